"""Small plants that mix all constructs, each with a plan from the solver."""

from functools import cache
from random import Random

from fuzz.models import draw
from fuzz.sketch import Writer
from lsdsl.diagnostics import ModelError
from tests.support import plant_of, solve


@cache
def solved_plants(count=50):
    found = []
    for seed in range(count):
        shape, sketch = draw(Random(seed), uncertain=False)
        if shape.startswith("large"):
            continue
        try:
            plant = plant_of(Writer(sketch).text())
            outcome = solve(plant, level=0, gap=1e-6)
        except ModelError:
            continue
        if outcome.status == "optimal" and not plant.rules.priorities:
            found.append((seed, plant, outcome))
    return found
