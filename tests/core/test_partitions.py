from functools import partial

from lsdsl.rewrites.lot_sizing.covers import CoverSeparator
from tests.core.cuts import bound, cuts_checked
from tests.core.plants import classic_model, path_model
from tests.support import plant_of, solve


def test_partitions_raise_the_bound_beyond_covers():
    plant = plant_of(classic_model(1, 4, 6, capacity="210; overtime_cost = 9"))
    assert bound(plant, "covers") + 1 < bound(plant, "partitions") <= solve(plant, level=0).objective + 1e-6


def test_no_partition_removes_a_plan():
    tight = [classic_model(seed, 4, 4, capacity="210; overtime_cost = 9") for seed in range(2)]
    texts = [*(text.replace("time = 1;", "time = 1; yield = 0.9;") for text in tight), *map(path_model, range(6))]
    assert sum(cuts_checked(text, partial(CoverSeparator, partitions=True)) for text in texts) > 10
