"""First plans, the routing heuristics, and the bound, each without the solver's help on the whole program."""

import math
from itertools import permutations

import numpy as np
import pytest

from benchmarks.production_routing import model_text
from lsdsl.bounds.tours import relaxation
from lsdsl.driver import new_job
from lsdsl.formulate.facts import Facts
from lsdsl.scheduler.scheduler import Scheduler
from lsdsl.search.construction import construct
from lsdsl.search.tours import vrp
from lsdsl.search.tours.routing import Round
from lsdsl.search.tours.savings import shortened
from lsdsl.search.tours.worker import TourSearch
from lsdsl.solving.selection import choose_passes
from lsdsl.solving.settings import Settings
from tests.support import plant_of, solve
from tests.tours.oracle import partitions

FLEET = "fleet vans from p { vehicle_size = 5; ship g"


def job_of(text):
    job = new_job(plant_of(text), Settings(threads=1))
    choose_passes(job, strategies=True)
    return job


@pytest.mark.parametrize("seed", range(5))
def test_no_reversal_or_move_shortens_a_shortened_tour(seed):
    costs = np.random.default_rng(seed).integers(1, 50, (9, 9)).astype(float)
    tour = shortened(costs, list(range(1, 9)))
    others = [tour[:i] + tour[i:j][::-1] + tour[j:] for i in range(8) for j in range(i, 9)]
    others += [np.insert(np.delete(tour, i), j, tour[i]).tolist() for i in range(8) for j in range(8)]
    assert sorted(tour) == list(range(1, 9))
    assert min(costs[[0, *each], [*each, 0]].sum() for each in others) == costs[[0, *tour], [*tour, 0]].sum()


def test_pyvrp_finds_the_best_tours_of_a_small_round():
    pytest.importorskip("pyvrp")
    (roads,) = Facts(plant_of(model_text(6, 1, vehicles=2))).road_maps
    deliveries = Round(roads, 0, np.linspace(0.15, 0.5, 6) * roads.size)
    splits = partitions(range(1, 7))
    best = min(
        deliveries.cost([list(min(permutations(part), key=lambda way: roads.cost_of(way, 0))) for part in split])
        for split in splits
    )
    assert deliveries.cost(vrp.improved(deliveries, [[site] for site in range(1, 7)], 100, 0, bool)) == best


def test_a_first_plan_passes_through_junctions():
    ring = "; ".join(f"road {a} -> {b} {{ cost = 1 }}" for a, b in zip("pjak", "jakp", strict=True))
    job = job_of(f"horizon 1; item g at p; buy g at p; item g at a {{ demand = 1 }}\n{FLEET}; {ring} }}")
    construct(job)
    assert job.board.objective == 4


@pytest.mark.parametrize("with_pyvrp", [False, True])
def test_the_search_comes_close_to_the_optimum(with_pyvrp, monkeypatch):
    if not with_pyvrp:
        monkeypatch.setattr(vrp, "has_pyvrp", bool)
    job = job_of(model_text(6, 3, "dear_roads", vehicles=2))
    construct(job)
    first, search = job.board.objective, TourSearch(job, Scheduler(job.board, 1), 0)
    for _ in range(5):
        search.advance()
    best = solve(job.plant, level=0).objective
    assert best - 1e-6 <= job.board.objective <= 1.01 * best < first < math.inf


def test_the_bound_holds_while_roads_wait_and_reaches_the_optimum(monkeypatch):
    monkeypatch.setattr(relaxation, "NEIGHBOURS", 1)
    job = job_of(model_text(7, 3, "dear_roads", vehicles=2))
    worker = relaxation.TourRelaxation(job, Scheduler(job.board, 1))
    while not (worker.finished or job.board.settled):
        worker.advance()
    best = solve(job.plant, level=0).objective
    assert job.board.objective == pytest.approx(best, rel=1e-4)
    assert best * (1 - 1e-4) <= job.board.bound <= best + 1e-6
