"""The factory's demand as order lines, against the same demand as series.

    python -m benchmarks.orders [--products 100] [--lines 20000] [--seconds 10] [--terms ...]

Each week's demand for a product is cut into lines. Times are processor seconds on one core.
"""

from __future__ import annotations

import argparse
import random
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar

from benchmarks.factory import MODEL, Tables, factory, write
from lsdsl.driver import new_job, run_job
from lsdsl.kernels.library import LIBRARIES
from lsdsl.language import load_text
from lsdsl.report.tables.pegging import pegging_tables, peggings_of
from lsdsl.search.construction import construct
from lsdsl.solving.settings import Settings

Result = TypeVar("Result")

SERIES = 'demand = series(lines[name = g.name], "week", "units")'
LATE, LOST = "late_cost = row.late_cost", "lost_cost = row.lost_cost"
# For each kind of terms: what the lines say, and the switches that come closest to that for series.
TERMS = {
    "firm": ("", ()),
    "late": (LATE, ("backlog",)),
    "lost": (LOST, ("lost_sales",)),
    "three_classes": (f"{LATE} * row.class; {LOST} * row.class; max_late = 4", ("backlog", "lost_sales")),
    "each_its_own": (f"{LATE} * row.weight; {LOST} * row.weight; max_late = 4", ("backlog", "lost_sales")),
    "in_full": (f"{LATE}; max_late = 4; in_full = true", ("backlog",)),
}


def order_lines(tables: Tables, count: int) -> list[tuple[Any, ...]]:
    draw, weeks = random.Random(count), tables["orders"][1:]
    prices = {row[0]: row[5:7] for row in tables["items"]}
    extra = Counter(draw.choices(range(len(weeks)), k=max(count - len(weeks), 0)))
    rows: list[tuple[Any, ...]] = [("number", "name", "week", "units", "late_cost", "lost_cost", "class", "weight")]
    for place, (name, week, units) in enumerate(weeks):
        cuts = [0, *sorted(draw.sample(range(1, units), min(extra[place], units - 1))), units]
        for low, high in pairwise(cuts):
            terms = (*prices[name], draw.choice((0.5, 1, 1.5)), round(draw.uniform(0.5, 1.5), 4))
            rows.append((f"so{len(rows)}", name, week, high - low, *terms))
    return rows


def model_text(terms: str | None) -> str:
    """With the lines as orders on these terms, or else summed into series."""
    text = MODEL.read_text(encoding="utf-8").replace('orders = data + "/orders.csv"', 'lines = data + "/lines.csv"')
    text = text.replace('demand = series(orders[name = g.name], "week", "units")', SERIES if terms is None else "")
    loop = f"for row in lines {{ order row.number of row.name {{ quantity = row.units; due = row.week; {terms} }} }}"
    return text if terms is None else f"{text}\n{loop}\n"


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    started = time.process_time()
    return work(), time.process_time() - started


def measure(text: str, params: dict[str, object], seconds: float) -> list[float]:
    plant, reading = timed(lambda: load_text(text, overrides=params).plant)
    settings = Settings(time_limit=seconds or None, threads=1)
    job, lowering = timed(lambda: new_job(plant, settings))
    _, constructing = timed(lambda: construct(job))
    program, costs = job.compile().program, [job.board.objective]
    if seconds:
        run_job(job := new_job(plant, settings))
    outcome = job.board.outcome()
    _, pegging = timed(lambda: pegging_tables(outcome, peggings_of(outcome)))
    return [reading, lowering + constructing, pegging, program.width, len(program.rows), *costs, job.board.objective]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--products", type=int, default=100)
    parser.add_argument("--lines", type=int, default=20_000)
    parser.add_argument("--seconds", type=float, default=10, help="of each search; 0 leaves it out")
    parser.add_argument("--terms", nargs="*", choices=TERMS, default=list(TERMS))
    arguments = parser.parse_args()
    for library in LIBRARIES.values() if arguments.seconds else ():
        library.compile()
    tables = factory(arguments.products)
    print("Each cell gives the figure for orders, and its ratio to that for series.")
    print("| terms | reading (s) | first plan (s) | pegging (s) | columns | rows | first cost | cost |")
    print("|---" * 8 + "|")
    with tempfile.TemporaryDirectory() as folder:
        write(Path(folder), tables | {"lines": order_lines(tables, arguments.lines)})
        measure(model_text(None), {"data": folder}, 0)  # loads what the first run would otherwise pay for
        baselines: dict[tuple[str, ...], list[float]] = {}
        for name in arguments.terms:
            terms, switches = TERMS[name]
            if switches not in baselines:
                params: dict[str, object] = {"data": folder, **dict.fromkeys(switches, True)}
                baselines[switches] = measure(model_text(None), params, arguments.seconds)
            pairs = zip(
                measure(model_text(terms), {"data": folder}, arguments.seconds), baselines[switches], strict=True
            )
            cells = (f"{ours:,.{2 * (ours < 100)}f} ({ours / theirs:.2f})" for ours, theirs in pairs)
            print("| " + " | ".join([name, *cells]) + " |", flush=True)


if __name__ == "__main__":
    main()
