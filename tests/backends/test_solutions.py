import gzip
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from lsdsl_backends.export import write_program
from lsdsl_backends.program import Axis, Block
from lsdsl_backends.solutions import SolutionFileError, read_solution
from tests.backends import readers
from tests.backends.programs import make

ITEMS = (Block("make", 0, (Axis("item", ["cola", "a b", "可乐" * 150, "a-b"]),), np.arange(4)),)
PROGRAM = make([1, 2, 3, 4], np.diag([3, 1, 1, 2]), [1, 0, 5, 3], integer=[0, 0, 0, 1], offset=7.0, column_blocks=ITEMS)
OPTIMUM = [1 / 3, 0, 5, 2]
WRITERS = {
    "highs": readers.highs,
    "highs sparse": partial(readers.highs, style=4),
    "scip": readers.scip,
    "cbc": readers.cbc_solution,
    "cbc with rows": lambda path: readers.cbc_solution(path, "printingOptions", "all"),
}
SMALL = make([1, 2], [[1, 1]], 3, upper=5, integer=[True, False])
GUROBI = "# Solution for model model\n# Objective value = 4\ncolumn.0 2\ncolumn.1 1\n"


def solved(program, writer, tmp_path, suffix="mps"):
    write_program(program, tmp_path / f"model.{suffix}")
    WRITERS[writer](tmp_path / f"model.{suffix}")
    return tmp_path / "model.sol"


@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.parametrize("writer", WRITERS)
def test_solvers_own_files_are_read_by_name(tmp_path, writer, suffix):
    assert read_solution(solved(PROGRAM, writer, tmp_path, suffix), PROGRAM) == pytest.approx(OPTIMUM)


@pytest.mark.parametrize("writer", WRITERS)
def test_a_file_cut_anywhere_is_refused_or_still_right(tmp_path, writer):
    whole = solved(PROGRAM, writer, tmp_path).read_bytes()
    refused = 0
    for length in range(0, len(whole), 2):
        (tmp_path / "cut.sol").write_bytes(whole[:length])
        try:
            assert read_solution(tmp_path / "cut.sol", PROGRAM) == pytest.approx(OPTIMUM)
        except SolutionFileError:
            refused += 1
    assert refused > 50


@pytest.mark.parametrize("writer", WRITERS)
def test_the_file_of_an_infeasible_model_is_refused(tmp_path, writer):
    program = replace(PROGRAM, upper=np.ones(4))
    with pytest.raises(SolutionFileError, match="holds no solution"):
        read_solution(solved(program, writer, tmp_path), program)


@pytest.mark.parametrize("writer", WRITERS)
def test_the_file_of_another_model_is_refused(tmp_path, writer):
    path = solved(PROGRAM, writer, tmp_path)
    with pytest.raises(SolutionFileError, match=r"no variable 'make\(") as refusal:
        read_solution(path, SMALL)
    assert "make(" in path.read_text().splitlines()[refusal.value.line - 1]
    with pytest.raises(SolutionFileError, match="states a cost"):
        read_solution(path, replace(PROGRAM, cost=2 * PROGRAM.cost))


@pytest.mark.parametrize(
    "data",
    [GUROBI.encode(), GUROBI.replace("\n", "\r\n").encode("utf-16"), gzip.compress(GUROBI.encode(), mtime=0)],
    ids=["plain", "windows", "compressed"],
)
def test_gurobi_format(tmp_path, data):
    (tmp_path / "model.sol").write_bytes(data)
    assert read_solution(tmp_path / "model.sol", SMALL).tolist() == [2, 1]


@pytest.mark.parametrize(
    ("text", "message", "line"),
    [
        ("", "empty", None),
        ("\x89PNG\x00\x1b[2J", "expected a name and a value", 1),
        ("Columns\n Index Status", "rounds", 1),
        ("column.0 3\n", "no value", None),
        ("column.0 3\n\ncolumn.1 nan\n", "expected a number", 3),
        ("column.0 3\ncolumn.0 3\n", "second value", 2),
        ("column.0 9\ncolumn.1 0\n", "outside its bounds", None),
        ("column.0 2.5\ncolumn.1 1\n", "not a whole number", None),
        ("column.0 1\ncolumn.1 1\n", "constraint row.0 by 1", None),
        ("Stopped on time (no integer solution - continuous used) - objective value 3\n", "no solution", 1),
    ],
)
def test_faults_are_named_with_their_line(tmp_path, text, message, line):
    (tmp_path / "model.sol").write_text(text, encoding="utf-8")
    with pytest.raises(SolutionFileError, match=message) as refusal:
        read_solution(tmp_path / "model.sol", SMALL)
    assert refusal.value.line == line
    assert str(refusal.value).isprintable()


def test_a_missing_file(tmp_path):
    with pytest.raises(SolutionFileError, match="cannot read"):
        read_solution(tmp_path / "none.sol", SMALL)
