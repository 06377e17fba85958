"""Costs a replayed plan's departures from an earlier one."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from lsdsl.plan.baseline import Baseline, change_term
from lsdsl.plan.model import Lot
from lsdsl.plant.model import Plant
from lsdsl.plant.series import Series
from lsdsl.verify.ledger import Ledger


def pay_for_changes(plant: Plant, baseline: Baseline, ledger: Ledger) -> None:
    term = change_term(plant)
    if not plant.scenarios:
        ledger.pay(term, baseline.price * _units_changed(plant, baseline, baseline.lots, ledger))
    for scenario in plant.scenarios:
        part = ledger.scenarios[scenario.name]  # type: ignore[attr-defined]
        earlier = baseline.scenarios.get(scenario.name, baseline.lots)
        cost = baseline.price * _units_changed(scenario.plant, baseline, earlier, part)
        part.pay(term, cost)
        ledger.pay(term, scenario.probability * cost)


def _units_changed(plant: Plant, baseline: Baseline, earlier: tuple[Lot, ...], ledger: Ledger) -> float:
    """Only releases that both plans could have made count: their output is due within both horizons."""
    ways = [(each.item, each.resource or each.origin, each.mode) for each in plant.processes]
    ways += [(route.item, None, route.mode) for route in plant.routes]
    lead_times = [each.last_output for each in plant.processes] + [0] * len(plant.routes)
    change: dict[tuple[str | None, ...], Series] = defaultdict(lambda: np.zeros(plant.periods))
    last: dict[tuple[str | None, ...], int] = defaultdict(int)
    for way, lead_time, released in zip(ways, lead_times, [*ledger.released, *ledger.route_released], strict=True):
        change[way] += released
        last[way] = max(last[way], baseline.last - lead_time)
    for lot in earlier:
        if 1 <= lot.period <= plant.periods:
            change[lot.item, lot.resource or lot.origin, lot.mode][lot.period - 1] -= lot.quantity
    return float(sum(np.abs(change[way][max(baseline.first - 1, 0) : end]).sum() for way, end in last.items()))
