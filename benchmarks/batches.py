"""Kondili's batch plant and cutting with lot sizing: the default against -O0, each until it is within a gap.

python -m benchmarks.batches [--only kondili|cutting] [--seeds 3] [--gap 0.01] [--threads 2] [--no-baseline]
"""

from __future__ import annotations

import argparse
import random
from collections.abc import Iterator
from pathlib import Path

from lsdsl.driver import solve_plant
from lsdsl.kernels.library import LIBRARIES
from lsdsl.language import load, load_text
from lsdsl.plant.model import Plant
from lsdsl.solving.settings import Settings

KONDILI = Path(__file__).parents[1] / "examples/gallery/batch_plant.lsm"
# Of a piece's length, in a reel of 1,000; and of its demand in a period.
CLASSES = {
    "short pieces": ((30, 300), (20, 120)),
    "mixed pieces": ((50, 700), (10, 60)),
    "few of each": ((100, 500), (0, 20)),
}


def cutting_text(
    lengths: tuple[int, int], demands: tuple[int, int], seed: int, pieces: int = 20, periods: int = 12
) -> str:
    """Reels and their cutting both have setups, and capacity for about two periods' demand."""
    draw = random.Random(seed)
    sizes = draw.sample(range(lengths[0], lengths[1] + 1), pieces)
    wanted = [[draw.randint(*demands) for _ in range(periods)] for _ in sizes]
    reels = round(sum(size * sum(row) for size, row in zip(sizes, wanted, strict=True)) / 1000 / periods)
    lines = [f"horizon {periods}", "item reel { holding_cost = 0.5 }"]
    lines += [f"resource {name} {{ capacity = {round(2.4 * reels)} }}" for name in ("mill", "slitter")]
    lines.append(
        f"make reel on mill {{ time = 1; unit_cost = 10; setup_cost = {2 * reels}; setup_time = {reels // 10} }}"
    )
    for size, row in zip(sizes, wanted, strict=True):
        lines.append(f"item p{size} {{ demand = {row}; holding_cost = {size / 1000} }}")
    lines.append(
        f"cut reel on slitter {{ length = 1000; time = 1; setup_cost = {2 * reels}; setup_time = {reels // 10}"
    )
    return "\n".join([*lines, *(f"into p{size} {{ length = {size} }}" for size in sizes), "}"])


def instances(seeds: int) -> Iterator[tuple[str, Plant, float]]:
    for feed in (1000, 10_000):
        yield f"kondili, 48 hours, {feed:,} kg of feeds", load(KONDILI, overrides={"hours": 48, "feed": feed}).plant, 30
    for name, ranges in CLASSES.items():
        for seed in range(seeds):
            yield f"cutting, 20 x 12, {name}, seed {seed}", load_text(cutting_text(*ranges, seed)).plant, 60


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="the instances whose names hold this")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--gap", type=float, default=0.01)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--no-baseline", action="store_true")
    options = parser.parse_args()
    for library in LIBRARIES.values():
        library.compile()
    print("| instance | cost | gap | seconds | -O0: cost | gap | seconds | ratio of times |\n" + "|---" * 8 + "|")
    for name, plant, limit in (each for each in instances(options.seeds) if options.only in each[0]):
        cells, seconds = [name], []
        for level in (2,) if options.no_baseline else (2, 0):
            found = solve_plant(
                plant, Settings(level=level, gap=options.gap, time_limit=limit, threads=options.threads)
            )
            cells += ["no plan" if found.objective is None else f"{found.objective:,.1f}"]
            cells += ["" if found.gap is None else f"{found.gap:.2%}", f"{found.seconds:.1f}"]
            seconds.append(found.seconds)
        print("| " + " | ".join([*cells, *(f"{seconds[0] / each:.3f}" for each in seconds[1:])]) + " |", flush=True)


if __name__ == "__main__":
    main()
