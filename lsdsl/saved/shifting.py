"""An earlier plan in the periods of a new horizon, as far as that can be said without the model."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields, replace

from lsdsl.plan.model import ByPeriod, ItemPlan, Lot, Plan
from lsdsl.plan.orders import Delivery
from lsdsl.plan.queues import Clearing
from lsdsl.plan.routes import TimedRoute
from lsdsl.plan.timelines import Schedule
from lsdsl.plan.tours import Tour
from lsdsl.plant.timelines import IDLE
from lsdsl.saved.alignment import Alignment


def shifted(plan: Plan, alignment: Alignment) -> Plan:
    """What falls outside the new horizon is left out. Times on timelines still count from the old start."""
    if alignment.same:
        return plan
    scenarios = {name: shifted(part, alignment) for name, part in plan.scenarios.items()}
    moved = Plan(
        alignment.new.periods, _lots(plan, alignment), routes=tuple(_routes(plan, alignment)), scenarios=scenarios
    )
    if alignment.elapsed is None:
        return moved
    moved = replace(
        moved,
        items={name: _item(stated, alignment) for name, stated in plan.items.items()},
        timelines={name: _schedule(schedule, alignment) for name, schedule in plan.timelines.items()},
        orders=dict(_orders(plan, alignment)),
        units={name: _held(units, alignment) for name, units in plan.units.items() if units},
        maintenance={name: _tasks(tasks, alignment) for name, tasks in plan.maintenance.items()},
        vehicles={name: _series(sent, alignment) or () for name, sent in plan.vehicles.items()},
        tours=tuple(_tours(plan, alignment)),
        queues=tuple(_queues(plan, alignment)),
    )
    # A label such as `trucks[3]` does not say whether 3 is a period.
    return moved if alignment.elapsed else replace(moved, variables=plan.variables)


def _queues(plan: Plan, alignment: Alignment) -> Iterator[Clearing]:
    moved = (replace(each, period=alignment.period(each.period)) for each in plan.queues)
    return (each for each in moved if 1 <= each.period <= alignment.new.periods)


def _series(values: ByPeriod | None, alignment: Alignment) -> ByPeriod | None:
    """0 where the old plan says nothing."""
    if values is None:
        return None
    by_period = {alignment.period(period): value for period, value in enumerate(values, 1)}
    return tuple(by_period.get(period, 0.0) for period in range(1, alignment.new.periods + 1))


def _held(values: ByPeriod, alignment: Alignment) -> ByPeriod:
    """The nearest value where the old plan says nothing."""
    places = range(alignment.elapsed or 0, (alignment.elapsed or 0) + alignment.new.periods)
    return tuple(values[min(max(place, 0), len(values) - 1)] for place in places)


def _tasks(tasks: dict[str, int], alignment: Alignment) -> dict[str, int]:
    periods = {name: alignment.period(period) for name, period in tasks.items()}
    return {name: period for name, period in periods.items() if 1 <= period <= alignment.new.periods}


def _orders(plan: Plan, alignment: Alignment) -> Iterator[tuple[str, tuple[Delivery, ...]]]:
    """An order with no deliveries is lost, so one whose deliveries all fall outside the horizon is left out."""
    for name, deliveries in plan.orders.items():
        moved = (replace(each, period=alignment.period(each.period)) for each in deliveries)
        if (kept := tuple(each for each in moved if 1 <= each.period <= alignment.new.periods)) or not deliveries:
            yield name, kept


def _tours(plan: Plan, alignment: Alignment) -> Iterator[Tour]:
    moved = (replace(tour, period=alignment.period(tour.period)) for tour in plan.tours)
    return (tour for tour in moved if 1 <= tour.period <= alignment.new.periods)


def _lots(plan: Plan, alignment: Alignment) -> tuple[Lot, ...]:
    lots: dict[tuple[object, int], Lot] = {}
    for lot in plan.lots:
        if 1 <= (period := alignment.period(lot.period)) <= alignment.new.periods:
            if other := lots.get((lot.key, period)):  # such as two days of one week
                lot = Lot(lot.item, period, lot.quantity + other.quantity, *lot.key[1:])
            lots[lot.key, period] = replace(lot, period=period)
    return tuple(lots.values())


def _item(stated: ItemPlan, alignment: Alignment) -> ItemPlan:
    return ItemPlan(*(_series(getattr(stated, each.name), alignment) for each in fields(stated)))


def _routes(plan: Plan, alignment: Alignment) -> Iterator[TimedRoute]:
    """Units that were released before the new start become work in process at their next step, if they have one."""
    for way in plan.routes:
        released = None if way.released is None else alignment.period(way.released)
        if released is not None and released > alignment.new.periods:
            continue
        if alignment.elapsed is None:
            if released:
                yield replace(way, released=released, periods=(), machines=())
        elif released is not None or alignment.elapsed >= 0:
            periods = tuple(map(alignment.period, way.periods))
            steps = slice(sum(each < 1 for each in periods), sum(each <= alignment.new.periods for each in periods))
            way = replace(way, periods=periods[steps], machines=way.machines[steps])
            yield replace(way, released=max(released or 0, 0) or None, first_step=way.first_step + steps.start)


def _schedule(schedule: Schedule, alignment: Alignment) -> Schedule:
    name, mode, activities = schedule.initial_setup, schedule.initial_mode, []
    for activity in schedule.activities:
        period = alignment.period(activity.period)
        if period < 1:
            name, mode = (IDLE, None) if activity.kind == "outage" else (activity.name, activity.mode)
        elif period <= alignment.new.periods:
            activities.append(replace(activity, period=period))
    return Schedule(name, tuple(activities), mode, _series(schedule.overtime, alignment))
