"""The arguments and options that several commands take, with their help and their checks."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Annotated

import typer

MOST_THREADS = 1024
LARGEST_SEED = 2**31 - 1


def _seconds(value: float | None) -> float | None:
    if value is not None and not value > 0:
        raise typer.BadParameter("give a number of seconds above 0")
    return None if value == math.inf else value


def _fraction(value: float) -> float:
    if not 0 <= value <= 1:
        raise typer.BadParameter("give a fraction from 0 to 1, such as 0.01 for 1%")
    return value


ModelPath = Annotated[Path, typer.Argument(metavar="MODEL", help="The .lsm file.", show_default=False)]
Assignments = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Override a param. May be repeated.")
]
Solver = Annotated[
    str | None,
    typer.Option("--solver", metavar="NAME", help="highs, scip or cvxpy:NAME. By default, chosen for the model."),
]
Level = Annotated[
    int,
    typer.Option(
        "-O",
        min=0,
        max=2,
        metavar="LEVEL",
        help="-O0 is the textbook model, -O1 adds exact reformulations, -O2 decomposition and heuristics.",
    ),
]
Enable = Annotated[
    list[str] | None, typer.Option("--enable", metavar="PASS", help="Force a pass; `explain` lists them.")
]
Disable = Annotated[list[str] | None, typer.Option("--disable", metavar="PASS", help="Leave a pass out.")]
TimeLimit = Annotated[
    float | None,
    typer.Option("--time-limit", metavar="SECONDS", callback=_seconds, help="End by then, with the best found."),
]
Gap = Annotated[
    float,
    typer.Option("--gap", metavar="FRACTION", callback=_fraction, help="Stop when this close to the best possible."),
]
Threads = Annotated[
    int | None, typer.Option("--threads", min=1, max=MOST_THREADS, metavar="N", help="Cores to use; all by default.")
]
Seed = Annotated[int, typer.Option("--seed", min=0, max=LARGEST_SEED, metavar="N", help="The random seed.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Outputs = Annotated[
    list[str] | None,  # not Path, which drops the slash that marks a folder
    typer.Option(
        "-o",
        "--output",
        metavar="FILE",
        help="Write plan.json, plan.xlsx, plan.html, plan.sqlite or a FOLDER/ of CSVs. May be repeated.",
    ),
]
