import pytest

from lsdsl.diagnostics import ModelError
from tests.support import solve_text

NORMAL = "demand_sd = 2; backlog_cost = 5"
LEVELS = f"{NORMAL}; replenishment = static_dynamic"
LOSING = "demand_sd = 2; replenishment = static_dynamic; lost_sale_cost"
ROBUST = "robust { budget = 1 }"
SCENARIO = "scenario only { probability = 1 }"


def model(item, make="", more="", resource=""):
    return f"""
        horizon 2
        resource line {{ capacity = 100; {resource} }}
        item A {{ demand = 10; holding_cost = 1; {item} }}
        make A on line {{ {make} }}
        {more}
    """


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (model(f"{NORMAL}; lost_sale_cost = 3"), ["demand_sd", "lost_sale_cost"]),
        (model(f"{NORMAL}; max_stock = 30"), ["demand_sd", "max_stock"]),
        (model(f"{NORMAL}; decay = 0.1"), ["demand_sd", "decay"]),
        (model(NORMAL, more="constraint floor: stock[A, 1] >= 5"), ["demand_sd", "asks for more `stock`"]),
        (model(NORMAL, more="priorities [backlog, total]"), ["priorities"]),
        (
            model(f"{NORMAL}; service {{ fill_rate = 0.9 }}", more="item B; make B { consumes A }"),
            ["fill_rate", "compo"],
        ),
        (model(NORMAL, more="route A { step only }; family F { members = [A]; setup_cost = 1 }"), ["family", "route"]),
        (model(LEVELS, "profile = [1]"), ["static_dynamic", "a profile"]),
        (model(LEVELS, "campaign { min = 3 }", resource="setups = carry_over"), ["static_dynamic", "campaign"]),
        (model(LEVELS, resource="setups = carry_over; idle = forbidden"), ["static_dynamic", "idle"]),
        (model(f"{LEVELS}; lost_sale_cost = 3"), ["lost_sale_cost", "backlog_cost"]),
        (model(f"{LOSING} = 3", "lead_time = 1"), ["lost_sale_cost", "lead_time"]),
        (model(f"{LOSING} = [3, 4]"), ["lost_sale_cost", "rises"]),
        (model(LEVELS, "min_lot = 4"), ["static_dynamic", "min_lot"]),
        (model(LEVELS, more="buy A"), ["static_dynamic", "several ways"]),
        (model(LEVELS, more=SCENARIO), ["static_dynamic", "scenario"]),
        (model("backlog_cost = 1", "yield_sd = 0.1", "item B; make B { consumes A }"), ["yield_sd", "component"]),
        (model("", "setup_time = 3; setup_time_sd = 1"), ["setup_time_sd", "overtime_cost"]),
        (model("", "setup_time_sd = 1", resource="overtime_cost = 1"), ["setup_time_sd", "`setup_time` above 0"]),
        (
            model("", "time = 1; time_deviation = 1", ROBUST, "setups = carry_over; idle = forbidden"),
            ["time_deviation", "idle"],
        ),
        (model("demand_deviation = 1; shelf_life = 1", more=ROBUST), ["demand_deviation", "shelf_life"]),
        (model("demand_deviation = 1", more=f"{ROBUST}; {SCENARIO}"), ["robust", "scenario"]),
    ],
)
def test_what_cannot_be_combined_is_refused_by_name(text, words):
    with pytest.raises(ModelError) as refused:
        solve_text(text)
    first = refused.value.diagnostics[0]
    assert all(word in first.message + first.help for word in words), first


def test_a_free_shortage_gives_a_warning():
    outcome = solve_text(model("demand_sd = 2", "setup_cost = 1"))
    assert not outcome.plan.lots and "shortage of `A` is free" in outcome.warnings[0].message
