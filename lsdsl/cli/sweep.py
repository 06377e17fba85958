"""`lsdsl sweep`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lsdsl.cli import options
from lsdsl.cli.solving import Relax
from lsdsl.cli.statuses import BAD_INPUT, DONE, FAULT, NO_PLAN
from lsdsl.cli.streams import note, reserve_standard_output, show, show_json, text_width, warn
from lsdsl.diagnostics import Diagnostic, ModelError, refusal
from lsdsl.scheduler.signals import signals_stop

if TYPE_CHECKING:
    from lsdsl.solving.settings import Settings
    from lsdsl.sweep.results import Result
    from lsdsl.sweep.running import Sweep

EXAMPLES = """\b
Examples:
  lsdsl sweep plant.lsm --set capacity=80,90,100 --set price=4,5 -o sweep.html
  lsdsl sweep plant.lsm --cases cases.csv --time-limit 60 -o sweep.xlsx
  lsdsl sweep plant.lsm --cases cases.csv --scheduler tcp://HOST:8786
"""

Values = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=A,B,…", help="A param's values. Several give every combination."),
]
Cases = Annotated[
    Path | None, typer.Option("--cases", metavar="TABLE", help="A row for each case, a column for each param.")
]
Outputs = Annotated[
    list[str] | None,
    typer.Option(
        "-o", "--output", metavar="FILE", help="Write a .csv, .xlsx, .json, .html or .sqlite. May be repeated."
    ),
]
JournalPath = Annotated[
    Path | None,
    typer.Option("--journal", metavar="FILE", help="Where results are kept for resuming; NAME.sweep.jsonl by default."),
]
Fresh = Annotated[bool, typer.Option("--fresh", help="Solve every case, even those that the journal holds.")]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="A Dask scheduler, instead of a local cluster.")
]
Workers = Annotated[
    int | None,
    typer.Option("--workers", min=1, max=options.MOST_THREADS, metavar="N", help="Local workers; fills the cores."),
]
Threads = Annotated[
    int, typer.Option("--threads", min=1, max=options.MOST_THREADS, metavar="N", help="Cores for each case.")
]


def register(app: typer.Typer) -> None:
    app.command("sweep", epilog=EXAMPLES)(sweep)


def sweep(
    model: options.ModelPath,
    assignments: Values = None,
    table: Cases = None,
    names: Outputs = None,
    as_json: options.AsJson = False,
    journal: JournalPath = None,
    fresh: Fresh = False,
    scheduler: Scheduler = None,
    workers: Workers = None,
    time_limit: options.TimeLimit = None,
    gap: options.Gap = 1e-4,
    solver: options.Solver = None,
    level: options.Level = 2,
    enable: options.Enable = None,
    disable: options.Disable = None,
    relax: Relax = False,
    threads: Threads = 1,
    seed: options.Seed = 0,
) -> None:
    """Solve many what-if cases, and compare them.

    --time-limit is for each case. After Ctrl-C or a crash, the same command resumes.
    """
    from lsdsl.outputs.files import check_file
    from lsdsl.solving.settings import Settings
    from lsdsl.sweep.cases import cases_of
    from lsdsl.sweep.comparison import Comparison
    from lsdsl.sweep.files import output_path
    from lsdsl.sweep.journal import Journal
    from lsdsl.sweep.running import Sweep

    settings = Settings(solver, level, tuple(enable or ()), tuple(disable or ()), relax, time_limit, gap, threads, seed)
    _check_start(model, settings, scheduler, workers)
    reserve_standard_output()
    remarks: list[Diagnostic] = []
    cases = cases_of(assignments or (), table, remarks)
    warn(remarks)
    outputs, journal = [output_path(name) for name in names or ()], journal or Path(f"{model.stem}.sweep.jsonl")
    if journal.resolve() in [path.resolve() for path in outputs]:
        raise refusal(f"{journal} cannot be both the journal and an output", help="choose another name")
    for path in (*outputs, journal):
        check_file(path, [model, *filter(None, [table])])
    labels = Comparison(model.stem, cases, {}).labels

    def progress(index: int, result: Result) -> None:
        note(f"[{len(work.results)}/{len(cases)}] {labels[index]}: {result.status.replace('_', ' ')}")

    workers = workers or max(1, Settings().cores // threads)
    work = Sweep(
        model,
        cases,
        settings,
        Journal(journal),
        progress,
        lambda each: warn([each]),
        scheduler,
        workers,
        fresh,
        outputs,
    )
    raise typer.Exit(_finish(work, as_json))


def _check_start(model: Path, settings: Settings, scheduler: str | None, workers: int | None) -> None:
    """Refuses once what would fail every case."""
    from lsdsl.sweep.cluster import check_installed
    from lsdsl.tables import read_text
    from lsdsl_backends.interface import SolverUnavailable
    from lsdsl_backends.solvers import check_available

    check_installed()
    read_text(model)
    if scheduler is not None and workers:
        raise refusal("--workers is for a local cluster", help="with --scheduler, start workers with `dask worker`")
    try:
        if scheduler is None:
            check_available(settings.solver or "highs")
    except SolverUnavailable as error:
        raise refusal(str(error)) from None


def _finish(work: Sweep, as_json: bool) -> int:
    from lsdsl.scheduler.board import Clock
    from lsdsl.sweep.comparison import Comparison
    from lsdsl.sweep.files import write_comparison

    clock = Clock()
    with signals_stop(clock):
        work.run(clock)
        comparison = Comparison(work.model.stem, work.cases, work.results)
        if work.reused:
            note(f"{work.reused:,} of the results are from {work.journal.path}; --fresh solves them again")
        if as_json:
            show_json(comparison.document())
        else:
            note("")
            show(comparison.text(text_width()))
        written = True
        for path in work.outputs:
            try:
                write_comparison(comparison, path)
                note(f"wrote {path}")
            except ModelError as error:  # one file's failure must not lose the others
                warn(error.diagnostics)
                written = False
    if len(work.results) < len(work.cases):
        note(f"stopped after {len(work.results):,} of {len(work.cases):,} cases; the same command resumes")
        return NO_PLAN
    return _status(comparison.results) if written else BAD_INPUT


def _status(results: Sequence[Result]) -> int:
    """That a case has no plan is an answer like any other."""
    from lsdsl.sweep.results import FAILED

    if any(result.fault for result in results):
        return FAULT
    return BAD_INPUT if any(result.status == FAILED for result in results) else DONE
