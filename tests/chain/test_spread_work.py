import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

from lsdsl.bounds.low_volume.benders import master_problem
from lsdsl.bounds.low_volume.rounding import rounding_cuts
from lsdsl.driver import compile_job, new_job
from lsdsl.formulate.profiles.max_flow import WorkNetwork
from lsdsl.report.tables.logistics import tables
from lsdsl.solving.settings import Settings
from lsdsl.verify import verify
from lsdsl_backends.program import Program, Rows
from lsdsl_backends.solvers import solve as solve_program
from tests.support import SOLVERS, plant_of, solve, solve_text

HOLIDAY = (Path(__file__).parent / "cases" / "holiday.lsm").read_text()
UNDER_WAY = """
horizon 4
resource bay { capacity = [6, 6, 9, 9]; overtime_cost = [3, 5, 1, 1]; max_overtime = 10 }
resource crane { capacity = 2 }
item A { demand = [0, 2, 0, 1] }
make A on bay {
  integer = true; lead_time = 2; time = 12; min_profile = [1, 1, 1]; max_profile = [6, 6, 6]
  uses crane { time = 1; max_profile = [1, 1, 1] }
  in_progress { quantity = 1; released = 0; done bay = 2 }
  in_progress { quantity = 1; released = 0; done bay = 6 }
}
"""
FORMULATIONS = [{"level": 0}, {"level": 1}, *({"solver": solver, "enable": ("benders",)} for solver in SOLVERS)]


@pytest.mark.parametrize("settings", FORMULATIONS, ids=str)
def test_orders_in_progress_take_what_is_left(settings):
    # 10 + 6 are left for periods 1 and 2, and the new lot needs 1 in period 2: 5 of overtime, in the cheaper period.
    outcome = solve_text(UNDER_WAY, **settings)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(15))
    assert [sum(lot.work["bay"]) for lot in outcome.plan.open_work] == pytest.approx([10, 6])
    (work,) = tables(outcome, outcome.plan, outcome.ledger)
    assert sum(work.column("work")) == pytest.approx(10 + 6 + 12 + 3)


@pytest.mark.parametrize("settings", FORMULATIONS, ids=str)
def test_a_rule_on_load_holds_in_every_formulation(settings):
    outcome = solve_text(UNDER_WAY + "constraint quiet: load[bay, 1] <= 9", **settings)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(3 * 3 + 2 * 5))


@pytest.mark.parametrize("settings", FORMULATIONS, ids=str)
def test_too_much_work_left_leaves_no_plan(settings):
    text = UNDER_WAY.replace("released = 0; done bay = 2", "released = -1; done bay = 2")
    assert solve_text(text, **settings).status == "infeasible"


def test_the_verifier_spreads_work_that_is_left_out():
    outcome = solve_text(UNDER_WAY)
    bare = replace(outcome.plan, lots=tuple(replace(lot, work=None) for lot in outcome.plan.lots), open_work=())
    ledger = verify(outcome.plant, bare)
    assert (ledger.violations, ledger.total) == ([], pytest.approx(15))
    tighter = plant_of(UNDER_WAY.replace("max_overtime = 10", "max_overtime = 2"))
    assert "bay has a load" in verify(tighter, bare).violations[0].message


@pytest.mark.parametrize(
    ("work", "complaint"),
    [((1, 5, 5), "adds up to 11"), ((1, 7, 4), "outside the 1 to 6"), ((0, 6, 6), "outside"), ((6, 6), "3 numbers")],
)
def test_the_verifier_refuses_wrong_work(work, complaint):
    outcome = solve_text(UNDER_WAY)
    (lot,) = outcome.plan.lots
    plan = replace(outcome.plan, lots=(replace(lot, work=lot.work | {"bay": work}),))
    assert complaint in verify(outcome.plant, plan).violations[0].message


def test_a_compiled_program_is_complete_even_with_cuts_enabled():
    job = new_job(plant_of(UNDER_WAY), Settings(enable=("benders",)))
    compiled = compile_job(job)
    assert compiled.model.lazy_rows is None
    assert solve_program(compiled.program, "highs", job.options()).objective == pytest.approx(15)


def test_the_first_phase_reaches_the_bound_of_the_explicit_relaxation():
    plant = plant_of(HOLIDAY)
    job = new_job(plant, Settings())
    master = master_problem(job)
    assert "work" not in [block.name for block in master.program.column_blocks]
    assert job.board.bound == pytest.approx(solve(plant, level=0, relax=True).objective)


def test_cuts_are_the_default_only_with_modes_and_without_setups():
    def passes(text):
        return set(solve_text(text, gap=0.9).passes) & {"benders", "core"}

    assert passes(HOLIDAY) == {"benders", "core"}
    assert passes(UNDER_WAY) == {"core"}
    assert passes(HOLIDAY.replace("unit_cost = 46", "setup_cost = 46")) == set()


@pytest.mark.parametrize("seed", range(30))
def test_maximum_flow_finds_the_most_overfull_set(seed):
    random = np.random.default_rng(seed)
    sizes = 10.0 ** random.integers(-3, 7, size=(6, 1)) if seed % 2 else 1.0
    room = random.random((6, 3)) * sizes
    work, slots = room.sum(axis=1) * random.random(6), random.integers(0, 3, (6, 1)) + np.arange(3)
    spare = np.bincount(slots.ravel(), room.ravel(), 5) * random.uniform(0.2, 0.9, 5)

    def excess(chosen):
        return np.maximum(work - (room * ~chosen[slots]).sum(axis=1), 0).sum() - spare[chosen].sum()

    worst = max(excess(np.array(chosen)) for chosen in itertools.product([False, True], repeat=5))
    network = WorkNetwork(work, room, slots, 5)
    expected = pytest.approx(worst, rel=1e-6, abs=1e-7)
    assert excess(network.fill(spare)) == expected
    assert work.sum() - network.placed().sum() == expected


def test_rounding_cuts_keep_every_whole_point():
    random, cuts_found = np.random.default_rng(0), 0
    points = np.array(list(itertools.product(range(6), range(6), range(4), [0, 0.5, 3])))
    for _ in range(100):
        weights, limit = random.integers(1, 30, 4) * [1, 1, random.choice([-1, 1]), -1], random.uniform(10, 90)
        rows = Rows(sparse.csr_array(weights[None] * 1.0), np.array([-np.inf]), np.array([limit]))
        program = Program(np.zeros(4), np.zeros(4), np.full(4, np.inf), np.arange(4) < 3, rows)
        values = np.array([limit / weights[0], 0, 0, 0])
        cuts = rounding_cuts(program, values)
        cuts_found += len(cuts)
        assert (cuts.matrix @ values > cuts.upper).all()
        assert (cuts.matrix @ points[points @ weights <= limit].T <= cuts.upper[:, None] + 1e-9).all()
    assert cuts_found > 90
