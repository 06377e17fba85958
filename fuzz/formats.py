"""Writes a result and its model in every format, and reads back those that can be read."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterator
from pathlib import Path

import highspy

from fuzz.runs import Run, exceeds
from lsdsl.outcome import Outcome
from lsdsl.outputs.export import export_model
from lsdsl.outputs.files import Report, checked_outputs
from lsdsl.saved.checking import check_saved, check_solution
from lsdsl.saved.format import EDITED, read_saved
from lsdsl.solving.settings import Settings

MOST_NODES = 300


def saved_plan_faults(run: Run, folder: Path, page: bool) -> Iterator[str]:
    outcome, report = run.outcome, Report(run.outcome)
    names = [f"{folder}/plan.json", f"{folder}/plan.xlsx", f"{folder}/plan/", *[f"{folder}/plan.html"] * page]
    for output in checked_outputs(names, ()):
        report.write(output)
    if outcome.plan is None:
        return
    for name in names[:2]:
        saved = read_saved(name)
        if fault := _difference(run, check_saved(outcome.plant, saved), run.cost, run.cost):
            yield f"{Path(name).name} {fault}"
        elif saved.status == EDITED:
            yield f"{Path(name).name} counts as edited"
    with (folder / "plan" / "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        cost = float(next(csv.DictReader(file))["objective"]) / run.money
    if exceeds(abs(cost - run.cost), 0):
        yield f"summary.csv states {cost:.8g} for {run.cost:.8g}"


def written_model_faults(run: Run, path: Path, level: int) -> Iterator[str]:
    """HiGHS solves the file by itself, and its solution is read back as a plan."""
    plant, settings = run.outcome.plant, Settings(level=level, threads=1)
    if export_model(plant, settings, [path], ())[1]:
        return  # it warns that the file is not the whole model, or that a solver may misread it
    solver = highspy.Highs()
    for option, value in {"output_flag": False, "mip_rel_gap": 1e-7, "mip_max_nodes": MOST_NODES}.items():
        solver.setOptionValue(option, value)
    if solver.readModel(str(path)) == highspy.HighsStatus.kError:
        yield f"{path.name} cannot be read"
        return
    solver.run()
    status = solver.getModelStatus()
    if status == highspy.HighsModelStatus.kInfeasible and run.cost < math.inf:
        yield f"{path.name} at -O{level} is infeasible"
    elif status == highspy.HighsModelStatus.kOptimal:
        solver.writeSolution(str(solution := path.with_name("model.sol")), 0)
        if fault := _difference(run, check_solution(plant, settings, solution), run.bound, run.cost):
            yield f"the solution of {path.name} at -O{level} {fault}"


def _difference(run: Run, checked: Outcome, least: float, most: float) -> str | None:
    if not checked.verified or checked.objective is None:
        return f"fails its check: {'; '.join(each.message for each in checked.warnings[:2])}"
    cost = checked.objective / run.money
    return f"costs {cost:.8g}, not {most:.8g}" if exceeds(least, cost) or exceeds(cost, most) else None
