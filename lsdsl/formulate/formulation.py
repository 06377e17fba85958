"""The expressions that the parts of a formulation share."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.builder import Builder
from lsdsl.formulate.facts import Facts
from lsdsl.formulate.recipe import Recipe
from lsdsl.formulate.roads import RoadMap
from lsdsl.plan.model import Plan
from lsdsl_backends.program import Axis, Block, Flags, Floats, Indices, Program, Rows


class Visits:
    """The expressions of one fleet, by site or road and then by period."""

    roads: RoadMap
    axes: tuple[Axis, Axis]
    away: Flags  # from the depot
    visited: Linear
    load: Linear  # the space delivered
    most_load: Floats
    driven: Linear  # in either direction
    vehicles: Linear  # by period alone, as is the size
    size: Floats


class Formulation:
    """Each part adds to these arrays; the stock balance and capacity rows then close them."""

    def __init__(self, facts: Facts, recipe: Recipe, builder: Builder, lot_limit: Floats) -> None:
        self.plant, self.facts, self.recipe, self.builder = facts.plant, facts, recipe, builder
        plant, periods = facts.plant, facts.periods

        # By process and period.
        self.lot_limit = lot_limit  # some optimal plan keeps within it; infinite where nothing is known
        self.may_set_up = lot_limit > 0  # scenarios that share their setups also make them for one another
        by_process = Linear.zeros(len(plant.processes), periods)
        self.released = by_process
        self.setups = by_process  # how many finish in the period
        self.carried = by_process  # 1 where the period opens set up
        self.gate = by_process  # at least 1 wherever `gated` and anything is released
        self.gated = np.zeros(by_process.shape, dtype=bool)  # there, a release also needs carried + setups >= 1
        self.slowdown = by_process  # running time beyond that at max_rate

        # By item and period.
        by_item = Linear.zeros(len(plant.items), periods)
        self.made = self.used = by_item
        self.order_backlog = self.order_lost = by_item  # of customer orders; they are lost when they are due
        self.stock = self.backlog = self.lost = self.sold = self.disposed = self.shortfall = by_item

        # By resource and period.
        self.load = self.overtime = Linear.zeros(len(plant.resources), periods)

        self.units = self.load  # 0 for a resource without any
        self.capacity = Linear.of(facts.resources.series("capacity"))  # of all its units
        self.vehicles = Linear.zeros(len(plant.lanes), periods)
        self.fleets: list[Visits] = []
        self.packed: list[tuple[Indices, Linear]] = []  # by lane: processes, and the vehicles that hold each lot
        self.route_released = Linear.zeros(len(plant.routes), periods)
        self.joint_setups = Linear.zeros(len(plant.families), periods)
        self.costs: dict[str, Linear] = {}
        self.balance_rows: Block | None = None
        self.capacity_rows: Block | None = None

        # Each adds its part to the plan that the values stand for.
        self.decoders: list[Callable[[Floats, Plan], Plan]] = []
        # Each gives expressions, by period on the last axis, and their values in a plan: for warm starts and freezing.
        self.encoders: list[Callable[[Plan], tuple[Linear, Floats]]] = []
        # The same in any shape, for warm starts alone.
        self.hints: list[Callable[[Plan], tuple[Linear, Floats]]] = []
        # Each gives, from an LP's duals, what capacity is worth beyond `capacity_rows`: by resource and period.
        self.capacity_values: list[Callable[[Floats], Floats]] = []
        # Set where the rows are too many to list: gives those that some values break.
        self.lazy_rows: Callable[[Floats], Rows | None] | None = None
        # Each gives the tangents of a convex expected value that some values break.
        self.tangents: list[Callable[[Floats], Rows]] = []
        # Where this joins the formulations of scenarios: those, by name. Its own arrays are their expected values.
        self.scenarios: dict[str, Formulation] = {}

    @property
    def futures(self) -> list[Formulation]:
        """The formulations that hold the lots and stocks of one certain future each."""
        return list(self.scenarios.values()) or [self]

    def scoped_futures(self) -> Iterator[Formulation]:
        """The same. Blocks made meanwhile are named after the scenario."""
        if not self.scenarios:
            yield self
        for name, model in self.scenarios.items():
            with self.builder.scope("scenario", name):
                yield model

    def pay(self, term: str, amounts: Linear) -> None:
        self.costs[term] = self.costs.get(term, Linear.zeros()) + amounts.sum()

    @property
    def objective(self) -> Linear:
        return sum(self.costs.values(), Linear.zeros())

    def program(self) -> Program:
        return self.builder.program(self.objective)

    def decode(self, values: Floats) -> Plan:
        plan = Plan(self.plant.periods)
        for decoder in self.decoders:
            plan = decoder(values, plan)
        return plan


def tidy(values: Floats) -> Floats:
    """Quantities without a solver's rounding noise, and never negative."""
    return np.where(values > 1e-8, np.round(values, 10), 0.0)
