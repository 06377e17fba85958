import pytest

from lsdsl.language import load_text
from lsdsl.plant.rules import Quantity

PLANT = """
horizon 2
item A { initial_stock = 7; backlog_cost = 1; initial_backlog = 3 }; item B
resource line { capacity = 9 }; make A on line; buy A from mill
"""
X, Y = Quantity("var", "x"), Quantity("var", "y")


def rules_of(text):
    return load_text(text + PLANT + "var x; var y").plant.rules


@pytest.mark.parametrize(
    ("expression", "terms", "constant"),
    [
        ("2 * (x - 3) / 4 - -y", {X: 0.5, Y: 1}, -1.5),
        ("x + y + x - y", {X: 2}, 0),
        ("sum([x, y] * [2, 3]) + x", {X: 3, Y: 3}, 0),
        ("stock[A, 0] + 10 * backlog[A, 0]", {}, 37),
        ("sum(t * made[A, t] for t in periods)", {Quantity("made", "A", 1): 1, Quantity("made", "A", 2): 2}, 0),
        ("sum(released[i, line, 1] for i in items)", {Quantity("released", "A", 1, "line"): 1}, 0),
        ("setup[A, mill, 1] + setup[A, 2]", {Quantity("setup", "A", 1, "mill"): 1, Quantity("setup", "A", 2): 1}, 0),
        ("stock[A, 0] * x", {X: 7}, 0),
        ("overtime[line, 2]", {Quantity("overtime", "line", 2): 1}, 0),
    ],
)
def test_linear_form(expression, terms, constant):
    form = rules_of(f"cost own = {expression}").costs[0].form
    assert (form.terms, form.constant) == (terms, constant)


@pytest.mark.parametrize(
    ("relation", "expected"),
    [
        ("x + 1 <= 2 * y", [({X: 1, Y: -2}, 1, "<=")]),
        ("x = 3", [({X: 1}, -3, "==")]),
        ("1 <= x <= 5", [({X: -1}, 1, "<="), ({X: 1}, -5, "<=")]),
        ("x >= 1 if false else 2", [({X: 1}, -2, ">=")]),
        ("x if true else y >= 2", [({X: 1}, -2, ">=")]),
        ("x >= 1 if false else y <= 2", [({Y: 1}, -2, "<=")]),
        ("0.1 + 0.2 <= 0.3", []),
        ("stock[A, 0] <= 5", [({}, 2, "<=")]),
    ],
)
def test_constraint(relation, expected):
    constraints = rules_of(f"constraint c: {relation}").constraints
    assert [(each.form.terms, each.form.constant, each.sense) for each in constraints] == expected


def test_indices_filters_and_loops_make_the_labels():
    rules = rules_of("""
        for i in items { constraint cap[t in periods if t > 1]: z[i, t] <= 1 }
        var z[i in items, t in periods if i == A or t == 2] binary""")
    assert [(each.label, each.domain) for each in rules.variables[:3]] == [
        (label, "binary") for label in ("z[A, 1]", "z[A, 2]", "z[B, 2]")
    ]
    assert [each.label for each in rules.constraints] == ["cap[A, 2]", "cap[B, 2]"]


def test_a_cost_in_a_loop_adds_up_and_sees_the_params_of_its_pass():
    (cost,) = rules_of("for k in 1..3 { param rate = 10 * k; cost transport = rate * x }").costs
    assert (cost.name, cost.form.terms) == ("transport", {X: 60})


def test_a_cost_may_share_its_name_with_a_param():
    rules = rules_of("param freight = 120; cost freight = freight * x; priorities [freight, setup, total]")
    assert (rules.costs[0].name, rules.priorities) == ("freight", ("freight", "setup", "total"))


def test_a_long_sum_keeps_every_term():
    form = rules_of("var z[k in 1..20000]; cost own = sum(k * z[k] for k in 1..20000)").costs[0].form
    assert sum(form.terms.values()) == 20000 * 20001 / 2


def test_a_release_by_resource_that_misses_a_route_is_pointed_out():
    (notice,) = load_text(PLANT + "route B { step s on line }; constraint c: released[B, line, 1] <= 3").warnings
    assert "leaves out the route of `B`" in notice.message
