from itertools import pairwise

import pytest

from lsdsl.driver import new_job
from lsdsl.solving.incumbent import Incumbent
from lsdsl.solving.settings import Settings
from tests.support import plant_of, solve


def line(cheap, rules):
    """Four products in two periods, with cheap changeovers along one order."""
    steps = "\n".join(f"changeover {one} -> {other} {{ cost = 1 }}" for one, other in pairwise(cheap))
    items = "\n".join(
        f"item {name} {{ demand = 5; holding_cost = 50 }}; make {name} on line {{ time = 1; setup_cost = 20 }}"
        for name in "abcd"
    )
    rules = f"capacity = 30; setups = carry_over; initial_setup = a; {rules}"
    return plant_of(f"horizon 2\nresource line {{ {rules}\n{steps} }}\n{items}")


@pytest.mark.parametrize("rules", ["", "setups_per_item = 2", "outage wash { duration = 2 }"])
def test_a_plan_is_taken_over_with_its_sequence(rules):
    plan = solve(line("abcd", rules), level=0).plan
    job = new_job(line("acbd", rules), Settings(threads=1))
    incumbent = Incumbent(job, job.compile())
    incumbent.start_from(plan)
    orders = [
        [(each.name, each.period) for each in found.timelines["line"].activities if each.kind != "run"]
        for found in (plan, job.board.plan)
    ]
    assert orders[0] == orders[1]
    assert incumbent.cost > solve(job.plant, level=0).objective + 1
