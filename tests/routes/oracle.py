"""Lists every timed route straight from the language's definition, and solves the path model with SciPy."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp


class Way(NamedTuple):
    released: int | None
    first: int
    visits: tuple  # of (period, machine)
    cost: float


def keeps_windows(route, first, visits, then=None):
    """With `then`, the steps that are left come no sooner than that."""
    when = {step.name: period for step, (period, _) in zip(route.steps[first:], visits, strict=False)}
    for window in route.windows:
        most = math.inf if window.max is None else window.max
        if window.source in when and window.target in when:
            if not (window.min or 0) <= when[window.target] - when[window.source] <= most:
                return False
        elif window.source in when and then and then - when[window.source] > most:
            return False
    return True


def off_target(route, released, end, horizon):
    if released is None or route.target_cycle_time is None:
        return 0
    over = end - released + 1 - route.target_cycle_time
    if over > 0:
        return over * route.cycle_time_cost
    return -over * (route.cycle_time_cost if route.early_cost is None else route.early_cost) * (end <= horizon)


def timed_routes(route, horizon):
    def extend(released, first, visits, now, cost):
        index = first + len(visits)
        if not keeps_windows(route, first, visits):
            return
        if index == len(route.steps):
            if released is None or (route.min_cycle_time or 0) <= now - released + 1 <= (route.max_cycle_time or 1e9):
                yield Way(released, first, visits, cost + off_target(route, released, now, horizon))
            return
        step, ready = route.steps[index], released is None and not visits
        patience = math.inf if step.max_wait is None else step.max_wait
        patience = math.inf if ready else 0 if index == 0 or route.waiting == "fixed" else patience
        may_stop = False
        for machine in step.machines:
            soonest = now if ready else now + machine.lead_time
            may_stop |= soonest + patience > horizon
            for period in range(soonest, min(soonest + patience, horizon) + 1):
                onward = (*visits, (period, machine))
                if sum(each.duration for when, each in onward if when == period) <= 1 + 1e-9:
                    paid = cost + step.wip_cost * (period - now) + machine.unit_cost
                    yield from extend(released, first, onward, period, paid)
        if may_stop and (released is None or horizon - released + 2 <= (route.max_cycle_time or 1e9)):
            cost += step.wip_cost * (horizon + 1 - now) + off_target(route, released, horizon + 1, horizon)
            if keeps_windows(route, first, visits, horizon + 1):
                yield Way(released, first, visits, cost)

    for period in range(1, horizon + 1):
        yield from extend(period, 0, (), period, route.unit_cost[period - 1])
    for index, step in enumerate(route.steps):
        if step.wip:
            yield from extend(None, index, (), 1, 0.0)


class PathModel:
    def __init__(self):
        self.columns, self.rows = [], defaultdict(lambda: ({}, [0.0, 0.0]))

    def column(self, cost, entries, upper=math.inf, integer=False):
        for key, weight in entries:
            terms = self.rows[key][0]
            terms[len(self.columns)] = terms.get(len(self.columns), 0) + weight
        self.columns.append((cost, upper, integer))

    def limit(self, key, lower, upper):
        self.rows[key][1][:] = lower, upper

    def solve(self):
        cost, upper, integer = map(np.array, zip(*self.columns, strict=True))
        matrix = np.zeros((len(self.rows), len(cost)))
        for row, (terms, _) in enumerate(self.rows.values()):
            matrix[row, list(terms)] = list(terms.values())
        rows = LinearConstraint(matrix, *np.array([limits for _, limits in self.rows.values()]).T)
        options = {"mip_rel_gap": 0, "presolve": False}
        result = milp(cost, constraints=rows, bounds=Bounds(0, upper), integrality=integer, options=options)
        assert result.status in (0, 2), result.message
        return result.fun


def optimum(plant):
    """The least cost, or None. Processes need a `max_lot`; of users' rules it knows made, released and load."""
    model, horizon = PathModel(), plant.periods
    weights = defaultdict(list)
    for number, constraint in enumerate(plant.rules.constraints):
        bound = -constraint.form.constant
        model.limit(
            number, -math.inf if constraint.sense == "<=" else bound, math.inf if constraint.sense == ">=" else bound
        )
        for quantity, weight in constraint.form.terms.items():
            weights[quantity.kind, quantity.name, quantity.period].append((number, weight))

    def book(kind, name, period, amount):
        row = {"made": [(("stock", name, period), amount)], "load": [(("load", name, period), amount)]}.get(kind, [])
        return row + [(number, weight * amount) for number, weight in weights[kind, name, period]]

    def release(source, period):
        taken = [
            (("stock", c.item, period + c.after), -c.quantity) for c in source.components if period + c.after <= horizon
        ]
        return taken + book("released", source.item, period, 1)

    for route in plant.routes:
        for way in timed_routes(route, horizon):
            entries = [(("wip", route.label, way.first), 1)] if way.released is None else release(route, way.released)
            for period, machine in way.visits:
                entries += book("load", machine.resource, period, machine.time) if machine.resource else []
            if way.first + len(way.visits) == len(route.steps):
                entries += book("made", route.item, way.visits[-1][0], route.yield_)
            model.column(way.cost, entries)
        for index, step in enumerate(route.steps):
            model.limit(("wip", route.label, index), step.wip, step.wip)
    for process in plant.processes:
        for period in range(1, horizon + 1 - process.lead_time):
            gate, now = ("gate", process.key, period), period - 1
            lot = [(gate, 1), *release(process, period)]
            lot += book("made", process.item, period + process.lead_time, process.yield_)
            setup = [(gate, -process.max_lot[now])]
            for use in process.uses:
                lot += book("load", use.resource, period, use.time[now])
                setup += book("load", use.resource, period, use.setup_time[now])
            model.column(process.unit_cost[now], lot)
            model.column(process.setup_cost[now], setup, 1, True)
            model.limit(gate, -math.inf, 0)
    for period in range(1, horizon + 1):
        _add_period(model, plant, period)
    return model.solve()


def _add_period(model, plant, period):
    now, last = period - 1, period == plant.periods
    for resource in plant.resources:
        model.limit(("load", resource.name, period), -math.inf, resource.capacity[now])
        if resource.overtime_cost is not None:
            model.column(
                resource.overtime_cost[now], [(("load", resource.name, period), -1)], resource.max_overtime[now]
            )
    for item in plant.items:
        here, later = ("stock", item.name, period), ("stock", item.name, period + 1)
        due = item.demand[now] - item.initial_stock * (period == 1)
        model.limit(here, due, due)
        most = math.inf if item.max_stock is None else item.max_stock[now]
        model.column(item.holding_cost[now], [(here, -1)] + [(later, 1)] * (not last), most)
        if item.backlog_cost is not None:
            model.limit(("late", item.name, period), -math.inf, item.demand[now])
            carried = [(later, -1), (("late", item.name, period + 1), -1)] * (not last)
            model.column(item.backlog_cost[now], [(here, 1), (("late", item.name, period), 1), *carried])
        if item.optional_demand is not None:
            model.column(-item.price[now], [(here, -1)], item.optional_demand[now])
