"""Steps of the reflected Halpern primal-dual hybrid gradient method."""

from __future__ import annotations

from typing import NamedTuple

from lsdsl.bounds.routes.kernels.pricing import Sparse
from lsdsl.kernels.compiling import kernel
from lsdsl_backends.program import Floats

# A column that rests at its lower bound is looked at only in every so many steps.
REST = 8


class Side(NamedTuple):
    """The columns or the rows."""

    lower: Floats
    upper: Floats
    step: Floats
    start: Floats
    current: Floats
    moved: Floats  # the result


@kernel
def advance(columns: Sparse, cost: Floats, primal: Side, dual: Side, activity: Floats, steps: int) -> None:
    """One pass over the columns serves both products of a step."""
    starts, places, values = columns
    duals = dual.current
    for step in range(steps):
        anchor = 1 / (step + 2)
        for column in range(len(cost)):
            value, start, lower = primal.current[column], primal.start[column], primal.lower[column]
            if step % REST and value == 0 and start == 0 and lower == 0 and primal.moved[column] == 0:
                continue
            reduced = cost[column]
            for entry in range(starts[column], starts[column + 1]):
                reduced -= values[entry] * duals[places[entry]]
            moved = primal.moved[column] = min(max(value - primal.step[column] * reduced, lower), primal.upper[column])
            reflected = 2 * moved - value
            primal.current[column] = reflected + anchor * (start - reflected)
            if reflected:
                for entry in range(starts[column], starts[column + 1]):
                    activity[places[entry]] += values[entry] * reflected
        for row in range(len(duals)):
            size = dual.step[row]
            pushed, activity[row] = size * activity[row] - duals[row], 0.0
            moved = dual.moved[row] = min(max(pushed, size * dual.lower[row]), size * dual.upper[row]) - pushed
            duals[row] = (1 - anchor) * (2 * moved - duals[row]) + anchor * dual.start[row]
