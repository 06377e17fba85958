"""The instances of each suite. Every second one, from the second, is held out from tuning."""

from __future__ import annotations

import random
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from lsdsl.importers import pigment_model, read_pigment, trigeiro_model

WEEKS = 52
# Making each order alone would overload a line: its orders take this share of it, and their setups 30% more.
UTILISATION = 0.85


class Instance(NamedTuple):
    name: str
    model: Path
    params: Mapping[str, str] = {}
    published: float | None = None  # the best plan known


class Suite(NamedTuple):
    seconds: float
    instances: Callable[[Path, Path], list[Instance]]  # from the data folder and a scratch folder


def _written(scratch: Path, name: str, text: str) -> Path:
    path = scratch / f"{name}.lsm"
    path.write_text(text, encoding="utf-8")
    return path


def _trigeiro(data: Path, scratch: Path) -> list[Instance]:
    files = sorted((data / "trigeiro").iterdir())
    return [Instance(file.stem, _written(scratch, file.stem, trigeiro_model(file))) for file in files]


def _multilevel(data: Path, scratch: Path) -> list[Instance]:
    return [Instance(file.stem, file) for file in sorted((data / "multilevel").glob("*.lsm"))]


def _tablets(data: Path, scratch: Path) -> list[Instance]:
    books = sorted((data / "tablets").glob("*.xlsx"))
    return [Instance(book.stem, book.with_name("tablets.lsm"), {"book": book.name}) for book in books]


def _psp(data: Path, scratch: Path) -> list[Instance]:
    found = []
    for file in sorted((data / "pigment").glob("PSP_*.psp")):
        model, stated = _written(scratch, file.stem, pigment_model(file)), read_pigment(file).stated_bounds
        found.append(Instance(file.stem, model, published=max(stated) if stated else None))
    return found


def _large(data: Path, scratch: Path) -> list[Instance]:
    names = {f"1000_items_{lines}_lines": tight_plant(1000, lines) for lines in (20, 1)}
    return [Instance(name, _written(scratch, name, text)) for name, text in names.items()]


def tight_plant(items: int, lines: int) -> str:
    """Seeded, after Trigeiro, Thomas and McClain's design: demand ramps up over the first four weeks."""
    draw, loads, declarations = random.Random(items + lines), [0.0] * lines, []
    for item in range(items):
        mean, holding, cycle = draw.randint(50, 150), draw.randint(8, 12) / 10, draw.uniform(1, 4)
        demand = [round(mean * draw.uniform(0.4, 1.6)) * (draw.random() < 0.5 + week / 8) for week in range(WEEKS)]
        setup_time, setup_cost = round(mean * draw.uniform(0.15, 0.45)), round(holding * mean * cycle**2 / 2)
        setup = f"setup_time = {setup_time}; setup_cost = {setup_cost}"
        declarations.append(f"item P{item} {{ holding_cost = {holding}; demand = {demand} }}")
        declarations.append(f"make P{item} on L{item % lines} {{ time = 1; {setup} }}")
        loads[item % lines] += mean
    resources = [f"resource L{line} {{ capacity = {round(load / UTILISATION)} }}" for line, load in enumerate(loads)]
    return "\n".join([f"horizon {WEEKS}", *resources, *declarations, ""])


SUITES = {
    "trigeiro": Suite(20, _trigeiro),
    "multilevel": Suite(60, _multilevel),
    "tablets": Suite(60, _tablets),
    "psp": Suite(60, _psp),
    "large": Suite(120, _large),
}
