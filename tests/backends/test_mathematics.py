import re

import numpy as np
import pytest

from lsdsl_backends.mathematics import render
from lsdsl_backends.program import Axis, Block
from tests.backends.programs import INF, make


def stock_program(periods, item="cola", meaning="Stock carries over."):
    axes = (Axis("item", [item]), Axis("period", [f"w{period + 1}" for period in range(periods)]))
    cells = np.arange(periods)
    balance = np.hstack([2.5 * np.eye(periods), np.eye(periods, k=-1) - np.eye(periods)])
    return make(
        np.repeat([10, 0.5], periods),
        balance,
        cells + 1,
        cells + 1,
        upper=np.repeat([1, INF], periods),
        integer=np.repeat([True, False], periods),
        offset=-3.0,
        column_blocks=(Block("run", 0, axes, cells, meaning), Block("stock", periods, axes, cells)),
        row_blocks=(Block("stock_balance", 0, axes, cells, meaning),),
    )


def bare(text):
    return re.sub(r"\\text(?:it)?\{([^{}]*)\}", r"\1", text)


@pytest.mark.parametrize("style", ["markdown", "latex"])
def test_a_small_program_is_shown_whole(style):
    text = bare(render(stock_program(2), style))
    assert r"$run_{item,period} \in \{0, 1\}$ (2 variables): Stock carries over." in text
    assert r"$stock_{item,period} \ge 0$" in text
    assert r"(cola, w1) \quad 2.5 \cdot run_{cola,w1} - stock_{cola,w1} = 1" in text
    assert r"2.5 \cdot run_{cola,w2} + stock_{cola,w1} - stock_{cola,w2} = 2" in text
    assert r"0.5 \cdot stock_{cola,w2} - 3" in text


def test_a_large_program_shows_a_typical_row_and_elides_sums():
    text = bare(render(stock_program(400), "markdown"))
    assert "400 constraints, by item and period. A typical one:" in text
    assert "(cola, w2)" in text
    assert "398 more" in text
    assert "period (400): w1, w2, w3, ..., w400" in text
    assert len(text) < 1500


@pytest.mark.parametrize("style", ["markdown", "latex"])
@pytest.mark.parametrize("text", ["<script>", r"\input{x}", "$$\n\n# x", "}%", "[a](b)", "\x1b[2J", "x" * 300])
def test_users_text_stays_text(style, text):
    document = render(stock_program(1, item=text, meaning=text[:50]), style)
    assert not re.search(r"<|\x1b|(?<!\\)\\input|(?<!\\)\]\(|^# x|x{100}", document, re.MULTILINE)
    for formula in re.findall(r"^\$\$\n(.*?)\n\$\$$|^\\\[\n(.*?)\n\\\]$", document, re.MULTILINE | re.DOTALL):
        code = re.sub(r"\\.", "", "".join(formula))
        assert code.count("{") == code.count("}")
        assert not {"$", "%"} & set(code)


def test_programs_without_blocks_or_columns():
    text = bare(render(make([1e-12, 0], [[0, 0], [1, -1]], [-INF, 1], [4, 2], lower=-INF), "markdown"))
    assert r"\min \quad 1 \cdot 10^{-12} \cdot x_{0}" in text
    assert r"0 \le 4" in text
    assert r"x_{0} - x_{1} \in [1, 2]" in text
    assert r"\min \quad 0" in render(make([]), "latex")
