"""Solves the relaxation by generating cycles, each at one level with its exact shortage, instead of tangents.

The master is the program without the cycles' own columns and rows. Every round gives a valid bound: the master's
value plus, for each item, the shortest path of reduced costs.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.special import ndtr

from lsdsl.formulate.axes import PlantAxis
from lsdsl.solving.places import Places
from lsdsl.solving.refining import MANY_ROWS, MOST_ROUNDS, ROOT_SHARE, STALLED_GAIN, Refiner, solve_or_stop
from lsdsl.uncertain.curves import standardise
from lsdsl.uncertain.cycles import Cycles
from lsdsl.uncertain.forecast import AMPLE
from lsdsl_backends.interface import LpMethod, Result
from lsdsl_backends.program import Floats, Indices, Program, Rows
from lsdsl_backends.session import LpSession

HALVINGS = 24
DIVE_SHARE = 0.5
DIVE_STEP = 3  # each step rounds an integer of one in so many fractional items
# The master starts with cycles of up to so many periods; if they hold no plan, it takes all.
FIRST_LENGTH = 6
FIRST_MARGINS = (-0.5, 1.0, AMPLE)  # in standard deviations, at the cycle's end


class Pricer:
    def __init__(self, refiner: Refiner, items: list[Cycles]) -> None:
        self.refiner, self.board, self.items = refiner, refiner.board, items
        self.master = _Master(refiner.program, self.items)
        self.options = refiner.job.options(should_stop=refiner.finished, threads=1)

    def solve_root(self) -> None:
        """Leaves the refiner a bound, a relaxed solution, tangents at the best levels, and a bound for each cycle."""
        refiner, enough = self.refiner, self.refiner.job.clock.share(ROOT_SHARE)
        self.master.add([column for cycles in self.items for column in _first_columns(cycles, FIRST_LENGTH)])
        result, prices = self._solve("interior" if self.master.session.height > MANY_ROWS else "auto"), []
        for _ in range(MOST_ROUNDS):
            if result.status != "optimal" or result.values is None:
                break
            prices = self._price(result)
            bound = result.objective + sum(each.shortest for each in prices)
            self.board.prove(bound)
            refiner.relaxed = Result("feasible", self.master.spread(result.values), result.objective, bound)
            close = result.objective - bound <= max(STALLED_GAIN * self.board.gap, 1e-8) * abs(bound)
            if close or refiner.job.clock.past(enough) or not self.master.add([p.best_columns() for p in prices]):
                break
            result = self._solve("primal_simplex")
        width = refiner.program.width
        tangents = Rows.stack([rows for each in prices for rows in each.tangents(width)], width)
        refiner.program = refiner.program.with_rows(tangents)
        for each in prices:
            refiner.cost_with[each.cycles.chosen.columns] = bound + each.through - each.shortest

    def dive(self) -> None:
        """Rounds up the integers that are nearest to it, a few at a time, and lets new cycles make up for each step."""
        refiner, integers = self.refiner, self.refiner.integers
        if refiner.relaxed is None or refiner.relaxed.values is None:
            return
        values, enough = refiner.relaxed.values, refiner.job.clock.share(DIVE_SHARE)
        item = Places.of(refiner.core).item[integers]
        while not (refiner.finished() or refiner.job.clock.past(enough)):
            part = (values[integers] + 1e-6) % 1
            ranked = np.argsort(-part)[: np.count_nonzero(part > 2e-6)]
            if not len(ranked):
                break
            # Two setups of one item may belong to different paths.
            firsts = ranked[np.sort(np.unique(item[ranked], return_index=True)[1])]
            chosen = integers[firsts[: -(-len(firsts) // DIVE_STEP)]]
            places = np.searchsorted(self.master.kept, chosen)
            self.master.session.set_bounds(places, np.ceil(values[chosen]), refiner.program.upper[chosen])
            result = self._solve()
            if result.status == "optimal" and self.master.add([each.best_columns() for each in self._price(result)]):
                result = self._solve("primal_simplex")
            if result.values is None:
                break
            values = self.master.spread(result.values)
        if not refiner.finished():
            refiner.take(np.ceil(values - 1e-6))

    def _solve(self, method: LpMethod = "auto") -> Result:
        result = solve_or_stop(self.master.session, replace(self.options, lp_method=method))
        if result.status == "infeasible":
            self.master.add([column for cycles in self.items for column in _first_columns(cycles, math.inf)])
            result = solve_or_stop(self.master.session, self.options)
        return result

    def _price(self, result: Result) -> list[_Prices]:
        reduced = self.refiner.program.cost - self.master.matrix.T @ result.duals
        return [_Prices(cycles, reduced) for cycles in self.items]


# Some cycles of one item, and their levels above the floor.
Columns = tuple[Cycles, Indices, Floats]


def _first_columns(cycles: Cycles, longest: float) -> list[Columns]:
    spans = cycles.spans
    chosen = np.flatnonzero((spans.stop - spans.start <= longest) | spans.opening)
    mean, sd = spans.net(cycles.forecast.due(0))
    extras = (np.clip(spans.highest(margin * sd - mean) - cycles.floor, 0, cycles.room) for margin in FIRST_MARGINS)
    return [(cycles, chosen, extra[chosen]) for extra in extras]


class _Master:
    def __init__(self, program: Program, items: Sequence[Cycles]) -> None:
        rows, columns = np.ones(len(program.rows), dtype=bool), np.ones(program.width, dtype=bool)
        for cycles in items:
            columns[cycles.columns()] = False
            for block in cycles.own_rows:
                rows[block.start : block.stop] = False
        covered = [cycles.forecast.index for cycles in items if not cycles.forecast.random_yield]
        for block in program.row_blocks:  # the cycles imply their items' tangents by period
            if block.name in ("expected_backlog_tangent", "expected_backlog_asymptote"):
                axis = block.axes[-2]
                assert isinstance(axis, PlantAxis) and axis.items is not None
                rows[block.start : block.stop] = ~np.isin(axis.items[block.coordinates()[-2]], covered)
        self.program, self.kept = program, np.flatnonzero(columns)
        linking = program.rows.take(np.flatnonzero(rows))
        self.matrix = sparse.csc_array(linking.matrix)
        cost, lower, upper = (part[self.kept] for part in (program.cost, program.lower, program.upper))
        linking = replace(linking, matrix=sparse.csr_array(self.matrix[:, self.kept]))
        self.session = LpSession(Program(cost, lower, upper, program.integer[self.kept], linking, program.offset))

    def add(self, batches: list[Columns]) -> int:
        mixtures = sparse.hstack([self._mixture(*batch) for batch in batches], format="csc")
        if mixtures.shape[1]:
            self.session.add_columns(self.program.cost @ mixtures, 0.0, np.inf, self.matrix @ mixtures)
        return int(mixtures.shape[1])

    def spread(self, values: Floats) -> Floats:
        """The values in the program's order, with 0 for the cycles."""
        spread = np.zeros(self.program.width)
        spread[self.kept] = values[: len(self.kept)]
        return spread

    def _mixture(self, cycles: Cycles, chosen: Indices, extra: Floats) -> sparse.csc_array:
        """Each new column as a sum of the program's."""
        spans, levels = cycles.spans.take(chosen), cycles.floor[chosen] + extra
        shortages = [np.round(spans.shortage(levels, each.weights, each.due)[0], 9) for each in cycles.measures]
        amounts, places = np.transpose([np.ones(len(chosen)), extra, *shortages]), cycles.columns()[chosen]
        ends = places.shape[1] * np.arange(len(chosen) + 1)
        return sparse.csc_array((amounts.ravel(), places.ravel(), ends), (self.program.width, len(chosen)))


class _Prices:
    """Each cycle's best level and least reduced cost, and the shortest path through it."""

    def __init__(self, cycles: Cycles, reduced: Floats) -> None:
        self.cycles, spans = cycles, cycles.spans
        fixed, per_unit, *per_shortage = reduced[cycles.columns()].T
        terms = [(np.maximum(price, 0), each) for price, each in zip(per_shortage, cycles.measures, strict=True)]
        cells = [(price[spans.cycle] * spans.by_cell(each.weights), *spans.net(each.due)) for price, each in terms]

        def slope(extra: Floats) -> Floats:
            level = (cycles.floor + extra)[spans.cycle]
            return per_unit - sum(
                spans.total(price * ndtr(-standardise(mean + level, sd))) for price, mean, sd in cells
            )

        low = np.zeros(spans.count)
        high = np.where(slope(low) >= 0, 0, cycles.room)
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            rising = slope(middle) >= 0
            low, high = np.where(rising, low, middle), np.where(rising, middle, high)
        self.extra = high
        shortage = sum(price * spans.shortage(cycles.floor + high, each.weights, each.due)[0] for price, each in terms)
        self.cost = fixed + per_unit * high + shortage
        self.through = self._paths(self.cost - np.maximum(slope(high), 0) * (high - low))
        self.shortest = float(self.through.min())

    def _paths(self, cost: Floats) -> Floats:
        spans, periods = self.cycles.spans, self.cycles.model.facts.periods
        # Node 0 opens the horizon, and node t + 1 is the start of period t, from 0.
        tail, head = np.where(spans.opening, 0, spans.start + 1), spans.stop + 1
        arcs = np.full((periods + 2, periods + 2), np.inf)
        arcs[tail, head] = cost
        before, after = np.zeros((2, periods + 2))
        for node in range(1, periods + 2):
            before[node] = (before[:node] + arcs[:node, node]).min()
            after[-1 - node] = (arcs[-1 - node, -node:] + after[-node:]).min()
        return before[tail] + cost + after[head]

    def best_columns(self) -> Columns:
        gaining = np.flatnonzero((self.cost < -1e-7) & (self.through <= self.shortest / 2))
        chosen = gaining[np.argsort(self.through[gaining])[: self.cycles.model.facts.periods]]
        return self.cycles, chosen, self.extra[chosen]

    def tangents(self, width: int) -> list[Rows]:
        every = np.arange(self.cycles.spans.count)
        return [self.cycles.tangents(each, every, self.extra, width) for each in self.cycles.measures]
