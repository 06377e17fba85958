"""`lsdsl check`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lsdsl.cli import options, starting
from lsdsl.cli.inputs import formulation_settings, load_model
from lsdsl.cli.results import deliver
from lsdsl.cli.streams import show, show_json, text_width, warn
from lsdsl.diagnostics import printable, refusal

if TYPE_CHECKING:
    from lsdsl.language import Loaded
    from lsdsl.outcome import Outcome
    from lsdsl.saved.format import Saved
    from lsdsl.solving.settings import Settings

EXAMPLES = """\b
Examples:
  lsdsl check plant.lsm
  lsdsl check plant.lsm --plan edited.xlsx -o edited.html
  lsdsl check plant.lsm --solution plant.sol -o plan.json
"""

PlanFile = Annotated[
    Path | None, typer.Option("--plan", metavar="PLAN", help="Verify and cost a plan.json, or an edited plan.xlsx.")
]
SolutionFile = Annotated[
    Path | None,
    typer.Option(
        "--solution",
        metavar="FILE",
        help="Verify another solver's solution of the compiled model. Give the options that `compile` had.",
    ),
]


def register(app: typer.Typer) -> None:
    app.command("check", epilog=EXAMPLES)(check)


def check(
    model: options.ModelPath,
    plan: PlanFile = None,
    solution: SolutionFile = None,
    names: options.Outputs = None,
    as_json: options.AsJson = False,
    assignments: options.Assignments = None,
    level: options.Level = 2,
    enable: options.Enable = None,
    disable: options.Disable = None,
    start: starting.Start = None,
    freeze: starting.Freeze = 0,
    change_cost: starting.ChangeCost = 0,
    elapsed: starting.Elapsed = None,
) -> None:
    """Find mistakes in a model, or verify and cost a plan."""
    from lsdsl.outputs.files import checked_outputs
    from lsdsl.saved.checking import check_saved, check_solution
    from lsdsl.saved.format import read_saved

    if plan and solution:
        raise refusal("--plan and --solution each name the plan to check", help="give one of the two")
    if names and not (plan or solution):
        raise refusal("there is no plan to write", help="add --plan or --solution, or use `lsdsl solve`")
    if plan and freeze:
        raise refusal(
            "--freeze does not apply to --plan", help="`lsdsl diff OLD NEW` shows what differs, earliest first"
        )
    earlier = starting.Earlier(start, freeze, change_cost, elapsed).checked()
    loaded = load_model(model, assignments)
    outputs = checked_outputs(names or (), [*loaded.files, *earlier.files, *filter(None, [plan, solution])])
    settings, left_out = earlier.applied(loaded.plant, formulation_settings(level, enable, disable))
    warn(left_out)
    loaded = replace(loaded, warnings=(*loaded.warnings, *left_out))
    if plan:
        saved = read_saved(plan)
        outcome = check_saved(loaded.plant, replace(saved, baseline=settings.baseline) if start else saved)
        deliver(outcome, loaded.warnings, outputs, as_json, _costing(outcome, saved))
    if solution:
        deliver(check_solution(loaded.plant, settings, solution), loaded.warnings, outputs, as_json)
    _check_model(loaded, settings, as_json)


def _check_model(loaded: Loaded, settings: Settings, as_json: bool) -> None:
    from lsdsl.diagnostics import counted
    from lsdsl.report.wording import size_of
    from lsdsl.saved.checking import check_model
    from lsdsl.saved.format import FORMAT, message_of

    found = check_model(loaded.plant, settings)
    warn(found)
    warnings, name = [*loaded.warnings, *found], printable(loaded.plant.name)
    if as_json:
        show_json({"format": FORMAT, "model": name, "messages": list(map(message_of, warnings))})
    else:
        show(f"{name}: no errors, {counted(len(warnings), 'warning')}; {size_of(loaded.plant)}")


def _costing(outcome: Outcome, saved: Saved) -> str:
    from lsdsl.report.tables import agenda
    from lsdsl.report.tables.core import costs
    from lsdsl.report.text import agenda_sections, cost_lines, headline
    from lsdsl.report.wording import figure
    from lsdsl.verify.ledger import differs

    lines = headline(outcome)
    now, before = outcome.objective, saved.objective
    if now is not None and before is not None and differs(now, before):
        lines[-1] += (
            f", which is {figure(abs(now - before))} {'more' if now > before else 'less'} than when it was saved"
        )
    # A plan that breaks the model is nothing to act on.
    tables = {table.name: table for table in agenda.tables(outcome)} if outcome.verified else {}
    sections = [lines, *agenda_sections(tables, text_width()), cost_lines(costs(outcome))]
    return "\n\n".join(filter(None, map("\n".join, sections)))
