"""Bad input, plans that break the planning words, and plants that they leave without a plan."""

from dataclasses import replace

import pytest

from lsdsl.diagnose import likely_mistakes, why_no_plan
from lsdsl.diagnostics import ModelError
from lsdsl.language import load_text
from lsdsl.plan.orders import Delivery
from lsdsl.scheduler.board import Clock
from lsdsl.simulate.advancing import check_can_roll
from lsdsl.solving.settings import Settings
from lsdsl.verify import verify
from tests.support import plant_of, solve, solve_text

FROM_TABLE = """horizon 4 weeks from 2027-01-04; item pump; buy pump; table lines = "lines.csv"
for row in lines { order row.number of row.sku { quantity = row.units; due = row.due } }"""
ALL = """horizon 3; item p { on_hand { quantity = 4; usable_through = 2 }; final_stock = 1; holding_cost = 1 }
resource m { capacity = 9; units { min = 1; max = 2; cost = 1; integer = true }
  maintenance oil { duration = 3; first = 2 } }
make p on m { time = 1; valid_from = 2 }
order o of p { quantity = 4; due = 2; late_cost = 1; in_full = true }
order firm of p { quantity = 0.5; due = 1 }"""


def loaded(folder, *rows):
    (folder / "lines.csv").write_text("\n".join(["number,sku,units,due", "so1,pump,1,2027-01-12", *rows]))
    return load_text(FROM_TABLE, folder=folder)


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("so2,pmup,1,2027-01-12", "there is no item `pmup`"),
        ("so1,pump,1,2027-01-19", "`order so1` is declared twice"),
        ("so2,pump,1,soon", "is neither a period nor a date"),
        ("so2,pump,1,2027-02-30", "2027-02-30"),
        ("so2,pump,1,", "has no `due`"),
        ("so2,pump,-1,2", "cannot be negative"),
    ],
)
def test_a_bad_order_line_is_named_with_its_row(tmp_path, row, said):
    with pytest.raises(ModelError) as caught:
        loaded(tmp_path, row)
    (error,) = caught.value.diagnostics
    assert said in error.message
    assert any("lines.csv" in note and "3" in note for note in error.notes)


def test_orders_outside_the_horizon(tmp_path):
    found = loaded(tmp_path, "past,PUMP,1,2026-11-02", "future,pump,1,2027-02-01")
    assert [(order.name, order.item, order.due) for order in found.plant.orders] == [
        ("so1", "pump", 2),
        ("past", "pump", 1),
    ]
    assert "order `future` is due after the horizon, so it is left out" in [each.message for each in found.warnings]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("item p; order o of p { quantity = 1; due = 2027-01-04 }", "the horizon has no calendar"),
        ("item p; buy p { valid_from = 2; valid_until = 1 }", "contradicts"),
        ("resource m { capacity = 1 }; cost c = units[m, 1]", "has no `units`"),
        ("cost c = vehicles[a, b, 1]", "there is no lane `a -> b`"),
        ("item p; buy p from s as x; cost c = released[p, s, y, 1]", "there is no mode `y`"),
        ("resource m { capacity = 1; setups = carry_over; units }", "needs a `max`"),
        (
            "resource m { capacity = 1; setups = carry_over; idle = forbidden; maintenance x { duration = 1 } }",
            "`maintenance`",
        ),
        ("item p { demand_sd = 1 }; order o of p { quantity = 1; due = 1 }", "an `order`"),
        ("item p { demand_sd = 1; final_stock = 0 }", "`final_stock`"),
        (
            "item p; order o of p { quantity = 1; due = 1; lost_cost = 1; priority = 1 }; "
            "scenario s { probability = 1 }",
            "`priority`",
        ),
    ],
)
def test_refusal(text, said):
    with pytest.raises(ModelError) as caught:
        solve_text(f"horizon 2; {text}")
    assert said in caught.value.diagnostics[0].message


def test_a_rolling_horizon_refuses_orders_by_name():
    with pytest.raises(ModelError, match="`order`"):
        check_can_roll(plant_of(ALL))


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"orders": {"o": (Delivery(1, 4),)}}, "before it is due"),
        ({"orders": {"o": (Delivery(2, 3), Delivery(3, 1))}}, "against in_full"),
        ({"orders": {"o": ()}}, "is for 4, and gets 0"),
        ({"orders": {"o": (Delivery(9, 4),)}}, "impossible period"),
        ({"orders": {"firm": (Delivery(2, 0.5),)}}, "may not be later"),
        ({"orders": {"other": ()}}, "no order other"),
        ({"units": {"m": (1, 1.5, 1)}}, "not whole"),
        ({"units": {"m": (1, 3, 1)}}, "above max 2"),
        ({"units": {}}, "below min 1"),
        ({"maintenance": {"m": {"oil": 1}}}, "outside its periods 2 to 3"),
        ({"maintenance": {}}, "has no period"),
        ({"lots": (), "items": {}}, "below final_stock 1"),
        ({"orders": {"o": (Delivery(3, 4),)}, "items": {}}, "expires in period 2"),
    ],
)
def test_the_verifier_finds(changes, said):
    outcome = solve_text(ALL, level=0)
    assert any(said in each.message for each in verify(outcome.plant, replace(outcome.plan, **changes)).violations)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "item p; buy p { lead_time = 2 }; order o of p { quantity = 1; due = 1 }",
            "order `o` must wait until period 3",
        ),
        ("item p { initial_stock = 1 }; order o of p { quantity = 3; due = 1 }", "2 of order `o` must be lost"),
        ("item p { demand = 1 }; buy p { valid_from = 2 }", "must fall from 2 to 1"),
        ("item p { initial_stock = 2; final_stock = 5 }", "`final_stock` of `p` must fall from 5 to 2"),
        ("item p { demand = 1; on_hand { quantity = 3; usable_through = 2 } }", "must rise from 2 to 3"),
        ("resource m { capacity = 4; maintenance oil { duration = 6 } }", "`oil` of `m` must fall from 6 to 4"),
        (
            "resource m { capacity = 4; units { max = 1 } }; item p { demand = 8 }; make p on m { time = 1 }",
            "`max` of the units of `m` must rise from 1 to 2",
        ),
        (
            "resource m { capacity = 4; setups = carry_over; initial_setup = a; "
            "changeover a -> p { allowed = false } }\n"
            "item a; item p { demand = 1 }; make p on m",
            "`changeover a -> p` on `m` must be allowed",
        ),
    ],
)
def test_the_reason_for_no_plan(text, said, monkeypatch):
    monkeypatch.setenv("LSDSL_TRACEBACK", "1")
    monkeypatch.setattr("lsdsl.diagnose.reasons.SECONDS", 300)
    plant = plant_of(f"horizon 3; {text}")
    assert solve(plant).status == "infeasible"
    (reason,) = why_no_plan(plant, Settings(threads=1), "infeasible", Clock())
    assert said in "\n".join([reason.message, *reason.notes])


def test_an_order_that_cannot_be_met_is_seen_without_solving():
    plant = plant_of(
        "horizon 3; item p; buy p { valid_from = 3 }; order o of p { quantity = 5; due = 1; max_late = 1 }"
    )
    assert [each.message for each in likely_mistakes(plant)] == [
        "`p` is 5 short in period 2, and none can arrive before period 3"
    ]
