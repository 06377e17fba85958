"""Cutting against listing every pattern as a mode of its own."""

from collections import Counter
from dataclasses import replace
from itertools import product
from pathlib import Path
from random import Random

import highspy
import numpy as np
import openpyxl
import pytest

import lsdsl
from lsdsl.diagnostics import ModelError
from lsdsl.formulate.cutting.graph import Graph
from lsdsl.formulate.cutting.packing import Packing
from lsdsl.language import load, load_text
from lsdsl.plan.cutting import Pattern
from lsdsl.report.tables import result_tables
from lsdsl.search.construction import first_plans
from lsdsl.search.problem import Problem
from lsdsl.verify import verify
from tests.report.test_page import asked, needs_chromium
from tests.support import SOLVERS, plant_of, solve, solve_text

CHVATAL = """
horizon 1; item reel; buy reel { unit_cost = 1 }
item a { demand = 97 }; item b { demand = 610 }; item c { demand = 395 }; item d { demand = 211 }
cut reel { length = 100; into a { length = 45 }
into b { length = 36 }; into c { length = 31 }; into d { length = 14 } }
"""
SMALL = """
horizon 2; item bar; buy bar { unit_cost = 1 }; resource saw { capacity = 3 }
item long { demand = [0, 4]; holding_cost = 0.1 }; item short { demand = [0, 4]; holding_cost = 0.1 }
cut bar on saw { length = 1; time = 1; into long { length = 0.7 }; into short { length = 0.3 } }
"""
SETTINGS = [{"level": 0}, {"level": 1}, {"level": 2}, {"level": 2, "enable": ("patterns",)}]


def every_pattern(sizes, length):
    counts = product(*(range(int(length / size + 1e-9) + 1) for size in sizes))
    return [each for each in counts if any(each) and np.dot(each, sizes) <= length + 1e-9]


def both_texts(random):
    """The same plant with `cut`, and with a mode for each pattern and a family for their setup."""
    sizes, setup, time = random.sample((3, 4, 5, 6.5, 7, 11), 3), random.choice((0, 9)), random.choice((0, 1))
    stock = f"initial_stock = {random.choice((0, 9))}; holding_cost = {random.choice((0.5, 6))}"
    lines = [
        f"horizon 3; resource saw {{ capacity = {random.choice((5, 30))} }}; item bar {{ {stock} }}",
        f"buy bar {{ unit_cost = 4; setup_cost = {random.choice((0, 10))}; batch = {random.choice((1, 4))} }}",
    ]
    for k in range(3):
        demand = [random.choice((0, 1, 2.5, 4)) for _ in range(3)]
        rule = random.choice(("backlog_cost = 5", "lost_sale_cost = 7", "lost_sale_cost = 30; max_stock = 1"))
        lines.append(f"item p{k} {{ demand = {demand}; holding_cost = {random.choice((0.2, 2))}; {rule} }}")
    setups = f"setup_cost = {setup}; setup_time = {time}"
    pieces = "; ".join(f"into p{k} {{ length = {size} }}" for k, size in enumerate(sizes))
    cut = f"cut bar on saw {{ length = 10; time = 1; unit_cost = 1; {setups}; {pieces} }}"
    listed = [f"item trim; family knives on saw {{ members = [trim]; {setups} }}"]
    for number, counts in enumerate(every_pattern(sizes, 10)):
        outputs = "; ".join(f"yields p{k} {{ quantity = {count} }}" for k, count in enumerate(counts))
        listed.append(
            f"make trim on saw as m{number} {{ time = 1; unit_cost = 1; integer = true; consumes bar; {outputs} }}"
        )
    return "\n".join([*lines, cut]), "\n".join([*lines, *listed])


@pytest.mark.parametrize("seed", range(8, 16))
def test_small_plants_agree_with_listing_every_pattern(seed):
    cut, listed = both_texts(Random(seed))
    outcome = solve_text(cut, solver=SOLVERS[seed // 4 % 2], **SETTINGS[seed % 4])
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(solve_text(listed, level=0).objective))


@pytest.mark.parametrize("sizes", [(45, 36, 31, 14), (100 / 3, 25, 12.5), (100 / np.pi, 10 * np.e, 19.0001), (100, 50)])
def test_the_graph_and_the_knapsack_hold_every_pattern_and_no_other(sizes):
    pieces = "".join(f"into p{k} {{ length = {size} }};" for k, size in enumerate(sizes))
    items = "".join(f"item p{k};" for k in range(len(sizes)))
    plant = plant_of(f"horizon 1; item bar; {items} cut bar {{ length = 100; {pieces} }}")
    packing, patterns = Packing(plant, plant.cuts[0]), every_pattern(sizes, 100)
    graph = Graph.of(packing)
    assert (graph.tail - graph.head >= packing.sizes[graph.piece]).all() and graph.source <= packing.length
    for counts in patterns:
        flows = np.bincount(list(graph.path(counts)), minlength=len(graph.tail))
        assert graph.patterns(flows, 1) == Counter({counts: 1})
    for values in np.random.default_rng(0).random((5, len(sizes))):
        counts, most = packing.dearest(values)
        assert counts in patterns
        assert (
            np.dot(counts, values) == pytest.approx((patterns @ values).max())
            and most >= (patterns @ values).max() - 1e-9
        )


def test_a_written_file_is_complete(tmp_path):
    lsdsl.load_text(CHVATAL).export(tmp_path / "m.mps")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "m.mps"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(453)


def test_patterns_alone_solve_what_is_too_large_for_a_graph(monkeypatch):
    monkeypatch.setattr("lsdsl.formulate.cutting.graph.MOST_NODES", 2)
    outcome = solve_text(CHVATAL)
    assert not lsdsl.load_text(CHVATAL).check()
    assert outcome.objective == pytest.approx(453) and outcome.bound >= 452.25 - 1e-6
    with pytest.raises(ModelError, match="too many for one complete program"):
        solve_text(CHVATAL, level=0)


def test_the_first_plan_cuts_ahead_where_a_period_is_full():
    plant = plant_of(SMALL)
    ledger = verify(plant, next(first_plans(Problem(plant))))
    assert (ledger.violations, ledger.total) == ([], pytest.approx(4.2))


@pytest.mark.parametrize(
    ("pattern", "words"),
    [
        (Pattern(3, {"long": 1, "short": 2}), "is 1.3 long, more than 1"),
        (Pattern(2, {"long": 1, "short": 1}), "the patterns take 2 units, but the lot is 3"),
        (Pattern(3, {"long": 1}), "the patterns give 0 of short, but its lot is 3"),
        (Pattern(3, {"bar": 1}), "no piece bar"),
        (Pattern(3, {}), "is empty"),
    ],
)
def test_the_verifier_finds(pattern, words):
    plant = plant_of(SMALL)
    plan = next(first_plans(Problem(plant)))
    lots = tuple(replace(lot, patterns=(pattern,)) if lot.patterns and lot.period == 2 else lot for lot in plan.lots)
    (violation,) = verify(plant, replace(plan, lots=lots)).violations
    assert words in violation.message


def test_a_plan_lists_its_patterns_and_follows_an_edit(tmp_path):
    tables = result_tables(solve_text(SMALL))
    assert tables["patterns"].rows[-1] == ("bar", "saw", None, 2, 1, 3, "1 x long + 1 x short", 0, 1)
    assert set(tables["stock"].column("item")) == {"bar", "long", "short"}
    model, book = lsdsl.load_text(SMALL), tmp_path / "p.xlsx"
    model.solve().save(book, tmp_path / "p.json", tmp_path / "p.html")
    assert (
        model.verify(book).objective == model.solve(start=tmp_path / "p.json", freeze=2).objective == pytest.approx(4.2)
    )
    edited = openpyxl.load_workbook(book)
    edited["patterns"]["F3"] = 2
    edited.save(book)
    assert "long is 1 short in period 2" in "".join(map(str, model.verify(book).messages))


@needs_chromium
def test_the_page_draws_each_piece_and_the_trim(tmp_path):
    lsdsl.load_text(SMALL.replace("0.3", "0.25")).solve(level=0).save(page := tmp_path / "p.html")
    assert asked(page, 'return all("#patterns rect").length') == 2 * 3


def test_rules_read_the_units_and_the_setup():
    rules = 'constraint three: released["cut bar", saw, 1] >= 3; cost knives = 5 * setup["cut bar", 2]'
    assert solve_text(SMALL + rules).objective == pytest.approx(4 + 6 * 0.1 + 5)


def test_the_diagnosis_knows_that_pieces_do_not_add_up_by_length():
    text = SMALL.replace("0.7", "0.6").replace("0.3", "0.5").replace("capacity = 3", "capacity = 2.5")
    assert "`saw` needs 1 more unit of capacity" in "".join(map(str, lsdsl.load_text(text).solve().messages))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("capacity = 3", "capacity = 3; setups = carry_over", "`cut` cannot be combined with `setups = carry_over`"),
        ("into short", "into bar", "cannot be cut into itself"),
        ("into short", "into long", "declared twice"),
        ("into short", "into shrot", "there is no item `shrot`"),
        ("item bar;", 'item bar; item "cut bar";', "which is also an item"),
        ("length = 1;", "", "has no `length`"),
        ("0.3", "1e-9", "over a million"),
    ],
)
def test_bad_input_is_refused(old, new, words):
    with pytest.raises(ModelError, match=words):
        load_text(SMALL.replace(old, new))


def test_pieces_that_are_too_long_are_never_cut():
    loaded = load_text(SMALL.replace("length = 1;", "length = 0.2;").replace("holding_cost", "lost_sale_cost"))
    assert ["in no pattern" in each.message for each in loaded.warnings] == [True, True]
    assert solve(loaded.plant, enable=("patterns",)).objective == pytest.approx(0.8)


def test_patterns_written_by_hand_still_solve():
    outcome = solve(load(Path(__file__).with_name("patterns_by_hand.lsm")).plant, level=1, gap=0.01)
    assert (outcome.status, outcome.verified) == ("optimal", True)
