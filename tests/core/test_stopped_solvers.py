from pathlib import Path

from lsdsl.driver import compile_job, new_job
from lsdsl.language import load
from lsdsl.solving.settings import Settings
from lsdsl_backends.interface import Options
from lsdsl_backends.solvers import scip

HOLIDAY, OPTIMUM = Path(__file__).parents[1] / "chain/cases/holiday.lsm", 2077


def test_scip_does_not_pass_its_incumbent_off_as_a_bound_when_it_clears_its_tree():
    program = compile_job(new_job(load(HOLIDAY).plant, Settings(level=0))).program
    bounds = []
    result = scip.run(program, Options(node_limit=1, on_bound=bounds.append))
    assert result.status == "feasible"
    assert max([*bounds, result.bound]) <= OPTIMUM + 1e-6
