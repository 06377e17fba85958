import pytest

import lsdsl as package
from tests.cli.harness import edit_workbook, lsdsl

SHOP = """\
horizon 1 weeks from 2027-01-04
resource lathe { capacity = 1; congestion = queue }
item axle { demand = 640; holding_cost = 2 }; item bar; buy bar
make axle on lathe {
  time = 0.001; setup_time = 0.02; min_lot = 80; max_lot = 80; wip_cost = 1; initial_wip = 192
  consumes bar { quantity = 2 }
}
"""


@pytest.fixture
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shop.lsm").write_text(SHOP.replace("item bar;", "item bar { holding_cost = 1 };"))
    return tmp_path / "shop.lsm"


def test_saved_plans_reopen_and_take_edits(model):
    def release_more(sheet, rows):
        rows[0]["released"].value += 10

    outputs = ["a.json", "a.xlsx", "a.html", "a.sqlite", "tables/"]
    solved = lsdsl("solve", model, *(part for name in outputs for part in ("-o", name)))
    assert (solved.status, "Lots out of queues" in solved.out) == (0, True)
    assert lsdsl("check", model, "--plan", "a.xlsx", "--json").json["objective"] == pytest.approx(192)
    assert lsdsl("diff", "a.json", "a.xlsx", "--json").json["same"]
    assert lsdsl("solve", model, "--start", "a.json").err == ""
    assert lsdsl("simulate", model, "--plan", "a.json", "--runs", 50, "--json", "-o", "b.html").json["costs"]["wip"]
    assert "does not apply to `congestion = queue`" in lsdsl("why", model, "axle", "--plan", "a.json").err
    edit_workbook("a.xlsx", "queues", release_more)
    [change] = lsdsl("diff", "a.json", "a.xlsx", "--json").json["changes"]["queues"]
    assert (change["measure"], change["change"]) == ("released", 10)
    assert "bar" in lsdsl("check", model, "--plan", "a.xlsx").err
    assert "no errors, 0 warnings" in lsdsl("check", model).out
    assert "lathe: an M/G/1 queue" in lsdsl("explain", model).out


def test_deliveries_come_first_in_first_out(model):
    deliveries = package.load(model).solve().table("deliveries")
    assert deliveries.groupby("source")["quantity"].sum().to_dict() == pytest.approx({"wip": 192, "make": 448})


@pytest.mark.parametrize("command", ["compile {} -o a.mps", "solve {} --relax", "simulate {} --rolling"])
def test_what_needs_a_linear_program_is_refused(model, command):
    ran = lsdsl(*command.format(model.name).split())
    assert (ran.status, "`congestion = queue`" in ran.err) == (2, True)


@pytest.mark.parametrize(
    ("old", "new", "status", "said"),
    [
        ("capacity = 1", "capacity = 1; overtime_cost = 3", 2, "`overtime_cost` does not work on a resource with"),
        ("min_lot = 80", "batch = 80", 2, ":5:36: error: `batch` does not work"),
        ("640", "640; demand_sd = 5; backlog_cost = 1", 2, "`demand_sd` does not combine with `congestion = queue`"),
        ("buy bar", "buy bar { uses lathe { time = 1 } }", 2, "`uses` cannot name"),
        ("buy bar", "buy bar; constraint c: load[lathe, 1] <= 1", 2, "`load` of `lathe` in a rule"),
        ("time = 0.001; setup_time = 0.02; min_lot = 80; max_lot = 80", "setup_time = 1", 2, "nothing limits the lots"),
        ("1 weeks from 2027-01-04", "cyclic", 2, "`congestion` does not combine with `horizon cyclic`"),
        ("; congestion = queue", "", 3, "`wip_cost` has no effect"),
        ("wip_cost = 1; ", "", 0, "is free"),
        ("640", "800", 3, "there is one without `congestion = queue`"),
        ("640", "1500", 3, "that is without the queues"),
    ],
)
def test_messages(model, old, new, status, said):
    model.write_text(SHOP.replace(old, new))
    ran = lsdsl("solve", model, "--threads", 1)
    assert (ran.status, said in ran.err) == (status, True), ran.err
