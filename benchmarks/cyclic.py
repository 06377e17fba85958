"""Cyclic schedules: each method's cost against the bound, and what slack costs.

Bomberger's stamping press (Management Science 12, 1966) at several loads, and plants drawn from the ranges of the
abstract on robust lot scheduling at the International Workshop on Lot Sizing, 2015.

    python -m benchmarks.cyclic [--limit 5] [--scales 0.75 1 1.1] [--items 10 100 1000]
"""

from __future__ import annotations

import argparse

import numpy as np

from lsdsl.driver import new_job, run_job
from lsdsl.language import load_text
from lsdsl.outcome import Outcome
from lsdsl.solving.settings import Settings

# Demand and production per day, days and cost of a setup, and the cost of a piece, on which 10% is due in 240 days.
BOMBERGER = (
    (400, 30000, 0.125, 15, 0.0065), (400, 8000, 0.125, 20, 0.1775), (800, 9500, 0.25, 30, 0.1275),
    (1600, 7500, 0.125, 10, 0.1), (80, 2000, 0.5, 110, 2.785), (80, 6000, 0.25, 50, 0.2675),
    (24, 2400, 1, 310, 1.5), (340, 1300, 0.5, 130, 5.9), (340, 2000, 0.75, 200, 0.9), (400, 15000, 0.125, 5, 0.04),
)  # fmt: skip
METHODS = {"common cycle": ("powers_of_two", "varying_lots"), "powers of two": ("varying_lots",), "varying lots": ()}


def _text(parts: list[tuple[float, ...]], slack: float) -> str:
    lines = ["horizon cyclic", f"resource press {{ capacity = 1; slack = {slack} }}"]
    for number, (demand, rate, setup_time, setup_cost, holding) in enumerate(parts, 1):
        lines.append(f"item p{number} {{ demand = {demand}; holding_cost = {holding} }}")
        lines.append(
            f"make p{number} on press {{ time = 1 / {rate}; setup_time = {setup_time}; setup_cost = {setup_cost} }}"
        )
    return "\n".join(lines)


def bomberger(scale: float = 1, slack: float = 0) -> str:
    return _text([(demand * scale, *rest, piece * 0.1 / 240) for demand, *rest, piece in BOMBERGER], slack)


def drawn(items: int, load: float) -> str:
    low, high = (150, 1500, 0.1, 40, 0.003), (1200, 5000, 0.4, 160, 0.01)
    parts = np.random.default_rng(items).uniform(low, high, (items, 5))
    parts[:, 0] *= load / (parts[:, 0] / parts[:, 1]).sum()
    return _text(list(map(tuple, parts.tolist())), 0)


def solved(text: str, limit: float, disable: tuple[str, ...] = ()) -> Outcome:
    job = new_job(load_text(text).plant, Settings(disable=disable, time_limit=limit, threads=1))
    run_job(job)
    return job.board.outcome()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--limit", type=float, default=5, help="seconds for each solve")
    parser.add_argument("--scales", type=float, nargs="*", default=[0.75, 1, 1.1], help="of Bomberger's demand")
    parser.add_argument("--items", type=int, nargs="*", default=[10, 100, 1000], help="of the drawn plants")
    arguments = parser.parse_args()
    limit = arguments.limit
    plants = {f"Bomberger, {0.8824 * scale:.0%}": bomberger(scale) for scale in arguments.scales}
    plants |= {f"{items} items, 85%": drawn(items, 0.85) for items in arguments.items}
    print(f"{'plant, load':16}", *(f"{name:>13}" for name in METHODS), "       bound     gap  seconds")
    for name, text in plants.items():
        *_, last = outcomes = [solved(text, limit, disable) for disable in METHODS.values()]
        costs = (f"{each.objective:13.4f}" for each in outcomes)
        print(f"{name:16}", *costs, f"{last.bound:12.4f}  {last.gap:6.2%}  {last.seconds:7.1f}", flush=True)
    print("\nBomberger, 88%\nslack      cost     bound")
    for slack in (0.04, 0.06, 0.08, 0.1):
        outcome = solved(bomberger(slack=slack), limit)
        print(f"{slack:5.0%}  {outcome.objective:8.4f}  {outcome.bound:8.4f}", flush=True)


if __name__ == "__main__":
    main()
