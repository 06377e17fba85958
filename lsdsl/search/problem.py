"""What the searches know of a plant."""

from __future__ import annotations

from functools import cached_property
from weakref import WeakKeyDictionary

from lsdsl.formulate.facts import Facts
from lsdsl.formulate.recipe import Frozen
from lsdsl.formulate.timelines.line import Line, lines_of
from lsdsl.formulate.timelines.refusals import refuse_meaningless
from lsdsl.plant.model import Plant
from lsdsl.search.claims import Claims
from lsdsl.search.structure import Structure
from lsdsl.search.timing import FixedTiming
from lsdsl.solving.job import Job


class Problem:
    """Its facts are those of the plant with fixed timing, in which every way to get an item is a process.

    Customer orders are pooled with the demand of their items.
    """

    def __init__(self, plant: Plant, frozen: Frozen | None = None) -> None:
        self.plant, self.frozen, self.periods = plant, frozen, plant.periods
        self.timing = FixedTiming(plant, frozen)
        self.claims = Claims(Facts(plant))
        pooled, most_lost = self.claims.pooled(self.timing.plant)
        self.facts = Facts(pooled)
        self.facts.most_lost = most_lost
        self.lines: list[Line] = lines_of(self.facts)
        refuse_meaningless(lines_of(Facts(plant)) if self.timing.plant is not plant else self.lines)
        self.frozen_periods = frozen.periods if frozen else 0

    @cached_property
    def structure(self) -> Structure:
        return Structure(self.facts)


_known: WeakKeyDictionary[Facts, Problem] = WeakKeyDictionary()


def problem_of(job: Job) -> Problem:
    if job.facts not in _known:
        _known[job.facts] = Problem(job.plant, job.recipe.frozen)
    return _known[job.facts]
