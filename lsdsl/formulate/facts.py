"""A Plant's numbers as arrays, by item, resource or process and then by period."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from lsdsl.formulate.axes import PlantAxis
from lsdsl.formulate.cutting.cutters import Cutters
from lsdsl.formulate.queues import Queues
from lsdsl.formulate.roads import RoadMap
from lsdsl.formulate.shifting import delayed
from lsdsl.formulate.vessels import Batches
from lsdsl.plant.model import Plant
from lsdsl.plant.processes import Component, CoProduct, Process, Use, by_release, per_unit
from lsdsl.plant.routes import Route
from lsdsl.plant.rules import Quantity
from lsdsl_backends.program import Flags, Floats, Indices


class Columns:
    """The properties of like parts, a row for each part."""

    def __init__(self, parts: Sequence[Any], periods: int) -> None:
        self._parts, self._periods = parts, periods
        self._series: dict[tuple[str, float], Floats] = {}

    def series(self, name: str, absent: float = 0.0) -> Floats:
        """Read-only, with `absent` for the parts that lack the property."""
        if (name, absent) not in self._series:
            values = [getattr(part, name) for part in self._parts]
            filler = np.full(self._periods, absent)
            if all(value is None for value in values):
                stacked = np.broadcast_to(filler, (len(values), self._periods))
            else:
                stacked = np.array([filler if value is None else value for value in values], dtype=float)
                stacked.flags.writeable = False
            self._series[name, absent] = stacked
        return self._series[name, absent]

    def numbers(self, name: str, absent: float = 0.0) -> Floats:
        values = (getattr(part, name) for part in self._parts)
        return np.array([absent if value is None else value for value in values], dtype=float)

    def have(self, name: str) -> Flags:
        """Which parts set the property to something other than nothing or false."""
        values = (getattr(part, name) for part in self._parts)
        return np.array([value is not None and value is not False for value in values], dtype=bool)


@dataclass(frozen=True, eq=False)
class Links:
    """Goods that move when a process releases a unit: how much of which item, how many periods later."""

    process: Indices
    item: Indices
    quantity: Floats  # the greatest
    delay: Indices
    table: Floats  # the quantity by period of release, in one column if none varies

    @staticmethod
    def of(plant: Plant, links: Iterable[tuple[int, Component | CoProduct, int]]) -> Links:
        """From each part, with its process and its delay."""
        kept = [link for link in links if link[1].quantity]
        rows = [(process, plant.item_index[part.item], part.quantity, delay) for process, part, delay in kept]
        process, item, quantity, delay = np.array(rows, dtype=float).reshape(-1, 4).T
        varies = any(part.by_period is not None for _, part, _ in kept)
        table = np.array([by_release(part, plant.periods) for _, part, _ in kept]) if varies else quantity[:, None]
        return Links(process.astype(np.intp), item.astype(np.intp), quantity, delay.astype(np.intp), table)

    @property
    def least_above_zero(self) -> Floats:
        return self.table.min(axis=1, where=self.table > 0, initial=np.inf)

    def moved(self, released: Floats) -> Floats:
        """By link and period, for releases by process and period that may be infinite."""
        return delayed(np.where(self.table > 0, released[self.process], 0) * self.table, self.delay)


def valid_periods(ways: Sequence[Process | Route], periods: int) -> Flags:
    """By way and period: whether it may release anything."""
    first, last = (Columns(ways, periods).numbers(*each) for each in (("valid_from", 1), ("valid_until", periods)))
    now = np.arange(1, periods + 1)
    return (now >= first[:, None]) & (now <= last[:, None])


class Facts:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.periods = plant.periods
        self.items = Columns(plant.items, plant.periods)
        self.resources = Columns(plant.resources, plant.periods)
        self.processes = Columns(plant.processes, plant.periods)
        self.process_item = _indices(plant.item_index[process.item] for process in plant.processes)
        self.process_resource = _indices(
            -1 if process.resource is None else plant.resource_index[process.resource] for process in plant.processes
        )
        self.lead_time = _indices(process.lead_time for process in plant.processes)
        self.yields = self.processes.numbers("yield_")
        self.on_timeline: Flags = np.append(self.resources.have("timeline"), False)[self.process_resource]
        self.lines: list[Any] | None = None  # kept by `lines_of`, since a table of changeovers is slow to build
        # By item: whether, under uncertainty, more of it can pay than this plant's demand explains.
        self.beyond_demand: Flags = np.zeros(len(plant.items), dtype=bool)

        # A row for each resource that each process uses.
        self.use_list: list[Use] = [use for process in plant.processes for use in process.uses]
        self.uses = Columns(self.use_list, plant.periods)
        self.use_process = _indices(index for index, process in enumerate(plant.processes) for _ in process.uses)
        self.use_resource = _indices(plant.resource_index[use.resource] for use in self.use_list)
        self.use_is_main: Flags = self.use_resource == self.process_resource[self.use_process]

        periods, items, resources = (np.arange(n) for n in (plant.periods, len(plant.items), len(plant.resources)))
        self.period_axis = PlantAxis("period", [str(period + 1) for period in periods], periods=periods)
        self.item_axis = PlantAxis("item", [item.name for item in plant.items], items=items)
        self.resource_axis = PlantAxis("resource", [resource.name for resource in plant.resources], resources=resources)
        labels = [process.label for process in plant.processes]
        self.process_axis = PlantAxis("process", labels, self.process_item, self.process_resource)

    @cached_property
    def components(self) -> Links:
        processes = enumerate(self.plant.processes)
        return Links.of(
            self.plant, ((index, part, part.after) for index, each in processes for part in each.components)
        )

    @cached_property
    def setup_components(self) -> Links:
        """These move with a setup, and not with a unit."""
        return Links.of(
            self.plant,
            (
                (index, Component(part.item, part.position, part.setup_quantity), part.after)
                for index, process in enumerate(self.plant.processes)
                for part in process.components
                if part.setup_quantity
            ),
        )

    @cached_property
    def co_products(self) -> Links:
        processes = enumerate(self.plant.processes)
        return Links.of(self.plant, ((i, part, each.delay(part)) for i, each in processes for part in each.co_products))

    @cached_property
    def batches(self) -> Batches:
        return Batches(self.plant, self.process_resource)

    @cached_property
    def cutters(self) -> Cutters:
        return Cutters(self.plant)

    @cached_property
    def last_output(self) -> Indices:
        """By process: the periods until all its outputs have entered stock."""
        return _indices(each.last_output if each.co_products else each.lead_time for each in self.plant.processes)

    @cached_property
    def most_for_setups(self) -> Floats:
        """By item and period: the most that setups can take of it."""
        links, taken = self.setup_components, np.zeros((len(self.plant.items), self.periods))
        if len(links.item):
            counts = [1 if each.timeline is None else each.timeline.setups_per_item for each in self.plant.resources]
            setups = np.array([*counts, 1.0])[self.process_resource, None] * np.ones(self.periods)
            np.add.at(taken, links.item, links.moved(setups))
        return taken

    @cached_property
    def road_maps(self) -> list[RoadMap]:
        return [RoadMap(fleet, self.periods) for fleet in self.plant.fleets]

    @cached_property
    def one_load(self) -> Floats:
        """By process: what fits in a vehicle, where a lot cannot be divided among several."""
        most = np.full(len(self.plant.processes), np.inf)
        whole = (lane for lane in self.plant.lanes if not lane.split_lots)
        carried = [(each.vehicle_size, each.cargo) for each in whole]
        carried += [(each.vehicle_size, tuple(load[::2] for load in each.cargo)) for each in self.plant.fleets]
        for size, cargo in carried:
            for process, space in cargo:
                most[process] = size / space if space else np.inf
        return most

    @cached_property
    def queues(self) -> Queues:
        return Queues(self.plant)

    @cached_property
    def demand(self) -> Floats:
        """By item and period: its own, and its customer orders."""
        own = self.items.series("demand")
        return own + self.plant.ordered if self.plant.orders else own

    @cached_property
    def most_lost(self) -> Floats:
        """By item and period: the most of that which may be lost."""
        return self.items.series("demand") * self.items.have("lost_sale_cost")[:, None] + self.queues.most_lost

    @cached_property
    def min_stock(self) -> Floats:
        """By item and period, with what `final_stock` implies."""
        least = self.items.series("min_stock").copy()
        least[:, -1] = np.maximum(least[:, -1], self.items.numbers("final_stock"))
        return least

    @cached_property
    def usable_on_hand(self) -> Floats:
        """By item and period: the most of its lots on hand that can be in the closing stock."""
        usable, now = np.zeros((len(self.plant.items), self.periods)), np.arange(self.periods)
        for row, item in zip(usable, self.plant.items, strict=True):
            for lot in item.on_hand:
                row += lot.quantity * (now + 1 < lot.usable_through) * (1 - item.decay) ** now
        return usable

    @cached_property
    def max_lot(self) -> Floats:
        """By process and period; 0 where it is not valid, a co-product would be too late, or a batch has no room."""
        allowed = valid_periods(self.plant.processes, self.periods) & ~self.batches.barred
        for index in np.flatnonzero(self.last_output > self.lead_time):
            allowed[index, max(self.periods - self.last_output[index], 0) :] = False
        return np.where(allowed, np.minimum(self.processes.series("max_lot", np.inf), self.one_load[:, None]), 0)

    @cached_property
    def available(self) -> Floats:
        """Each resource's capacity with all the units and overtime allowed."""
        return self.resources.series("full_capacity") + self.resources.series("full_overtime")

    @cached_property
    def lot_step(self) -> Floats:
        """What each process's lots are a multiple of; 0 for any quantity."""
        steps = self.processes.numbers("batch")
        for index in np.flatnonzero(self.processes.have("integer")):
            steps[index] = Fraction(steps[index] or 1).limit_denominator(10**6).numerator
        return steps

    @cached_property
    def least_lot(self) -> Floats:
        """The smallest quantity that can be released, if any is."""
        least, step = self.processes.series("min_lot"), self.lot_step[:, None]
        if not step.any():
            return least
        return np.where(step > 0, np.maximum(np.ceil(least / np.where(step > 0, step, 1) - 1e-9), 1) * step, least)

    @cached_property
    def open_orders(self) -> tuple[Floats, Floats, Floats]:
        """Of the orders in progress: output and components by item, and profiles and batches by resource."""
        plant = self.plant
        output, used = np.zeros((2, len(plant.items), self.periods))
        load = self.batches.under_way * self.resources.series("capacity")
        for process in plant.processes:
            for order in process.in_progress:
                moves = [(output, plant.item_index[process.item], process.lead_time, process.yield_)]
                moves += [
                    (output, plant.item_index[c.item], process.delay(c), per_unit(c, order.released))
                    for c in process.co_products
                ]
                moves += [
                    (used, plant.item_index[c.item], c.after, per_unit(c, order.released)) for c in process.components
                ]
                for part in process.components:
                    if 1 <= order.released + part.after <= self.periods:
                        used[plant.item_index[part.item], order.released + part.after - 1] += part.setup_quantity
                for use in process.uses:
                    resource = plant.resource_index[use.resource]
                    moves += [(load, resource, delay, work) for delay, work in enumerate(use.profile or ())]
                for account, row, delay, quantity in moves:
                    if 1 <= order.released + delay <= self.periods:
                        account[row, order.released + delay - 1] += quantity * order.quantity
        return output, used, load

    @cached_property
    def family_members(self) -> list[Indices]:
        """The processes whose lots call for each family's setup."""
        return [
            _indices(index for member in dict.fromkeys(family.members) for index in self.processes_of(member))
            for family in self.plant.families
        ]

    def processes_of(self, item: str, source: str | None = None, mode: str | None = None) -> list[int]:
        """The ways to get an item: all of them, or those on a resource or from an origin, and those in a mode."""
        return self._processes_by_source.get((item, source, mode), [])

    @cached_property
    def _processes_by_source(self) -> dict[tuple[str, str | None, str | None], list[int]]:
        found = defaultdict(list)
        for index, process in enumerate(self.plant.processes):
            for source, mode in product({None, process.resource, process.origin}, {None, process.mode}):
                found[process.item, source, mode].append(index)
        return found

    def ruled(self, kind: str, direction: int = 0) -> Flags:
        """Where users' rules mention a quantity: at all, to hold it down (1), or to push it up (-1).

        The flags are by resource for load and overtime, by process for releases and setups, and otherwise by item.
        """
        by_resource, by_process = kind in ("load", "overtime"), kind in ("released", "setup")
        parts = self.plant.resources if by_resource else self.plant.processes if by_process else self.plant.items
        flags = np.zeros(len(parts), dtype=bool)
        for quantity, sign in self._pressures:
            if quantity.kind == kind and direction in (0, sign):
                index = self.plant.resource_index if by_resource else self.plant.item_index
                name = quantity.name
                flags[self.processes_of(name, quantity.source, quantity.mode) if by_process else index[name]] = True
        return flags

    @cached_property
    def load_is_rewarded(self) -> Flags:
        """By resource: whether more load can help to keep a rule, or lower a cost of the model's own."""
        return self.ruled("load", -1) | self.ruled("overtime", -1)

    @cached_property
    def setup_is_work(self) -> Flags:
        """By process: whether a setup, however small its lot, can add to a rewarded load or use up a surplus."""
        rewarded = self.load_is_rewarded
        fills = self.processes.have("max_rate") | (self.batches.length > 0)
        flags = fills & np.append(rewarded, False)[self.process_resource]
        flags[self.use_process[rewarded[self.use_resource] & self.uses.series("setup_time").any(axis=1)]] = True
        flags[self.setup_components.process] = True
        for family, members in zip(self.plant.families, self.family_members, strict=True):
            if family.resource is not None and rewarded[self.plant.resource_index[family.resource]]:
                flags[members] = True
        return flags

    @cached_property
    def _pressures(self) -> set[tuple[Quantity, int]]:
        mentions = self.plant.rules.pressures()
        return {(quantity._replace(period=0), 1 if weight > 0 else -1) for quantity, weight in mentions if weight}

    @property
    def has_integers(self) -> bool:
        plant, in_lots = self.plant, self.needs_setup.any() or self.lot_step.any() or self.on_timeline.any()
        in_resources = any(each.maintenance or (each.units and each.units.integer) for each in plant.resources)
        return bool(
            in_lots
            or in_resources
            or self.queues.whole.any()
            or any(storage.exclusive for storage in plant.storages)
            or not self.items.have("split_demand").all()
            or plant.lanes
            or plant.fleets
            or plant.families
            or plant.rules.has_integers
        )

    @cached_property
    def needs_setup(self) -> Flags:
        """Where it matters whether a process releases anything at all. Timelines hold their own setups."""
        needed = self.needs_own_setup.copy()
        for members in self.family_members:
            needed[members] = True
        for cut in self.plant.cuts:
            needed[list(cut.pieces)] |= needed[cut.process]
        return needed

    @cached_property
    def needs_limit(self) -> Flags:
        """The lots that a binary switches off, which takes a bound on them."""
        return self.needs_setup | self.on_timeline[:, None]

    @cached_property
    def needs_own_setup(self) -> Flags:
        """Where that matters for another reason than a family."""
        priced = (self.processes.series("setup_cost") > 0) | self.ruled("setup")[:, None]
        uses, periods = np.nonzero(self.uses.series("setup_time"))
        priced[self.use_process[uses], periods] = True
        priced[self.setup_components.process] = True
        priced[(self.batches.length > 0) | self.batches.gives_way] = True
        return (priced & ~self.on_timeline[:, None]) | (self.least_lot > self.lot_step[:, None])


def _indices(values: Iterable[int]) -> Indices:
    return np.fromiter(values, dtype=np.intp)
