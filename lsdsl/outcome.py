"""How a run ended, or how it stands."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

from lsdsl.diagnostics import Diagnostic
from lsdsl.plan.baseline import Baseline
from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl.verify.ledger import Ledger

Status = Literal["optimal", "feasible", "infeasible", "unbounded", "no_plan"]


class Progress(NamedTuple):
    seconds: float
    objective: float | None
    bound: float | None


@dataclass(frozen=True, eq=False)
class Outcome:
    """A plan here has passed the verifier, whose ledger gives the objective. A relaxation has a value and no plan."""

    plant: Plant
    status: Status
    objective: float | None = None
    bound: float | None = None
    costs: dict[str, float] | None = None
    plan: Plan | None = None
    ledger: Ledger | None = None
    relaxed: bool = False
    seconds: float = 0.0
    history: tuple[Progress, ...] = ()
    passes: tuple[str, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()
    shadow_prices: dict[str, tuple[float, ...]] | None = None  # of an LP: the saving per extra unit of capacity
    baseline: Baseline | None = None  # what the costs include departures from

    @property
    def verified(self) -> bool:
        return self.ledger is not None and not self.ledger.violations

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    return 0.0 if objective - bound < 1e-6 else (objective - bound) / max(abs(objective), abs(bound), 1e-9)
