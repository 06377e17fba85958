"""`lsdsl diff`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from lsdsl.cli import options
from lsdsl.cli.streams import show, show_json, text_width

MOST_ROWS = 30


def register(app: typer.Typer) -> None:
    app.command("diff")(diff)


def diff(
    old: Annotated[Path, typer.Argument(metavar="OLD", help="A plan.json or plan.xlsx.")],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="The plan to compare with it.")],
    as_json: options.AsJson = False,
) -> None:
    """Compare two saved plans.

    Shows the costs, lots, setups and stock that differ, earliest first. --json lists them all.
    """
    from lsdsl.report.text import table_lines
    from lsdsl.saved.differences import differences
    from lsdsl.saved.format import EDITED, FORMAT, read_saved

    before, after = read_saved(old), read_saved(new)
    tables = differences(before, after)
    same = not tables and before.plan.periods == after.plan.periods
    if as_json:
        changes = {table.name: [dict(zip(table.columns, row, strict=True)) for row in table.rows] for table in tables}
        show_json({"format": FORMAT, "same": same, "changes": changes})
        return
    sections = ["\n".join(table_lines(table, MOST_ROWS, text_width())) for table in tables]
    if before.plan.periods != after.plan.periods:
        sections.insert(0, f"The old plan has {before.plan.periods} periods and the new one {after.plan.periods}.")
    if EDITED in (before.status, after.status):
        sections.append(
            "Costs and stock after an edit need the model: run `lsdsl check MODEL --plan FILE -o plan.json`."
        )
    show("The plans have the same costs, lots, setups and stock." if same else "\n\n".join(sections))
