"""Bad input, plans that break a fleet's or a packed lane's rules, and plants that they leave without a plan."""

from dataclasses import replace

import pytest

from lsdsl.diagnose import why_no_plan
from lsdsl.diagnostics import ModelError
from lsdsl.language import load_text
from lsdsl.plan.model import Lot, Plan
from lsdsl.plan.tours import Tour
from lsdsl.scheduler.board import Clock
from lsdsl.simulate.advancing import check_can_roll
from lsdsl.solving.settings import Settings
from lsdsl.verify import verify
from tests.support import plant_of, solve, solve_text

FLEET = """horizon 1; item g at plant { initial_stock = 99 }; for s in [a, b, c] { item g at s { demand = 4 } }
fleet vans from plant { vehicle_size = 8; max_vehicles = 2; vehicle_cost = 100; ship g
  road plant -> a { cost = 1 }; road plant -> b { cost = 2 }; road a -> b { cost = 4 }; road plant -> c { cost = 8 } }
"""
LANE = """horizon 1; for part in [p, q, r] { item part { demand = 6 }; buy part from far }
lane far -> port { vehicle_size = 10; vehicle_cost = 100; split_lots = false
  for part in items { carries part { handling_cost = 1 } } }
"""


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("from plant", "from plnat", "no road of `fleet vans` leaves `plnat`"),
        ("ship g", "ship gsa", "`gsa` is declared at no site"),
        ("item g at plant", "item g", "there is no item `g at plant`"),
        ("vehicle_size = 8; ", "", "has no `vehicle_size`"),
        ("cost = 4", "cost = -4", "cannot be negative"),
        ("road a -> b", "road plant -> a", "`road plant -> a` is declared twice"),
        ("horizon 1;", "horizon 1; fleet vans from a { vehicle_size = 1 };", "`fleet vans` is declared twice"),
        ("horizon 1;", "horizon 1; road a -> b;", "fleet"),
    ],
)
def test_errors(old, new, said):
    with pytest.raises(ModelError, match=said):
        load_text(FLEET.replace(old, new))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (FLEET.replace("plant -> c", "b -> c"), "no tour can reach `c`"),
        (FLEET.replace("plant -> c", "plant -> cc"), "nothing that the fleet ships is declared at `cc`"),
        (FLEET.replace("ship g", "ship g { handling_cost = 1 }"), "`handling_cost` has no effect on a fleet"),
        (LANE.replace("vehicle_size = 10; ", ""), "`split_lots` has no effect without `vehicle_size`"),
    ],
)
def test_warnings(text, said):
    assert any(said in each.message for each in load_text(text).warnings)


def test_the_new_words_are_still_names():
    assert solve_text("horizon 1; item fleet { demand = 2 }; item road; buy fleet { unit_cost = 3 }").objective == 6


def test_a_rule_reads_a_fleets_deliveries():
    text = (
        FLEET.replace("demand = 4", "demand = 4; holding_cost = 1") + "constraint more: released[g at c, vans, 1] >= 7"
    )
    assert solve_text(text).objective == pytest.approx(223 + 3)


def test_a_rolling_horizon_is_refused():
    with pytest.raises(ModelError, match="`fleet`"):
        check_can_roll(plant_of(FLEET))


@pytest.mark.parametrize(
    ("tours", "said"),
    [
        (["ab", "c"], None),
        (["ab"], "no tour of vans stops there"),
        (["a", "b", "c"], "drives 3 tours"),
        (["a", "bc"], "from b to c in period 1, and has no such road"),
        (["abc"], "carries 12, where vehicle_size is 8"),
        (["aba", "c"], "visits a 2 times"),
        (["ab", "c", ""], "needs stops"),
    ],
)
def test_the_verifier_drives_the_tours(tours, said):
    lots = tuple(Lot(f"g at {site}", 1, 4, mode="vans", origin="plant") for site in "abc")
    ledger = verify(plant_of(FLEET), Plan(1, lots, tours=tuple(Tour("vans", 1, tuple(each)) for each in tours)))
    found = [each.message for each in ledger.violations]
    assert any(said in each for each in found) if said else (found, ledger.total) == ([], 223)


@pytest.mark.parametrize(
    ("split", "loads", "said"),
    [
        (False, None, 303),
        (True, None, 204),
        (True, ((1, 2), (2, 4)), 204),
        (False, ((1, 2), (2, 4)), "is divided among vehicles"),
        (False, ((1, 6),), "holds 12, where vehicle_size is 10"),
        (False, ((3, 5),), "do not add up to its 6"),
        (True, ((3, 7), (1, -1)), "do not add up to its 6"),
    ],
)
def test_the_verifier_checks_a_packing_and_completes_it(split, loads, said):
    plant = plant_of(LANE.replace("false", str(split).lower()))
    lots = [Lot(item, 1, 6, origin="far", loads=((number, 6),)) for number, item in enumerate("pqr", 1)]
    ledger = verify(plant, Plan(1, (*lots[:2], replace(lots[2], loads=loads))))
    found = [each.message for each in ledger.violations]
    assert any(said in each for each in found) if isinstance(said, str) else (found, ledger.total) == ([], said)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (FLEET.replace("max_vehicles = 2", "max_vehicles = 1"), "`max_vehicles` of fleet `vans` must rise from 1 to 2"),
        (FLEET.replace("size = 8", "size = 7"), "`vehicle_size` of fleet `vans` must rise from 7 to 8"),
        (FLEET.replace("plant -> c", "b -> c"), "needs more roads"),
        (LANE.replace("size = 10", "size = 5"), "needs `split_lots = true`"),
    ],
)
def test_why_there_is_no_plan(text, said):
    outcome = solve(plant_of(text), level=0)
    assert outcome.status == "infeasible"
    assert said in "\n".join(map(str, why_no_plan(outcome.plant, Settings(threads=1), "infeasible", Clock())))
