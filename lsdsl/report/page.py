"""One HTML page that needs no network, and a short form of it for notebooks.

The page holds the tables as JSON, and its script draws only the charts in view, which keeps it quick for large plants.
"""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import msgspec
from markupsafe import Markup

from lsdsl.diagnostics import printable
from lsdsl.outcome import Outcome
from lsdsl.plan.table import ResultTable
from lsdsl.report.gantt import gantt_lanes
from lsdsl.report.grid import planners_grid
from lsdsl.report.links import page_links
from lsdsl.report.maps import site_maps
from lsdsl.report.tables.agenda import exceptions_in_brief
from lsdsl.report.tables.pegging import peggings_of
from lsdsl.report.wording import SCENARIO_MEANS, cell_text, figure, key_figures, percent, size_of, verdict
from lsdsl_backends.files import atomic_write

SCRIPTS = (
    "elements.js",
    "charts.js",
    "gantt.js",
    "cutting.js",
    "cycles.js",
    "queues.js",
    "planning.js",
    "tours.js",
    "sections.js",
)
MOST_MESSAGES = 50
MOST_COSTS = 14
NOTEBOOK_ROWS = 20


def write_page(outcome: Outcome, tables: Mapping[str, ResultTable], path: str | Path) -> None:
    """A table `stock_fan`, of item, period, low, median and high, is drawn as a band on each item's stock chart."""
    script = "\n".join(map(_asset, SCRIPTS))
    text = drawn(
        "page.html",
        **_heading(outcome),
        data=_script_data(outcome, tables),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    with atomic_write(path) as file:
        file.write(text.encode())


def notebook_html(outcome: Outcome, tables: Mapping[str, ResultTable]) -> str:
    shown = [table for table in tables.values() if table.rows and table.name != "progress"]
    return drawn("notebook.html", **_heading(outcome), tables=shown, most=NOTEBOOK_ROWS)


def drawn(template: str, /, **values: object) -> str:
    return _environment().get_template(template).render(values)


def _heading(outcome: Outcome) -> dict[str, Any]:
    costs = sorted(((term, cost) for term, cost in (outcome.costs or {}).items() if cost), key=lambda row: -abs(row[1]))
    if len(costs) > MOST_COSTS + 1:
        costs[MOST_COSTS:] = [("other terms", sum(cost for _, cost in costs[MOST_COSTS:]))]
    return {
        "name": outcome.plant.name,
        "size": size_of(outcome.plant) + (f". {SCENARIO_MEANS}" if outcome.plan and outcome.plan.scenarios else ""),
        "verdict": verdict(outcome),
        "tone": "good" if outcome.verified else "bad" if outcome.status in ("infeasible", "unbounded") else "plain",
        "figures": key_figures(outcome),
        "costs": costs,
        "largest_cost": max((abs(cost) for _, cost in costs), default=0),
        "spent": sum(cost for _, cost in costs if cost > 0),
        "messages": sorted(outcome.warnings, key=lambda message: message.severity)[:MOST_MESSAGES],
        "more_messages": max(0, len(outcome.warnings) - MOST_MESSAGES),
    }


def _script_data(outcome: Outcome, tables: Mapping[str, ResultTable]) -> Markup:
    horizon = outcome.plant.horizon
    data = {
        "periods": [horizon.label(period) for period in range(1, horizon.periods + 1)],
        "unit": (horizon.unit or "periods")[:-1],
        "lanes": gantt_lanes(outcome),
        "maps": site_maps(outcome.plant),
        "agenda": _agenda(tables) if "exceptions" in tables else None,
        "grid": list(planners_grid(tables["stock"], horizon.periods).items()) if "stock" in tables else [],
        "pegging": [page_links(*future) for future in peggings_of(outcome).items()],
        "tables": {
            name: {"title": table.title, "kinds": list(table.columns.items()), "rows": table.rows}
            for name, table in tables.items()
            if table.rows
        },
    }
    # Without a `<`, nothing in users' text can end the script element or open a comment.
    return Markup(msgspec.json.encode(data, enc_hook=lambda value: value.item()).decode().replace("<", "\\u003c"))


def _agenda(tables: Mapping[str, ResultTable]) -> list[tuple[str, str, str]]:
    exceptions, actions = tables["exceptions"], tables["actions"]
    return [
        ("exceptions", exceptions.title, exceptions_in_brief(exceptions)),
        ("actions", actions.title, "" if actions.rows else "nothing"),
    ]


def _asset(name: str) -> str:
    return (files(__package__) / "templates" / name).read_text(encoding="utf-8")


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"figure": figure, "percent": percent, "printable": printable, "cell": cell_text}
    return environment
