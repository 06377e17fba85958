"""The `lsdsl` command. Each module here with a `register(app)` adds its commands, and imports the rest on demand."""

from __future__ import annotations

import importlib
import pkgutil
import sys
import time

STARTED = time.monotonic()


def main() -> None:
    import typer

    from lsdsl.diagnostics import ModelError

    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

    @app.callback()
    def _root() -> None:
        """Describe the plant, get a verified plan."""

    for module in pkgutil.iter_modules(__path__):
        register = getattr(importlib.import_module(f"{__name__}.{module.name}"), "register", None)
        if register:
            register(app)
    try:
        app(prog_name="lsdsl")
    except ModelError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
