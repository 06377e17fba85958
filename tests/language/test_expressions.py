import pytest

from lsdsl.language import load_text, parse_setting


def value_of(expression, before="", folder=None):
    return load_text(f"horizon 3\n{before}\nparam x = {expression}", folder=folder).params["x"]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("1 + 2 * 3 - 8 / 4 / 2", 6),
        ("10 - 2 - 3", 5),
        ("-2 * -(3 + 1)", 8),
        ("[95%, .5, 1e3, 2.]", [0.95, 0.5, 1000, 2]),
        ("1..2 + 2", [1, 2, 3, 4]),
        ("3..2", []),
        ("[1, 2] * [3, 4] + 1", [4, 9]),
        ("12 / [3, 4]", [4, 3]),
        ('"a" + "b" + 1 + c', "ab1c"),
        (r'"say \"hi\" # C:\data"', 'say "hi" # C:\\data'),
        ("1 < 2 <= 2 != 3", True),
        ("not 1 > 2 and (false or true)", True),
        ("false and 1 / 0 > 1", False),
        ("1 if false else 2 if true else 1 / 0", 2),
        ("[a * b for a in 1..3 if a != 2 for b in 1..a if b > 1]", [6, 9]),
        ("[[1, 2], [3, 4]][2][1]", 3),
        ("[sum([1, 2]), sum(1, 2, 3), sum(t for t in periods), sum([])]", [3, 6, 6, 0]),
        ("sum([t, 1] for t in periods)", [6, 3]),
        ("[min([4, 2]), max(1, 5, 3), min(t for t in periods)]", [2, 5, 1]),
        ("max([1, 5] - 2, 0)", [0, 3]),
        ("[ceil(1.2), floor(-1.2), abs(-3), ceil(0.1 * 3 / 0.1), ceil(1e-12)]", [2, -2, 3, 3, 1]),
        ("[1,\n 2,  # two\n]", [1, 2]),
        (str(list(range(30))), list(range(30))),
        ("[not, if, for, cost, stock, sum]", ["not", "if", "for", "cost", "stock", "sum"]),
        ("[Größe, 製品, हिन्दी, น้ำ]", ["Größe", "製品", "हिन्दी", "น้ำ"]),
        ("cola at depot", "cola at depot"),
        ('[A == "A", A == "a", 1 == "1", [1, 2] == 1..2]', [True, False, True, True]),
        ("2027-01-04 < 2027-01-11", True),
        ("2027 - 10 - 10", 2007),
        ("+".join(["1"] * 3000), 3000),
    ],
)
def test_value(expression, expected):
    assert value_of(expression) == expected


def test_a_loop_variable_hides_a_param_which_hides_a_built_in():
    assert value_of("[[a for a in [1]], a, periods]", "param a = 5\nparam periods = 9") == [[1], 5, 9]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ('[r.sku + "" for r in t]', ["007", "7", "B"]),
        ('[sum(1 for r in t[sku = key]) for key in ["7", 7, B]]', [1, 2, 1]),
        ('t[sku = "007"].q + t[3]["Q "]', 5),
        ("t[3].sku + t[3].q", "B3"),
        ("[t[1].sku == t[2].sku, t[1].sku == 7, t[3].sku == 7]", [False, True, False]),
        ('[r.q == "" for r in t]', [False, True, False]),
        ("[1 if r.q else 0 for r in t]", [1, 0, 1]),
        ("[r.due >= 2027-01-15 for r in t]", [False, True, True]),
        ('2 * series(t, "week", "q") + [1, 1, 1]', [5, 1, 7]),
        ('series(t, "week", "q")[3]', 3),
    ],
)
def test_cells(tmp_path, expression, expected):
    (tmp_path / "t.csv").write_text("sku,q,week,due\n007,2,1,14.01.2027\n7,,2,15.01.2027\nB,3,3,01.02.2027\n")
    assert value_of(expression, 'table t = "t.csv"', tmp_path) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("12", 12),
        ("-0.5", -0.5),
        ("95%", 0.95),
        ("true", True),
        ('[1, a, "b c", [-2]]', [1, "a", "b c", [-2]]),
        ("[]", []),
    ],
)
def test_a_setting_that_reads_as_a_value(text, expected):
    assert parse_setting(text) == expected
    assert type(parse_setting(text)) is type(expected)


@pytest.mark.parametrize(
    "text", ["", "flexible", "a/b.csv", "1+2", "[1", "2027-01-04", "nan", "inf", "1 # x", "1;", "1e999"]
)
def test_any_other_setting_is_text(text):
    assert parse_setting(text) == text
