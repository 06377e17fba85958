import json
from pathlib import Path

import highspy
import pytest

from tests.cli.harness import SMALL, SMALL_COST, edit_workbook, lsdsl, solve


def check(plan, *arguments):
    return lsdsl("check", "small.lsm", "--plan", plan, *arguments)


def edited_lots(change):
    solve("small.lsm", "-o", "plan.xlsx", "-o", "plan.json")
    edit_workbook("plan.xlsx", "lots", change)
    return check("plan.xlsx", "--json")


def test_a_model_is_checked_without_solving():
    assert lsdsl("check", "small.lsm").out.startswith("small: no errors, 0 warnings; 2 items")
    Path("bad.lsm").write_text(SMALL.replace("holding_cost", "holdng_cost", 1))
    ran = lsdsl("check", "bad.lsm")
    assert ran.status == 2 and "bad.lsm:5:" in ran.err and "holding_cost" in ran.err


def test_check_warns_of_likely_mistakes():
    Path("unmade.lsm").write_text(SMALL + "item C { demand = 5; lost_sale_cost = 1 }\n")
    for ran in (lsdsl("check", "unmade.lsm"), solve("unmade.lsm")):
        assert ran.status == 0 and ran.err.count("unmade.lsm:9:") == 1


def test_check_reports_what_the_formulation_refuses():
    Path("crew.lsm").write_text(
        "horizon 1\nfor size in [8, 9] { resource (size) { capacity = size; setups = carry_over; setup_crew = one }\n"
        "item (size) { demand = 1 }; make (size) on (size) { time = 1; setup_time = 1 } }"
    )
    ran = lsdsl("check", "crew.lsm")
    assert ran.status == 2 and "crew.lsm:2:" in ran.err and "capacity" in ran.err
    assert lsdsl("check", "small.lsm", "--enable", "nothing").status == 2


@pytest.mark.parametrize("plan", ["plan.json", "plan.xlsx"])
def test_a_saved_plan_is_verified_and_costed(plan):
    solve("small.lsm", "-o", plan)
    ran = check(plan, "--json")
    assert (ran.status, ran.err, ran.json["verified"]) == (0, "", True)
    assert (ran.json["status"], ran.json["objective"]) == ("feasible", pytest.approx(SMALL_COST))


def test_a_plan_that_breaks_a_changed_model_names_the_lines():
    solve("small.lsm", "-o", "plan.json")
    ran = check("plan.json", "--set", "hours=45", "--set", "peak=50", "-o", "broken.html", "-o", "broken.xlsx")
    assert ran.status == 3 and "breaks 2 rules" in ran.out
    assert "small.lsm:5:" in ran.err and "A is 10 short in period 3" in ran.err
    assert "small.lsm:4:" in ran.err and "5 more than the 45 available" in ran.err
    assert "A is 10 short" in Path("broken.html").read_text()


def test_the_cost_that_a_file_claims_is_not_believed():
    solve("small.lsm", "-o", "plan.json")
    saved = json.loads(Path("plan.json").read_text())
    saved["plan"]["lots"][0]["quantity"] += 2
    Path("plan.json").write_text(json.dumps(saved))
    ran = check("plan.json")
    assert ran.status == 0 and "cost 133, which is 8 more" in ran.out and "worked out anew" in ran.err


def test_stock_follows_from_an_edited_quantity():
    ran = edited_lots(lambda sheet, rows: setattr(rows[0]["quantity"], "value", 31))
    assert (ran.status, ran.err, ran.json["objective"]) == (0, "", pytest.approx(SMALL_COST + 4))
    changes = lsdsl("diff", "plan.json", "plan.xlsx", "--json").json["changes"]
    assert list(changes) == ["lots"] and [row["change"] for row in changes["lots"]] == [1]


def test_backlog_follows_from_a_moved_lot():
    ran = edited_lots(lambda sheet, rows: setattr(rows[2]["period"], "value", 3))
    assert ran.status == 0 and ran.json["costs"]["backlog"] == pytest.approx(25 * 50)


def test_lots_can_be_added_and_taken_out():
    def change(sheet, rows):
        rows[1]["quantity"].value = 0
        sheet.append(["A ", "line", None, None, 2, 40])

    assert edited_lots(change).json["objective"] == pytest.approx(SMALL_COST + 40)
    ran = edited_lots(lambda sheet, rows: sheet.delete_rows(2))
    assert ran.status == 3 and "A is 20 short in period 1" in ran.err


@pytest.mark.parametrize(
    ("column", "value", "status", "said"),
    [
        ("quantity", "many", 2, 'sheet "lots", row 2, column `quantity`'),
        ("quantity", "=30+1", 2, "row 2, column `quantity`"),
        ("period", 1.5, 2, "whole number"),
        ("item", None, 2, "empty"),
        ("item", "Z", 3, "no way to get Z"),
        ("period", 9, 3, "outside the horizon"),
        ("quantity", -3, 3, "impossible quantity"),
    ],
)
def test_a_bad_edit_is_named(column, value, status, said):
    ran = edited_lots(lambda sheet, rows: setattr(rows[0][column], "value", value))
    assert ran.status == status and said in ran.err


def test_a_renamed_sheet_is_not_passed_over():
    ran = edited_lots(lambda sheet, rows: setattr(sheet, "title", "my lots"))
    assert ran.status == 2 and "no sheet `lots`" in ran.err


def test_lost_sales_can_be_edited():
    Path("small.lsm").write_text(SMALL.replace("demand = [20", "lost_sale_cost = 100; demand = [20"))
    solve("small.lsm", "-o", "plan.xlsx")
    edit_workbook("plan.xlsx", "stock", lambda sheet, rows: setattr(rows[3]["lost"], "value", 2))
    assert check("plan.xlsx", "--json").json["objective"] == pytest.approx(SMALL_COST + 200 + 2)


def solve_elsewhere(model):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(model)
    highs.run()
    highs.writeSolution("model.sol", 0)


@pytest.mark.parametrize(("file", "options"), [("m.mps", ["-O0"]), ("m.lp", ["--enable", "spl"]), ("m.mps", [])])
def test_another_solvers_solution_becomes_a_verified_plan(file, options):
    assert lsdsl("compile", "small.lsm", "-o", file, *options).status == 0
    solve_elsewhere(file)
    ran = lsdsl("check", "small.lsm", "--solution", "model.sol", *options, "--json", "-o", "plan.json")
    assert (ran.status, ran.json["verified"], ran.json["objective"]) == (0, True, pytest.approx(SMALL_COST))
    assert check("plan.json").status == 0


def test_a_solution_of_another_model_is_refused():
    lsdsl("compile", "small.lsm", "-o", "m.mps", "-O0")
    solve_elsewhere("m.mps")
    ran = lsdsl("check", "small.lsm", "--solution", "model.sol", "-O0", "--set", "peak=60")
    assert ran.status == 2 and "model.sol" in ran.err and "--set" in ran.err


def test_compile_refuses_other_names_and_prints_the_jobs_warnings():
    assert ".mps" in lsdsl("compile", "small.lsm", "-o", "m.json").err
    Path("ranked.lsm").write_text(SMALL + "priorities [backlog, total]\n")
    ran = lsdsl("compile", "ranked.lsm", "-o", "m.lp.gz")
    assert (ran.status, ran.out) == (0, "") and "leaves out `priorities`" in ran.err


def test_explain():
    ran = lsdsl("explain", "small.lsm", "--enable", "spl")
    assert ran.status == 0 and "CLSP" in ran.out and "LP bound" in ran.out
    stages = lsdsl("explain", "small.lsm", "--enable", "spl", "--json").json["stages"]
    bounds = {stage["name"]: stage["measure"]["bound"] for stage in stages if stage["measure"]}
    assert bounds["textbook"] < bounds["spl"] <= SMALL_COST + 1e-6
    assert "$" in lsdsl("explain", "small.lsm", "--math").out
    assert lsdsl("explain", "small.lsm", "--math", "--format", "latex").out.strip().endswith(r"\end{document}")
    assert lsdsl("explain", "small.lsm", "--format", "latex").status == 2


CARRIED = """
horizon 2
resource line { capacity = 100; setups = carry_over }
item A { holding_cost = 1; demand = [20, 0] }
item B { holding_cost = 1; demand = [30, 40] }
for each in items { make each on line { time = 1; setup_time = 10; setup_cost = 100 } }
"""


def test_runs_follow_an_edited_lot():
    Path("small.lsm").write_text(CARRIED)
    assert edited_lots(lambda sheet, rows: setattr(rows[0]["quantity"], "value", 50)).json["objective"] == 260
    ran = edited_lots(lambda sheet, rows: setattr(rows[0]["quantity"], "value", 60))
    assert ran.status == 3 and "10 more than the 100 available" in ran.err


def test_lots_follow_an_edited_timeline():
    def lengthen(sheet, rows):
        rows[-1]["end"].value += 7
        rows[-1]["quantity"].value += 7

    Path("small.lsm").write_text(CARRIED)
    solve("small.lsm", "-o", "plan.xlsx")
    edit_workbook("plan.xlsx", "timeline", lengthen)
    ran = check("plan.xlsx", "--json")
    assert (ran.status, ran.json["objective"]) == (0, pytest.approx(207))
