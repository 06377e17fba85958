"""One item under the static-dynamic strategy: lsdsl against the formulation of Tarim and Kingsman, on one solver.

The baseline has the loss function in 11 linear pieces, as in Rossi, Kilic and Tarim (2015). It gets a time limit, so
where it does not finish, the ratio is a lower bound. lsdsl's time includes formulating and verifying.

    python -m benchmarks.static_dynamic [--periods 40] [--seeds 3] [--limit 60]
"""

from __future__ import annotations

import argparse
import time

import numpy as np
from scipy.special import ndtri

from lsdsl.driver import new_job, run_job
from lsdsl.formulate.builder import Builder
from lsdsl.language import load_text
from lsdsl.plant.model import Plant
from lsdsl.solving.settings import Settings
from lsdsl_backends.interface import Options
from lsdsl_backends.program import Axis, Program
from lsdsl_backends.solvers import solve

PIECES = 10  # intervals of equal probability, which give one more linear piece


def model_text(periods: int, seed: int, setup_cost: float = 900, variation: float = 0.2, backlog: float = 10) -> str:
    demand = np.random.default_rng(seed).integers(1, 101, periods)
    return f"""
        horizon {periods}
        item A {{
          demand = {demand.tolist()}; demand_sd = {np.round(variation * demand, 3).tolist()}
          holding_cost = 1; backlog_cost = {backlog}; replenishment = static_dynamic
        }}
        buy A {{ setup_cost = {setup_cost} }}
    """


def tarim_kingsman(plant: Plant) -> Program:
    """`latest[j, t]` says that the last order up to t was in j. Before the first order, j is period 1."""
    (item,), (process,), count = plant.items, plant.processes, plant.periods
    assert item.risk is not None and item.risk.sd is not None and item.backlog_cost is not None
    builder, periods = Builder(), Axis("period", [str(period + 1) for period in range(count)])
    variance = np.append(0, np.cumsum(item.risk.sd**2))
    ordered = np.tri(count, dtype=bool).T
    sd = np.sqrt(np.maximum(variance[1:] - variance[:-1, None], 0)) * ordered

    order = builder.binaries("order", [periods], "")
    latest = builder.binaries("latest", [periods, periods], "", where=ordered)
    net = builder.variables("net", [periods], "", lower=-np.inf)
    backlog = builder.variables("backlog", [periods], "")
    quantity = net + item.demand - net.previous()
    builder.require("no_return", [periods], "", quantity >= 0)
    builder.require("needs_order", [periods], "", quantity <= (item.demand.sum() + 4 * sd.max()) * order)
    builder.require("one_latest", [periods], "", latest.sum(0) == 1)
    since = order.cumsum().reshape(1, count) - order.cumsum().reshape(count, 1)
    opens = order * (np.arange(count) > 0) + (np.arange(count) == 0)
    builder.require("is_latest", [periods, periods], "", latest >= opens.reshape(count, 1) - since, where=ordered)
    for chance in np.arange(1, PIECES + 1) / PIECES:
        height = np.exp(-(ndtri(chance) ** 2) / 2) / np.sqrt(2 * np.pi)
        builder.require("loss", [periods], "", backlog >= height * (sd * latest).sum(0) - chance * net)
    cost = process.setup_cost * order + item.holding_cost * (net + backlog) + item.backlog_cost * backlog
    return builder.program(cost.sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--periods", type=int, default=40)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--limit", type=float, default=60, help="seconds for each solve")
    parser.add_argument("--solver", default="highs")
    arguments = parser.parse_args()
    print("seed  lsdsl: seconds      cost  status    baseline: seconds      cost     gap   ratio")
    for seed in range(arguments.seeds):
        plant = load_text(model_text(arguments.periods, seed)).plant
        started = time.monotonic()
        job = new_job(plant, Settings(arguments.solver, time_limit=arguments.limit, threads=1))
        run_job(job)
        ours, outcome = time.monotonic() - started, job.board.outcome()
        program, started = tarim_kingsman(plant), time.monotonic()
        result = solve(program, arguments.solver, Options(deadline=started + arguments.limit))
        theirs, gap = time.monotonic() - started, 1 - result.bound / result.objective
        ratio = f"{'' if result.status == 'optimal' else '>'}{theirs / ours:.0f}"
        print(
            f"{seed:4}  {ours:14.2f}  {outcome.objective:8.1f}  {outcome.status:8}"
            f"  {theirs:17.2f}  {result.objective:8.1f}  {gap:6.1%}  {ratio:>6}",
            flush=True,
        )


if __name__ == "__main__":
    main()
