"""What a plan over scenarios is worth."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Worth:
    """Savings in expected cost. A value is None where it was not worked out."""

    stochastic_solution: float | None = None  # against deciding now as is best for the mean scenario
    perfect_information: float | None = None  # from knowing the scenario before deciding anything
    mean_plan_fails: bool = False  # deciding for the mean scenario leaves some scenario without a plan
