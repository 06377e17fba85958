"""The optimum of a small plant by trying every pattern of setups. It has no big-M and no bound on lots."""

import itertools
import math

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp


class Sheet:
    def __init__(self):
        self.cost, self.lower, self.upper, self.whole, self.rows = [], [], [], [], []

    def column(self, cost=0.0, lower=0.0, upper=math.inf, whole=False):
        for values, value in ((self.cost, cost), (self.lower, lower), (self.upper, upper), (self.whole, whole)):
            values.append(value)
        return len(self.cost) - 1

    def row(self, terms, lower=-math.inf, upper=math.inf):
        self.rows.append((terms, lower, upper))

    def minimum(self):
        matrix = np.zeros((len(self.rows), len(self.cost)))
        for row, (terms, _, _) in enumerate(self.rows):
            for column, weight in terms:
                matrix[row, column] += weight
        rows = LinearConstraint(matrix, [row[1] for row in self.rows], [row[2] for row in self.rows])
        bounds = Bounds(self.lower, self.upper)
        result = milp(self.cost, constraints=rows, bounds=bounds, integrality=self.whole, options={"mip_rel_gap": 0})
        return result.fun if result.status == 0 else math.inf


def at(series, period, absent=0.0):
    return absent if series is None else series[period]


def optimum(plant):
    cells = [(process, t) for process in plant.processes for t in range(plant.periods - process.lead_time)]
    patterns = itertools.product((False, True), repeat=len(cells))
    return min(_cost(plant, list(itertools.compress(cells, pattern))) for pattern in patterns)


def _cost(plant, setups):
    sheet = Sheet()
    flows = {(item.name, t): [] for item in plant.items for t in range(plant.periods)}
    loads = {(resource.name, t): [] for resource in plant.resources for t in range(plant.periods)}
    made = {key: [] for key in flows}
    for process, t in setups:
        one = sheet.column(process.setup_cost[t], 1, 1)
        lot = sheet.column(process.unit_cost[t], at(process.min_lot, t), at(process.max_lot, t, math.inf))
        if process.batch:
            sheet.row([(lot, 1), (sheet.column(whole=True), -process.batch)], 0, 0)
        made[process.item, t + process.lead_time].append((lot, process.yield_))
        for component in process.components:
            flows[component.item, t + component.after].append((lot, -component.quantity))
        for use in process.uses:
            loads[use.resource, t] += [(lot, use.time[t]), (one, use.setup_time[t])]
    for resource in plant.resources:
        for t in range(plant.periods):
            most = 0 if resource.overtime_cost is None else at(resource.max_overtime, t, math.inf)
            overtime = sheet.column(at(resource.overtime_cost, t), upper=most)
            sheet.row([*loads[resource.name, t], (overtime, -1)], upper=resource.capacity[t])
    for item in plant.items:
        _add_item(sheet, item, [flows[item.name, t] + made[item.name, t] for t in range(plant.periods)])
    for constraint in plant.rules.constraints:
        terms = [
            (column, weight * share)
            for quantity, weight in constraint.form.terms.items()
            for column, share in made[quantity.name, quantity.period - 1]
        ]
        limit = -constraint.form.constant
        sheet.row(
            terms, -math.inf if constraint.sense == "<=" else limit, math.inf if constraint.sense == ">=" else limit
        )
    return sheet.minimum()


def _add_item(sheet, item, flows):
    stock = sheet.column(0, item.initial_stock, item.initial_stock)
    backlog = sheet.column(0, item.initial_backlog, item.initial_backlog)
    for t, flow in enumerate(flows):
        opening, waiting = stock, backlog
        stock = sheet.column(item.holding_cost[t], at(item.min_stock, t), at(item.max_stock, t, math.inf))
        most_late = 0 if item.backlog_cost is None else at(item.max_backlog, t, math.inf)
        backlog = sheet.column(at(item.backlog_cost, t), upper=most_late)
        lost = sheet.column(at(item.lost_sale_cost, t), upper=0 if item.lost_sale_cost is None else item.demand[t])
        sold = sheet.column(-at(item.price, t), upper=at(item.optional_demand, t))
        delivered, short = sheet.column(), sheet.column(at(item.safety_cost, t))
        sheet.row([(delivered, 1), (backlog, 1), (lost, 1), (waiting, -1)], item.demand[t], item.demand[t])
        receipts = at(item.receipts, t)
        sheet.row([*flow, (opening, 1), (delivered, -1), (sold, -1), (stock, -1)], -receipts, -receipts)
        sheet.row([(stock, 1), (short, 1)], lower=at(item.safety_stock, t))
