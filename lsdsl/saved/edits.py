"""Reads back what a planner changed in a plan's workbook."""

from __future__ import annotations

import base64
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import Any

from lsdsl.diagnostics import ModelError, refusal
from lsdsl.plan.cycles import Cycle, CyclicLot
from lsdsl.plan.model import ByPeriod, ItemPlan, Lot, Plan
from lsdsl.plan.queues import Clearing
from lsdsl.plan.timelines import Activity, Schedule
from lsdsl.plan.tours import Tour
from lsdsl.plant.cutting import PREFIX
from lsdsl.saved.in_step import in_step
from lsdsl.saved.patterns import Slot, recounted
from lsdsl.tables import Cell, Row, TableOptions
from lsdsl.tables.grid import text_of, tidy
from lsdsl.tables.layout import lay_out
from lsdsl.tables.workbook import Workbook

PLAN_SHEET = "lsdsl_plan"
SHEET_ROWS = 1_000_000  # a longer table goes on in further sheets
OUTFLOWS = ("lost", "sold", "disposed")
EDITABLE = {
    "lots": ("item", "resource", "mode", "origin", "period", "quantity", "setups"),
    "stock": OUTFLOWS,
    "timeline": ("resource", "kind", "name", "mode", "start", "end", "period", "quantity"),
    "variables": ("value",),
    "patterns": ("units",),
    "units": ("units",),
    "maintenance": ("period",),
    "stops": ("fleet", "period", "tour", "stop", "site"),
    "queues": ("released", "lots", "lot_size"),
    "cycles": ("length",),
    "cycle_lots": ("cycle", "item", "start", "quantity"),
}


def sheet_name(table: str, part: int) -> str:
    return f"{table[:28]}_{part + 1}" if part else table


class EditedWorkbook:
    def __init__(self, data: bytes, name: str) -> None:
        self._book, self._name = Workbook(data, name), name
        self._sheets = {sheet.strip().casefold() for sheet in self._book.sheet_names}
        self._spellings: dict[str, str] = {}

    def embedded_json(self) -> str:
        if PLAN_SHEET not in self._sheets:
            message = f"{self._name} is not a plan's workbook: it lacks the hidden sheet `{PLAN_SHEET}`"
            raise refusal(message, help="edit the workbook that `lsdsl solve MODEL -o plan.xlsx` writes")
        try:
            column = self._book.grid(PLAN_SHEET, TableOptions(), []).columns[0]
            return base64.b64decode("".join(text_of(column.values[code]) for code in column.codes)).decode()
        except (ValueError, IndexError):
            message = f"the hidden sheet `{PLAN_SHEET}` of {self._name} is damaged"
            raise refusal(message, help="save the workbook afresh with lsdsl, and copy your edits into it") from None

    def edited(self, plan: Plan) -> Plan:
        """The plan as the sheets have it. What did not change stays exactly as it was saved."""
        names = [*plan.items, *plan.timelines, *plan.variables, *(part for lot in plan.lots for part in lot.key)]
        names += [*plan.units, *plan.maintenance, *(name for own in plan.maintenance.values() for name in own)]
        names += [name for cycle in plan.cycles for lot in cycle.lots for name in (lot.item, cycle.resource)]
        names += [name for tour in plan.tours for name in (tour.fleet, *tour.stops)]
        names += [part for each in plan.queues for part in each.key]
        self._spellings = {text_of(tidy(name)): name for name in names if name}
        self._spellings |= {name: name for name in names if name}
        if plan.cycles or "cycle_lots" in self._sheets:
            return replace(plan, cycles=self._cycles(plan))
        if "lots" not in self._sheets:
            raise refusal(f"{self._name} has no sheet `lots`", help="give the sheet of lots its name back")
        lots = self._lots(plan)
        if plan.scenarios:  # the other sheets hold expected values, which no scenario decides
            return replace(plan, lots=lots)
        if "patterns" in self._sheets:
            lots = recounted(plan.lots, lots, self._pattern_units(plan))
        timelines = self._timelines(plan) if "timeline" in self._sheets else plan.timelines
        items, variables = self._items(plan), self._variables(plan)
        edited = replace(plan, lots=lots, timelines=timelines, items=items, variables=variables)
        edited = replace(edited, units=self._units(plan), maintenance=self._maintenance(plan))
        edited = replace(edited, tours=self._tours(plan))
        if "queues" in self._sheets:
            edited = replace(edited, queues=self._queues(plan))
        return in_step(plan, edited, self._capacity)

    def _rows(self, table: str) -> Iterator[Row]:
        options = TableOptions(header_row=1)
        for part in count():
            if sheet_name(table, part) not in self._sheets:
                return
            yield from lay_out(self._book.grid(sheet_name(table, part), options, []), options, [])

    def _text(self, cell: Cell) -> str:
        return self._spellings.get(_filled(cell).text, cell.text)

    def _optional_text(self, cell: Cell) -> str | None:
        return None if cell.is_empty else self._text(cell)

    def _lots(self, plan: Plan) -> tuple[Lot, ...]:
        before = {(lot.key, lot.period): lot for lot in plan.lots}
        lots = []
        for row in self._rows("lots"):
            if all(row[column].is_empty for column in ("item", "period", "quantity")):
                continue
            way: list[Any] = [self._optional_text(row[column]) for column in ("resource", "mode", "origin")]
            lot = Lot(self._text(row["item"]), _whole(row["period"]), _number(row["quantity"]), *way)
            setups = 1 if row["setups"].is_empty else _whole(row["setups"])
            old = before.get((lot.key, lot.period))
            if old is not None and _same(old.quantity, lot.quantity):
                lots.append(replace(old, setups=setups))
            elif old is not None and old.order_up_to is not None and lot.quantity:
                lots.append(replace(old, setups=setups))  # the level is the decision, and the quantity follows from it
            elif lot.quantity or lot.resource in plan.timelines:  # elsewhere, a lot set to 0 is taken out
                lots.append(replace(_resized(old, lot.quantity) if old and old.quantity else lot, setups=setups))
        unchanged = len(lots) == len(plan.lots) and {(lot.key, lot.period): lot for lot in lots} == before
        return plan.lots if unchanged else tuple(lots)

    def _cycles(self, plan: Plan) -> tuple[Cycle, ...]:
        numbers = [cycle.length for cycle in plan.cycles]
        numbers += [each for cycle in plan.cycles for lot in cycle.lots for each in (lot.start, lot.quantity)]
        saved = {f"{each:.13g}": each for each in numbers}

        def exact(cell: Cell) -> float:
            return saved.get(f"{_filled(cell).number():.13g}", cell.number())

        heads = {_whole(row["cycle"]): row for row in self._rows("cycles")}
        lots: dict[int, list[CyclicLot]] = {number: [] for number in heads}
        for row in self._rows("cycle_lots"):
            if _number(row["quantity"]):
                if _whole(row["cycle"]) not in lots:
                    raise _bad(row["cycle"], "the sheet `cycles` has no such cycle")
                lot = CyclicLot(self._text(row["item"]), exact(row["start"]), exact(row["quantity"]))
                lots[_whole(row["cycle"])].append(lot)
        for own in lots.values():
            own.sort(key=lambda lot: lot.start)
        return tuple(
            Cycle(self._optional_text(row["resource"]), exact(row["length"]), tuple(lots[number]))
            for number, row in sorted(heads.items())
        )

    def _pattern_units(self, plan: Plan) -> dict[Slot, Counter[int]]:
        self._spellings |= {text_of(tidy(name)): name for name in (lot.item.removeprefix(PREFIX) for lot in plan.lots)}
        known = {(*lot.key[:3], lot.period): len(lot.patterns) for lot in plan.lots if lot.patterns}
        units: dict[Slot, Counter[int]] = defaultdict(Counter)
        for row in self._rows("patterns"):
            resource, mode = (self._optional_text(row[column]) for column in ("resource", "mode"))
            slot = (PREFIX + self._text(row["item"]), resource, mode, _whole(row["period"]))
            if not 1 <= _whole(row["number"]) <= known.get(slot, 0):
                raise _bad(row["number"], "the plan has no such pattern in this period; only `units` can be changed")
            units[slot][_whole(row["number"])] += _whole(row["units"])
        return units

    def _queues(self, plan: Plan) -> tuple[Clearing, ...]:
        before, found = {(each.key, each.period): each for each in plan.queues}, []
        for row in self._rows("queues"):
            lots = 0 if row["lots"].is_empty else _whole(row["lots"])
            if lots or _number(row["released"]):
                place = self._text(row["item"]), self._text(row["resource"]), _whole(row["period"])
                amounts = _number(row["released"]), lots, _number(row["lot_size"])
                new = Clearing(*place, *amounts, self._optional_text(row["mode"]))
                old = before.get((new.key, new.period), new)
                found.append(old if all(map(_same, (old.released, old.lots, old.lot_size), amounts)) else new)
        return plan.queues if Counter(found) == Counter(plan.queues) else tuple(found)

    def _items(self, plan: Plan) -> dict[str, ItemPlan]:
        items = dict(plan.items)
        for row in self._rows("stock"):
            name, period = self._text(row["item"]), _whole(row["period"])
            if not 1 <= period <= plan.periods:
                raise _bad(row["period"], f"the plan has periods 1 to {plan.periods}")
            for flow in OUTFLOWS:
                stated = items.get(name, ItemPlan())
                series, amount = getattr(stated, flow) or (0.0,) * plan.periods, _number(row[flow])
                if period <= len(series) and not _same(series[period - 1], amount):
                    items[name] = replace(stated, **{flow: (*series[: period - 1], amount, *series[period:])})
        return items

    def _tours(self, plan: Plan) -> tuple[Tour, ...]:
        if "stops" not in self._sheets:
            return plan.tours
        stops = defaultdict(list)
        for row in self._rows("stops"):
            if not row["site"].is_empty:
                tour = self._text(row["fleet"]), _whole(row["period"]), _whole(row["tour"])
                stops[tour].append((_number(row["stop"]), self._text(row["site"])))
        tours = [Tour(fleet, when, tuple(site for _, site in sorted(own))) for (fleet, when, _), own in stops.items()]
        return plan.tours if Counter(tours) == Counter(plan.tours) else tuple(tours)

    def _capacity(self, resource: str) -> dict[int, float]:
        rows = (row for row in self._rows("load") if self._text(row["resource"]) == resource)
        return {_whole(row["period"]): _number(row["capacity"]) for row in rows}

    def _variables(self, plan: Plan) -> dict[str, float]:
        values = {self._text(row["variable"]): _number(row["value"]) for row in self._rows("variables")}
        changed = {label: value for label, value in values.items() if not _same(plan.variables.get(label, 0), value)}
        return plan.variables | changed

    def _units(self, plan: Plan) -> dict[str, ByPeriod]:
        units = {name: list(series) for name, series in plan.units.items()}
        for row in self._rows("units") if units else ():
            series, period = units.get(self._text(row["resource"]), []), _whole(row["period"])
            if not 1 <= period <= len(series):
                raise _bad(row["period"], "the plan has no units for this resource and period")
            if not _same(series[period - 1], _number(row["units"])):
                series[period - 1] = _number(row["units"])
        return {name: tuple(series) for name, series in units.items()}

    def _maintenance(self, plan: Plan) -> dict[str, dict[str, int]]:
        periods = {name: dict(own) for name, own in plan.maintenance.items()}
        for row in self._rows("maintenance") if periods else ():
            periods.setdefault(self._text(row["resource"]), {})[self._text(row["maintenance"])] = _whole(row["period"])
        return periods

    def _timelines(self, plan: Plan) -> dict[str, Schedule]:
        found: dict[str, list[Activity]] = {resource: [] for resource in plan.timelines}
        for row in self._rows("timeline"):
            resource, kind = self._text(row["resource"]), row["kind"].text
            if resource not in found:
                raise _bad(row["resource"], "the plan has no timeline for this resource")
            if kind not in ("setup", "run", "outage"):
                raise _bad(row["kind"], "write setup, run or outage")
            times = _filled(row["start"]).number(), _filled(row["end"]).number(), _whole(row["period"])
            rest = self._optional_text(row["mode"]), _number(row["quantity"])
            found[resource].append(Activity(kind, self._text(row["name"]), *times, *rest))  # type: ignore[arg-type]
        return {resource: _rescheduled(old, found[resource]) for resource, old in plan.timelines.items()}


def _rescheduled(old: Schedule, activities: list[Activity]) -> Schedule:
    def rounded(activity: Activity) -> Activity:
        start, end, quantity = (round(value, 6) for value in (activity.start, activity.end, activity.quantity))
        return replace(activity, start=start, end=end, quantity=quantity)

    exact = {rounded(activity): activity for activity in old.activities}
    activities = [exact.get(rounded(activity), activity) for activity in activities]
    if set(activities) == set(old.activities) and len(activities) == len(old.activities):
        return old  # at most sorted in another way
    return replace(old, activities=tuple(sorted(activities, key=lambda activity: round(activity.start, 6))))


def _resized(lot: Lot, quantity: float) -> Lot:
    """Another quantity, at the same speed and with its work spread in the same way."""
    scale = quantity / lot.quantity
    work = lot.work and {resource: tuple(part * scale for part in parts) for resource, parts in lot.work.items()}
    return replace(lot, quantity=quantity, time=lot.time and lot.time * scale, loads=None, work=work)


def _same(saved: float, read: float) -> bool:
    return math.isclose(saved, read, rel_tol=1e-13, abs_tol=1e-9)


def _filled(cell: Cell) -> Cell:
    if cell.is_empty:
        raise _bad(cell, "the cell is empty")
    return cell


def _number(cell: Cell) -> float:
    return 0.0 if cell.is_empty else cell.number()


def _whole(cell: Cell) -> int:
    if _filled(cell).number() % 1 or abs(cell.number()) > 1e9:
        raise _bad(cell, f"{cell.text} is not a usable whole number")
    return int(cell.number())


def _bad(cell: Cell, problem: str) -> ModelError:
    return refusal(f"{cell.place}: {problem}")
