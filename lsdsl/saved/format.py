"""The plan file, and the summary that `--json` prints. A file once written opens in every later version."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any, Literal

import msgspec

from lsdsl.diagnostics import Diagnostic, ModelError, Position, Source, counted, printable, refusal
from lsdsl.outcome import Outcome
from lsdsl.plan.baseline import Baseline
from lsdsl.plan.model import ByPeriod, Plan
from lsdsl.plant.horizon import Horizon
from lsdsl.tables.text import decode_text, read_bytes
from lsdsl.tables.workbook import SIGNATURES

FORMAT = 1
# A change that older readers would misread raises FORMAT, and adds here the step from the format before to the next.
MIGRATIONS: dict[int, Callable[[dict[str, Any]], dict[str, Any]]] = {}

EDITED = "edited"  # the status of a plan whose costs are those from before its edits
HOW_TO_SAVE = "save one with `lsdsl solve MODEL -o plan.json`"
MOST_PERIODS = 100_000  # as in a model


@dataclass(frozen=True)
class Calendar:
    unit: Literal["days", "weeks", "months"]
    start: date


@dataclass(frozen=True)
class Saved:
    """A plan as read from a file, with what the file claims of it. Nothing here is verified."""

    plan: Plan
    status: str | None = None
    objective: float | None = None
    costs: dict[str, float] | None = None
    calendar: Calendar | None = None
    capacities: dict[str, ByPeriod] = field(default_factory=dict)  # of timelines, which their times count along
    baseline: Baseline | None = None

    @property
    def horizon(self) -> Horizon:
        """Raises ModelError for one that no model can have."""
        periods, calendar = self.plan.periods, self.calendar
        horizon = Horizon(periods) if calendar is None else Horizon(periods, calendar.unit, calendar.start)
        with suppress(OverflowError, ValueError):
            if 1 <= periods <= MOST_PERIODS and (calendar is None or horizon.boundaries):
                return horizon
        raise refusal(f"a plan cannot have {span_of(horizon)}", help="mend its `periods` or its `calendar`")


def span_of(horizon: Horizon) -> str:
    if horizon.start is None or horizon.unit is None:
        return counted(horizon.periods, "period")
    return f"{counted(horizon.periods, horizon.unit[:-1])} from {horizon.start}"


def context_of(outcome: Outcome) -> dict[str, Any]:
    """The fields that let a plan be understood once its model has moved on."""
    horizon, resources = outcome.plant.horizon, outcome.plant.resources
    return {
        "calendar": Calendar(horizon.unit, horizon.start) if horizon.unit and horizon.start else None,
        "capacities": {each.name: tuple(each.full_capacity.tolist()) for each in resources if each.timeline},
        "baseline": outcome.baseline,
    }


def summary_of(outcome: Outcome) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "model": printable(outcome.plant.name),
        "status": outcome.status,
        "objective": outcome.objective,
        "bound": outcome.bound,
        "gap": outcome.gap,
        "costs": outcome.costs or {},
        "verified": outcome.verified,
        "relaxed": outcome.relaxed,
        "seconds": round(outcome.seconds, 3),
        "passes": outcome.passes,
        "messages": [message_of(diagnostic) for diagnostic in outcome.warnings],
    }


def message_of(diagnostic: Diagnostic) -> dict[str, Any]:
    position = diagnostic.position
    return {
        "severity": diagnostic.severity,
        "message": printable(diagnostic.message),
        "file": position and printable(position.source.name),
        "line": position and position.line,
        "column": position and position.column,
        "notes": [printable(note) for note in diagnostic.notes],
        "help": printable(diagnostic.help),
    }


def plan_json(outcome: Outcome, agenda: dict[str, object] | None = None) -> bytes:
    context = {name: value for name, value in context_of(outcome).items() if value}
    fields = summary_of(outcome) | (agenda or {}) | context | {"plan": outcome.plan}
    document = msgspec.to_builtins(fields, enc_hook=_plain_number)
    return _laid_out(document, b"\n") + b"\n"


def read_saved(path: str | Path) -> Saved:
    """Reads a plan from its JSON file, or from its workbook with any edits."""
    data, name = read_bytes(path), str(path)
    if data.startswith(b"SQLite format 3\0"):
        raise refusal(f"{name} is a database, which cannot be read as a plan", help=f"{HOW_TO_SAVE} or `-o plan.xlsx`")
    if not data.startswith(SIGNATURES):
        return parse_saved(decode_text(data, name), name)
    from lsdsl.saved.edits import EditedWorkbook

    book = EditedWorkbook(data, name)
    saved = parse_saved(book.embedded_json(), name)
    plan = book.edited(saved.plan)
    return saved if plan == saved.plan else replace(saved, plan=plan, status=EDITED)


def parse_saved(text: str, name: str) -> Saved:
    try:
        document = msgspec.json.decode(text)
    except (msgspec.DecodeError, RecursionError) as error:
        raise _not_json(text, name, error) from None
    version = document.get("format") if isinstance(document, dict) else None
    if type(version) is not int or version < 1:
        raise refusal(f"{name} is not a plan: it has no `format` number", help=HOW_TO_SAVE)
    if version > FORMAT:
        message = f"{name} is in plan format {version}, and this version of lsdsl reads up to format {FORMAT}"
        raise refusal(message, help="upgrade lsdsl")
    for earlier in range(version, FORMAT):
        document = MIGRATIONS[earlier](document)
    if "plan" not in document:
        raise refusal(f"{name} holds a summary, such as --json prints, and no plan", help=HOW_TO_SAVE)
    if document["plan"] is None:
        why = "solved a relaxation" if document.get("relaxed") else f"ended as `{document.get('status')}`"
        raise refusal(f"{name} holds no plan: the run that wrote it {why}")
    try:
        return msgspec.convert(document, Saved)
    except msgspec.ValidationError as error:
        message = f"{name} is not a valid plan: {str(error).replace('`$.', '`')}"
        raise refusal(message, help="mend that entry; lists count from 0 here") from None


def _not_json(text: str, name: str, error: Exception) -> ModelError:
    if not text.lstrip().startswith("{"):
        return refusal(f"{name} is not a plan", help=f"{HOW_TO_SAVE} or `-o plan.xlsx`")
    found = re.search(r" \(byte (\d+)\)", str(error))
    before = text.encode()[: int(found[1])].decode(errors="ignore") if found else text.rstrip()
    position = Position(Source(name, text), before.count("\n") + 1, len(before) - before.rfind("\n"))
    reason = str(error).replace(found[0], "") if found else str(error)
    return refusal(f"the plan cannot be read: {reason}", position, "mend the JSON here, or save the plan again")


def _plain_number(value: Any) -> Any:
    return value.tolist()  # NumPy's scalars and arrays


def _laid_out(value: Any, line_end: bytes) -> bytes:
    """JSON with one lot, item or activity to a line, so that people can read it and version control can compare it."""
    inner = line_end + b"  "
    if isinstance(value, dict) and any(_holds_records(part) for part in value.values()):
        fields = (msgspec.json.encode(key) + b": " + _laid_out(part, inner) for key, part in value.items())
        return b"{" + inner + (b"," + inner).join(fields) + line_end + b"}"
    if isinstance(value, list | tuple) and _holds_records(value):
        return b"[" + inner + (b"," + inner).join(_laid_out(part, inner) for part in value) + line_end + b"]"
    return msgspec.json.format(msgspec.json.encode(value), indent=0)


def _holds_records(value: Any) -> bool:
    return isinstance(value, dict) or (isinstance(value, list | tuple) and bool(value) and isinstance(value[0], dict))
