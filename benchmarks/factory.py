"""Writes the tables of a made-up food factory for examples/factory/factory.lsm.

    python -m benchmarks.factory FOLDER PRODUCTS [SEED [WEEKS]]

Bought materials are mixed into bulks, and bulks are packed into products. Products of one bulk share a format.
Sales follow a long tail with a season, and slow sellers are lumpy. With the setups of economic lots, lines are about
85% loaded and mixers 65%, so the season's peak has to be built ahead.
"""

from __future__ import annotations

import csv
import math
import random
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from lsdsl.language import load
from lsdsl.plant.model import Plant

MODEL = Path(__file__).parents[1] / "examples" / "factory" / "factory.lsm"
SWITCHES = (
    "backlog",
    "lost_sales",
    "safety",
    "minimum_lots",
    "batches",
    "second_lines",
    "shelf_life",
    "carry_over",
    "changeovers",
)
Tables = dict[str, list[tuple[Any, ...]]]

HOURS, LOAD, INTEREST = 120, {"line": 0.85, "mixer": 0.65}, 0.006


def factory(count: int, seed: int = 1, weeks: int = 26) -> Tables:
    draw = random.Random(f"{count} {seed}")
    lines, mixers = max(2, count // 10), max(1, count // 40)
    bulks = [f"bulk{k}" for k in range(max(3, count // 4))]
    bought = {f"raw{k}": draw.uniform(0.5, 3) for k in range(max(4, count // 4))}
    recipes = [(b, r, round(draw.uniform(0.2, 0.5), 2)) for b in bulks for r in draw.sample(sorted(bought), 3)]
    value = dict(bought) | {b: 0.3 + sum(q * bought[r] for p, r, q in recipes if p == b) for b in bulks}
    rate, orders, home, kind = dict.fromkeys(value, 0.0), [], {}, {}
    for k in range(count):
        name, bulk, size = f"sku{k}", draw.randrange(len(bulks)), draw.choice([0.25, 0.5, 1, 2])
        recipes.append((name, bulks[bulk], size))
        value[name], home[name], kind[name] = 0.4 + size * value[bulks[bulk]], k % lines, bulk % 3
        mean, peak = 3000 * draw.lognormvariate(0, 0.9), draw.gauss(0.65 * weeks, 0.1 * weeks)
        often = 1 if mean > 1500 else 0.5
        for week in range(1, weeks + 1):
            season = 1 + 0.3 * math.cos(2 * math.pi * (week - peak) / weeks)
            if draw.random() < often:
                orders.append((name, week, round(mean / often * season * draw.uniform(0.6, 1.4))))
        rate[name] = max(1, sum(q for n, _, q in orders[-weeks:] if n == name) / weeks)
    for level in (list(home), bulks):
        for parent, component, quantity in recipes:
            if parent in level:
                rate[component] += quantity * rate[parent]

    def lot(name: str, setup_cost: float) -> float:
        return math.sqrt(2 * setup_cost * max(rate[name], 1) / (INTEREST * value[name]))

    def rounded(quantity: float) -> int:
        unit = 10 ** max(0, math.floor(math.log10(max(quantity, 1))))
        return max(unit, round(quantity / unit) * unit)

    ways: list[tuple[Any, ...]] = []
    for prefix, machines, names in (("line", lines, list(home)), ("mixer", mixers, bulks)):
        for machine in range(machines):
            own = [(n, draw.uniform(0.7, 1.3), draw.choice([2, 3, 4])) for n in names[machine::machines]]
            setups = sum(hours * min(1, rate[n] / lot(n, 80 * hours)) for n, _, hours in own)
            pace = (LOAD[prefix] * HOURS - min(setups, 50)) / max(1, sum(slow * rate[n] for n, slow, _ in own))
            for n, slow, hours in own:
                batch, least = rounded(0.3 * rate[n]), rounded(0.6 * lot(n, 80 * hours))
                ways.append(
                    (n, f"{prefix}{machine}", 0, float(f"{pace * slow:.3g}"), hours, 80 * hours, 0, batch, least)
                )
                if machines > 1 and draw.random() < 0.5:
                    other = f"{prefix}{(machine + 1) % machines}"
                    ways.append((n, other, 1, float(f"{pace * slow * 1.2:.3g}"), hours, 80 * hours, 0.01, batch, least))
    items = [
        (
            n,
            "product" if n in home else "bulk" if n in bulks else "material",
            kind.get(n, 0),
            round(INTEREST * v, 5),
            round(rate[n] * draw.uniform(*((2, 4) if n in home else (1, 2) if n in bulks else (5, 7)))),
            round(0.1 * v, 4),
            round(1.5 * v, 3),
            round(rate[n]),
        )
        for n, v in value.items()
    ]
    return {
        "items": [
            ("name", "kind", "format", "holding_cost", "stock", "late_cost", "lost_cost", "safety_stock"),
            *items,
        ],
        "orders": [("name", "week", "units"), *orders],
        "recipes": [("name", "component", "quantity"), *recipes],
        "ways": [
            ("name", "machine", "second", "hours", "setup_hours", "setup_cost", "extra_cost", "batch", "min_lot"),
            *ways,
        ],
        "purchases": [
            ("name", "lead_weeks", "order_cost", "batch", "min_lot"),
            *((r, draw.randint(1, 2), 150, rounded(0.3 * rate[r]), rounded(0.6 * lot(r, 150))) for r in bought),
        ],
        "machines": [
            ("name", "hours"),
            *((f"line{k}", HOURS) for k in range(lines)),
            *((f"mixer{k}", HOURS) for k in range(mixers)),
        ],
    }


def write(folder: str | Path, tables: Tables) -> None:
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        with open(Path(folder) / f"{name}.csv", "w", newline="") as file:
            csv.writer(file).writerows(rows)


def load_factory(folder: Path, products: int, seed: int = 1, weeks: int = 26, switches: Iterable[str] = ()) -> Plant:
    write(folder, factory(products, seed, weeks))
    return load(MODEL, {"data": str(folder), "weeks": weeks, **dict.fromkeys(switches, True)}).plant


if __name__ == "__main__":
    write(sys.argv[1], factory(*map(int, sys.argv[2:])))
