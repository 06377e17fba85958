"""Seeded models after two published designs of experiments. Neither study's data is public."""

from __future__ import annotations

import math
import random
from itertools import pairwise

RULES = ("fixed", "flexible", "process_time")
# Mean load on the workcenters, as a share of their capacity.
DEMAND_LEVELS = {"low": 0.6, "medium": 0.9, "high": 1.2}
WORKCENTERS = 10


def wafer_fab(
    products: int, periods: int, demand: str, rule: str, seed: int, steps: tuple[int, int] = (100, 500)
) -> str:
    """The timed-routes study: 15, 40 or 75 products, and 91, 119 or 147 periods.

    Its figures are kept: 10 workcenters, 100 to 500 steps, process times of 7 to 11 periods, cycle times of 40 to 80,
    and its costs. The distributions are ours, and demand starts once a product can be finished.
    """
    draw = random.Random(seed)
    lines, load = [f"horizon {periods}"], [0.0] * WORKCENTERS
    for product in range(1, products + 1):
        count, cycle_time, rate = draw.randint(*steps), draw.randint(40, 80), draw.uniform(1, 6)
        weights = [draw.expovariate(1) + 0.1 for _ in range(count)]
        process_time = draw.uniform(7, 11)
        durations = [min(weight / sum(weights) * process_time, 1) for weight in weights]
        marks = [math.floor(cycle_time * place / count) for place in range(count + 1)]
        frequency = draw.uniform(0.1, 0.5)
        orders = [
            round(max(draw.gauss(1, 0.3), 0) * rate / frequency) * (period > cycle_time and draw.random() < frequency)
            for period in range(periods)
        ]
        lines.append(f"item p{product} {{ holding_cost = 15; backlog_cost = 50; demand = {orders} }}")
        lines.append(f"route p{product} {{ wip_cost = 0.001; waiting = {'fixed' if rule == 'fixed' else 'flexible'}")
        for step, (duration, (before, after)) in enumerate(zip(durations, pairwise(marks), strict=True), 1):
            center, minutes = draw.randrange(WORKCENTERS), round(1440 * duration, 2)
            load[center] += rate * minutes
            timing = f"duration = {duration:.4f}" if rule == "process_time" else f"lead_time = {after - before}"
            lines.append(f"  step s{step} on w{center} {{ time = {minutes}; {timing} }}")
        lines.append("}")
    # Demand covers only the periods after the cycle time, and the work for it can spread over all of them.
    share = max(1 - 60 / periods, 0.2) / DEMAND_LEVELS[demand]
    lines += [f"resource w{center} {{ capacity = {round(work * share)} }}" for center, work in enumerate(load)]
    return "\n".join(lines) + "\n"


def flow_shop(
    stages: int,
    machines: int,
    variability: float,
    varied_lead_times: bool,
    utilisation: float,
    seed: int,
    periods: int = 30,
) -> str:
    """The alternative-routings thesis: 2, 4 or 6 stages and machines, times within 10% or 25%, and 70% or 90% load.

    Each machine has a capacity of 1 and a cost in proportion to its time. The thesis gives no horizon, price or costs.
    """
    draw = random.Random(seed)
    expected, price = 10 * machines, 100
    longest = stages * (3 if varied_lead_times else 1)
    demand = [round(expected * draw.uniform(0.7, 1.3)) for _ in range(periods)]
    lines = [
        f"horizon {periods}",
        f"item product {{ holding_cost = 1; backlog_cost = 10; initial_stock = {expected * longest}",
        f"  demand = {demand}; optional_demand = {expected // 2}; price = {price} }}",
        *(f"resource m{stage}_{machine} {{ capacity = 1 }}" for stage in range(stages) for machine in range(machines)),
        "route product {",
    ]
    mean_time = machines * utilisation / expected
    for stage in range(stages):
        lines.append(f"  step s{stage} {{")
        for machine in range(machines):
            ratio = draw.uniform(1 - variability, 1 + variability)
            lead_time = draw.randint(1, 3) if varied_lead_times else 1
            numbers = f"time = {mean_time * ratio:.6f}; unit_cost = {0.05 * price / stages * ratio:.4f}"
            lines.append(f"    on m{stage}_{machine} {{ {numbers}; lead_time = {lead_time} }}")
        lines.append("  }")
    return "\n".join([*lines, "}\n"])
