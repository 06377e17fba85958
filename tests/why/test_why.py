import pytest

from lsdsl import ModelError, load_text
from lsdsl.scheduler.board import Clock
from lsdsl.why import scopes
from lsdsl.why.answers import UNCERTAIN, answers
from lsdsl.why.showing import answer_text
from tests.cli.harness import lsdsl, solve
from tests.planning import oracle
from tests.support import solve_text

LATE = "horizon 4; item p { holding_cost = 1 }; order so of p { quantity = 10; due = 2; late_cost = 3 }\n"
PART = "make p { consumes c }; item c { initial_stock = 4 }\n"
# By hand: the rest of the model, the causes, and the changes.
CASES = {
    "a full resource": (
        "resource r { capacity = 4 }; make p on r { time = 1 }",
        [("resource", "r", (1, 2))],
        ["raise `capacity` of `r` by 2 in period 2"],
    ),
    "a full resource with units": (
        "resource r { capacity = 4; units { initial = 1; max = 1 } }; make p on r { time = 1 }",
        [("resource", "r", (1, 2))],
        ["`capacity` of `r` must rise from 4 to 5"],
    ),
    "a supplier": (
        PART + "buy c from mill { lead_time = 2 }",
        [("lead time", "c", (2,))],
        ["raise `receipts` of `c` by 6 in period 2"],
    ),
    "a component": (
        PART.replace("= 4", "= 4; receipts = [0, 0, 0, 6]"),
        [("component", "c", (2,))],
        ["raise `receipts` of `c` by 6 in period 2"],
    ),
    "both": (
        "resource r { capacity = 4 }; buy c { lead_time = 2 }\n" + PART.replace("p {", "p on r { time = 1;"),
        [("lead time", "c", (2,)), ("resource", "r", (1,))],
        ["raise `receipts` of `c` by 6 in period 2", "raise `capacity` of `r` by 2 in period 2"],
    ),
    "its own lead time": (
        "make p { lead_time = 3 }",
        [("lead time", "`lead_time` of `p`", ())],
        ["`lead_time` of `p` must fall from 3 to 1"],
    ),
    "a limit on lots": (
        "make p { max_lot = 4 }",
        [("limit", "`max_lot` of `p`", ())],
        ["`max_lot` of `p` must rise from 4 to 5"],
    ),
    "a rule": (
        "make p; constraint cap: made[p, 1] + made[p, 2] <= 4",
        [("limit", "constraint `cap`", ())],
        ["constraint `cap` must go"],
    ),
    "work that is spread": (
        "resource r { capacity = 99 }; make p on r { lead_time = 2; profile = [1, 1, 1] }",
        [("lead time", "p", (2,))],
        ["raise `receipts` of `p` by 10 in period 2"],
    ),
    "a saw": (
        "resource r { capacity = 2 }; item bar; buy bar; cut bar on r { length = 10; time = 1; into p { length = 4 } }",
        [("resource", "r", (1, 2))],
        ["raise `capacity` of `r` by 1 in period 2"],
    ),
    "a vessel": (
        """resource r { capacity = 99 }; make p on r { occupies = 1 }
        item q { demand = [1, 1, 0, 0]; max_stock = 0 }; make q on r { time = 1 }""",
        [("resource", "r", (1, 2)), ("limit", "`occupies` of `p on r`", ())],
        ["`occupies` of `p on r` must fall from 1 to 0"],
    ),
    "plain cost": ("make p { unit_cost = [9, 9, 1, 1] }", [("cost", None, ())], []),
}


def asked(text, name="so", period=None):
    outcome = solve_text(text, level=0)
    (answer,) = answers(outcome, name, period, Clock(60))
    return answer, answer_text(answer, outcome, 200)


@pytest.mark.parametrize("small", [scopes.SMALL, 0], ids=["whole", "in parts"])
@pytest.mark.parametrize(("rest", "causes", "changes"), CASES.values(), ids=CASES)
def test_the_cause_and_the_smallest_change(rest, causes, changes, small, monkeypatch):
    monkeypatch.setattr(scopes, "SMALL", small)
    answer, _ = asked(LATE + rest + "\nitem other { demand = 1 }; buy other")
    (remedy,) = answer.findings.remedies
    assert [cause[:2] for cause in answer.causes] == [cause[:2] for cause in causes]
    assert answer.causes[0].periods == causes[0][2]
    assert [change.detail for change in remedy.changes] == changes
    assert remedy.outcome.verified and remedy.least and "so" not in remedy.outcome.plan.orders


def test_plain_cost_is_what_the_best_timely_plan_costs_more():
    assert "the cheapest plan that has it on time costs 50 more" in asked(LATE + CASES["plain cost"][0])[1]


@pytest.mark.parametrize("small", [scopes.SMALL, 0], ids=["whole", "in parts"])
@pytest.mark.parametrize("terms", ["late_cost = 3", "lost_cost = 3; in_full = true"])
def test_other_orders_gain_from_the_lot_that_brings_it_on_time(terms, small, monkeypatch):
    monkeypatch.setattr(scopes, "SMALL", small)
    rest = f"make p {{ setup_cost = [100, 100, 1, 1] }}; order other of p {{ quantity = 10; due = 2; {terms} }}"
    answer, text = asked(LATE + rest + "\nitem z; buy z")
    assert "The plan costs 39 more." in text and not answer.findings.remedies[0].outcome.plan.orders


def test_no_change_is_asked_for_where_another_order_can_take_the_surplus():
    text = """horizon 3; item p { max_stock = 0 }; make p { min_lot = 20; unit_cost = [9, 9, 1] }
    order so of p { quantity = 10; due = 2; late_cost = 1 }; order b of p { quantity = 10; due = 2; late_cost = 1 }"""
    answer, _ = asked(text)
    assert [cause.kind for cause in answer.causes] == ["cost"]
    assert answer.findings.remedies[0].outcome.objective == pytest.approx(180)


def test_optional_sales_that_give_way_are_named():
    rival = "item q { optional_demand = [5, 5, 0, 0]; price = 50 }; make q on r { time = 1 }"
    _, text = asked(LATE + "resource r { capacity = 5 }; make p on r { time = 1 }\n" + rival)
    assert "with fewer optional sales" in text


def test_a_higher_priority_is_a_cause_and_free_lots_stay_put():
    answer, _ = asked("""horizon 4; item p { initial_stock = 10 }; make p { lead_time = 2 }
    order first of p { quantity = 10; due = 1; late_cost = 1; priority = 1 }
    order so of p { quantity = 10; due = 1; late_cost = 5; priority = 2 }""")
    assert [cause[:2] for cause in answer.causes][1:] == [("priorities", "priority 1 orders")]
    assert [(lot.period, lot.quantity) for lot in answer.findings.remedies[0].outcome.plan.lots] == [(1, 10)]


def test_no_other_order_pays_for_it_unless_that_is_said():
    rival = "item q; make q on r { time = 1 }; order big of q { quantity = 10; due = 2; late_cost = 9 }"
    answer, text = asked(LATE + "resource r { capacity = 5 }; make p on r { time = 1 }\n" + rival)
    capacity, swap = answer.findings.remedies
    assert not capacity.outcome.plan.orders and capacity.outcome.plant.resources[0].capacity.sum() == 30
    assert swap.displaces and not swap.changes and list(swap.outcome.plan.orders) == ["big"]
    assert "let other demand wait" in text


def test_in_a_large_plant_other_lots_move_only_if_they_must(monkeypatch):
    monkeypatch.setattr(scopes, "SMALL", 0)
    rival = "item q { demand = [0, 0, 0, 10] }; make q on r { time = 1; unit_cost = [99, 0, 99, 99] }"
    answer, _ = asked(LATE + "resource r { capacity = [0, 10, 10, 10] }; make p on r { time = 1 }\n" + rival)
    assert [(each.changes, each.displaces) for each in answer.findings.remedies] == [((), False)]


def test_other_lots_on_a_timeline_keep_their_periods(monkeypatch):
    monkeypatch.setattr(scopes, "SMALL", 0)
    line = """resource r { capacity = 6; setups = carry_over }; make p on r { time = 1; setup_time = 1 }
    item q { demand = [0, 4, 0, 0]; holding_cost = 1 }; make q on r { time = 1; setup_time = 1 }; item z; buy z"""
    answer, _ = asked(LATE + line)
    remedy = answer.findings.remedies[0]
    assert [cause[:2] for cause in answer.causes] == [("resource", "r")] and not remedy.whole
    assert remedy.outcome.plant.resources[0].capacity.sum() == pytest.approx(28)


def test_a_fleet_that_is_too_small(monkeypatch):
    monkeypatch.setattr(scopes, "SMALL", 0)
    answer, _ = asked("""horizon 2; item gas at plant { initial_stock = 100 }; item gas at a; item z; buy z
    fleet vans from plant { vehicle_size = 6; max_vehicles = 1; road plant -> a { cost = 1 }; ship gas }
    order so of "gas at a" { quantity = 10; due = 1; late_cost = 1 }""")
    assert [cause.text for cause in answer.causes] == ["`vehicle_size` of fleet `vans`"]
    assert answer.findings.remedies[0].changes[0].detail.endswith("must rise from 6 to 10")


def test_what_is_cut_ends_as_pieces_and_trim():
    answer, _ = asked(LATE + CASES["a saw"][0], "bar")
    assert set(answer.tables[1].column("for")) == {"so; trim of cut bar"}


def test_an_items_demand_in_one_period():
    text = "horizon 3; resource r { capacity = 4 }; make p on r { time = 1 }; item p { demand = [6, 0, 0]; %s = 5 }"
    for word in ("backlog_cost", "lost_sale_cost"):
        answer, _ = asked(text % word, "p", 1)
        assert answer.findings.remedies[0].changes[0].detail == "raise `capacity` of `r` by 2 in period 1"


def test_scenarios_get_their_pegging_and_no_cause():
    futures = """param lag = 0; make p { lead_time = lag }
    scenario a { probability = 0.5 }; scenario b { probability = 0.5; lag = 2 }"""
    answer, _ = asked(LATE + futures)
    assert answer.summary[1:] == ["In scenario b: 10 p, due in period 2: 10 late in period 3.", UNCERTAIN]
    assert answer.tables[0].column("scenario") == ["a", "b"]


def test_a_cycle_has_no_pegging_and_is_refused():
    text = """horizon cyclic; resource r { capacity = 1 }; item p { demand = 1; holding_cost = 1 }
    make p on r { time = 0.5; setup_cost = 9 }"""
    assert "pegging" not in load_text(text).solve(threads=1).table_names
    with pytest.raises(ModelError, match="does not apply to `horizon cyclic`"):
        asked(text, "p")


@pytest.mark.parametrize("seed", range(8))
def test_every_missed_order_of_a_drawn_plant_gets_a_remedy(seed):
    drawn = oracle.draw(seed)
    drawn["orders"] = [("a", {"quantity": 40, "due": 2, "late_cost": 1, "lost_cost": 4}), *drawn["orders"][:2]]
    outcome = solve_text(oracle.text(drawn), level=0)
    if outcome.plan and "o0" in outcome.plan.orders:
        (answer,) = answers(outcome, "o0", None, Clock(60))
        remedy = answer.findings.remedies[0]
        drawn["orders"][0] = ("a", {"quantity": 40, "due": 2})
        # The naive program knows whether any plan of the model as it stands has the order on time.
        assert any(not each.changes for each in answer.findings.remedies) == (oracle.optimum(drawn) is not None)
        assert remedy.outcome.verified and "o0" not in remedy.outcome.plan.orders


def test_the_tutorial_from_the_report_to_the_remedy(tmp_path):
    model, plan, better = tmp_path / "plant.lsm", tmp_path / "plan.json", tmp_path / "better.json"
    database = tmp_path / "plan.sqlite"
    assert lsdsl("init", tmp_path, "--starter", "orders").status == 0
    solved = solve(model, "-O0", "-o", plan, "--json").json
    assert [row["name"] for row in solved["exceptions"]] == ["SO-103", "SO-104"]
    assert {row["item"] for row in solved["actions"]} == {"pump", "motor"}

    def why(*arguments):
        return lsdsl("why", model, "--plan", plan, *arguments)

    text = why("SO-103", "-o", better).out
    assert "`assembly` is full in weeks 1 to 2" in text and "`assembly` by 10 in week 2" in text
    assert lsdsl("check", model, "--plan", better).status == 3
    checked = lsdsl("check", model, "--plan", better, "--set", "hours=[40, 50, 40, 40, 40, 40]", "-o", database)
    assert checked.status == 0 and "Exceptions: 1 order late" in checked.out and "Release and order" in checked.out
    assert "save one with" in lsdsl("why", model, "--plan", database, "SO-103").err
    (supplier,) = why("SO-104", "--json").json["answers"]
    assert [(cause["kind"], cause["name"]) for cause in supplier["causes"]] == [("lead time", "motor")]
    assert "on time." in why("SO-101").out and "What holds" not in why("SO-101").out
    purposes = why("pump", "--period", 1, "--json").json["answers"][0]["tables"]["purposes"]
    assert [(row["order"], row["quantity"]) for row in purposes] == [("SO-101", 10), ("SO-101", 15), ("SO-103", 21)]
    assert "It is full in weeks 1 to 2" in why("assembly").out
    assert "late order  SO-104" in why("pump", "--period", 3).out
    assert "late order" in why("assembly", "--period", 2).out and "late order" not in why("assembly", "--period", 3).out
    for arguments, status, said in (
        (["Acme"], 2, "`SO-102` and `SO-104`"),
        (["SO-1O3"], 2, "did you mean `SO-103`"),
        (["pump", "--period", 9], 2, "no period 9"),
        (["SO-103", "--set", "hours=20"], 3, "is not a plan of this model"),
    ):
        ran = why(*arguments)
        assert (ran.status, ran.out) == (status, "") and said in ran.err


def test_a_lots_quantity_leaves_out_its_co_products():
    text = """horizon 1; resource vat { capacity = 9 }; item dye { demand = 8 }; item wax
    make dye on vat { time = 1; yields wax { quantity = 0.5 } }"""
    (answer,) = answers(solve_text(text, level=0), "vat", None, Clock(60))
    assert (answer.tables[-1].column("item"), answer.tables[-1].column("quantity")) == (["dye"], [8])
