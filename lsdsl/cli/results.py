"""Hands an outcome to the user: messages, files, and the summary or JSON."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NoReturn

import typer

from lsdsl.cli.statuses import BAD_INPUT, OF_OUTCOME
from lsdsl.cli.streams import note, show, show_json, text_width, warn
from lsdsl.diagnostics import Diagnostic, ModelError

if TYPE_CHECKING:
    from lsdsl.outcome import Outcome
    from lsdsl.outputs.files import Output

MOST_MESSAGES = 20


def deliver(
    outcome: Outcome, printed: Sequence[Diagnostic], outputs: Sequence[Output], as_json: bool, brief: str | None = None
) -> NoReturn:
    """`printed` are the warnings that the user has seen already. `brief` takes the place of the summary."""
    from lsdsl.outputs.files import FOLDER, Report
    from lsdsl.saved.format import summary_of

    report = Report(replace(outcome, warnings=(*printed, *outcome.warnings)))
    written: list[str] = []
    failures: list[Diagnostic] = []
    for output in outputs:
        try:
            report.write(output)
            written.append(f"{output.path}{'/' * (output.kind == FOLDER)}")
        except ModelError as error:  # one file's failure must not lose the others
            failures += error.diagnostics
    if as_json:
        show_json(summary_of(report.outcome) | report.agenda)
    elif brief is None:
        from lsdsl.report.text import ELSEWHERE, summary_text

        show(summary_text(outcome, report.brief_tables, text_width(), "" if outputs else ELSEWHERE))
    else:
        show(brief)
    if not as_json and (outcome.warnings or failures or written):
        note("")
    warn([*outcome.warnings[:MOST_MESSAGES], *failures])
    if len(outcome.warnings) > MOST_MESSAGES:
        note(f"and {len(outcome.warnings) - MOST_MESSAGES:,} more, which --json lists")
    if written and not as_json:
        note(f"wrote {', '.join(written)}")
    raise typer.Exit(BAD_INPUT if failures else OF_OUTCOME[outcome.status])
