"""Bounded profiles by Benders cuts.

Work can be assigned exactly when, for every set of periods, the work that cannot fall outside the set fits in the
set's capacity. The capacity rows cover single periods. Larger sets come on demand, from a minimum cut.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.facts import Facts
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.profiles.max_flow import WorkNetwork
from lsdsl.formulate.profiles.work import SpreadWork
from lsdsl.plan.model import Plan
from lsdsl_backends.program import Flags, Floats, Rows

# Solvers keep a row to this share of its bound; a cut broken by less would be added for ever.
TOLERANCE = 1e-6
LONGEST_RUN = 8
NEAR_UNITS = 2


def needs_assignment(facts: Facts) -> Flags:
    """The resources whose load in each period has to be in the program."""
    needed = facts.ruled("load") | facts.ruled("overtime", -1) | facts.resources.have("timeline")
    needed[[facts.plant.resource_index[use.alternative.source] for use in facts.use_list if use.alternative]] = True
    return needed


def add_period_sets(model: Formulation, orders: SpreadWork) -> None:
    meaning = "Nothing is released whose work cannot keep within its profiles."
    model.builder.require("work_done", [orders.axis], meaning, orders.quantity == 0, where=orders.impossible)
    model.load += orders.load(orders.least_work())
    model.lazy_rows = sets = PeriodSets(model, orders)
    model.decoders.append(sets.decode)


class PeriodSets:
    """A set is a row of flags over the slots, which are the periods of each resource laid end to end."""

    def __init__(self, model: Formulation, orders: SpreadWork) -> None:
        self.model, self.orders = model, orders
        self.capacity = model.facts.resources.series("capacity").ravel()
        inside = (orders.slots >= 0) & (orders.room > 0)
        pieces = (orders.room[inside], (orders.slots[inside], np.nonzero(inside)[0]))
        self._room = sparse.csr_array(pieces, shape=(len(self.capacity), len(orders.total)))

    @cached_property
    def spare(self) -> Linear:
        """By slot: the capacity left for flexible work. The load is complete only once the model is."""
        return (self.model.overtime - self.model.load).reshape(-1) + self.capacity

    def __call__(self, values: Floats) -> Rows | None:
        """The cuts that these values break."""
        overfull = self._network(values).fill(self.spare.value(values))
        if not overfull.any():
            return None
        sets = self._parts(overfull)
        excess = self._excess(sets)
        broken = excess.value(values) > TOLERANCE * np.maximum(np.abs(excess.constant), 1)
        return (excess[broken] <= 0).rows() if broken.any() else None

    def nearly_broken(self, values: Floats) -> Rows:
        """Cuts for runs of periods that a few more units would overfill. Each saves a restart if it is ever broken."""
        orders, periods = self.orders, self.model.facts.periods
        if not len(orders.total):
            return Rows.stack([], 0)
        runs = sparse.vstack(
            [_runs(len(self.capacity), periods, length) for length in range(2, LONGEST_RUN + 1)]
        ).tocsr()
        unavoidable, spare = self._unavoidable(runs), self.spare.value(values)
        slack = runs @ spare - unavoidable @ orders.quantity.value(values)
        largest = unavoidable.max(axis=1).toarray().ravel()
        near = np.flatnonzero(slack < NEAR_UNITS * largest)
        nearest = near[np.argsort(slack[near] / np.maximum(largest[near], TOLERANCE), kind="stable")]
        return (self._excess(runs[nearest[: periods * len(np.unique(orders.resource))]]) <= 0).rows()

    def _excess(self, sets: sparse.csr_array) -> Linear:
        """For each set, the flexible work that has to fall in it, less the capacity left for that."""
        shape = (sets.shape[0],)
        return self.orders.quantity.combine(self._unavoidable(sets), shape) - self.spare.combine(sets, shape)

    def decode(self, values: Floats, plan: Plan) -> Plan:
        network, spare = self._network(values), self.spare.value(values)
        if network.fill(spare).any():
            network.fill(spare + 0.9 * TOLERANCE * np.maximum(self.capacity, 1))
        return self.orders.record(self.orders.least_work().value(values) + network.placed(), plan)

    def _network(self, values: Floats) -> WorkNetwork:
        orders, quantity = self.orders, np.maximum(self.orders.quantity.value(values), 0)
        work = quantity * np.where(orders.impossible, 0, orders.flexible)
        return WorkNetwork(work, quantity[:, None] * orders.room, orders.slots, len(self.capacity))

    def _unavoidable(self, sets: sparse.csr_array) -> sparse.csr_array:
        """By set and order: the flexible work per unit that finds no room outside the set."""
        work = sets @ self._room
        work.data -= (self.orders.room.sum(axis=1) - self.orders.flexible)[work.indices]
        work.data[work.data < 1e-9 * self.orders.total[work.indices]] = 0
        work.eliminate_zeros()
        return work

    def _parts(self, chosen: Flags) -> sparse.csr_array:
        """Splits a set where no order ties its periods together. The parts' cuts add up to that of the whole."""
        from scipy.sparse.csgraph import connected_components

        slots = np.flatnonzero(chosen)
        ties = self._room[slots][:, self._unavoidable(sparse.csr_array(chosen[None].astype(float))).indices]
        count, part = connected_components(ties @ ties.T, directed=False)
        return sparse.csr_array((np.ones(len(slots)), (part, slots)), shape=(count, len(chosen)))


def _runs(slots: int, periods: int, length: int) -> sparse.csr_array:
    """Every set of so many consecutive periods on one resource."""
    first = np.flatnonzero(np.arange(slots) % periods + length <= periods)
    members = (first[:, None] + np.arange(length)).ravel()
    return sparse.csr_array((np.ones(len(members)), members, length * np.arange(len(first) + 1)), (len(first), slots))
