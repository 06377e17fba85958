"""The graph in which each period's sequence is a path.

A path starts at the head of the state that the period opens in, and passes a visit for each setup, stop or outage that
finishes in the period. A process has one visit for each setup to it that a period can hold. So that no two paths mean
the same, visits to a process are taken in order, and each has a stop of its own.
"""

from __future__ import annotations

from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from lsdsl.formulate.axes import PlantAxis
from lsdsl.formulate.limits import physical_limits
from lsdsl.formulate.recipe import Recipe
from lsdsl.formulate.timelines.line import ROUNDING, Line
from lsdsl.plant.timelines import ANY, IDLE
from lsdsl_backends.program import Flags, Floats, Indices


class Node(NamedTuple):
    kind: Literal["head", "setup", "stop", "outage"]
    state: int  # that it leaves the resource in
    label: str
    number: int = 0  # which visit to the process; the node that a stop follows, or -1 for a head; which outage


class Arcs(NamedTuple):
    source: Indices
    target: Indices
    time: Floats  # by arc and period, like the rest
    cost: Floats
    allowed: Flags
    axis: PlantAxis


class Graph:
    """Heads come first, in the order of the states."""

    def __init__(self, line: Line, recipe: Recipe) -> None:
        self.line = line
        self._prunes = recipe.has("repeats") and recipe.frozen is None
        self.nodes = self._nodes()
        self.heads, self.size = len(line.names), len(self.nodes)
        self.state: Indices = np.array([node.state for node in self.nodes], dtype=np.intp)
        self.number: Indices = np.array([node.number for node in self.nodes], dtype=np.intp)
        kinds = np.array([node.kind for node in self.nodes])
        self.is_head, self.is_setup, self.is_stop, self.is_outage = (
            kinds == kind for kind in ("head", "setup", "stop", "outage")
        )
        self.process: Indices = np.where(self.state < line.count, self.state, -1)
        items = np.append(line.facts.process_item[line.members], -1)[self.process]
        self.axis = PlantAxis("visit", [node.label for node in self.nodes], items, np.full(self.size, line.index))

    @property
    def needs_arcs(self) -> bool:
        """Otherwise it matters only which setups there are, and which come first and last."""
        return self.line.sequence_dependent or self.line.may_stop or self.line.shares_crew

    @property
    def one_visit(self) -> bool:
        return self.line.most_setups <= 1 and not self.line.may_stop

    @property
    def may_open(self) -> Flags:
        """By state. Given the choice, it is better to start in the first state used than to set up for it."""
        line = self.line
        plain = not (line.has_campaigns or line.may_stop or line.repeats_may_pay.any())
        if self._prunes and plain and line.rules.initial_setup == ANY and line.count:
            return np.arange(self.heads) < line.count
        return np.array([line.rules.initial_setup in (ANY, name) for name in line.names])

    def of_nodes(self, by_process: np.ndarray) -> np.ndarray:
        """Each node's process's row, and 0 for a node that makes nothing."""
        return np.concatenate([by_process, np.zeros((1, *by_process.shape[1:]), by_process.dtype)])[self.process]

    def price(self, source: Indices, target: Indices) -> tuple[Floats, Floats, Flags]:
        """The time and cost of steps between nodes, and the periods in which they can finish."""
        line = self.line
        time, cost = (table[self.state[source], self.state[target]] for table in line.changeovers)
        allowed = (time <= line.available + ROUNDING) | line.rules.split_setups
        allowed &= ~line.forbidden[self.state[source], self.state[target], None]
        if line.rules.all_or_nothing:
            room = line.available - time * (not line.rules.split_setups)
            can_run = (room > ROUNDING) | (self.of_nodes(line.unit_time)[target] == 0)
            can_release = self.of_nodes(physical_limits(line.facts)[line.members] > 0)[target]
            allowed &= (can_run & can_release) | ~self.is_setup[target, None]
        for node in np.flatnonzero(self.is_outage):
            outage, into = line.rules.outages[self.number[node]], target == node
            time[into], cost[into] = outage.duration, 0
            not_too_early = line.period_start + line.capacity >= outage.earliest + outage.duration - ROUNDING
            allowed[into] = not_too_early & (outage.latest is None or line.period_start <= outage.latest + ROUNDING)
        return time, cost, allowed

    @cached_property
    def arcs(self) -> Arcs:
        source, target = np.nonzero(self._steps())
        time, cost, allowed = self.price(source, target)
        if self._prunes:
            again = self.is_setup[target] & (self.state[source] == self.state[target])
            allowed[again & ~self.of_nodes(self.line.repeats_may_pay)[target]] = False
        labels = [f"{self.nodes[a].label} -> {self.nodes[b].label}" for a, b in zip(source, target, strict=True)]
        axis = PlantAxis("changeover", labels, resources=np.full(len(labels), self.line.index))
        return Arcs(source, target, time, cost, allowed, axis)

    def _steps(self) -> Flags:
        """Which node can directly follow which."""
        line, nodes = self.line, np.arange(self.size)
        steps = np.tile(~self.is_head, (self.size, 1))
        idle = np.array(line.names, dtype=object)[self.state] == IDLE
        follows = np.where(self.is_head, -1, nodes)
        steps[:, self.is_stop] = (follows[:, None] == self.number[self.is_stop]) & ~idle[:, None]
        # The last node that had a run: a stop stands for the node that it follows.
        latest = np.where(self.is_stop, np.maximum(self.number, 0), nodes)
        after_setup, same = self.is_setup[latest, None], self.state[latest, None] == self.state
        in_order = np.where(after_setup & same, self.number == self.number[latest, None] + 1, True)
        in_order &= ~(self.is_head[latest, None] & (self.number > 0))
        if line.most_setups <= 1:
            in_order &= ~after_setup
        steps &= in_order | ~self.is_setup
        np.fill_diagonal(steps, False)
        return steps

    def _nodes(self) -> list[Node]:
        line = self.line
        labels = [
            name if process.mode is None else f"{name} as {process.mode}"
            for name, process in zip(line.names, line.processes, strict=False)
        ]
        labels += line.names[line.count :]
        nodes = [Node("head", state, f"opening {label}") for state, label in enumerate(labels)]
        for state in range(line.count):
            names = (labels[state] + (f" ({number + 1})" if number else "") for number in range(self._visits(state)))
            nodes += [Node("setup", state, name, number) for number, name in enumerate(names)]
        if line.may_stop:
            idle = line.names.index(IDLE)
            if line.rules.idle == "loses_setup":
                visits = [(number, node.label) for number, node in enumerate(nodes) if node.kind == "setup"]
                nodes += [Node("stop", idle, f"stop after {label}", at) for at, label in [(-1, "opening"), *visits]]
            nodes += [Node("outage", idle, outage.name, number) for number, outage in enumerate(line.rules.outages)]
        return nodes

    def _visits(self, state: int) -> int:
        """How many setups to a process one period may need."""
        line = self.line
        most = min(line.rules.setups_per_item, line.most_setups)
        if most <= 1:
            return most
        process = line.processes[state]
        least_run = 0.0 if process.campaign is None else process.campaign.min * line.unit_time[state]
        least_run = np.maximum(least_run, 0.0 if process.campaign is None else process.campaign.min_time)
        cycle = line.changeovers[0][:, state].min(axis=0) + least_run
        if (cycle > 0).all():
            # The first setup may have begun earlier, and the last campaign may go on later.
            most = int(min(most, (line.available / cycle).max() + 1 + ROUNDING))
        plain = not (line.repeats_may_pay.any() or line.may_stop or line.has_spans or line.shares_crew)
        if self._prunes and plain:
            # A round trip between two visits can go, unless it holds the only visit to another process.
            most = min(most, 1 if line.obeys_triangle_inequality and line.rules.idle == "keeps_setup" else line.count)
        return most
