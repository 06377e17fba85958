from pathlib import Path

import pytest

from lsdsl.diagnose import likely_mistakes
from lsdsl.language import load
from tests.support import plant_of

EXAMPLES = sorted(
    path for path in (Path(__file__).parents[2] / "examples").rglob("*.lsm") if "\nhorizon" in f"\n{path.read_text()}"
)
WANTED = "item A { demand = 5; backlog_cost = 1 }\n"
LINE = "resource m { capacity = 10 }\n"


def messages(text):
    return [each.message for each in likely_mistakes(plant_of(f"horizon 3\n{text}"))]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("item A { demand = 5; initial_stock = 7 }", "`A` is 3 short in period 2, and nothing makes or buys it"),
        (WANTED, "`A` has a demand of 15, but nothing makes or buys it"),
        (WANTED + "item B\nmake A { consumes B }", "`A` consumes `B`, which nothing supplies"),
        (
            "item A { demand = [0, 4, 0] }\nitem B\nmake A { lead_time = 1; consumes B }\nbuy B { lead_time = 1 }",
            "`A` is 4 short in period 2, and none can arrive before period 3",
        ),
        ("item A { demand = [0, 0, 4] }\nmake A { lead_time = 1; consumes A { quantity = 0.5 } }", "none can arrive"),
        (WANTED + LINE + "make A on m { setup_time = 11 }", "the setup of `A on m` fits in no period of `m`"),
        (WANTED + LINE + "make A on m { time = 2; batch = 6 }", "the smallest lot of `A on m` fits in no period"),
        (WANTED + "buy A { batch = 6; max_lot = 5 }", "above its `max_lot`"),
        (WANTED + "buy A { lead_time = 3 }", "nothing arrives in the horizon"),
        (LINE + "item A { demand = 5 }\nmake A on m { time = 60 }", "at least 900 of the capacity of `m`"),
        (WANTED + LINE + "buy A", "nothing uses resource `m`"),
        ("item A", "`A` has no demand and no stock"),
        ("item A { demand = 1; holding_cost = 0.001; backlog_cost = 1e12 }\nbuy A", "costs run from 0.001 to 1e+12"),
    ],
)
def test_each_mistake_gives_one_warning(text, message):
    (found,) = messages(text)
    assert message in found


@pytest.mark.parametrize(
    "text",
    [
        "item A { demand = 5; initial_stock = 15 }",
        "item A { demand = 5 }\nmake A { consumes A { quantity = 0.5 } }",
        "item A { demand = [5, 5, 0] }\nbuy A { lead_time = 2; in_progress { quantity = 10; released = -1 } }",
        "item A { demand = 5 }\nitem B\nmake B { yields A }",
        LINE + "item A { demand = 50 }\nmake A on m { time = 1 }\nbuy A",
        WANTED + "resource m { capacity = 10; overtime_cost = 1 }\nmake A on m { setup_time = 11 }",
        WANTED
        + "resource m { capacity = 9; setups = carry_over; split_setups = true }\nmake A on m { setup_time = 11 }",
    ],
)
def test_near_misses_give_none(text):
    assert messages(text) == []


def test_many_of_a_kind_are_counted():
    found = likely_mistakes(plant_of('horizon 1\nfor n in 1..100 { item ("p" + n) }'))
    assert (len(found), found[-1].notes) == (5, ("and 95 more like this",))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_no_example_raises_an_alarm(path):
    assert likely_mistakes(load(path).plant) == []


def test_an_unfinished_batch_that_is_not_in_stock_is_pointed_out():
    text = """
    horizon 1; param stock = 0
    resource line { capacity = 80; setups = carry_over; initial_setup = A; initial_quantity = 25 }
    item A { demand = 20; initial_stock = stock }
    make A on line { time = 1; campaign { batch = 20; available = by_batch } }
    """
    (notice,) = likely_mistakes(plant_of(text))
    assert "holds 5 of `A`" in notice.message
    assert not likely_mistakes(plant_of(text, stock=5))
