from itertools import combinations
from random import Random

import pytest

from fuzz.models import FEATURES, SHAPES, build, draw
from fuzz.rules import STATEMENTS
from fuzz.sketch import Writer
from fuzz.summary import possible_pairs
from lsdsl.language import load_text, schema
from lsdsl.plant.features import features
from tests.core.test_features import feature_of

# These only shorten a model's text.
NOTATION = {"horizon", "param", "table", "include", "for", "if"}
# A `buy` has no resource of its own, so the language warns of these and drops them.
WITHOUT_EFFECT = {f"buy.{key}" for key in (*schema.USE, "min_rate", "max_rate", "time_deviation", "setup_time_sd")}
WITHOUT_EFFECT |= {"buy.occupies"}


def test_every_statement_is_drawn():
    assert set(schema.STATEMENTS) - NOTATION == set(STATEMENTS)


@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_of_the_schema_can_be_drawn_and_reaches_the_plant(feature):
    block, _, key = feature.partition(".")
    expected = feature_of(block, key) if key else feature
    for seed in range(20):
        sketch = build(Random(seed), SHAPES["mixed"], [feature])
        assert feature in sketch.features()
        if expected in features(load_text(Writer(sketch).text()).plant) or feature in WITHOUT_EFFECT:
            return
    pytest.fail(f"no plant has {expected}")


def test_the_models_of_a_full_run_hold_nearly_every_pair():
    missing = possible_pairs()
    for seed in range(4000):
        missing.difference_update(combinations(sorted(draw(Random(seed))[1].features()), 2))
    assert len(missing) < 0.03 * len(possible_pairs())
