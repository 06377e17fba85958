"""A named program without the features on which readers disagree."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from lsdsl_backends.export.names import CONSTANT, column_names, row_names
from lsdsl_backends.export.text import Texts, joined
from lsdsl_backends.program import ILL_DEFINED, Flags, Indices, Program, Rows, canonical, widen


class ExportError(ValueError):
    """The program cannot be written under this name, or at all. The text says what to do."""


@dataclass(frozen=True, eq=False)
class Portable:
    """It has no offset, no crossed bounds on a column, whole bounds on integers, and at least one column and row."""

    program: Program
    column_names: Texts
    row_names: Texts

    def with_rows(self, rows: Rows, names: Texts) -> Portable:
        if not rows:
            return self
        return Portable(self.program.with_rows(rows), self.column_names, np.concatenate([self.row_names, names]))

    def with_ranges_split(self, ranged: Flags) -> Portable:
        """These rows keep their lower bound, and a copy of each, `NAME.max`, takes the upper one."""
        chosen = np.flatnonzero(ranged)
        if not len(chosen):
            return self
        rows = self.program.rows
        copies = replace(rows.take(chosen), lower=np.full(len(chosen), -np.inf))
        opened = replace(self.program, rows=replace(rows, upper=np.where(ranged, np.inf, rows.upper)))
        return replace(self, program=opened).with_rows(copies, joined(self.row_names[chosen], b".max"))


def portable(program: Program) -> Portable:
    lowers, uppers = (program.lower, program.rows.lower), (program.upper, program.rows.upper)
    beyond = any(np.isposinf(part).any() for part in lowers) or any(np.isneginf(part).any() for part in uppers)
    if beyond or not program.is_well_defined():
        raise ExportError(ILL_DEFINED)
    unbound = not (np.isfinite(program.rows.lower) | np.isfinite(program.rows.upper)).any()
    model = Portable(program.with_whole_bounds(), column_names(program), row_names(program))
    if program.offset or unbound or not program.width:
        model = _with_constant(model)
    if unbound:
        model = model.with_rows(_caps(model.program, np.array([program.width])), np.array([b"constant.row"]))
    model = _without_crossed_bounds(model)
    rows = replace(model.program.rows, matrix=widen(canonical(model.program.rows.matrix), model.program.width))
    return replace(model, program=replace(model.program, rows=rows))


def _with_constant(model: Portable) -> Portable:
    """Readers give a constant in the objective opposite signs, so a column fixed at 1 carries it."""
    program = model.program
    wider = Program(
        np.append(program.cost, program.offset),
        np.append(program.lower, 1.0),
        np.append(program.upper, 1.0),
        np.append(program.integer, False),
        program.rows,
    )
    return Portable(wider, np.append(model.column_names, CONSTANT.encode()), model.row_names)


def _without_crossed_bounds(model: Portable) -> Portable:
    """Readers reject or reinterpret them. With the upper bound as a row, all find the program infeasible."""
    program = model.program
    crossed = program.lower > program.upper
    if not crossed.any():
        return model
    opened = replace(model, program=replace(program, upper=np.where(crossed, np.inf, program.upper)))
    return opened.with_rows(_caps(program, np.flatnonzero(crossed)), joined(model.column_names[crossed], b".cap"))


def _caps(program: Program, columns: Indices) -> Rows:
    count = len(columns)
    matrix = sparse.csr_array((np.ones(count), columns, np.arange(count + 1)), shape=(count, program.width))
    return Rows(matrix, np.full(count, -np.inf), program.upper[columns])
