"""`lsdsl compile`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from lsdsl.cli import options, starting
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
    start: starting.Start = None,
    freeze: starting.Freeze = 0,
    change_cost: starting.ChangeCost = 0,
    elapsed: starting.Elapsed = None,
) -> None:
    """Write the model as an MPS or LP file, for any solver.

    `lsdsl check MODEL --solution FILE` turns that solver's solution into a verified plan.
    """
    from lsdsl.outputs.export import export_model

    earlier = starting.Earlier(start, freeze, change_cost, elapsed).checked()
    loaded = load_model(model, assignments)
    settings, left_out = earlier.applied(loaded.plant, formulation_settings(level, enable, disable))
    program, warnings = export_model(loaded.plant, settings, paths, [*loaded.files, *earlier.files])
    warn([*left_out, *warnings])
    size = f"{program.width:,} columns, {int(program.integer.sum()):,} of them integer, and {len(program.rows):,} rows"
    note(f"wrote {', '.join(map(str, paths))}: {size}")
