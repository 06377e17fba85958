import numpy as np
import pytest

from lsdsl.bounds.first_setups import first_setups
from lsdsl.driver import new_job
from lsdsl.solving.settings import Settings
from lsdsl_backends.solvers import solve as solve_program
from tests.support import plant_of, solve


def least(plant):
    job = new_job(plant, Settings(threads=1))
    return solve_program(first_setups(job.facts), "highs", job.options()).objective


def machines(seed):
    random, lines = (
        np.random.default_rng(seed),
        ["horizon 3", "item r { holding_cost = 0.1 }; buy r { setup_cost = 5 }"],
    )

    def some(*choices):
        return random.choice(["", *choices])

    for machine in "mn":
        start = some("initial_setup = a", "initial_setup = any", "changeover a -> b { time = 1; cost = 3 }")
        lines.append(
            f"resource {machine} {{ capacity = 40; setups = carry_over\n{start}\n{some('split_setups = true')} }}"
        )
    for item in "ab":
        rule = some("backlog_cost = 1", "initial_stock = 12", "min_stock = 4", "decay = 0.1", "receipts = 5")
        demand = random.integers(0, 30, 3).tolist()
        lines.append(f"item {item} {{ demand = {demand}; lost_sale_cost = 4; holding_cost = 0.1\n{rule} }}")
        for machine in "mn":
            rule = some("min_lot = 35", "batch = 9", "yield = 0.8", "lead_time = 1", "consumes r")
            lines.append(f"make {item} on {machine} {{ time = 1; setup_time = 3; setup_cost = 30\n{rule} }}")
    return plant_of("\n".join(lines))


@pytest.mark.parametrize("seed", range(16))
def test_it_is_never_above_the_optimum(seed):
    plant = machines(seed)
    assert 0 <= least(plant) <= solve(plant, level=0).objective + 1e-6


def test_it_counts_the_machines_that_an_item_needs():
    plant = plant_of("""horizon 6; item a { demand = 25 }
        for m in 1..4 {
          resource ("m" + m) { capacity = 10; setups = carry_over }
          make a on ("m" + m) { time = 1; setup_cost = 100 * m }
        }""")
    outcome = solve(plant, enable=("first_setups",))
    assert (least(plant), outcome.objective, outcome.warnings) == (pytest.approx(600), pytest.approx(600), ())
