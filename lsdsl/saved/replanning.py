"""Starting from an earlier plan: which may be kept for its first periods, and may cost something to depart from."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Container, Mapping
from dataclasses import replace
from typing import TypeVar

from lsdsl.diagnostics import Diagnostic, counted, refusal, warning
from lsdsl.formulate.facts import Facts
from lsdsl.plan.baseline import Baseline
from lsdsl.plan.model import Lot, Plan, lot_label
from lsdsl.plant.model import Plant
from lsdsl.saved.alignment import Alignment, aligned
from lsdsl.saved.checking import replayed
from lsdsl.saved.format import Saved, span_of
from lsdsl.saved.opening import forgotten, rolled_forward
from lsdsl.saved.shifting import shifted
from lsdsl.search.tours.routing import Round, Tours, with_tours
from lsdsl.solving.change_cost import with_own_variables
from lsdsl.solving.settings import Settings

MOST_CHANGE_COST = 1e12
Part = TypeVar("Part")


def replanning(
    plant: Plant, settings: Settings, saved: Saved, freeze: int = 0, change_cost: float = 0, elapsed: int | None = None
) -> tuple[Settings, list[Diagnostic]]:
    """The settings that start from a saved plan, and warnings about what of it does not carry over."""
    if not 0 <= freeze <= plant.periods:
        raise refusal(f"cannot freeze {freeze} periods", help=f"give a number from 0 to {plant.periods}, the horizon")
    if not 0 <= change_cost <= MOST_CHANGE_COST:
        raise refusal(
            f"the change cost cannot be {change_cost:g}", help=f"give a number from 0 to {MOST_CHANGE_COST:g}"
        )
    if word := plant.nonlinear:
        if freeze or change_cost or elapsed:
            message = f"a plan for a model with `{word}` cannot be frozen, moved on or priced for its changes"
            raise refusal(message, help="use --start alone")
        plan, ledger = replayed(plant, saved.plan)
        broken = [warning(f"the starting plan is not used: {each.message}") for each in ledger.violations[:1]]
        return (settings if broken else replace(settings, start=plan)), broken
    if saved.plan.queues:
        raise refusal("the starting plan has queues, and the model has none", help="leave out --start")
    if saved.plan.cycles:
        raise refusal("the starting plan is a cyclic schedule, and the model has periods", help="leave out --start")
    alignment, binding = aligned(saved.horizon, plant.horizon, elapsed), bool(freeze or change_cost)
    if binding:
        _check_binding(alignment, freeze)
    if not alignment.shared:
        return settings, [warning(f"{_apart(alignment)}, so it is not used")]
    warnings = forgotten(plant, saved.plan, alignment)
    if binding and elapsed is None and saved.calendar is None and plant.horizon.start is not None:
        message = f"the starting plan has no dates, so it is taken to begin on {plant.horizon.start}, as the model does"
        warnings.append(warning(message, help="say how many of its periods have gone by, as in `--elapsed 1`, or 0"))
    plan, left_out = _known(plant, rolled_forward(plant, saved.plan, alignment, saved.capacities, freeze), freeze)
    baseline = _baseline(shifted(saved.plan, alignment), alignment, change_cost) if change_cost else None
    return replace(settings, start=plan, freeze=freeze, baseline=baseline), warnings + left_out


def _check_binding(alignment: Alignment, freeze: int) -> None:
    shared = alignment.shared
    if not shared:
        raise refusal(_apart(alignment), help="start from a plan that reaches into the model's horizon")
    if alignment.elapsed is None:
        message = (
            "the starting plan's periods do not coincide with the model's, so its lots can be neither frozen nor priced"
        )
        raise refusal(
            message, notes=[_spans(alignment)], help="move the horizon by whole periods, or use --start alone"
        )
    if freeze and not (1 in shared and freeze in shared):
        message = (
            f"cannot freeze {counted(freeze, 'period')}: the starting plan covers periods {shared[0]} to {shared[-1]}"
        )
        raise refusal(message, help=f"freeze at most {shared[-1]}" if 1 in shared else "leave the freeze out")


def _apart(alignment: Alignment) -> str:
    return f"the starting plan has no period in common with the model ({_spans(alignment)})"


def _spans(alignment: Alignment) -> str:
    return f"the plan has {span_of(alignment.old)}, and the model {span_of(alignment.new)}"


def _known(plant: Plant, plan: Plan, freeze: int) -> tuple[Plan, list[Diagnostic]]:
    """The part of the plan that this plant knows, and warnings about the rest."""

    def usable(lot: Lot) -> bool:
        in_range = 1 <= lot.period <= plant.periods and 0 <= lot.quantity < 1e20 and 0 <= lot.setups < 1e9
        return lot.key in plant.process_index and in_range

    strays = [lot for lot in plan.lots if not usable(lot)]
    for lot in strays:
        if lot.period <= freeze and freeze:
            message = f"cannot freeze the lot of {lot_label(lot.key)} in period {lot.period}: the model has no such lot"
            raise refusal(message, help="take it out of the plan, or freeze fewer periods")
    warnings = []
    if strays:
        message = f"the start leaves out {counted(len(strays), 'lot')} that the model does not allow"
        warnings.append(warning(message, notes=[f"the first is of {lot_label(strays[0].key)}"]))
    tasks = {each.name: [task.name for task in each.maintenance] for each in plant.resources if each.maintenance}
    known = replace(
        with_own_variables(plant, plan),
        lots=tuple(filter(usable, plan.lots)),
        items=_among(plan.items, plant.item_index),
        orders=_among(plan.orders, plant.order_index),
        units=_among(plan.units, [resource.name for resource in plant.resources if resource.units]),
        maintenance={name: _among(own, tasks[name]) for name, own in _among(plan.maintenance, tasks).items()},
        vehicles=_among(plan.vehicles, [lane.name for lane in plant.lanes]),
    )
    return replayed(plant, _with_known_tours(plant, known))[0], warnings


def _with_known_tours(plant: Plant, plan: Plan) -> Plan:
    """Deliveries that the plan's tours can no longer make get new ones."""

    def route(deliveries: Round, tours: Tours) -> Tours:
        return tours if math.isfinite(deliveries.cost(tours)) else deliveries.best(tours)

    facts, scenarios = Facts(plant), {name: _with_known_tours(plant, part) for name, part in plan.scenarios.items()}
    return with_tours(facts, replace(plan, tours=(), scenarios=scenarios), plan.tours, route=route)


def _among(stated: Mapping[str, Part], names: Container[str]) -> dict[str, Part]:
    return {name: part for name, part in stated.items() if name in names}


def _baseline(plan: Plan, alignment: Alignment, price: float) -> Baseline:
    scenarios = {name: releases_of(part) for name, part in plan.scenarios.items()}
    return Baseline(float(price), alignment.shared[0], alignment.shared[-1], releases_of(plan), scenarios)


def releases_of(plan: Plan) -> tuple[Lot, ...]:
    lots = [*plan.lots, *(Lot(way.item, way.released or 0, way.quantity, mode=way.mode) for way in plan.routes)]
    amounts: dict[Lot, float] = defaultdict(float)
    for lot in lots:
        if lot.period >= 1 and 0 < lot.quantity < 1e20:
            amounts[Lot(lot.item, lot.period, 0.0, *lot.key[1:])] += lot.quantity
    return tuple(replace(lot, quantity=quantity) for lot, quantity in amounts.items())
