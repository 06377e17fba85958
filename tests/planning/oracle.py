"""Random plants with the planning words, each as a model's text and as a naive program of its own.

Every order has a column for each period, and all stock is followed by the period in which it entered. Nothing is
pooled, and every lot has the same large bound.
"""

from collections import defaultdict
from random import Random

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

BIG = 400
FOR_EVER = 99


def draw(seed):
    random = Random(seed)
    periods = random.randint(3, 4)

    def some(share, **choices):
        return {key: random.choice(values) for key, values in choices.items() if random.random() < share}

    def series(*values):
        return [random.choice(values) for _ in range(periods)]

    def item(name):
        stated = {
            "holding_cost": random.choice((0.5, 1, 4)),
            "demand": series(0, 0, 4, 9) if name == "a" else series(0),
        }
        stated |= some(0.3, initial_stock=(5, 30), final_stock=(0, 6), backlog_cost=(1, 5), lost_sale_cost=(6, 20))
        stated |= some(0.25, shelf_life=(0, 1), decay=(0.2,), disposal_cost=(0.5, 6))
        lots = [{"quantity": random.choice((6, 15)), "usable_through": random.randint(1, 5)} for _ in range(2)]
        return stated, lots[: random.choice((0, 0, 1, 2))]

    def way(item, mode):
        stated = {"time": random.choice((1, 2)), "setup_cost": random.choice((0, 10, 30)), "unit_cost": series(0, 1, 2)}
        stated |= some(0.25, valid_from=(2, 3), valid_until=(3,), lead_time=(1,), min_lot=(8,))
        takes = {"quantity": series(0, 1, 2)} | some(0.5, setup_quantity=(3, 7))
        parts = some(0.7, consumes=(takes,)) | some(0.25, yields=({"quantity": series(0, 0.5)},)) if item == "a" else {}
        return item, mode, stated, parts

    terms = some(0.7, late_cost=(0, 1, 3), max_late=(1, 2))
    orders = [
        (
            random.choice("aab"),
            {"quantity": random.choice((3, 5, 11)), "due": random.randint(0, periods)}
            | (terms if random.random() < 0.7 else some(0.6, late_cost=(2, 7), max_late=(0, 1)))
            | some(0.5, lost_cost=(2, 9, 30))
            | some(0.2, in_full=("true",), priority=(1, 2)),
        )
        for _ in range(random.randint(1, 6))
    ]
    units = some(0.7, initial=(1, 2), min=(0.5,), max=(2, 2.5), cost=(4, 15), add_cost=(9,), remove_cost=(12,))
    return {
        "periods": periods,
        "items": {name: item(name) for name in "ab"},
        "ways": [way("a", "old"), way("a", "new"), way("b", "only")],
        "orders": orders,
        "line": {"capacity": random.choice((14, 30))}
        | (some(0.5, max_overtime=(5,)) | {"overtime_cost": 3} if random.random() < 0.5 else {}),
        "units": units | some(0.5, integer=("true",)) if random.random() < 0.5 else None,
        "maintenance": [{"duration": 9} | some(0.5, first=(2,), last=(2, 3)) for _ in range(random.choice((0, 1, 2)))],
        "most_of_old": random.choice((None, None, 7)),
    }


def text(plant):
    def block(head, stated, *inner):
        return f"{head} {{ {'; '.join([*(f'{key} = {value}' for key, value in stated.items()), *inner])} }}"

    stops = [block(f"maintenance m{k}", each) for k, each in enumerate(plant["maintenance"])]
    units = [] if plant["units"] is None else [block("units", plant["units"])]
    lines = [f"horizon {plant['periods']}", block("resource line", plant["line"], *stops, *units)]
    for name, (stated, lots) in plant["items"].items():
        lines.append(block(f"item {name}", stated, *(block("on_hand", lot) for lot in lots)))
    for item, mode, stated, parts in plant["ways"]:
        inner = (block(f"{word} b", part) for word, part in parts.items())
        lines.append(block(f"make {item} on line as {mode}", stated, *inner))
    lines += [block(f"order o{k} of {item}", stated) for k, (item, stated) in enumerate(plant["orders"])]
    if plant["most_of_old"]:
        lines.append(f"constraint c: sum(released[a, old, t] for t in periods) <= {plant['most_of_old']}")
    return "\n".join(lines)


class Program:
    """An expression is a list of columns with their weights."""

    def __init__(self):
        self.columns, self.rows, self.costs = [], [], defaultdict(list)

    def new(self, cost=0, most=np.inf, whole=False, least=0, rank=None):
        self.columns.append((least, most, whole))
        for goal in {rank, None}:
            self.costs[goal].append((len(self.columns) - 1, cost))
        return len(self.columns) - 1

    def require(self, terms, least=-np.inf, most=np.inf):
        self.rows.append((list(terms), least, most))

    def dense(self, terms):
        row = np.zeros(len(self.columns))
        for column, weight in terms:
            row[column] += weight
        return row

    def minimum(self):
        least, most, whole = np.array(self.columns, dtype=float).T
        for goal in [*sorted(filter(None, self.costs)), None]:
            terms, lower, upper = zip(*self.rows, strict=True)
            rows = LinearConstraint(np.array([self.dense(each) for each in terms]), lower, upper)
            options = {"mip_rel_gap": 0, "presolve": False}
            cost = self.dense(self.costs[goal])
            result = milp(cost, constraints=rows, integrality=whole, bounds=Bounds(least, most), options=options)
            if not result.success:
                return None
            self.require(self.costs[goal], most=result.fun + 1e-7)
        return result.fun


def optimum(plant):
    program, periods = Program(), range(1, plant["periods"] + 1)
    entering, leaving, load = defaultdict(list), defaultdict(list), defaultdict(list)
    _lots(program, plant, periods, entering, leaving, load)
    _orders(program, plant, periods, leaving)
    _line(program, plant, periods, load)
    for name, (stated, lots) in plant["items"].items():
        _item(program, stated, lots, periods, {t: (entering[name, t], leaving[name, t]) for t in periods})
    return program.minimum()


def _lots(program, plant, periods, entering, leaving, load):
    for item, mode, stated, parts in plant["ways"]:
        lots = []
        for t in periods:
            arrival = t + stated.get("lead_time", 0)
            if arrival not in periods or not stated.get("valid_from", 1) <= t <= stated.get("valid_until", t):
                continue
            lot, setup = program.new(stated["unit_cost"][t - 1]), program.new(stated["setup_cost"], 1, True)
            program.require([(lot, 1), (setup, -BIG)], most=0)
            program.require([(lot, 1), (setup, -stated.get("min_lot", 0))], least=0)
            lots.append((lot, 1))
            entering[item, arrival].append((lot, 1))
            load[t].append((lot, stated["time"]))
            if takes := parts.get("consumes"):
                leaving["b", t] += [(lot, takes["quantity"][t - 1]), (setup, takes.get("setup_quantity", 0))]
            if gives := parts.get("yields"):
                entering["b", arrival].append((lot, gives["quantity"][t - 1]))
        if mode == "old" and plant["most_of_old"]:
            program.require(lots, most=plant["most_of_old"])


def _orders(program, plant, periods, leaving):
    for item, stated in plant["orders"]:
        due, size, shares = max(stated["due"], 1), stated["quantity"], []
        common = {"whole": "in_full" in stated, "rank": stated.get("priority")}
        patience = stated.get("max_late", FOR_EVER if "late_cost" in stated else 0)
        for t in periods:
            if due <= t <= due + patience:
                shares.append(program.new(size * stated.get("late_cost", 0) * (t - due), 1, **common))
                leaving[item, t].append((shares[-1], size))
        if "lost_cost" in stated:
            shares.append(program.new(size * stated["lost_cost"], 1, **common))
        program.require([(share, 1) for share in shares], 1, 1)


def _line(program, plant, periods, load):
    line, rules = plant["line"], {"initial": 1, "min": 1, "max": 1} if plant["units"] is None else plant["units"]
    for each in plant["maintenance"]:
        chosen = {t: program.new(0, 1, True) for t in periods if each.get("first", 1) <= t <= each.get("last", t)}
        program.require([(column, 1) for column in chosen.values()], 1, 1)
        for t, column in chosen.items():
            load[t].append((column, each["duration"]))
    before = program.new(most=rules.get("initial", 0), least=rules.get("initial", 0))
    for t in periods:
        units = program.new(rules.get("cost", 0), whole="integer" in rules)
        program.require([(units, 1)], rules.get("min", 0), rules.get("max", np.inf))
        added, removed = program.new(rules.get("add_cost", 0)), program.new(rules.get("remove_cost", 0))
        program.require([(before, 1), (added, 1), (removed, -1), (units, -1)], 0, 0)
        overtime = program.new(line.get("overtime_cost", 0), np.inf if "overtime_cost" in line else 0)
        if "max_overtime" in line:
            program.require([(overtime, 1), (units, -line["max_overtime"])], most=0)
        program.require([*load[t], (overtime, -1), (units, -line["capacity"])], most=0)
        before = units


def _item(program, stated, lots, periods, flows):
    def fixed(amount):
        return [(program.new(most=1, least=1), amount)]

    life, kept = stated.get("shelf_life", FOR_EVER), 1 - stated.get("decay", 0)
    may_dispose = bool(lots or stated.keys() & {"shelf_life", "disposal_cost"})
    cohorts = [(1 + life, fixed(stated.get("initial_stock", 0)))]
    cohorts += [(lot["usable_through"], fixed(lot["quantity"])) for lot in lots]
    waiting = []
    for t in periods:
        entering, leaving = flows[t]
        taken, closing = [], []
        for last, amount in [*cohorts, (t + life, entering)]:
            used, thrown = program.new(), program.new(stated.get("disposal_cost", 0), np.inf if may_dispose else 0)
            left = program.new(stated["holding_cost"], np.inf if t < last else 0)
            program.require([*amount, (used, -1), (thrown, -1), (left, -1)], 0, 0)
            taken.append((used, -1))
            closing.append((last, left))
        cohorts, demand = [(last, [(left, kept)]) for last, left in closing], stated["demand"][t - 1]
        served = program.new()
        lost = program.new(stated.get("lost_sale_cost", 0), demand * ("lost_sale_cost" in stated))
        backlog = program.new(stated.get("backlog_cost", 0), np.inf if "backlog_cost" in stated else 0)
        program.require([(served, 1), (lost, 1), (backlog, 1), *waiting], demand, demand)
        program.require([*leaving, (served, 1), *taken], 0, 0)
        waiting = [(backlog, -1)]
    if "final_stock" in stated:
        program.require([*((left, 1) for _, left in closing), *waiting], least=stated["final_stock"])
