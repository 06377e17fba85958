import csv
import json
import os
import re
import time
import tomllib
from pathlib import Path

import pytest

from tests.cli.harness import SMALL, SMALL_COST, hard_model, lsdsl, solve


def test_json_is_one_object_with_the_promised_fields():
    ran = solve("small.lsm", "--json")
    assert (ran.status, ran.err) == (0, "")
    expected = {"format": 1, "status": "optimal", "verified": True, "objective": pytest.approx(SMALL_COST)}
    assert {name: ran.json[name] for name in expected} == expected
    assert ran.json["bound"] == pytest.approx(SMALL_COST, rel=1e-4) and ran.json["gap"] <= 1e-4
    assert (ran.json["costs"]["setup"], ran.json["costs"]["holding"]) == pytest.approx((90, 35))


def test_the_summary_shows_costs_lots_stock_and_load():
    rows = [line.split() for line in solve("small.lsm").out.splitlines()]
    assert ["total", "125.00"] in rows
    assert ["A", "on", "line", "30", ".", "40", "."] in rows
    assert ["B", ".", "10", "5", "."] in rows
    assert ["line", "40%", "45%", "50%", "."] in rows


def test_every_output_holds_the_same_plan():
    ran = solve("small.lsm", "--json", "-o", "plan.json", "-o", "out/", "-o", "out/plan.html", "-o", "plan.XLSX")
    saved = json.loads(Path("plan.json").read_text())
    assert {name: saved[name] for name in ran.json} == ran.json
    lots = {(lot["item"], lot["period"], lot["quantity"]) for lot in saved["plan"]["lots"]}
    assert lots == {("A", 1, 30), ("A", 3, 40), ("B", 2, 35)}
    with open("out/lots.csv", newline="") as file:
        assert {(row["item"], int(row["period"]), float(row["quantity"])) for row in csv.DictReader(file)} == lots
    assert lsdsl("diff", "plan.json", "plan.XLSX", "--json").json["same"]
    assert "optimal plan, verified" in Path("out/plan.html").read_text()


def test_a_relaxation_has_a_value_and_no_plan():
    ran = solve("small.lsm", "-O0", "--relax", "--json", "-o", "plan.json", "-o", "plan.html", "-o", "plan.xlsx")
    assert ran.status == 0 and ran.json["relaxed"] and not ran.json["verified"]
    assert 0 < ran.json["objective"] < SMALL_COST
    assert "solved a relaxation" in lsdsl("check", "small.lsm", "--plan", "plan.json").err


def test_an_infeasible_model_leaves_no_stale_plan_behind(folder):
    outputs = "-o", "plan.json", "-o", "out/", "-o", "plan.html", "-o", "plan.xlsx"
    solve("small.lsm", *outputs)
    (folder / "out/mine.csv").write_text("kept")
    ran = solve("small.lsm", "--set", "hours=15", "--json", *outputs)
    assert (ran.status, ran.json["status"], ran.json["objective"]) == (3, "infeasible", None)
    assert json.loads(Path("plan.json").read_text())["plan"] is None
    assert not Path("out/lots.csv").exists() and Path("out/mine.csv").read_text() == "kept"


def test_the_reason_for_having_no_plan_is_in_every_form():
    ran = solve("small.lsm", "--set", "hours=15", "--json", "-o", "plan.html")
    reason = next(each for each in ran.json["messages"] if each["severity"] == "error")
    assert "line" in reason["message"] and reason["line"] and reason["message"] in ran.err
    assert "there is no plan" in Path("plan.html").read_text()


def test_running_out_of_time_without_a_plan_is_status_4():
    Path("hard.lsm").write_text(hard_model())
    ran = solve("hard.lsm", "-O0", "--time-limit", "1e-6", "--json")
    assert (ran.status, ran.json["status"]) == (4, "no_plan") and "more time" in ran.err


def test_the_time_limit_also_bounds_the_reading(monkeypatch):
    monkeypatch.setattr("lsdsl.cli.solving.LEAST_READING_SECONDS", 0.01)
    monkeypatch.setattr("lsdsl.language.load", lambda *_: time.sleep(60))
    ran = solve("small.lsm", "--time-limit", "0.01", "--json")
    assert (ran.status, ran.json["status"]) == (4, "no_plan") and "being read" in ran.err


def test_warnings_go_to_standard_error_and_into_the_json():
    Path("idle.lsm").write_text(SMALL + "item C { safety_stock = 5; demand = 1 }; buy C\n")
    ran = solve("idle.lsm", "--json")
    assert ran.status == 0 and ran.err.count("idle.lsm:9:") == 1
    assert [(each["severity"], each["line"]) for each in ran.json["messages"]] == [("warning", 9)]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("--gap -1", "fraction"),
        ("--gap nan", "fraction"),
        ("--gap 5", "fraction"),
        ("--time-limit 0", "above 0"),
        ("--time-limit nan", "above 0"),
        ("--time-limit soon", "--time-limit"),
        ("--seed -1", "--seed"),
        ("-O3", "-O"),
        ("--solver gurobi", "cvxpy:GUROBI"),
        ("--enable spll", "did you mean `spl`"),
        ("--set hours", "NAME=VALUE"),
        ("--set hour=3", "did you mean `hours`"),
        ("--freeze 1", "--start"),
        ("--start missing.json", "cannot find"),
        ("--tim-limit 3", "--time-limit"),
        ("-o plan.txt", ".xlsx"),
        ("-o model.mps", "lsdsl compile"),
        ("-o missing/plan.json", "no folder missing"),
        ("-o small.lsm/", "not a folder"),
        (f"-o {'x' * 300}.json", "cannot write"),
    ],
)
def test_bad_options_are_refused_before_the_solve(arguments, said, monkeypatch):
    if arguments.startswith("-o"):
        monkeypatch.setattr("lsdsl.driver.solve_plant", lambda *_: pytest.fail("solved"))
    ran = solve("small.lsm", "--json", *arguments.split())
    assert (ran.status, ran.out) == (2, "") and said in ran.err


def test_an_output_never_overwrites_an_input(folder):
    Path("stock.csv").write_text("sku\nA\n")
    Path("m.lsm").write_text('horizon 1\ntable t = "stock.csv"\nfor r in t { item r.sku }\n')
    os.symlink("m.lsm", "link.json")
    solve("small.lsm", "-o", "plan.json")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    for ran in (
        solve("m.lsm", "-o", "./"),
        solve("m.lsm", "-o", "link.json"),
        solve("small.lsm", "--start", "plan.json", "-o", folder / "plan.json"),
        lsdsl("check", "small.lsm", "--plan", "plan.json", "-o", "plan.json"),
    ):
        assert ran.status == 2 and "overwrite" in ran.err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_failed_write_keeps_the_old_file_and_the_other_outputs(folder, monkeypatch):
    def replace(source, target, original=os.replace):
        if str(target).endswith(".json"):
            raise OSError(28, "No space left on device")
        original(source, target)

    Path("plan.json").write_text("old")
    monkeypatch.setattr(os, "replace", replace)
    ran = solve("small.lsm", "-o", "plan.json", "-o", "plan.html")
    assert ran.status == 2 and "cannot write plan.json: No space" in ran.err and "cost 125" in ran.out
    assert sorted(os.listdir()) == ["plan.html", "plan.json", "small.lsm"] and Path("plan.json").read_text() == "old"


def test_an_internal_fault_is_short(monkeypatch):
    monkeypatch.setattr("lsdsl.driver.run_job", lambda job: 1 / 0)
    ran = solve("small.lsm", "--json")
    assert (ran.status, ran.out) == (1, "") and "internal fault: ZeroDivisionError" in ran.err
    assert len(ran.err.strip().splitlines()) == 2


def test_help_and_version():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    assert lsdsl("--version").out == f"lsdsl {project['version']}\n"
    assert "Exit status" in lsdsl("--help").out
    assert lsdsl().status == lsdsl("sovle").status == 2


@pytest.mark.parametrize("command", ["solve", "check", "compile", "explain", "diff"])
def test_the_manual_has_every_option(command):
    manual = (Path(__file__).parents[2] / "docs/command.md").read_text(encoding="utf-8")
    flags = set(re.findall(r"--[a-z][a-z-]+", lsdsl(command, "--help").out))
    assert flags and not [flag for flag in flags if flag not in manual]
