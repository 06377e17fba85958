"""The best timeline by brute force: every sequence of setups and stops is listed, and a small program times each.

It follows the manual's words and shares nothing with the formulation. Costs must not be negative.
"""

import itertools
import math
from collections import Counter, defaultdict
from typing import NamedTuple

import highspy

BIG = 1000


class Event(NamedTuple):
    what: object  # a process, an outage, or "stop"
    starts_in: int
    ends_in: int
    time: float
    cost: float


def item_of(state):
    return getattr(state, "item", "idle")


def is_outage(what):
    return hasattr(what, "duration")


def price(rules, before, after, period):
    time, cost = (0, 0) if after == "stop" else (after.uses[0].setup_time[period], after.setup_cost[period])
    for rule in rules.changeovers:
        ends = ((rule.source, item_of(before)), (rule.target, item_of(after)))
        if all(wanted == name or (wanted is None and name != "idle") for wanted, name in ends):
            time, cost = rule.time, rule.cost
    return time, cost


def sequences(plant, resource):
    """Each is an initial state and a list of events."""
    rules = resource.timeline
    processes = [process for process in plant.processes if process.resource == resource.name]
    room = resource.capacity + (0 if resource.overtime_cost is None else resource.max_overtime)

    def allowed(events, state, what, period):
        if is_outage(what):
            return all(event.what is not what for event in events)
        if what == "stop":
            return rules.idle == "loses_setup" and item_of(state) != "idle"
        done = [e.what.item for e in events if e.ends_in == period and item_of(e.what) != "idle"]
        return done.count(what.item) < rules.setups_per_item and len(done) != rules.max_setups

    def extend(events, state):
        if sum(is_outage(event.what) for event in events) == len(rules.outages):
            yield events
        now = events[-1].ends_in if events else 0
        for what, last in itertools.product([*processes, "stop", *rules.outages], range(now, plant.periods)):
            if allowed(events, state, what, last):
                time, cost = (what.duration, 0) if is_outage(what) else price(rules, state, what, last)
                for first in range(now if time and (rules.split_setups or is_outage(what)) else last, last + 1):
                    if resource.capacity[first + 1 : last].sum() <= time <= room[first : last + 1].sum():
                        yield from extend([*events, Event(what, first, last, time, cost)], what)

    for initial in ["idle", *processes]:
        if rules.initial_setup in ("any", item_of(initial)):
            yield from ((initial, events) for events in extend([], initial))


def all_sequences(plant, most):
    """One for each timeline, in every combination; None if there are over `most`."""
    lists = [list(itertools.islice(sequences(plant, r), most + 1)) for r in plant.resources if r.timeline]
    return None if math.prod(map(len, lists)) > most else list(itertools.product(*lists))


def best_cost(plant, candidates):
    def setup_cost(candidate):
        return sum(event.cost for _, events in candidate for event in events)

    best = math.inf
    for candidate in sorted(candidates, key=setup_cost):
        if setup_cost(candidate) >= best:
            break
        best = min(best, setup_cost(candidate) + Timing(plant, candidate).least_cost())
    return best


class Sum(Counter):
    """A linear form: coefficients by column, and the constant under None."""

    def __add__(self, other):
        total = Sum(self)
        for column, weight in other.items() if isinstance(other, Sum) else [(None, other)]:
            total[column] += weight
        return total

    def __mul__(self, factor):
        return Sum({column: weight * factor for column, weight in self.items()})

    def __sub__(self, other):
        return self + other * -1

    __radd__ = __add__
    __iadd__ = __add__


class Timing:
    """The quantities and times that suit one choice of sequences."""

    def __init__(self, plant, candidate):
        self.plant, self.periods = plant, range(plant.periods)
        self.solver = highspy.Highs()
        self.solver.setOptionValue("output_flag", False)
        self.solver.setOptionValue("mip_rel_gap", 0)
        self.solver.setOptionValue("mip_feasibility_tolerance", 1e-9)
        self.solver.setOptionValue("mip_heuristic_run_feasibility_jump", False)
        self.released, self.unfinished, self.quantities = defaultdict(Sum), defaultdict(Sum), defaultdict(Sum)
        self.crew_work = []
        for resource, (initial, events) in zip([r for r in plant.resources if r.timeline], candidate, strict=True):
            self.lay_out(resource, initial, events)
        self.share_crews()
        self.balance_stocks()
        for constraint in plant.rules.constraints:
            terms = (self.quantities[q.kind, q.name, q.period - 1] * w for q, w in constraint.form.terms.items())
            total = sum(terms, Sum()) + constraint.form.constant
            self.at_most(*((total, 0) if constraint.sense == "<=" else (0, total)))

    def least_cost(self):
        self.solver.run()
        solved = self.solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return self.solver.getObjectiveValue() if solved else math.inf

    def variable(self, cost=0, most=math.inf, whole=False):
        self.solver.addCol(cost, 0, most, 0, [], [])
        column = self.solver.getNumCol() - 1
        if whole:
            self.solver.changeColIntegrality(column, highspy.HighsVarType.kInteger)
        return Sum({column: 1})

    def at_most(self, left, right, equal=False):
        row = Sum() + left - right
        bound = -row.pop(None, 0)
        self.solver.addRow(bound if equal else -math.inf, bound, len(row), list(row), list(row.values()))

    def lay_out(self, resource, initial, events):
        rules, edges = resource.timeline, [Sum()]
        for t in self.periods:
            costs = resource.overtime_cost
            edges.append(edges[-1] + resource.capacity[t])
            edges[-1] += 0 if costs is None else self.variable(costs[t], resource.max_overtime[t])
        starts = [self.place(resource, event, edges) for event in events]
        horizon = Event(None, self.periods[-1], self.periods[-1], 0, 0)
        stretches = zip(
            [(Event(initial, 0, 0, 0, 0), Sum()), *zip(events, starts, strict=True)],
            [*zip(events, starts, strict=True), (horizon, edges[-1])],
            strict=True,
        )
        pauses = defaultdict(Sum)
        for number, ((event, start), (following, next_start)) in enumerate(stretches):
            gaps = {
                t: (next_start if t == following.starts_in else edges[t + 1])
                - (start + event.time if t == event.ends_in else edges[t])
                for t in range(event.ends_in, following.starts_in + 1)
            }
            idle = item_of(event.what) == "idle"
            times = {} if idle else self.campaign(rules, event.what, gaps, number == 0, following is not horizon)
            may_pause = rules.idle == "keeps_setup" or (rules.idle == "loses_setup" and idle)
            for t, gap in gaps.items():
                self.at_most(times.get(t, 0), gap, equal=not may_pause)
                self.quantities["load", resource.name, t] += times.get(t, 0)
                pauses[t] += gap - times.get(t, 0)
        if rules.all_or_nothing or rules.max_products is not None:
            self.count_products(resource, events, pauses)

    def place(self, resource, event, edges):
        start = self.variable()
        for moment, period in ((start, event.starts_in), (start + event.time, event.ends_in)):
            self.at_most(edges[period], moment)
            self.at_most(moment, edges[period + 1])
        if is_outage(event.what):
            self.at_most(event.what.earliest, start)
            self.at_most(start + event.time, event.what.latest or BIG)
            return start
        for t in range(event.starts_in, event.ends_in + 1):
            until = start + event.time if t == event.ends_in else edges[t + 1]
            self.quantities["load", resource.name, t] += until - (start if t == event.starts_in else edges[t])
        self.quantities["setup", item_of(event.what), event.ends_in] += 1
        if resource.timeline.setup_crew and event.time:
            self.crew_work.append((resource, start, start + event.time))
        return start

    def campaign(self, rules, process, periods, is_initial, is_ended):
        """Gives its running time by period."""
        times, campaign = {}, process.campaign
        made, ran = Sum() + rules.initial_quantity * is_initial, Sum() + rules.initial_run_time * is_initial
        for t in periods:
            quantity = self.variable(process.unit_cost[t], BIG * (t + process.lead_time < self.plant.periods))
            times[t] = self.variable() if process.max_rate else quantity * process.uses[0].time[t]
            if process.max_rate:
                self.at_most(quantity, times[t] * process.max_rate)
                self.at_most(times[t] * process.min_rate, quantity)
            self.released[process, t] += quantity
            made, ran = made + quantity, ran + times[t]
            if campaign and campaign.available == "by_batch":
                rest = self.variable()
                self.at_most(rest + self.variable(whole=True) * campaign.batch, made, equal=True)
                self.unfinished[process.item, t + process.lead_time] += rest * process.yield_
        if campaign:
            self.at_most(made, campaign.max or BIG)
            self.at_most(ran, campaign.max_time or BIG)
        if campaign and (is_ended or campaign.finish):
            self.at_most(campaign.min, made)
            self.at_most(campaign.min_time, ran)
            if campaign.batch:
                self.at_most(made, self.variable(whole=True) * campaign.batch, equal=True)
        return times

    def count_products(self, resource, events, pauses):
        rules = resource.timeline
        processes = [process for process in self.plant.processes if process.resource == resource.name]
        for t in self.periods:
            produces = {process.item: self.variable(most=1, whole=True) for process in processes}
            for process in processes:
                self.at_most(self.released[process, t], produces[process.item] * BIG)
                if rules.all_or_nothing:
                    self.at_most(pauses[t] + produces[process.item] * BIG, BIG)
            self.at_most(sum(produces.values()), BIG if rules.max_products is None else rules.max_products)
            for event in events if rules.all_or_nothing else ():
                if event.ends_in == t and item_of(event.what) != "idle":
                    self.at_most(self.can_produce(resource, event), produces[event.what.item])
                    modes = [process for process in processes if process.item == event.what.item]
                    least = min(0 if process.min_lot is None else process.min_lot[t] for process in modes)
                    self.at_most(least, sum(self.released[process, t] for process in modes))

    def can_produce(self, resource, setup):
        """1 if some quantity, however small, can follow the setup in its period; otherwise more than a binary is."""
        t = setup.ends_in
        room = resource.capacity[t] + (0 if resource.overtime_cost is None else resource.max_overtime[t])
        room -= 0 if resource.timeline.split_setups else setup.time
        has_time = room > 0 or setup.what.uses[0].time[t] == 0
        return 1 if has_time and t + setup.what.lead_time < self.plant.periods else 2

    def share_crews(self):
        for (one, start, end), (other, other_start, other_end) in itertools.combinations(self.crew_work, 2):
            if one is not other:
                first = self.variable(most=1, whole=True)
                self.at_most(end + first * BIG, other_start + BIG)
                self.at_most(other_end, start + first * BIG)

    def balance_stocks(self):
        change = defaultdict(Sum)
        for (process, t), quantity in self.released.items():
            change[process.item, t + process.lead_time] += quantity * process.yield_
            for component in process.components:
                change[component.item, t] += quantity * -component.quantity
            if process.min_lot is not None:
                any_made = self.variable(most=1, whole=True)
                self.at_most(any_made * process.min_lot[t], quantity)
                self.at_most(quantity, any_made * BIG)
        for item in self.plant.items:
            stock, backlog = Sum() + item.initial_stock, Sum()
            for t in self.periods:
                closing = self.variable(item.holding_cost[t])
                late = Sum() if item.backlog_cost is None else self.variable(item.backlog_cost[t])
                self.at_most(closing - late, stock - backlog + change[item.name, t] - item.demand[t], equal=True)
                self.at_most(late, backlog + item.demand[t])
                self.at_most(self.unfinished[item.name, t], closing)
                stock, backlog = closing, late
