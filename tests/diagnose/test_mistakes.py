from pathlib import Path

import pytest

from lsdsl.diagnose import likely_mistakes
from lsdsl.language import load, load_text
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
        "item A { demand = 5 }\nitem B\nbuy B\nmake A { consumes B; consumes A { quantity = 0.5 } }",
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


LOOP = "item A { demand = 5 }\nitem B\nitem C\n"


@pytest.mark.parametrize(
    "ways",
    [
        "make A { consumes A { quantity = 0.5 } }",
        "make A { consumes B { quantity = 0.5 } }; make B { consumes A }; buy B from x",
        "make A { consumes B { quantity = 1000 } }; make B { consumes A { quantity = 0.0009 } }",
        "make A { yield = 1.1; consumes B }; make B { consumes C }; make C { consumes A }",
        "make A { consumes B; yields C }; make B { consumes A }; make B as other { consumes C }",
        "make A { consumes B }; route B { step s; consumes A { quantity = 0.9 } }",
        "item A at x; item A at y; lane x -> y { ship A }; make A at x { consumes A at y { quantity = 0.5 } }; buy A",
    ],
)
def test_a_loop_that_makes_goods_from_nothing(ways):
    (found,) = (message for message in messages(LOOP + ways) if "loop" in message)
    assert "makes goods from nothing" in found


@pytest.mark.parametrize(
    "ways",
    [
        "make A { consumes B { quantity = 12 } }; make B { consumes A { quantity = 1 / 12 } }; buy B from x",
        "make A { consumes C; consumes B { quantity = 0.1 } }; make B { consumes A }; buy C",
        "make A { consumes B { quantity = 0.6 }; consumes C { quantity = 0.6 } }; buy B from x\n"
        "make B { consumes A }; make C { consumes A }",
        "make A { consumes B; yields B }; buy B",
        "make A { consumes B; consumes C }; make B { consumes C }; buy C",
        "item A at x; item A at y; lane x -> y { ship A }; lane y -> x { ship A }; buy A",
    ],
    ids=["repacking", "rework", "two halves", "a mould", "no loop", "shipping"],
)
def test_a_sound_loop_is_let_be(ways):
    assert not [message for message in messages(LOOP + ways) if "loop" in message]


def test_a_loop_with_a_lead_time_cannot_start_itself():
    found = messages("item A { demand = [0, 0, 4] }\nmake A { lead_time = 1; consumes A { quantity = 0.5 } }")
    assert "none can arrive" in found[0] and "a loop that nothing feeds" in found[-1]


def test_a_long_loop_that_nothing_feeds():
    text = 'for k in 1..3000 { item ("p" + k); make ("p" + k) { consumes ("p" + (k + 1 if k < 3000 else 1)) } }'
    (found,) = messages(text)
    assert "a loop that nothing feeds: `p1` consumes 1 of `p2`" in found and "2,997 more" in found


def matrix(rules, setup=""):
    line = f"resource m {{ capacity = 9; setups = carry_over; {rules} }}\n"
    return line + f"for i in [A, B, C] {{ item i {{ demand = 1 }}; make i on m {{ {setup} }} }}"


ALL_BUT_ONE = "for a in [A, B, C] { for b in [A, B, C] { if a + b != BA { changeover a -> b { cost = 5 } } } }"


@pytest.mark.parametrize(
    ("text", "missing"),
    [
        (matrix(ALL_BUT_ONE), "`B -> A`"),
        (matrix(ALL_BUT_ONE, "setup_time = 1"), "`B -> A`"),
        (matrix("changeover A -> B { time = 1 }"), "`B -> A`, `C -> A`, `C -> B` and 2 more"),
        (matrix("changeover A -> B { time = 1 }; changeover C -> *; changeover * -> C"), "`B -> A`"),
        (matrix(ALL_BUT_ONE, "setup_cost = 1"), None),
        (matrix(f"changeover * -> * {{ cost = 0 }}; {ALL_BUT_ONE}"), None),
        (matrix(f"{ALL_BUT_ONE}; changeover B -> A {{ cost = 0 }}"), None),
        (matrix("changeover A -> * { time = 1 }"), None),
    ],
)
def test_a_pair_that_a_matrix_leaves_free(text, missing):
    assert messages(text) == [f"the changeovers of `m` leave out {missing}, which is therefore free"] * bool(missing)


def test_an_empty_cell_of_a_matrix_is_pointed_out(tmp_path):
    (tmp_path / "t.csv").write_text("to,A,B\nA,,4\nB,,\n")
    rules = 'for r in t { for b in [A, B] { changeover r["to"] -> b { cost = r[b] } } }'
    (found,) = load_text('horizon 1; table t = "t.csv"\n' + matrix(rules), folder=tmp_path).warnings
    assert "`changeover B -> A` has neither `time` nor `cost`" in found.message
