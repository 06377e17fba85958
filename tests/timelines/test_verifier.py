"""One plan, written by hand, against models that each forbid something in it."""

from dataclasses import replace

import pytest

from lsdsl.plan.model import Lot, Plan
from lsdsl.plan.timelines import Activity, Schedule
from lsdsl.verify import verify
from tests.support import plant_of

ACTIVITIES = (
    Activity("setup", "A", 0, 2, 1),
    Activity("run", "A", 2, 7, 1, quantity=5),
    Activity("setup", "B", 7, 9, 1),
    Activity("run", "B", 9, 10, 1, quantity=1),
    Activity("run", "B", 10, 13, 2, quantity=3),
)
LOTS = (Lot("A", 1, 5, "line"), Lot("B", 1, 1, "line"), Lot("B", 2, 3, "line", setups=0))


def check(rules="", a="", b="", activities=ACTIVITIES, lots=LOTS, more="", timelines=None, **schedule):
    plant = plant_of(f"""
        horizon 2
        resource line {{ capacity = 10; setups = carry_over; {rules} }}
        item A {{ demand = [5, 0] }}
        item B {{ demand = [1, 3] }}
        make A on line {{ time = 1; setup_time = 2; setup_cost = 7; {a} }}
        make B on line {{ time = 1; setup_time = 2; setup_cost = 4; {b} }}
        {more}
    """)
    line = Schedule(**{"initial_setup": "idle", "activities": activities, **schedule})
    return verify(plant, Plan(2, lots, timelines={"line": line, **(timelines or {})}))


def edited(position, **changes):
    return tuple(replace(each, **changes) if at == position else each for at, each in enumerate(ACTIVITIES))


def test_a_sound_plan_is_costed_and_loaded():
    ledger = check("changeover * -> * { time = 2; cost = 30 }; changeover A -> * { time = 2; cost = 1 }")
    assert not ledger.violations
    assert (ledger.costs["setup"], ledger.load.tolist(), ledger.setup_load.tolist()) == (8, [[10, 3]], [[4, 0]])


REPAIR = "outage repair { duration = 3; earliest = 15; latest = 19 }"
FAULTS = {
    "max_setups is 1": {"rules": "max_setups = 1"},
    "max_products is 1": {"rules": "max_products = 1"},
    "is not full": {"rules": "all_or_nothing = true"},
    "stands still from time 13": {"rules": "idle = forbidden"},
    "without a changeover to idle": {"rules": "idle = loses_setup"},
    "its initial_setup is B": {"rules": "initial_setup = B"},
    "which takes 3": {"rules": "changeover A -> B { time = 3 }"},
    "repair 0 times": {"rules": REPAIR},
    "before its earliest": {"rules": REPAIR, "activities": (*ACTIVITIES, Activity("outage", "repair", 14, 17, 2))},
    "after its latest": {"rules": REPAIR, "activities": (*ACTIVITIES, Activity("outage", "repair", 17, 20, 2))},
    "no setup that it can lose": {"activities": (*ACTIVITIES, Activity("setup", "idle", 13, 13, 2))},
    "below its min 6": {"a": "campaign { min = 6 }"},
    "above its max 3": {"b": "campaign { max = 3 }"},
    "below its min_time 6": {"a": "campaign { min_time = 6 }"},
    "above its max_time 3": {"b": "campaign { max_time = 3 }"},
    "batches of 2": {"a": "campaign { batch = 2 }"},
    "batches of 3": {"b": "campaign { batch = 3; finish = true }"},
    "unfinished batch": {"b": "campaign { batch = 2; available = by_batch }"},
    "not set up for that": {"activities": ACTIVITIES[:2] + ACTIVITIES[3:]},
    "before what comes earlier": {"activities": edited(2, start=6, end=8)},
    "does not lie in period 2": {"activities": edited(2, period=2)},
    "impossible time": {"activities": edited(1, end=float("nan"))},
    "does not know": {"activities": edited(0, name="C")},
    "outside the horizon": {"activities": edited(4, period=3)},
    "but 4 in the lot": {"lots": (*LOTS[:2], replace(LOTS[2], quantity=4))},
    "number of setups of 1": {"lots": (replace(LOTS[0], setups=0), *LOTS[1:])},
    "overtime in period 1": {"overtime": (3.0, 0.0)},
    "setups_per_item is 1": {
        "activities": (*ACTIVITIES, Activity("setup", "A", 13, 15, 2), Activity("setup", "A", 15, 17, 2)),
        "lots": (*LOTS, Lot("A", 2, 0, "line", setups=2)),
    },
    "both need the crew": {
        "rules": "setup_crew = fitters",
        "more": "resource other { capacity = 10; setups = carry_over; setup_crew = fitters }\n"
        "make A on other { setup_time = 2 }",
        "lots": (*LOTS, Lot("A", 1, 0, "other")),
        "timelines": {"other": Schedule("idle", (Activity("setup", "A", 6, 8, 1),))},
    },
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_broken_rule_is_named(fault):
    messages = [violation.message for violation in check(**FAULTS[fault]).violations]
    assert any(fault in message for message in messages), messages


def test_the_open_campaign_may_be_short_of_its_minimum_and_its_batch():
    assert not check(b="campaign { min = 9; batch = 3 }").violations
