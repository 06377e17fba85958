"""What holds up a delivery, as read from the change that frees it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from lsdsl.diagnose.supply import Supply
from lsdsl.diagnose.words import listed
from lsdsl.diagnostics import counted
from lsdsl.plant.model import Plant
from lsdsl.report.wording import figure, span
from lsdsl.verify.ledger import Ledger, differs
from lsdsl.verify.resources import overtime_allowed
from lsdsl.why.remedies import Remedy

FULL = 0.98  # from this share of its capacity, a resource counts as full


class Cause(NamedTuple):
    kind: Literal["resource", "lead time", "component", "limit", "cost", "priorities", "plan"]
    name: str | None  # of the resource, item or property
    periods: tuple[int, ...]
    text: str


def full_periods(ledger: Ledger, index: int, overtime: bool = True) -> list[int]:
    more = overtime_allowed(ledger.plant.resources[index], ledger.units[index]) if overtime else 0.0
    return (np.flatnonzero(ledger.load[index] >= FULL * (ledger.capacity[index] + more)) + 1).tolist()


def causes_of(remedy: Remedy, ledger: Ledger, cost: float, due: int) -> list[Cause]:
    """`ledger` and `cost` are those of the plan in question."""
    if not remedy.changes:
        return _outranked(remedy, ledger) if remedy.displaces else [_choice(remedy, ledger, cost)]
    changed = remedy.outcome.plant
    resources = list(_resources(ledger, changed, due))
    told = {f"`capacity` of `{each.name}`" for each in resources}
    names = (name for name in remedy.limits if name not in told)
    limits = (Cause("lead time" if "`lead_time`" in name else "limit", name, (), name) for name in names)
    return [*_vessels(ledger, changed, due), *limits, *_supplies(ledger.plant, changed), *resources]


def _outranked(remedy: Remedy, ledger: Ledger) -> list[Cause]:
    """Where it would be on time at the expense of what the model ranks higher."""
    cause = _ranking(remedy, ledger)
    return [cause] if cause and cause.kind == "priorities" else []


def _ranking(remedy: Remedy, ledger: Ledger) -> Cause | None:
    costs = remedy.outcome.costs or {}
    for term in ledger.plant.rules.priorities:
        old, new = ledger.costs.get(term, 0.0), costs.get(term, 0.0)
        if term in costs and differs(old, new):
            if new > old:
                return Cause("priorities", term, (), f"`{term}` comes first, and would cost {figure(new - old)} more")
            return Cause("plan", None, (), f"nothing: a plan that has it on time is better in `{term}`")
    return None


def _choice(remedy: Remedy, ledger: Ledger, cost: float) -> Cause:
    if cause := _ranking(remedy, ledger):
        return cause
    after = remedy.outcome.objective or 0.0
    if not differs(after, cost):
        return Cause("cost", None, (), "nothing: a plan that has it on time costs the same")
    if after < cost:
        return Cause(
            "plan", None, (), f"nothing in the model: a plan that has it on time costs {figure(cost - after)} less"
        )
    if remedy.whole and remedy.least:
        return Cause(
            "cost", None, (), f"plain cost: the cheapest plan that has it on time costs {figure(after - cost)} more"
        )
    text = f"no limit of the model: it can be on time for {figure(after - cost)} more, and a cheaper way may exist"
    return Cause(
        "cost", None, (), f"plain cost: it can be on time for {figure(after - cost)} more" if remedy.least else text
    )


def _resources(ledger: Ledger, changed: Plant, due: int) -> Iterator[Cause]:
    horizon = changed.horizon
    for index, (old, new) in enumerate(zip(ledger.plant.resources, changed.resources, strict=True)):
        if len(short := np.flatnonzero((new.full_capacity > old.full_capacity) | (new.capacity > old.capacity))):
            # An eased limit rises in every period, also after the delivery.
            short = short[short < due] if short[0] < due else short
            last = int(short[-1]) + 1
            if periods := [period for period in full_periods(ledger, index) if period <= last]:
                state = "is full" if ledger.load[index, : periods[-1]].any() else "has no capacity"
                text = f"`{old.name}` {state} in {span(horizon, periods)}"
            else:
                periods = (short + 1).tolist()
                text = f"`{old.name}` has too little room in {span(horizon, periods)}"
            yield Cause("resource", old.name, tuple(periods), text)


def _vessels(ledger: Ledger, changed: Plant, due: int) -> Iterator[Cause]:
    """A batch has its vessel to itself, so only a shorter one makes room."""
    plant = ledger.plant
    pairs = zip(plant.processes, changed.processes, strict=True)
    for name in dict.fromkeys(old.resource for old, new in pairs if new.occupies < old.occupies):
        if name and (taken := (np.flatnonzero(ledger.load[plant.resource_index[name], :due]) + 1).tolist()):
            yield Cause("resource", name, tuple(taken), f"`{name}` is taken in {span(plant.horizon, taken)}")


def _supplies(plant: Plant, changed: Plant) -> Iterator[Cause]:
    horizon, supply = plant.horizon, Supply(plant)
    for old, new in zip(plant.items, changed.items, strict=True):
        if new.receipts is None or new.receipts is old.receipts:
            continue
        periods = tuple((np.flatnonzero(new.receipts - (0 if old.receipts is None else old.receipts)) + 1).tolist())
        short = f"`{old.name}` runs short in {horizon.phrase(periods[0])}"
        buys = [each for each in plant.processes if each.kind == "buy" and each.item == old.name]
        quickest = min(buys, key=lambda each: each.lead_time, default=None)
        if quickest is None and supply.makers[old.name]:
            first = supply.first_output()[old.name]
            if periods[0] < first <= plant.periods:
                text = f"{short}, and with all lead times none can be made before {horizon.phrase(first)}"
                yield Cause("lead time", old.name, periods, text)
            else:
                yield Cause("component", old.name, periods, f"{short}, and no way was found to make more by then")
        elif quickest is None:
            yield Cause("component", old.name, periods, f"{short}, and nothing makes or buys it")
        elif quickest.lead_time >= periods[0]:
            wait = counted(quickest.lead_time, (horizon.unit or "periods")[:-1])
            supplier = f"`{quickest.origin}`" if quickest.origin else "its supplier"
            yield Cause("lead time", old.name, periods, f"{short}, and the lead time of {supplier} is {wait}")
        else:
            sources = listed([f"`buy {each.label}`" for each in buys])
            yield Cause("component", old.name, periods, f"{short}, and {sources} cannot bring more by then")
