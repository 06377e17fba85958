"""A change cost as rules of the plant, which every formulation, bound and search already honours."""

from __future__ import annotations

import copy
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

from lsdsl.diagnostics import Position, refusal
from lsdsl.outcome import Outcome
from lsdsl.plan.baseline import Baseline, change_term
from lsdsl.plan.model import Lot, Plan
from lsdsl.plant.model import Plant
from lsdsl.plant.rules import Constraint, Cost, Form, Quantity, Variable
from lsdsl.scheduler.board import Board, Clock
from lsdsl.uncertain import check_plan
from lsdsl.verify.changes import pay_for_changes

Way = tuple[str, str | None, str | None]  # an item, its resource or origin, and its mode
Releases = dict[tuple[Way, int], float]


class ChangeCostBoard(Board):
    """Its plant has the rules. Its outcome is that of the plant as the user wrote it, costed without them."""

    def __init__(self, plant: Plant, baseline: Baseline, clock: Clock, gap: float) -> None:
        super().__init__(with_change_cost(plant, baseline), clock, gap, check_plan)
        self.written, self.baseline = plant, baseline

    def outcome(self) -> Outcome:
        with self._lock:
            board = copy.copy(self)
        board.plant = plant = self.written
        if board.plan is not None:
            board.plan = with_own_variables(plant, board.plan)
            board.ledger = check_plan(plant, board.plan)
            pay_for_changes(plant, self.baseline, board.ledger)
            board.objective = board.ledger.total
        return replace(Board.outcome(board), baseline=self.baseline)


def with_own_variables(plant: Plant, plan: Plan) -> Plan:
    """The plan without the variables that this plant does not declare."""
    labels = {variable.label for variable in plant.rules.variables}
    variables = {label: value for label, value in plan.variables.items() if label in labels}
    scenarios = {name: with_own_variables(plant, part) for name, part in plan.scenarios.items()}
    return replace(plan, variables=variables, scenarios=scenarios)


def with_change_cost(plant: Plant, baseline: Baseline) -> Plant:
    for item in plant.items:
        if item.risk is not None and item.risk.replenishment == "static_dynamic":
            message = f"`static_dynamic` replenishment of `{item.name}` cannot be combined with a change cost"
            raise refusal(message, item.position, "its quantities are not fixed by the plan: leave the change cost out")
    # Scenarios have to declare the same variables.
    planned = {cell for lots in (baseline.lots, *baseline.scenarios.values()) for cell in _releases(lots)}

    def priced(future: Plant, lots: tuple[Lot, ...]) -> Plant:
        return _with_rules(future, baseline, dict.fromkeys(planned, 0.0) | _releases(lots))

    scenarios = tuple(
        replace(each, plant=priced(each.plant, baseline.scenarios.get(each.name, baseline.lots)))
        for each in plant.scenarios
    )
    return replace(priced(plant, baseline.lots), scenarios=scenarios)


def _releases(lots: tuple[Lot, ...]) -> Releases:
    releases: Releases = defaultdict(float)
    for lot in lots:
        releases[(lot.item, lot.resource or lot.origin, lot.mode), lot.period] += lot.quantity
    return releases


def _with_rules(plant: Plant, baseline: Baseline, earlier: Releases) -> Plant:
    """A planned lot gets a variable for each direction, which the local search reads as the price of a row."""
    rules, ways = plant.rules, _ways(plant)
    variables, constraints = list(rules.variables), list(rules.constraints)
    prices: dict[Quantity, float] = defaultdict(float)
    for way, (position, lead_time) in (pair for own in ways.values() for pair in own.items()):
        weights = _alone(way, ways[way[0]])
        for period in range(baseline.first, baseline.last + 1):
            paid = released = {Quantity("released", way[0], period, *each[1:]): sign for each, sign in weights.items()}
            if (quantity := earlier.get((way, period))) is not None:
                paid, place = {}, ",".join(filter(None, [*way, str(period)]))
                for word, sign in (("more", -1.0), ("less", 1.0)):
                    change = Quantity("var", f"{word} than planned[{place}] {len(variables)}")
                    form = Form(released | {change: sign}, -quantity)
                    variables.append(Variable(change.name, position))
                    constraints.append(Constraint(change.name, position, form, "<=" if sign < 0 else ">="))
                    paid[change] = 1.0
            for each, weight in paid.items() if period + lead_time <= baseline.last else ():
                prices[each] += baseline.price * weight
    form = Form({quantity: price for quantity, price in prices.items() if price})
    positions = [position for own in ways.values() for position, _ in own.values()]
    costs = [Cost(change_term(plant), position, form) for position in positions[:1]]
    rules = replace(rules, variables=tuple(variables), constraints=tuple(constraints), costs=(*rules.costs, *costs))
    return replace(plant, rules=rules)


def _alone(way: Way, ways: Collection[Way]) -> dict[Way, float]:
    """To a rule, no source means every source and no mode every mode. These weights take the others out again."""
    weights: dict[Way, float] = defaultdict(float, {way: 1.0})
    for other in ways:
        if other != way and all(part in (None, theirs) for part, theirs in zip(way, other, strict=True)):
            for each, weight in _alone(other, ways).items():
                weights[each] -= weight
    return {each: weight for each, weight in weights.items() if weight}


def _ways(plant: Plant) -> dict[str, dict[Way, tuple[Position, int]]]:
    """By item, each way to get it with its position and its shortest lead time."""
    ways: dict[str, dict[Way, tuple[Position, int]]] = defaultdict(dict)
    for process in sorted(plant.processes, key=lambda process: -process.last_output):
        way = (process.item, process.resource or process.origin, process.mode)
        ways[process.item][way] = process.position, process.last_output
    for route in plant.routes:
        ways[route.item][route.item, None, route.mode] = route.position, 0
    return ways
