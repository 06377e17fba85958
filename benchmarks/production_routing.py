"""Production routing: the default against the same formulation handed to the solver as it is (-O0).

    python -m benchmarks.production_routing [--customers 100] [--periods 6] [--seconds 120] [--model FILE ...]

The plants are drawn as Archetti, Bertazzi, Paletta and Speranza (2011) drew theirs. In `dear_roads` driving costs five
times as much, and in `cheap_goods` production has no unit cost, which otherwise makes every gap look small.
"""

from __future__ import annotations

import argparse
import math
import random
from itertools import combinations
from pathlib import Path

from lsdsl.driver import solve_plant
from lsdsl.language import load, load_text
from lsdsl.plant.model import Plant
from lsdsl.search.tours import vrp
from lsdsl.solving.settings import Settings

KINDS = {"standard": (30, 1), "dear_roads": (30, 5), "cheap_goods": (0, 1)}  # unit cost, and cost per kilometre


def model_text(customers: int, periods: int, kind: str = "standard", vehicles: int = 5, seed: int = 1) -> str:
    """`vehicles` is how many one period's demand fills."""
    draw, (unit_cost, per_kilometre) = random.Random(seed), KINDS[kind]
    places = {
        site: (draw.randint(0, 500), draw.randint(0, 500)) for site in ["plant", *map("c{}".format, range(customers))]
    }
    lines = [f"horizon {periods}", "item gas at plant { holding_cost = 3 }"]
    lines.append(f"make gas at plant {{ unit_cost = {unit_cost}; setup_cost = 3000 }}")
    demands = [draw.randint(5, 25) for _ in range(customers)]
    for site, demand in zip(list(places)[1:], demands, strict=True):
        stock = demand * draw.choice((1, 2, 5))
        numbers = (
            f"demand = {demand}; initial_stock = {stock}; max_stock = {stock}; holding_cost = {draw.randint(6, 10)}"
        )
        lines.append(f"item gas at {site} {{ {numbers} }}")
    lines.append(f"fleet vans from plant {{\n  vehicle_size = {math.ceil(sum(demands) / vehicles)}\n  ship gas")
    for one, other in combinations(places, 2):
        lines.append(
            f"  road {one} -> {other} {{ cost = {per_kilometre * round(math.dist(places[one], places[other]))} }}"
        )
    return "\n".join([*lines, "}", ""])


def measure(name: str, plant: Plant, seconds: float, threads: int | None, ways: list[str]) -> None:
    costs: list[float] = []
    has_pyvrp = vrp.has_pyvrp
    for way in ways:
        vrp.has_pyvrp = has_pyvrp if way == "default" else bool  # type: ignore[assignment]
        outcome = solve_plant(plant, Settings(level=0 if way == "O0" else 2, time_limit=seconds, threads=threads))
        found = [point for point in outcome.history if point.objective is not None]
        costs.append(outcome.objective or math.inf)
        first = found[0].seconds if found else math.inf
        best = next((point.seconds for point in found if point.objective == found[-1].objective), math.inf)
        gap = math.inf if outcome.gap is None else outcome.gap
        figures = f"{costs[-1]:,.0f} | {costs[-1] / costs[0]:.3f} | {outcome.bound or 0:,.0f} | {gap:.2%}"
        print(f"| {name} | {way} | {figures} | {first:.1f} | {best:.1f} | {outcome.seconds:.1f} |", flush=True)
    vrp.has_pyvrp = has_pyvrp


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--customers", type=int, default=100)
    parser.add_argument("--periods", type=int, default=6)
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--kinds", nargs="*", choices=KINDS, default=list(KINDS))
    parser.add_argument("--ways", nargs="*", choices=(ways := ["default", "no_pyvrp", "O0"]), default=ways)
    parser.add_argument("--model", nargs="*", type=Path, default=[], help="models to solve instead of drawn plants")
    arguments = parser.parse_args()
    print(
        "| plant | way | cost | ratio | bound | gap | first plan (s) | best plan (s) | end (s) |\n" + "|---" * 9 + "|"
    )
    plants = {path.stem: load(path).plant for path in arguments.model} or {
        kind: load_text(model_text(arguments.customers, arguments.periods, kind)).plant for kind in arguments.kinds
    }
    for name, plant in plants.items():
        measure(name, plant, arguments.seconds, arguments.threads, arguments.ways)


if __name__ == "__main__":
    main()
