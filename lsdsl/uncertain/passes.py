"""The passes that apply under uncertainty."""

from __future__ import annotations

from lsdsl.passes.lot_sizing import LotSizingCuts, PlantLocation
from lsdsl.passes.manager import PASSES, choose_passes
from lsdsl.solving.job import Job, Pass, Verdict
from lsdsl.uncertain.future import Future

# With tangents for every cycle, and where `pricing` generates them.
MOST_CYCLES, MOST_PRICED_CYCLES = 10_000, 150_000


class _OverFutures(Pass):
    def __init__(self, futures: list[Future]) -> None:
        self.futures = futures


class ReplenishmentCycles(_OverFutures):
    name = "cycles"
    summary = "replenishment cycles: ties expected backlog to the setups around it"

    def accepts(self, job: Job) -> Verdict:
        count = len(self.futures[0].tightened_by_cycles())
        if not count:
            return Verdict(False, "no static item has both setups and random demand, without being a component")
        return Verdict(True, f"{count:,} of {len(job.plant.items):,} items have setups and random demand")

    def pays(self, job: Job) -> Verdict:
        periods = job.plant.periods
        cycles = sum(len(future.tightened_by_cycles()) for future in self.futures) * periods * (periods + 1) // 2
        small = cycles <= (MOST_PRICED_CYCLES if job.settings.level >= 2 else MOST_CYCLES) and periods <= 200
        return Verdict(small, "" if small else f"with {cycles:,} possible cycles the program grows too large")


class Pricing(_OverFutures):
    name = "pricing"
    summary = "solves the relaxation by generating cycles with their exact cost, and rules out the dear ones"
    level = 2
    is_strategy = True

    def accepts(self, job: Job) -> Verdict:
        needed = any(forecast.needs_cycles for future in self.futures for forecast in future.forecasts)
        return Verdict(True, "") if needed or job.uses("cycles") else Verdict(False, "the program has no cycles")


class Neighbourhoods(_OverFutures):
    name = "neighbourhoods"
    summary = "looks for plans near the relaxation and near the best plan"
    level = 2
    is_strategy = True

    def accepts(self, job: Job) -> Verdict:
        if not any(future.needs_limit().any() for future in self.futures):
            return Verdict(False, "there are no setups to choose")
        return Verdict(True, "")


class _Borrowed(_OverFutures):
    """A pass of the frame, whose rows hold for every plan of each scenario."""

    def __init__(self, futures: list[Future], step: Pass) -> None:
        super().__init__(futures)
        self.step, self.name, self.summary, self.level = step, step.name, step.summary, step.level
        self.is_strategy = step.is_strategy

    def accepts(self, job: Job) -> Verdict:
        if not isinstance(self.step, PlantLocation | LotSizingCuts):
            return Verdict(False, "it reasons from one certain future")
        if any(future.forecasts for future in self.futures):
            return Verdict(False, "it needs certain demand; `cycles` takes its place")
        verdicts = (self.step.accepts(Job(future.plant, job.settings, job.board)) for future in self.futures)
        return max(verdicts, key=lambda verdict: verdict.holds)

    def pays(self, job: Job) -> Verdict:
        return self.step.pays(job)


def choose(job: Job, futures: list[Future], *, strategies: bool) -> None:
    borrowed = (_Borrowed(futures, step) for step in PASSES)
    choose_passes(
        job,
        strategies=strategies,
        passes=(*borrowed, ReplenishmentCycles(futures), Pricing(futures), Neighbourhoods(futures)),
    )
