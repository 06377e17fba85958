"""The cases of a sweep, from `--set` options and from a table."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from lsdsl.diagnostics import Diagnostic, refusal
from lsdsl.language import parse_setting
from lsdsl.language.evaluation.settings import exported
from lsdsl.tables import Cell, read_table

MOST_CASES = 100_000
NAME_COLUMN = "case"


@dataclass(frozen=True)
class Case:
    name: str  # from the table, or empty
    values: dict[str, object]


def cases_of(assignments: Sequence[str], table: Path | None, warnings: list[Diagnostic]) -> list[Case]:
    """Every row of the table with every combination of the values set. The last option varies fastest."""
    choices = _choices(assignments)
    if not choices and table is None:
        raise refusal("there is nothing to vary", help="give values as in `--set capacity=80,90,100`, or `--cases`")
    rows = [Case("", {})] if table is None else _rows(table, warnings)
    for name in choices:
        if any(name in row.values for row in rows):
            raise refusal(f"`{name}` is set both by --set and by {table}", help="keep one of the two")
    if (count := len(rows) * math.prod(map(len, choices.values()))) > MOST_CASES:
        raise refusal(f"that makes {count:,} cases, and the limit is {MOST_CASES:,}", help="vary fewer params at once")
    combinations = [dict(zip(choices, values, strict=True)) for values in itertools.product(*choices.values())]
    return [Case(row.name, row.values | values) for row in rows for values in combinations]


def split_values(text: str) -> list[str]:
    """Splits at the commas outside brackets and double quotes."""
    values, start, depth, quoted = [], 0, 0, False
    for place, character in enumerate(text):
        if character == '"':
            quoted = not quoted
        elif not quoted:
            depth = max(0, depth + (character in "[(") - (character in "])"))
            if character == "," and not depth:
                values.append(text[start:place].strip())
                start = place + 1
    if depth or quoted:
        raise refusal(f"a {'quote' if quoted else 'bracket'} is not closed in `{text}`")
    return [*values, text[start:].strip()]


def _choices(assignments: Sequence[str]) -> dict[str, list[object]]:
    choices: dict[str, list[object]] = {}
    for assignment in assignments:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not (equals and name):
            raise refusal(f"`--set {assignment}` is not NAME=VALUES", help="write it as in `--set capacity=80,90,100`")
        if name in choices:
            raise refusal(f"`{name}` is set twice", help="give all its values in one --set, with commas between")
        texts = dict.fromkeys(split_values(text))
        if "" in texts:
            raise refusal(f"`--set {assignment}` has an empty value", help='remove the comma, or write "" for no text')
        choices[name] = [each[1:-1] if each[0] == each[-1] == '"' else parse_setting(each) for each in texts]
    return choices


def _rows(path: Path, warnings: list[Diagnostic]) -> list[Case]:
    table = read_table(path)
    headers = [column.header for column in table.columns if column.header or column.codes.any()]
    naming = next((header for header in headers if header.casefold() == NAME_COLUMN), None)
    params = [header for header in headers if header != naming]
    if not (len(table) and params) or "" in params:
        advice = f"head each column with a param's name, or with `{NAME_COLUMN}`, and give each case a row"
        raise refusal(f"{path} {'has a column without a heading' if '' in params else 'holds no cases'}", help=advice)
    warnings += table.warnings()
    return [
        Case(row[naming].text if naming else "", {name: _value(row[name]) for name in params if not row[name].is_empty})
        for row in table
    ]


def _value(cell: Cell) -> object:
    if cell.is_number:
        return exported(cell.number())
    return {"true": True, "false": False}.get(cell.text.casefold(), parse_setting(cell.text))
