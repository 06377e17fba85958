"""The `horizon` statement."""

from __future__ import annotations

from typing import Any

from lsdsl.diagnostics import refusal
from lsdsl.language import limits
from lsdsl.language.evaluation.operators import to_date
from lsdsl.language.evaluation.scope import Scope
from lsdsl.language.evaluation.values import Value, to_whole
from lsdsl.language.syntax import nodes
from lsdsl.plant.horizon import Horizon

CYCLIC = Horizon(1, cyclic=True)


def is_cyclic(node: nodes.Horizon, scope: Scope) -> bool:
    """A param called `cyclic` keeps its meaning."""
    if not (isinstance(node.length, nodes.Identifier) and node.length.name == "cyclic") or "cyclic" in scope.names:
        return False
    if node.start is not None:
        raise refusal("a cyclic schedule has no calendar", node.start.position, "write `horizon cyclic` alone")
    return True


def horizon_of(node: nodes.Horizon, length: Value, start: Value) -> Horizon:
    position = node.length.position
    periods = to_whole(length, position, "the horizon")
    if periods < 1:
        raise refusal(f"the horizon needs at least 1 period, but has {periods}", position)
    if periods > limits.PERIODS:
        raise limits.exceeded(f"the horizon is past the limit of {limits.PERIODS:,} periods", position)
    if node.start is None:
        return Horizon(periods)
    unit: Any = node.unit
    horizon = Horizon(periods, unit, to_date(start, node.start.position))
    try:
        horizon.label(periods)
    except (OverflowError, ValueError):
        raise refusal("the calendar runs past the limit of the year 9999", position) from None
    return horizon
