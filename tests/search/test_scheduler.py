import threading
import time

import pytest

from benchmarks.factory import load_factory
from lsdsl.bounds.solver import Solver
from lsdsl.cli.watching import Watch
from lsdsl.driver import new_job, run_job
from lsdsl.scheduler.routines import Preemptible, Routine
from lsdsl.scheduler.scheduler import Scheduler
from lsdsl.search.local.walk import Walk
from lsdsl.solving.settings import Settings
from lsdsl_backends.interface import SolverFailure
from tests.core.plants import classic_model
from tests.support import plant_of, solve

TIGHT = classic_model(5, 6, 8, capacity=400, extra="backlog_cost = 30")


def scheduler_of(cores, most_work=float("inf")):
    return Scheduler(new_job(plant_of("horizon 1"), Settings(time_limit=60)).board, cores, most_work)


class Counting(Routine):
    def __init__(self, scheduler, share=1.0, each=lambda: None):
        super().__init__("counting", scheduler)
        self.share, self.each, self.count = share, each, 0

    def steps(self):
        while True:
            self.each()
            self.count += 1
            yield 1.0

    def weight(self):
        return self.share


def test_work_is_shared_by_weight():
    scheduler = scheduler_of(1, most_work=400)
    workers = [Counting(scheduler, share) for share in (1, 3)]
    scheduler.run(workers)
    assert [worker.count for worker in workers] == [100, 300]


def test_every_core_is_used_at_once():
    scheduler, meeting = scheduler_of(4), threading.Barrier(4)

    def meet():
        meeting.wait(30)
        scheduler.board.clock.stop()

    workers = [Counting(scheduler, each=meet) for _ in range(4)]
    scheduler.run(workers)
    assert [worker.count for worker in workers] == [1] * 4


def test_a_long_call_is_paused_while_others_have_the_cores():
    scheduler, running, most, lock = scheduler_of(2), set(), [0], threading.Lock()

    class Long(Preemptible):
        def steps(self):
            while not scheduler.over():
                with lock:
                    running.add(self)
                    most[0] = max(most[0], len(running))
                    started.add(self)
                    if len(started) == 3:
                        scheduler.board.clock.stop()
                time.sleep(0.002)
                running.discard(self)
                self.pause()
            yield 0.0

    started = set()
    scheduler.run([Long("long", scheduler) for _ in range(3)])
    assert (len(started), most[0]) == (3, 2)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_worker_that_fails_is_dropped_and_the_run_goes_on(threads, monkeypatch):
    def fail(*_):
        failed.set()
        raise SolverFailure("out of order")

    def patiently(job):
        assert threads == 1 or failed.wait(60)
        return compile_job(job)

    failed, compile_job = threading.Event(), type(new_job(plant_of(TIGHT), Settings())).compile
    best = solve(plant_of(TIGHT), level=0).objective
    monkeypatch.setattr(Walk, "advance", fail)
    monkeypatch.setattr("lsdsl.solving.job.Job.compile", patiently)
    outcome = solve(plant_of(TIGHT), threads=threads, enable=("local_search",), disable=("subplants",))
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(best))
    assert "`local_search` failed, and the run went on without it: out of order" in outcome.warnings[0].message


def test_a_seeded_run_on_one_thread_repeats_plan_for_plan(tmp_path, monkeypatch):
    plant, histories = load_factory(tmp_path, 20, weeks=14, switches=["backlog", "carry_over", "batches"]), []
    start = Scheduler.__init__
    monkeypatch.setattr(
        Scheduler, "__init__", lambda self, board, cores, most_work=0.4: start(self, board, cores, most_work)
    )
    for seed in (5, 5, 6):
        job = new_job(plant, Settings(threads=1, seed=seed))
        run_job(job)
        histories.append((list(dict.fromkeys(point.objective for point in job.board.history)), job.board.plan))
    assert histories[0] == histories[1] != histories[2]
    assert histories[0][0][-1] < 0.95 * histories[0][0][0]


def test_the_searches_follow_priorities():
    text = f"{classic_model(5, 6, 8, capacity=330, extra='backlog_cost = 0.01')}\npriorities [backlog, total]"
    plain, searched = solve(plant_of(text), level=0), solve(plant_of(text), enable=("local_search", "subplants"))
    assert {"construct", "local_search", "subplants"} <= set(searched.passes)
    assert (searched.status, searched.costs["backlog"]) == ("optimal", pytest.approx(plain.costs["backlog"], abs=1e-5))
    assert searched.objective == pytest.approx(plain.objective, rel=1e-5)


def test_the_searches_keep_frozen_periods(tmp_path, monkeypatch):
    plant = load_factory(tmp_path, 20, weeks=14, switches=["all"])
    start = Scheduler.__init__
    monkeypatch.setattr(
        Scheduler, "__init__", lambda self, board, cores, most_work=0.0: start(self, board, cores, most_work)
    )
    first = solve(plant)
    monkeypatch.setattr(
        Scheduler, "__init__", lambda self, board, cores, most_work=0.4: start(self, board, cores, most_work)
    )
    again = solve(plant, start=first.plan, freeze=6)
    early = [
        {(lot.key, lot.period, round(lot.quantity, 6), lot.setups) for lot in each.plan.lots if lot.period <= 6}
        for each in (first, again)
    ]
    assert early[0] == early[1]
    assert again.objective < 0.97 * first.objective


@pytest.mark.parametrize(("limit", "notes"), [(None, 1), (100, 0)])
def test_a_long_run_without_a_limit_says_once_how_to_end_it(limit, notes, capsys):
    board = new_job(plant_of(TIGHT), Settings(time_limit=limit)).board
    board.clock.started -= 30
    watch = Watch([], [])
    watch(board)
    watch(board)
    said = capsys.readouterr().err
    assert [said.count(word) for word in ("Ctrl-C", "--gap", "--time-limit")] == [notes] * 3


def test_a_long_formulation_ends_with_the_run():
    scheduler, compiled = scheduler_of(2), []
    job = new_job(plant_of(TIGHT), Settings())

    class Compiling(Preemptible):
        def steps(self):
            compiled.append(job.compile())
            scheduler.board.clock.stop()
            compiled.append(job.compile())
            yield 0.0

    scheduler.run([Compiling("compiling", scheduler)])
    assert (len(compiled), scheduler.board.warnings) == (1, [])


@pytest.mark.parametrize("own", [True, False])
def test_the_solver_keeps_its_weight_only_while_the_rise_in_the_bound_is_its_own(own):
    job = new_job(plant_of(TIGHT), Settings(threads=2))
    scheduler, board = Scheduler(job.board, 2), job.board
    solver, rival = Solver(job, scheduler, None), Counting(scheduler)
    rival.proven = lambda: 0 if own else board.bound
    scheduler.add(solver, rival)
    board.objective = 1000
    for second in range(12):
        board.prove(30 * second)
        solver.work, solver.total = 1.0, second + 1.0
        solver.give_back(solver)
    assert (solver.weight() > 1) if own else (solver.weight() < 0.2)
