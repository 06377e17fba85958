import pytest

from benchmarks.factory import SWITCHES, load_factory
from lsdsl import pipeline
from lsdsl.driver import new_job
from lsdsl.formulate.recipe import Frozen
from lsdsl.search.construction import construct, first_plans
from lsdsl.search.problem import Problem
from lsdsl.solving.settings import Settings
from lsdsl.verify import verify
from tests.search.drawn import solved_plants
from tests.support import plant_of, solve

PAIR = """
    horizon 6
    item A {{ holding_cost = 1; demand = [0, 25, 30, 0, 35, 10] }}
    item B {{ holding_cost = 1; demand = [0, 0, 30, 35, 0, 20] }}
    resource line {{ capacity = 100; setups = carry_over; {resource} }}
    for x in [A, B] {{ make x on line {{ time = 1; setup_time = 10; setup_cost = 40; {make} }} }}
"""


def constructed(plant):
    job = new_job(plant, Settings())
    construct(job)
    return job.board.outcome()


def test_one_item_gets_the_lots_of_silver_and_meal():
    # Cost per period from period 1: 54, 39.4, 29.5, 61.1. From 4: 54, 57.8. From 5: 54, 52.8.
    text = "horizon 6; item A { holding_cost = 0.4; demand = [10, 62, 12, 130, 154, 129] }; make A { setup_cost = 54 }"
    lots = constructed(plant_of(text)).plan.lots
    assert [(lot.period, lot.quantity) for lot in lots] == [(1, 84), (4, 130), (5, 283)]


def test_it_works_ahead_of_a_period_that_is_too_small():
    text = """
        horizon 3; resource line { capacity = 50 }
        item A { holding_cost = 9; demand = [10, 10, 120] }; make A on line { time = 1; setup_cost = 1 }
    """
    assert [lot.quantity for lot in constructed(plant_of(text)).plan.lots] == pytest.approx([40, 50, 50])


@pytest.mark.parametrize("switch", [None, *SWITCHES, "all"])
def test_the_factory_gets_a_plan_with_each_switch(switch, tmp_path):
    outcome = constructed(load_factory(tmp_path, 30, switches=[switch] if switch else []))
    assert outcome.verified
    assert outcome.costs.get("lost_sales", 0) + outcome.costs.get("backlog", 0) < 0.5 * outcome.objective


@pytest.mark.parametrize(
    ("resource", "make"),
    [
        ("", "campaign { min = 40; max = 60; batch = 20; available = by_batch }"),
        ("", "campaign { max_time = 20 }"),
        ("", "min_lot = 45; batch = 15"),
        ("idle = loses_setup; changeover * -> idle { time = 5; cost = 3 }", ""),
        ("idle = forbidden", "campaign { min = 20 }"),
        ("all_or_nothing = true; max_products = 1", ""),
        ("max_setups = 1", ""),
        ("split_setups = true; changeover A -> B { time = 30; cost = 5 }", ""),
        ("outage repair { duration = 130; earliest = 150; latest = 450 }", ""),
        ("initial_setup = B; initial_quantity = 10", "campaign { min = 30; finish = true }"),
    ],
)
def test_timelines_are_laid_out_within_their_rules(resource, make):
    resource += "; setups_per_item = 3" * ("max_time" in make)
    assert constructed(plant_of(PAIR.format(resource=resource, make=make))).verified


def test_a_crew_sets_up_one_line_after_the_other():
    text = "horizon 2" + "".join(
        f"\nresource L{k} {{ capacity = 50; setups = carry_over; setup_crew = crew }}"
        f"\nitem P{k} {{ demand = 10 }}; make P{k} on L{k} {{ time = 1; setup_time = 12 }}"
        for k in range(3)
    )
    timelines = constructed(plant_of(text)).plan.timelines
    assert sorted(schedule.activities[0].start for schedule in timelines.values()) == [0, 12, 24]


def test_sites_that_cannot_serve_themselves_specialise():
    text = "horizon 2" + "".join(
        f"""
        resource M{site} {{ capacity = 25 }}
        for p in [A, B] {{ item p at S{site} {{ demand = 10; holding_cost = 1 }} }}
        make A at S{site} on M{site} {{ time = {1 + site}; setup_cost = 5 }}
        make B at S{site} on M{site} {{ time = {2 - site}; setup_cost = 5 }}
        lane S{site} -> S{1 - site} {{ ship A; ship B }}
        """
        for site in (0, 1)
    )
    made = {(lot.item, lot.resource) for lot in constructed(plant_of(text)).plan.lots if lot.resource}
    assert made == {("A at S0", "M0"), ("B at S1", "M1")}


def test_users_variables_get_their_cheapest_values():
    text = """
        horizon 2; item A { demand = [45, 25]; holding_cost = 100 }; buy A { setup_cost = 1 }
        var trucks[t in periods] integer
        constraint fleet[t in periods]: made[A, t] <= 40 * trucks[t]
        cost freight = sum(120 * trucks[t] for t in periods)
    """
    assert constructed(plant_of(text)).plan.variables == {"trucks[1]": 2, "trucks[2]": 1}


def test_a_route_moves_its_work_in_process_and_releases_the_rest():
    text = """
        horizon 3; resource tool { capacity = 20 }; item A { demand = [4, 6, 6]; holding_cost = 1 }
        route A { step one on tool { time = 1 }; step two on tool { time = 1; lead_time = 1; wip = 4 } }
    """
    ways = constructed(plant_of(text)).plan.routes
    assert sorted((way.released or 0, way.periods, way.quantity) for way in ways) == [
        (0, (1,), 4),
        (1, (1, 2), 6),
        (2, (2, 3), 6),
    ]


def test_where_all_may_be_late_there_is_a_plan_whatever_the_capacity():
    text = """
        horizon 3; resource line { capacity = 0 }
        item A { demand = 5; backlog_cost = 2 }; item part; make A { consumes part }; make part on line { time = 1 }
    """
    assert constructed(plant_of(text)).objective == 2 * (5 + 10 + 15)


def test_most_drawn_plants_get_a_plan_and_none_beats_the_optimum():
    outcomes = [(constructed(plant), best) for _, plant, best in solved_plants()]
    assert all(outcome.objective >= best.bound - 1e-4 for outcome, best in outcomes if outcome.plan)
    assert sum(outcome.verified for outcome, _ in outcomes) >= 0.8 * len(outcomes)


def test_frozen_periods_stay_as_they_are():
    kept = 0
    for seed, plant, best in solved_plants():
        for plan in first_plans(Problem(plant, Frozen(best.plan, 1))):
            now, before = (
                {(lot.key, lot.quantity) for lot in each.lots if lot.period == 1} for each in (plan, best.plan)
            )
            assert now == before, seed
            kept += not verify(plant, plan).violations
    assert kept


def test_the_plan_is_there_before_any_other_pass_is_chosen(monkeypatch):
    seen, choose = [], pipeline.choose_passes
    monkeypatch.setattr(
        pipeline, "choose_passes", lambda job, **options: seen.append(job.board.plan) or choose(job, **options)
    )
    outcome = solve(plant_of(PAIR.format(resource="", make="")))
    assert not verify(outcome.plant, seen[0]).violations
