"""The summary for a terminal. It is as long for ten thousand items as for twenty."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from operator import itemgetter
from typing import Any

from rich.cells import cell_len

from lsdsl.diagnostics import counted, printable
from lsdsl.outcome import Outcome
from lsdsl.plan.table import ResultTable
from lsdsl.plant.horizon import Horizon
from lsdsl.report.tables.agenda import exceptions_in_brief
from lsdsl.report.wording import SCENARIO_MEANS, cell_text, figure, key_figures, percent, verdict

WIDTH = 100
MOST_ROWS = 12
MOST_OF_AGENDA = 8
NAME_WIDTH = 32
PREPOSITIONS = {"resource": "on", "origin": "from", "mode": "as"}
ELSEWHERE = "This is an extract. For all of it: -o plan.html, -o plan.xlsx or -o FOLDER/"


def _quantity(value: float) -> str:
    return figure(value, 0 if abs(value) >= 1000 else 1 if abs(value) >= 10 else 2)


# Each is a title, a table, the column to show by period, and how.
GRIDS: tuple[tuple[str, str, str, Callable[[float], str]], ...] = (
    ("Lots released", "lots", "quantity", _quantity),
    ("Released on routes", "releases", "released", _quantity),
    ("Released into queues", "queues", "released", _quantity),
    ("Lots out of queues", "queues", "lots", _quantity),
    ("Their size", "queues", "lot_size", _quantity),
    ("Closing work in process", "queues", "wip", _quantity),
    ("Closing stock", "stock", "stock", _quantity),
    ("Backlog", "stock", "backlog", _quantity),
    ("Lost sales", "stock", "lost", _quantity),
    ("Optional sales", "stock", "sold", _quantity),
    ("Thrown away", "stock", "disposed", _quantity),
    ("Load of capacity", "load", "utilisation", percent),
    ("Overtime", "load", "overtime", _quantity),
)


@dataclass(frozen=True)
class _Grid:
    title: str
    rows: list[list[str]]  # a label, then a cell for each period
    left_out: int


def summary_text(outcome: Outcome, tables: Mapping[str, ResultTable], width: int = WIDTH, hint: str = ELSEWHERE) -> str:
    """The hint is added where something was left out."""
    sections = [headline(outcome), *agenda_sections(tables, width), cost_lines(tables["costs"])]
    grids = [_grid(outcome.plant.horizon, title, tables[name], *how) for title, name, *how in GRIDS if name in tables]  # type: ignore[arg-type]
    by_period, cut = _grid_sections([grid for grid in grids if grid.rows], outcome.plant.horizon, width)
    further = [table for table in tables.values() if table.summary and table.rows]
    if outcome.plan and outcome.plan.scenarios and by_period:
        sections.append([SCENARIO_MEANS])
    sections += [*by_period, *(table_lines(table, width=width) for table in further)]
    cut = cut or any(len(tables[name].rows) > MOST_OF_AGENDA for name in ("exceptions", "actions") if name in tables)
    if hint and (cut or any(len(table.rows) > MOST_ROWS for table in further)):
        sections.append([hint])
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def headline(outcome: Outcome) -> list[str]:
    figures = ", ".join(f"{name} {value}" for name, value in key_figures(outcome).items())
    return [f"{shortened(printable(outcome.plant.name), 60)}: {verdict(outcome)}", *filter(None, [figures])]


def agenda_sections(tables: Mapping[str, ResultTable], width: int = WIDTH) -> list[list[str]]:
    """The earliest exceptions of each kind, and the first of the actions."""
    if "exceptions" not in tables:
        return []
    exceptions, actions = tables["exceptions"], tables["actions"]
    kinds = [list(rows) for _, rows in groupby(exceptions.rows, itemgetter(0))]
    turns = sorted((turn, kind) for kind, rows in enumerate(kinds) for turn in range(min(len(rows), MOST_OF_AGENDA)))
    shown = [kinds[kind][turn] for turn, kind in sorted(turns[:MOST_OF_AGENDA], key=itemgetter(1))]
    # An item is named once, and the period says as much as its date.
    rows = [(*row[:2], None if row[2] == row[1] else row[2], *row[3:]) for row in shown]
    brief = textwrap.wrap(f"Exceptions: {exceptions_in_brief(exceptions)}", width, subsequent_indent="  ")
    lines = table_lines(replace(exceptions, rows=rows).without("date"), width=width)[1:] if rows else []
    if left_out := len(exceptions.rows) - len(rows):
        lines.append(f"  and {counted(left_out, 'more row')}")
    return [brief + lines, table_lines(actions, MOST_OF_AGENDA, width)]


def cost_lines(costs: ResultTable) -> list[str]:
    amounts: list[Any] = [row for row in costs.rows if row[1]]
    if not amounts:
        return []
    total = sum(cost for _, cost in amounts)
    if len(amounts) > MOST_ROWS + 1:
        amounts.sort(key=lambda term: -abs(term[1]))
        rest = amounts[MOST_ROWS:]
        amounts[MOST_ROWS:] = [(counted(len(rest), "more term"), sum(cost for _, cost in rest))]
    spent = sum(cost for _, cost in amounts if cost > 0)
    rows = [[_label(term), f"{cost:,.2f}", percent(cost / spent) if cost > 0 else ""] for term, cost in amounts]
    return ["Costs", *aligned([*rows, ["total", f"{total:,.2f}", ""]], [False, True, True], "  ")]


def table_lines(table: ResultTable, most: int = MOST_ROWS, width: int = WIDTH) -> list[str]:
    """The title and the first rows, without empty columns. Text is shortened to fit, and numbers never are."""
    if not table.rows:
        return [table.title, "  none"]
    columns, right = [], []
    for position, (name, kind) in enumerate(table.columns.items()):
        cells = [cell_text(row[position], kind) for row in table.rows[:most]]
        if any(cells):
            columns.append([printable(name).replace("_", " "), *cells])
            right.append(kind not in ("text", "date"))
    widths = [max(map(cell_len, column)) for column in columns]
    room = max((size for size, number in zip(widths, right, strict=True) if not number), default=0)

    def needed() -> int:
        return sum(2 + (size if number else min(size, room)) for size, number in zip(widths, right, strict=True))

    room = min(room, width)
    while room > 16 and needed() > width:
        room -= 1
    fitted = [
        column if number else [shortened(cell, room) for cell in column]
        for column, number in zip(columns, right, strict=True)
    ]
    lines = [table.title, *aligned(list(zip(*fitted, strict=True)), right, "  ")]
    return lines + ([f"  and {counted(len(table.rows) - most, 'more row')}"] if len(table.rows) > most else [])


def aligned(rows: Sequence[Sequence[str]], right: Sequence[bool], indent: str = "") -> list[str]:
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def padded(cell: str, size: int, to_right: bool) -> str:
        space = " " * (size - cell_len(cell))
        return space + cell if to_right else cell + space

    return [(indent + "  ".join(map(padded, row, widths, right))).rstrip() for row in rows]


def shortened(text: str, width: int) -> str:
    """Long names mostly differ at one end or the other, so the middle goes."""
    kept = width - 1
    short = text
    while cell_len(short) > width:
        short = text[: kept - kept // 3] + "…" + text[len(text) - kept // 3 :]
        kept -= 1
    return short


def _label(name: str) -> str:
    return shortened(printable(name), NAME_WIDTH)


def _grid(horizon: Horizon, title: str, table: ResultTable, column: str, written: Callable[[float], str]) -> _Grid:
    names = list(table.columns)
    if column not in names:
        return _Grid(title, [], 0)
    keys = [name for name, kind in table.columns.items() if kind == "text"]
    key_of, period, value = itemgetter(*map(names.index, keys), 0), names.index("period"), names.index(column)
    series: dict[Any, dict[Any, Any]] = {}
    for row in table.rows:
        if row[value]:
            series.setdefault(key_of(row), {})[row[period]] = row[value]
    shown = list(series)
    if len(shown) > MOST_ROWS:
        shown = sorted(shown, key=lambda key: -sum(series[key].values()))[:MOST_ROWS]
    rows = []
    for key in shown:
        rest = [
            f"{PREPOSITIONS.get(name, name)} {part}" for name, part in zip(keys[1:], key[1:-1], strict=True) if part
        ]
        amounts = (series[key].get(period) for period in range(1, horizon.periods + 1))
        rows.append([_label(" ".join([key[0], *rest])), *(written(amount) if amount else "." for amount in amounts)])
    return _Grid(title, rows, len(series) - len(shown))


def _grid_sections(grids: list[_Grid], horizon: Horizon, width: int) -> tuple[list[list[str]], bool]:
    """The grids with their periods in line, as many as fit, and whether anything was left out."""
    if not grids:
        return [], False
    periods = range(1, horizon.periods + 1)
    dates = slice(0, 7) if horizon.unit == "months" else slice(5, None)
    headings = [horizon.label(period)[dates] if horizon.start else str(period) for period in periods]
    blocks = [[[grid.title, *headings], *([f"  {row[0]}", *row[1:]] for row in grid.rows)] for grid in grids]
    rows = [row for block in blocks for row in block]
    used, count = -2, 0
    for column in zip(*rows, strict=True):
        used += 2 + max(map(cell_len, column))
        if used > width and count > 1:
            break
        count += 1
    lines = iter(aligned([row[:count] for row in rows], [False] + [True] * (count - 1)))
    sections = [[next(lines) for _ in block] for block in blocks]
    for section, grid in zip(sections, grids, strict=True):
        if grid.left_out:
            section.append(f"  and {counted(grid.left_out, 'smaller row')}")
    if count <= horizon.periods:
        sections.insert(0, [f"The first {count - 1} of {horizon.periods} {horizon.unit or 'periods'}:"])
    return sections, count <= horizon.periods or any(grid.left_out for grid in grids)
