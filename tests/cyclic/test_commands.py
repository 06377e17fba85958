import pytest

from lsdsl.sweep.results import result_of
from tests.cli.harness import SMALL, edit_workbook, lsdsl
from tests.support import plant_of, solve

WHEEL = """\
horizon cyclic
param slack = 0
resource press { capacity = 8; slack = slack }
for part in ["lid", "<b>007"] {
  item part { demand = 100; holding_cost = 1.2 }
  make part on press { time = 0.02; setup_time = 1; setup_cost = 45 }
}
"""


@pytest.fixture
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "wheel.lsm").write_text(WHEEL)
    return tmp_path / "wheel.lsm"


def test_saved_plans_reopen_compare_and_start(model):
    outputs = ["a.json", "a.xlsx", "a.html", "a.sqlite", "tables/"]
    solved = lsdsl("solve", model, *(part for name in outputs for part in ("-o", name)))
    assert (solved.status, "cost per unit of time 180" in solved.out) == (0, True)
    assert lsdsl("check", model, "--plan", "a.xlsx", "--json").json["objective"] == pytest.approx(180)
    assert lsdsl("diff", "a.json", "a.xlsx", "--json").json["same"]
    assert lsdsl("solve", model, "--start", "a.json").err == ""
    assert "not used" in lsdsl("solve", model, "--set", "slack=0.4", "--start", "a.json", "-o", "b.json").err
    [change] = lsdsl("diff", "a.json", "b.json", "--json").json["changes"]["cycles"]
    assert (change["old"], change["new"]) == pytest.approx((1, 2.5))
    assert "no errors, 0 warnings" in lsdsl("check", model).out
    assert "(ELSP) of 2 items at a load of 50.0%" in lsdsl("explain", model).out


def test_an_edited_workbook_is_costed(model):
    def double(sheet, rows):
        for cell in (row[name] for row in rows for name in ("length", "start", "quantity") if name in row):
            cell.value *= 2

    lsdsl("solve", model, "-o", "a.xlsx")
    edit_workbook("a.xlsx", "cycles", double)
    assert lsdsl("check", model, "--plan", "a.xlsx").status == 3
    edit_workbook("a.xlsx", "cycle_lots", double)
    assert lsdsl("check", model, "--plan", "a.xlsx", "--json").json["objective"] == pytest.approx(45 + 180)


def test_plans_of_periods_and_cycles_do_not_pass_for_each_other(model):
    model.with_name("small.lsm").write_text(SMALL)
    lsdsl("solve", model, "-o", "wheel.json")
    lsdsl("solve", "small.lsm", "-O0", "-o", "small.json")
    assert "the plan is one of periods" in lsdsl("check", model, "--plan", "small.json", "-o", "a.html").err
    assert "is a cyclic schedule" in lsdsl("check", "small.lsm", "--plan", "wheel.json").err
    assert "is a cyclic schedule" in lsdsl("solve", "small.lsm", "--start", "wheel.json").err


def test_a_sweep_measures_slack_and_cycle_time():
    result = result_of(solve(plant_of(WHEEL, slack=0.4)))
    assert (result.objective, result.measures["idle"], result.measures["cycle_time"]) == pytest.approx((261, 0.4, 2.5))


@pytest.mark.parametrize(
    "command", ["compile -o a.mps", "solve --relax", "explain --math", "simulate", "solve --start a.json --freeze 1"]
)
def test_what_needs_periods_or_a_program_is_refused(model, command):
    lsdsl("solve", model, "-o", "a.json")
    ran = lsdsl(*command.split(), model)
    assert (ran.status, "`horizon cyclic`" in ran.err) == (2, True)


@pytest.mark.parametrize(
    ("old", "new", "status", "said"),
    [
        ("1.2 }", "1.2\n shelf_life = 3 }", 2, ":6:2: error: `shelf_life` does not combine"),
        ("45 }", "45; consumes lid }", 2, "`consumes` does not combine"),
        ("45 }", "45 }; buy part", 2, "a second way to get `lid`"),
        ("param slack = 0", "param slack = 0; constraint c: stock[lid, 1] <= 5", 2, "`constraint` does not combine"),
        ("param slack = 0", "param slack = 0; scenario a { probability = 1 }", 2, "`scenario` does not combine"),
        ("cyclic\nparam slack = 0", "3\nparam slack = 0.1", 2, "`slack` needs `horizon cyclic`"),
        ("cyclic", "cyclic weeks from 2027-01-04", 2, "has no calendar"),
        ("1.2", "0", 2, "stock costs nothing"),
        ("; setup_time = 1; setup_cost = 45", "", 2, "setups are free"),
        ("capacity = 8", "capacity = 4", 3, "demand takes 100.0% of `press`"),
        ("capacity = 8", "capacity = 0", 3, "has no capacity"),
        ("45 }", "45; max_lot = 40 }", 3, "setups take 62.5% of `press`"),
        ("slack }", "0; setups = carry_over; changeover lid -> * { allowed = false } }", 3, "no allowed changeovers"),
        ("param slack = 0", "param slack = 0; item cup { demand = 1 }", 3, "nothing makes or buys it"),
    ],
)
def test_messages(model, old, new, status, said):
    model.write_text(WHEEL.replace(old, new))
    ran = lsdsl("solve", model)
    assert (ran.status, said in ran.err) == (status, True), ran.err
    assert said in lsdsl("check", model).err


def test_a_param_may_still_be_called_cyclic():
    assert plant_of("param cyclic = 3; horizon cyclic; item cyclic").periods == 3
