"""`lsdsl compile`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from lsdsl.cli import options
from lsdsl.cli.inputs import formulation_settings, load_model
from lsdsl.cli.streams import note, warn

Files = Annotated[
    list[Path],
    typer.Option("-o", "--output", metavar="FILE", help="model.mps or model.lp, with or without .gz. May be repeated."),
]


def register(app: typer.Typer) -> None:
    app.command("compile")(compile_model)


def compile_model(
    model: options.ModelPath,
    paths: Files,
    assignments: options.Assignments = None,
    level: options.Level = 2,
    enable: options.Enable = None,
    disable: options.Disable = None,
) -> None:
    """Write the model as an MPS or LP file, for any solver.

    `lsdsl check MODEL --solution FILE` turns that solver's solution into a verified plan.
    """
    from lsdsl.outputs.export import export_model

    loaded = load_model(model, assignments)
    program, warnings = export_model(loaded.plant, formulation_settings(level, enable, disable), paths, loaded.files)
    warn(warnings)
    size = f"{program.width:,} columns, {int(program.integer.sum()):,} of them integer, and {len(program.rows):,} rows"
    note(f"wrote {', '.join(map(str, paths))}: {size}")
