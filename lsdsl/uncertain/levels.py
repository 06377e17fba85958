"""Order-up-to levels from a program's values, and the orders that they lead to on average."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lsdsl.plan.model import Lot, Plan
from lsdsl.uncertain.cycles import Cycles
from lsdsl.verify.uncertain.policy import Policy
from lsdsl_backends.program import Floats


def decode_levels(cycles: Cycles, values: Floats, plan: Plan) -> Plan:
    index = cycles.processes[0]
    process, released = cycles.model.plant.processes[index], cycles.model.released[index].value(values)
    on_timeline = bool(cycles.model.facts.on_timeline[index])
    # On a timeline, setups and orders need not fall in the same periods.
    own = {lot.period: lot for lot in plan.lots if lot.item == process.item and on_timeline}
    for now, level in _levels(cycles, values).items():
        quantity = round(max(float(released[now]), 0.0), 10)
        new = replace(Lot(process.item, now + 1, quantity, *process.key[1:]), setups=int(not on_timeline))
        own[now + 1] = replace(own.get(now + 1, new), order_up_to=level)
    lots = [*(lot for lot in plan.lots if lot.item != process.item), *own.values()]
    return replace(plan, lots=tuple(sorted(lots, key=lambda lot: lot.period)))


def surplus_orders(cycles: Cycles, values: Floats) -> Floats:
    """By period of arrival: the exact expected order less the program's, in which stock above a level goes back."""
    forecast, process = cycles.forecast, cycles.model.plant.processes[cycles.processes[0]]
    planned = cycles.ordered.value(values)
    surplus = np.zeros(len(planned))
    for now, order in Policy(forecast.item, forecast.risk, process, _levels(cycles, values)).orders.items():
        surplus[now + process.lead_time] = order - planned[now + process.lead_time]
    return surplus


def _levels(cycles: Cycles, values: Floats) -> dict[int, float]:
    """By period of release, from 0."""
    forecast, level, lead_time = cycles.forecast, cycles.level.value(values), int(cycles.lead_time[0])
    releases = (np.flatnonzero(cycles.starts.value(values) > 0.5) - lead_time).tolist()
    return {now: round(float(level[now + lead_time] + (forecast.fixed - forecast.demand)[now]), 10) for now in releases}
