"""`lsdsl simulate`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from lsdsl.cli import options
from lsdsl.cli.inputs import load_model
from lsdsl.cli.results import MOST_MESSAGES, deliver
from lsdsl.cli.statuses import DONE, IMPOSSIBLE
from lsdsl.cli.streams import note, reserve_standard_output, show, show_json, warn
from lsdsl.diagnostics import refusal, warning

EXAMPLES = """\b
Examples:
  lsdsl simulate plant.lsm --plan plan.json --runs 100000 -o risk.html
  lsdsl simulate plant.lsm --rolling --runs 20
"""
RUNS, ROLLING_RUNS, MOST_RUNS = 10_000, 10, 100_000_000

PlanFile = Annotated[
    Path | None, typer.Option("--plan", metavar="PLAN", help="The plan (.json, .xlsx); without one, solve first.")
]
Runs = Annotated[
    int | None,
    typer.Option(
        "--runs", min=2, max=MOST_RUNS, metavar="N", help=f"Futures to draw: {RUNS:,}, or {ROLLING_RUNS} if --rolling."
    ),
]
Rolling = Annotated[bool, typer.Option("--rolling", help="Replan in each period; --time-limit is for each solve.")]


def register(app: typer.Typer) -> None:
    app.command("simulate", epilog=EXAMPLES)(simulate)


def simulate(
    model: options.ModelPath,
    plan: PlanFile = None,
    runs: Runs = None,
    seed: options.Seed = 0,
    rolling: Rolling = False,
    names: options.Outputs = None,
    as_json: options.AsJson = False,
    assignments: options.Assignments = None,
    time_limit: options.TimeLimit = None,
    gap: options.Gap = 1e-4,
    solver: options.Solver = None,
    level: options.Level = 2,
    threads: options.Threads = None,
) -> None:
    """Run a plan through random futures, for its cost and service."""
    from lsdsl.driver import solve_plant
    from lsdsl.outputs.files import checked_outputs
    from lsdsl.outputs.simulation import SimulationReport
    from lsdsl.saved.checking import check_saved
    from lsdsl.saved.format import read_saved
    from lsdsl.simulate.advancing import check_can_roll
    from lsdsl.simulate.fixed import simulate_plan
    from lsdsl.simulate.queues import check_can_simulate, simulate_queues
    from lsdsl.simulate.rolling import simulate_rolling
    from lsdsl.solving.settings import Settings

    reserve_standard_output()
    loaded = load_model(model, assignments)
    plant, settings = loaded.plant, Settings(solver, level, time_limit=time_limit, gap=gap, threads=threads)
    outputs = checked_outputs(names or (), [*loaded.files, *filter(None, [plan])])
    if plant.horizon.cyclic:
        advice = "`lsdsl sweep` shows what `slack` on a resource costs"
        raise refusal("a model with `horizon cyclic` has nothing uncertain to simulate", help=advice)
    if plant.queued:
        check_can_simulate(plant, rolling)
    if rolling:
        check_can_roll(plant)
    # A change cost is for making the plan, and no future changes it.
    outcome = check_saved(plant, replace(read_saved(plan), baseline=None)) if plan else solve_plant(plant, settings)
    if outcome.plan is None or outcome.ledger is None:
        deliver(outcome, loaded.warnings, [], as_json)
    remarks = list(outcome.warnings)
    if not (plant.uncertain or plant.queued):
        remarks.append(warning("nothing in the model is uncertain, so all runs are alike", help="add `demand_sd`"))
    warn(remarks[:MOST_MESSAGES])
    if rolling:
        simulation = simulate_rolling(outcome.ledger, settings, runs or ROLLING_RUNS, seed)
    else:
        simulation = (simulate_queues if plant.queued else simulate_plan)(outcome.ledger, runs or RUNS, seed)
    report = SimulationReport(replace(outcome, warnings=(*loaded.warnings, *remarks)), simulation)
    if as_json:
        show_json(report.document())
    else:
        show(report.text())
    for output in outputs:
        report.write(output)
        note(f"wrote {output.path}")
    raise typer.Exit(DONE if outcome.verified else IMPOSSIBLE)
