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
from lsdsl.plant.routes import Machine, Route
from lsdsl_backends.program import Floats, Indices

# Where a move leads, if not to a node.
NOWHERE, HORIZON = -1, -2
WHOLE_PERIOD = 1 + 1e-9
MOST_NODES = 150_000_000
MOST_STATES = 2_000_000


class State(NamedTuple):
    busy: float  # the share of this period that the unit's steps have taken
    age: int | None  # periods since release; None once no cycle-time bound can bind
    waits: float  # how many more periods it may wait for this step
    ready: bool = False  # initial work in process, whose lead time has passed

    @property
    def label(self) -> str:
        parts = (
            f"busy {self.busy:g}" if self.busy else "",
            "" if self.age is None else f"age {self.age}",
            f"may wait {self.waits:g}" if 0 < self.waits < math.inf else "",
            "ready" if self.ready else "",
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
    arriving = {rules.arrive(0, 0.0, 0): 0}
    stages: list[Stage] = []
    count = 0
    for index in range(len(route.steps)):
        stage, arriving = _stage(rules, index, arriving)
        stages.append(stage)
        count += len(stage.states)
        if count + len(arriving) > min(MOST_STATES, MOST_NODES // periods):
            raise _too_many_states(route)
    return stages


class _Rules:
    """What a move does to a state."""

    def __init__(self, route: Route, periods: int, durations: bool) -> None:
        self.route, self.periods, self.durations = route, periods, durations
        self.youngest = (route.min_cycle_time or 1) - 1
        longest = route.max_cycle_time
        self.oldest = math.inf if longest is None or longest > periods else longest - 1
        self.waits = [self._waits(index) for index in range(len(route.steps))]
        # From each step on: the fewest and most periods to the end, and the most work that can join this period's.
        leads = [[machine.lead_time for machine in step.machines] for step in route.steps]
        self.fewest = list(accumulate((min(each) for each in reversed(leads)), initial=0))[::-1]
        spans = [max(each) + waits for each, waits in zip(leads, self.waits, strict=True)]
        self.most = list(accumulate(reversed(spans), initial=0.0))[::-1]
        self.joining = [0.0] * (len(leads) + 1)
        for index in reversed(range(len(leads) if durations else 0)):
            at_once = (machine.duration for machine in route.steps[index].machines if not machine.lead_time)
            self.joining[index] = max((share + self.joining[index + 1] for share in at_once), default=0.0)

    def _waits(self, index: int) -> float:
        limit = self.route.steps[index].max_wait
        if index == 0 or self.route.waiting == "fixed":
            return 0
        return math.inf if limit is None or limit >= self.periods else limit

    def arrive(self, index: int, busy: float, age: int | None) -> State:
        busy = 0.0 if busy + self.joining[index] <= WHOLE_PERIOD else round(busy, 12)
        return State(busy, self._age(index, age), self.waits[index])

    def _age(self, index: int, age: int | None) -> int | None:
        if age is None or (age + self.fewest[index] >= self.youngest and age + self.most[index] <= self.oldest):
            return None
        return age

    def slack(self, state: State) -> float:
        return math.inf if state.age is None else self.oldest - state.age

    def wait(self, index: int, state: State) -> State | None:
        if not state.waits or self.slack(state) < 1:
            return None
        return State(0.0, None if state.age is None else self._age(index, state.age + 1), state.waits - 1, state.ready)

    def work(self, index: int, state: State, machine: Machine, delay: int) -> State | None:
        busy = machine.duration + (0.0 if delay else state.busy) if self.durations else 0.0
        age = None if state.age is None else state.age + delay
        if busy > WHOLE_PERIOD or (age is not None and age > self.oldest):
            return None
        if index + 1 < len(self.waits):
            return self.arrive(index + 1, busy, age)
        return IN_STOCK if age is None or age >= self.youngest else None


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
        "round the `duration`s of alternative machines to fewer digits, or drop a cycle-time bound or `max_wait`",
    )
