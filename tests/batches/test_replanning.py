"""What `--freeze` keeps and `diff` shows, of plans that have the same lots and cost the same."""

import json
from dataclasses import asdict, replace

import pytest

from lsdsl.plan.cutting import Pattern
from lsdsl.plan.model import Lot, Plan
from lsdsl.plan.tours import Tour
from lsdsl.saved.differences import differences
from lsdsl.saved.format import parse_saved
from tests.support import plant_of, solve

CUTTING = """horizon 2; param long = 4; item bar; buy bar { unit_cost = 1 }
item a { demand = [2, 1]; holding_cost = 1 }; item b { demand = [2, 0]; holding_cost = 1 }
cut bar { length = 10; into a { length = long }; into b { length = 3 } }"""
MIXED, APART = (Pattern(2, {"a": 1, "b": 1}),), (Pattern(1, {"a": 2}), Pattern(1, {"b": 2}))
PACKING = """horizon 2; param bulk = 1
for part in [p, q, r] { item part { demand = [4, 1]; holding_cost = 200 }; buy part from far }
lane far -> port { vehicle_size = 10; vehicle_cost = 100; split_lots = false
  carries p { space = bulk }; carries q; carries r }"""


def cut_to(patterns):
    pieces = (Lot(name, 1, 2, origin="cut bar") for name in "ab")
    return Plan(2, (Lot("bar", 1, 2), replace(Lot("cut bar", 1, 2), patterns=patterns), *pieces))


def packed_in(*vehicles):
    lots = (Lot(name, 1, 4, origin="far") for name in "pqr")
    return Plan(2, tuple(replace(lot, loads=((number, 4),)) for lot, number in zip(lots, vehicles, strict=True)))


def first_patterns(outcome):
    return next(lot.patterns for lot in outcome.plan.lots if lot.patterns and lot.period == 1)


def first_vehicles(outcome):
    return tuple(lot.loads[0][0] for lot in sorted(outcome.plan.lots, key=lambda lot: lot.item) if lot.period == 1)


@pytest.mark.parametrize("enable", [(), ("patterns",)])
@pytest.mark.parametrize("patterns", [MIXED, APART])
def test_frozen_patterns_stay(patterns, enable):
    outcome = solve(plant_of(CUTTING), start=cut_to(patterns), freeze=1, level=0, enable=enable)
    assert (outcome.objective, first_patterns(outcome)) == (pytest.approx(3), patterns)


def test_a_frozen_pattern_that_no_longer_fits_gives_way():
    outcome = solve(plant_of(CUTTING, long=6), start=cut_to(APART), freeze=1, level=0)
    assert (outcome.status, first_patterns(outcome)) == ("optimal", MIXED)


@pytest.mark.parametrize("vehicles", [(1, 1, 2), (1, 2, 1), (2, 1, 1)])
def test_a_frozen_packing_stays(vehicles):
    outcome = solve(plant_of(PACKING), start=packed_in(*vehicles), freeze=1, level=0)
    assert (outcome.objective, first_vehicles(outcome)) == (pytest.approx(300), vehicles)


@pytest.mark.parametrize(("bulk", "vehicles"), [(2, (1, 1, 2)), (1, (1, 2, 3))])
def test_a_frozen_packing_that_is_overfull_or_dearer_gives_way(bulk, vehicles):
    outcome = solve(plant_of(PACKING, bulk=bulk), start=packed_in(*vehicles), freeze=1, level=0)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(300))


def changes(*plans):
    saved = (parse_saved(json.dumps({"format": 1, "plan": asdict(plan)}), "plan.json") for plan in plans)
    return {table.name: table.rows for table in differences(*saved)}


def test_diff_shows_patterns():
    assert [row[4:7] for row in changes(cut_to(MIXED), cut_to(APART))["patterns"]] == [
        ("1 x a + 1 x b", 2, 0),
        ("2 x a", 0, 1),
        ("2 x b", 0, 1),
    ]


def test_diff_shows_packings_but_not_the_numbers_of_vehicles():
    assert not changes(packed_in(1, 1, 2), packed_in(2, 2, 1))
    assert changes(packed_in(1, 1, 2), packed_in(1, 2, 2)) == {
        "packing": [(1, "far", "4 of p + 4 of q; 4 of r", "4 of p; 4 of q + 4 of r")]
    }


def test_diff_shows_tours():
    old, new = (Plan(2, tours=(Tour("vans", 1, ("c",)), Tour("vans", 2, stops))) for stops in (("a", "b"), ("b", "a")))
    assert changes(old, new) == {"tours": [(2, "vans", "a → b", "b → a")]}
