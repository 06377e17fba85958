"""The dynamic program over campaigns by itself, against the textbook program."""

import math
import os

import pytest

from lsdsl.bounds.campaigns import sweeps
from lsdsl.bounds.campaigns.machine import Campaigns, why_not_campaigns
from lsdsl.bounds.campaigns.passes import CampaignProgram
from lsdsl.bounds.campaigns.refinement import solve_campaigns
from lsdsl.driver import new_job
from lsdsl.formulate.facts import Facts
from lsdsl.solving.selection import decide
from lsdsl.solving.settings import Settings
from tests.support import plant_of, solve
from tests.timelines.random_plants import Dice, block

SEEDS = int(os.environ.get("TIMELINE_SEEDS", "12"))


def random_text(seed):
    dice = Dice(seed)
    count, periods = dice.choice([(1, 5), (2, 5), (2, 7), (3, 5), (3, 6)])
    items, split = "ABC"[:count], dice.random() < 0.5
    place = {item: dice.choice([0, 1, 4]) for item in [*items, "idle"]}
    changeovers = [
        block(f"changeover {a} -> {b}", f"time = {2 + split * abs(place[a] - place[b])}; cost = {3 + 4 * place[a]}")
        for a in place
        for b in items
    ]
    rules = (
        f"capacity = {dice.series([10, 10, 14, 20, 20, 7.3, 0], periods)}; setups = carry_over",
        f"initial_setup = {dice.choice(['idle', 'any', 'A'])}; split_setups = {str(split).lower()}",
        dice.choice(["max_setups = 1", "max_setups = 1", "setups_per_item = 2", ""]),
    )
    lines = [f"horizon {periods}", block("resource line", *rules, *changeovers * (dice.random() < 0.3))]
    for item in items:
        stock = (
            f"demand = {[0, dice.choice([0, 0, 2]), *dice.series([0, 0, 1.7, 3, 5, 8], periods - 2)]}",
            f"holding_cost = {dice.choice([0, 1, 1, 3, 9, dice.series([0, 1, 4], periods)])}",
            dice.maybe(0.3, "initial_stock = 4" + dice.maybe(0.4, "; min_stock = 1")),
            dice.maybe(0.1, f"receipts = {dice.series([0, 0, 3], periods)}"),
        )
        campaign = block(
            "campaign",
            dice.maybe(0.4, f"min = {dice.choice([3, 5, 7])}"),
            dice.maybe(0.35, f"max = {dice.choice([8, 9, 13])}"),
            dice.maybe(0.5, f"batch = {dice.choice([2, 3, 4])}" + dice.maybe(0.3, "; available = by_batch")),
            dice.maybe(0.15, "min_time = 4"),
            dice.maybe(0.15, "max_time = 11"),
            dice.maybe(0.3, "finish = true"),
        )
        way = (
            f"time = {dice.choice([1, 1, 0.5, 1.3])}; setup_cost = {dice.choice([0, 2, 9, 30])}",
            f"setup_time = {dice.choice([0, 1, 3, 6, 12 * split])}",
            dice.maybe(0.2, "unit_cost = 1"),
            dice.maybe(0.15, "yield = 0.8"),
            dice.maybe(0.5, campaign),
        )
        lines += [block(f"item {item}", *stock), block(f"make {item} on line", *way)]
    return "\n".join(lines)


def suited(seed):
    texts = (random_text(1000 * seed + attempt) for attempt in range(1000))
    return next(text for text in texts if why_not_campaigns(Facts(plant_of(text))) is None)


def by_itself(text):
    job = new_job(plant_of(text), Settings(gap=1e-5))
    for _ in solve_campaigns(Campaigns(job.facts), job.board):
        pass
    return job.board


@pytest.mark.parametrize("seed", range(SEEDS))
def test_its_plans_and_bounds_agree_with_the_textbook(seed):
    board = by_itself(text := suited(seed))
    textbook = solve(board.plant, level=0)
    best = math.inf if textbook.status == "infeasible" else textbook.objective
    assert board.bound <= best + 1e-4 and best - 1e-4 <= board.objective, text
    if "max_setups" in text:  # other limits on setups it may relax
        assert board.bound == pytest.approx(best, rel=0.01) == board.objective, text


# B is dear to hold, and is due with A. So 5 of the 10 units of A that period 3 needs go into its first campaign.
PART_OF_A_DEMAND = """
    horizon 3
    resource line { capacity = [30, 0, 25]; setups = carry_over; initial_setup = A }
    item A { demand = [10, 0, 10]; holding_cost = 10 }
    item B { demand = [0, 0, 20]; holding_cost = 30 }
    make A on line { time = 1; setup_cost = 1 }
    make B on line { time = 1; setup_cost = 1; campaign { max = 20; finish = true } }
"""


def test_a_campaign_may_meet_part_of_a_demand():
    outcome = solve(plant_of(PART_OF_A_DEMAND), enable=("campaign_dp",))
    assert "campaign_dp" in outcome.passes and outcome.objective == pytest.approx(5 * 2 * 10 + 1)
    assert by_itself(PART_OF_A_DEMAND).objective == pytest.approx(outcome.objective)


def test_without_room_it_claims_nothing(monkeypatch):
    monkeypatch.setattr(sweeps, "MOST_LABELS", 3)
    board = by_itself(PART_OF_A_DEMAND)
    assert (board.plan, board.bound) == (None, -math.inf)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("holding_cost = 10", "holding_cost = 10; backlog_cost = 5", "`backlog_cost`"),
        ("time = 1;", "time = 1; unit_cost = [0, 0, 99];", "produce early"),
        ("initial_setup = A", "initial_setup = A; changeover A -> A { cost = 9 }", "third product"),
        ("initial_setup = A", "initial_setup = A; changeover A -> B { time = 2 }", "cannot be split"),
    ],
)
def test_it_says_why_it_stands_down(old, new, words):
    assert words in why_not_campaigns(Facts(plant_of(PART_OF_A_DEMAND.replace(old, new))))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("time = 1; setup_cost = 1 }", "min_rate = 0.5; max_rate = 1; campaign { constant_rate = true } }", "rate`"),
        ("setup_cost = 1 }", "time_deviation = 0.2 }; robust { budget = 1 }", "one certain future"),
        ("horizon 3", "horizon 3; storage tank { capacity = 50; exclusive = true; holds A; holds B }", "`storage`"),
        ("holding_cost = 10", "holding_cost = 10; split_demand = false", "`split_demand = false`"),
        ("horizon 3", "horizon 3; order late of A { quantity = 2; due = 1; late_cost = 1 }", "`order`"),
        ("initial_setup = A", "initial_setup = A; initial_quantity = 3", "`initial_quantity`"),
        ("initial_setup = A", "initial_setup = A; idle = loses_setup", "`idle`"),
    ],
)
def test_it_cannot_be_forced_on_what_it_does_not_model(old, new, words):
    job = new_job(plant_of(PART_OF_A_DEMAND.replace(old, new)), Settings(enable=("campaign_dp",)))
    decision = decide(job, CampaignProgram(), strategies=True)
    assert not decision.applied and words in decision.reason


def test_a_firm_order_counts_as_demand():
    text = PART_OF_A_DEMAND.replace("[10, 0, 10]", "[10, 0, 4]") + "order rest of A { quantity = 6; due = 3 }"
    board, plain = by_itself(text), by_itself(PART_OF_A_DEMAND)
    assert (board.bound, board.objective) == pytest.approx((plain.bound, 5 * 2 * 10 + 1))
