"""The result tables of fleets' tours, and of lots packed into vehicles."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator

from lsdsl.outcome import Outcome
from lsdsl.plan.model import Plan
from lsdsl.plan.table import Kind, ResultTable, Row
from lsdsl.plan.tours import Tour
from lsdsl.plant.fleets import Fleet
from lsdsl.verify.ledger import Ledger
from lsdsl.verify.packing import packed_lots
from lsdsl.verify.tours import legs, space_delivered
from lsdsl.verify.uncertain_ledger import RiskLedger

TOURS: dict[str, Kind] = {
    "fleet": "text", "period": "period", "tour": "count", "stops": "count", "cargo": "number", "fill": "share",
    "cost": "money", "sites": "text",
}  # fmt: skip
STOPS: dict[str, Kind] = {
    "fleet": "text", "period": "period", "tour": "count", "stop": "count", "site": "text", "delivered": "number",
    "on_board": "number", "road_cost": "money",
}  # fmt: skip
PACKING: dict[str, Kind] = {
    "lane": "text", "period": "period", "vehicle": "count", "item": "text", "quantity": "number", "space": "number",
    "fill": "share",
}  # fmt: skip


def tables(outcome: Outcome, plan: Plan, ledger: Ledger) -> list[ResultTable]:
    plant, found = outcome.plant, []
    scenarios = ledger.scenarios if isinstance(ledger, RiskLedger) else {}

    def table(
        name: str, title: str, columns: dict[str, Kind], rows_of: Callable[[Plan, Ledger], Iterator[Row]]
    ) -> ResultTable:
        """A mean of tours is no tour, so each scenario has its own rows."""
        if not scenarios:
            return ResultTable(name, title, columns, list(rows_of(plan, ledger)), summary=name != "stops")
        rows = [(key, *row) for key, part in scenarios.items() for row in rows_of(plan.scenarios.get(key, plan), part)]
        return ResultTable(name, title, {"scenario": "text", **columns}, rows)

    if plant.fleets:
        found += [table("tours", "Tours", TOURS, _tours), table("stops", "Stops on each tour", STOPS, _stops)]
    if any(map(plant.packed_cargo, plant.lanes)):
        found.append(table("packing", "Lots in each vehicle", PACKING, _packing))
    return found


def _numbered(plan: Plan, ledger: Ledger) -> Iterator[tuple[Fleet, Tour, int, list[float]]]:
    """Each tour with its number in its period, and the space delivered at each stop."""
    for fleet in ledger.plant.fleets:
        delivered, counts = space_delivered(fleet, ledger), Counter[int]()
        for tour in sorted(plan.tours, key=lambda tour: tour.period):
            if tour.fleet == fleet.name and 1 <= tour.period <= plan.periods:
                counts[tour.period] += 1
                drops = [float(delivered[site][tour.period - 1]) if site in delivered else 0.0 for site in tour.stops]
                yield fleet, tour, counts[tour.period], drops


def _tours(plan: Plan, ledger: Ledger) -> Iterator[Row]:
    for fleet, tour, number, drops in _numbered(plan, ledger):
        cost = float(fleet.vehicle_cost[tour.period - 1]) + sum(cost or 0.0 for _, _, cost in legs(fleet, tour))
        figures = (round(each, 9) for each in (sum(drops), sum(drops) / fleet.vehicle_size, cost))
        yield fleet.name, tour.period, number, len(drops), *figures, " → ".join(tour.stops)


def _stops(plan: Plan, ledger: Ledger) -> Iterator[Row]:
    for fleet, tour, number, drops in _numbered(plan, ledger):
        for place, (drop, (_, site, cost)) in enumerate(zip(drops, legs(fleet, tour), strict=False), 1):
            yield fleet.name, tour.period, number, place, site, round(drop, 9), round(sum(drops[place:], 0.0), 9), cost


def _packing(plan: Plan, ledger: Ledger) -> Iterator[Row]:
    for lane in ledger.plant.lanes:
        loads = sorted(
            (lot.period, number, lot.item, quantity, quantity * space)
            for lot, space in packed_lots(lane, ledger)
            for number, quantity in lot.loads or ()
        )
        for period, number, item, quantity, space in loads:
            yield lane.name, period, number, item, *(round(x, 9) for x in (quantity, space, space / lane.vehicle_size))
