import pytest

from tests.planning import oracle
from tests.support import plant_of, solve

WAYS = (
    {"level": 0, "solver": "scip"},
    {"level": 1},
    {"level": 2},
    {"level": 1, "enable": ("spl", "covers")},
    {"level": 1, "enable": ("sp",)},
)


@pytest.mark.parametrize("seed", range(20))
def test_the_optimum_is_that_of_the_naive_program(seed):
    drawn = oracle.draw(seed)
    expected, outcome = oracle.optimum(drawn), solve(plant_of(oracle.text(drawn)), **WAYS[seed % len(WAYS)])
    assert outcome.status == ("infeasible" if expected is None else "optimal"), oracle.text(drawn)
    assert expected is None or outcome.objective == pytest.approx(expected, rel=1e-5, abs=1e-3), oracle.text(drawn)
