import numpy as np
import pytest

from lsdsl.diagnostics import ModelError
from lsdsl.importers import read_pigment, read_trigeiro

TRIGEIRO = "2 3\n1\n100\n1.00 2.00 10. 50.\n1.00 0.80 20. 30.\n10 0\n20 15\n0 25\n\n Bi hi su su\n"
PIGMENT = "5\n2\n0 1 0 0 1\n1 0 0 0 1\n2\n\n0 5\n3 0\n\n10"


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "instance").write_bytes(text.encode(encoding))
        return tmp_path / "instance"

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_trigeiro_numbers(saved, encoding):
    instance = read_trigeiro(saved(TRIGEIRO.replace("\n", "\t\r\n"), encoding))
    assert instance.capacity == 100
    assert instance.demand.tolist() == [[10, 20, 0], [0, 15, 25]]
    by_item = [instance.unit_time, instance.holding_cost, instance.setup_time, instance.setup_cost]
    assert np.array(by_item).tolist() == [[1, 1], [2, 0.8], [10, 20], [50, 30]]


@pytest.mark.parametrize("block", [15, 32])
def test_trigeiro_demand_comes_in_blocks(saved, block):
    demand = np.arange(64).reshape(32, 2)
    lines = [" ".join(map(str, row)) for first in range(0, 32, block) for row in demand[first : first + block].T]
    instance = read_trigeiro(saved("32 2\n1\n9\n" + "1 1 1 1\n" * 32 + "\n".join(lines)))
    assert instance.demand.tolist() == demand.tolist()


@pytest.mark.parametrize(("last", "bounds"), [("10", (10, 10)), ("9 11", (9, 11)), ("", None)])
def test_pigment_numbers(saved, last, bounds):
    instance = read_pigment(saved(PIGMENT.removesuffix("10") + last))
    assert instance.demand.tolist() == [[0, 1, 0, 0, 1], [1, 0, 0, 0, 1]]
    assert instance.changeover_cost.tolist() == [[0, 5], [3, 0]]
    assert (instance.holding_cost, instance.stated_bounds) == (2, bounds)


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_trigeiro, "", "ends before the numbers of items"),
        (read_trigeiro, PIGMENT, ":1:1: error: expected 2 numbers"),
        (read_trigeiro, TRIGEIRO.replace("2 3", "2 2"), ":8:1: error: there are more numbers"),
        (read_trigeiro, TRIGEIRO.replace("2 3", "2 1e15"), "demand in period 4"),
        (read_trigeiro, TRIGEIRO.replace("2 3", "0 3"), "at least 1"),
        (read_trigeiro, TRIGEIRO.replace("20 15", "20 -15"), ":7:4: error: expected a number, at least 0"),
        (read_pigment, TRIGEIRO, "expected 1 number for the number of periods"),
        (read_pigment, PIGMENT.replace("0 5\n3 0", "0 5 1\n3 0 1\n1 1 0"), "declares 2 items, but .* has 3 columns"),
        (read_pigment, PIGMENT.replace("3 0\n", "3 0\n1 1\n"), "more numbers"),
        (read_pigment, PIGMENT.replace("0 1 0", "0 .5 0"), "whole number of orders"),
    ],
)
def test_a_file_that_breaks_the_format_is_refused(saved, read, text, message):
    with pytest.raises(ModelError, match=message):
        read(saved(text))
