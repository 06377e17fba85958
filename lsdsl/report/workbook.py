"""Result tables as a formatted workbook, which also holds the plan so that edits can be read back."""

from __future__ import annotations

import base64
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import xlsxwriter

from lsdsl.diagnostics import counted
from lsdsl.outcome import Outcome
from lsdsl.plan.table import Kind, ResultTable, Row
from lsdsl.plant.horizon import Horizon
from lsdsl.report.grid import Grid, planners_grid
from lsdsl.report.tables.agenda import exceptions_in_brief
from lsdsl.report.wording import cell_text, verdict
from lsdsl.saved.edits import EDITABLE, PLAN_SHEET, SHEET_ROWS, sheet_name
from lsdsl.saved.format import plan_json
from lsdsl_backends.files import atomic_write

CELL_CHARACTERS = 32_000
NUMBER_FORMATS: dict[Kind, str] = {
    "text": "@", "period": "0", "date": "yyyy-mm-dd", "count": "#,##0", "number": "#,##0.00;-#,##0.00;0",
    "money": "#,##0.00", "share": "0.0%",
}  # fmt: skip
HEADING = {"bold": True, "font_color": "white", "bg_color": "#24476B"}
GRID = (
    "Planner's grid: demand with use as a component, supply, closing stock less backlog, and the periods that it covers"
)
AGENDA = ("exceptions", "actions")
SHEET_COLUMNS = 16_384
HOW_TO_EDIT = (
    "Yellow columns may be edited, and lots added or removed. Other columns do not follow here, and are not read back: "
    "`lsdsl check MODEL --plan THIS_FILE -o NEW.xlsx` verifies and costs the edited plan."
)


def write_tables(tables: Iterable[ResultTable], path: str | Path) -> None:
    book = _Book()
    for table in tables:
        book.add_table(table)
    book.save(path)


def write_workbook(outcome: Outcome, tables: Mapping[str, ResultTable], path: str | Path) -> None:
    book = _Book()
    book.add_cover(outcome, tables)
    editable = {"lots": EDITABLE["lots"]} if outcome.plan and outcome.plan.scenarios else EDITABLE
    for table in tables.values():
        if table.rows or table.name in EDITABLE:
            book.add_table(table, editable.get(table.name, ()))
        if table.name == "actions":
            book.add_grid(planners_grid(tables["stock"], outcome.plant.periods), outcome.plant.horizon)
    book.add_hidden(PLAN_SHEET, plan_json(_as_shown(outcome)))
    book.save(path)


def _as_shown(outcome: Outcome) -> Outcome:
    """The sheets give the lots that the verifier expects of order-up-to levels and scenarios. That is no edit."""
    if outcome.plan is None or outcome.ledger is None:
        return outcome
    expected = (lot for _, lot in outcome.ledger.lots if lot.order_up_to is not None or outcome.plan.scenarios)
    shown = {(lot.key, lot.period): lot for lot in expected}
    lots = tuple(shown.get((lot.key, lot.period), lot) for lot in outcome.plan.lots)
    return replace(outcome, plan=replace(outcome.plan, lots=lots))


def _agenda(tables: Mapping[str, ResultTable]) -> list[tuple[str, Any, Kind]]:
    if "exceptions" not in tables:
        return []
    actions = tables["actions"]
    return [
        ("exceptions", exceptions_in_brief(tables["exceptions"]), "text"),
        ("actions", f"{actions.title}: {counted(len(actions.rows), 'lot')}", "text"),
        ("grid", GRID, "text"),
    ]


class _Book:
    def __init__(self) -> None:
        self._bytes = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._bytes, {"constant_memory": True, "nan_inf_to_errors": True})
        self._style = self._book.add_format

    def save(self, path: str | Path) -> None:
        self._book.close()
        with atomic_write(path) as file:
            file.write(self._bytes.getvalue())

    def add_cover(self, outcome: Outcome, tables: Mapping[str, ResultTable]) -> None:
        sheet = self._book.add_worksheet("summary")
        sheet.hide_gridlines(2)
        sheet.set_column(0, 0, 18)
        sheet.set_column(1, 1, 90)
        _write_text(sheet, 0, 0, outcome.plant.name, self._style({"bold": True, "font_size": 16}))
        lines: list[tuple[str, Any, Kind]] = [
            ("result", verdict(outcome), "text"),
            *_agenda(tables),
            ("cost", outcome.objective, "money"),
            ("bound", outcome.bound, "money"),
            ("gap", outcome.gap, "share"),
            *((each.severity, cell_text(each.message, "text"), "text") for each in outcome.warnings[:100]),
            *(
                (table.name, table.title, "text")
                for table in tables.values()
                if table.rows and table.name not in AGENDA
            ),
            ("editing", outcome.plan and HOW_TO_EDIT, "text"),
        ]
        label, link = self._style({"bold": True, "valign": "top"}), self._book.get_default_url_format()
        for row, (name, value, kind) in enumerate((line for line in lines if line[1] is not None), 2):
            if name == "grid" or (name in tables and tables[name].rows):
                sheet.write_url(row, 0, f"internal:'{name}'!A1", link, name)
            else:
                sheet.write_string(row, 0, name, label)
            style = self._style({"num_format": NUMBER_FORMATS[kind], "align": "left", "text_wrap": True})
            _write_cell(sheet, row, 1, value, style)

    def add_table(self, table: ResultTable, editable: Sequence[str] = ()) -> None:
        for part, first in enumerate(range(0, max(len(table.rows), 1), SHEET_ROWS)):
            sheet = self._book.add_worksheet(sheet_name(table.name, part))
            self._fill(sheet, table, table.rows[first : first + SHEET_ROWS], editable)

    def add_grid(self, grid: Grid, horizon: Horizon) -> None:
        sheet, heading = self._book.add_worksheet("grid"), self._style(HEADING)
        periods = range(1, min(horizon.periods, SHEET_COLUMNS - 2) + 1)
        sheet.set_column(0, 0, min(60, max(map(len, ["item", *grid])) + 4))
        sheet.set_column(1, len(periods) + 1, 12)
        for position, name in enumerate(["item", "measure", *map(horizon.label, periods)]):
            sheet.write_string(
                0, position, name, heading if position < 2 else self._style(HEADING | {"align": "right"})
            )
        amounts = {"num_format": "#,##0.00;[Red]-#,##0.00;0"}
        looks = {
            "demand": amounts | {"top": 1, "top_color": "#C3CCD6"},
            "stock": amounts | {"bg_color": "#EEF4FA"},
            "cover": {"num_format": "0.0", "font_color": "#5D6B7A", "align": "right"},
        }
        styles, plain = {measure: self._style(look) for measure, look in looks.items()}, self._style(amounts)
        lines = [(item, *row) for item, rows in grid.items() for row in rows.items()][:SHEET_ROWS]
        for number, (item, measure, values) in enumerate(lines, 1):
            _write_text(sheet, number, 0, item, styles[measure] if measure == "demand" else plain)
            sheet.write_string(number, 1, measure, styles[measure] if measure == "demand" else plain)
            for position, value in enumerate(values[: len(periods)], 2):
                _write_cell(sheet, number, position, value, styles.get(measure, plain))
        sheet.freeze_panes(1, 2)
        sheet.autofilter(0, 0, len(lines), 1)

    def add_hidden(self, name: str, data: bytes) -> None:
        sheet = self._book.add_worksheet(name)
        sheet.hide()
        text = base64.b64encode(data).decode()  # which no spreadsheet program trims, escapes or reads as a formula
        for row, first in enumerate(range(0, len(text), CELL_CHARACTERS)):
            sheet.write_string(row, 0, text[first : first + CELL_CHARACTERS])

    def _fill(self, sheet: Any, table: ResultTable, rows: Sequence[Row], editable: Sequence[str]) -> None:
        styles = []
        for position, (name, kind) in enumerate(table.columns.items()):
            look = {"bg_color": "#FFF9DB", "border": 1, "border_color": "#E4DFC4"} if name in editable else {}
            styles.append(self._style({"num_format": NUMBER_FORMATS[kind], **look}))
            longest = max((len(cell_text(row[position], kind)) for row in rows[:: len(rows) // 200 + 1]), default=0)
            width = min(60, max(len(name) + 4, longest + 4))
            sheet.set_column(position, position, width, self._style({"num_format": NUMBER_FORMATS[kind]}))
            _write_text(sheet, 0, position, name, self._style(HEADING))
            if name == "utilisation" and rows:
                bar = {"type": "data_bar", "bar_color": "#9DC3E6", "min_type": "num", "max_type": "num", "max_value": 1}
                sheet.conditional_format(1, position, len(rows), position, bar)
        for number, row in enumerate(rows, 1):
            for position, value in enumerate(row):
                _write_cell(sheet, number, position, value, styles[position])
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(rows), len(table.columns) - 1)
        sheet.repeat_rows(0)


def _write_cell(sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    if isinstance(value, str):
        _write_text(sheet, row, column, value, style)
    elif value is None:
        sheet.write_blank(row, column, None, style)
    elif isinstance(value, date):
        sheet.write_datetime(row, column, value, style)
    else:
        sheet.write_number(row, column, value, style)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    # XlsxWriter takes a string within <r> and </r> for rich-text XML, and copies it into the file as it is.
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)
