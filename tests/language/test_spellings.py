"""Names in tables that differ from a declared one in case, spacing or character width."""

import pytest

from lsdsl.diagnostics import ModelError
from lsdsl.language import load_text

ORDERS = "sku,week,units\ncola zero,1,10\nCOLA ZERO,2,20\nｃｏｌａ　ｚｅｒｏ,2,5\nColaZero,1,1\n"
DEMAND = 'demand = series(t[sku = {}], "week", "units")'.format


@pytest.fixture
def load(tmp_path):
    def run(text, **tables):
        for name, content in tables.items():
            (tmp_path / f"{name}.csv").write_text(content, encoding="utf-8")
        head = "".join(f'table {name} = "{name}.csv"\n' for name in tables)
        return load_text(f"horizon 2\n{head}{text}", folder=tmp_path)

    return run


@pytest.mark.parametrize(
    "text",
    [
        f"""item "cola zero" {{ {DEMAND('"cola zero"')} }}""",
        f"for p in u {{ item p.sku {{ {DEMAND('p.sku')} }} }}",
        """item "cola zero" { demand = [sum(o.units for o in t if o.sku == u.sku and o.week == k) for k in 1..2] }""",
        """item "cola zero" { demand = [sum(o.units for o in t[week = k, sku = u[1].sku]) for k in 1..2] }""",
        """item "cola zero" { demand = [sum(o.units for o in t[week = k][sku = "cola zero"]) for k in 1..2] }""",
        """item "cola zero" { demand = sum(series(t[sku = s], "week", "units") for s in distinct(t, "sku")) }""",
    ],
)
def test_every_spelling_counts_once_and_is_noted(load, text):
    loaded = load(text, t=ORDERS, u="sku\ncola zero\n")
    assert loaded.plant.items[0].demand.tolist() == [11, 25]
    (said,) = loaded.warnings
    assert len(said.notes) == 3
    assert said.notes[0].endswith("row 3, column `sku`: `COLA ZERO` is read as the item `cola zero`")


def test_a_name_in_a_table_refers_to_what_is_declared(load):
    text = """
    resource Line { capacity = 9; setups = carry_over; initial_setup = t[1].sku
      for r in t { changeover r.sku -> r.part { cost = 3 } } }
    item cola; item syrup; item cola at north; item cola at south
    var x[i in items]
    for r in t {
      make r.sku on r.line { unit_cost = u[sku = r.sku].cost; consumes r.part }
      buy r.sku at r.site
      lane r.site -> south { ship r.sku }
      family all { members = [r.sku, r.part] }
      constraint c: stock[r.sku, 1] + released[r.sku, r.line, 1] + load[r.line, 1] + x[r.part] <= 4
    }
    scenario a { probability = 1 }
    """
    plant = load(text, t="sku,part,line,site\nCOLA,Syrup,li ne,NORTH\n", u="sku,cost\nCola,7\n").plant
    for each in (plant, plant.scenarios[0].plant):
        labels = [process.label for process in each.processes]
        assert labels == ["cola on Line", "cola at north", "cola at south from north"]
        assert (each.processes[0].components[0].item, each.processes[0].unit_cost[0]) == ("syrup", 7)
        assert (each.families[0].members, each.resources[0].timeline.initial_setup) == (("cola", "syrup"), "cola")


@pytest.mark.parametrize("use", [f"item x {{ {DEMAND('cola')} }}", "for r in t { buy r.sku }"])
def test_a_name_that_could_be_two_is_refused(load, use):
    with pytest.raises(ModelError, match=r"row 3, column `sku`: `Cola` could be the item `COLA` or the item `cola`"):
        load(f"item cola; item COLA\n{use}", t="sku,week,units\ncola,1,1\nCola,1,2\n")


@pytest.mark.parametrize(("first", "second"), [("cola", "COLA"), ("007", "7"), ("m2", "m²")])
def test_declared_names_stay_apart(load, first, second):
    text = f'for s in ["{first}", "{second}"] {{ item s {{ {DEMAND("s")} }} }}'
    plant = load(text, t=f"sku,week,units\n{first},1,1\n{second},1,2\n").plant
    assert [item.demand[0] for item in plant.items] == [1, 2]


@pytest.mark.parametrize(("item", "other"), [("007", "7"), ("m2", "m²"), ("cote", "côte")])
def test_other_differences_make_another_name(load, item, other):
    loaded = load(f'param s = "{item}"; item s {{ {DEMAND("s")} }}', t=f"sku,week,units\n{other},1,2\n")
    assert not loaded.plant.items[0].demand.any()
    assert "no item picked up" in loaded.warnings[-1].message


def test_a_spelling_that_the_model_adds_itself_is_not_counted_twice(load):
    text = 'item cola { demand = series(t[sku = "cola"], "week", "units") + series(t[sku = "COLA"], "week", "units") }'
    assert load(text, t="sku,week,units\ncola,1,1\nCOLA,1,2\nCola,1,4\n").plant.items[0].demand[0] == 7


def test_other_columns_keep_their_texts(load):
    text = 'for r in t { item r.sku { if r.kind == "bulk" { initial_stock = 1 } } }'
    loaded = load(text, t="sku,kind\nBulk,bulk\nb,BULK\n")
    assert ([item.initial_stock for item in loaded.plant.items], loaded.warnings) == ([1, 0], ())


def test_the_model_itself_must_spell_names_exactly(load):
    with pytest.raises(ModelError, match="did you mean `cola`"):
        load("item cola\nfor r in t { buy r.sku }\nmake COLA", t="sku\nCOLA\n")


def test_more_misspelt_rows_than_errors_are_tolerated(load, monkeypatch):
    monkeypatch.setattr("lsdsl.language.messages.PATIENCE", 12)
    names = "sku\n" + "".join(f"p{k}\n" for k in range(20))
    text = "for r in t { item r.sku { holding_cost = u[sku = r.sku].h } }"
    plant = load(text, t=names, u="sku,h\n" + "".join(f"P{k},{k}\n" for k in range(20))).plant
    assert [item.holding_cost[0] for item in plant.items] == list(range(20))
