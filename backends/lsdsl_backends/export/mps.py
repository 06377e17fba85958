"""Free-format MPS."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from lsdsl_backends.export.names import OBJECTIVE
from lsdsl_backends.export.portable import Portable, portable
from lsdsl_backends.export.text import CHUNK, Numbers, Texts, chunks, lines
from lsdsl_backends.program import Flags, Floats, Indices, Program, Rows


def mps_text(program: Program) -> Iterator[bytes]:
    model = portable(program)
    model = model.with_ranges_split(_inexact_ranges(model.program.rows))
    rows = model.program.rows
    yield b"NAME model FREE\nROWS\n N %b\n" % OBJECTIVE.encode()  # CBC needs the word FREE
    yield from _row_kinds(model)
    yield b"COLUMNS\n"
    yield from _columns(model)
    yield b"RHS\n"
    side = np.where(np.isfinite(rows.lower), rows.lower, rows.upper)
    yield from _valued(b" RHS ", model.row_names, side, np.isfinite(side) & (side != 0))
    span = rows.upper - rows.lower
    if (ranged := np.isfinite(span) & (span > 0)).any():
        yield b"RANGES\n"
        yield from _valued(b" RANGE ", model.row_names, span, ranged)
    yield b"BOUNDS\n"
    yield from _bounds(model)
    yield b"ENDATA\n"


def _inexact_ranges(rows: Rows) -> Flags:
    """A range is written as a width, which cannot be negative and need not add up to the upper bound again."""
    with np.errstate(invalid="ignore"):
        inexact = rows.lower + (rows.upper - rows.lower) != rows.upper
    return (rows.lower > rows.upper) | (np.isfinite(rows.lower) & inexact)


def _row_kinds(model: Portable) -> Iterator[bytes]:
    lower, upper = model.program.rows.lower, model.program.rows.upper
    kinds = np.select([lower == upper, np.isfinite(lower), np.isfinite(upper)], [b" E ", b" G ", b" L "], b" N ")
    for first in range(0, len(kinds), CHUNK):
        yield lines(kinds[first : first + CHUNK], model.row_names[first : first + CHUNK], b"\n")


def _columns(model: Portable) -> Iterator[bytes]:
    program = model.program
    matrix = program.rows.matrix.tocsc()
    numbers = Numbers(matrix.data, program.cost)
    name_type = np.result_type(model.row_names, np.array(OBJECTIVE.encode()))
    counts = np.diff(matrix.indptr)
    priced = (program.cost != 0) | (counts == 0)  # a column exists only if it has an entry
    for first, last in _runs(matrix.indptr, program.integer):
        entries = slice(matrix.indptr[first], matrix.indptr[last])
        costs = np.flatnonzero(priced[first:last]) + first
        places = matrix.indptr[costs] - entries.start
        columns = model.column_names[first:last].repeat(counts[first:last] + priced[first:last])
        rows = model.row_names.take(np.insert(matrix.indices[entries], places, 0)).astype(name_type, copy=False)
        rows[places + np.arange(len(places))] = OBJECTIVE.encode()
        values = numbers(np.insert(matrix.data[entries], places, program.cost[costs]))
        text = lines(b" ", columns, b" ", rows, b" ", values, b"\n")
        if program.integer[first]:
            yield from (b" MARKER 'MARKER' 'INTORG'\n", text, b" MARKER 'MARKER' 'INTEND'\n")
        else:
            yield text


def _runs(starts: Indices, integer: Flags) -> Iterator[tuple[int, int]]:
    """Ranges of columns, all integer or all continuous, of about one chunk of lines each."""
    lines_before = starts + np.arange(len(starts))
    even = np.searchsorted(lines_before, np.arange(0, lines_before[-1], CHUNK))
    changes = np.flatnonzero(integer[1:] != integer[:-1]) + 1
    return pairwise(np.unique(np.concatenate([even, changes, [len(integer)]])).tolist())


def _bounds(model: Portable) -> Iterator[bytes]:
    lower, upper, integer = model.program.lower, model.program.upper, model.program.integer
    names = model.column_names
    fixed, floorless, open_ended = lower == upper, np.isinf(lower), np.isinf(upper)
    yield from _valued(b" FX BOUND ", names, lower, fixed)
    yield from _plain(b" FR BOUND ", names, floorless & open_ended)
    yield from _plain(b" MI BOUND ", names, floorless & ~open_ended)
    yield from _valued(b" LO BOUND ", names, lower, ~fixed & ~floorless & (lower != 0))
    yield from _valued(b" UP BOUND ", names, upper, ~fixed & ~open_ended)
    yield from _plain(b" PL BOUND ", names, integer & open_ended & ~floorless)  # or some readers make it binary


def _valued(opening: bytes, names: Texts, values: Floats, wanted: Flags) -> Iterator[bytes]:
    numbers = Numbers(values[wanted])
    for chosen in chunks(np.flatnonzero(wanted)):
        yield lines(opening, names.take(chosen), b" ", numbers(values[chosen]), b"\n")


def _plain(opening: bytes, names: Texts, wanted: Flags) -> Iterator[bytes]:
    for chosen in chunks(np.flatnonzero(wanted)):
        yield lines(opening, names.take(chosen), b"\n")
