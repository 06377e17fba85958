"""A route as a network over time, in which each path is a timed route.

A node is a step, a state and a period (from 0). From it a unit waits one period, or goes to one of the step's
machines. The state holds only as much of the unit's past as the route's rules can still ask about.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from lsdsl.diagnostics import ModelError, refusal
from lsdsl.formulate.routes.paths import off_target
from lsdsl.plant.routes import Machine, Route
from lsdsl_backends.program import Floats, Indices

# Where a move leads, if not to a node.
NOWHERE, HORIZON = -1, -2
WHOLE_PERIOD = 1 + 1e-9
MOST_NODES = 150_000_000
MOST_STATES = 2_000_000

Clocks = tuple[tuple[int, int], ...]  # each window that can still bind, with the periods since its first step


class State(NamedTuple):
    busy: float  # the share of this period that the unit's steps have taken
    age: int | None  # periods since release; None once no rule on the cycle time can bind
    waits: float  # how many more periods it may wait for this step
    ready: bool = False  # initial work in process, whose lead time has passed
    clocks: Clocks = ()

    @property
    def label(self) -> str:
        parts = (
            f"busy {self.busy:g}" if self.busy else "",
            "" if self.age is None else f"age {self.age}",
            f"may wait {self.waits:g}" if 0 < self.waits < math.inf else "",
            "ready" if self.ready else "",
            *(f"window {window + 1} at {clock}" for window, clock in self.clocks),
        )
        return " ".join(filter(None, parts))


IN_STOCK = State(0.0, None, 0)


@dataclass(frozen=True, eq=False)
class Stage:
    """The moves at one step. Arrays are by move and state: a move for each machine, and last the wait."""

    periods: int
    states: list[State]  # at the first step, released units start in state 0
    earliest: Indices  # by state: the first period in which a unit can be in it
    target: Indices  # a state of the next step, or for the wait of this one
    delay: Indices
    slack: Floats  # the unit may stay unfinished if the horizon is at most so many period ends away
    wip_state: int | None

    def heads(self) -> Indices:
        """By move, state and period: the node reached, as state * periods + period, or NOWHERE or HORIZON."""
        now = np.arange(self.periods)
        target, arrival = self.target[..., None], now + self.delay[..., None]
        inside = np.where(target >= 0, target * self.periods + arrival, NOWHERE)
        beyond = np.where(self.periods - now <= self.slack[..., None], HORIZON, NOWHERE)
        return np.where(now < self.earliest[:, None], NOWHERE, np.where(arrival < self.periods, inside, beyond))

    @cached_property
    def ages(self) -> Indices:
        """By state; -1 where it is not known."""
        return np.array([-1 if state.age is None else state.age for state in self.states], dtype=np.intp)

    def off_target(self, route: Route, *, last: bool) -> Floats:
        """By move, state and period: what the cycle time costs a unit that ends there, in stock or at the horizon."""
        left, delay, age = self.periods - np.arange(self.periods), self.delay[..., None], self.ages[:, None]
        finishes = last & (delay < left)
        finishes[-1] = False
        cost = off_target(route, age + np.minimum(delay, left) + 1, finishes)
        return np.where((age >= 0) & (finishes | (delay >= left)), cost, 0)

    @cached_property
    def queues(self) -> Indices:
        """The states that waiting does not change."""
        return np.flatnonzero(self.target[-1] == np.arange(len(self.states)))

    @cached_property
    def waves(self) -> list[Indices]:
        """The other states, in groups: a wait leads only to a queue or to an earlier group."""
        placed = np.zeros(len(self.states) + 1, dtype=bool)
        placed[self.queues] = placed[NOWHERE] = True
        waves = []
        while not placed.all():
            waves.append(np.flatnonzero(~placed[:-1] & placed[self.target[-1]]))
            placed[waves[-1]] = True
        return waves


def stages_of(route: Route, periods: int, *, durations: bool = True) -> list[Stage]:
    """Without `durations`, it is left to the caller to keep a unit's steps within a period."""
    rules = _Rules(route, periods, durations)
    arriving = {rules.arrive(0, 0.0, 0, ()): 0}
    stages: list[Stage] = []
    count = 0
    for index in range(len(route.steps)):
        stage, arriving = _stage(rules, index, arriving)
        stages.append(stage)
        count += len(stage.states)
        if count + len(arriving) > min(MOST_STATES, MOST_NODES // periods):
            raise _too_many_states(route)
    return stages


class _Limits:
    """The fewest and most periods that may pass between a start and a step."""

    def __init__(self, first: int, last: int, least: int, most: float, spans: list[tuple[int, float]]) -> None:
        """`first` is the step after the start, and `spans` are the fewest and most periods that each step can take."""
        self.last, self.least, self.most = last, least, most
        # By steps still to come after the next.
        self._shortest = list(accumulate(span[0] for span in reversed(spans[first : last + 1])))
        self._longest = list(accumulate(span[1] for span in reversed(spans[first : last + 1])))

    def can_bind(self, index: int, clock: int) -> bool:
        left = self.last - index
        return clock + self._shortest[left] < self.least or clock + self._longest[left] > self.most

    def broken(self, index: int, clock: int) -> bool:
        """Whether a unit may not pass this step at this time."""
        return clock > self.most or (index == self.last and clock < self.least)


class _Rules:
    """What a move does to a state."""

    def __init__(self, route: Route, periods: int, durations: bool) -> None:
        self.route, self.periods, self.durations = route, periods, durations
        self.waits = [self._waits(index) for index in range(len(route.steps))]
        leads = [[machine.lead_time for machine in step.machines] for step in route.steps]
        spans = [(min(each), max(each) + waits) for each, waits in zip(leads, self.waits, strict=True)]
        oldest = self._within_horizon(None if route.max_cycle_time is None else route.max_cycle_time - 1)
        self.cycle = _Limits(0, len(spans) - 1, (route.min_cycle_time or 1) - 1, oldest, spans)
        self.windows: list[_Limits] = []
        self.opening: list[Clocks] = [()] * len(spans)
        for number, (first, last, window) in enumerate(route.spans):
            self.windows.append(_Limits(first + 1, last, window.min or 0, self._within_horizon(window.max), spans))
            self.opening[first] += ((number, 0),)
        # From each step on: the most work that can join this period's.
        self.joining = [0.0] * (len(leads) + 1)
        for index in reversed(range(len(leads) if durations else 0)):
            at_once = (machine.duration for machine in route.steps[index].machines if not machine.lead_time)
            self.joining[index] = max((share + self.joining[index + 1] for share in at_once), default=0.0)

    def _waits(self, index: int) -> float:
        if index == 0 or self.route.waiting == "fixed":
            return 0
        return self._within_horizon(self.route.steps[index].max_wait)

    def _within_horizon(self, limit: int | None) -> float:
        return math.inf if limit is None or limit >= self.periods else limit

    def arrive(self, index: int, busy: float, age: int | None, clocks: Clocks) -> State:
        busy = 0.0 if busy + self.joining[index] <= WHOLE_PERIOD else round(busy, 12)
        return State(busy, self._age(index, age), self.waits[index], False, clocks and self._running(index, clocks))

    def _age(self, index: int, age: int | None) -> int | None:
        matters = age is not None and (self.route.target_cycle_time is not None or self.cycle.can_bind(index, age))
        return age if matters else None

    def _running(self, index: int, clocks: Clocks) -> Clocks:
        windows = self.windows
        return tuple(
            (at, clock) for at, clock in clocks if index <= windows[at].last and windows[at].can_bind(index, clock)
        )

    def slack(self, state: State) -> float:
        slack = math.inf if state.age is None else self.cycle.most - state.age
        return min(slack, *(self.windows[at].most - clock for at, clock in state.clocks)) if state.clocks else slack

    def wait(self, index: int, state: State) -> State | None:
        if not state.waits or self.slack(state) < 1:
            return None
        age = None if state.age is None else self._age(index, state.age + 1)
        clocks = state.clocks and self._running(index, _later(state.clocks, 1))
        return State(0.0, age, state.waits - 1, state.ready, clocks)

    def work(self, index: int, state: State, machine: Machine, delay: int) -> State | None:
        busy = machine.duration + (0.0 if delay else state.busy) if self.durations else 0.0
        age = None if state.age is None else state.age + delay
        if busy > WHOLE_PERIOD or (age is not None and self.cycle.broken(index, age)):
            return None
        clocks = state.clocks and _later(state.clocks, delay)
        if clocks and any(self.windows[at].broken(index, clock) for at, clock in clocks):
            return None
        return IN_STOCK if index == self.cycle.last else self.arrive(index + 1, busy, age, clocks + self.opening[index])


def _later(clocks: Clocks, periods: int) -> Clocks:
    return tuple((window, clock + periods) for window, clock in clocks)


def _stage(rules: _Rules, index: int, arriving: dict[State, int]) -> tuple[Stage, dict[State, int]]:
    """The stage for states that arrive no sooner than given, and the states in which units leave it."""
    step, periods = rules.route.steps[index], rules.periods
    earliest = dict(arriving)
    wip = State(0.0, None, math.inf, any(machine.lead_time for machine in step.machines))
    if step.wip:
        earliest[wip] = 0
    after_wait: dict[State, State | None] = {}
    for state in list(earliest):
        while True:
            later = after_wait[state] = rules.wait(index, state)
            if later is None or earliest[state] + 1 >= earliest.get(later, periods):
                break
            earliest[later], state = earliest[state] + 1, later
    states = list(earliest)
    leaving: dict[State, int] = {}
    delays = [[0 if state.ready else machine.lead_time for state in states] for machine in step.machines]
    reached = [
        [rules.work(index, state, machine, delay) for state, delay in zip(states, row, strict=True)]
        for machine, row in zip(step.machines, delays, strict=True)
    ]
    for row, lags in zip(reached, delays, strict=True):
        for after, first, delay in zip(row, earliest.values(), lags, strict=True):
            if after is not None and first + delay < leaving.get(after, periods):
                leaving[after] = first + delay
    slack = [rules.slack(state) for state in states]
    targets = [_places(row, leaving) for row in reached] + [_places([after_wait[s] for s in states], earliest)]
    stage = Stage(
        periods,
        states,
        np.array(list(earliest.values()), dtype=np.intp),
        np.array(targets, dtype=np.intp),
        np.array([*delays, [1] * len(states)], dtype=np.intp),
        np.array([slack] * len(delays) + [[0 if after_wait[state] is None else 1 for state in states]], dtype=float),
        states.index(wip) if step.wip else None,
    )
    return stage, leaving


def _places(states: list[State | None], known: dict[State, int]) -> list[int]:
    place: dict[State | None, int] = {state: index for index, state in enumerate(known)}
    return [place.get(state, NOWHERE) for state in states]


def _too_many_states(route: Route) -> ModelError:
    return refusal(
        f"the rules of route `{route.label}` tell too many kinds of unit apart to plan exactly",
        route.position,
        "round the `duration`s of alternative machines to fewer digits, or drop a rule on the cycle time, "
        "a `max_wait` or one of several windows that overlap",
    )
