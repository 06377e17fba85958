"""Spread work that alternative resources share."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from lsdsl.diagnostics import ModelError
from lsdsl.verify import verify
from tests.chain.test_spread_work import FORMULATIONS
from tests.support import plant_of, solve, solve_text

SHOP = """horizon 2
resource crew { capacity = 40 }
resource agency { capacity = 30 }
item machine { demand = [0, 1] }
make machine on crew {
  integer = true; lead_time = 1; time = 100; max_profile = [60, 60]
  alternative agency { speed = 0.8; cost = 2 }
}"""


def bare(plan):
    return replace(plan, lots=tuple(replace(lot, work=None) for lot in plan.lots), open_work=())


def least_cost(capacity, helpers, demand, least, most):
    """Tries all whole releases, and spreads each choice with one column for each lot, period and resource."""
    speed, cost = np.array([(1, 0), *helpers]).T
    cells = list(itertools.product(range(3), range(2), range(3)))
    best = np.inf
    for lots in itertools.product(range(4), repeat=3):
        stock = np.cumsum([0, *lots]) - np.cumsum(demand)
        rows, limits = [], []
        for lot, after in itertools.product(range(3), range(2)):
            row = np.array([speed[r] * ((n, a) == (lot, after)) for n, a, r in cells])
            rows += [row, -row]
            limits += [most[after] * lots[lot], -least[after] * lots[lot]]
        for resource, period in itertools.product(range(3), range(4)):
            rows.append([(r, n + a) == (resource, period) for n, a, r in cells])
            limits.append(capacity[resource][period])
        done = [[speed[r] * (n == lot) for n, _, r in cells] for lot in range(3)]
        if (price := np.where(stock > 0, 2 * stock, -30 * stock).sum()) < best:
            spread = linprog([cost[r] for *_, r in cells], rows, limits, done, 10 * np.array(lots))
            best = min(best, price + spread.fun) if spread.success else best
    return best


@pytest.mark.parametrize("seed", range(8))
def test_matches_brute_force(seed):
    draw = random.Random(seed)
    capacity = [draw.choices([0, 3, 5, 8], k=4) for _ in range(3)]
    helpers = [(draw.choice([0.5, 1, 2]), draw.choice([0, 0.5, 2])) for _ in range(2)]
    demand, least, most = [0, *draw.choices([0, 1, 1], k=3)], draw.choices([0, 2], k=2), draw.choices([6, 10], k=2)
    text = "\n".join(f"resource r{n} {{ capacity = {each} }}" for n, each in enumerate(capacity))
    shares = "; ".join(f"alternative r{n} {{ speed = {s}; cost = {c} }}" for n, (s, c) in enumerate(helpers, 1))
    plant = plant_of(f"""horizon 4\n{text}
        item A {{ demand = {demand}; holding_cost = 2; backlog_cost = 30 }}
        make A on r0 {{ integer = true; lead_time = 1; time = 10; min_profile = {least}; max_profile = {most}
          {shares} }}""")
    expected = pytest.approx(least_cost(capacity, helpers, demand, least, most), abs=1e-5)
    for settings in ({"level": 0}, {"level": 1, "solver": "scip"}, {}):
        outcome = solve(plant, **settings)
        assert (outcome.status, outcome.objective) == ("optimal", expected)
    ledger = verify(plant, bare(outcome.plan))
    assert (ledger.violations, ledger.total) == ([], expected)


@pytest.mark.parametrize("settings", FORMULATIONS, ids=str)
def test_an_alternative_may_have_spread_work_of_its_own(settings):
    # The part leaves the agency 15 hours, so 12 of the 20 come from there and 8 are overtime.
    text = (
        SHOP.replace("capacity = 40", "capacity = 40; overtime_cost = 5")
        + """
        item part { demand = [0, 1] }
        make part on agency { integer = true; lead_time = 1; time = 45; max_profile = [30, 30] }"""
    )
    outcome = solve_text(text, **settings)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(15 * 2 + 8 * 5))


def test_an_order_in_progress_is_shared_too():
    text = SHOP.replace("[0, 1]", "[1, 0]").replace(
        "alternative", "in_progress { quantity = 1; done crew = 44 }; alternative"
    )
    (order,) = solve_text(text).plan.open_work
    assert order.work == {"crew": pytest.approx((0, 40)), "agency": pytest.approx((0, 20))}


@pytest.mark.parametrize(
    ("crew", "agency", "complaint"),
    [
        ((40, 40), (10, 10), "adds up to 96"),
        ((40, 36), (30, 0), "is 64 in period 1"),
        ((54, 54), (-5, -5), "negative share on agency"),
    ],
)
def test_the_verifier_refuses_wrong_shares(crew, agency, complaint):
    outcome = solve_text(SHOP)
    lots = (replace(outcome.plan.lots[0], work={"crew": crew, "agency": agency}),)
    assert complaint in verify(outcome.plant, replace(outcome.plan, lots=lots)).violations[0].message


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("; max_profile = [60, 60]", "", "shares work that the plan spreads"),
        ("alternative agency", "alternative crew", "already uses `crew`"),
        ("alternative agency", "uses agency; alternative agency", "already uses `agency`"),
        (" on crew", "", "no resource to share work with"),
        ("alternative", "in_progress { quantity = 1; done agency = 4 }; alternative", "no work of its own"),
    ],
)
def test_mistakes_are_refused(old, new, message):
    with pytest.raises(ModelError, match=message):
        plant_of(SHOP.replace(old, new))
