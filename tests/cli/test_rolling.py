"""Last week's plan in this week's model."""

import json
from pathlib import Path

import pytest

from tests.cli.harness import edit_workbook, lsdsl, solve

# By hand: lots of 30 in weeks 1 and 3, for setups of 60 and holding of 20.
WEEKLY = """\
param first = 2027-01-04
param demand = [20, 10, 20, 10]
param stock = 0
horizon sum(1 for d in demand) weeks from first
item A { holding_cost = 1; demand = demand; initial_stock = stock }
buy A { setup_cost = 30 }
"""
# Afresh, the best is 50 in week 2 and nothing else, for 30 and holding of 40.
NEXT_WEEK = ("--set", "first=2027-01-11", "--set", "demand=[10, 20, 20, 10]", "--set", "stock=10")
START = ("--start", "old.json")


@pytest.fixture(autouse=True)
def old_plan(folder):
    Path("weekly.lsm").write_text(WEEKLY)
    solve("weekly.lsm", "-o", "old.json")


def lots(path="new.json"):
    return {lot["period"]: lot["quantity"] for lot in json.loads(Path(path).read_text())["plan"]["lots"]}


def without_dates(path):
    document = json.loads(Path(path).read_text())
    del document["calendar"]
    Path(path).write_text(json.dumps(document))


@pytest.mark.parametrize("start", ["old.json", "old.xlsx"])
def test_frozen_lots_are_matched_by_date(start):
    solve("weekly.lsm", "-o", start)
    ran = solve("weekly.lsm", *NEXT_WEEK, "--start", start, "--freeze", 2, "-o", "new.json", "--json")
    assert (ran.json["status"], ran.json["objective"], ran.json["messages"]) == ("optimal", pytest.approx(80), [])
    assert lots() == pytest.approx({2: 30, 3: 20})


@pytest.mark.parametrize(
    "changes",
    [
        NEXT_WEEK,
        ("--set", "demand=[20, 10]"),
        ("--set", "demand=[20, 10, 20, 10, 40, 5]"),
        ("--set", "first=2026-12-28"),
        ("--set", "first=2027-01-06"),
        ("--set", "first=2028-01-03"),
    ],
)
def test_a_start_from_any_calendar_leaves_the_optimum(changes):
    fresh, started = (solve("weekly.lsm", *changes, *more, "--json").json for more in ((), START))
    assert (started["status"], started["objective"]) == ("optimal", pytest.approx(fresh["objective"]))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--set", "first=2028-01-03", "--freeze", 1), "no period in common"),
        (("--set", "first=2027-01-06", "--freeze", 1), "do not coincide"),
        (("--set", "first=2027-01-06", "--change-cost", 1), "do not coincide"),
        (("--set", "first=2026-12-28", "--freeze", 1), "covers periods 2 to 4"),
        ((*NEXT_WEEK, "--freeze", 4), "freeze at most 3"),
        (("--elapsed", 4, "--freeze", 1), "no period in common"),
        (("--change-cost", -1), "cannot be -1"),
        (("--change-cost", "nan"), "cannot be nan"),
    ],
)
def test_what_cannot_be_kept_is_refused(options, words):
    ran = solve("weekly.lsm", *START, *options)
    assert ran.status == 2 and words in ran.err


@pytest.mark.parametrize("option", ["--change-cost", "--elapsed"])
def test_an_option_needs_its_plan(option):
    assert f"{option} needs a plan" in solve("weekly.lsm", option, 1).err


@pytest.mark.parametrize("damage", [{"unit": "years"}, {"start": "9999-12-31"}, {"start": "soon"}])
def test_a_damaged_calendar_is_bad_input(damage):
    document = json.loads(Path("old.json").read_text())
    Path("bad.json").write_text(json.dumps(document | {"calendar": document["calendar"] | damage}))
    assert solve("weekly.lsm", "--start", "bad.json").status == lsdsl("diff", "old.json", "bad.json").status == 2


def test_a_plan_without_dates_goes_by_number_unless_told():
    without_dates("old.json")
    ran = solve("weekly.lsm", *NEXT_WEEK, *START, "--freeze", 1, "-o", "new.json")
    assert "has no dates" in ran.err and lots()[1] == pytest.approx(30)
    ran = solve("weekly.lsm", *NEXT_WEEK, *START, "--freeze", 2, "--elapsed", 1, "-o", "new.json")
    assert "warning" not in ran.err and lots() == pytest.approx({2: 30, 3: 20})


def test_months_are_matched_by_date():
    Path("monthly.lsm").write_text(WEEKLY.replace("weeks", "months"))
    solve("monthly.lsm", "-o", "old.json")
    solve("monthly.lsm", *NEXT_WEEK, "--set", "first=2027-02-04", *START, "--freeze", 2, "-o", "new.json")
    assert lots() == pytest.approx({2: 30, 3: 20})


def test_an_order_under_way_that_the_model_lacks_is_named():
    Path("slow.lsm").write_text(WEEKLY.replace("setup_cost = 30", "setup_cost = 30; lead_time = 1"))
    solve("slow.lsm", "--set", "stock=20", "-o", "old.json", "--set", "demand=[20, 10, 10, 0]")
    assert "in_progress { quantity = 20; released = 0 }" in solve("slow.lsm", *NEXT_WEEK, *START).err


@pytest.mark.parametrize(("price", "kept", "change"), [(0.25, {2: 50}, 5), (2, {2: 40, 4: 10}, 20)])
def test_a_change_cost_is_a_term_that_check_agrees_with(price, kept, change):
    ran = solve("weekly.lsm", *NEXT_WEEK, *START, "--change-cost", price, "-o", "new.json", "-o", "new.xlsx", "--json")
    assert ran.json["status"] == "optimal" and ran.json["costs"]["change"] == pytest.approx(change)
    assert lots() == pytest.approx(kept) and json.loads(Path("new.json").read_text())["plan"]["variables"] == {}
    for path in ("new.json", "new.xlsx"):
        assert lsdsl("check", "weekly.lsm", *NEXT_WEEK, "--plan", path, "--json").json["costs"] == ran.json["costs"]


def test_check_prices_an_edit():
    solve("weekly.lsm", *START, "--change-cost", 2, "-o", "new.xlsx")
    edit_workbook("new.xlsx", "lots", lambda sheet, rows: setattr(rows[1]["quantity"], "value", 37))
    check = ("check", "weekly.lsm", "--plan", "new.xlsx", "--json")
    assert lsdsl(*check).json["costs"]["change"] == pytest.approx(14)
    assert lsdsl(*check, *START, "--change-cost", 3).json["costs"]["change"] == pytest.approx(21)
    assert "change" not in lsdsl(*check, *START).json["costs"]


def test_a_compiled_model_holds_the_change_cost():
    import highspy

    options = (*NEXT_WEEK, *START, "--change-cost", 0.25)
    assert lsdsl("compile", "weekly.lsm", *options, "-o", "m.mps").status == 0
    highs = highspy.Highs()
    highs.silent()
    highs.readModel("m.mps"), highs.run(), highs.writeSolution("m.sol", 0)
    checked = lsdsl("check", "weekly.lsm", *options, "--solution", "m.sol", "--json").json
    assert highs.getObjectiveValue() == pytest.approx(75) and checked["objective"] == pytest.approx(75)


def test_a_change_cost_does_not_hide_why_there_is_no_plan():
    Path("tight.lsm").write_text(WEEKLY.replace("setup_cost = 30", "setup_cost = 30; max_lot = 5"))
    fresh, calm = (solve("tight.lsm", *more) for more in ((), (*START, "--change-cost", 100)))
    assert (calm.status, calm.err) == (3, fresh.err)


def test_diff_compares_the_weeks_that_both_plans_cover():
    solve("weekly.lsm", *NEXT_WEEK, "-o", "new.json")
    found = lsdsl("diff", "old.json", "new.json", "--json").json
    assert (found["same"], found["elapsed"], found["shared"]) == (False, 1, [1, 3])
    assert [(row["period"], row["date"], row["change"]) for row in found["changes"]["lots"]] == [(2, "2027-01-18", 20)]
    assert found["changes"].keys() == {"lots", "stock"}
    assert "periods 1 to 3 of the new plan" in lsdsl("diff", "old.json", "new.json").out
    back = lsdsl("diff", "new.json", "old.json", "--json").json
    assert [(row["period"], row["change"]) for row in back["changes"]["lots"]] == [(3, -20)]
    without_dates("old.json")
    assert lsdsl("diff", "old.json", "new.json", "--elapsed", 1, "--json").json == found


def test_diff_adds_days_up_to_weeks():
    Path("daily.lsm").write_text(WEEKLY.replace("weeks", "days"))
    solve("daily.lsm", "-o", "daily.json")
    found = lsdsl("diff", "daily.json", "old.json", "--json").json
    assert [(row["period"], row["old"], row["new"]) for row in found["changes"]["lots"]] == [(1, 60, 30)]
