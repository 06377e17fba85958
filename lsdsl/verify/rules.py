"""Evaluates users' own rules on the replayed plan."""

from collections import defaultdict
from itertools import product

from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl.plant.rules import Form, Quantity
from lsdsl.verify.ledger import Ledger, exceeds, is_multiple


def check_rules(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    rules = plant.rules
    for label in sorted(plan.variables.keys() - {variable.label for variable in rules.variables}):
        ledger.flag(f"the model has no variable {label}")
    for variable in rules.variables:
        value = plan.variables.get(variable.label, 0.0)
        outside = exceeds(-value, 0) or (variable.domain == "binary" and exceeds(value, 1))
        if outside or (variable.domain != "continuous" and not is_multiple(value, 1)):
            ledger.flag(f"{variable.label} is {variable.domain}, from 0, and cannot be {value:.6g}", variable.position)
    if not (rules.constraints or rules.costs):
        return
    reader = RuleReader(plant, plan, ledger)
    for constraint in rules.constraints:
        parts = reader.parts(constraint.form)
        value, scale = sum(parts), max(map(abs, parts))
        miss = {"<=": value, ">=": -value, "==": abs(value)}[constraint.sense]
        if exceeds(miss, 0, scale):
            ledger.flag(f"constraint {constraint.label} is missed by {miss:.6g}", constraint.position)
    for cost in rules.costs:
        ledger.pay(cost.name, sum(reader.parts(cost.form)))


class RuleReader:
    def __init__(self, plant: Plant, plan: Plan, ledger: Ledger) -> None:
        self.plant, self.plan, self.ledger = plant, plan, ledger
        self.lanes = {lane.name: index for index, lane in enumerate(plant.lanes)}
        self.processes: dict[tuple[str | None, ...], list[int]] = defaultdict(list)
        for index, process in enumerate(plant.processes):
            for source, mode in product({None, process.resource, process.origin}, {None, process.mode}):
                self.processes[process.item, source, mode].append(index)
        self.routes: dict[tuple[str | None, ...], list[int]] = defaultdict(list)
        for index, route in enumerate(plant.routes):
            for mode in {None, route.mode}:
                self.routes[route.item, None, mode].append(index)

    def parts(self, form: Form) -> list[float]:
        return [form.constant, *(weight * self._value(quantity) for quantity, weight in form.terms.items())]

    def _value(self, quantity: Quantity) -> float:
        ledger, now, way = self.ledger, quantity.period - 1, (quantity.name, quantity.source, quantity.mode)
        match quantity.kind:
            case "var":
                return self.plan.variables.get(quantity.name, 0.0)
            case "released":
                lots = sum(ledger.released[index, now] for index in self.processes[way])
                return float(lots + sum(ledger.route_released[index, now] for index in self.routes[way]))
            case "setup":
                return float(sum(ledger.setups[index, now] for index in self.processes[way]))
            case "vehicles":
                return float(ledger.vehicles[self.lanes[quantity.name], now])
            case "load" | "overtime" | "units":
                return float(getattr(ledger, quantity.kind)[self.plant.resource_index[quantity.name], now])
            case kind:
                return float(getattr(ledger, kind)[self.plant.item_index[quantity.name], now])
