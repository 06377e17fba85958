"""The tables `deliveries` and `pegging`. They can be long, so they are made only for an output that shows them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import cache

from lsdsl.outcome import Outcome
from lsdsl.pegging import futures, peg
from lsdsl.pegging.flows import DELIVERIES, Supply, Use
from lsdsl.pegging.tracing import Pegging
from lsdsl.plan.table import Kind, ResultTable, Row

Peggings = Mapping[str | None, Pegging]  # by scenario

PEGGING_TABLES = ("deliveries", "pegging")
USE: dict[str, Kind] = {"purpose": "text", "order": "text", "item": "text", "period": "period"}
SOURCE: dict[str, Kind] = {
    "source": "text", "resource": "text", "mode": "text", "origin": "text", "released": "count", "available": "count",
}  # fmt: skip
DELIVERY: dict[str, Kind] = {**USE, "delivered": "count", "quantity": "number", **SOURCE}
PEG: dict[str, Kind] = {
    **USE, "level": "count", "supplied_item": "text", "quantity": "number", **SOURCE, "lot_item": "text",
    "lot_quantity": "number",
}  # fmt: skip


def peggings_of(outcome: Outcome) -> Peggings:
    if outcome.plan is None or outcome.ledger is None or outcome.plant.horizon.cyclic:
        return {}
    return {name: peg(*future) for name, future in futures(outcome.plan, outcome.ledger).items()}


def pegging_tables(outcome: Outcome, peggings: Peggings, most_rows: int | None = None) -> dict[str, ResultTable]:
    """A table that would have more than `most_rows` holds only what is late or lost, and its title says so."""
    found = {}
    for name, title, columns, rows_of in (
        ("deliveries", "Deliveries, and the lots and stock that they come from", DELIVERY, _deliveries),
        ("pegging", "Pegging: what each lot is for, through all levels", PEG, _pegs),
    ):
        rows: list[Row] = []
        for only_troubled in (False, True):
            rows.clear()
            for scenario, pegging in peggings.items():
                uses = (use for use in pegging.ends if not only_troubled or _troubled(use))
                for row in rows_of(pegging, uses):
                    rows.append(row if scenario is None else (*row, scenario))
                    if most_rows is not None and len(rows) > most_rows:
                        break
            if most_rows is None or len(rows) <= most_rows:
                break
        if only_troubled:
            title += f". Only what is late or lost, in at most {most_rows:,} rows: CSV and SQLite outputs hold it all"
        if peggings:
            kinds: dict[str, Kind] = columns if None in peggings else {**columns, "scenario": "text"}
            found[name] = ResultTable(name, title, kinds, rows[:most_rows]).dated(outcome.plant.horizon)
    return found


def _troubled(use: Use) -> bool:
    late = any((link.period or 0) > (use.period or 0) for link in use.links)
    return use.purpose in DELIVERIES and (late or bool(use.unserved))


def _source(supply: Supply) -> Row:
    release = supply.release
    way = (None,) * 4 if release is None else (*release.key[1:], release.period)
    return supply.source, *way, supply.available


def _deliveries(pegging: Pegging, uses: Iterable[Use]) -> Iterator[Row]:
    source = cache(_source)
    for use in uses:
        if use.purpose in DELIVERIES:
            head = use.purpose, use.order, use.item, use.period
            for supply, period, quantity in use.links:
                yield *head, period, round(quantity, 9), *source(supply)
            for fate, quantity in use.unserved.items():
                yield *head, None, round(quantity, 9), fate, None, None, None, None, None


def _pegs(pegging: Pegging, uses: Iterable[Use]) -> Iterator[Row]:
    source = cache(_source)
    for use in uses:
        head = use.purpose, use.order, use.item, use.period
        for supply, (quantity, level) in sorted(pegging.content(use).items(), key=lambda entry: entry[1][1]):
            if not (shown := round(quantity, 9)):
                continue
            if (release := supply.release) is None:
                yield *head, level, supply.item, shown, *source(supply), None, None
            else:
                of_lot = round(quantity / release.output * release.quantity, 9)
                yield *head, level, supply.item, shown, *source(supply), release.key[0], of_lot
