"""Fills the kernels' arrays from a program whose integers are all binary."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from lsdsl.formulate.facts import Facts
from lsdsl.search.flips.kernels import state
from lsdsl.search.flips.kernels.state import Records, State
from lsdsl.solving.places import Places
from lsdsl_backends.program import Floats, Indices, Program

FAR = 1e8  # in place of an infinite bound
ETAS, ENTRIES_PER_ROW, MEMO_SIZE = 400, 300, 1 << 16


def flip_state(
    program: Program, places: Places, bill: sparse.csr_array, random: np.random.Generator
) -> tuple[State, float]:
    """With no setup made and the logicals as the basis; and the unit of cost. `bill` is from `bill_of_materials`."""
    rows, free = program.rows, ~program.integer
    matrix, taken = rows.matrix[:, free], rows.matrix[:, program.integer]
    single = np.diff(matrix.indptr) == 1
    row_scale, column_scale = _scales(matrix[~single])
    kept = sparse.diags_array(row_scale) @ matrix[~single] @ sparse.diags_array(column_scale)
    height, count = kept.shape
    whole, width = sparse.hstack([kept, -sparse.eye_array(height)], format="csr"), height + count

    # A row with one column bounds that; any other bounds its logical. Each column's own bounds are one more limit.
    owner, factor = np.empty(len(rows), dtype=np.intp), np.empty(len(rows))
    owner[single], owner[~single] = matrix[single].indices, count + np.arange(height)
    factor[single], factor[~single] = 1 / (matrix[single].data * column_scale[owner[single]]), row_scale
    sides = np.sort(np.array([rows.lower, rows.upper]) * factor, axis=0)
    own = np.array([program.lower[free], program.upper[free]]) / column_scale
    own = np.pad(own, ((0, 0), (0, height)), constant_values=((0, 0), (0, np.nan)))
    own = np.clip(np.where(np.isnan(own), [[-FAR], [FAR]], own), -FAR, FAR)
    owner = np.append(owner, np.arange(width))
    order = np.argsort(owner, kind="stable")
    limits = np.zeros(len(owner), state.LIMIT)
    (limits["lower"], limits["upper"]), limits["column"] = np.hstack([sides, own])[:, order], owner[order]
    taken = sparse.vstack([sparse.diags_array(factor) @ taken, sparse.csr_array((width, taken.shape[1]))], format="csr")

    costs = np.pad(program.cost[free] * column_scale, (0, height))
    unit = float(np.median(np.abs(costs[costs != 0]))) if costs.any() else 1.0
    # Slightly different costs keep the method from stalling on ties.
    costs = costs / unit + 1e-7 * random.uniform(1, 2, width) * (np.arange(width) < count)
    columns = np.zeros(2 * width, state.COLUMN)
    columns["row"][:width], columns["weight"] = np.maximum(np.arange(width) - count, -1), 1
    setups = np.zeros(taken.shape[1], state.SETUP)
    setups["cost"], setups["key"] = program.cost[program.integer] / unit, random.integers(1, 2**63, len(setups))
    grid, groups = _lines(places.take(np.flatnonzero(program.integer)))
    setups["line"], setups["period"] = np.nonzero(grid >= 0)
    limited = rows.matrix[single][:, program.integer].tocoo()
    of_item = np.pad(places.item, (0, program.width - len(places.item)), constant_values=-1)  # overloads have no place
    items = of_item[np.flatnonzero(free)[matrix[single].indices[limited.row]]]
    leads = _leads(bill, setups["line"][limited.col[items >= 0]], items[items >= 0], len(grid))
    tally = np.zeros(1, state.TALLY)
    tally["random"], tally["key"], tally["periods"] = random.integers(1, 2**63), 1, grid.shape[1]
    (column_starts, by_column), (row_starts, by_row), (setup_starts, by_setup) = map(
        _packed, (whole.T, whole, taken[order].T)
    )
    return State(
        column_starts, by_column, row_starts, by_row, setup_starts, by_setup,
        limit_starts=np.searchsorted(owner[order], np.arange(width + 1)),
        limits=limits, costs=costs, columns=columns, basis=np.tile(count + np.arange(height), 2),
        operations=np.zeros(ENTRIES_PER_ROW * (height + 1) // 4, state.OPERATION),
        etas=np.zeros(2 * (height + ETAS), state.ETA),
        eta_entries=np.zeros(ENTRIES_PER_ROW * (height + 1), state.ENTRY),
        setups=setups, grid=grid.ravel(), groups=groups, leads=leads.ravel(),
        moved=np.zeros(len(setups), dtype=np.intp), memo=np.zeros(MEMO_SIZE, state.MEMO), tally=tally,
        entering=np.zeros(height), leaving=np.zeros(height), edge=np.zeros(height), alpha=np.zeros(width),
        marks=np.zeros(8 * width, dtype=np.intp), listed=np.zeros(height + 1, dtype=np.intp),
    ), unit  # fmt: skip


def _packed(matrix: sparse.sparray) -> tuple[Indices, Records]:
    matrix = sparse.csr_array(matrix)
    entries = np.zeros(matrix.nnz, state.ENTRY)
    entries["index"], entries["value"] = matrix.indices, matrix.data
    return matrix.indptr.astype(np.intp), entries


def _scales(matrix: sparse.csr_array) -> tuple[Floats, Floats]:
    """Powers of two that bring the geometric mean of each row and column near 1."""
    entries = matrix.tocoo()
    sizes, by_row, by_column = np.log2(np.abs(entries.data) + 1e-300), *map(np.zeros, matrix.shape)
    for _ in range(4):
        for scale, index in ((by_row, entries.row), (by_column, entries.col)):
            left = sizes + by_row[entries.row] + by_column[entries.col]
            scale -= np.bincount(index, left, len(scale)) / np.maximum(np.bincount(index, minlength=len(scale)), 1)
    return 2 ** np.round(by_row), 2 ** np.round(by_column)


def _lines(places: Places) -> tuple[Indices, Indices]:
    """A line is one setup over the periods. Gives the setups by line and period, and each line's resource."""
    period = np.maximum(places.period, 0)
    starts = np.append(True, (np.diff(period) <= 0) | (np.diff(places.item) != 0) | (np.diff(places.resource) != 0))
    grid = np.full((starts.sum(), period.max() + 1), -1, dtype=np.intp)
    grid[np.cumsum(starts) - 1, period] = np.arange(len(period))
    return grid, places.resource[starts]


def bill_of_materials(facts: Facts) -> sparse.csr_array:
    """By item and component: the lead time of the component, and a little more, since 0 would be no link."""
    links, count = facts.components, len(facts.plant.items)
    lead = np.zeros(count)
    np.maximum.at(lead, facts.process_item, facts.lead_time)
    parent, component = np.unique([facts.process_item[links.process], links.item], axis=1)
    return sparse.csr_array((lead[component] + 1e-6, (parent, component)), shape=(count, count))


def _leads(bill: sparse.csr_array, line: Indices, item: Indices, count: int) -> Indices:
    from scipy.sparse.csgraph import dijkstra

    line, item = np.unique([line, item], axis=1)
    apart, leads = dijkstra(bill, indices=item)[:, item], np.full((count, count), np.inf)
    np.minimum.at(leads, (line[:, None], line), np.where((apart > 0) & (line[:, None] != line), apart, np.inf))
    return np.where(np.isfinite(leads), np.round(leads), -1).astype(np.intp)
