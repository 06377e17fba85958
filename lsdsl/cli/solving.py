"""`lsdsl solve`."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lsdsl.cli import options, starting
from lsdsl.cli.inputs import load_model
from lsdsl.cli.results import deliver
from lsdsl.cli.streams import reserve_standard_output, warn
from lsdsl.cli.watching import Overdue, Watch, interrupted_after, writing_time
from lsdsl.diagnostics import Diagnostic
from lsdsl.scheduler.signals import signals_stop

if TYPE_CHECKING:
    from lsdsl.language import Loaded
    from lsdsl.outcome import Outcome
    from lsdsl.outputs.files import Output
    from lsdsl.plant.model import Plant
    from lsdsl.solving.settings import Settings

EXAMPLES = """\b
Examples:
  lsdsl solve plant.lsm
  lsdsl solve plant.lsm --time-limit 60 -o plan.json -o plan.html
  lsdsl solve plant.lsm --start plan.json --freeze 2 --change-cost 0.5 -o new.json
"""
# Of a time limit, writing may claim this share, and a solver gets this share and at most these seconds to wind down.
WRITING_SHARE, STOPPING_SHARE, STOPPING_SECONDS = 0.5, 0.03, 2.0
LEAST_READING_SECONDS = 3.0  # so that a mistake in a small model is reported whatever the limit

Relax = Annotated[bool, typer.Option("--relax", help="Solve the linear relaxation, for a bound and no plan.")]


def register(app: typer.Typer) -> None:
    app.command("solve", epilog=EXAMPLES)(solve)


def solve(
    context: typer.Context,
    model: options.ModelPath,
    names: options.Outputs = None,
    as_json: options.AsJson = False,
    assignments: options.Assignments = None,
    time_limit: options.TimeLimit = None,
    gap: options.Gap = 1e-4,
    start: starting.Start = None,
    freeze: starting.Freeze = 0,
    change_cost: starting.ChangeCost = 0,
    elapsed: starting.Elapsed = None,
    solver: options.Solver = None,
    level: options.Level = 2,
    enable: options.Enable = None,
    disable: options.Disable = None,
    relax: Relax = False,
    threads: options.Threads = None,
    seed: options.Seed = 0,
) -> None:
    """Find a verified plan.

    Ctrl-C ends with the best plan so far. Outputs are also written during a long solve, as better plans are found.
    """
    from lsdsl.diagnose import likely_mistakes
    from lsdsl.outputs.files import checked_outputs
    from lsdsl.solving.settings import Settings

    earlier = starting.Earlier(start, freeze, change_cost, elapsed).checked()
    reserve_standard_output()
    loaded = _load_in_time(model, assignments, context.obj + (time_limit or math.inf), as_json)
    outputs = checked_outputs(names or (), [*loaded.files, *earlier.files])
    settings = Settings(solver, level, tuple(enable or ()), tuple(disable or ()), relax, time_limit, gap, threads, seed)
    settings, left_out = earlier.applied(loaded.plant, settings)
    remarks = [*likely_mistakes(loaded.plant), *left_out]
    warn(remarks)
    warnings = [*loaded.warnings, *remarks]
    outcome = _watched(loaded.plant, settings, context.obj, outputs, warnings)
    with signals_stop():
        deliver(outcome, warnings, outputs, as_json)


def _load_in_time(model: Path, assignments: list[str] | None, deadline: float, as_json: bool) -> Loaded:
    try:
        with interrupted_after(max(deadline - time.monotonic(), LEAST_READING_SECONDS)):
            return load_model(model, assignments)
    except KeyboardInterrupt:
        from lsdsl.outcome import Outcome
        from lsdsl.plant.horizon import Horizon
        from lsdsl.plant.model import Plant

        reason = Diagnostic("the run ended while the model was being read, and no output was written")
        deliver(Outcome(Plant(model.stem, Horizon(0)), "no_plan", warnings=(reason,)), [], [], as_json)


def _watched(
    plant: Plant, settings: Settings, started: float, outputs: Sequence[Output], warnings: Sequence[Diagnostic]
) -> Outcome:
    from lsdsl.diagnose.reasons import with_reasons
    from lsdsl.driver import solve_plant
    from lsdsl.scheduler.board import Clock

    usable = settings.time_limit or math.inf
    usable -= min(WRITING_SHARE * usable, writing_time(plant, outputs))
    clock = Clock(usable - min(STOPPING_SHARE * usable, STOPPING_SECONDS), started)
    watch = Watch(outputs, warnings, started + usable)
    unpriced = replace(settings, baseline=None)  # a change cost is never why there is no plan
    try:
        with signals_stop(clock):
            outcome = solve_plant(plant, settings, clock, watch)
        if watch.live and outcome.status in ("infeasible", "unbounded"):
            watch.draw(f"{outcome.status}: looking for the cause (Ctrl-C skips this)")
        return with_reasons(outcome, unpriced, clock)
    except Overdue as overdue:
        return with_reasons(overdue.outcome, unpriced, clock)
    finally:
        watch.draw("")
