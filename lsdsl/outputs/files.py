"""The files that a result is written to: checked before the work, and written after it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from lsdsl.diagnostics import ModelError, refusal
from lsdsl.outcome import Outcome
from lsdsl.plan.table import Kind
from lsdsl.report.tables import ResultTable, agenda, result_tables
from lsdsl.report.tables.pegging import Peggings, pegging_tables, peggings_of
from lsdsl.report.wording import verdict
from lsdsl.system import probe_folder
from lsdsl_backends.files import atomic_write

FOLDER = "/"
KINDS = (".json", ".xlsx", ".html", ".sqlite")
SYNONYMS = {".htm": ".html", ".sqlite3": ".sqlite", ".db": ".sqlite"}
MOST_PEGS_IN_WORKBOOK = 10_000  # rows of a sheet; each thousand takes about a tenth of a second to write
SUMMARY: dict[str, Kind] = {
    "model": "text", "status": "text", "objective": "money", "bound": "money", "gap": "share", "result": "text",
}  # fmt: skip


@dataclass(frozen=True)
class Output:
    path: Path
    kind: str  # one of KINDS, or FOLDER


class Report:
    """An outcome and its tables, which are made once however many outputs there are."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome

    @cached_property
    def tables(self) -> dict[str, ResultTable]:
        return result_tables(self.outcome)

    @property
    def brief_tables(self) -> dict[str, ResultTable]:
        """At least those that the terminal shows."""
        return self.tables if "tables" in vars(self) else result_tables(self.outcome, brief=True)

    @cached_property
    def agenda(self) -> dict[str, object]:
        """The exceptions and the first period's actions, for JSON."""
        return {table.name: table.dated(self.outcome.plant.horizon).records() for table in agenda.tables(self.outcome)}

    @cached_property
    def peggings(self) -> Peggings:
        return peggings_of(self.outcome)

    @cached_property
    def with_pegging(self) -> dict[str, ResultTable]:
        return self.tables | pegging_tables(self.outcome, self.peggings)

    def write(self, output: Output) -> None:
        with writing(output.path):
            if output.kind == ".sqlite":
                from lsdsl.report.database import write_database

                write_database([_summary_table(self.outcome), *self.with_pegging.values()], output.path)
            elif output.kind == ".json":
                from lsdsl.saved.format import plan_json

                with atomic_write(output.path) as file:
                    file.write(plan_json(self.outcome, self.agenda))
            elif output.kind == ".xlsx":
                from lsdsl.report.workbook import write_workbook

                pegs = pegging_tables(self.outcome, self.peggings, MOST_PEGS_IN_WORKBOOK)
                write_workbook(self.outcome, self.tables | pegs, output.path)
            elif output.kind == ".html":
                from lsdsl.report.page import write_page

                write_page(self.outcome, self.tables, output.path)
            else:
                from lsdsl.report.folder import write_folder

                write_folder([_summary_table(self.outcome), *self.with_pegging.values()], output.path)


def checked_outputs(names: Iterable[str | os.PathLike[str]], inputs: Sequence[Path]) -> list[Output]:
    """Folders come first, since files may go into them."""
    outputs = sorted(dict.fromkeys(map(_output, names)), key=lambda output: output.kind != FOLDER)
    folders = {output.path.resolve() for output in outputs if output.kind == FOLDER}
    for output in outputs:
        if output.kind == FOLDER:
            _check_folder(output.path, inputs)
        elif os.path.exists(output.path.parent) or output.path.parent.resolve() not in folders:
            check_file(output.path, inputs)
    return outputs


def kind_of(path: Path) -> str:
    return SYNONYMS.get(path.suffix.lower(), path.suffix.lower())


def check_file(path: Path, inputs: Sequence[Path]) -> None:
    """Refuses a file that cannot be written, or that is among the inputs under any name."""
    with writing(path):
        if any(_same_file(path, source) for source in inputs):
            raise refusal(f"the output {path} would overwrite an input", help="choose another name")
        if path.is_dir():
            raise refusal(f"cannot write {path}: it is a folder", help="choose another name")
        if not path.parent.is_dir():
            raise refusal(f"cannot write {path}: there is no folder {path.parent}", help="create the folder first")
        if path.exists() and not os.access(path, os.W_OK):
            raise refusal(f"cannot write {path}: it is read-only", help="choose another name")
        if kind_of(path) == ".sqlite":
            from lsdsl.report.database import check_replaceable

            check_replaceable(path)
        if path.is_file() or not path.exists():
            probe_folder(Path(os.path.realpath(path)).parent)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = "close it if another program has it open" if isinstance(error, PermissionError) else ""
        raise refusal(f"cannot write {path}: {error.strerror or error}", help=remedy) from None


def _output(name: str | os.PathLike[str]) -> Output:
    text = os.fspath(name)
    path = Path(text)
    if text.endswith(("/", os.sep)) or os.path.isdir(text):
        return Output(path, FOLDER)
    if (kind := kind_of(path)) not in KINDS:
        raise _unknown_kind(text)
    return Output(path, kind)


def _unknown_kind(name: str) -> ModelError:
    remedy = "end the name with .json, .xlsx, .html or .sqlite, or with / for a folder of CSV files"
    if name.lower().removesuffix(".gz").endswith((".mps", ".lp")):
        remedy = "`lsdsl compile` writes the model as an MPS or LP file"
    return refusal(f"cannot tell what to write to `{name}`", help=remedy)


def _check_folder(folder: Path, inputs: Sequence[Path]) -> None:
    with writing(folder):
        for source in inputs:
            if source.suffix.lower() == ".csv" and _same_file(folder, Path(os.path.realpath(source)).parent):
                message = f"the output folder {folder} holds {source.name}, and a result could overwrite such an input"
                raise refusal(message, help=f"choose a folder for results alone, such as {folder / 'plan'}/")
        nearest = next(place for place in (folder, *folder.absolute().parents) if os.path.lexists(place))
        if not nearest.is_dir():
            raise refusal(f"cannot write into {folder}: {nearest} is not a folder", help="choose another name")
        probe_folder(nearest)


def _same_file(first: Path, second: Path) -> bool:
    return first.exists() and second.exists() and first.samefile(second)


def _summary_table(outcome: Outcome) -> ResultTable:
    row = outcome.plant.name, outcome.status, outcome.objective, outcome.bound, outcome.gap, verdict(outcome)
    return ResultTable("summary", "Summary", SUMMARY, [row])
