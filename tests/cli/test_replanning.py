import json
from pathlib import Path

import pytest

from tests.cli.harness import SMALL, SMALL_COST, edit_workbook, lsdsl, solve


@pytest.fixture(autouse=True)
def old_plan(folder):
    solve("small.lsm", "-o", "old.json", "-o", "old.xlsx")


def lots(path):
    return {(lot["item"], lot["period"]): lot["quantity"] for lot in json.loads(Path(path).read_text())["plan"]["lots"]}


def test_a_start_does_not_change_the_optimum():
    cold = solve("small.lsm", "--set", "peak=5", "--json").json["objective"]
    assert solve("small.lsm", "--set", "peak=5", "--start", "old.json", "--json").json["objective"] == pytest.approx(
        cold
    )


def test_a_start_is_kept_when_there_is_no_time_to_improve_it():
    ran = solve("small.lsm", "--start", "old.json", "--time-limit", "1e-6", "--json")
    assert (ran.status, ran.json["objective"]) == (0, pytest.approx(SMALL_COST))


@pytest.mark.parametrize("level", ["-O0", "-O1", "-O2"])
def test_frozen_periods_keep_even_a_wasteful_lot(level):
    edit_workbook("old.xlsx", "lots", lambda sheet, rows: setattr(rows[0]["quantity"], "value", 85))
    ran = solve("small.lsm", level, "--start", "old.xlsx", "--freeze", 1, "-o", "new.json", "--json")
    assert lots("new.json") == pytest.approx({("A", 1): 85, ("B", 2): 35})
    assert (ran.json["status"], ran.json["objective"]) == ("optimal", pytest.approx(60 + 65 + 55 + 25 + 15 + 15))


def test_a_freeze_that_leaves_no_plan_says_so():
    ran = solve("small.lsm", "--set", "peak=60", "--start", "old.json", "--freeze", 3)
    assert ran.status == 3 and "keeps the frozen periods" in ran.err


def test_a_start_must_fit_the_model():
    assert "0 to 4" in solve("small.lsm", "--start", "old.json", "--freeze", 5).err
    Path("renamed.lsm").write_text(SMALL.replace("B", "C"))
    ran = solve("renamed.lsm", "--start", "old.json", "--freeze", 1)
    assert ran.status == 0 and "leaves out 1 lot" in ran.err
    ran = solve("renamed.lsm", "--start", "old.json", "--freeze", 2)
    assert ran.status == 2 and "cannot freeze the lot of B on line in period 2" in ran.err


def test_diff_shows_what_changed():
    solve("small.lsm", "--set", "peak=45", "-o", "new.json")
    rows = [line.split() for line in lsdsl("diff", "old.json", "new.json").out.splitlines()]
    assert ["3", "A", "line", "40", "55", "15"] in rows and not any("B" in row for row in rows)
    assert lsdsl("diff", "old.json", "old.json").out.startswith("The plans have the same")
