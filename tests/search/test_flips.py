import numpy as np
import pytest
from scipy import sparse

from lsdsl.driver import compile_job, new_job
from lsdsl.search.flips.arrays import bill_of_materials, flip_state
from lsdsl.search.flips.kernels.annealing import anneal, load
from lsdsl.solving.places import Places
from lsdsl.solving.restriction import stretched
from lsdsl.solving.settings import Settings
from lsdsl_backends.interface import Options
from lsdsl_backends.program import Program, Rows
from lsdsl_backends.solvers import solve
from tests.support import plant_of
from tests.support import solve as solve_plant

FAMILIES = """
horizon 6
resource packing { capacity = 100 }
resource mixing { capacity = 130 }
for k in 1..4 {
  item ("p" + k) { demand = [5 + k, 20 - k, 12, 3 * k, 14, 9 + k]; holding_cost = 2 + k / 4; backlog_cost = 20 }
  item ("m" + k) { holding_cost = 1 }
  make ("p" + k) on packing { time = 1; consumes ("m" + k) }
  make ("m" + k) on mixing { time = 1 + k / 8 }
}
family a on packing { members = [p1, p2]; setup_time = 35 }
family b on packing { members = [p3, p4]; setup_time = 35 }
family c on mixing { members = [m1, m3]; setup_time = 40; setup_cost = 10 }
family d on mixing { members = [m2, m4]; setup_time = 40 }
"""


def cost_with(program, setups):
    result = solve(program.with_fixed(np.flatnonzero(program.integer), setups).relaxed(), "highs", Options())
    return result.objective if result.status == "optimal" else None


def random_program(random, height=25, width=40, binaries=8):
    """With ranged rows, negative costs and lower bounds, and rows of one column."""
    matrix = random.integers(-3, 6, (height, width + binaries)) * (random.random((height, width + binaries)) < 0.12)
    gates = np.hstack([np.eye(binaries, width), -9 * np.eye(binaries)])
    level = matrix @ np.append(random.uniform(0, 3, width), np.full(binaries, 0.5))
    lower = np.append(level - random.choice([0, 6, np.inf], height), np.full(binaries, -np.inf))
    rows = Rows(sparse.csr_array(np.vstack([matrix, gates])), lower, np.append(level + 5, np.zeros(binaries)))
    integer = np.arange(width + binaries) >= width
    least = random.choice([0.0, -2.0], len(integer)) * ~integer
    return Program(random.uniform(-2, 5, len(integer)), least, np.where(integer, 1.0, 12.0), integer, rows)


@pytest.mark.parametrize("seed", range(12))
def test_the_simplex_kernel_agrees_with_highs(seed):
    random = np.random.default_rng(seed)
    program = random_program(random)
    arrays, unit = flip_state(program, Places.of(program), sparse.csr_array((1, 1)), random)
    for _ in range(6):
        setups = random.integers(2, size=8)
        expected = cost_with(program, setups)
        assert load(arrays, setups) == (expected is not None)
        if expected is not None:
            assert arrays.tally["cost"][0] * unit == pytest.approx(expected, abs=1e-3)
            assert anneal(arrays, 3.0, arrays.tally["work"][0] + 300)
            assert arrays.tally["cost"][0] * unit == pytest.approx(cost_with(program, arrays.setups["on"]), abs=1e-3)


def test_annealing_finds_the_optimum_of_two_levels_of_families():
    plant = plant_of(FAMILIES)
    job = new_job(plant, Settings(level=1, disable=("ls",)))
    program = compile_job(job).program
    arrays, unit = flip_state(program, Places.of(program), bill_of_materials(job.facts), np.random.default_rng(0))
    assert arrays.leads.reshape(4, 4).tolist() == [[-1, -1, 0, 0], [-1, -1, 0, 0], [-1] * 4, [-1] * 4]
    assert load(arrays, np.zeros(24, dtype=np.intp))
    for step, heat in enumerate(np.geomspace(200, 2, 10), 1):
        assert anneal(arrays, heat / unit, 3000 * step)
    assert cost_with(program, arrays.setups["best"]) == pytest.approx(solve_plant(plant, level=0).objective, rel=1e-4)


def test_a_vessel_that_may_be_overloaded_has_a_column_without_a_place():
    plant = plant_of("""
        horizon 3; resource vessel { capacity = 1 }
        item A { demand = [0, 0, 9]; holding_cost = 1 }
        make A on vessel { occupies = 1; max_lot = 5; setup_cost = 2 }
    """)
    compiled = compile_job(job := new_job(plant, Settings(level=0)))
    capacity = compiled.model.capacity_rows
    program = stretched(compiled.program, np.arange(capacity.start, capacity.stop), np.full(3, 1000.0))
    random = np.random.default_rng(0)
    arrays, unit = flip_state(program, Places.of(compiled.program), bill_of_materials(job.facts), random)
    assert load(arrays, np.array([0, 1, 1]))
    assert arrays.tally["cost"][0] * unit == pytest.approx(2 * 2 + 4, abs=1e-3)
