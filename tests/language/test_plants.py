import pickle

import pandas as pd
import pytest

from lsdsl.language import load, load_text
from lsdsl.language.schema import BLOCKS
from tests.language.samples import MODELS, plain

KEYWORDS = "as at from in if else for not done cost time var param horizon sum items stock sold true"


def plant_of(text, **overrides):
    return load_text(text, overrides=overrides).plant


@pytest.fixture(scope="module")
def everything():
    return load(MODELS[-1]).plant


@pytest.mark.parametrize("model", MODELS, ids=lambda path: path.parent.name)
def test_samples_load_without_warnings_and_pickle(model):
    loaded = load(model)
    assert loaded.warnings == ()
    assert plain(pickle.loads(pickle.dumps(loaded.plant))) == plain(loaded.plant)


def test_items_and_processes_from_a_table(everything):
    assert [(item.name, item.demand.tolist()) for item in everything.items[:2]] == [
        ("007", [5, 0, 0]),
        ("7", [0, 6, 0]),
    ]
    first, second = everything.processes[:2]
    assert (first.min_lot, second.min_lot.tolist()) == (None, [4, 4, 4])
    assert (first.campaign, second.campaign.max) == (None, 9)
    assert first.uses[0].time.tolist() == [0.5] * 3


def test_profiles_are_padded_and_the_own_resource_comes_first(everything):
    process = everything.processes[2]
    bay, kiln = process.uses
    assert (bay.resource, bay.min_profile, bay.max_profile) == ("bay", (1, 0, 0), (3, 3, 3))
    assert (kiln.profile, kiln.time.any()) == ((0, 1, 0), False)
    assert process.in_progress[0].done == (("bay", 2),)
    assert [(part.item, part.quantity, part.after) for part in process.components] == [("steel at works", 2, 1)]


def test_timeline(everything):
    timeline = everything.resource("kiln").timeline
    assert [(each.source, each.target) for each in timeline.changeovers] == [(None, "idle"), ("idle", None)]
    assert (timeline.initial_setup, timeline.idle, timeline.outages[0].latest) == ("007", "loses_setup", 50)
    assert everything.resource("bay").timeline is None


def test_alternative_machines_take_the_rest_from_their_step(everything):
    cut, last = everything.routes[0].steps
    assert [(each.resource, each.time, each.lead_time) for each in cut.machines] == [("bay", 1, 1), ("kiln", 2, 1)]
    assert (last.name, last.max_wait, last.wip) == ("20", 1, 2)


def test_lanes_ship_stock_and_carry_buys(everything):
    cargo = {
        lane.name: [(everything.processes[k].label, space) for k, space in lane.cargo] for lane in everything.lanes
    }
    assert cargo == {
        "port -> works": [("steel at works from port", 2)],
        "mill -> port": [("steel at port from mill", 1)],
    }
    ship = everything.processes[-1]
    assert (ship.kind, ship.lead_time, ship.components[0].item) == ("ship", 1, "steel at port")


def test_scenarios_evaluate_the_model_again(everything):
    found = [(each.name, each.probability, each.plant.item("7").backlog_cost[0]) for each in everything.scenarios]
    assert found == [("s1", 0.5, 3), ("s2", 0.5, 5)]
    assert everything.decide_now == ("setups",)
    assert everything.scenarios[0].plant.scenarios == ()


def test_a_scenario_wins_over_an_override_and_derived_params_follow():
    text = """horizon 1; param a = 1; param b = 1; param d = a * b; item A { demand = d }
    scenario low { probability = 25%; a = 2 }; scenario usual { probability = 75% }"""
    plant = plant_of(text, a=3, b=10)
    assert [each.plant.items[0].demand[0] for each in plant.scenarios] == [20, 30]
    assert plant.decide_now == ("setups", "quantities")


def test_declarations_come_in_any_order():
    plant = plant_of("""
        param ramp = [t for t in periods]
        for i in items { for r in resources { make i on r { time = ramp } } }
        family all { members = items }
        for k in 1..2 { resource ("r" + k) { capacity = sum(1 for i in items) } }
        item B { demand = ramp }
        param n = 2
        horizon n
        item A
    """)
    assert [process.label for process in plant.processes] == ["B on r1", "B on r2", "A on r1", "A on r2"]
    assert plant.families[0].members == ("B", "A")
    assert plant.resources[0].capacity.tolist() == [2, 2]
    assert plant.items[0].demand.tolist() == [1, 2]


def test_items_may_come_from_resources_and_a_loop_over_items_may_hold_params():
    plant = plant_of("""horizon 1
        for i in items { param rate = 2; buy i { unit_cost = rate } }
        for r in resources { item (r + "_scrap") }
        resource saw { capacity = 1 }""")
    assert [process.label for process in plant.processes] == ["saw_scrap"]


@pytest.mark.parametrize(
    "word",
    [*BLOCKS, *KEYWORDS.split()],
)
def test_any_word_is_a_name(word):
    plant = plant_of(f"""horizon 1
        resource {word} {{ capacity = 1; setups = carry_over; initial_setup = {word}; changeover {word} -> {word} }}
        item {word}
        make {word} on {word} as {word} {{ consumes {word} }}
        constraint {word}: released[{word}, {word}, 1] <= 1""")
    assert plant.processes[0].key == (word, word, word, None)
    assert plant.resources[0].timeline.initial_setup == word
    assert [(term.name, term.source) for term in plant.rules.constraints[0].form.terms] == [(word, word)]


def test_layouts_that_mean_the_same():
    tidy = plant_of("horizon 1\nitem A {\n  demand = 2\n}\nitem B")
    for text in (
        "\ufeffhorizon 1\r\nitem A { demand = 2 } item B {}\r\n",
        ";horizon 1;; item A\n{ ; demand = (1 +\n 1); }\n\n item B # end",
        "horizon 1\nitem A {\n if false { demand = 1 }\n else if true { demand = 2 }\n else { demand = 3 } }\nitem B",
    ):
        assert plain(plant_of(text)) == plain(tidy)


def test_includes_and_their_tables_are_relative_to_their_own_file(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/t.csv").write_text("sku\nA\n")
    (tmp_path / "parts/items.lsm").write_text('table t = "t.csv"\nfor r in t { item r.sku { include "costs.lsm" } }')
    (tmp_path / "parts/costs.lsm").write_text("holding_cost = h")
    (tmp_path / "m.lsm").write_text('param h = 3\nfor i in items { buy i }\ninclude "parts/items.lsm"\nhorizon 1')
    loaded = load(tmp_path / "m.lsm")
    assert (loaded.plant.name, loaded.plant.item("A").holding_cost[0], len(loaded.plant.processes)) == ("m", 3, 1)
    assert {path.name for path in loaded.files} == {"m.lsm", "items.lsm", "costs.lsm", "t.csv"}


def test_overrides_and_data_frames_replace_what_is_declared():
    text = 'param n = 1 / 0; param d = 2 * n; horizon n; table t = "absent.csv"; for r in t { item r.sku }'
    loaded = load_text(text, overrides={"n": 2}, tables={"t": pd.DataFrame({"sku": ["X"]})})
    assert (loaded.params, loaded.plant.periods, loaded.plant.items[0].name) == ({"n": 2, "d": 4}, 2, "X")


def test_constant_series_are_shared_and_all_series_are_read_only():
    first, second = plant_of("horizon 2; for i in [A, B] { item i { holding_cost = 2; demand = [1, 2] } }").items
    assert first.holding_cost is second.holding_cost
    assert not first.demand.flags.writeable


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("resource r { capacity = 1; max_setups = 1 }", "`max_setups` has no effect"),
        ("resource r { capacity = 1; changeover * -> * }", "`changeover` has no effect"),
        ("resource r { capacity = 1 }; make A on r { campaign { min = 1 } }", "`campaign` has no effect"),
        ("make A { time = 1 }", "`time` has no effect"),
        ("item B { price = 3 }", "`price` has no effect"),
        ("item B { safety_stock = 3 }", "`safety_stock` has no effect"),
        ("item B { service { delta = 0.9 } }", "`service` has no effect"),
        ("item B { demand_deviation = 1 }", "`demand_deviation` has no effect"),
        ("robust { budget = 1 }", "`robust` has no effect"),
        ("decide_now [setups]", "`decide_now` has no effect"),
        ("route A { step s { max_wait = 1 } }", "`max_wait` has no effect"),
        ("buy A { in_progress { quantity = 1 } }", "before the horizon"),
        ("item B { max_backlog = 3 }", "is free"),
        ("item a", "differ only in case"),
        ("constraint never: 1 >= 2", "no plan"),
    ],
)
def test_what_has_no_effect_is_a_warning(text, said):
    loaded = load_text(f"horizon 2; item A; {text}")
    assert [said in each.message for each in loaded.warnings] == [True]
    assert not loaded.plant.uncertain
    assert all(resource.timeline is None for resource in loaded.plant.resources)
    assert all(process.campaign is None for process in loaded.plant.processes)


def test_rows_that_no_item_picks_up_are_a_warning_at_their_table(tmp_path):
    (tmp_path / "o.csv").write_text("sku,week,q\nA,1,5\nB,1,7\n")
    text = 'horizon 1\ntable o = "o.csv"\nitem A { demand = series(o[sku = A], "week", "q") }'
    (found,) = load_text(text, folder=tmp_path).warnings
    assert (found.position.line, "no item picked up" in found.message) == (2, True)
