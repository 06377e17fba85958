"""The least of one kind of relief, by solving a plant in which that relief is all that costs anything.

The Plant is relaxed and not the rows, since the bounds on lots are derived from capacity and demand.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from lsdsl.diagnose.demands import takes_overtime, without_capacity
from lsdsl.diagnose.editing import Edit, costless, edited, setting, slack, with_slack
from lsdsl.diagnose.trials import Change, Trials
from lsdsl.diagnose.words import amount, by_period, last_period, rounded_up
from lsdsl.diagnostics import Position
from lsdsl.driver import check_plan
from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl.plant.orders import Order
from lsdsl.plant.processes import Process
from lsdsl.plant.rules import Constraint, Form, Quantity, QuantityKind
from lsdsl.plant.series import Series, constant
from lsdsl.verify.ledger import TOLERANCE, Ledger

# Short figures are tried first. Where a period must be exactly full, only the long ones give a plan.
DIGITS = (4, 10)
EARLINESS = 1e-3
EXTRA_SUPPLY = "\0relief"


@dataclass(frozen=True, eq=False)
class Found:
    """The plan of an elastic plant."""

    plan: Plan
    ledger: Ledger
    digits: int

    def rounded(self, values: Series) -> Series:
        result = np.zeros(len(values))
        for period in np.flatnonzero(values).tolist():
            result[period] = rounded_up(values[period], self.digits)
        return result


# A kind of relief gives, for a costless plant, the elastic one and the way to read the changes from its plan.
Reader = Callable[[Plant, Found], Iterator[Change]]
Kind = Callable[[Plant], tuple[Plant, Reader]]


def least_changes(plant: Plant, kind: Kind, trials: Trials) -> list[Change]:
    """Changes that have given a verified plan, or none."""
    if trials.clock.expired():
        return []
    elastic, read = kind(costless(plant))
    outcome = trials.solve(elastic)
    if outcome.plan is None or outcome.ledger is None:
        return []
    for digits in DIGITS:
        changes = list(read(plant, Found(outcome.plan, outcome.ledger, digits)))
        relieved = edited(plant, (change.edit for change in changes))
        if changes and (_keeps(relieved, outcome.plan) or trials.has_plan(relieved)):
            return [change._replace(least=outcome.status == "optimal") for change in changes]
    return []


def _keeps(plant: Plant, plan: Plan) -> bool:
    own = {variable.label: plan.variables.get(variable.label, 0.0) for variable in plant.rules.variables}
    return not check_plan(plant, replace(plan, variables=own)).violations


def _prices(plant: Plant) -> Series:
    """A little dearer when early, so that relief falls as late as it can."""
    return 1 + EARLINESS * np.linspace(1, 0, plant.periods)


def _soft_bounds(
    plant: Plant, kind: QuantityKind, name: str, position: Position, bound: Series, upper: bool = True
) -> Iterator[tuple[Constraint, float]]:
    for period, (value, price) in enumerate(zip(bound.tolist(), _prices(plant).tolist(), strict=True), 1):
        form = Form({Quantity(kind, name, period): 1.0}, -value)
        yield Constraint(f"{period} {name}", position, form, "<=" if upper else ">="), price


def _misses(plant: Plant, found: Found, name: str) -> Series:
    missed = [slack(found.plan.variables, f"{period} {name}") for period in range(1, plant.periods + 1)]
    return found.rounded(np.abs(missed))


def more_capacity(plant: Plant) -> tuple[Plant, Reader]:
    edits: list[Edit] = []
    bounds: list[tuple[Constraint, float]] = []
    for index, resource in enumerate(plant.resources):
        most = resource.capacity * 0 if resource.overtime_cost is None else resource.max_overtime
        if most is not None and takes_overtime(resource) and resource.units is None:
            edits.append((("resources", index), without_capacity))
            bounds += _soft_bounds(plant, "overtime", resource.name, resource.position, most)
    return with_slack(edited(plant, edits), bounds), _read_capacity


def _read_capacity(plant: Plant, found: Found) -> Iterator[Change]:
    for index, resource in enumerate(plant.resources):
        if (extra := _misses(plant, found, resource.name)).any():
            units = f"{amount(extra.sum())} more unit{'s' * bool(extra.sum() != 1)} of capacity"
            summary = f"`{resource.name}` needs {units} by {last_period(extra, plant.horizon)}"
            detail = f"raise `capacity` of `{resource.name}` by {by_period(extra, plant.horizon)}"
            edit = ("resources", index), setting(capacity=resource.capacity + extra)
            yield Change(summary, detail, resource.position, edit)


def late_demand(plant: Plant) -> tuple[Plant, Reader]:
    priced = {"backlog_cost": _prices(plant), "max_backlog": None}
    items = (replace(item, **priced) if item.backlog_cost is None else item for item in plant.items)  # type: ignore[arg-type]
    return replace(plant, items=tuple(items)), _read_late


def _read_late(plant: Plant, found: Found) -> Iterator[Change]:
    for index, item in enumerate(plant.items):
        if item.backlog_cost is None and (backlog := found.rounded(found.ledger.backlog[index])).any():
            due = item.demand + np.eye(1, plant.periods)[0] * item.initial_backlog
            summary = f"{amount(np.minimum(backlog, due).sum())} of `{item.name}` must be late"
            detail = f"give `{item.name}` a `backlog_cost`, for a backlog of {by_period(backlog, plant.horizon)}"
            edit = ("items", index), setting(backlog_cost=constant(0.0, plant.periods), max_backlog=backlog)
            yield Change(summary, detail, item.position, edit)


def lost_demand(plant: Plant) -> tuple[Plant, Reader]:
    price = _prices(plant)
    items = (replace(item, lost_sale_cost=price) if item.lost_sale_cost is None else item for item in plant.items)
    return replace(plant, items=tuple(items)), _read_lost


def _read_lost(plant: Plant, found: Found) -> Iterator[Change]:
    for index, item in enumerate(plant.items):
        lost = np.minimum(found.rounded(found.ledger.lost[index]), item.demand)
        if item.lost_sale_cost is None and lost.any():
            summary = f"{amount(lost.sum())} of the demand for `{item.name}` must be dropped"
            detail = f"lower `demand` of `{item.name}` by {by_period(lost, plant.horizon)}"
            yield Change(summary, detail, item.position, (("items", index), setting(demand=item.demand - lost)))


def late_orders(plant: Plant) -> tuple[Plant, Reader]:
    orders = (
        replace(each, late_cost=1.0, max_late=None) if _has_deadline(plant, each) else each for each in plant.orders
    )
    return replace(plant, orders=tuple(orders)), _read_late_orders


def _has_deadline(plant: Plant, order: Order) -> bool:
    return order.lost_cost is None and order.last_period(plant.periods) < plant.periods


def _read_late_orders(plant: Plant, found: Found) -> Iterator[Change]:
    for index, order in enumerate(plant.orders):
        last = max((each.period for each in found.ledger.deliveries(order)), default=0)
        if last > order.last_period(plant.periods):
            summary = f"order `{order.name}` must wait until {plant.horizon.phrase(last)}"
            detail = f"give order `{order.name}` a `max_late` of {last - order.due}"
            edit = ("orders", index), setting(late_cost=order.late_cost or 0.0, max_late=last - order.due)
            yield Change(summary, detail, order.position, edit)


def lost_orders(plant: Plant) -> tuple[Plant, Reader]:
    orders = (replace(each, lost_cost=1.0) if each.lost_cost is None else each for each in plant.orders)
    return replace(plant, orders=tuple(orders)), _read_lost_orders


def _read_lost_orders(plant: Plant, found: Found) -> Iterator[Change]:
    for index, order in enumerate(plant.orders):
        lost = order.quantity - sum(each.quantity for each in found.ledger.deliveries(order))
        if order.lost_cost is None and lost > TOLERANCE * order.quantity:
            summary = (
                f"{amount(min(rounded_up(lost, found.digits), order.quantity))} of order `{order.name}` must be lost"
            )
            detail = f"give order `{order.name}` a `lost_cost`"
            yield Change(summary, detail, order.position, (("orders", index), setting(lost_cost=0.0)))


def more_components(plant: Plant, names: Container[str] | None = None) -> tuple[Plant, Reader]:
    """Of the items named, or else of all components."""
    used = {part.item for ways in (plant.processes, plant.routes) for way in ways for part in way.components}
    price, free = _prices(plant), constant(0.0, plant.periods)
    wanted = (item for item in plant.items if item.name in (used if names is None else names))
    buys = (Process("buy", item.name, item.position, price, free, origin=EXTRA_SUPPLY) for item in wanted)
    return replace(plant, processes=(*plant.processes, *buys)), _read_receipts


def _read_receipts(plant: Plant, found: Found) -> Iterator[Change]:
    for place, process in enumerate(found.ledger.plant.processes):
        if process.origin == EXTRA_SUPPLY and (extra := found.rounded(found.ledger.released[place])).any():
            item = plant.item(process.item)
            summary = f"{amount(extra.sum())} more of `{item.name}` must arrive by {last_period(extra, plant.horizon)}"
            detail = f"raise `receipts` of `{item.name}` by {by_period(extra, plant.horizon)}"
            receipts = extra if item.receipts is None else item.receipts + extra
            edit = ("items", plant.item_index[item.name]), setting(receipts=receipts)
            yield Change(summary, detail, item.position, edit)


def wider_bound(field: str, plant: Plant) -> tuple[Plant, Reader]:
    kind: QuantityKind = "backlog" if field == "max_backlog" else "stock"
    edits: list[Edit] = []
    bounds: list[tuple[Constraint, float]] = []
    for index, item in enumerate(plant.items):
        if (bound := getattr(item, field)) is not None:
            edits.append((("items", index), setting(**{field: None})))
            bounds += _soft_bounds(plant, kind, item.name, item.position, bound, field != "min_stock")
    return with_slack(edited(plant, edits), bounds), partial(_read_bound, field)


def _read_bound(field: str, plant: Plant, found: Found) -> Iterator[Change]:
    sign, moves, move = (-1, "fall", "lower") if field == "min_stock" else (1, "rise", "raise")
    for index, item in enumerate(plant.items):
        if (bound := getattr(item, field)) is not None and (miss := _misses(plant, found, item.name)).any():
            name, periods = f"`{field}` of `{item.name}`", by_period(miss, plant.horizon)
            how_far = periods if np.count_nonzero(miss) == 1 else f"up to {amount(miss.max())}"
            edit = ("items", index), setting(**{field: np.maximum(bound + sign * miss, 0)})
            yield Change(f"{name} must {moves} by {how_far}", f"{move} {name} by {periods}", item.position, edit)


def looser_constraints(plant: Plant) -> tuple[Plant, Reader]:
    soft = [(replace(rule, label=str(index)), 1.0) for index, rule in enumerate(plant.rules.constraints)]
    return with_slack(replace(plant, rules=replace(plant.rules, constraints=())), soft), _read_constraints


def _read_constraints(plant: Plant, found: Found) -> Iterator[Change]:
    for index, rule in enumerate(plant.rules.constraints):
        shift = slack(found.plan.variables, str(index))
        if miss := rounded_up(abs(shift), found.digits):
            form = Form(rule.form.terms, rule.form.constant + float(np.copysign(miss, shift)))
            summary = f"constraint `{rule.label}` must give by {amount(miss)}"
            detail = f"{'lower' if shift > 0 else 'raise'} the right side of `{rule.label}` by {amount(miss)}"
            yield Change(summary, detail, rule.position, (("rules", "constraints", index), setting(form=form)))


# By the part of the plant and the property that they relieve; the first that works is taken.
KINDS: dict[tuple[str | int, str], tuple[Kind, ...]] = {
    ("resources", "capacity"): (more_capacity,),
    ("items", "demand"): (late_demand, lost_demand),
    ("orders", "due"): (late_orders, lost_orders),
    ("processes", "components"): (more_components,),
    ("routes", "components"): (more_components,),
    ("rules", "constraint"): (looser_constraints,),
    **{("items", field): (partial(wider_bound, field),) for field in ("min_stock", "max_stock", "max_backlog")},
}
