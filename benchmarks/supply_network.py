"""Linear supply networks with a bill of materials and alternative recipes: `hyperpaths` against the complete LP."""

from __future__ import annotations

import argparse
import random
import time

from lsdsl.driver import new_job, run_job
from lsdsl.language import load_text
from lsdsl.solving.settings import Settings

PASS = ("hyperpaths",)
RANKING = "priorities [backlog, overtime]"


def supply_network(width: int, levels: int, recipes: int, periods: int, seed: int, load: float = 0.8) -> str:
    """`width` items on each level. Each recipe takes one or two items of the level below, and one resource.

    `load` is the share of capacity needed if demand were level, and all recipes were used alike.
    """
    draw, lines = random.Random(seed), [f"horizon {periods}"]
    rates, machines = [draw.uniform(5, 20) for _ in range(width)], max(width // 10, 2)
    for level in range(levels):
        below, work = [0.0] * width, [0.0] * machines
        for number, rate in enumerate(rates):
            name, holding = f"i{level}_{number}", round(draw.uniform(0.5, 1) * (levels - level), 2)
            demand = [round(rate * draw.uniform(0, 2)) * (period >= levels // 2) for period in range(periods)]
            sales = f"; demand = {demand}; backlog_cost = {draw.randint(10, 20) * levels}" * (level == 0)
            lines.append(f"item {name} {{ holding_cost = {holding}{sales} }}")
            if level == levels - 1:
                lines.append(f"buy {name} {{ unit_cost = {draw.uniform(1, 3):.2f} }}")
                continue
            for recipe in range(recipes):
                machine, hours = draw.randrange(machines), round(draw.uniform(0.5, 1.5), 2)
                work[machine] += hours * rate / recipes
                parts = [f"time = {hours}; unit_cost = {draw.uniform(1, 5):.2f}; lead_time = {draw.randint(0, 1)}"]
                for part in draw.sample(range(width), draw.randint(1, 2)):
                    below[part] += rate / recipes
                    parts.append(f"consumes i{level + 1}_{part}")
                lines.append(f"make {name} on m{level}_{machine} as r{recipe} {{ {'; '.join(parts)} }}")
        for machine, hours in enumerate(work if level < levels - 1 else ()):
            overtime = f"overtime_cost = 5; max_overtime = {hours / 5:.0f}"
            lines.append(f"resource m{level}_{machine} {{ capacity = {hours / load:.0f}; {overtime} }}")
        rates = below
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--width", type=int, default=30, help="items on each level")
    parser.add_argument("--levels", type=int, default=4)
    parser.add_argument("--recipes", type=int, nargs="+", default=[2, 12], help="for each item")
    parser.add_argument("--periods", type=int, default=20)
    parser.add_argument("--load", type=float, default=0.8)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=60)
    options = parser.parse_args()
    print("| recipes | ranked | pass | status | cost | processor s |\n" + "|---" * 6 + "|")
    for recipes in options.recipes:
        for ranking in ("", RANKING):
            text = supply_network(options.width, options.levels, recipes, options.periods, options.seed, options.load)
            plant = load_text(text + ranking).plant
            for enable, disable in (((), PASS), (PASS, ())):
                started = time.process_time()
                job = new_job(plant, Settings(enable=enable, disable=disable, threads=1, time_limit=options.time_limit))
                run_job(job)
                cells = (recipes, "yes" if ranking else "no", "".join(enable) or "none", job.board.outcome().status)
                seconds = time.process_time() - started
                print(f"| {' | '.join(map(str, cells))} | {job.board.objective:,.1f} | {seconds:.2f} |", flush=True)


if __name__ == "__main__":
    main()
