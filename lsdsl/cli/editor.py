"""`lsdsl init`, `fmt` and `lsp`."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from lsdsl.cli.streams import note, show, show_bytes
from lsdsl.diagnostics import Diagnostic, ModelError, printable, refusal
from lsdsl.system import take_standard_input


def register(app: typer.Typer) -> None:
    for command in (init, fmt, lsp):
        app.command()(command)


def init(
    folder: Annotated[
        Path, typer.Argument(metavar="[FOLDER]", help="Where to write; or a name ending in .lsm.")
    ] = Path(),
    starter: Annotated[str, typer.Option(metavar="NAME", help="Which starter model.")] = "basic",
    listing: Annotated[bool, typer.Option("--list", help="List the starters instead.")] = False,
) -> None:
    """Write a starter model to edit."""
    import subprocess

    from lsdsl.editor.starting import copy_starter, starters

    if listing:
        show("\n".join(f"{name:<10} {summary}" for name, summary in starters().items()))
        return
    paths = copy_starter(starter, folder)
    show(printable(f"Wrote {', '.join(map(str, paths))}."))
    join = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    show(printable(f"Next: lsdsl solve {join([str(paths[0])])}"))


def fmt(
    paths: Annotated[list[Path], typer.Argument(metavar="MODEL...", help="Files, folders, or - for standard input.")],
    check: Annotated[bool, typer.Option("--check", help="Change nothing; exit with 3 if a file would change.")] = False,
) -> None:
    """Lay models out in the standard way, keeping comments and meaning."""
    errors: list[Diagnostic] = []
    changed = False
    for path in paths:
        for file in _models_in(path) if path.is_dir() else [path]:
            try:
                changed |= _format_input(check) if file == Path("-") else _format_file(file, check)
            except ModelError as error:
                errors += error.diagnostics
    if errors:
        raise ModelError(*errors)
    if check and changed:
        raise typer.Exit(3)


def lsp(stdio: Annotated[bool, typer.Option("--stdio", hidden=True)] = True) -> None:
    """Run the language server for an editor, over standard input and output."""
    from lsdsl.editor.server import server

    server.start_io(take_standard_input())


def _models_in(folder: Path) -> list[Path]:
    """Hidden folders, such as a virtual environment, hold other people's files."""
    found = (file for file in folder.rglob("*.lsm") if file.is_file())
    return sorted(file for file in found if not any(part.startswith(".") for part in file.relative_to(folder).parts))


def _format_input(check: bool) -> bool:
    from lsdsl.editor.formatting import format_bytes

    data = sys.stdin.buffer.read()
    formatted = format_bytes(data, "<stdin>")
    if not check:
        show_bytes(formatted)
    return formatted != data


def _format_file(path: Path, check: bool) -> bool:
    from lsdsl.editor.formatting import reformatted
    from lsdsl_backends.files import atomic_write

    if (formatted := reformatted(path)) is None:
        return False
    if not check:
        try:
            with atomic_write(path) as file:
                file.write(formatted)
        except OSError as error:
            raise refusal(f"cannot write {path}: {error.strerror}") from None
    note(f"{'would format' if check else 'formatted'} {path}")
    return True
