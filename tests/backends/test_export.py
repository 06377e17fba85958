import gzip
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from lsdsl_backends.export import ExportError, write_program
from lsdsl_backends.export.names import column_names
from lsdsl_backends.export.text import strings
from lsdsl_backends.program import Axis, Block, Program, Rows
from tests.backends import readers
from tests.backends.programs import INF, brute_force, make, random_integer_program

READERS = [readers.highs, readers.scip, readers.glpk, readers.cbc]
LABELS = [
    "a b",
    "a_b",
    "a-b",
    "",
    "可乐",
    "Müsli",
    "x" * 300,
    "x" * 301,
    "<script>",
    "=1+1",
    "a\nEnd",
    "\\",
    "a,b",
    "a b",
]


def block(name, start, *labels):
    axes = tuple(Axis(f"axis{number}", texts) for number, texts in enumerate(labels))
    return Block(name, start, axes, np.arange(np.prod([len(axis) for axis in axes], dtype=int)))


@pytest.fixture(
    params=[(read, suffix) for read in READERS for suffix in ("mps", "lp")], ids=lambda p: f"{p[0].__name__}-{p[1]}"
)
def optimum(request, tmp_path):
    read, suffix = request.param

    def export_and_solve(program):
        write_program(program, tmp_path / f"model.{suffix}")
        return read(tmp_path / f"model.{suffix}")

    return export_and_solve


def test_random_programs_keep_their_optimum(optimum):
    for seed in range(20):
        program = random_integer_program(seed)
        assert optimum(program) == pytest.approx(brute_force(program), abs=1e-6), seed


@pytest.mark.parametrize("integer", [False, True, [True, False] * 4])
def test_every_kind_of_bound(optimum, integer):
    lower = [-INF, -INF, -9, 3, 0, 2, -4, 0]
    upper = [INF, -2, -3, 3, INF, INF, INF, 1]
    up = make(-np.ones(8), np.eye(8), -20, 30, lower, upper, integer)
    assert optimum(up) == pytest.approx(-(30 - 2 - 3 + 3 + 30 + 30 + 30 + 1))
    assert optimum(replace(up, cost=np.ones(8))) == pytest.approx(-20 - 20 - 9 + 3 + 0 + 2 - 4 + 0)


def test_corner_cases(optimum):
    cases = [
        (make([]), 0),
        (make([], [[]], -1, 1, offset=-2.5), -2.5),
        (make([2], lower=1, offset=4.0), 6),
        (make([0, 0], [[1, 1]], 1), 0),
        (make([1, 0, 0], [[0, 0, 0], [1, 0, 0], [0, 0, 0], [0, 1, 0]], [-1, 2, -INF, -INF], [1, 5, 0, INF]), 2),
        (make([1], [[0], [1]], 1), INF),
        (make([1], [[1]], 2, 1), INF),
        (make([1], [[1]], -5, upper=-1), INF),
        (make([1], [[1]], 0, lower=0.2, upper=0.8, integer=True), INF),
        (make([-1], [[1]], 0, upper=7.5, integer=True), -7),
        (make([-1], [[1]], -1e17, 0.125), -0.125),
        (make([1e-3], [[1e-5]], 1e3), 1e5),
    ]
    assert [optimum(program) for program, _ in cases] == pytest.approx([expected for _, expected in cases])


def test_any_text_makes_names_that_solvers_read(optimum):
    titles = ["inflow", "free", "End", "e1", "2nd", "", "nan", "bounds", "st", "RHS", "MARKER", "x", "x", "y" * 300]
    blocks = [block(title, start) for start, title in enumerate(titles)]
    blocks += [
        block("info", len(titles), LABELS),
        block("z" * 90, len(titles) + len(LABELS), LABELS, LABELS[6:7], LABELS[7:8]),
    ]
    width = blocks[-1].stop + 2
    floors = np.arange(1.0, width + 1)
    program = make(np.ones(width), np.eye(width), floors - 0.5, 99, integer=True)
    program = replace(program, column_blocks=tuple(blocks), row_blocks=tuple(blocks))
    assert optimum(program) == pytest.approx(floors.sum())


def test_names_are_readable():
    blocks = (block("stock", 0, ["Müsli bar", "a b", "a-b"], ["2027-W01"]), block("peak", 3))
    names = strings(column_names(make(np.ones(5), column_blocks=blocks)))
    assert names == ["stock(Musli_bar,2027_W01)", "stock(a_b~2,2027_W01)", "stock(a_b~3,2027_W01)", "peak", "column.4"]


TEXTS = st.text(max_size=60) | st.text("ab~,()._ 1", max_size=3)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(TEXTS, st.lists(st.lists(TEXTS, min_size=1, max_size=3), max_size=3), st.booleans()), max_size=4)
)
def test_names_are_unique_short_and_plain(shapes):
    blocks = []
    for name, labels, repeated in shapes:
        plain = block(name, blocks[-1].stop if blocks else 0, *labels)
        blocks.append(replace(plain, cells=np.tile(plain.cells, 1 + repeated)))
    width = 1 + (blocks[-1].stop if blocks else 0)
    names = strings(column_names(make(np.ones(width), column_blocks=tuple(blocks))))
    assert len(set(names)) == width
    assert all(re.fullmatch(r"[A-Za-z_][\w.,()~]{0,95}", name, re.ASCII) for name in names)


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_a_program_of_many_chunks_reads_back_exactly(tmp_path, suffix):
    random = np.random.default_rng(0)
    height, width = 17_000, 20_000
    matrix = sparse.random_array((height, width), density=1e-4, format="csr", rng=random)
    matrix.data += 1e-3
    rows = Rows(matrix, random.normal(size=height), np.full(height, INF))
    integer = np.arange(width) // 777 % 2 == 0
    upper = np.where(integer, 5, random.random(width))
    program = Program(random.normal(size=width), np.zeros(width), upper, integer, rows)
    write_program(program, tmp_path / f"model.{suffix}")
    solver = readers.load_in_highs(tmp_path / f"model.{suffix}")
    model = solver.getLp()
    entries = model.a_matrix_
    read = sparse.csc_array((entries.value_, entries.index_, entries.start_), shape=(height, width))
    assert (read != matrix).nnz == 0
    assert np.array_equal(model.col_cost_, program.cost)
    assert np.array_equal(model.col_upper_, upper)
    assert np.array_equal(model.row_lower_, rows.lower)
    assert [int(kind) for kind in model.integrality_] == integer.tolist()


@pytest.mark.parametrize("suffix", ["mps", "LP"])
def test_compressed_files_hold_the_same_text(tmp_path, suffix):
    for name in (f"model.{suffix}", f"model.{suffix}.gz"):
        write_program(random_integer_program(0), tmp_path / name)
    assert (
        gzip.decompress((tmp_path / f"model.{suffix}.gz").read_bytes()) == (tmp_path / f"model.{suffix}").read_bytes()
    )


@pytest.mark.parametrize(("name", "cost", "advice"), [("model.txt", 1, ".mps"), ("model.mps", np.nan, "data")])
def test_a_refusal_keeps_the_old_file(tmp_path, name, cost, advice):
    (tmp_path / name).write_text("old")
    with pytest.raises(ExportError, match=advice):
        write_program(make([cost]), tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
