"""Plans from the clearing function against plans with fixed lead times, both run through the simulated queue.

The baseline is a linear program with one lot size for each item. It gets the best lead time, number of lots and
usable share of capacity that the simulation itself can find among those listed here. The formula is that
of a steady state, so much depends on how many lots pass in a period: `--lots` shortens the setups to suit more.

    python -m benchmarks.queues [--items 4] [--periods 12] [--loads 0.9] [--lots 2 8] [--seeds 3] [--limit 10]
"""

from __future__ import annotations

import argparse
from itertools import product
from typing import NamedTuple

import numpy as np

from lsdsl.driver import new_job, run_job
from lsdsl.language import load_text
from lsdsl.outcome import Outcome
from lsdsl.plan.model import Plan
from lsdsl.plan.queues import Clearing
from lsdsl.plant.model import Plant
from lsdsl.simulate.queues import simulate_queues
from lsdsl.solving.settings import Settings
from lsdsl.verify import verify

LEAD_TIMES, USABLE = (0, 1, 2), (1.0, 0.95, 0.9)
LOT_FACTORS = (0.25, 0.5, 0.75, 1, 1.5, 2)  # of the usual number of lots
SETUPS = 0.1  # of the time, with the usual number of lots
RUNS = 2000


class Shop(NamedTuple):
    demand: np.ndarray  # by item and period; a unit takes 1
    capacity: float
    lots: float  # the usual number of each item in a period

    @property
    def setup_time(self) -> float:
        return SETUPS * self.capacity / (self.lots * len(self.demand))

    def text(self, resource: str, makes: list[str]) -> str:
        lines = [f"horizon {self.demand.shape[1]}", f"resource machine {{ {resource} }}"]
        for number, (demand, make) in enumerate(zip(self.demand.tolist(), makes, strict=True)):
            lines.append(f"item p{number} {{ demand = {demand}; holding_cost = 1; backlog_cost = 8 }}")
            lines.append(f"make p{number} on machine {{ {make} }}")
        return "\n".join(lines)

    def with_queue(self) -> str:
        makes = [f"time = 1; setup_time = {self.setup_time}; wip_cost = 0.7"] * len(self.demand)
        return self.text(f"capacity = {self.capacity}; congestion = queue", makes)


def drawn(items: int, periods: int, load: float, lots: float, seed: int) -> Shop:
    """The load includes the setups. Two periods without demand let every plan fill the empty shop."""
    random = np.random.default_rng(seed)
    demand = np.round(random.uniform(100, 300, (items, 1)) * random.uniform(0.6, 1.4, (items, periods)))
    return Shop(np.pad(demand, ((0, 0), (2, 0))), round(float(demand.sum()) / periods / (load - SETUPS)), lots)


def solved(plant: Plant, limit: float) -> Outcome:
    job = new_job(plant, Settings(time_limit=limit, threads=1))
    run_job(job)
    return job.board.outcome()


def with_fixed_lead_time(shop: Shop, plant: Plant, lead_time: int, factor: float, usable: float) -> float:
    sizes = shop.demand[:, 2:].mean(axis=1) / (factor * shop.lots)
    makes = [f"time = {1 + shop.setup_time / size}; lead_time = {lead_time}" for size in sizes]
    plan = solved(load_text(shop.text(f"capacity = {usable * shop.capacity}", makes)).plant, 60).plan
    assert plan is not None
    counts = (max(1, round(lot.quantity / sizes[plant.item_index[lot.item]])) for lot in plan.lots)
    queues = tuple(
        Clearing(lot.item, "machine", lot.period, lot.quantity, count, lot.quantity / count)
        for lot, count in zip(plan.lots, counts, strict=True)
    )
    return simulate_queues(verify(plant, Plan(plant.periods, queues=queues)), RUNS).cost.mean


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--items", type=int, default=4)
    parser.add_argument("--periods", type=int, default=12)
    parser.add_argument("--loads", type=float, nargs="+", default=[0.9])
    parser.add_argument("--lots", type=float, nargs="+", default=[2, 8], help="of each item in a period")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--limit", type=float, default=10, help="seconds for each solve")
    arguments = parser.parse_args()
    heads = "".join(f"   lead time {each}" for each in LEAD_TIMES)
    print(f"load  lots  seed   planned     gap  simulated{heads}   saving")
    for load, lots, seed in product(arguments.loads, arguments.lots, range(arguments.seeds)):
        shop = drawn(arguments.items, arguments.periods, load, lots, seed)
        plant = load_text(shop.with_queue()).plant
        outcome = solved(plant, arguments.limit)
        assert outcome.ledger is not None
        cost = simulate_queues(outcome.ledger, RUNS).cost.mean
        fixed = [
            min(with_fixed_lead_time(shop, plant, lead_time, *rest) for rest in product(LOT_FACTORS, USABLE))
            for lead_time in LEAD_TIMES
        ]
        own = f"{load:4.0%}  {lots:4g}  {seed:4}  {outcome.objective:8.0f}  {outcome.gap:6.1%}  {cost:9.0f}"
        print(own, *(f"{each:13.0f}" for each in fixed), f"{1 - cost / min(fixed):8.1%}", flush=True)


if __name__ == "__main__":
    main()
