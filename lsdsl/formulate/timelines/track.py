"""What the parts of one timeline's formulation share."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from lsdsl.formulate.algebra import Linear, Relation
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.timelines.graph import Graph
from lsdsl.formulate.timelines.line import Line
from lsdsl_backends.program import Axis, Floats, Indices


class Track:
    """The expressions of one resource. Each part of the formulation fills in those that it needs."""

    def __init__(self, model: Formulation, line: Line) -> None:
        self.model, self.line, self.graph = model, line, Graph(line, model.recipe)
        graph, periods = self.graph, model.facts.periods
        self.process_axis = model.facts.process_axis.take(line.members)
        self.limit: Floats = model.lot_limit[line.members]
        self.released = model.released[line.members]

        # By node and period.
        nothing = Linear.zeros(graph.size, periods)
        self.present = nothing  # 1 on the period's path
        self.first = self.last = nothing  # 1 for the path's first visit, and for its end
        self.usable = nothing  # as `present`, but 0 for a head whose period opens within a setup or outage
        self.duration = self.first_duration = nothing  # of a visit's setup, stop or outage; the same if it is first
        self.early = nothing  # the part of that which lies in earlier periods
        self.tail = nothing  # time at the period's end for a setup or outage that finishes later
        self.quantity = self.running = self.pause = nothing
        self.clock = nothing  # how far into the period a visit starts
        self.has_runs = False  # whether `quantity` and `running` tell a process's runs apart
        self.has_pauses = False
        self.speeds: object = None  # the `Speeds` of the campaigns that pick one rate, which build on this class

        # By process and period: a campaign's batches completed, and what is made of the next by the period's end.
        self.batches = self.unfinished = Linear.zeros(line.count, periods)
        self.steps: Linear | None = None  # by arc and period
        self.from_outside: Linear | None = None  # in their place, by node and period: 1 if it enters its cluster
        self.produces: Linear | None = None  # by item of the line and period

        # By period.
        self.setup_time = self.outage_time = Linear.zeros(periods)
        self.setup_ahead = Linear.zeros(periods)  # time spent by the period's end on an unfinished setup
        self.resumed = Linear.zeros(periods)  # 1 where the period opens within a setup or outage

    @property
    def opening(self) -> Linear:
        """By state and period."""
        return self.present[: self.graph.heads]

    @property
    def closing(self) -> Linear:
        return self.last.group(self.graph.state, self.graph.heads)

    @property
    def stays(self) -> Linear:
        """By state and period: 1 if it lasts all through the period."""
        return self.last[: self.graph.heads]

    @property
    def setups(self) -> Linear:
        """By process and period."""
        return self.by_process(self.present * self.graph.is_setup[:, None])

    @property
    def ready(self) -> Linear:
        """By process and period: at least 1 if it can run. A repeated setup adds nothing to the first."""
        return self.by_process(self.usable * (self.graph.number == 0)[:, None])

    @property
    def production_time(self) -> Linear:
        """By process and period."""
        return self.by_process(self.running) if self.has_runs else self.released * self.line.unit_time

    @property
    def busy(self) -> Linear:
        return self.production_time.sum(0) + self.setup_time + self.outage_time

    def entries(self, cluster: Indices) -> Linear | None:
        """By cluster and period: how often the resource comes to it from another. None if sequences do not count."""
        graph = self.graph
        if self.steps is None:
            return None if self.from_outside is None else self.from_outside.group(cluster[graph.state], graph.heads)
        left, entered = cluster[graph.state[graph.arcs.source]], cluster[graph.state[graph.arcs.target]]
        return self.steps.group(np.where(left != entered, entered, -1), graph.heads)

    def by_process(self, by_node: Linear) -> Linear:
        return by_node.group(self.graph.process, self.line.count)

    def variables(
        self,
        name: str,
        axis: Axis | None,
        meaning: str,
        *,
        upper: ArrayLike = np.inf,
        integer: ArrayLike = False,
        where: ArrayLike = True,
    ) -> Linear:
        """By an axis, if there is one, and by period."""
        return self.model.builder.variables(name, self._axes(axis), meaning, upper=upper, integer=integer, where=where)

    def require(self, name: str, axis: Axis | None, meaning: str, relation: Relation, where: ArrayLike = True) -> None:
        self.model.builder.require(name, self._axes(axis), meaning, relation, where=where)

    def switch(self, name: str, axis: Axis | None, meaning: str, amount: Linear, limit: ArrayLike, on: Linear) -> None:
        """Requires amount <= limit * on, wherever the limit is finite and there is an amount."""
        finite = np.isfinite(limit)
        exists = np.diff(amount.matrix.indptr).reshape(amount.shape) > 0
        self.require(name, axis, meaning, amount <= np.where(finite, limit, 0) * on, finite & exists)

    def _axes(self, axis: Axis | None) -> tuple[Axis, ...]:
        periods = self.model.facts.period_axis
        return (periods,) if axis is None else (axis, periods)
