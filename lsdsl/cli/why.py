"""`lsdsl why`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from lsdsl.cli import options
from lsdsl.cli.inputs import load_model
from lsdsl.cli.statuses import IMPOSSIBLE
from lsdsl.cli.streams import note, reserve_standard_output, show, show_json, text_width, warn
from lsdsl.diagnostics import Diagnostic, printable

EXAMPLES = """\b
Examples:
  lsdsl why plant.lsm --plan plan.json SO-103
  lsdsl why plant.lsm --plan plan.json pump --period 2
  lsdsl why plant.lsm --plan plan.json assembly
"""
MOST_FAULTS = 5

Name = Annotated[str, typer.Argument(metavar="NAME", help="An order, an item or a resource.", show_default=False)]
PlanFile = Annotated[Path, typer.Option("--plan", metavar="PLAN", help="A plan.json or plan.xlsx of the model.")]
Period = Annotated[
    int | None, typer.Option("--period", min=1, metavar="N", help="Of an item or a resource: only this period.")
]
Outputs = Annotated[
    list[str] | None,
    typer.Option("-o", "--output", metavar="FILE", help="Write the plan of the first remedy, as `solve` would."),
]


def register(app: typer.Typer) -> None:
    app.command("why", epilog=EXAMPLES)(why)


def why(
    context: typer.Context,
    model: options.ModelPath,
    name: Name,
    plan: PlanFile,
    period: Period = None,
    names: Outputs = None,
    as_json: options.AsJson = False,
    assignments: options.Assignments = None,
    time_limit: options.TimeLimit = 60,
) -> None:
    """Say what holds up an order, what a lot is for, or what fills a resource.

    For what is late or lost, it gives the smallest change that would deliver it on time, checked by the verifier.
    """
    from lsdsl.outputs.files import Report, checked_outputs
    from lsdsl.saved.checking import check_saved
    from lsdsl.saved.format import FORMAT, read_saved
    from lsdsl.scheduler.board import Clock
    from lsdsl.why.answers import answers
    from lsdsl.why.showing import answer_document, answer_text

    reserve_standard_output()
    loaded = load_model(model, assignments)
    outputs = checked_outputs(names or (), [*loaded.files, plan])
    outcome = check_saved(loaded.plant, read_saved(plan))
    if not outcome.verified:
        advice = "give the --set options that `solve` had, or solve again"
        warn([*outcome.warnings[:MOST_FAULTS], Diagnostic(f"{plan} is not a plan of this model", help=advice)])
        raise typer.Exit(IMPOSSIBLE)
    found = answers(outcome, name, period, Clock(time_limit, context.obj))
    if as_json:
        documents = [answer_document(answer, outcome) for answer in found]
        show_json({"format": FORMAT, "model": printable(loaded.plant.name), "answers": documents})
    else:
        show("\n\n".join(answer_text(answer, outcome, text_width()) for answer in found))
    remedies = [remedy for answer in found if answer.findings for remedy in answer.findings.remedies]
    if outputs and not remedies:
        note("nothing was written, since there is no remedy")
    elif outputs:
        report = Report(remedies[0].outcome)
        for output in outputs:
            report.write(output)
        note(f"wrote {', '.join(str(output.path) for output in outputs)}")
