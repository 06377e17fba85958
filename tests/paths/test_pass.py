import subprocess
import threading

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from lsdsl.bounds.paths.branch_and_price import BranchAndPrice
from lsdsl.driver import new_job, solve_plant
from lsdsl.explain import explain
from lsdsl.kernels import library
from lsdsl.scheduler.scheduler import Scheduler
from lsdsl.solving.selection import choose_passes
from lsdsl.solving.settings import Settings
from tests.core.plants import classic_model, path_model
from tests.support import plant_of, solve, solve_text

TIGHT = classic_model(5, 6, 8, capacity=400)
HARD = classic_model(1, 20, 30, capacity="1150; overtime_cost = 40")
FORCED = {"enable": ("paths",)}
NO_JIT = {"NUMBA_DISABLE_JIT": "1"}


@pytest.fixture(scope="module")
def optimum():
    return solve_text(TIGHT, level=0).objective


def raced(plant, threads=1):
    """Without the solver to fall back on."""
    job = new_job(plant, Settings(gap=1e-7, threads=threads, time_limit=60, **FORCED))
    choose_passes(job, strategies=True)
    if job.uses("paths"):
        scheduler = Scheduler(job.board, threads)
        scheduler.run([BranchAndPrice(job, scheduler)])
        return job.board.outcome()
    return None


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.integers(1, 4), st.sampled_from([1, 2]))
def test_branch_and_price_agrees_with_the_textbook_model(seed, items, threads):
    plant = plant_of(path_model(seed, items, periods=6))
    plain, priced = solve(plant, level=0), raced(plant, threads)
    assume(priced is not None)
    if plain.status == "infeasible":
        assert priced.plan is None
    else:
        assert (priced.status, priced.objective) == ("optimal", pytest.approx(plain.objective, abs=1e-4))


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        ("item A { initial_stock = 9; demand = 1 }; make A { setup_cost = 5 }\nconstraint c: setup[A, 2] >= 1", 5),
        (
            "item A { demand = 1 }; item B { initial_stock = 50; holding_cost = 9 }\n"
            "make A { setup_cost = 5; consumes B { quantity = 1 } }",
            5,
        ),
        ("item A { demand = [1, 1, 1]; holding_cost = 1 }; make A { setup_cost = 5; min_lot = 10 }", 5 + 9 + 8 + 7),
    ],
    ids=["a setup without a lot", "more than is needed, to use up a component", "more than is needed, to fill a lot"],
)
def test_plans_beyond_the_requirement_are_kept(text, cost):
    outcome = raced(plant_of(f"horizon 3\n{text}"))
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(cost))


@pytest.mark.parametrize("threads", [1, 2])
def test_lines_that_share_nothing_are_solved_apart(optimum, threads):
    other = TIGHT.replace("line", "other").replace(" P", " Q").replace("horizon 8", "")
    outcome = raced(plant_of(TIGHT + other), threads)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(2 * optimum))


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("capacity", [8, 9], ids=["even relaxed", "only with whole setups"])
def test_a_plant_without_a_plan_is_left_to_the_solver(capacity, threads):
    text = f"horizon 2; resource line {{ capacity = {capacity} }}" + "".join(
        f"; item {name} {{ demand = [0, 1] }}; make {name} on line {{ time = 1; setup_time = 5 }}" for name in "ABC"
    )
    assert solve_text(text, level=0).status == solve_text(text, threads=threads, **FORCED).status == "infeasible"


@pytest.mark.parametrize("threads", [1, 2])
def test_the_solver_can_win_the_race(optimum, threads, monkeypatch):
    monkeypatch.setattr("lsdsl.bounds.paths.branch_and_price.HEAD_START", 0.01)
    monkeypatch.setattr("lsdsl.bounds.paths.deepening.Deepening.take", lambda self: None)
    outcome = solve_text(TIGHT, threads=threads, disable=("windows",), **FORCED)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(optimum))


def test_initial_backlog_takes_no_room_in_stock():
    text = """
        horizon 12
        resource line { capacity = 5000 }
        item p1 { demand = 40; initial_backlog = 60; max_stock = 90 }
        for k in 2..11 { item ("p" + k) { demand = 40; holding_cost = 1 } }
        for i in items { make i on line { time = 1; setup_cost = 100 } }
    """
    outcome = raced(plant_of(text))
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(8800))


def test_a_seeded_run_on_one_thread_repeats():
    plant = plant_of(classic_model(2, 8, 14, capacity="480; overtime_cost = 40"))
    first, second = (solve(plant, seed=7) for _ in range(2))
    assert (first.status, "paths" in first.passes) == ("optimal", True)
    assert (first.plan, first.bound) == (second.plan, second.bound)


def test_a_start_is_taken_over(optimum):
    outcome = solve_text(TIGHT, start=solve_text(TIGHT, gap=0.2, level=0).plan, **FORCED)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(optimum))


def test_a_start_that_settles_the_subproblems_but_not_the_plant_goes_to_the_solver(optimum):
    gap = optimum - solve_text(TIGHT, relax=True).objective
    text = f"{TIGHT}\ncost sales = -{optimum + 9.6 * gap}"  # the gap is under a tenth of the bound, but not of the cost
    outcome = solve_text(text, start=solve_text(text, level=0).plan, gap=0.1, time_limit=10, **FORCED)
    assert outcome.status == "optimal"


def test_a_tiny_demand_beside_huge_ones_hides_no_cheaper_lot():
    text = """
        horizon 5
        item A { demand = [10, 1e-5, 1e7, 1e7, 10] }
        make A { setup_cost = [100, 0, 0, 0, 0]; unit_cost = [7.5, 7.50075, 7.50075, 7.50075, 7.50075] }
    """
    assert raced(plant_of(text)).objective == pytest.approx(100 + 7.5 * (2e7 + 20), rel=1e-9)


def test_a_stop_gives_the_best_plan_so_far_and_ends_the_crew():
    def stop_at_the_first_plan(board):
        if board.plan is not None:
            board.clock.stop()

    outcome = solve_plant(plant_of(HARD), Settings(threads=2, gap=0), watch=stop_at_the_first_plan)
    assert (outcome.status, outcome.verified, "paths" in outcome.passes) == ("feasible", True, True)
    for thread in threading.enumerate():
        if thread.name.startswith("lsdsl"):
            thread.join(60)
            assert not thread.is_alive()


@pytest.mark.parametrize(
    ("text", "changes", "reason"),
    [
        (classic_model(5, 6, 8, extra="backlog_cost = 3"), {}, "does not handle `backlog_cost`"),
        (classic_model(5, 1, 62), {}, "over 61 periods"),
        (classic_model(5, 2, 8), {}, "under 40 setups"),
        (TIGHT, {"solver": "scip"}, "scip was asked for"),
        (TIGHT, {"enable": ("spl",)}, "another formulation"),
    ],
)
def test_explain_says_why_it_stands_down(text, changes, reason):
    (stage,) = (stage for stage in explain(plant_of(text), Settings(**changes)).stages if stage.name == "paths")
    assert not stage.applied
    assert reason in stage.reason


@pytest.fixture
def fresh_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr("lsdsl.bounds.paths.passes.SMALL", 0)
    library._folder.cache_clear()
    started, start = [], subprocess.Popen

    def watched(*arguments, **options):
        started.append(start(*arguments, **options))
        return started[-1]

    monkeypatch.setattr(subprocess, "Popen", watched)
    yield started
    library._folder.cache_clear()


def test_the_first_run_does_not_wait_for_the_kernels_and_leaves_no_process(fresh_cache, optimum):
    outcome = solve_text(TIGHT, threads=2)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(optimum))
    assert [process.poll() is None for process in fresh_cache] == [False]


def test_on_one_thread_the_first_run_compiles_the_kernels_for_later_ones(fresh_cache, optimum, monkeypatch):
    # The process does all but make machine code, which .ci/kernels.py and .ci/lowest.py have it do.
    start = subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *given, env, **more: start(*given, env=env | NO_JIT, **more))
    assert not library.PATHS.ready()
    for _ in range(2):
        assert solve_text(TIGHT, time_limit=None).objective == pytest.approx(optimum)
    assert (library.PATHS.ready(), len(fresh_cache)) == (True, 1)


def test_a_short_run_on_one_thread_does_not_wait_for_the_kernels(fresh_cache, optimum):
    assert (solve_text(TIGHT, time_limit=15).objective, fresh_cache) == (pytest.approx(optimum), [])


def test_without_a_python_to_start_the_solver_does_the_work(fresh_cache, optimum, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.executable", str(tmp_path / "missing"))
    assert solve_text(TIGHT).objective == pytest.approx(optimum)


def test_the_compiler_ends_when_its_parent_is_gone(fresh_cache):
    with library.PATHS.compiling():
        fresh_cache[0].stdin.close()
        assert fresh_cache[0].wait(60) == 1
    assert not library.PATHS.ready()


def test_a_cache_that_others_can_write_to_is_not_used(fresh_cache, tmp_path, optimum):
    (tmp_path / "lsdsl").mkdir()
    (tmp_path / "lsdsl").chmod(0o777)
    outcome = solve_text(TIGHT)
    assert ("paths" in outcome.passes, fresh_cache, outcome.objective) == (False, [], pytest.approx(optimum))
