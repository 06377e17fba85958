"""`lsdsl solve` and `lsdsl compile`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from lsdsl.cli import STARTED

EXIT_STATUS = {"optimal": 0, "feasible": 0, "infeasible": 3, "unbounded": 3, "no_plan": 4}


def register(app: typer.Typer) -> None:
    app.command("solve")(solve)
    app.command("compile")(compile_model)


def solve(
    model: Path,
    solver: str = "highs",
    level: Annotated[int, typer.Option("-O")] = 2,
    enable: list[str] | None = None,
    disable: list[str] | None = None,
    relax: bool = False,
    time_limit: float | None = None,
    gap: float = 1e-4,
    threads: int | None = None,
    seed: int = 0,
    assignments: Annotated[list[str] | None, typer.Option("--set")] = None,
    as_json: Annotated[bool, typer.Option("--json")] = False,
) -> None:
    """Find a verified plan."""
    from lsdsl.driver import solve_plant
    from lsdsl.language import load, parse_setting
    from lsdsl.solving.board import Clock
    from lsdsl.solving.settings import Settings

    loaded = load(
        model, {name: parse_setting(value) for name, _, value in (a.partition("=") for a in assignments or ())}
    )
    settings = Settings(solver, level, tuple(enable or ()), tuple(disable or ()), relax, time_limit, gap, threads, seed)
    outcome = solve_plant(loaded.plant, settings, Clock(time_limit, STARTED))
    for warning in (*loaded.warnings, *outcome.warnings):
        print(warning, file=sys.stderr)
    fields = ("status", "objective", "bound", "gap", "costs", "verified", "seconds", "passes")
    print(json.dumps({"format": 1} | {name: getattr(outcome, name) for name in fields}, indent=None if as_json else 1))
    raise typer.Exit(EXIT_STATUS[outcome.status])


def compile_model(
    model: Path, output: Annotated[Path, typer.Option("-o")], level: Annotated[int, typer.Option("-O")] = 2
) -> None:
    """Write the model as an MPS or LP file."""
    from lsdsl.driver import compile_job, new_job
    from lsdsl.language import load
    from lsdsl.solving.settings import Settings
    from lsdsl_backends.export import write_program

    write_program(compile_job(new_job(load(model).plant, Settings(level=level))).program, output)
