"""Replays a plan in each scenario, and checks that what is decided now is the same in all."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl.plant.series import Series
from lsdsl.verify.uncertain.expectation import replay_future
from lsdsl.verify.uncertain_ledger import RiskLedger

FLOWS = (
    "made", "used", "stock", "backlog", "lost", "sold", "disposed", "load", "setup_load", "overtime", "released",
    "setups", "route_released", "reserved", "stockout_chance", "delivered", "order_backlog", "order_lost", "units",
    "capacity", "maintenance_load", "vehicles",
)  # fmt: skip


def replay_scenarios(plant: Plant, plan: Plan) -> RiskLedger:
    """A plan without parts for the scenarios is followed as it stands in each."""
    ledger = RiskLedger(plant)
    ledger.stockout_chance[:] = 0
    names = [scenario.name for scenario in plant.scenarios]
    for name in sorted(plan.scenarios.keys() - set(names)):
        ledger.flag(f"the model has no scenario {name}")
    for scenario in plant.scenarios:
        if plan.scenarios and scenario.name not in plan.scenarios:
            ledger.flag(f"the plan has nothing for scenario {scenario.name}", scenario.position)
        part = replay_future(scenario.plant, plan.scenarios.get(scenario.name, plan), bool(plant.decide_now))
        ledger.scenarios[scenario.name] = part
        for violation in part.violations:
            ledger.flag(f"in scenario {scenario.name}, {violation.message}", violation.position)
        for term, cost in part.costs.items():
            ledger.pay(term, scenario.probability * cost)
        for flow in FLOWS:
            setattr(ledger, flow, getattr(ledger, flow) + scenario.probability * getattr(part, flow))
    _check_shared(plant, ledger)
    _list_expected_lots(ledger)
    if plan.scenarios and plan.lots:
        _check_summary(plant, plan, ledger)
    return ledger


def _check_shared(plant: Plant, ledger: RiskLedger) -> None:
    (first_name, first), *others = ledger.scenarios.items()
    lots, routes = [each.label for each in plant.processes], [each.label for each in plant.routes]
    shared = [("setups", "is set up", lots)] if plant.decide_now else []
    if "quantities" in plant.decide_now:
        shared += [("released", "is released", lots), ("route_released", "is released", routes)]
    for name, other in others:
        for flow, verb, labels in shared:
            ours, theirs = getattr(first, flow), getattr(other, flow)
            for index in np.flatnonzero((ours != theirs).any(axis=1)).tolist():
                if flow == "setups" and not _has_setups(plant, index):
                    continue
                what = f"{labels[index]} {verb} differently in {{when}} in scenarios {first_name} and {name}"
                _require_equal(ledger, ours[index], theirs[index], f"{what}, though that is decided now")


def _has_setups(plant: Plant, index: int) -> bool:
    """Whether, in any scenario, it matters to more than the quantity that the process is set up."""
    for scenario in plant.scenarios:
        future = scenario.plant
        process = future.processes[index]
        ruled = (quantity for quantity, weight in future.rules.pressures() if weight and quantity.kind == "setup")
        if future.on_timeline(process):
            return "setups" in plant.decide_now
        if (
            process.setup_cost.any()
            or any(other.occupies and other.resource == process.resource for other in future.processes)
            or any(use.setup_time.any() for use in process.uses)
            or (process.min_lot is not None and process.min_lot.any())
            or any(process.item in family.members for family in future.families)
            or any(component.setup_quantity for component in process.components)
            or any(
                q.name == process.item
                and q.source in (None, process.resource, process.origin)
                and q.mode in (None, process.mode)
                for q in ruled
            )
        ):
            return True
    return False


def _require_equal(ledger: RiskLedger, first: Series, second: Series, what: str) -> None:
    ledger.require_at_most(np.abs(first - second), 0, what, None, np.abs(first))


def _list_expected_lots(ledger: RiskLedger) -> None:
    lots = {(index, lot.period): lot for part in ledger.scenarios.values() for index, lot in part.lots}
    for (index, period), lot in sorted(lots.items(), key=lambda entry: entry[0][::-1]):
        expected = replace(lot, quantity=round(float(ledger.released[index, period - 1]), 10), time=None, work=None)
        ledger.lots.append((index, expected))


def _check_summary(plant: Plant, plan: Plan, ledger: RiskLedger) -> None:
    stated = np.zeros(ledger.released.shape)
    for lot in plan.lots:
        if lot.key in plant.process_index and 1 <= lot.period <= plant.periods:
            stated[plant.process_index[lot.key], lot.period - 1] += lot.quantity
        else:
            ledger.flag(f"the model has no such lot of {lot.item} in {plant.horizon.phrase(lot.period)}")
    for process, ours, theirs in zip(plant.processes, stated, ledger.released, strict=True):
        what = f"the lot of {process.label} in {{when}} is {{amount}} away from the mean of the scenarios' lots"
        _require_equal(ledger, ours, theirs, what)
