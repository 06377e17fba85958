"""States the work of bounded profiles, which a draft leaves open."""

from __future__ import annotations

from dataclasses import replace

from lsdsl.plan.model import Lot, Plan
from lsdsl.plant.model import Plant
from lsdsl.verify import verify


def with_work(plant: Plant, plan: Plan) -> Plan:
    """Spread as the verifier does: with the least overload, and then with the cheapest overtime."""
    spreading = {each.key: each for each in plant.processes if any(use.max_profile for use in each.uses)}
    if not spreading:
        return plan
    spread = verify(plant, plan).spread_work

    def stated(lot: Lot) -> Lot:
        if lot.work is not None or lot.key not in spreading:
            return lot
        found = {use.resource: spread[lot.key, lot.period, use.resource] for use in spreading[lot.key].uses}
        return replace(lot, work={name: works.pop(0) for name, works in found.items() if works} or None)

    under_way = plan.open_work or [
        Lot(process.item, order.released, order.quantity, *process.key[1:])
        for process in spreading.values()
        for order in process.in_progress
        if order.released + process.lead_time >= 1
    ]
    return replace(plan, lots=tuple(map(stated, plan.lots)), open_work=tuple(map(stated, under_way)))
