"""The part of a plant that is planned anew to answer a question. In a large plant, the other lots stay as they are."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from lsdsl.diagnose.editing import costless
from lsdsl.diagnose.supply import Supply
from lsdsl.diagnose.trials import GAP, SHARE, Allowance
from lsdsl.diagnostics import ModelError
from lsdsl.driver import new_job, run_job
from lsdsl.outcome import Outcome
from lsdsl.plan.baseline import Baseline
from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl.saved.replanning import releases_of
from lsdsl.scheduler.board import Clock
from lsdsl.search.subplants.choice import Neighbours
from lsdsl.search.subplants.extraction import SubPlant
from lsdsl.solving.change_cost import with_own_variables
from lsdsl.solving.settings import Settings
from lsdsl.verify import verify
from lsdsl_backends.interface import SolverFailure

# In processes times periods: a plant that is quick to solve at its costs, and one that is quick without them.
SMALL, MODEST = 150, 1500
# The price of changing every lot of a plan, as a share of its cost. It only picks among plans that cost the same.
TIE_BREAK = 1e-4
CALM_GAP = 0.05


def chain_of(plant: Plant, names: Iterable[str]) -> set[str]:
    """These items, and all that go into them."""
    makers, found = Supply(plant).makers, set(names)
    pending = list(found)
    while pending:
        new = {part.item for way in makers[pending.pop()] for part in way.inputs} - found
        found |= new
        pending += new
    return found


@dataclass(frozen=True)
class Scope:
    plan: Plan
    clock: Clock
    items: frozenset[str] | None = None  # those whose lots may change; None is all
    priced: bool = True  # false where the plant is too large for its costs: the lots then change as little as they can

    def part(self, plant: Plant) -> SubPlant:
        chosen = list(range(len(plant.processes)))
        if self.items is not None:
            blocks, free = Neighbours(plant).blocks, set(_makers(plant, self.items)) - _on_tours(plant)
            vessels = {plant.processes[index].resource for index in free if plant.processes[index].occupies}
            sharers = {
                index for index, each in enumerate(plant.processes) if any(use.resource in vessels for use in each.uses)
            }
            chosen = sorted({member for index in free | sharers for member in blocks[index]})
            plant = self._pinned(plant, set(chosen) - free)
        plan = _with_orders_of(plant, self.plan)
        return SubPlant(plant, plan, verify(plant, plan), chosen)

    def _pinned(self, plant: Plant, indices: set[int]) -> Plant:
        """What shares a timeline, a lane or a vessel has to come along, but its lots do not grow or move."""
        most = np.zeros((len(plant.processes), plant.periods))
        for lot in self.plan.lots:
            most[plant.process_index[lot.key], lot.period - 1] = lot.quantity
        processes = (
            replace(each, max_lot=most[index]) if index in indices else each
            for index, each in enumerate(plant.processes)
        )
        return replace(plant, processes=tuple(processes))

    def least(self, plant: Plant) -> Outcome:
        """The best plan of a variant of the plant."""
        part = self.part(plant)
        return self._solved(part, part.plant, Settings())

    def nearest(self, plant: Plant, start: Plan | None = None) -> Outcome:
        """Likewise, but no lot changes without a reason."""
        part = self.part(plant if self.priced else costless(plant))
        earlier = part.part_of(_with_orders_of(plant, self.plan))
        lots, price = releases_of(earlier), 1.0
        if self.priced:
            cost = abs(verify(part.plant, earlier).total) or 1.0
            price = TIE_BREAK * cost / max(sum(lot.quantity for lot in lots), 1)
        baseline = Baseline(price, 1, plant.periods, lots)
        settings = Settings(start=start and part.part_of(_with_orders_of(plant, start)), baseline=baseline)
        return self._solved(part, part.plant, settings, GAP if self.priced else CALM_GAP)

    def _solved(self, part: SubPlant, plant: Plant, settings: Settings, gap: float = GAP) -> Outcome:
        """With the plan of the whole plant. A variant that the compiler refuses has no answer."""
        if self.clock.expired():
            return Outcome(part.whole, "no_plan")
        try:
            job = new_job(plant, replace(settings, level=1, gap=gap), Allowance(self.clock, self.clock.share(SHARE)))
            run_job(job)
        except (ModelError, SolverFailure):
            return Outcome(part.whole, "no_plan")
        found = job.board.outcome()
        if found.plan is None:
            return Outcome(part.whole, found.status)
        plan = part.merged(with_own_variables(part.whole, _with_orders_of(part.whole, self.plan)), found.plan)
        return Outcome(part.whole, found.status, plan=plan)


def scopes_of(plant: Plant, plan: Plan, item: str, clock: Clock) -> list[Scope]:
    """The item's chain, and then also what shares its resources. A small plant is taken whole."""
    chain = chain_of(plant, [item])
    size = (len(plant.processes) + sum(len(fleet.roads) for fleet in plant.fleets)) * plant.periods
    makers = [plant.processes[index] for index in _makers(plant, chain)]
    # A sub-plant is made of processes, so it holds no routes, no tours, and no item that nothing makes.
    routed = {route.item for route in plant.routes} | {plant.processes[index].item for index in _on_tours(plant)}
    if size <= SMALL or routed & chain or not makers:
        return [Scope(plan, clock, priced=size <= MODEST)]
    shared = {use.resource for each in makers for use in each.uses}
    rivals = {each.item for each in plant.processes if any(use.resource in shared for use in each.uses)}
    wide = None if size <= MODEST else frozenset(chain_of(plant, chain | rivals))
    return [Scope(plan, clock, frozenset(chain)), Scope(plan, clock, wide, priced=False)]


def _with_orders_of(plant: Plant, plan: Plan) -> Plan:
    return replace(plan, orders={name: each for name, each in plan.orders.items() if name in plant.order_index})


def _makers(plant: Plant, items: Iterable[str]) -> list[int]:
    wanted = set(items)
    outputs = ((each.item, *(part.item for part in each.co_products)) for each in plant.processes)
    return [index for index, names in enumerate(outputs) if not wanted.isdisjoint(names)]


def _on_tours(plant: Plant) -> set[int]:
    return {process for fleet in plant.fleets for process, _, _ in fleet.cargo}
