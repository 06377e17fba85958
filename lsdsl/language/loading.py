"""From a model's text to its Plant."""

from __future__ import annotations

import gc
import os
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from lsdsl.diagnostics import Diagnostic, ModelError, Position, Source, did_you_mean
from lsdsl.language import limits
from lsdsl.language.elaboration.cycles import cyclic_faults
from lsdsl.language.elaboration.plant import elaborate
from lsdsl.language.elaboration.queues import queue_faults
from lsdsl.language.elaboration.scenarios import with_scenarios
from lsdsl.language.evaluation.files import Files
from lsdsl.language.evaluation.scope import Run
from lsdsl.language.evaluation.settings import exported, imported
from lsdsl.language.evaluation.spellings import Spellings
from lsdsl.language.evaluation.statements import StatementCompiler
from lsdsl.language.messages import Messages
from lsdsl.language.syntax import nodes
from lsdsl.plant.model import Plant
from lsdsl.tables import Queries

MOST_RUNS = 4  # a run that an error ends early may not have seen every declaration


@dataclass(frozen=True)
class Loaded:
    plant: Plant
    warnings: tuple[Diagnostic, ...]
    params: dict[str, object]
    files: tuple[Path, ...]  # every file read: the model, what it includes, and its tables


def load(
    path: str | Path,
    overrides: Mapping[str, object] | None = None,
    tables: Mapping[str, object] | None = None,
    queries: Queries | None = None,
) -> Loaded:
    """Reads a model. `overrides` gives params other values; `tables` replaces tables by Tables or DataFrames.

    Loads that share `queries` run each query once.
    """
    path, files = Path(path), Files(tables or {}, queries)
    return _load(files.source(path), path.stem, path.parent, overrides or {}, files)


def load_text(
    text: str,
    name: str = "<model>",
    folder: Path | None = None,
    overrides: Mapping[str, object] | None = None,
    tables: Mapping[str, object] | None = None,
    queries: Queries | None = None,
) -> Loaded:
    """As `load`. Messages call the text `name`, and the files that it names are looked for in `folder`."""
    if len(text) > limits.FILE_BYTES:
        raise limits.exceeded(f"{name} is past the limit of {limits.FILE_BYTES:,} characters for a model", None)
    text = unicodedata.normalize("NFC", text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n"))
    title = Path(name).stem.strip("<>")
    return _load(Source(name, text), title, Path(folder or ""), overrides or {}, Files(tables or {}, queries))


def static_errors(source: Source) -> tuple[Diagnostic, ...]:
    """What is wrong with a file whatever includes it: its syntax, and blocks and properties out of place."""
    report = Messages()
    try:
        StatementCompiler(report, Files({}), Path()).file(source, "model")
    except ModelError as error:
        report.add_last(error)
    return report.failure().diagnostics


@contextmanager
def _without_collection() -> Iterator[None]:
    """A large model makes millions of objects and next to no garbage; the collector would take half the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collection()
def _load(source: Source, name: str, folder: Path, overrides: Mapping[str, object], files: Files) -> Loaded:
    values = {key: imported(key, value) for key, value in overrides.items()}
    root = nodes.Block(Position(source, 1, 1), "model", {}, ())
    spellings = None
    for _ in range(MOST_RUNS):
        run = Run(
            lambda scope, model: None, root, values, Messages(), os.path.realpath(source.name), spellings=spellings
        )
        loaded = _attempt(run, name, folder, files)
        if not (tables := files.tables()):
            break
        found = Spellings(run.model)
        if (spellings and found.declared == spellings.declared) or not found.matter_to(tables):
            break
        spellings = found
    if loaded is None:
        raise run.report.failure()
    return loaded


def _attempt(run: Run, name: str, folder: Path, files: Files) -> Loaded | None:
    report, compiler = run.report, StatementCompiler(run.report, files, folder)
    try:
        run.program = compiler.file(run.root.position.source, "model")
        base = elaborate(run, name)
        plant = with_scenarios(base, compiler.params)
        _check_known("param", run.overrides, compiler.params, report)
        _check_known("table", files.replacements, compiler.tables, report)
        for fault in () if report.errors else (*cyclic_faults(plant, base.model), *queue_faults(plant, base.model)):
            report.add(fault)
        if not report.errors:
            for each in files.warnings(run.spellings):
                report.add(each, every=True)
            declared = [key for key, node in base.scope.declared.items() if isinstance(node, nodes.Param)]
            params = {key: exported(base.scope.names[key]) for key in declared if key in base.scope.names}
            return Loaded(plant, report.warnings(), params, tuple(files.paths))
    except ModelError as error:
        report.add_last(error)
    except RecursionError:
        report.add_last(limits.too_deep(run.root.position))
    return None


def _check_known(kind: str, given: Collection[str], declared: Collection[str], report: Messages) -> None:
    for name in given:
        if name not in declared:
            listed = f"its {kind}s are {', '.join(sorted(declared)[:30])}" if declared else f"it declares no {kind}"
            report.add(
                Diagnostic(f"the model has no {kind} `{name}` to set", help=did_you_mean(name, declared) or listed)
            )
