"""The way from a solver's values to a Schedule, and from a Schedule to values."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.formulation import tidy
from lsdsl.formulate.timelines.line import Line
from lsdsl.formulate.timelines.track import Track
from lsdsl.plan.model import Plan
from lsdsl.plan.timelines import Activity, Schedule
from lsdsl.plant.timelines import IDLE
from lsdsl_backends.program import Floats

DIGITS = 9


class Decoder:
    def __init__(self, track: Track) -> None:
        self.track, self.line, self.graph = track, track.line, track.graph

    def __call__(self, values: Floats, plan: Plan) -> Plan:
        return replace(plan, timelines={**plan.timelines, self.line.resource.name: self._schedule(values)})

    def _schedule(self, values: Floats) -> Schedule:
        track, line = self.track, self.line
        paths = self._paths(values)
        quantity, running = self._runs(values, paths)
        duration, early, tail, pause = (
            tidy(part.value(values)) for part in (track.duration, track.early, track.tail, track.pause)
        )
        activities, overtime, period_start = [], [], 0.0
        for now, path in enumerate(paths):
            busy = (duration[path, now] - early[path, now] + running[path, now] + tail[path, now]).sum()
            spare, paused = max(line.capacity[now] - busy, 0), pause[path, now].sum()
            clock = period_start
            for node in path:
                if not self.graph.is_head[node]:
                    start = clock - early[node, now]
                    clock = start + duration[node, now]
                    activities.append(self._activity(node, start, clock, now))
                if quantity[node, now] or running[node, now]:
                    run = self._activity(node, clock, clock + running[node, now], now)
                    activities.append(replace(run, kind="run", quantity=float(quantity[node, now])))
                clock += running[node, now] + (pause[node, now] * spare / paused if paused else 0)
            overtime.append(float(tidy(busy - line.capacity[now])) if line.available[now] > line.capacity[now] else 0.0)
            period_start += line.capacity[now] + overtime[-1]
        initial = paths[0][0]
        mode = line.processes[initial].mode if initial < line.count else None
        return Schedule(line.names[initial], tuple(activities), mode, tuple(overtime) if any(overtime) else None)

    def _activity(self, node: int, start: float, end: float, now: int) -> Activity:
        line, graph = self.line, self.graph
        times = (round(float(start), DIGITS) + 0.0, round(float(end), DIGITS) + 0.0)
        if graph.is_outage[node]:
            return Activity("outage", line.rules.outages[graph.number[node]].name, *times, now + 1)
        mode = line.processes[graph.process[node]].mode if graph.process[node] >= 0 else None
        return Activity("setup", line.names[graph.state[node]], *times, now + 1, mode)

    def _paths(self, values: Floats) -> list[list[int]]:
        """Each period's nodes, in order."""
        track, graph = self.track, self.graph
        present = track.present.value(values) > 0.5
        heads = present[: graph.heads].argmax(axis=0).tolist()
        if track.steps is None:
            rank = np.round(track.last.value(values)) - np.round(track.first.value(values))
            visits = (np.flatnonzero(column & ~graph.is_head).tolist() for column in present.T)
            return [[heads[now], *sorted(nodes, key=rank[:, now].__getitem__)] for now, nodes in enumerate(visits)]
        following = np.full(present.shape, -1)
        arcs, periods = np.nonzero(track.steps.value(values) > 0.5)
        following[graph.arcs.source[arcs], periods] = graph.arcs.target[arcs]
        paths = [[head] for head in heads]
        for now, path in enumerate(paths):
            while (node := int(following[path[-1], now])) >= 0 and node not in path:
                path.append(node)
        return paths

    def _runs(self, values: Floats, paths: list[list[int]]) -> tuple[Floats, Floats]:
        track, graph = self.track, self.graph
        if track.has_runs:
            return tidy(track.quantity.value(values)), tidy(track.running.value(values))
        lots, quantity = tidy(track.released.value(values)), np.zeros(track.present.shape)
        for now, path in enumerate(paths):
            for process, node in {graph.process[node]: node for node in reversed(path)}.items():
                quantity[node, now] = lots[process, now] if process >= 0 else 0
        return quantity, quantity * graph.of_nodes(self.line.unit_time)


def encode(track: Track, plan: Plan) -> tuple[Linear, Floats]:
    """The opening and closing states, setups and outages of each period, and their values in a plan."""
    line, graph, periods = track.line, track.graph, track.model.facts.periods
    schedule = plan.timelines.get(line.resource.name)
    if schedule is None:
        return Linear.zeros(0, periods), np.zeros((0, periods))
    states, outages = _states(line), [outage.name for outage in line.rules.outages]
    # A last row takes whatever this model no longer has.
    state, setups = np.zeros((graph.heads + 1, periods + 1)), np.zeros((graph.heads + 1, periods))
    stops = np.zeros((len(outages), periods))
    state[states.get((schedule.initial_setup, schedule.initial_mode), -1)] = 1
    for activity in schedule.activities:
        if activity.kind == "run" or not 1 <= activity.period <= periods:
            continue
        entered = states.get((activity.name, activity.mode) if activity.kind == "setup" else (IDLE, None), -1)
        state[:, activity.period :] = 0
        state[entered, activity.period :] = 1
        setups[entered, activity.period - 1] += 1
        if activity.kind == "outage" and activity.name in outages:
            stops[outages.index(activity.name), activity.period - 1] = 1
    expressions = Linear.concatenate([track.opening, track.closing, track.setups, track.present[graph.is_outage]])
    return expressions, np.concatenate([state[:-1, :-1], state[:-1, 1:], setups[: line.count], stops])


def encode_sequence(track: Track, plan: Plan) -> tuple[Linear, Floats]:
    """The changeovers that a plan takes. From its setups alone, the solver would have to find each period's tour."""
    line, graph, periods = track.line, track.graph, track.model.facts.periods
    schedule = plan.timelines.get(line.resource.name)
    if schedule is None or track.steps is None:
        return Linear.zeros(0), np.zeros(0)
    states, outages = _states(line), {outage.name: number for number, outage in enumerate(line.rules.outages)}
    nodes = {(node.kind, node.state, node.number): index for index, node in enumerate(graph.nodes)}
    arcs = np.full((graph.size + 1, graph.size + 1), -1)  # a last node takes whatever this model does not have
    arcs[graph.arcs.source, graph.arcs.target] = np.arange(len(graph.arcs.source))
    state, node, now = states.get((schedule.initial_setup, schedule.initial_mode), -1), -1, -1
    visits: Counter[tuple[int, int]] = Counter()
    places = []
    for activity in schedule.activities:
        if activity.kind == "run" or not 1 <= activity.period <= periods:
            continue
        before, now = node if activity.period == now + 1 else state, activity.period - 1
        state = states.get((activity.name, activity.mode) if activity.kind == "setup" else (IDLE, None), -1)
        number = visits[state, now] if activity.kind == "setup" else outages.get(activity.name, -1)
        node = nodes.get((activity.kind, state, number), -1)
        visits[state, now] += 1
        # A stop may lie between two visits.
        if line.rules.idle != "loses_setup" and arcs[before, node] >= 0:
            places.append(arcs[before, node] * periods + now)
    return track.steps.gather(np.array(places, dtype=np.intp)), np.ones(len(places))


def _states(line: Line) -> dict[tuple[str, str | None], int]:
    modes = [process.mode for process in line.processes] + [None] * (len(line.names) - line.count)
    return {state: index for index, state in enumerate(zip(line.names, modes, strict=True))}
