"""The strategies that work on any program with integers."""

from __future__ import annotations

from lsdsl.solving.incumbent import Incumbent
from lsdsl.solving.job import Job, Pass, Verdict
from lsdsl.solving.proof import solve_compiled
from lsdsl.strategies.search.team import Team
from lsdsl.strategies.timelines import SEARCHES

# The solver alone settles a program with fewer integers than this before a search could help.
FEW_INTEGERS = 40


def has_integers(job: Job) -> bool:
    facts, plant = job.facts, job.plant
    return bool(
        facts.needs_setup.any()
        or facts.lot_step.any()
        or facts.on_timeline.any()
        or plant.lanes
        or plant.families
        or plant.rules.has_integers
    )


class _OnIntegers(Pass):
    level = 2
    is_strategy = True

    def accepts(self, job: Job) -> Verdict:
        return Verdict(True, "") if has_integers(job) else Verdict(False, "the model is a linear program")

    def run(self, job: Job) -> bool:
        compiled = job.compile()
        few = compiled.program.integer.sum() < (1 if self._forced(job) else FEW_INTEGERS)
        if few or compiled.model.lazy_rows is not None:
            solve_compiled(job, compiled)
            return True
        incumbent = Incumbent(job, compiled)
        if job.settings.start is not None:
            incumbent.start_from(job.settings.start)
        specialists = [each.search for each in SEARCHES if job.uses(Search.name) and each.applies(job)]
        Team(incumbent, job.uses(Splitting.name), job.uses(Search.name), specialists).run()
        return True

    @staticmethod
    def _forced(job: Job) -> bool:
        return bool({Splitting.name, Search.name} & set(job.settings.enable))


class Splitting(_OnIntegers):
    name = "split"
    summary = "solves parts of the plant that share nothing one by one"


class Search(_OnIntegers):
    name = "search"
    summary = "finds plans by diving, relax-and-fix and fix-and-optimise, beside the solver's proof"


class WindowBounds(_OnIntegers):
    name = "windows"
    summary = "bounds the cost window by window (Lagrangian decomposition of the horizon) when the proof stalls"

    def accepts(self, job: Job) -> Verdict:
        if not job.uses("paths") and (not job.uses(Search.name) or job.settings.cores < 2):
            return Verdict(False, "it takes turns with the proof by the clock, so it needs `search` and two cores")
        return Verdict(True, "") if job.plant.periods > 6 else Verdict(False, "the horizon is too short to split")
