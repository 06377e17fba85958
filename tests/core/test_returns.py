import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lsdsl.rewrites.lot_sizing.returns import ReturnSeparator
from tests.core.cuts import bound, cuts_checked
from tests.support import plant_of, solve

REMANUFACTURING = """
horizon 10
resource line { capacity = 160 }
item product { holding_cost = 1; demand = [104, 108, 88, 108, 105, 97, 107, 113, 100, 107] }
item returned { holding_cost = 0.8; receipts = [46, 52, 47, 34, 51, 59, 41, 43, 50, 52] }
make product on line as new { time = 1; setup_cost = 500 }
make product on line as remade { time = 1; setup_cost = 200; consumes returned }
"""


def returns_model(seed, periods=5):
    dice = random.Random(seed)

    def series(*choices):
        return [dice.choice(choices) for _ in range(periods)]

    def some(*texts, chance=0.2):
        return "; ".join(text for text in texts if dice.random() < chance)

    lines = [f"horizon {periods}", f"resource line {{ capacity = {series(35, 50)}; {some('setups = carry_over')} }}"]
    for kind in "RS":
        extras = some(
            "initial_stock = 17", "disposal_cost = 1", "decay = 0.1", "demand = 2; backlog_cost = 1", "min_stock = 1"
        )
        lines.append(f"item {kind} {{ holding_cost = {series(0.2, 2)}; receipts = {series(5, 11, 18)}; {extras} }}")
    lines.append(some("order spare of R { quantity = 6; due = 2; late_cost = 1 }"))
    for product in "AB"[: dice.randint(1, 2)]:
        extras = some("backlog_cost = 3", "lost_sale_cost = 9", "receipts = 3", "min_stock = 2", chance=0.3)
        stock = f"initial_stock = {dice.choice([0, 21, 30])}"
        lines.append(f"item {product} {{ holding_cost = 1; demand = {series(0, 9, 14, 20)}; {stock}; {extras} }}")
        for way, kinds in enumerate(["", "R", dice.choice(["R", "S", "RS"])][: dice.randint(2, 3)]):
            lead = dice.choice([0, 0, 0, 1, 2]) if way else 0
            parts = [f"setup_cost = {dice.choice([0, 15, 40, 40, 90])}; lead_time = {lead}"]
            parts.append(some("yield = 0.8", "max_lot = 22", "batch = 4", "unit_cost = 2"))
            for kind in kinds:
                quantity = dice.choice([1, 1, 0.5, 2, series(0, 1, 2)])
                parts.append(f"consumes {kind} {{ quantity = {quantity}; after = {dice.randint(0, lead)} }}")
            where, time = ("on line", "time = 1") if way < 2 else ("", "")
            lines.append(f"make {product} {where} as way{way} {{ {'; '.join([time, *parts])} }}")
    if dice.random() < 0.3:
        lines.append(f"item top {{ demand = {series(0, 4)}; holding_cost = 2 }}; make top {{ consumes A }}")
    return "\n".join(lines)


def test_returns_close_most_of_the_gap():
    plant = plant_of(REMANUFACTURING)
    outcome = solve(plant)
    assert "returns" in outcome.passes
    assert outcome.objective == pytest.approx(solve(plant, level=0).objective)
    assert bound(plant, "ls", "lot_counts") < 0.9 * outcome.objective
    assert 0.95 * outcome.objective < bound(plant, "ls", "returns") <= outcome.objective + 1e-6


@settings(max_examples=7)
@given(st.integers(0, 10**6))
def test_returns_change_no_optimum(seed):
    plant = plant_of(returns_model(seed))
    plain, strengthened = solve(plant, level=0), solve(plant, level=1, enable=("returns",))
    assert (strengthened.status, strengthened.objective) == (plain.status, pytest.approx(plain.objective, rel=2e-4))


def test_no_cut_removes_a_plan():
    assert sum(cuts_checked(returns_model(seed), ReturnSeparator) for seed in range(6)) > 10


def test_a_component_that_can_be_bought_is_not_returns():
    (notice,) = solve(plant_of(REMANUFACTURING + "buy returned { unit_cost = 9 }"), enable=("returns",)).warnings
    assert "`returns` does not apply" in notice.message
