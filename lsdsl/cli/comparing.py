"""`lsdsl diff`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lsdsl.cli import options, starting
from lsdsl.cli.streams import show, show_json, text_width

if TYPE_CHECKING:
    from lsdsl.saved.alignment import Alignment

MOST_ROWS = 30


def register(app: typer.Typer) -> None:
    app.command("diff")(diff)


def diff(
    old: Annotated[Path, typer.Argument(metavar="OLD", help="A plan.json or plan.xlsx.")],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="The plan to compare with it.")],
    as_json: options.AsJson = False,
    elapsed: starting.Elapsed = None,
) -> None:
    """Compare two saved plans.

    Shows the costs, lots, setups and stock that differ, earliest first. --json lists them all.
    Plans with calendars are matched by date.
    """
    from lsdsl.report.text import table_lines
    from lsdsl.saved.alignment import aligned
    from lsdsl.saved.differences import differences_across
    from lsdsl.saved.format import EDITED, FORMAT, read_saved

    before, after = read_saved(old), read_saved(new)
    alignment = aligned(before.horizon, after.horizon, elapsed)
    tables = differences_across(before, after, alignment)
    same = not tables and alignment.same
    if as_json:
        shared = [alignment.shared[0], alignment.shared[-1]] if alignment.shared else None
        changes = {table.name: table.records() for table in tables}
        show_json({"format": FORMAT, "same": same, "elapsed": alignment.elapsed, "shared": shared, "changes": changes})
        return
    sections = [] if alignment.same else [_horizons(alignment, bool(tables))]
    sections += ["\n".join(table_lines(table, MOST_ROWS, text_width())) for table in tables]
    if EDITED in (before.status, after.status):
        sections.append(
            "Costs and stock after an edit need the model: run `lsdsl check MODEL --plan FILE -o plan.json`."
        )
    show("The plans have the same costs, lots, setups and stock." if same else "\n\n".join(sections))


def _horizons(alignment: Alignment, differ: bool) -> str:
    from lsdsl.saved.format import span_of

    old, new, shared = alignment.old, alignment.new, alignment.shared
    if alignment.elapsed == 0:
        return f"The old plan has {old.periods} periods and the new one {new.periods}."
    spans = f"The old plan has {span_of(old)} and the new one {span_of(new)}."
    if not shared:
        return f"{spans}\nThey have no period in common."
    what = "lots" if alignment.elapsed is None else "lots, setups and stock"
    verdict = "are compared" if differ else "are the same"
    return f"{spans}\nTheir {what} {verdict} in periods {shared[0]} to {shared[-1]} of the new plan, which both cover."
