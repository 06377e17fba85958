"""The passes for plants under uncertainty, and which of the others hold there."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, cast

from lsdsl.formulate.formulation import Formulation
from lsdsl.solving.job import Job, Pass, Verdict

if TYPE_CHECKING:
    from lsdsl.uncertain.equivalent import DeterministicEquivalent
    from lsdsl.uncertain.future import Future

# With tangents for every cycle, and where `pricing` generates them.
MOST_CYCLES, MOST_PRICED_CYCLES = 10_000, 150_000

# A pass that is not named here stands down under uncertainty.
ON_ANY_EQUIVALENT = {"netting", "bounds", "scip", "cycles", "tangents", "pricing", "neighbourhoods"}
ON_CERTAIN_DEMAND = {"spl", "ls"}
ON_LINEAR_EQUIVALENTS = {"interior", "split", "search", "lean_proof"}

NO_CURVES = Verdict(False, "no demand, yield or setup time is random")


def against_uncertainty(job: Job, step: Pass) -> str | None:
    """Why a pass does not hold on the job's deterministic equivalent."""
    if not job.plant.uncertain or step.name in ON_ANY_EQUIVALENT:
        return None
    if step.name in ON_CERTAIN_DEMAND:
        random = any(future.forecasts for future in _futures(job))
        return "it needs certain demand; `cycles` takes its place" if random else None
    if step.name in ON_LINEAR_EQUIVALENTS:
        return "`tangents` drives the solve" if job.uses(Tangents.name) else None
    return "it reasons from one certain future"


def resolve_alias(job: Job) -> None:
    """On an equivalent without curves, `neighbourhoods` is another name for `search`."""
    if job.plant.uncertain and not job.lowering.has_curves:
        enable, disable = (
            tuple("search" if name == Neighbourhoods.name else name for name in names)
            for names in (job.settings.enable, job.settings.disable)
        )
        job.settings = replace(job.settings, enable=enable, disable=disable)


def _futures(job: Job) -> list[Future]:
    return cast("DeterministicEquivalent", job.lowering).futures


class ReplenishmentCycles(Pass):
    name = "cycles"
    summary = "replenishment cycles: ties expected backlog to the setups around it"

    def accepts(self, job: Job) -> Verdict:
        if not job.lowering.has_curves:
            return NO_CURVES
        count = max(len(future.tightened_by_cycles()) for future in _futures(job))
        if not count:
            return Verdict(False, "no static item has both setups and random demand, without being a component")
        return Verdict(True, f"{count:,} of {len(job.plant.items):,} items have setups and random demand")

    def pays(self, job: Job) -> Verdict:
        periods = job.plant.periods
        cycles = sum(len(future.tightened_by_cycles()) for future in _futures(job)) * periods * (periods + 1) // 2
        small = cycles <= (MOST_PRICED_CYCLES if job.settings.level >= 2 else MOST_CYCLES) and periods <= 200
        return Verdict(small, "" if small else f"with {cycles:,} possible cycles the program grows too large")

    def strengthen(self, job: Job, model: Formulation) -> str:
        from lsdsl.uncertain.stocks import stocks_of

        for part, future in zip(model.scoped_futures(), _futures(job), strict=True):
            for stocks in stocks_of(part):
                for forecast in future.tightened_by_cycles():
                    stocks.add_cycles(forecast)
        return ""


class Tangents(Pass):
    name = "tangents"
    summary = "outer approximation: adds tangents to expected values until the bound meets the exact cost"
    level = 0
    is_strategy = True

    def accepts(self, job: Job) -> Verdict:
        return Verdict(True, "") if job.lowering.has_curves else NO_CURVES

    def run(self, job: Job) -> bool:
        from lsdsl.strategies.tangents.solving import solve_by_tangents

        solve_by_tangents(job)
        return job.board.plan is not None  # where its LPs all failed, the solver may still find one


class _WithTangents(Pass):
    """A step that `tangents` takes."""

    level = 2
    is_strategy = True

    def accepts(self, job: Job) -> Verdict:
        if not job.uses(Tangents.name):
            return Verdict(False, "it needs `tangents`") if job.lowering.has_curves else NO_CURVES
        return self.has_work(job)

    def has_work(self, job: Job) -> Verdict:
        raise NotImplementedError


class Pricing(_WithTangents):
    name = "pricing"
    summary = "solves the relaxation by generating cycles with their exact cost, and rules out the dear ones"

    def has_work(self, job: Job) -> Verdict:
        needed = any(forecast.needs_cycles for future in _futures(job) for forecast in future.forecasts)
        return Verdict(True, "") if needed or job.uses("cycles") else Verdict(False, "the program has no cycles")


class Neighbourhoods(_WithTangents):
    name = "neighbourhoods"
    summary = "looks for plans near the relaxation and near the best plan"

    def has_work(self, job: Job) -> Verdict:
        switched = any(facts.needs_limit.any() for facts in job.lowering.facts)
        return Verdict(switched, "" if switched else "there are no setups to choose")


PASSES: tuple[Pass, ...] = (ReplenishmentCycles(), Tangents(), Pricing(), Neighbourhoods())
