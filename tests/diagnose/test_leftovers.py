"""Backlog that a plan leaves at the horizon."""

import pytest

import lsdsl
from tests.cli.harness import lsdsl as command

LATE = "horizon 2\nitem A { demand = [0, due]; backlog_cost = 1 }\nbuy A { unit_cost = 5 }\n"
SCENARIOS = "scenario low { probability = 0.5; due = 0 }; scenario high { probability = 0.5; due = 9 }"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (LATE, ["7 of `A`"]),
        (LATE + SCENARIOS, ["in some scenario, 9 of `A`"]),
        (LATE.replace("= 1", "= 1; max_backlog = [0 if t == max(periods) else 1e6 for t in periods]"), []),
        (LATE.replace("[0, due]", "[due, 0]").replace("= 5", "= [9, 0]"), []),
        (LATE.replace("= 1", "= 99; demand_sd = 1"), []),
    ],
    ids=["left", "in a scenario", "forbidden", "caught up", "by chance"],
)
def test_only_backlog_at_the_end_is_pointed_out(text, said):
    messages = lsdsl.load_text(f"param due = 7\n{text}").solve(threads=1).messages
    assert [
        each.message.removeprefix("the plan leaves backlog at the end of the horizon: ") for each in messages
    ] == said


def test_solve_and_check_both_warn(tmp_path):
    model, plan = tmp_path / "late.lsm", tmp_path / "plan.json"
    model.write_text(f"param due = 7\n{LATE}")
    for ran in (command("solve", model, "-o", plan), command("check", model, "--plan", plan)):
        assert (ran.status, ran.err.count("late.lsm:3:1: warning: the plan leaves backlog")) == (0, 1)
