"""Corners of the language that the random models do not reach, each with an answer worked out by hand."""

import pytest

from lsdsl.diagnostics import ModelError
from tests.support import solve_text


def model(rules="", make="time = 1", more="", item="demand = [0, 6]; holding_cost = 1"):
    return f"""
        horizon 2
        resource line {{ capacity = 10; setups = carry_over; {rules} }}
        item A {{ {item} }}
        make A on line {{ setup_cost = 5; {make} }}
        {more}
    """


ANSWERS = {
    "an initial item that is not made here": (
        model("initial_setup = B; changeover B -> A { cost = 2 }", more="item B"),
        2,
    ),
    "a timeline that makes nothing": (
        model(more="resource spare { capacity = 5; setups = carry_over; outage check { duration = 7 } }"),
        5,
    ),
    "no setups at all": (model("max_setups = 0", item="demand = [0, 6]; backlog_cost = 3"), 18),
    "a further resource pays its setup time once": (
        model(
            make="time = 1; uses tool { time = 1; setup_time = 3 }",
            more="resource tool { capacity = [3, 6] }",
        ),
        5,
    ),
    "other work takes the pauses": (
        model(more="item B { demand = [0, 7]; holding_cost = 9 }\nmake B { uses line { time = 1 } }"),
        5 + 3,
    ),
    "a family's setup comes on top": (
        model(more="family F on line { members = [A]; setup_cost = 1; setup_time = 4 }"),
        5 + 1,
    ),
    "co-products wait for their batch": (
        model(
            make="time = 1; yields B; campaign { batch = 4; available = by_batch }",
            item="holding_cost = 0",
            more="item B { demand = [0, 6]; holding_cost = 1 }",
        ),
        5 + 2,
    ),
    "rewarded setups are real": (
        model("setups_per_item = 9", "time = 1; setup_time = 3", "cost bonus = -6 * setup[A, line, 1]"),
        -3,
    ),
    "lots that only cost bounds": (model(make="time = 0; campaign { min = 50; finish = true }"), 5 + 44),
    "unlimited overtime": (model("overtime_cost = 2; idle = forbidden", "time = 2; setup_time = 12"), 5 + 2 * 4),
    "a setup that would fill its period": (
        model("all_or_nothing = true", "time = 1; setup_time = 10", item="demand = [0, 6]; backlog_cost = 9"),
        54,
    ),
}


@pytest.mark.parametrize(("text", "answer"), ANSWERS.values(), ids=ANSWERS)
def test_the_optimum_is_as_worked_out(text, answer):
    for level in (0, 2):
        outcome = solve_text(text, level=level)
        assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(answer))


def crew_mate(capacity):
    return f"resource other {{ capacity = {capacity}; setups = carry_over; setup_crew = c }}\nmake A on other"


REFUSED = {
    "overtime.*setup_crew|setup_crew.*overtime": model("overtime_cost = 1; setup_crew = c", more=crew_mate(10)),
    "overtime.*outage|outage.*overtime": model("overtime_cost = 1; outage repair { duration = 1 }"),
    "timelines|capacit": model("setup_crew = c", more=crew_mate(11)),
    "by_batch.*decay": model(make="time = 1; campaign { batch = 4; available = by_batch }", item="decay = 0.1"),
    "profile": model(make="lead_time = 1; profile = [1, 1]"),
    "`uses line` has no place": model("idle = forbidden", more="item B\nmake B { uses line { time = 1 } }"),
    "how long": model("overtime_cost = 1", "min_rate = 0; max_rate = 1", "constraint busy: load[line, 1] >= 30"),
}


@pytest.mark.parametrize(("named", "text"), REFUSED.items(), ids=range(len(REFUSED)))
def test_a_meaningless_combination_is_refused_by_name(named, text):
    with pytest.raises(ModelError) as error:
        solve_text(text)
    assert error.value.diagnostics[0].position is not None
    assert error.match(named)
