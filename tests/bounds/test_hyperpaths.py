"""Hyperpath generation against the complete linear program."""

import random

import numpy as np
import pytest

from benchmarks.supply_network import RANKING, supply_network
from lsdsl.bounds import solver
from lsdsl.bounds.hyperpaths.pricing import Hypergraph
from lsdsl.driver import compile_job, new_job
from lsdsl.solving.settings import Settings
from tests.support import plant_of, solve

EXTRAS = (
    "make i1_0 as split { unit_cost = 1; consumes i2_0; yields i1_1 { quantity = 0.5 } }",
    "make i2_1 as recycle { max_lot = 9; yield = 0.9; consumes i1_1 { quantity = 0.4 } }",
    "buy i0_1 { unit_cost = 9; max_lot = 4 }",
    "constraint quota: made[i1_2, 2] >= 3",
    "item spare { demand = 3; lost_sale_cost = 9; initial_stock = 4; min_stock = 1 }\nmake spare { consumes i1_0 }",
    "item extra { optional_demand = 5; price = 30; shelf_life = 2 }\nmake extra { consumes i0_0; lead_time = 1 }",
    "order rush of i0_2 { quantity = 8; due = 2; late_cost = 1; priority = 1 }",
)


@pytest.mark.parametrize("ranking", ["", RANKING])
@pytest.mark.parametrize("seed", range(12))
def test_it_proves_the_optimum_of_the_complete_program_by_itself(seed, ranking, monkeypatch):
    extras = random.Random(seed).sample(EXTRAS, seed % 5)
    plant = plant_of("\n".join([supply_network(3, 3, 1 + seed % 3, 5, seed), *extras, ranking]))
    expected = solve(plant, level=0)
    if expected.status == "optimal":
        monkeypatch.delattr(solver, "solve_compiled")
    outcome = solve(plant, level=0, enable=("hyperpaths",))
    assert outcome.status == expected.status
    assert (outcome.objective, outcome.bound) == pytest.approx((expected.objective,) * 2, rel=1e-5)
    for term in ("backlog", "overtime") if ranking and expected.costs else ():
        assert outcome.costs[term] == pytest.approx(expected.costs[term], rel=1e-5, abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_without_capacity_the_cheapest_hyperpaths_are_the_optimum(seed):
    lines = supply_network(4, 4, 3, 7, seed).replace("overtime_cost = 5", "overtime_cost = 0").splitlines()
    text = "\n".join(line.partition("; max_overtime")[0] + " }" * ("max_overtime" in line) for line in lines)
    plant = plant_of(text.replace("backlog_cost", "lost_sale_cost = 1000 }  #"))
    compiled = compile_job(new_job(plant, Settings(level=0)))
    program, graph = compiled.program, Hypergraph(compiled)
    demand = graph.demand
    tree = graph.cheapest(np.zeros(len(program.rows)), np.full(len(demand), 1e9), np.zeros(program.width, dtype=bool))
    assert tree.cost @ demand == pytest.approx(solve(plant, level=0).objective)
    assert 0 < len(graph.trace(tree, demand > 0)) < len(graph.columns) / 2


def test_a_plant_without_a_plan_is_left_to_the_solver():
    text = """horizon 2
        item a { demand = 5 }
        item b { initial_stock = 7 }
        make a { consumes b }"""
    assert solve(plant_of(text), enable=("hyperpaths",)).status == "infeasible"
