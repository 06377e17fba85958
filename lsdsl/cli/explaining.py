"""`lsdsl explain`."""

from __future__ import annotations

from dataclasses import asdict, replace
from enum import StrEnum
from typing import Annotated

import typer

from lsdsl.cli import options
from lsdsl.cli.inputs import formulation_settings, load_model
from lsdsl.cli.streams import show, show_json, text_width, warn
from lsdsl.diagnostics import refusal


class Notation(StrEnum):
    markdown = "markdown"
    latex = "latex"


Math = Annotated[bool, typer.Option("--math", help="Print the formulation as mathematics instead.")]
Format = Annotated[Notation | None, typer.Option("--format", help="The notation of --math; markdown by default.")]


def register(app: typer.Typer) -> None:
    app.command("explain")(explain_model)


def explain_model(
    model: options.ModelPath,
    math: Math = False,
    notation: Format = None,
    as_json: options.AsJson = False,
    assignments: options.Assignments = None,
    level: options.Level = 2,
    enable: options.Enable = None,
    disable: options.Disable = None,
    time_limit: options.TimeLimit = None,
) -> None:
    """Show what the compiler makes of a model.

    Lists what was recognised, which passes ran and why, and the size and LP bound after each.
    """
    from lsdsl.explain import explain
    from lsdsl.report.explanation import explanation_text, formulation_text
    from lsdsl.saved.format import FORMAT

    if notation and not math:
        raise refusal("--format sets the notation of --math", help="add --math")
    if math and as_json:
        raise refusal("--math prints Markdown or LaTeX, not JSON", help="leave out --json")
    plant = load_model(model, assignments).plant
    settings = formulation_settings(level, enable, disable)
    if math:
        show(formulation_text(plant, settings, latex=notation == Notation.latex))
        return
    explanation = explain(plant, replace(settings, time_limit=time_limit))
    warn(explanation.warnings)
    if as_json:
        stages = [asdict(stage) for stage in explanation.stages]
        show_json({"format": FORMAT, "recognised": explanation.recognised, "stages": stages})
    else:
        show(explanation_text(explanation, text_width()))
