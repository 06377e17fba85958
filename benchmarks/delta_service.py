"""Items on one machine with normal demand and a delta service level: the time to a 1% gap, against -O0.

The instances are drawn along the factors of Helber, Sahling and Schimmelpfeng (2013): time between orders, utilisation,
setup times, the variation of demand, and the service level.

    python -m benchmarks.delta_service [--items 20] [--periods 20] [--limit 60] [--levels 2 0]
"""

from __future__ import annotations

import argparse
from typing import NamedTuple

import numpy as np

from lsdsl.driver import new_job, run_job
from lsdsl.language import load_text
from lsdsl.solving.settings import Settings


class Case(NamedTuple):
    between_orders: int
    utilisation: float
    setup_time: float  # as a share of the time for a period's demand
    variation: float
    delta: float


CASES = (
    Case(2, 0.6, 0.25, 0.3, 0.95),
    Case(4, 0.75, 0.25, 0.3, 0.95),
    Case(2, 0.75, 0.0, 0.1, 0.99),
    Case(4, 0.6, 0.0, 0.1, 0.9),
    Case(1, 0.75, 0.25, 0.3, 0.99),
    Case(3, 0.75, 0.25, 0.1, 0.99),
)


def model_text(case: Case, items: int, periods: int, seed: int = 0) -> str:
    random = np.random.default_rng(seed)
    means = random.integers(50, 151, items)
    capacity = round(means.sum() / case.utilisation)
    lines = [f"horizon {periods}", f"resource machine {{ capacity = {capacity}; overtime_cost = 100 }}"]
    for number, mean in enumerate(means.tolist()):
        demand = np.maximum(np.round(random.normal(mean, 0.3 * mean, periods)), 0).tolist()
        lines.append(
            f"item p{number} {{ holding_cost = 1; demand = {demand}; demand_sd = {case.variation * mean:.4g}\n"
            f"  service {{ delta = {case.delta} }} }}\n"
            f"make p{number} on machine {{ time = 1; setup_time = {case.setup_time * mean}\n"
            f"  setup_cost = {mean * case.between_orders**2 / 2} }}"
        )
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--items", type=int, default=20)
    parser.add_argument("--periods", type=int, default=20)
    parser.add_argument("--limit", type=float, default=60, help="seconds for each solve")
    parser.add_argument("--levels", type=int, nargs="+", default=[2, 0])
    parser.add_argument("--solver", default="highs")
    arguments = parser.parse_args()
    print("orders  utilisation  setup  variation  delta  level  seconds       cost     gap")
    for seed, case in enumerate(CASES):
        plant = load_text(model_text(case, arguments.items, arguments.periods, seed)).plant
        for level in arguments.levels:
            job = new_job(plant, Settings(arguments.solver, level, time_limit=arguments.limit, gap=0.01, threads=1))
            run_job(job)
            outcome = job.board.outcome()
            found = "no plan" if outcome.gap is None else f"{outcome.objective:9.1f}  {outcome.gap:6.2%}"
            factors = "{:6}  {:11.0%}  {:5}  {:9}  {:5.0%}".format(*case)
            print(f"{factors}    -O{level}  {outcome.seconds:7.1f}  {found}", flush=True)


if __name__ == "__main__":
    main()
