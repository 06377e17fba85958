"""The models that an analyst would write from the literature, in highspy. They take only their numbers from lsdsl."""

from __future__ import annotations

import itertools
import time
from functools import cache
from typing import Any

import highspy
import numpy as np

from benchmarks.suites.runs import CORES, Run, finite
from lsdsl.plant.model import Plant
from lsdsl.plant.processes import Process
from lsdsl.plant.resources import Resource

Table = dict[tuple[str, int], Any]


def solve_textbook(plant: Plant, seconds: float) -> Run:
    """Times the building and the solve, but neither start-up nor reading the data."""
    started = time.monotonic()
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.setOptionValue("threads", CORES)
    _Textbook(model, plant).build()
    model.setOptionValue("time_limit", max(1.0, seconds - (time.monotonic() - started)))
    history = []

    def note(event: Any) -> None:
        news = event.data_out
        history.append((time.monotonic() - started, finite(news.objective_function_value), finite(news.mip_dual_bound)))

    model.cbMipImprovingSolution.subscribe(note)
    model.run()
    info, proven = model.getInfo(), model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    objective = info.objective_function_value if info.primal_solution_status == 2 else None
    return Run(time.monotonic() - started, objective, finite(info.mip_dual_bound), proven, history)


class _Textbook:
    """One process for each item, no lead times, no initial stock: as in all the suites."""

    def __init__(self, model: Any, plant: Plant) -> None:
        self.model, self.plant, self.periods = model, plant, range(plant.periods)
        self.made: Table = {(item.name, t): model.addVariable() for item in plant.items for t in self.periods}
        self.parents: dict[str, list[tuple[str, float]]] = {item.name: [] for item in plant.items}
        for process in plant.processes:
            for component in process.components:
                self.parents[component.item].append((process.item, component.quantity))
        self.remaining = cache(self._remaining)

    def build(self) -> None:
        model = self.model
        for item in self.plant.items:
            opening = 0
            for t in self.periods:
                closing = model.addVariable(obj=item.holding_cost[t])
                if item.backlog_cost is not None:
                    closing = closing - model.addVariable(obj=item.backlog_cost[t], ub=item.demand[: t + 1].sum())
                used = model.qsum(quantity * self.made[parent, t] for parent, quantity in self.parents[item.name])
                model.addConstr(opening + self.made[item.name, t] - used - closing == item.demand[t])
                opening = closing
        for resource in self.plant.resources:
            processes = [process for process in self.plant.processes if process.resource == resource.name]
            if resource.timeline is None:
                self._big_buckets(resource, processes)
            elif resource.timeline.all_or_nothing:
                self._discrete(resource, processes)
            else:
                self._sequenced(resource, processes)

    def _remaining(self, name: str) -> Any:
        item = self.plant.item(name)
        own = np.cumsum(item.demand[::-1])[::-1]
        own = own if item.backlog_cost is None else np.full(len(own), own[0])
        return own + sum(quantity * self.remaining(parent) for parent, quantity in self.parents[name])

    def _big_m(self, resource: Resource, process: Process, t: int) -> float:
        use = process.uses[0]
        room = (resource.capacity[t] - use.setup_time[t]) / use.time[t] if resource.overtime_cost is None else np.inf
        return float(min(room, self.remaining(process.item)[t]))

    def _big_buckets(self, resource: Resource, processes: list[Process]) -> None:
        """CLSP and MLCLSP with setup times (Billington, McClain and Thomas)."""
        model = self.model
        for t in self.periods:
            load = [] if resource.overtime_cost is None else [-model.addVariable(obj=resource.overtime_cost[t])]
            for process in processes:
                setup, made = model.addBinary(obj=process.setup_cost[t]), self.made[process.item, t]
                model.addConstr(made <= self._big_m(resource, process, t) * setup)
                load.append(process.uses[0].time[t] * made + process.uses[0].setup_time[t] * setup)
            model.addConstr(model.qsum(load) <= resource.capacity[t])

    def _discrete(self, resource: Resource, processes: list[Process]) -> None:
        """DLSP with changeover costs (Pochet and Wolsey's first pigment model)."""
        model, names, matrix = self.model, [process.item for process in processes], _changeovers(resource)
        state = {(name, t): model.addBinary() for name in names for t in self.periods}
        for t in self.periods:
            model.addConstr(model.qsum(state[name, t] for name in names) == 1)
            for name in names:
                model.changeColIntegrality(self.made[name, t].index, highspy.HighsVarType.kInteger)
                model.addConstr(self.made[name, t] <= state[name, t])
            for source, target in itertools.permutations(names, 2) if t else ():
                change = model.addBinary(obj=matrix.get((source, target), (0, 0))[1])
                model.addConstr(change >= state[source, t - 1] + state[target, t] - 1)
                model.addConstr(self.made[target, t] >= change)

    def _sequenced(self, resource: Resource, processes: list[Process]) -> None:
        """CLSD with carry-over, and Miller-Tucker-Zemlin constraints against subtours (Haase; Almada-Lobo et al.)."""
        model, names, matrix = self.model, [process.item for process in processes], _changeovers(resource)
        opens = {(name, t): model.addBinary() for name in names for t in range(len(self.periods) + 1)}
        model.addConstr(model.qsum(opens[name, 0] for name in names) == 1)
        for t in self.periods:
            change = {pair: model.addBinary(obj=matrix[pair][1]) for pair in itertools.permutations(names, 2)}
            rank = {name: model.addVariable(ub=len(names)) for name in names}
            load = [matrix[pair][0] * change[pair] for pair in change]
            for process in processes:
                name = process.item
                into = model.qsum(change[other, name] for other in names if other != name)
                out = model.qsum(change[name, other] for other in names if other != name)
                model.addConstr(opens[name, t] + into == out + opens[name, t + 1])
                model.addConstr(into <= 1)
                model.addConstr(self.made[name, t] <= self._big_m(resource, process, t) * (opens[name, t] + into))
                load.append(process.uses[0].time[t] * self.made[name, t])
            for (source, target), taken in change.items():
                model.addConstr(rank[target] >= rank[source] + 1 - (len(names) + 1) * (1 - taken + opens[target, t]))
            model.addConstr(model.qsum(load) <= resource.capacity[t])


def _changeovers(resource: Resource) -> dict[tuple[str | None, str | None], tuple[float, float]]:
    assert resource.timeline is not None
    return {(each.source, each.target): (each.time, each.cost) for each in resource.timeline.changeovers}
