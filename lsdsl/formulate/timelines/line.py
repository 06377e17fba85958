"""A resource whose setups carry over, as arrays: its states, and what it takes to get from one to another."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from lsdsl.formulate.facts import Facts
from lsdsl.plant.processes import Process
from lsdsl.plant.timelines import ANY, IDLE, Changeover, Timeline
from lsdsl_backends.program import Flags, Floats, Indices

ROUNDING = 1e-9


class Line:
    """The states are its processes, then `idle` if it can occur, then an initial item that is not made here."""

    def __init__(self, facts: Facts, index: int) -> None:
        self.facts, self.index, self.resource = facts, index, facts.plant.resources[index]
        assert self.resource.timeline is not None
        self.rules: Timeline = self.resource.timeline
        self.members: Indices = np.flatnonzero(facts.process_resource == index)
        self.processes: list[Process] = [facts.plant.processes[member] for member in self.members]
        self.count = len(self.processes)
        self.capacity: Floats = self.resource.full_capacity
        self.available: Floats = facts.available[index]
        self.period_start: Floats = np.cumsum(self.capacity) - self.capacity

        rules = self.rules
        self.names = [process.item for process in self.processes]
        numbers = {name: number for number, name in enumerate(dict.fromkeys(self.names))}
        self.items = list(numbers)
        self.item_of: Indices = np.array([numbers[name] for name in self.names], dtype=np.intp)
        if rules.initial_setup in (IDLE, ANY) or rules.idle == "loses_setup" or rules.outages:
            self.names.append(IDLE)
        if rules.initial_setup not in (ANY, *self.names):
            self.names.append(rules.initial_setup)
        self.unit_time: Floats = self._by_process([process.uses[0].time for process in self.processes])

    @cached_property
    def changeovers(self) -> tuple[Floats, Floats]:
        """Time and cost, by the state left, the state entered and the period."""
        names = self.names
        setups = np.zeros((2, 1, len(names), self.facts.periods))
        setups[0, 0, : self.count] = self._by_process([process.uses[0].setup_time for process in self.processes])
        setups[1, 0, : self.count] = self._by_process([process.setup_cost for process in self.processes])
        # Without changeovers this stays a view, which matters with many items.
        tables = np.broadcast_to(setups, (2, len(names), *setups.shape[2:]))
        time, cost = tables.copy() if self.rules.changeovers else tables
        for rule in self.rules.changeovers:
            cells = self._matches(rule)
            time[cells], cost[cells] = rule.time, rule.cost
        return time, cost

    @cached_property
    def forbidden(self) -> Flags:
        """By the state left and the state entered."""
        if all(rule.allowed for rule in self.rules.changeovers):
            return np.broadcast_to(False, (len(self.names),) * 2)
        table = np.zeros((len(self.names),) * 2, dtype=bool)
        for rule in self.rules.changeovers:
            table[self._matches(rule)] = not rule.allowed
        return table

    def _matches(self, rule: Changeover) -> tuple[Indices, Indices]:
        return self._states[rule.source][:, None], self._states[rule.target]

    @cached_property
    def _states(self) -> dict[str | None, Indices]:
        """By the name at one end of a changeover. None is any item."""
        names = np.array(self.names, dtype=object)
        ends = {end for rule in self.rules.changeovers for end in (rule.source, rule.target)}
        return {end: np.flatnonzero(names != IDLE if end is None else names == end) for end in ends}

    @cached_property
    def longest_setup(self) -> float:
        return float(self.changeovers[0][: None if self.rules.changeovers else 1].max())

    @cached_property
    def sequence_dependent(self) -> bool:
        tables = self.changeovers if self.rules.changeovers else ()
        if tables and self.forbidden.any():
            return True
        return any((table[:, : self.count] != table[:1, : self.count]).any() for table in tables)

    @cached_property
    def obeys_triangle_inequality(self) -> bool:
        """Whether no way between two different states is quicker or cheaper through a third."""
        if self.rules.changeovers and self.forbidden.any():
            return False
        different = ~np.eye(len(self.names), self.count, dtype=bool)
        return not self.sequence_dependent or not any(
            (table[:, via, None] + table[None, via, : self.count] < table[:, : self.count] - ROUNDING)[different].any()
            for table in self.changeovers
            for via in range(self.count)
        )

    @cached_property
    def shares_crew(self) -> bool:
        crews = [resource.timeline.setup_crew for resource in self.facts.plant.resources if resource.timeline]
        return self.rules.setup_crew is not None and crews.count(self.rules.setup_crew) > 1

    @cached_property
    def most_setups(self) -> int:
        """In one period."""
        rules = self.rules
        items = len(self.items)
        if rules.all_or_nothing and rules.max_products is not None:
            items = min(items, rules.max_products)
        most = items * rules.setups_per_item
        return most if rules.max_setups is None else min(most, rules.max_setups)

    @property
    def may_stop(self) -> bool:
        """Whether the resource can become idle again."""
        return self.rules.idle == "loses_setup" or bool(self.rules.outages)

    @property
    def has_spans(self) -> bool:
        """Whether anything but a campaign can span a period end."""
        return bool(self.rules.outages) or (self.rules.split_setups and self.longest_setup > 0)

    @property
    def has_campaigns(self) -> bool:
        return any(process.campaign for process in self.processes)

    @property
    def discrete(self) -> bool:
        """Whether each period is given wholly to one item or to none."""
        return self.rules.all_or_nothing and (self.rules.max_products == 1 or len(self.items) == 1)

    @cached_property
    def effort_is_rewarded(self) -> bool:
        """Whether one of the model's own rules may want a setup or running time for its own sake."""
        facts = self.facts
        used = facts.use_resource[np.isin(facts.use_process, self.members)]
        busy = facts.load_is_rewarded
        return bool(facts.ruled("setup", -1)[self.members].any() or busy[used].any())

    @cached_property
    def overrun(self) -> Floats:
        """By process and period: the extra time per unit that a robust plan allows for in a single lot."""
        robustness = self.facts.plant.robustness
        share = 0.0 if robustness is None else min(robustness.budget, 1.0)
        return self.facts.processes.series("time_deviation")[self.members] * share

    @cached_property
    def rates(self) -> Floats:
        """The least and the greatest by process, or 0 for one that has a `time`."""
        rates = [(process.min_rate or 0.0, process.max_rate or 0.0) for process in self.processes]
        return np.array(rates, dtype=float).reshape(self.count, 2).T

    @cached_property
    def constant_rate(self) -> Flags:
        return np.array([bool(p.campaign and p.campaign.constant_rate) for p in self.processes], dtype=bool)

    @cached_property
    def initial_rates(self) -> Floats:
        """By process: the one rate of a campaign that is under way at the start, or NaN if the plan picks it."""
        rules = self.rules
        rate = rules.initial_quantity / rules.initial_run_time if rules.initial_run_time else 0
        may_open = np.array([rules.initial_setup in (ANY, p.item) for p in self.processes], dtype=bool)
        return np.where(may_open & self.constant_rate & (rate > 0), np.clip(rate, *self.rates), np.nan)

    @cached_property
    def picks_one_rate(self) -> Flags:
        """By process: whether it has a `constant_rate`, and a reason to run below max_rate."""
        fills_time = self.rules.idle != "keeps_setup" or self.rules.all_or_nothing or self.effort_is_rewarded
        lasts = np.array([bool(p.campaign and p.campaign.min_time) for p in self.processes], dtype=bool)
        slowest, fastest = self.rates
        return np.asarray(
            self.constant_rate & (slowest < fastest) & (fills_time | lasts | (self.initial_rates < fastest))
        )

    @cached_property
    def repeats_may_pay(self) -> Flags:
        """By process: whether two campaigns with only a setup between them can be better than one."""
        rules = self.rules
        setups_fill_time = (rules.idle != "keeps_setup" or rules.all_or_nothing) and self.longest_setup > 0
        limited = [
            p.campaign is not None and (p.campaign.max, p.campaign.max_time) != (None, None) for p in self.processes
        ]
        uses_up = np.isin(self.members, self.facts.setup_components.process)
        return (
            np.array(limited, dtype=bool)
            | uses_up
            | self.picks_one_rate
            | bool(setups_fill_time or self.effort_is_rewarded)
        )

    def _by_process(self, series: list[Floats]) -> Floats:
        return np.array(series, dtype=float).reshape(self.count, self.facts.periods)


def lines_of(facts: Facts) -> list[Line]:
    if facts.lines is None:
        facts.lines = [Line(facts, index) for index, resource in enumerate(facts.plant.resources) if resource.timeline]
    return list(facts.lines)
