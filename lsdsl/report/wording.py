"""Numbers and verdicts as people read them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import groupby

from lsdsl.diagnostics import counted, printable
from lsdsl.outcome import Outcome
from lsdsl.pegging.flows import Supply
from lsdsl.plan.model import lot_label
from lsdsl.plan.table import Kind, Value
from lsdsl.plant.cutting import PREFIX
from lsdsl.plant.horizon import Horizon
from lsdsl.plant.model import Plant

SCENARIO_MEANS = "Lots, stock and load are means over the scenarios."


def figure(value: float, decimals: int = 2) -> str:
    """Thousands are grouped and trailing zeros dropped. A small amount keeps its digits, so as not to pass for 0."""
    if abs(value) < 1e-9:
        return "0"
    if not math.isfinite(value) or abs(value) >= 1e15 or abs(value) < 0.1:
        return f"{value:.3g}"
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def percent(share: float) -> str:
    return f"{100 * share:.0f}%" if abs(share) >= 0.095 or abs(share) < 1e-9 else f"{100 * share:.2g}%"


def gap_text(gap: float) -> str:
    return f"{100 * gap:.2f}%"


def cell_text(value: Value, kind: Kind) -> str:
    if not isinstance(value, int | float) or kind == "text":
        return "" if value is None else printable(str(value))
    if kind == "share":
        return f"{figure(100 * value, 1)}%"
    return str(value) if kind == "period" else figure(value)


def span(horizon: Horizon, periods: Iterable[int]) -> str:
    """Such as `week 3` or `weeks 1 to 4, 7`."""
    ordered = sorted(periods)
    runs = ([period for _, period in run] for _, run in groupby(enumerate(ordered), lambda pair: pair[1] - pair[0]))
    parts = (f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return horizon.phrase(ordered[0]) if len(ordered) == 1 else f"{horizon.unit or 'periods'} {', '.join(parts)}"


def source_text(supply: Supply) -> str:
    """Such as `initial stock`, `make on line` or `co-product of oil on press`."""
    if supply.release is None:
        return supply.source
    if supply.source == "co-product":
        return f"co-product of {lot_label(supply.release.key)}"
    _, resource, mode, origin = supply.release.key
    return lot_label(
        (supply.source, resource, mode, origin.removeprefix(PREFIX) if origin and supply.source == "cut" else origin)
    )


def verdict(outcome: Outcome) -> str:
    if outcome.ledger is not None and outcome.ledger.violations:
        return f"the plan breaks {counted(len(outcome.ledger.violations), 'rule')} of the model"
    if outcome.relaxed:
        return "linear relaxation solved, which gives a bound and no plan"
    return {
        "optimal": "optimal plan, verified",
        "feasible": "verified plan" if outcome.bound is None else "verified plan, not proven optimal",
        "infeasible": "infeasible: no plan keeps every rule",
        "unbounded": "unbounded: the cost can fall without limit",
        "no_plan": "stopped before a plan was found",
    }[outcome.status]


def key_figures(outcome: Outcome) -> dict[str, str]:
    figures = {}
    if outcome.objective is not None and not outcome.relaxed:
        figures["cost per unit of time" if outcome.plant.horizon.cyclic else "cost"] = figure(outcome.objective)
    if outcome.bound is not None:
        figures["bound"] = figure(outcome.bound)
    if outcome.gap is not None and not outcome.relaxed:
        figures["gap"] = gap_text(outcome.gap)
    if outcome.seconds:
        figures["time"] = f"{outcome.seconds:.1f} s"
    return figures


def size_of(plant: Plant) -> str:
    cut = {plant.processes[each.process].item for each in plant.cuts}
    items = [item for item in plant.items if item.name not in cut]
    counts = {"item": items, "resource": plant.resources, "route": plant.routes, "scenario": plant.scenarios}
    parts = [counted(len(members), noun) for noun, members in counts.items() if members or noun == "item"]
    if plant.horizon.cyclic:
        return ", ".join([*parts, "a cyclic schedule"])
    return ", ".join([*parts, counted(plant.periods, (plant.horizon.unit or "periods")[:-1])])
