"""Names a direction in which the cost falls for ever."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from lsdsl.diagnose.words import listed, rough
from lsdsl.diagnostics import Diagnostic, Position
from lsdsl.driver import compile_job, new_job
from lsdsl.formulate.builder import dense_cost
from lsdsl.plant.model import Plant
from lsdsl.scheduler.board import Clock
from lsdsl.solving.settings import Settings
from lsdsl_backends.program import Floats, Program, Rows
from lsdsl_backends.solvers import solve

NOUNS = {
    "released": "the lots of `{}`", "stock": "the stock of `{}`", "disposed": "the disposal of `{}`",
    "overtime": "the overtime of `{}`", "var": "variable `{}`", "units": "the units of `{}`",
}  # fmt: skip
MOST_NOTES = 8
HELP = "limit it with a constraint, `max_lot`, `max_stock` or `max_overtime`, or check the signs in the cost"


def why_unbounded(plant: Plant, settings: Settings, clock: Clock) -> Diagnostic | None:
    job = new_job(plant, Settings(settings.solver, level=0, relax=True, threads=settings.threads), clock)
    compiled = compile_job(job)
    program = compiled.program
    terms = {name: dense_cost(cost, program.width) for name, cost in compiled.model.costs.items()}
    ranked = [terms[name] for name in plant.rules.priorities if name in terms]
    for goal in (*ranked, program.cost):
        ray = solve(_directions(program, goal), job.solver, job.options()).values
        if ray is not None:
            return _described(plant, program, ray / ray.max(), terms)
    return None


def _directions(program: Program, goal: Floats) -> Program:
    """The shortest step that saves 1 and that can be taken again and again."""

    def cone(bounds: Floats) -> Floats:
        return np.where(np.isfinite(bounds), 0.0, bounds)

    rows = Rows(program.rows.matrix, cone(program.rows.lower), cone(program.rows.upper))
    lower = cone(program.lower)
    steps = replace(program.relaxed(), cost=(lower == 0) * 1.0, lower=lower, upper=cone(program.upper), rows=rows)
    return steps.with_rows(Rows(sparse.csr_array(goal[None]), np.array([-np.inf]), np.array([-1.0])))


def _described(plant: Plant, program: Program, ray: Floats, terms: dict[str, Floats]) -> Diagnostic:
    rates = {name: float(cost @ ray) for name, cost in terms.items()}
    gain = min(rates, key=rates.__getitem__)
    moves = list(_moves(plant, program, ray))
    growing = listed(list(dict.fromkeys(noun for noun, _, _ in moves))) or "the plan"
    notes = [f"{f'{place}: ' if place else ''}each step adds {step}" for _, step, place in moves[:MOST_NOTES]]
    changes = (f"`{name}` by {'+' * (rate > 0)}{rough(rate)}" for name, rate in rates.items() if abs(rate) > 1e-12)
    notes.append(f"each step changes {listed(list(changes), MOST_NOTES)}")
    position = next((cost.position for cost in plant.rules.costs if cost.name == gain), None)
    return Diagnostic(
        f"cost `{gain}` falls without limit, since nothing limits {growing}", position, HELP, tuple(notes)
    )


def _moves(plant: Plant, program: Program, ray: Floats) -> Iterator[tuple[str, str, Position | None]]:
    items = {item.name: item.position for item in plant.items}
    places = {
        "released": {process.label: process.position for process in plant.processes},
        "overtime": {resource.name: resource.position for resource in plant.resources},
        "var": {variable.label: variable.position for variable in plant.rules.variables},
    }
    routes = {route.label: route.position for route in plant.routes}
    for block in program.column_blocks:
        steps, coordinates = ray[block.start : block.stop], block.coordinates()
        for member in np.flatnonzero(steps > 1e-9):
            labels = {axis.name: axis.labels[at[member]] for axis, at in zip(block.axes, coordinates, strict=True)}
            period = labels.pop("period", None)
            name = labels.get("route") or next(reversed(labels.values()), "")
            if "route" in labels:
                noun, place = f"the flow on route `{name}`", routes.get(name)
            else:
                noun = NOUNS.get(block.name, f"the {block.name.replace('_', ' ')} of `{{}}`").format(name)
                place = places.get(block.name, items).get(name)
            yield noun, f"{rough(steps[member])} to {noun}{f' in period {period}' if period else ''}", place
