"""Reasons for plants with no plan. Each expected amount is worked out by hand."""

import pytest

from lsdsl.diagnose import why_no_plan
from lsdsl.diagnose.shortages import certain_shortages
from lsdsl.scheduler.board import Clock
from lsdsl.solving.settings import Settings
from tests.cli.harness import lsdsl
from tests.diagnose.random_plants import GENERATORS, check_findings, findings_of, solved_plants
from tests.support import plant_of, solve

# 600 units take 300 of the 286 that three weeks hold, and the 14 missing make 28 units.
FILLER = """\
param hours = [100, 100, 86, 100]
horizon 4 weeks from 2027-01-04
resource filler { capacity = hours }
item cola { demand = [100, 200, 300, 0]; holding_cost = 1 }
make cola on filler { time = 0.5; setup_cost = 9 }
"""
LINE = "horizon 2\nresource line { capacity = 10 }\n"
PAIR = "item A { demand = 1 }\nitem B { demand = 1 }\nmake A on m { time = 1 }\nmake B on m { time = 1 }"


@pytest.fixture(autouse=True)
def faults_show(monkeypatch):
    monkeypatch.setenv("LSDSL_TRACEBACK", "1")
    monkeypatch.setattr("lsdsl.diagnose.reasons.SECONDS", 300)


def reasons(text, status="infeasible", **settings):
    plant = plant_of(text)
    assert solve(plant, **settings).status == status
    return why_no_plan(plant, Settings(threads=1, **settings), status, Clock())


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_capacity_or_lateness_with_their_lines(solver):
    (reason,) = reasons(FILLER, solver=solver)
    assert reason.message == (
        "there is no plan: `filler` needs 14 more units of capacity by week 3, or 28 of `cola` must be late"
    )
    assert reason.notes[:2] == (
        "<model>:3:1: in conflict: `capacity` of `filler`",
        "<model>:4:1: in conflict: `demand` of `cola`",
    )
    assert "at least 300 of the capacity of `filler`, which has 286" in reason.notes[2]
    assert solve(plant_of(FILLER, hours=[100, 100, 100, 100])).status == "optimal"
    assert solve(plant_of(FILLER, hours=[100, 100, 99.9, 100])).status == "infeasible"


@pytest.mark.parametrize(
    ("text", "relief"),
    [
        (LINE + "item A { demand = [0, 23] }\nmake A on line { time = 1 }", "3 more units of capacity by period 2"),
        (
            "horizon 1\nresource m { capacity = 5; overtime_cost = 1; max_overtime = 2 }\n"
            "item A { demand = 10 }\nmake A on m { time = 1 }",
            "`m` needs 3 more units",
        ),
        ("horizon 1\nitem A { demand = 5; max_stock = 2 }\nbuy A { min_lot = 10 }", "must fall from 10 to 7"),
        ("horizon 1\nitem A { demand = 5; max_stock = 2 }\nbuy A { min_lot = 10 }", "must rise by 3 in period 1"),
        ("horizon 2\nitem A { demand = [0, 9] }\nbuy A { max_lot = 4 }", "`max_lot` of `A` must rise from 4 to 4.5"),
        ("horizon 1\nitem A { min_stock = 9; initial_stock = 4 }", "`min_stock` of `A` must fall by 5 in period 1"),
        ("horizon 1\nitem A { demand = 9; backlog_cost = 1; max_backlog = 2 }", "7 of the demand for `A` must be"),
        ("horizon 3\nitem A { demand = [0, 4, 0] }\nbuy A { lead_time = 2 }", "must fall from 2 to 1"),
        (
            "horizon 2\nitem A { demand = [0, 5] }\nitem B { initial_stock = 4 }\n"
            "make A { consumes B { quantity = 2 } }",
            "6 more of `B` must arrive by period 2",
        ),
        (
            "horizon 2\nitem A { demand = 5 }\nbuy A\nconstraint cap[t in periods]: made[A, t] <= 8 - 4 * t",
            "constraint `cap[",
        ),
        ("horizon 1\nvar x integer\nconstraint odd: 2 * x == 0.5", "constraint `odd` must give by 0.5"),
        (
            "horizon 1\nresource m { capacity = 9; setups = carry_over; max_products = 1 }\n" + PAIR,
            "`max_products` of `m` must rise from 1 to 2",
        ),
        (
            "horizon 1\nitem A { initial_stock = 9; max_stock = 5 }\nitem B { demand = 2 }",
            "`max_stock` of `A` must rise by 4 in period 1 and 2 of `B` must be late",
        ),
        (
            "horizon 1\nitem A { demand = 10; demand_sd = 1; service { no_stockout = 99% } }\nbuy A { max_lot = 10 }",
            "`max_lot` of `A` must rise from 10 to 12.4",
        ),
    ],
)
def test_the_smallest_relief(text, relief):
    assert relief in reasons(text)[0].message


def test_the_conflict_leaves_out_what_is_innocent():
    innocent = "resource oven { capacity = 50 }\nitem bun { demand = 5; min_stock = 1 }\nmake bun on oven { time = 1 }"
    assert "bun" not in str(reasons(FILLER + innocent)[0])


def test_scenarios_are_named():
    text = LINE + "param d = 5\nitem A { demand = d }\nmake A on line { time = 1 }\n"
    reason = reasons(text + "scenario low { probability = 0.5 }\nscenario high { probability = 0.5; d = 12 }")[0]
    assert "`capacity` of `line` must rise by 2 a period in every scenario" in reason.message
    assert "no plan even on its own: scenario `high`" in reason.notes


def test_frozen_periods():
    text = "horizon 3\nitem A {{ demand = {}; holding_cost = 9 }}\nbuy A {{ setup_cost = 1 }}"
    start = solve(plant_of(text.format([5, 5, 5]))).plan
    reason = reasons(text.format([5, 8, 5]), start=start, freeze=2)[0]
    assert "only 1 of the 2 frozen periods can be kept, or 3 of `A` must be late" in reason.message


def test_an_unbounded_cost_and_its_direction():
    text = "horizon 2\nitem A { holding_cost = 1 }\nmake A { unit_cost = 1; setup_cost = 4 }\n"
    (reason,) = reasons(text + "cost sales = -5 * made[A, 2]", "unbounded")
    assert "`sales` falls without limit, since nothing limits the lots of `A` and the stock of `A`" in reason.message
    assert reason.position.line == 4
    assert reason.notes[0] == "<model>:3:1: each step adds 1 to the lots of `A` in period 2"


def test_a_ranked_cost_may_be_unbounded_where_the_total_is_not():
    (reason,) = reasons("horizon 1\nvar x\ncost gain = -x\ncost fee = 2 * x\npriorities [gain]", "unbounded")
    assert "`gain` falls without limit, since nothing limits variable `x`" in reason.message


def test_without_time_the_arithmetic_remains(monkeypatch):
    monkeypatch.setattr("lsdsl.diagnose.reasons.GRACE_SECONDS", 60)
    (reason,) = why_no_plan(plant_of(FILLER), Settings(), "infeasible", Clock(0))
    assert "which has 286" in reason.message


@pytest.mark.parametrize("place", ["trials.run_job", "infeasible.demands_of"])
def test_a_fault_in_the_search_is_no_fault_of_the_run(place, monkeypatch):
    monkeypatch.delenv("LSDSL_TRACEBACK")
    monkeypatch.setattr(f"lsdsl.diagnose.{place}", lambda *_: 1 / 0)
    assert why_no_plan(plant_of(FILLER), Settings(), "infeasible", Clock())[0].message.startswith("there is no plan")


def test_a_false_verdict_is_doubted():
    (doubt,) = why_no_plan(plant_of(FILLER, hours=200), Settings(), "infeasible", Clock())
    assert "yet the model has one" in doubt.message


@pytest.mark.parametrize("kind", GENERATORS)
def test_random_plants(kind):
    """Every relief gives a plan, every conflict is one, and arithmetic condemns no plant that has a plan."""
    checked, wanted = 0, 2 if kind == "timelines" else 5
    for seed, plant, status in solved_plants(kind, range(200)):
        if status != "infeasible":
            assert not certain_shortages(plant), seed
            continue
        check_findings(plant, findings_of(plant))
        if (checked := checked + 1) == wanted:
            break
    assert checked == wanted


def test_the_command_gives_reasons_and_warnings(tmp_path):
    (model := tmp_path / "m.lsm").write_text(FILLER)
    solved, checked = lsdsl("solve", model, "--threads", 1), lsdsl("check", model)
    assert (solved.status, checked.status) == (3, 0)
    assert "needs 14 more units" in solved.err
    assert "which has 286" in checked.err


@pytest.mark.parametrize(
    "text",
    [
        "item A { demand = 5 }; item B; make A { consumes B }; make B { consumes A }",
        "item A { demand = 5; initial_stock = 6 }; item B; make A { consumes B }; make B { consumes A }",
        "item A; item B; item C { demand = 1 }; make C { consumes A }; make A { consumes B }; make B { consumes A }",
        "item A; item B; make A { consumes B }; make B { consumes A }; constraint c: stock[A, 2] >= 1",
        "item A { demand = [0, 5] }; item B; item C; buy C\n"
        "make A { lead_time = 1; consumes B; consumes C }; make B { consumes A { quantity = 0.5 } }",
    ],
)
def test_a_loop_is_called_a_loop(text):
    (reason,) = reasons(f"horizon 2\n{text}")
    assert reason.message.startswith(
        "there is no plan: the bill of materials has a loop that nothing feeds: `A` consumes 1 of `B` and `B` consumes"
    )


def test_a_loop_is_not_blamed_for_another_cause():
    (reason,) = reasons(FILLER + "item A; item B; make A { consumes B }; make B { consumes A }")
    assert "loop" not in str(reason)
