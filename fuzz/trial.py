"""Puts one model through every comparison."""

from __future__ import annotations

import re
import tempfile
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count
from pathlib import Path
from random import Random
from typing import Any

from fuzz.formats import saved_plan_faults, written_model_faults
from fuzz.models import draw
from fuzz.runs import FLAT_LIMIT, Run, disproof, flat_big_m, left_open, solve
from fuzz.shrinking import shrunk
from fuzz.sketch import Sketch, Writer
from fuzz.values import Unit
from lsdsl.diagnostics import ModelError
from lsdsl.driver import new_job
from lsdsl.language import load_text
from lsdsl.pipeline import PASSES
from lsdsl.plant.model import Plant
from lsdsl.solving.job import Pass, Reformulation
from lsdsl.solving.selection import choose_passes
from lsdsl.solving.settings import Settings
from lsdsl_backends.export import SUFFIXES

# Processor time for each solve: of a tiny model, and of a larger one or in a thorough trial.
SHORT_RUN, LONG_RUN, LARGER_LOTS = 0.4, 1.5, 40
# Unless a trial is thorough: the share of models that are saved, and of passes forced on the twin.
SAVED_SHARE, PAGE_SHARE, FORCED_SHARE = 0.2, 0.1, 0.5
# One strategy is forced on each model. These apply to most, so they give way to the others.
COMMON = {
    "search": 0.15,
    "local_search": 0.3,
    "subplants": 0.15,
    "construct": 0.02,
    "split": 0.05,
    "scip": 0.02,
    "route_generation": 0.2,
    "": 0.2,
}
# A pass that acts only beside another.
COMPANIONS = {"windows": ("paths", "search"), "by_item": ("search",), "pricing": ("cycles",), "lean_proof": ("search",)}


@dataclass
class Record:
    """A line of the results file."""

    seed: int
    shape: str = ""
    status: str = ""
    features: list[str] = field(default_factory=list)
    default: list[str] = field(default_factory=list)  # the passes that applied
    forced: list[str] = field(default_factory=list)
    runs: int = 0
    cut_short: int = 0
    refusals: list[str] = field(default_factory=list)  # of the drafts before this one
    faults: list[str] = field(default_factory=list)
    model: str = ""  # where there are faults
    twin: str = ""
    twin_options: str = ""
    seconds: float = 0.0
    commit: str = ""


@dataclass(frozen=True)
class Manner:
    certain: bool = False  # leaves out uncertainty
    thorough: bool = False  # forces each pass alone, and saves every model
    shrink: bool = False
    threads: int = 1


def run_trial(manner: Manner, seed: int) -> Record:
    """A draft that the compiler refuses is drawn again."""
    started, refusals = time.process_time(), []
    for attempt in count():
        shape, sketch = draw(Random(f"{seed}/{attempt}"), uncertain=not manner.certain)
        try:
            record = Trial(manner, seed, sketch).run()
            break
        except ModelError as error:
            refusals.append(error.diagnostics[0].message)
    if record.faults and manner.shrink:
        small = Trial(manner, seed, shrunk(sketch, partial(_fails_alike, manner, record))).run()
        record = replace(record, faults=small.faults or record.faults, model=small.model, twin=small.twin)
    return replace(record, shape=shape, refusals=refusals, seconds=round(time.process_time() - started, 3))


def _fails_alike(manner: Manner, record: Record, sketch: Sketch) -> bool:
    with suppress(ModelError):
        faults = Trial(manner, record.seed, sketch).run().faults
        return _kind(record.faults[0]) in map(_kind, faults)
    return False


def _kind(fault: str) -> list[str]:
    """The run, and the first words of what went wrong."""
    label, _, message = fault.partition(": ")
    return [label, *re.findall(r"[A-Za-z]+", message)[:4]]


class Trial:
    def __init__(self, manner: Manner, seed: int, sketch: Sketch) -> None:
        self.threads, self.thorough, self.random = manner.threads, manner.thorough, Random(seed)
        self.record = Record(seed, features=sorted(sketch.features()))
        self.runs: list[Run] = []
        choose = self.random.choice
        goods, self.money = choose((0.01, 0.25, 7, 1000)), choose((0.1, 3, 1000))
        whole = any("integer" in node.values or node.kind == "cut" for node in sketch.root.walk())
        self.scale = Unit(1 if whole else goods, choose((1 / 60, 0.5, 60)), self.money)
        self.text, self.twin = Writer(sketch).text(), Writer(sketch, self.scale).text()

    def run(self) -> Record:
        """Raises ModelError if the model is refused by default."""
        record = self.record
        with self._guarded("default", refusable=True):
            plant = load_text(self.text).plant
            default = self._solve("default", plant)
            record.status, record.default = default.outcome.status, list(default.outcome.passes)
        if self.runs:
            self._other_ways(plant)
            if self._luck("saved").random() < SAVED_SHARE or self.thorough:
                self._formats()
            self._compare()
        record.runs, record.cut_short = len(self.runs), sum(run.cut_short for run in self.runs)
        return replace(record, model=self.text, twin=self.twin) if record.faults else record

    def _other_ways(self, plant: Plant) -> None:
        with self._guarded("flat"), flat_big_m():
            self._solve("flat", plant, lot_limit=FLAT_LIMIT, level=0, solver="scip")
        with self._guarded("twin"):
            valid = _valid_passes(plant)
            # A pass that cuts off the optimum does so beside others too, but a strategy hides those after it.
            rows = [
                step.name
                for step in valid
                if isinstance(step, Reformulation) and self._luck(step.name).random() < FORCED_SHARE
            ]
            strategies = ["", *(step.name for step in valid if not isinstance(step, Reformulation))]
            chosen = min(strategies, key=lambda name: self._luck(name).expovariate(COMMON.get(name, 1)))
            for name in [step.name for step in valid] if self.thorough else filter(None, [chosen]):
                self._force(plant, name)
            self.record.twin_options = " ".join(f"--enable {name}" for name in rows)
            self._solve("twin", load_text(self.twin).plant, money=self.money, enable=tuple(rows))

    def _luck(self, subject: str) -> Random:
        """Each choice has its own, so that it stays the same while a model shrinks."""
        return Random(f"{self.record.seed}/{subject}")

    def _force(self, plant: Plant, name: str) -> None:
        enable = (name, *COMPANIONS.get(name, ()))
        with self._guarded(label := f"-O0 --enable {','.join(enable)}"):
            self._solve(label, plant, level=0, enable=enable)

    def _formats(self) -> None:
        """Of the model or its twin, whose names are harder to save."""
        run = self.random.choice([run for run in self.runs if run.label in ("default", "twin")])
        suffix, level = self.random.choice(SUFFIXES), self.random.randint(0, 1)
        with tempfile.TemporaryDirectory() as name, self._guarded(f"saving {run.label}"):
            faults = list(saved_plan_faults(run, Path(name), self.random.random() < PAGE_SHARE))
            if not run.cut_short:
                faults += written_model_faults(run, Path(name, f"model{suffix}"), level)
            self.record.faults += [f"saving {run.label}: {fault}" for fault in faults]

    def _compare(self) -> None:
        for run in self.runs:
            # A twin's lots are in other units, so they cannot be held against a limit.
            others = (other for other in self.runs if run.label != "flat" or other.label != "twin")
            if fault := next(filter(None, (disproof(run, other) for other in others)), None) or left_open(run):
                self.record.faults.append(f"{run.label}: {fault}")

    def _solve(self, label: str, plant: Plant, money: float = 1, lot_limit: float = float("inf"), **more: Any) -> Run:
        long = self.thorough or len(plant.processes) * plant.periods >= LARGER_LOTS
        outcome, cut_short = solve(plant, LONG_RUN if long else SHORT_RUN, threads=self.threads, **more)
        self.record.forced = sorted({*self.record.forced, *set(outcome.passes).intersection(more.get("enable", ()))})
        self.runs.append(Run(label, outcome, cut_short, money, lot_limit))
        return self.runs[-1]

    @contextmanager
    def _guarded(self, label: str, refusable: bool = False) -> Iterator[None]:
        try:
            yield
        except ModelError as error:
            if refusable:
                raise
            self.record.faults.append(f"{label}: is refused: {error.diagnostics[0].message}")
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            self.record.faults.append(f"{label}: raises {error!r} at {Path(place.filename).name}:{place.lineno}")


def _valid_passes(plant: Plant) -> list[Pass]:
    job = new_job(plant, Settings(enable=tuple(step.name for step in PASSES), threads=1))
    choose_passes(job, strategies=not plant.rules.priorities)
    return job.passes
