import os
import random
import re
import subprocess
import sys

import pytest

from lsdsl.diagnostics import ModelError
from lsdsl.language import load, load_text
from tests.language.samples import MODELS, mutated, plain

START = "horizon 2; item A; resource line { capacity = 5 }\n"


def errors_of(text, **options):
    with pytest.raises(ModelError) as caught:
        load_text(text, **options)
    return caught.value.diagnostics


# `@` marks where the caret belongs.
@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("item B { demand = [1 @2] }", "put a `,`"),
        ("item B { demand = @[1, 2 }", "never closed"),
        ("item B @{ demand = 1\nitem C", "never closed"),
        ("item B { demand = 1 @holding_cost = 2 }", "`;`"),
        ("item B { holding_cost = 0@,5 }", "`0.5`"),
        ("item B { demand@: 1 }", "`demand = VALUE`"),
        ("item B { demand = @}", "expected a value"),
        ("item B { demand = @5kg }", "no units"),
        ("@itme B { demand = 1 }", "did you mean `item`"),
        ("item Big @Box", "double quotes"),
        ('item @"B', "closing quote"),
        ("item @“B”", "straight double quotes"),
        ("@// note", "`#`"),
        ("item B\n@}", "closes nothing"),
        ("param p = 1 if true@", "`else`"),
        ("if A @= B { }", "`==`"),
        ("make A @in line", "make ITEM [on RESOURCE]"),
        ("item B { @holding_cots = 1 }", "did you mean `holding_cost`"),
        ("if false { item B { @setup_cost = 1 } }", "belongs in `make`"),
        ("item B { @consumes A }", "belongs in `make`"),
        ("@rate = 3", "param rate"),
        ("item B { demand = 1; @demand = 2 }", "twice"),
        ("@item A", "twice"),
        ("make A on line; @make A on line", "as MODE"),
        ("param p = 1; param @p = 2", "twice"),
        ("@horizon 3", "twice"),
        ("item @idle", "cannot be called"),
        ('item @""', "empty"),
        ("item B { demand = [1, @-2] }", "`demand` cannot be negative, but is -2 in period 2"),
        ("item B { demand = @[1, 2, 3] }", "3 values, but the horizon has 2 periods"),
        ("item B { demand = @true }", "`true`"),
        ("item B { initial_stock = @[1, 2] }", "one number"),
        ("item B { decay = @5 }", "from 0 to 1"),
        ("param rate = 1; item B { demand = 2 + @rat }", "did you mean `rate`"),
        ("item B { demand = @late }; param late = 1", "before its use"),
        ("buy A { lead_time = @1.5 }", "whole"),
        ("buy A { yield = @0 }", "above 0"),
        ("@resource r", "`capacity`"),
        ("resource r { capacity = 1; setups = @carryover }", "did you mean `carry_over`"),
        ("resource r { capacity = 1; setups = carry_over; changeover A -> @B }", "no item `B`"),
        ("make A on @lime", "did you mean `line`"),
        ("make A { consumes @line }", "declared as a resource"),
        ("make A on line { time = 1; @profile = [1] }", "contradicts"),
        ("make A on line { time = 1; @max_rate = 1 }", "contradicts"),
        ("make A on line { @profile = [1, 1] }", "`lead_time`"),
        ("make A on line { time = 5; @max_profile = [4] }", "contradicts"),
        ("make A on line { @uses line }", "already uses"),
        ("buy A { min_lot = 5; @max_lot = 4 }", "contradicts"),
        ("buy A { consumes A { @after = 1 } }", "contradicts"),
        ("@route A", "no step"),
        ("route A { step s; @step s on line }", "twice"),
        ("item A at x; lane x -> y { ship @A }", "no item `A at y`"),
        ("lane x -> y { @carries A }", "no `buy A from x`"),
        ("param p = @1 / 0", "division by zero"),
        ("param p = @1e300 * 1e300", "limit"),
        ("param p = @[1, 2][0]", "from 1"),
        ("param p = @[1, 2] + [1]", "2 and 1"),
        ("param p = @cieL(2)", "did you mean `ceil`"),
        ("param p = @stock[A, 1]", "only in a `constraint`"),
        ('for i in @items { item (i + "2") }', "itself"),
        ("constraint c: @stock[A, 1] * made[A, 1] <= 4", "not linear"),
        ("constraint c: @max(stock[A, 1], 2) <= 4", "not linear"),
        ("cost c = 1 if @stock[A, 1] > 0 else 0", "not linear"),
        ("constraint c: @stock[A, 1] < 4", "`<=`"),
        ("constraint c: @stock[A, 1]", "two sides"),
        ("constraint c[t in periods]: made[A, @t - 1] <= 4", "no period 0"),
        ("constraint c: @stok[A, 1] <= 4", "did you mean `stock`"),
        ("constraint c: released[A, @lime, 1] <= 4", "did you mean `line`"),
        ("var x[t in periods]; cost c = @x[3]", "no `x[3]`"),
        ("cost @holding = 1", "built-in"),
        ("cost c = 1; cost @c = 2", "twice"),
        ("priorities [@baklog]", "did you mean `backlog`"),
        ("scenario s { @probability = 0.5 }", "add up to 0.5"),
        ("param level = 1; scenario s { probability = 1; @levle = 2 }", "did you mean `level`"),
        ("param p = 1; item B { demand = @p }; scenario s { probability = 1; p = -1 }", "in scenario `s`"),
        ("param p = 1; if p > 1 { item B }; @scenario s { probability = 1; p = 2 }", "changes the model's items"),
        ('table t = @"nowhere.csv"; for r in t { item r.sku }; buy Z', "nowhere.csv"),
        ('include @"nowhere.lsm"; item B { demand = from_there }', "nowhere.lsm"),
    ],
)
def test_one_mistake_gives_one_error_in_its_place(text, said):
    (error,) = errors_of(START + text.replace("@", ""))
    before = (START + text).partition("@")[0].split("\n")
    assert (error.position.line, error.position.column) == (len(before), len(before[-1]) + 1)
    assert said in str(error)


def test_a_missing_or_bad_horizon_is_said_once():
    for start in ("", "horizon 0", "horizon 2 weeks from 2027-02-30", "horizon sum(periods)"):
        assert len(errors_of("item A { demand = 1 }\nitem B { demand = [1, 2] }\n" + start)) == 1


def test_independent_errors_come_in_one_run():
    text = START + "item B { demand = -1; holding = 2 }\nmake B on lime\nconstraint c: stock[Z, 1] <= 1"
    assert [error.position.line for error in errors_of(text)] == [2, 2, 3, 4]
    text = START + "item B { demand = [1 2] }\nitem C\nitem D {\n  demand 1\n}\nmake on"
    assert [error.position.line for error in errors_of(text + " on")] == [2, 5, 7]


def test_a_loop_does_not_repeat_its_error():
    errors = errors_of(START + "for k in 1..1000 { item k { demand = -k } }")
    assert len(errors) == 3
    assert "997 more" in str(errors[-1])


def test_a_bad_cell_is_named(tmp_path):
    (tmp_path / "t.csv").write_text("sku,cost\nB,1\nC,high\nD,-2\n")
    text = START + 'table t = "t.csv"\nfor r in t { item r.sku { holding_cost = r.cost } }'
    text_cell, negative_cell = errors_of(text, folder=tmp_path)
    assert "t.csv, row 3, column `cost`" in str(text_cell)
    assert "t.csv, row 4, column `cost`" in str(negative_cell)


def test_overrides_are_checked():
    assert "did you mean `weeks`" in str(errors_of("param weeks = 1; horizon 1", overrides={"week": 2})[0])
    assert "finite" in str(errors_of("param p = 1; horizon 1", overrides={"p": [float("nan")]})[0])
    assert "no table `t`" in str(errors_of("horizon 1", tables={"t": None})[0])


def doubling(first, next_one):
    return f"param a0 = {first}\n" + "".join(f"param a{k + 1} = {next_one.replace('_', f'a{k}')}\n" for k in range(60))


RUNAWAYS = {
    "horizon": "horizon 1e12",
    "range": "param n = sum(1 for a in 1..1e9 for b in 1..1e9)",
    "wide loops": "param n = sum(1 for a in 1..1e5 for b in 1..1e5)",
    "deep loops": f"param n = sum(1 {'for a in 1..10 ' * 12})",
    "items": "for a in 1..1e4 { for b in 1..1e4 { item a at b } }",
    "vars": "var x[a in 1..1e4, b in 1..1e4]",
    "scenarios": "for a in 1..1e5 { scenario a { probability = 1e-5 } }",
    "text": doubling('"xx"', "_ + _"),
    "lists": doubling("[1, 1]", "[_, _]") + "param z = 2 * a60",
    "brackets": f"param a = {'(' * 5000}1{')' * 5000}",
    "signs": f"param a = {'-' * 5000}1",
    "blocks": "if true {" * 500 + "}" * 500,
}


@pytest.mark.parametrize("name", RUNAWAYS)
def test_a_runaway_meets_a_limit(name):
    (error,) = errors_of(RUNAWAYS[name] + "\nhorizon 2" * (name != "horizon"))
    assert "limit" in error.message
    assert error.position is not None


def test_a_loop_whose_first_pass_is_heavy_is_no_runaway():
    text = "horizon 1; param n = sum(sum(1 for b in 1..1e6) if a == 1 else 0 for a in 1..100)"
    assert load_text(text).params["n"] == 1e6


def test_includes_cannot_go_round_or_on_for_ever(tmp_path):
    for k in range(30):
        (tmp_path / f"{k}.lsm").write_text(f'include "{k + 1}.lsm"')
    with pytest.raises(ModelError, match="limit"):
        load(tmp_path / "0.lsm")
    (tmp_path / "2.lsm").write_text('include "./0.lsm"')
    with pytest.raises(ModelError, match=r"0\.lsm includes itself"):
        load(tmp_path / "0.lsm")


@pytest.mark.parametrize("model", MODELS, ids=lambda path: path.parent.name)
def test_a_damaged_model_gives_a_finite_plant_or_a_placed_error(model):
    text, generator, loaded = model.read_text(encoding="utf-8"), random.Random(7), 0
    for _ in range(int(os.environ.get("MUTATIONS", 150))):
        try:
            plant = load_text(mutated(text, generator), folder=model.parent).plant
        except ModelError as error:
            assert error.diagnostics[0].position is not None
            assert str(error)
        else:
            loaded += 1
            assert not re.search(r"[ \[]-?(inf|nan)[,\]}]", repr(plain(plant)))
    assert loaded


@pytest.mark.parametrize("trouble", ["not a folder", "damaged", "shared"])
def test_the_parser_works_without_its_cache(tmp_path, trouble):
    def run():
        code = "from lsdsl.language import load_text; print(load_text('horizon 3').plant.periods)"
        environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path)}
        done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True)
        assert (done.stdout, done.stderr) == ("3\n", "")

    folder = tmp_path / "lsdsl"
    if trouble == "not a folder":
        folder.write_text("")
    elif trouble == "damaged":
        run()
        (cache,) = folder.iterdir()
        cache.write_bytes(cache.read_bytes()[:5000])
    else:
        folder.mkdir()
        folder.chmod(0o777)
    run()
    assert trouble != "shared" or not list(folder.iterdir())


@pytest.mark.parametrize(
    ("negative", "opposite"),
    [
        ("initial_stock = -3", "initial_backlog"),
        ("initial_backlog = -3", "initial_stock"),
        ("demand = [1, -1]", "receipts"),
    ],
)
def test_a_negative_quantity_names_its_opposite(negative, opposite):
    with pytest.raises(ModelError) as refused:
        load_text(f"horizon 2\nitem bolt {{ {negative} }}")
    assert f"`{opposite}`" in refused.value.diagnostics[0].help
