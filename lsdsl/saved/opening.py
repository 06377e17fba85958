"""Fits a shifted plan to the state in which the model opens, and to the end of its horizon."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import accumulate, chain, repeat

import numpy as np

from lsdsl.diagnostics import Diagnostic, counted, warning
from lsdsl.formulate.lots import lot_table
from lsdsl.plan.model import ByPeriod, Plan, lot_label
from lsdsl.plan.routes import TimedRoute
from lsdsl.plan.timelines import Schedule
from lsdsl.plant.model import Plant
from lsdsl.plant.routes import Route
from lsdsl.plant.timelines import ANY
from lsdsl.saved.alignment import Alignment
from lsdsl.saved.shifting import shifted


def rolled_forward(
    plant: Plant, old: Plan, alignment: Alignment, capacities: Mapping[str, ByPeriod], freeze: int
) -> Plan:
    """`capacities` are those of the old timelines, as far as they are known."""
    if alignment.same:
        return old
    futures = {scenario.name: scenario.plant for scenario in plant.scenarios}
    scenarios = {
        name: rolled_forward(futures.get(name, plant), part, alignment, capacities, freeze)
        for name, part in old.scenarios.items()
    }
    plan = shifted(replace(old, scenarios={}), alignment)
    items = {name: replace(stated, stock=None, backlog=None) for name, stated in plan.items.items()}
    plan = replace(plan, items=items, scenarios=scenarios)
    if alignment.elapsed is None:
        return plan
    plan = replace(plan, units=dict(_units(plant, plan, alignment)))
    plan = replace(plan, routes=tuple(way for route in plant.routes for way in _timed_routes(route, plan, alignment)))
    return _with_timelines(plant, plan, old, alignment, capacities, freeze)


def forgotten(plant: Plant, old: Plan, alignment: Alignment) -> list[Diagnostic]:
    """What the elapsed periods of the plan leave behind, and the model does not open with."""
    if (alignment.elapsed or 0) <= 0:
        return []
    missing, found = [], []
    for lot in old.lots:
        if (index := plant.process_index.get(lot.key)) is not None and lot.quantity > 0:
            process, released = plant.processes[index], alignment.period(lot.period)
            under_way = released < 1 <= released + process.last_effect
            if under_way and not (process.in_progress or np.any(plant.item(lot.item).receipts)):
                missing.append((lot, process.position, released))
    if missing:
        lot, position, released = missing[0]
        message = f"the model does not know of {counted(len(missing), 'lot')} that the starting plan has under way"
        entry = f"in_progress {{ quantity = {lot.quantity:.10g}; released = {released} }}"
        found.append(warning(message, position, f"if the first was released, give {lot_label(lot.key)} `{entry}`"))
    plan = shifted(old, alignment)
    for route in plant.routes:
        in_process = sum(way.quantity for way in _of_route(route, plan) if way.released is None)
        if in_process > 1e-6 and not any(step.wip for step in route.steps):
            message = f"the starting plan has {in_process:.6g} of {route.label} in process, and the model has none"
            found.append(warning(message, route.position, "give each step its `wip`"))
    for resource in plant.resources:
        units = old.units.get(resource.name, ())[(alignment.elapsed or 0) - 1 :]
        if resource.units and units and not math.isclose(units[0], resource.units.initial, abs_tol=1e-6):
            message = f"the starting plan has {units[0]:.6g} units of `{resource.name}` by now"
            advice = "bring `initial` up to date, if it is not"
            found.append(warning(f"{message}, and the model {resource.units.initial:.6g}", resource.position, advice))
        if resource.timeline and (schedule := plan.timelines.get(resource.name)):
            planned, given = schedule.initial_setup, resource.timeline.initial_setup
            if given not in (ANY, planned):
                message = (
                    f"the starting plan has `{resource.name}` set up for `{planned}` by now, and the model `{given}`"
                )
                found.append(warning(message, resource.position, "bring `initial_setup` up to date, if it is not"))
    return found


def _units(plant: Plant, plan: Plan, alignment: Alignment) -> Iterator[tuple[str, ByPeriod]]:
    """In periods that the old plan did not cover, they keep within the model's limits."""
    covered = np.isin(np.arange(1, plant.periods + 1), alignment.shared)
    for resource in plant.resources:
        if (rules := resource.units) and (units := plan.units.get(resource.name)):
            least, most = rules.min, np.inf if rules.max is None else rules.max
            allowed = np.clip(units, np.ceil(least), np.floor(most)) if rules.integer else np.clip(units, least, most)
            yield resource.name, tuple(np.where(covered, units, allowed).tolist())


def _of_route(route: Route, plan: Plan) -> list[TimedRoute]:
    own = (way for way in plan.routes if (way.item, way.mode) == (route.item, route.mode))
    return [way for way in own if 1 <= way.first_step <= len(route.steps) and 0 < way.quantity < math.inf]


def _timed_routes(route: Route, plan: Plan, alignment: Alignment) -> Iterator[TimedRoute]:
    """The model says how much is in process at a step. What the plan has beyond that goes, and what it lacks waits."""
    ways = [_continued(route, way, alignment) for way in _of_route(route, plan)]
    planned: dict[int, float] = defaultdict(float)
    for way in ways:
        planned[way.first_step] += way.quantity * (way.released is None)
    for way in ways:
        if way.released is not None:
            yield way
        elif share := min(route.steps[way.first_step - 1].wip / planned[way.first_step], 1):
            yield replace(way, quantity=share * way.quantity)
    for number, step in enumerate(route.steps, 1):
        if step.wip > planned[number] * (1 + 1e-9):
            yield TimedRoute(route.item, step.wip - planned[number], None, (), (), number, route.mode)


def _continued(route: Route, way: TimedRoute, alignment: Alignment) -> TimedRoute:
    """Units that were unfinished at the old horizon go on through the new periods, without waiting."""
    if not (now := way.periods[-1] if way.periods else way.released):
        return way
    soonest, busy = alignment.shared.stop, 0.0
    for step in route.steps[way.first_step - 1 + len(way.periods) :]:
        machine = next((each for each in step.machines if now + each.lead_time >= soonest), step.machines[0])
        then = max(now + machine.lead_time, soonest, now + (busy + machine.duration > 1 + 1e-9))
        if then > alignment.new.periods:
            break
        now, busy = then, machine.duration + busy * (then == now)
        way = replace(way, periods=(*way.periods, now), machines=(*way.machines, machine.resource))
    return way


def _with_timelines(
    plant: Plant, plan: Plan, old: Plan, alignment: Alignment, capacities: Mapping[str, ByPeriod], freeze: int
) -> Plan:
    """Each activity keeps its time within its period. Where that cannot be, the same order is laid out anew."""
    timelines, unfit = {}, set()
    for resource in plant.resources:
        if resource.timeline is None or (schedule := plan.timelines.get(resource.name)) is None:
            continue
        capacity = tuple(resource.full_capacity.tolist())
        before = capacities.get(resource.name, () if alignment.elapsed else capacity)
        old_starts = _starts(before or capacity[:1] * old.periods, old.timelines[resource.name].overtime)
        moves = {alignment.period(period): -start for period, start in enumerate(old_starts, 1)}
        schedule = _retimed(schedule, _starts(capacity, schedule.overtime), moves)
        if resource.timeline.initial_setup not in (ANY, schedule.initial_setup):
            schedule = replace(schedule, initial_setup=resource.timeline.initial_setup, initial_mode=None)
            unfit.add(resource.name)
        if not before or any(activity.start < -1e-6 for activity in schedule.activities):
            unfit.add(resource.name)
        timelines[resource.name] = schedule
    plan = replace(plan, timelines=timelines)
    return _laid_out_anew(plant, plan, unfit, freeze) if unfit else plan


def _starts(capacity: ByPeriod, overtime: ByPeriod | None) -> list[float]:
    lengths = map(sum, zip(capacity, chain(overtime or (), repeat(0.0)), strict=False))
    return list(accumulate(lengths, initial=0.0))


def _retimed(schedule: Schedule, starts: list[float], moves: Mapping[int, float]) -> Schedule:
    activities = []
    for activity in schedule.activities:
        move = starts[activity.period - 1] + moves.get(activity.period, 0.0)
        activities.append(replace(activity, start=activity.start + move, end=activity.end + move))
    return replace(schedule, activities=tuple(activities))


def _laid_out_anew(plant: Plant, plan: Plan, resources: set[str], freeze: int) -> Plan:
    """A timeline stays as it is if a frozen lot would slip."""
    from lsdsl.search.drafting.dispatching import Dispatcher, Interval
    from lsdsl.search.drafting.draft import draft_of
    from lsdsl.search.problem import Problem

    problem, wanted = Problem(plant), lot_table(plant, plan, "quantity")
    crews: dict[str | None, list[Interval]] = defaultdict(list)
    for line, visits in zip(problem.lines, draft_of(problem, plan).visits, strict=True):
        if (name := line.resource.name) in resources and np.isfinite(wanted).all():
            dispatcher = Dispatcher(line, crews[line.rules.setup_crew] if line.shares_crew else [], plan, 0)
            schedule = dispatcher.run(visits, wanted[line.members])
            if np.allclose(dispatcher.released[:, :freeze], wanted[line.members, :freeze], 1e-7, 1e-7):
                known = {process.key for process in line.processes}
                lots = (*(lot for lot in plan.lots if lot.key not in known), *dispatcher.lots())
                plan = replace(plan, lots=lots, timelines=plan.timelines | {name: schedule})
    return plan
