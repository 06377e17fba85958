"""`lsdsl import`."""

from pathlib import Path
from typing import Annotated

import typer

from lsdsl.cli.streams import show_bytes
from lsdsl.diagnostics import refusal

Instance = Annotated[Path, typer.Argument(metavar="FILE", help="The benchmark instance.")]
Output = Annotated[
    Path | None, typer.Option("-o", "--output", metavar="MODEL", help="The file to write, instead of standard output.")
]


def register(app: typer.Typer) -> None:
    formats = typer.Typer(no_args_is_help=True, help="Write a benchmark instance as a .lsm model.")
    formats.command()(trigeiro)
    formats.command()(pigment)
    app.add_typer(formats, name="import")


def trigeiro(file: Instance, output: Output = None) -> None:
    """Lot sizing with setup times (Trigeiro, Thomas and McClain)."""
    from lsdsl.importers import trigeiro_model

    _write(trigeiro_model(file), file, output)


def pigment(file: Instance, output: Output = None) -> None:
    """Discrete lot sizing with changeover costs (CSPLib problem 58)."""
    from lsdsl.importers import pigment_model

    _write(pigment_model(file), file, output)


def _write(model: str, source: Path, output: Path | None) -> None:
    from lsdsl_backends.files import atomic_write

    if output is None:
        show_bytes(model.encode())
        return
    try:
        if output.exists() and output.samefile(source):
            raise refusal(f"{output} is the file being imported", help="give the model another name, ending in .lsm")
        with atomic_write(output) as file:
            file.write(model.encode())
    except OSError as error:
        raise refusal(f"cannot write {output}: {error.strerror}") from None
