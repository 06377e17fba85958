import itertools
import math

import numpy as np
import pytest

from benchmarks.factory import load_factory
from lsdsl.bounds.lagrangian import recursion
from lsdsl.bounds.lagrangian.ascent import Ascent
from lsdsl.bounds.lagrangian.commodities import CommodityLagrangian
from lsdsl.bounds.lagrangian.echelons import EchelonLagrangian
from lsdsl.bounds.lagrangian.kernels.records import Amounts
from lsdsl.bounds.lagrangian.kernels.smoothing import NEVER
from lsdsl.bounds.lagrangian.passes import LEFT_OUT
from lsdsl.bounds.lagrangian.recursion import Recursion
from lsdsl.driver import new_job
from lsdsl.formulate.timelines.sequence import WITHOUT_SEQUENCES
from lsdsl.solving.selection import choose_passes
from lsdsl.solving.settings import Settings
from lsdsl_backends.solvers import solve as solve_program
from tests.bounds.spiky import spiky_model
from tests.search.drawn import solved_plants
from tests.support import plant_of, solve

PERIODS, SHARP = 5, 1e7


def by_trying_all(due, prices, grace, late, carries):
    """Every set of setups on two sources, and every way to carry them on."""
    least = math.inf
    for flags in itertools.product((0, 1), repeat=2 * PERIODS):
        first, second = np.reshape(flags, (2, PERIODS))
        if carries:
            if any(second[t] and not (first[t - 1] or second[t - 1]) for t in range(1, PERIODS)):
                continue
            cost, able = first @ prices.setups[:, 0] + second @ prices.carried[:, 0], [first | second]
        else:
            cost, able = first @ prices.setups[:, 0] + second @ prices.setups[:, 1], [first, second]
        offers = [(t, prices.output[t, p]) for p, on in enumerate(able) for t in np.flatnonzero(on)]
        offers += [*enumerate(prices.free[:, 0]), (PERIODS, 0.0)]
        for now in np.flatnonzero(due):
            cost += due[now] * min(
                price + prices.late[now:t].sum() + prices.overdue[now + grace : t].sum()
                for t, price in offers
                if t <= now + late
            )
        least = min(least, cost)
    return least


@pytest.mark.parametrize("seed", range(36))
def test_the_recursion_agrees_with_trying_every_set_of_setups(seed, monkeypatch):
    random, late, carries = np.random.default_rng(seed), (0, 1, PERIODS)[seed % 3], seed // 3 % 2
    due = random.integers(0, 4, PERIODS).astype(float)
    output, setups = random.uniform(0, 6, (PERIODS, 2)), random.uniform(2, 12, (PERIODS, 2))
    others = random.uniform([[[0]], [[1]], [[0]], [[6]]], [[[4]], [[4]], [[9]], [[20]]], (4, PERIODS, 1))
    grace = seed // 6 % 3
    if carries:  # a run's price is exact where waiting never pays
        output, setups = output[:, :1], setups[:, :1]
        output[:, 0] = 6 - np.cumsum(random.uniform(0, 1, PERIODS))
    else:  # a dear lot may serve only what cannot wait
        output[1], setups[0], others[1] = 30, 1e3, others[1] / 10
    prices = Amounts(output, setups, *others)
    if seed % 4 or late == 1:  # supply without a setup blurs the grace and the deadline
        prices.free[:] = NEVER

    def least():
        sources, now = np.zeros(2 - carries, dtype=int), np.arange(PERIODS)[None]
        solver = Recursion(due[None], sources, now + grace, now + late, np.array([carries], dtype=bool))
        return solver.solve(Amounts(*(each.T * SHARP for each in prices)))[0][0] / SHARP

    expected = by_trying_all(due, prices, grace, late, carries)
    assert least() <= expected + 1e-4
    assert least() == pytest.approx(expected, abs=1e-4) or (late and (carries or prices.free[0] < NEVER))
    monkeypatch.setattr(recursion, "LATE_REACH", 1)
    monkeypatch.setattr(recursion, "MOST_SHARES", 1)
    assert least() <= expected + 1e-4


@pytest.mark.parametrize("seed", range(60))
def test_a_run_is_never_dearer_than_the_best_set_of_setups(seed):
    """Prices are cheap in a few periods, and many periods have no requirement."""
    random, late, grace = np.random.default_rng(seed), (0, 1, PERIODS, PERIODS)[seed % 4], seed % 3

    def spiky(low, high):
        return np.where(random.random((PERIODS, 1)) < 0.3, low, high) * random.uniform(0.5, 1, (PERIODS, 1))

    due = 10.0 * (random.random(PERIODS) < 0.6)
    prices = Amounts(spiky(0.1, 6), spiky(3, 200), spiky(3, 0.1), spiky(2, 0.3), spiky(2, 0.1), spiky(1, 40))
    prices.free[:] += NEVER * (seed // 4 % 2)
    now = np.arange(PERIODS)[None]
    solver = Recursion(due[None], np.zeros(1, dtype=int), now + grace, now + late, np.array([True]))
    least = solver.solve(Amounts(*(each.T * SHARP for each in prices)))[0][0] / SHARP
    assert least <= by_trying_all(due, prices, grace, late, carries=True) + 1e-4


@pytest.mark.parametrize("seed", range(6))
def test_lots_that_are_dropped_on_a_long_horizon_could_not_have_served(seed):
    random, periods = np.random.default_rng(seed), 90
    due = random.integers(0, 4, periods) * (random.random(periods) < 0.8) * 1.0
    output = np.arange(periods, 0, -1) * 0.1 + random.uniform(0, 3 * (seed % 2), (2, periods))
    setups = random.uniform(1, 2, (2, periods)) * 10 ** (seed // 2)
    covered = [0.0]
    for last in range(periods):
        lots = (covered[t] + min(setups[:, t] + output[:, t] * due[t : last + 1].sum()) for t in range(last + 1))
        covered.append(min(lots) if due[last] else covered[-1])
    now, never = np.arange(periods)[None], np.full((1, periods), NEVER)
    solver = Recursion(due[None], np.zeros(2, dtype=int), now, now, np.array([False]))
    cost, mean = solver.solve(Amounts(output * SHARP, setups * SHARP, never, 0 * never, 0 * never, never))
    assert cost[0] / SHARP == pytest.approx(covered[-1], abs=1e-4)
    assert (mean.output * output + mean.setups * setups).sum() == pytest.approx(covered[-1], abs=1e-4)


def lagrangian_of(plant, kind=EchelonLagrangian):
    job = new_job(plant, Settings(threads=1))
    choose_passes(job, strategies=False)
    return job, kind.of(job.compile(job.recipe.minus(*LEFT_OUT).plus(WITHOUT_SEQUENCES)).model)


def raised(plant, stages, kind=EchelonLagrangian):
    job, lagrangian = lagrangian_of(plant, kind)
    if lagrangian is not None:
        ascent = Ascent(lagrangian, job.board)
        for _ in range(stages):
            ascent.stage(bool)
    return job.board.bound


def test_the_gradient_is_that_of_the_value(tmp_path, monkeypatch):
    monkeypatch.setattr(recursion, "LATE_REACH", 2)
    _, lagrangian = lagrangian_of(load_factory(tmp_path, 10, weeks=8, switches=["all"]))
    random, scales = np.random.default_rng(0), lagrangian.prepare(lagrangian.first_multipliers(), 100)
    multipliers = lagrangian.first_multipliers() + scales * random.random(len(scales))
    for part in np.array_split(np.arange(len(scales)), 12):
        step = np.zeros(len(scales))
        step[part] = 1e-5 * scales[part] * random.normal(size=len(part))
        up, down = (lagrangian.at(multipliers + sign * step, 100).value for sign in (1, -1))
        assert lagrangian.at(multipliers, 100).gradient @ step == pytest.approx((up - down) / 2, rel=1e-3, abs=1e-7)


def test_it_reaches_the_plant_location_bound(tmp_path):
    plant = load_factory(tmp_path, 10, weeks=8)
    assert raised(plant, 7) == pytest.approx(solve(plant, relax=True, enable=("spl",)).bound, rel=3e-3)


def test_late_and_lost_sales_do_not_spoil_the_first_bound_of_a_long_horizon(tmp_path):
    strict, lenient = (load_factory(tmp_path, 6, weeks=60, switches=each) for each in ([], ["backlog", "lost_sales"]))
    assert raised(lenient, 0) >= 0.95 * raised(strict, 0) > 0


def test_no_bound_is_above_the_optimum(monkeypatch):
    monkeypatch.setattr("lsdsl.bounds.lagrangian.ascent.ITERATIONS", 12)
    bounds = {seed: (raised(plant, 3), outcome.objective) for seed, plant, outcome in solved_plants()}
    assert [seed for seed, (bound, cost) in bounds.items() if bound > cost + 1e-6 * (1 + abs(cost))] == []
    assert sum(bound > cost - 0.3 * abs(cost) for bound, cost in bounds.values()) >= 5


@pytest.mark.parametrize(
    ("item", "make", "optimum"),
    [
        ("", "batch = 25", 30 + 15 + 5 + 30 + 20 + 10),
        ("safety_stock = 20; safety_cost = 50", "", 2 * 30 + 2 * 10 + 4 * 20),
    ],
)
def test_batches_and_safety_stock_count(item, make, optimum):
    plant = plant_of(
        f"horizon 4; item a {{ demand = 10; holding_cost = 1; {item} }}; buy a {{ setup_cost = 30; {make} }}"
    )
    assert solve(plant, level=0).objective == pytest.approx(optimum)
    assert 0.99 * optimum <= raised(plant, 10) <= optimum + 1e-6


@pytest.mark.parametrize(
    ("item", "make", "optimum"),
    [
        ("[10, 10, 0, 0]; holding_cost = 1; backlog_cost = 0.3", "[90, 3, 90, 90]; unit_cost = [5, 5, 0, 5]", 12),
        ("[0, 10, 10, 10]; holding_cost = 9; lost_sale_cost = [20, 1, 20, 20]", "[3, 90, 90, 90]; unit_cost = 5", 113),
    ],
)
def test_a_run_lasts_through_periods_in_which_it_serves_nothing(item, make, optimum):
    plant = plant_of(
        f"horizon 4; resource m {{ capacity = 99; setups = carry_over }}; item a {{ demand = {item} }}\n"
        f"make a on m {{ time = 1; setup_cost = {make} }}"
    )
    assert solve(plant, level=0).objective == pytest.approx(optimum)
    assert 0.5 * optimum <= raised(plant, 10) <= optimum + 1e-6


def test_no_bound_is_above_the_optimum_where_costs_swing():
    plants = [plant_of(spiky_model(seed)) for seed in range(14)]
    solved = [(plant, outcome.objective) for plant in plants if (outcome := solve(plant, level=0)).status == "optimal"]
    shares = [raised(plant, 4) / (cost + 1e-6) for plant, cost in solved]
    assert max(shares) <= 1 + 1e-6
    assert sum(share > 0.9 for share in shares) >= 6


def sites(seed, mixed):
    """Three plants that ship to each other: two goods, or one with a mix of rules."""
    random, lines = np.random.default_rng(seed), ["horizon 4"]

    def some(*choices):
        return random.choice(["", *choices]) if mixed else ""

    for site in "ABC":
        lines.append(f"resource m{site} {{ capacity = {random.integers(50, 90)}; {some('setups = carry_over')} }}")
        for good in "pq"[: 2 - mixed]:
            extra = some(
                "backlog_cost = 1", "lost_sale_cost = 4", "initial_stock = 25", "receipts = 6", "min_stock = 3"
            )
            extra += "\n" + some("decay = 0.1", "max_stock = 20", "optional_demand = 5; price = 3")
            demand, holding = random.integers(0, 20, 4).tolist(), random.integers(2, 9) / 10
            lines.append(f"item {good} at {site} {{ demand = {demand}; holding_cost = {holding}; {extra} }}")
            costs = f"setup_cost = {random.integers(20, 60)}; unit_cost = {random.integers(10, 20) / 10}"
            rule = some("batch = 10", "min_lot = 15", "yield = 0.9")
            lines.append(f"make {good} at {site} on m{site} {{ time = 1; setup_time = 4; {costs}; {rule} }}")
    for origin, target in itertools.permutations("ABC", 2):
        ships = (
            f"ship {good} {{ unit_cost = 0.3; {some('max_lot = 15', 'setup_cost = 5', 'batch = 4')} }}"
            for good in "pq"[: 2 - mixed]
        )
        lines.append(f"lane {origin} -> {target} {{ {'; '.join(ships)}; {some('lead_time = 1')} }}")
    return plant_of("\n".join(lines).replace(";  }", " }").replace("; \n", "\n"))


@pytest.mark.parametrize("seed", range(12))
def test_commodities_bound_the_optimum_of_sites_that_ship_to_each_other(seed):
    mixed = seed > 2
    plant = sites(seed, mixed)
    optimum = solve(plant, level=0).objective
    assert (0.1 if mixed else 0.95) * optimum <= raised(plant, 6, CommodityLagrangian) <= optimum + 1e-6


def test_the_gradient_by_commodity_is_that_of_the_value():
    _, lagrangian = lagrangian_of(sites(5, True), CommodityLagrangian)
    random, multipliers = np.random.default_rng(0), lagrangian.first_multipliers()
    scales = lagrangian.prepare(multipliers, 2)
    multipliers += scales * random.random(len(scales))
    for part in np.array_split(np.arange(len(scales)), 12):
        step = np.zeros(len(scales))
        step[part] = 1e-5 * scales[part] * random.normal(size=len(part))
        up, down = (lagrangian.at(multipliers + sign * step, 2).value for sign in (1, -1))
        assert lagrangian.at(multipliers, 2).gradient @ step == pytest.approx((up - down) / 2, rel=1e-3, abs=1e-7)


def formats(seed, spread):
    """Four products in two formats on one line. With a `spread`, changeovers differ within a format too."""
    random = np.random.default_rng(seed)
    lines = [
        f"horizon 3; resource line {{ capacity = 90; setups = carry_over; initial_setup = {('a', 'idle')[seed % 2]}"
    ]
    for one, other in itertools.permutations("abcd", 2):
        time, cost = np.array((2, 10) if (one < "c") == (other < "c") else (9, 60)) + spread * random.integers(0, 9, 2)
        lines.append(f"changeover {one} -> {other} {{ time = {time}; cost = {cost} }}")
    lines.append("}")
    for name in "abcd":
        rules = "backlog_cost = 6; safety_stock = 8; safety_cost = 2" * spread
        lines.append(f"item {name} {{ demand = {random.integers(0, 20, 3).tolist()}; holding_cost = 1\n{rules} }}")
        lines.append(f"make {name} on line {{ time = 1; setup_time = 9; setup_cost = 60 }}")
    return plant_of("\n".join(lines))


@pytest.mark.parametrize("seed", range(4))
def test_setups_by_cluster_relax_the_changeovers(seed):
    plant = formats(seed, spread=seed > 1)
    optimum = solve(plant, level=0).objective
    job, lagrangian = lagrangian_of(plant)
    assert "changeover" not in [block.name for block in lagrangian.program.column_blocks]
    relaxed = solve_program(lagrangian.program, "highs", job.options()).objective
    assert 0.7 * optimum <= relaxed <= optimum + 1e-6
    assert 0.5 * optimum <= raised(plant, 4) <= relaxed + 1e-6
