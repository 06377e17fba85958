"""The result tables of exclusive storages, and of demands that are not split."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from lsdsl.outcome import Outcome
from lsdsl.plan.model import Plan
from lsdsl.plan.table import Kind, ResultTable, Row
from lsdsl.verify.ledger import Ledger

TANKS: dict[str, Kind] = {"storage": "text", "period": "period", "item": "text", "quantity": "number"}
WHOLE_DEMANDS: dict[str, Kind] = {
    "item": "text", "due": "count", "quantity": "number", "supply": "text", "entered": "count", "period": "period",
}  # fmt: skip


def tables(outcome: Outcome, plan: Plan, ledger: Ledger) -> list[ResultTable]:
    def table(name: str, title: str, columns: dict[str, Kind], rows: Callable[[Ledger], Iterator[Row]]) -> ResultTable:
        if not (futures := getattr(ledger, "scenarios", {})):
            return ResultTable(name, title, columns, list(rows(ledger)))
        each = [(*row, scenario) for scenario, part in futures.items() for row in rows(part)]
        return ResultTable(name, title, columns | {"scenario": "text"}, each)

    found = []
    if any(storage.exclusive for storage in outcome.plant.storages):
        found.append(table("tanks", "What each exclusive storage holds", TANKS, _tanks))
    if not all(item.split_demand for item in outcome.plant.items):
        found.append(table("whole_demands", "The lot for each whole demand", WHOLE_DEMANDS, _whole_demands))
    return found


def _tanks(ledger: Ledger) -> Iterator[Row]:
    return ((*slot, item, round(quantity, 9)) for slot, (item, quantity) in sorted(ledger.tanks.items()))


def _whole_demands(ledger: Ledger) -> Iterator[Row]:
    for name, served in ledger.whole_demands.items():
        item = ledger.plant.item(name)
        for each in served:
            quantity = float(item.demand[each.due - 1]) if each.due else item.initial_backlog
            yield name, each.due, quantity, each.supply, each.entered, max(each.due, each.entered)
