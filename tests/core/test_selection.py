import pytest

from benchmarks.high_tech_plants import SAMPLE, model_text
from lsdsl.driver import new_job
from lsdsl.solving.selection import choose_passes
from lsdsl.solving.settings import Settings
from lsdsl_backends.solvers import solve
from tests.core.plants import classic_model
from tests.support import plant_of, solve_text

LOTS = classic_model(5, 3, 5, capacity=400, extra="backlog_cost = 4")
FLOW = "horizon 3; resource R { capacity = 5 }; item A { demand = [1, 2, 8]; holding_cost = 1 }"
FLOW += "; make A on R { time = 1 }"


def chosen(text, **settings):
    job = new_job(plant_of(text), Settings(**settings))
    choose_passes(job, strategies=True)
    return job


@pytest.fixture
def calls(monkeypatch):
    made = []

    def noted(program, solver, options):
        made.append((solver, options.lp_method))
        return solve(program, solver, options)

    monkeypatch.setattr("lsdsl.solving.proof.solve", noted)
    return made


def test_benders_cuts_go_to_scip_unless_a_solver_is_named():
    text = model_text(SAMPLE[0], (0, 1))
    assert chosen(text, disable=("core",)).solver == "scip"
    assert chosen(text, disable=("core",), solver="highs").solver == "highs"
    assert chosen(text).solver == chosen(LOTS).solver == "highs"


def test_the_chosen_solver_is_the_one_that_runs(calls):
    assert solve_text(FLOW, enable=("scip",)).objective == pytest.approx(solve_text(FLOW).objective)
    assert [solver for solver, _ in calls] == ["scip", "highs"]


def test_only_a_linear_program_goes_to_interior_point(calls):
    assert solve_text(FLOW, enable=("interior",)).objective == pytest.approx(solve_text(FLOW).objective)
    assert [method for _, method in calls] == ["interior", "auto"]
    assert not chosen(LOTS, enable=("interior",)).uses("interior")


def test_the_solver_keeps_its_own_searches_unless_ours_has_a_core():
    assert chosen(LOTS, threads=2).uses("lean_proof")
    assert not chosen(LOTS, threads=1).uses("lean_proof")
    assert not chosen(LOTS, threads=2, disable=("search",)).uses("lean_proof")
