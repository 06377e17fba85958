"""A program as a document for people: its variables, its objective and its constraints, block by block."""

from __future__ import annotations

from typing import Literal

import numpy as np

from lsdsl_backends.mathematics.formulas import Family, Formulas, between, families, shorten, symbol
from lsdsl_backends.mathematics.markup import Latex, Markdown, Markup
from lsdsl_backends.program import Program

__all__ = ["render"]

MOST_ROWS = 6  # of one block
MOST_LABELS = 6


def render(program: Program, style: Literal["markdown", "latex"]) -> str:
    """Markdown with `$` mathematics, or a whole LaTeX document."""
    markups: dict[str, Markup] = {"markdown": Markdown(), "latex": Latex()}
    markup, formulas = markups[style], Formulas(program)
    constraints = families(program.row_blocks, len(program.rows), "other constraints")
    size = f"{_count(program.width, 'variable')} ({int(program.integer.sum()):,} integer)"
    parts = [f"{size} and {_count(len(program.rows), 'constraint')}."]
    if indices := _indices([*formulas.variables, *constraints], markup):
        parts += [markup.heading(1, "Indices"), markup.bullets(indices)]
    if variables := [_variable(family, program, markup) for family in formulas.variables]:
        parts += [markup.heading(1, "Variables"), markup.bullets(variables)]
    parts += [markup.heading(1, "Objective"), markup.display(formulas.objective())]
    if constraints:
        parts.append(markup.heading(1, "Constraints"))
    for family in constraints:
        parts += _constraint(family, formulas, markup)
    return markup.document(parts)


def _indices(owners: list[Family], markup: Markup) -> list[str]:
    """Each axis once, with the labels that it has anywhere."""
    axes = dict.fromkeys(axis for family in owners if family.block for axis in family.block.axes)
    labels: dict[str, dict[str, None]] = {}
    for axis in sorted(axes, key=len, reverse=True):
        labels.setdefault(axis.name, {}).update(dict.fromkeys(axis.labels))
    lines = []
    for name in dict.fromkeys(axis.name for axis in axes):
        every = list(labels[name])
        shown = every if len(every) <= MOST_LABELS else [*every[:3], "...", every[-1]]
        lines.append(markup.text(f"{shorten(name)} ({len(every):,}): {', '.join(map(shorten, shown))}"))
    return lines


def _variable(family: Family, program: Program, markup: Markup) -> str:
    lower, upper, integer = (part[family.members] for part in (program.lower, program.upper, program.integer))
    binary = integer.all() and lower.min() >= 0 and upper.max() <= 1
    domain = r"\in \{0, 1\}" if binary else between(lower.min(), upper.max())
    notes = [_count(len(family.members), "variable")]
    if integer.any() and not binary:
        notes.append("integer" if integer.all() else f"{integer.sum():,} of them integer")
    widest = (0, 1) if binary else (lower.min(), upper.max())
    if tighter := int(((lower > widest[0]) | (upper < widest[1])).sum()):
        notes.append(f"{tighter:,} {'fixed' if binary else 'with tighter bounds'}")
    formula = markup.inline(f"{symbol(family.name, family.axis_names(), 'textit')} {domain}")
    meaning = f": {markup.text(family.block.meaning)}" if family.block and family.block.meaning else ""
    return f"{formula} ({', '.join(notes)}){meaning}"


def _constraint(family: Family, formulas: Formulas, markup: Markup) -> list[str]:
    parts = [markup.heading(2, markup.text(family.name[:1].upper() + family.name[1:]))]
    if family.block and family.block.meaning:
        parts.append(markup.text(family.block.meaning))
    rows = family.members
    scope = _count(len(rows), "constraint")
    if family.block and family.block.axes:
        scope += f", by {markup.text(' and '.join(family.axis_names()))}"
    if len(rows) > MOST_ROWS:
        lengths = formulas.matrix.indptr[rows + 1] - formulas.matrix.indptr[rows]
        rows, scope = rows[lengths == np.bincount(lengths).argmax()][:1], f"{scope}. A typical one"
    return [*parts, f"{scope}:", *(markup.display(formulas.row(row, family.labels(row))) for row in rows.tolist())]


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
