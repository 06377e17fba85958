import re
from pathlib import Path

import pytest

from benchmarks.high_tech_plants import DESIGN, SAMPLE, model_text
from lsdsl.language import load
from tests.support import plant_of, solve

CASES = sorted((Path(__file__).parent / "cases").glob("*.lsm"))
GALLERY = Path(__file__).parents[2] / "examples" / "gallery"
SETTINGS = [{"level": 0}, {"level": 1, "solver": "scip"}, {"level": 2}, {"solver": "scip", "enable": ("benders",)}]


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.stem)
def test_case(case, settings):
    if case.stem == "holiday" and settings.get("level", 2) < 2:
        pytest.skip("the explicit assignment takes many seconds here")
    expected = float(re.search(r"# expect: objective (\S+)", case.read_text())[1])
    outcome = solve(load(case).plant, **settings)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(expected))


@pytest.mark.parametrize("model", sorted(GALLERY.glob("*.lsm")), ids=lambda model: model.stem)
def test_gallery_model_is_solved_and_described(model):
    loaded = load(model)
    outcome = solve(loaded.plant, level=2 if model.stem == "high_tech" else 1, gap=0.01)
    assert (outcome.status, outcome.verified, list(loaded.warnings)) == ("optimal", True, [])
    assert f"]({model.name})" in (GALLERY / "README.md").read_text()


def test_the_benchmark_has_the_size_of_the_published_design():
    plant = plant_of(model_text(DESIGN[-1]))
    assert (len(DESIGN), len(SAMPLE)) == (60, 12)
    assert (len(plant.items), plant.periods, len(plant.resources)) == (32, 104, 4)
    assert sum(item.demand.sum() for item in plant.items) == 272
    assert max(item.demand.max() for item in plant.items) == 2
    assert max(process.lead_time for process in plant.processes) == 15
