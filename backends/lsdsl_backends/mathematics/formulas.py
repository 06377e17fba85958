"""Columns, sums and rows as LaTeX mathematics."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lsdsl_backends.mathematics.markup import latex_text
from lsdsl_backends.program import Block, Floats, Indices, Program, canonical

LONGEST_LABEL = 32
MOST_TERMS = 4  # of one variable in one sum
LINE_WIDTH = 230  # characters of source, which come to about a printed line


@dataclass(frozen=True, eq=False)
class Family:
    """The members of a block, or all those that no block covers."""

    name: str
    members: Indices
    block: Block | None

    def labels(self, member: int) -> list[str]:
        if self.block is None:
            return [str(member)]
        axes = self.block.axes
        cell = self.block.cells[member - self.block.start]
        positions = np.unravel_index(cell, [len(axis) for axis in axes]) if axes else ()
        return [shorten(axis.labels[position]) for axis, position in zip(axes, positions, strict=True)]

    def axis_names(self) -> list[str]:
        return ["number"] if self.block is None else [shorten(axis.name) for axis in self.block.axes]


def families(blocks: Sequence[Block], count: int, unnamed: str) -> list[Family]:
    members = [(block.name, np.arange(block.start, block.stop), block) for block in blocks if len(block.cells)]
    covered = np.zeros(count, dtype=bool)
    for _, positions, _ in members:
        covered[positions] = True
    others = [] if covered.all() else [(unnamed, np.flatnonzero(~covered), None)]
    seen: Counter[str] = Counter()
    found = []
    for name, positions, block in [*members, *others]:
        title = shorten(name.replace("_", " "))
        seen[title] += 1
        found.append(Family(title if seen[title] == 1 else f"{title} ({seen[title]})", positions, block))
    return found


def shorten(text: str) -> str:
    return text if len(text) <= LONGEST_LABEL else f"{text[: LONGEST_LABEL - 11]}...{text[-8:]}"


def number(value: float) -> str:
    if math.isinf(value):
        return r"\infty" if value > 0 else r"-\infty"
    mantissa, _, exponent = f"{value + 0.0:.9g}".partition("e")
    return rf"{mantissa} \cdot 10^{{{int(exponent)}}}" if exponent else mantissa


def symbol(name: str, indices: Sequence[str], style: str = "text") -> str:
    subscript = ",".join(rf"\{style}{{{latex_text(index)}}}" for index in indices)
    return rf"\text{{{latex_text(name)}}}" + (f"_{{{subscript}}}" if indices else "")


def between(lower: float, upper: float) -> str:
    """What follows an expression that is held between these bounds."""
    if lower == upper:
        return f"= {number(lower)}"
    if math.isinf(lower) and math.isinf(upper):
        return r"\in \mathbb{R}"
    if math.isinf(upper):
        return rf"\ge {number(lower)}"
    return rf"\le {number(upper)}" if math.isinf(lower) else rf"\in [{number(lower)}, {number(upper)}]"


class Formulas:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.matrix = canonical(program.rows.matrix)
        self.variables = families(program.column_blocks, program.width, "x")
        self._owners = np.zeros(program.width, dtype=np.intp)
        for position, family in enumerate(self.variables):
            self._owners[family.members] = position

    def objective(self) -> str:
        terms = self._terms(np.arange(self.program.width), self.program.cost)
        if offset := self.program.offset:
            terms.append(f"{'-' if offset < 0 else '+'} {number(abs(offset))}")
        return _aligned(r"\min \quad", terms, "")

    def row(self, row: int, labels: Sequence[str]) -> str:
        entries = slice(self.matrix.indptr[row], self.matrix.indptr[row + 1])
        terms = self._terms(self.matrix.indices[entries], self.matrix.data[entries])
        tag = rf"\text{{({latex_text(', '.join(labels))})}} \quad" if labels else ""
        return _aligned(tag, terms, between(self.program.rows.lower[row], self.program.rows.upper[row]))

    def _terms(self, columns: Indices, values: Floats) -> list[str]:
        columns, values = columns[values != 0], values[values != 0]
        owners = self._owners[columns]
        terms = []
        for owner in np.unique(owners):
            family, mine = self.variables[owner], np.flatnonzero(owners == owner)
            shown = mine if len(mine) <= MOST_TERMS else mine[[0, -1]]
            texts = [_term(values[at], symbol(family.name, family.labels(columns[at]))) for at in shown]
            if len(shown) < len(mine):
                sign = "-" if (values[mine[1:-1]] < 0).all() else "+"
                texts.insert(1, rf"{sign} \underbrace{{\cdots}}_{{\text{{{len(mine) - 2:,} more}}}}")
            terms += texts
        return terms


def _term(value: float, variable: str) -> str:
    factor = "" if abs(value) == 1 else rf"{number(abs(value))} \cdot "
    return f"{'-' if value < 0 else '+'} {factor}{variable}"


def _aligned(opening: str, terms: list[str], closing: str) -> str:
    lines = [terms[0].removeprefix("+ ") if terms else "0"]
    for term in terms[1:]:
        if len(lines[-1]) + len(term) > LINE_WIDTH:
            lines.append(term)
        else:
            lines[-1] += f" {term}"
    if len(lines) == 1:
        return f"{opening} {lines[0]} {closing}".strip()
    body = " \\\\\n& ".join(lines)
    body = f"{opening} & {body} {closing}".strip()
    return f"\\begin{{aligned}}\n{body}\n\\end{{aligned}}"
