"""Capacity sets and partitions, with the examples of the alternative-routings thesis."""

import random

import pytest

from lsdsl.formulate.facts import Facts
from lsdsl.formulate.routes.pools import capacity_sets, pooling_of
from tests.support import plant_of, solve

POOLED = {"level": 0, "enable": ("capacity_sets", "capacity_partitions")}
TABLE_2_1 = {"A": (1, 2), "B": (1, 3), "C": (1,), "D": (2,), "E": (1, 2, 3)}
TABLE_2_2 = {((1, 2), "ACD"), ((1, 3), "BC"), ((1,), "C"), ((2,), "D"), ((1, 2, 3), "ABCDE")}
TABLE_2_3 = [(50, 90, 100), (40, 60, 90), (80, 40, 0), (35, 70, 0), (20, 0, 30), (60, 0, 45), (0, 30, 50), (0, 60, 75)]


def shop(times, capacities, extra=""):
    """One single-step product for each entry of `times`, which holds its time by machine number."""
    lines = ["horizon 2", extra]
    lines += [f"resource m{number} {{ capacity = {each} }}" for number, each in enumerate(capacities, 1)]
    for place, (name, by_machine) in enumerate(times.items()):
        machines = "; ".join(f"on m{number} {{ time = {time} }}" for number, time in by_machine.items())
        lines.append(f"item {name} {{ demand = [3, 9]; holding_cost = 1; backlog_cost = {3 + place**2} }}")
        lines.append(f"route {name} {{ step work {{ {machines} }} }}")
    return plant_of("\n".join(lines))


def test_table_2_1_gives_the_sets_of_table_2_2():
    sets = capacity_sets(map(frozenset, TABLE_2_1.values()))
    operations = ("".join(name for name, needs in TABLE_2_1.items() if set(needs) <= held) for held in sets)
    assert set(zip((tuple(sorted(held)) for held in sets), operations, strict=True)) == TABLE_2_2


@pytest.mark.parametrize("seed", range(6))
def test_sets_keep_the_optimum_and_the_shadow_prices(seed):
    draw = random.Random(seed)
    times = {name: {number: (1 + ord(name) % 3) * number for number in each} for name, each in TABLE_2_1.items()}
    plant = shop(times, [round(draw.uniform(8, 45), 3) for _ in range(3)])
    flows, sets = solve(plant, level=0), solve(plant, **POOLED)
    assert sets.passes == ("capacity_sets",)
    assert sets.objective == pytest.approx(flows.objective)
    assert {machine for way in sets.plan.routes for machine in way.machines} <= {"m1", "m2", "m3"}
    for name, prices in flows.shadow_prices.items():
        assert sets.shadow_prices[name] == pytest.approx(prices)


def test_times_out_of_proportion_fall_into_partitions():
    rows = [*TABLE_2_3, (25, 45, 50), (0, 9, 10)]
    times = {f"p{k}": {number: time for number, time in enumerate(row, 1) if time} for k, row in enumerate(rows)}
    plant = shop(times, [700, 900, 650])
    partitions = pooling_of(Facts(plant), sets=True, partitions=True).partitions
    assert sorted(member.route for member in partitions[0].members) == [0, 8, 9]
    pooled = solve(plant, **POOLED)
    assert pooled.passes == ("capacity_partitions",)
    assert pooled.objective == pytest.approx(solve(plant, level=0).objective)


def test_a_rule_on_load_keeps_the_real_machines():
    plant = shop({"p": {1: 1, 2: 2}}, [20, 20], "constraint rest: load[m1, 2] <= 0")
    outcome = solve(plant, **POOLED)
    assert outcome.passes == ()
    assert outcome.ledger.load[0, 1] == 0


@pytest.mark.parametrize("passes", [(), ("capacity_sets",), ("route_generation",)])
def test_machines_shared_with_spread_work(passes):
    spread = """item q { demand = [0, 5]; backlog_cost = 30 }
        make q on m1 { time = 4; lead_time = 1; max_profile = [3, 3] }"""
    plant = shop({"p": {1: 1, 2: 2}}, [12, 9], spread)
    outcome = solve(plant, enable=passes)
    assert outcome.status == "optimal"
    assert outcome.objective == pytest.approx(solve(plant, level=0).objective)
