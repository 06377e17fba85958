"""The linear program for the quantities, once it is known what each period is set up for."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lsdsl.formulate.assemble import assemble
from lsdsl.formulate.facts import Facts
from lsdsl.formulate.recipe import Recipe
from lsdsl.formulate.timelines.line import Line
from lsdsl.plant.model import Plant
from lsdsl.plant.processes import Process
from lsdsl.plant.series import constant
from lsdsl_backends.interface import Options
from lsdsl_backends.program import Flags, Floats
from lsdsl_backends.session import LpSession

# Exceeding a period's capacity by its whole size costs this many of the dearest setups.
OVERLOAD_PRICE = 1e4


class Solution(NamedTuple):
    cost: float
    values: Floats
    time_price: Floats  # by line and period
    lot_gain: Floats  # by process and period: the most that allowing the lot can save
    overloaded: bool


class Quantities:
    """Capacity may be exceeded at a high price, so that a search can start from too many setups."""

    def __init__(self, plant: Plant, lines: list[Line]) -> None:
        self.model = model = assemble(Facts(_without_setups(plant)), Recipe())
        self.program = program = model.program()
        released = model.released.matrix
        self.columns = np.full(released.shape[0], -1)
        self.columns[np.diff(released.indptr) > 0] = released.indices
        self.limit = np.where(self.columns >= 0, program.upper[self.columns], 0)

        assert model.capacity_rows is not None
        rows = np.full((len(plant.resources), plant.periods), -1)
        rows.flat[model.capacity_rows.cells] = np.arange(model.capacity_rows.start, model.capacity_rows.stop)
        self.rows = rows[[line.index for line in lines]].ravel()
        self.session = LpSession(program)
        loaded = self.rows[self.rows >= 0]
        price = OVERLOAD_PRICE * max((1 + line.changeovers[1].max()) / line.capacity.max() for line in lines)
        relief = sparse.csc_array(
            (-np.ones(len(loaded)), (loaded, np.arange(len(loaded)))), (len(program.rows), len(loaded))
        )
        self.session.add_columns(np.full(len(loaded), price), 0.0, np.inf, relief)
        self._allowed, self._setup_time = np.ones(len(self.columns), dtype=bool), np.zeros(len(self.rows))

    @property
    def is_linear(self) -> bool:
        return not self.program.integer.any() and self.model.lazy_rows is None

    def solve(self, allowed: Flags, setup_time: Floats) -> Solution | None:
        """`allowed` is by process and period, and `setup_time` by line and period."""
        lots = np.flatnonzero((allowed.ravel() != self._allowed) & (self.columns >= 0))
        periods = np.flatnonzero((setup_time.ravel() != self._setup_time) & (self.rows >= 0))
        self._allowed, self._setup_time = allowed.flatten(), setup_time.flatten()
        if len(lots):
            self.session.set_bounds(self.columns[lots], 0.0, np.where(self._allowed[lots], self.limit[lots], 0))
        if len(periods):
            rows = self.rows[periods]
            self.session.set_row_bounds(rows, -math.inf, self.program.rows.upper[rows] - self._setup_time[periods])
        result = self.session.solve(Options())
        if result.status != "optimal" or result.values is None or result.duals is None or result.reduced_costs is None:
            return None
        saving = np.maximum(-result.reduced_costs[self.columns], 0)
        gain = np.multiply(saving, self.limit, out=np.zeros(len(saving)), where=saving > 0).reshape(allowed.shape)
        time_price = np.where(self.rows >= 0, -result.duals[self.rows], 0).reshape(setup_time.shape)
        values, overloads = np.split(result.values, [self.program.width])
        return Solution(result.objective, values, time_price, gain, bool((overloads > 1e-9).any()))


def _without_setups(plant: Plant) -> Plant:
    nothing = constant(0.0, plant.periods)

    def free(process: Process) -> Process:
        return replace(
            process, setup_cost=nothing, uses=(replace(process.uses[0], setup_time=nothing), *process.uses[1:])
        )

    return replace(
        plant,
        resources=tuple(replace(resource, timeline=None) for resource in plant.resources),
        processes=tuple(free(process) if plant.on_timeline(process) else process for process in plant.processes),
    )
