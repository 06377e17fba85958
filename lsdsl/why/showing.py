"""An answer as text and as JSON."""

from __future__ import annotations

import textwrap
from dataclasses import replace
from typing import Any

from lsdsl.diagnostics import printable
from lsdsl.outcome import Outcome
from lsdsl.plan.table import ResultTable
from lsdsl.report.tables.agenda import tables as agenda
from lsdsl.report.text import table_lines
from lsdsl.report.wording import figure
from lsdsl.saved.differences import differences
from lsdsl.saved.format import Saved
from lsdsl.verify.ledger import differs, exceeds
from lsdsl.why.answers import Answer
from lsdsl.why.remedies import Findings, Remedy

MOST_ROWS, MOST_CHANGES = 30, 12
SHOWN = ("lots", "routes", "deliveries", "units", "maintenance", "costs")


def answer_text(answer: Answer, outcome: Outcome, width: int) -> str:
    def wrapped(text: str, indent: str = "") -> list[str]:
        options: Any = {"initial_indent": indent, "subsequent_indent": indent + "  ", "break_on_hyphens": False}
        return textwrap.wrap(printable(text), width, **options)

    head = printable(f"{answer.subject.capitalize()} {answer.name}")
    sections = [[head, *(line for text in answer.summary for line in wrapped(text, "  "))]]
    if (findings := answer.findings) is not None:
        reasons = [cause.text for cause in answer.causes] or [_no_cause(findings)]
        sections.append(["What holds it up", *(line for text in reasons for line in wrapped(text, "  "))])
        for number, remedy in enumerate(findings.remedies):
            title = (
                "Or else"
                if number
                else "The smallest change"
                if remedy.least
                else "A change that does it (less may do)"
            )
            lines = [title, *(line for text in _steps(remedy, outcome) for line in wrapped(text, "  "))]
            for table in changes_of(remedy, outcome):
                lines += (f"  {line}" for line in table_lines(table, MOST_CHANGES, width - 2))
            sections.append(lines)
    sections += (table_lines(table, MOST_ROWS, width) for table in answer.tables if table.rows)
    return "\n\n".join(map("\n".join, sections))


def answer_document(answer: Answer, outcome: Outcome) -> dict[str, Any]:
    remedies = [
        {
            "changes": [
                {"text": each.detail, "file": each.position.source.name, "line": each.position.line}
                for each in remedy.changes
            ],
            "displaces": remedy.displaces,
            "least": remedy.least,
            "whole": remedy.whole,
            "verified": remedy.outcome.verified,
            "objective": remedy.outcome.objective,
            "differences": {table.name: table.records() for table in changes_of(remedy, outcome)},
        }
        for remedy in (answer.findings.remedies if answer.findings else ())
    ]
    return {
        "subject": answer.subject,
        "name": answer.name,
        "summary": answer.summary,
        "causes": [cause._asdict() for cause in answer.causes],
        "remedies": remedies,
        "tables": {table.name: table.records() for table in answer.tables},
    }


def changes_of(remedy: Remedy, outcome: Outcome) -> list[ResultTable]:
    assert outcome.plan is not None and remedy.outcome.plan is not None
    old, new = Saved(outcome.plan, costs=outcome.costs), Saved(remedy.outcome.plan, costs=remedy.outcome.costs)
    found = {table.name: table for table in differences(old, new)}
    tables = [found[name] for name in SHOWN if name in found]
    if remedy.displaces:
        before, after = agenda(outcome)[0], agenda(remedy.outcome)[0]
        known = set(before.rows)
        rows = [row for row in after.rows if row not in known and row[0] in ("lost sales", "backlog")]
        tables[:0] = [replace(after, title="Demand that is served otherwise", rows=rows).without("item")] * bool(rows)
    return tables


def _no_cause(findings: Findings) -> str:
    if findings.remedies:
        return "other demand, which needs the same supply or capacity"
    known = "no plan of the model has it on time" if findings.impossible else "no plan that has it on time was found"
    return f"{known} beside all that is delivered now, and no change was found that does; try a longer --time-limit"


def _steps(remedy: Remedy, outcome: Outcome) -> list[str]:
    steps = [f"{change.position}: {change.detail}" for change in remedy.changes]
    if not steps:
        steps = [
            "keep the model, and let other demand wait or go"
            if remedy.displaces
            else "keep the model, and change the plan"
        ]
    old, new = outcome.objective or 0.0, remedy.outcome.objective or 0.0
    cost = f"{figure(abs(new - old))} {'more' if new > old else 'less'}" if differs(old, new) else "the same"
    rest = "" if remedy.displaces else ", with no other demand served worse"
    before, after = outcome.ledger, remedy.outcome.ledger
    if rest and before and after and any(map(exceeds, before.sold.sum(axis=1), after.sold.sum(axis=1))):
        rest = ", with fewer optional sales but no other demand served worse"
    price = ", before the price of the change" if remedy.changes else ""
    steps.append(f"Verified: it is then on time{rest}. The plan costs {cost}{price}.")
    return steps + ["Only a part of the plant was planned anew."] * (not remedy.whole)
