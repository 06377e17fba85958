import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lsdsl.bounds.families.sets import add_family_sets
from lsdsl.bounds.families.worker import FamilyBound
from lsdsl.driver import new_job
from lsdsl.scheduler.scheduler import Scheduler
from lsdsl.solving.selection import choose_passes
from lsdsl.solving.settings import Settings
from tests.core.cuts import bound, cuts_checked
from tests.support import plant_of, solve

CROWDED = "horizon 5; resource line { capacity = 80 }" + "".join(
    f"""
    item {name} {{ demand = {demand}; holding_cost = 1; backlog_cost = 9 }}; make {name} on line {{ time = 1 }}
    family f{name} on line {{ members = [{name}]; setup_time = 20 }}"""
    for name, demand in {"A": 21, "B": 17, "C": 8}.items()
)


def family_model(seed, periods=4):
    dice = random.Random(seed)

    def series(*choices):
        return [dice.choice(choices) for _ in range(periods)]

    def some(*texts):
        return "; ".join(text for text in texts if dice.random() < 0.2)

    overtime = dice.choice(["", "", "overtime_cost = 4", f"overtime_cost = 1; max_overtime = {series(0, 25)}"])
    lines = [f"horizon {periods}", f"resource line {{ capacity = {series(30, 60, 75, 90)}; {overtime} }}"]
    for index, name in enumerate("ABCDE"):
        late = dice.choice(["backlog_cost = 5", "backlog_cost = 2", "lost_sale_cost = 9", "initial_stock = 25"])
        extras = some("receipts = 2", "min_stock = 1", "decay = 0.1")
        lines.append(f"item {name} {{ holding_cost = 1; demand = {series(0, 5, 9, 14)}; {late}; {extras} }}")
        extras = some("lead_time = 1", "yield = 0.8", "setup_time = 3", "setup_cost = 7", "batch = 4")
        component = some(f"consumes {dice.choice('ABCDE'[index + 1 :])}") if index < 4 else ""
        lines.append(f"make {name} on line {{ time = {series(0.5, 1, 1)}; {extras}; {component} }}")
        lines.append(some(f"buy {name} {{ unit_cost = 6 }}"))
    for number, members in enumerate(["A, B", dice.choice(["C", "B, C"]), "D"]):
        costs = f"setup_time = {series(10, 20, 25)}; {some('setup_cost = 12')}"
        lines.append(f"family F{number} on line {{ members = [{members}]; {costs} }}")
    return "\n".join(lines)


def bounds(plant):
    """At the root, and when the worker ends."""
    job = new_job(plant, Settings(level=1, threads=1, enable=("family_sets",)))
    choose_passes(job, strategies=True)
    worker = FamilyBound("family_sets", job, Scheduler(job.board, 1))
    rising = [worker.bound for _ in worker.steps() if worker.branching]
    return rising[0] if rising else worker.bound, worker.bound


def test_sets_beat_the_single_items_and_branching_reaches_the_optimum():
    plant = plant_of(CROWDED)
    (root, last), optimum = bounds(plant), solve(plant, level=0).objective
    assert 1.1 * bound(plant, "joint_setups", "spl") < root <= last
    assert last == pytest.approx(optimum)


@settings(max_examples=4)
@given(st.integers(0, 10**6))
def test_the_bound_is_never_above_the_optimum(seed):
    plant = plant_of(family_model(seed))
    optimum = solve(plant, level=0).objective
    assert optimum is None or bounds(plant)[1] <= optimum + 1e-4


def test_no_cut_removes_a_plan():
    assert sum(cuts_checked(family_model(seed), lambda each: add_family_sets(each, 0)) for seed in range(2)) > 5


def test_the_pass_is_forced_and_otherwise_leaves_a_small_plant_to_the_solver():
    plant = plant_of(CROWDED)
    plain, forced = solve(plant), solve(plant, level=0, enable=("family_sets",))
    assert "family_sets" in forced.passes and "family_sets" not in plain.passes
    assert forced.warnings == plain.warnings
    assert forced.objective == pytest.approx(plain.objective)
