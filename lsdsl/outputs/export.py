"""The formulation as a file for another solver."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from lsdsl.diagnostics import Diagnostic, refusal
from lsdsl.driver import compile_job, new_job
from lsdsl.outputs.files import check_file, writing
from lsdsl.plant.model import Plant
from lsdsl.solving.settings import Settings
from lsdsl_backends.export import SUFFIXES, ExportError, write_program
from lsdsl_backends.program import Program


def export_model(
    plant: Plant, settings: Settings, paths: Sequence[Path], inputs: Sequence[Path]
) -> tuple[Program, list[Diagnostic]]:
    for path in paths:
        if not path.name.lower().endswith(SUFFIXES):
            raise refusal(f"cannot tell what to write to `{path}`", help=f"end the name with {', '.join(SUFFIXES)}")
        check_file(path, inputs)
    job = new_job(plant, settings)
    program = compile_job(job).program
    for path in paths:
        try:
            with writing(path):
                write_program(program, path)
        except ExportError as error:
            raise refusal(f"cannot write {path}: {error}") from None
    return program, job.board.warnings
