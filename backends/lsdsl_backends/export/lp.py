"""The CPLEX LP format, in the part that all its readers share: no ranges, no free rows and no constant."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from lsdsl_backends.export.names import OBJECTIVE
from lsdsl_backends.export.portable import Portable, portable
from lsdsl_backends.export.text import CHUNK, Numbers, Texts, chunks, joined, lines
from lsdsl_backends.program import Flags, Indices, Program

TERMS_PER_LINE = 4  # lines have a greatest length too


def lp_text(program: Program) -> Iterator[bytes]:
    model = portable(program)
    rows = model.program.rows
    model = model.with_ranges_split(np.isfinite(rows.lower) & np.isfinite(rows.upper) & (rows.lower != rows.upper))
    rows = model.program.rows
    if not (binding := np.isfinite(rows.lower) | np.isfinite(rows.upper)).all():
        rows = rows.take(np.flatnonzero(binding))
        program = model.program
        kept = Program(program.cost, program.lower, program.upper, program.integer, rows)
        model = Portable(kept, model.column_names, model.row_names[binding])
    yield b"Minimize\n %b:" % OBJECTIVE.encode()
    yield from _objective(model)
    yield b"\nSubject To\n"
    yield from _rows(model)
    yield b"Bounds\n"
    yield from _bounds(model)
    if model.program.integer.any():
        yield b"Generals\n"
        for chosen in chunks(np.flatnonzero(model.program.integer)):
            yield lines(b" ", model.column_names.take(chosen), b"\n")
    yield b"End\n"


def _objective(model: Portable) -> Iterator[bytes]:
    program = model.program
    matrix = program.rows.matrix
    unused = np.ones(program.width, dtype=bool)
    unused[matrix.indices[matrix.data != 0]] = False
    listed = (program.cost != 0) | unused  # a column exists only if it is in a sum
    listed[0] |= not listed.any()
    numbers = Numbers(program.cost, signed=True)
    for chosen in chunks(np.flatnonzero(listed)):
        yield lines(
            _breaks(np.arange(len(chosen)) + 1), numbers(program.cost[chosen]), b" ", model.column_names.take(chosen)
        )


def _rows(model: Portable) -> Iterator[bytes]:
    rows = model.program.rows
    starts, columns, values = rows.matrix.indptr, rows.matrix.indices, rows.matrix.data
    if len(empty := np.flatnonzero(np.diff(starts) == 0)):  # a sum needs a term
        columns, values = np.insert(columns, starts[empty], 0), np.insert(values, starts[empty], 0.0)
        starts = starts + np.searchsorted(empty, np.arange(len(starts)))
    senses = np.select([rows.lower == rows.upper, np.isfinite(rows.lower)], [b" = ", b" >= "], b" <= ")
    sides = np.where(np.isfinite(rows.lower), rows.lower, rows.upper)
    coefficients, constants = Numbers(values, signed=True), Numbers(sides)
    for first in range(0, len(values), CHUNK):
        entries = np.arange(first, min(first + CHUNK, len(values)))
        owners = np.searchsorted(starts, entries.astype(starts.dtype), side="right") - 1
        opens, closes = entries == starts[owners], entries + 1 == starts[owners + 1]
        heads = joined(b" ", model.row_names.take(owners[opens]), b":")
        tails = joined(senses[owners[closes]], constants(sides[owners[closes]]), b"\n")
        terms = (coefficients(values[entries]), b" ", model.column_names.take(columns[entries]))
        yield lines(_only_at(opens, heads), _breaks(entries - starts[owners]), *terms, _only_at(closes, tails))


def _bounds(model: Portable) -> Iterator[bytes]:
    lower, upper, names = model.program.lower, model.program.upper, model.column_names
    fixed, free = lower == upper, np.isinf(lower) & np.isinf(upper)
    numbers = Numbers(lower, upper)
    for chosen in chunks(np.flatnonzero(fixed)):
        yield lines(b" ", names.take(chosen), b" = ", numbers(lower[chosen]), b"\n")
    for chosen in chunks(np.flatnonzero(free)):
        yield lines(b" ", names.take(chosen), b" free\n")
    for chosen in chunks(np.flatnonzero(np.isinf(upper) & ~free & (lower != 0))):
        yield lines(b" ", names.take(chosen), b" >= ", numbers(lower[chosen]), b"\n")
    for chosen in chunks(np.flatnonzero(np.isfinite(upper) & ~fixed)):
        yield lines(b" ", numbers(lower[chosen]), b" <= ", names.take(chosen), b" <= ", numbers(upper[chosen]), b"\n")


def _breaks(places: Indices) -> Texts:
    """What stands before each term, given its place in its sum."""
    return np.where((places % TERMS_PER_LINE == 0) & (places > 0), b"\n  ", b" ")


def _only_at(wanted: Flags, texts: Texts) -> Texts:
    spread = np.zeros(len(wanted), dtype=texts.dtype)
    spread[wanted] = texts
    return spread
