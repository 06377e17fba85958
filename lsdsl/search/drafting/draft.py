"""From lots and sequences to a whole Plan, and back."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from lsdsl.formulate.lots import lot_table
from lsdsl.plan.model import Lot, Plan
from lsdsl.plan.timelines import Schedule
from lsdsl.search.drafting.deliveries import with_deliveries
from lsdsl.search.drafting.dispatching import Dispatcher, Interval
from lsdsl.search.drafting.resources import assumed, with_resources
from lsdsl.search.drafting.stocks import Outflows, item_plans, outflows_of
from lsdsl.search.drafting.tanks import dedicated
from lsdsl.search.drafting.variables import with_variables
from lsdsl.search.drafting.work import with_work
from lsdsl.search.problem import Problem
from lsdsl.search.tours.routing import with_tours
from lsdsl.verify.packing import with_loads
from lsdsl_backends.program import Floats

Visits = list[list[int]]  # by period, the processes of one timeline in order, each by its place on it


@dataclass
class Draft:
    released: Floats  # by process and period
    visits: list[Visits]  # by timeline
    outflows: Outflows | None = None  # None serves demand as early as it can be
    # Some first periods of a resource may be taken over from another plan as they are.
    earlier: Plan | None = None
    kept_periods: dict[str, int] = field(default_factory=dict)


def draft_of(problem: Problem, plan: Plan) -> Draft:
    """Of several visits to a process in one period the last stays, which keeps the state that the period closes in."""
    visits = []
    for line in problem.lines:
        states = {(process.item, process.mode): state for state, process in enumerate(line.processes)}
        by_period: Visits = [[] for _ in range(problem.periods)]
        for activity in plan.timelines.get(line.resource.name, Schedule("")).activities:
            state = states.get((activity.name, activity.mode))
            if activity.kind != "outage" and state is not None and 1 <= activity.period <= problem.periods:
                by_period[activity.period - 1].append(state)
        visits.append([list(dict.fromkeys(each[::-1]))[::-1] for each in by_period])
    return Draft(lot_table(problem.facts.plant, problem.timing.lowered(plan), "quantity"), visits, earlier=plan)


def plan_of(problem: Problem, draft: Draft) -> Plan:
    """What does not fit on its timeline slips to a later period. Only the verifier can say if the result stands."""
    plant, released = problem.facts.plant, draft.released.copy()
    earlier = draft.earlier or Plan(problem.periods)
    kept = defaultdict(lambda: problem.frozen_periods, draft.kept_periods)
    lots = [lot for lot in earlier.lots if lot.period <= kept[lot.resource or ""]]
    schedules: dict[str, Schedule] = {}
    crews: dict[str | None, list[Interval]] = defaultdict(list)
    dispatchers = [
        Dispatcher(line, crews[line.rules.setup_crew] if line.shares_crew else [], earlier, kept[line.resource.name])
        for line in problem.lines
    ]
    for line, dispatcher, visits in zip(problem.lines, dispatchers, draft.visits, strict=True):
        schedules[line.resource.name] = dispatcher.run(visits, released[line.members])
        released[line.members, dispatcher.first :] = dispatcher.released[:, dispatcher.first :]
        lots += dispatcher.lots()
    new = (released > 0) & ~problem.facts.on_timeline[:, None] & (np.arange(problem.periods) >= problem.frozen_periods)
    for (index, now), quantity in zip(np.argwhere(new).tolist(), released[new].tolist(), strict=True):
        process = plant.processes[index]
        time = quantity / process.max_rate if process.max_rate else None
        lots.append(Lot(process.item, now + 1, quantity, *process.key[1:], time=time))
    lots.sort(key=lambda lot: (lot.period, plant.process_index[lot.key]))
    unchanged = draft.outflows is not None and np.allclose(released, draft.released, 1e-9, 1e-9)
    # The local search only comes close to lots on hand, and to what the setups of a timeline take.
    per_setup = len(problem.facts.setup_components.item) > 0
    exact = unchanged and not per_setup and not any(item.on_hand for item in plant.items)
    setups = lot_table(plant, Plan(problem.periods, tuple(lots)), "setups") if per_setup else None
    outflows = draft.outflows if exact and draft.outflows else outflows_of(problem.facts, released, setups)
    open_work = earlier.open_work if problem.frozen else ()
    plan = problem.timing.lifted(Plan(problem.periods, tuple(lots), item_plans(problem.plant, outflows), schedules))
    plan, given = with_deliveries(problem, plan, outflows), assumed(plant, earlier)
    plan = replace(plan, units=given.units, maintenance=given.maintenance, vehicles=earlier.vehicles)
    plan = with_tours(problem.facts, plan, earlier.tours, problem.frozen_periods)
    plan = replace(plan, lots=tuple(with_loads(plant, plan.lots)))
    plan = replace(plan, tanks=dedicated(plant, earlier))
    if plant.cuts:
        cutters = problem.facts.cutters
        plan = cutters.with_patterns(plan, lambda cut, _, pieces: cutters.packings[cut].first_fit(pieces))
    plan = with_work(problem.plant, replace(plan, variables=earlier.variables, open_work=open_work))
    return with_variables(problem.plant, with_resources(problem.plant, plan, problem.frozen))
