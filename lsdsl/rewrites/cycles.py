"""Replenishment cycles, the reformulation for random demand."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

from lsdsl.formulate.formulation import Formulation
from lsdsl.solving.job import Job, Reformulation, Verdict

if TYPE_CHECKING:
    from lsdsl.uncertain.equivalent import DeterministicEquivalent
    from lsdsl.uncertain.future import Future

# With tangents for every cycle, and where `pricing` generates them.
MOST_CYCLES, MOST_PRICED_CYCLES = 10_000, 150_000
NO_CURVES = Verdict(False, "no demand, yield or setup time is random")


def futures_of(job: Job) -> list[Future]:
    return cast("DeterministicEquivalent", job.lowering).futures


class ReplenishmentCycles(Reformulation):
    name = "cycles"
    summary = "replenishment cycles: ties expected backlog to the setups around it"

    def accepts(self, job: Job) -> Verdict:
        if not job.lowering.has_curves:
            return NO_CURVES
        count = max(len(future.tightened_by_cycles()) for future in futures_of(job))
        if not count:
            return Verdict(False, "no static item has both setups and random demand, without being a component")
        return Verdict(True, f"{count:,} of {len(job.plant.items):,} items have setups and random demand")

    def pays(self, job: Job) -> Verdict:
        periods = job.plant.periods
        cycles = sum(len(future.tightened_by_cycles()) for future in futures_of(job)) * periods * (periods + 1) // 2
        return Verdict.provided(
            cycles <= (MOST_PRICED_CYCLES if job.settings.level >= 2 else MOST_CYCLES) and periods <= 200,
            f"with {cycles:,} possible cycles the program grows too large",
        )

    def strengthen(self, job: Job, model: Formulation) -> str:
        from lsdsl.uncertain.stocks import stocks_of

        for part, future in zip(model.scoped_futures(), futures_of(job), strict=True):
            for stocks in stocks_of(part):
                for forecast in future.tightened_by_cycles():
                    stocks.add_cycles(forecast)
        return ""
