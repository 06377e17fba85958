"""Writing a large lot-sizing program to MPS and LP, against HiGHS's own writers given the same names.

Run it as `python -m benchmarks.export [ITEMS]`.
"""

from __future__ import annotations

import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scipy import sparse

from lsdsl_backends.export import write_program
from lsdsl_backends.export.names import column_names, row_names
from lsdsl_backends.export.text import strings
from lsdsl_backends.program import Axis, Block, Program, Rows
from lsdsl_backends.solvers.highs import load

WEEKS, LINES = 52, 20


def lot_sizing(items: int) -> Program:
    random = np.random.default_rng(0)
    cells, slots = items * WEEKS, LINES * WEEKS
    each, zeros = sparse.eye_array(cells), np.zeros(cells)
    carried = sparse.kron(sparse.eye_array(items), sparse.eye_array(WEEKS, k=-1), format="csr")
    demand = random.integers(0, 200, (items, WEEKS)).astype(float)
    remaining = demand[:, ::-1].cumsum(axis=1)[:, ::-1].ravel()

    def on_lines(hours: np.ndarray) -> sparse.csr_array:
        usage = sparse.csr_array((hours, (np.arange(items) % LINES, np.arange(items))), shape=(LINES, items))
        return sparse.kron(usage, sparse.eye_array(WEEKS), format="csr")

    balance, link = [each, carried - each, None], [each, None, sparse.diags_array(-remaining)]
    capacity = [on_lines(random.uniform(0.1, 1, items).round(2)), None, on_lines(random.integers(1, 50, items) * 1.0)]
    rows = Rows(
        sparse.block_array([balance, link, capacity], format="csr"),
        np.concatenate([demand.ravel(), np.full(cells + slots, -np.inf)]),
        np.concatenate([demand.ravel(), zeros, np.full(slots, 5.0 * items)]),
    )
    axes = (Axis("item", [f"item{n}" for n in range(items)]), Axis("period", [f"w{n + 1}" for n in range(WEEKS)]))

    def blocks(*names: str) -> tuple[Block, ...]:
        return tuple(Block(name, number * cells, axes, np.arange(cells)) for number, name in enumerate(names))

    cost = np.concatenate([zeros, random.uniform(1, 9, 2 * items).round(2).repeat(WEEKS)])
    setup = np.arange(3 * cells) >= 2 * cells
    upper = np.where(setup, 1, np.inf)
    names = blocks("make", "stock", "setup"), blocks("stock_balance", "setup_link")
    return Program(cost, np.zeros(3 * cells), upper, setup, rows, 0.0, *names)


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def main(items: int = 10_000) -> None:
    program = lot_sizing(items)
    print(f"{program.width:,} columns, {len(program.rows):,} rows, {program.rows.matrix.nnz:,} non-zeros")
    highs = load(program)
    model = highs.getLp()
    model.col_names_, model.row_names_ = strings(column_names(program)), strings(row_names(program))
    highs.passModel(model)
    for suffix in ("mps", "lp"):
        with tempfile.TemporaryDirectory() as folder:
            ours = seconds(partial(write_program, program, Path(folder, f"ours.{suffix}")))
            theirs = seconds(partial(highs.writeModel, str(Path(folder, f"theirs.{suffix}"))))
            tracemalloc.start()
            write_program(program, Path(folder, f"traced.{suffix}"))
            peak = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
        print(f"{suffix}: {ours:.2f} s and {peak:.0f} MB; HiGHS {theirs:.2f} s; {theirs / ours:.1f} times as fast")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
