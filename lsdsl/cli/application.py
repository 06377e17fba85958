"""Gathers the commands, and turns whatever ends one into an exit status."""

from __future__ import annotations

import importlib
import os
import pkgutil
import time
from collections.abc import Sequence
from typing import Annotated

import typer

from lsdsl import __version__
from lsdsl.cli.startup import import_numpy_lightly
from lsdsl.cli.statuses import BAD_INPUT, FAULT
from lsdsl.cli.streams import show, warn
from lsdsl.diagnostics import Diagnostic, ModelError
from lsdsl.quiet import hide_numeric_warnings

FIRST_COMMANDS = ("solving", "checking", "explaining", "compiling", "comparing")
EPILOG = """\b
Exit status: 0 done, 1 internal fault, 2 bad input,
3 infeasible, unbounded or a plan that breaks the model, 4 stopped with no plan.
"""


def run(arguments: Sequence[str], started: float | None = None) -> int:
    """Runs one command. Its time limit counts from `started`, which the command finds as its context's `obj`."""
    hide_numeric_warnings()
    try:
        _application()(list(arguments), prog_name="lsdsl", obj=time.monotonic() if started is None else started)
    except SystemExit as end:
        return end.code if isinstance(end.code, int) else int(end.code is not None)
    except ModelError as error:
        warn(error.diagnostics)
        return BAD_INPUT
    except Exception as error:
        if os.environ.get("LSDSL_TRACEBACK"):
            raise
        warn([_fault(error)])
        return FAULT
    return 0


def _application() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback(epilog=EPILOG)(_root)
    modules = [module.name for module in pkgutil.iter_modules([os.path.dirname(__file__)])]
    for name in dict.fromkeys([*FIRST_COMMANDS, *modules]):
        if register := getattr(importlib.import_module(f"lsdsl.cli.{name}"), "register", None):
            register(app)
    return app


def _show_version(asked: bool) -> None:
    if asked:
        show(f"lsdsl {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Describe the plant, get a verified plan. `lsdsl COMMAND --help` tells more of each command."""
    import_numpy_lightly()


def _fault(error: Exception) -> Diagnostic:
    if isinstance(error, MemoryError):
        return Diagnostic("out of memory", help="try -O0, a shorter horizon, or a machine with more memory")
    if isinstance(error, OSError):
        return Diagnostic(f"the system reports: {error}")
    from lsdsl_backends.interface import SolverFailure

    if isinstance(error, SolverFailure):
        return Diagnostic(f"the solver failed: {error}", help="try another --solver, or a lower -O level")
    return Diagnostic(
        f"internal fault: {type(error).__name__}: {str(error)[:300]}",
        help="this is a bug in lsdsl; please report it with what the command prints under LSDSL_TRACEBACK=1",
    )
