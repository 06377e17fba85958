"""The tabu search on whole releases by itself, against the textbook program."""

import numpy as np
import pytest

from lsdsl.bounds.low_volume.benders import master_problem
from lsdsl.driver import new_job
from lsdsl.search.exchanges import search
from lsdsl.solving.incumbent import Incumbent
from lsdsl.solving.settings import Settings
from lsdsl_backends.session import LpSession
from tests.support import plant_of, solve_text

HOLIDAY = """
horizon 12
resource test { capacity = [30, 30, 30, 30, 30, 17, 9, 9, 30, 30, 30, 30] }
item A { demand = [0, 0, 0, 0, 0, 1, 0, 2, 1, 1, 1, 0]; holding_cost = 5; backlog_cost = 60 }
item B { demand = [0, 0, 0, 0, 0, 0, 1, 1, 0, 1, 0, 0]; holding_cost = 3 }
make A on test as fast { integer = true; lead_time = 2; profile = [0, 7, 7]; consumes B }
make A on test as slow {
  integer = true; lead_time = 3; unit_cost = 4; time = 14; max_profile = [0, 7, 7, 7]; consumes B
}
make B on test { integer = true; lead_time = 1; time = 5; max_profile = [4, 4] }
"""
WITH_MODULES = (
    HOLIDAY.replace("[4, 4]", "[4, 4]; consumes module { quantity = 2 }")
    + "item module { holding_cost = 1 }; buy module { integer = true }"
)
LATE = HOLIDAY.replace("backlog_cost = 60", "backlog_cost = 11")


def searcher(text):
    job = new_job(plant_of(text), Settings())
    master = master_problem(job)
    relaxation = LpSession(master.program).solve(job.options())
    return search.ExchangeSearch(Incumbent(job, master), master.program, relaxation, 5.0, master.model.lazy_rows)


@pytest.mark.parametrize("text", [HOLIDAY, WITH_MODULES, LATE], ids=["holiday", "modules", "late"])
def test_it_finds_a_verified_plan_near_the_optimum(text, monkeypatch):
    monkeypatch.setattr(search, "MOVES_PER_STEP", 4)
    walker = searcher(text)
    walker.repair()
    walker.improve(np.inf, 2)
    best = solve_text(text, level=0).objective
    assert walker.job.board.objective == pytest.approx(walker.cost)
    assert best - 1e-6 <= walker.cost <= 1.1 * best


def test_the_moves_allowed_are_those_that_keep_the_bounds():
    walker, random = searcher(WITH_MODULES), np.random.default_rng(0)
    walker.repair()
    state, program = walker.state, walker.box
    changes, equations = state.moves.changes.toarray(), program.rows.lower == program.rows.upper
    for _ in range(20):
        after = state.values + changes
        allowed = ((after >= program.lower - 1e-6) & (after <= program.upper + 1e-6)).all(axis=1)
        assert np.array_equal(state.blocked == 0, allowed)
        state.make(random.choice(np.flatnonzero(allowed)))
        assert (program.rows.matrix @ state.values)[equations] == pytest.approx(program.rows.upper[equations])
