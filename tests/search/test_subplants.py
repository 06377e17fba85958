import numpy as np
import pytest

from benchmarks.factory import load_factory
from lsdsl.bounds.paths import branch_and_price
from lsdsl.driver import new_job
from lsdsl.scheduler.scheduler import Scheduler
from lsdsl.search.construction import construct
from lsdsl.search.subplants.choice import Neighbours
from lsdsl.search.subplants.extraction import SubPlant
from lsdsl.search.subplants.worker import SubPlantSearch
from lsdsl.solving.selection import choose_passes
from lsdsl.solving.settings import Settings
from lsdsl.verify import verify
from tests.core.plants import classic_model
from tests.search.drawn import solved_plants
from tests.support import plant_of, solve


def started(plant, **settings):
    job = new_job(plant, Settings(threads=1, enable=("subplants",), **settings))
    construct(job)
    choose_passes(job, strategies=True)
    return job


def test_a_gain_in_a_sub_plant_is_the_same_gain_in_the_plant():
    gains = []
    for seed, plant, _ in solved_plants():
        if len(plant.processes) < 2 or not (best := started(plant).board.best()):
            continue
        plan, ledger = best
        sub = SubPlant(plant, plan, ledger, Neighbours(plant).choose(ledger, 1, np.random.default_rng(seed)))
        before, after = verify(sub.plant, sub.part_of(plan)), solve(sub.plant, level=0)
        merged = verify(plant, sub.merged(plan, after.plan))
        assert before.violations == merged.violations == [], seed
        gains.append(before.total - after.objective)
        assert ledger.total - merged.total == pytest.approx(gains[-1], abs=1e-3), seed
    assert sum(gain > 1 for gain in gains) >= 5


def test_a_sub_plant_is_no_larger_in_a_larger_plant(tmp_path):
    sizes = []
    for products in (40, 160):
        job = started(load_factory(tmp_path / str(products), products, switches=["backlog"]))
        chosen = Neighbours(job.plant).choose(job.board.ledger, 60, np.random.default_rng(0))
        sizes.append(len(SubPlant(job.plant, *job.board.best(), chosen).plant.processes))
    assert sizes == [20, 20]


@pytest.mark.parametrize("switch", ["safety", "carry_over", "batches"])
def test_sub_plants_alone_improve_the_factory(switch, tmp_path, monkeypatch):
    for name, value in (("LEAST_COLUMNS", 200), ("MOST_COLUMNS", 300), ("WHOLE_COLUMNS", 0)):
        monkeypatch.setattr(f"lsdsl.search.subplants.worker.{name}", value)
    job = started(load_factory(tmp_path, 20, weeks=12, switches=[switch]))
    first, scheduler = job.board.objective, Scheduler(job.board, 1, most_work=0.7)
    scheduler.run([SubPlantSearch(job, scheduler, 0)])
    assert job.board.objective < 0.995 * first
    assert job.board.bound == -np.inf  # a sub-plant's bound says nothing of the plant


def test_branch_and_price_serves_the_parts_that_suit_it(monkeypatch):
    for name, value in (("LEAST_COLUMNS", 150), ("MOST_COLUMNS", 150), ("WHOLE_COLUMNS", 0)):
        monkeypatch.setattr(f"lsdsl.search.subplants.worker.{name}", value)
    served, begin = [], branch_and_price.BranchAndPrice.__init__
    monkeypatch.setattr(branch_and_price.BranchAndPrice, "__init__", lambda *given: served.append(begin(*given)))
    late = "item late { demand = 5; backlog_cost = 3 }; make late on line { time = 1; setup_cost = 50 }"
    job = started(plant_of(f"{classic_model(1, 20, 10, capacity=1400)}\n{late}"))
    first, scheduler = job.board.objective, Scheduler(job.board, 1, most_work=1)
    scheduler.run([SubPlantSearch(job, scheduler, 0)])
    assert not job.uses("paths")
    assert served
    assert job.board.objective < first
