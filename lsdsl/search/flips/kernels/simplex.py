"""The dual simplex method with steepest-edge pricing. Every column has two bounds, so every basis is dual feasible."""

from __future__ import annotations

from lsdsl.kernels.compiling import inline, routine
from lsdsl.search.flips.kernels.factors import backward, extend_eta, factorise, forward, has_room, nonzeros, open_eta
from lsdsl.search.flips.kernels.state import State

FEASIBLE, OPTIMAL, WRONG_SIDE, LEAST_PIVOT = 1e-8, 1e-9, 1e-5, 1e-7
SOLVED, CUT_OFF, UNFINISHED = range(3)


@inline
def _move(s: State, index: int, side: float) -> None:
    """Puts a column that is not basic at a bound. What that asks of the basic ones adds up in `entering`."""
    column = s.columns[index]
    step = (column.lower if side >= 0 else column.upper) - column.value
    column.sense = 0.0 if column.upper - column.lower <= FEASIBLE else 1.0 if side >= 0 else -1.0
    if step != 0:
        column.value += step
        s.tally[0].objective += step * column.reduced
        for entry in range(s.column_starts[index], s.column_starts[index + 1]):
            s.entering[s.by_column[entry].index] += step * s.by_column[entry].value


@routine
def bound(s: State, index: int) -> bool:
    """Gives a column the bounds of its limits. False if they contradict each other."""
    column = s.columns[index]
    column.lower, column.upper = -1e300, 1e300
    for place in range(s.limit_starts[index], s.limit_starts[index + 1]):
        column.lower, column.upper = max(column.lower, s.limits[place].lower), min(column.upper, s.limits[place].upper)
    if column.row < 0:
        _move(s, index, column.sense if column.sense != 0 else column.reduced + OPTIMAL)
    return column.lower <= column.upper + FEASIBLE


@inline
def clear(s: State) -> None:
    for row in range(len(s.entering)):
        s.entering[row] = s.edge[row] = 0.0


@routine
def follow(s: State) -> None:
    """The basic columns make up for the moves of the others."""
    forward(s, s.entering, s.edge)
    for row in range(len(s.entering)):
        s.columns[s.basis[row]].value -= s.entering[row]


@routine
def refresh(s: State) -> bool:
    """Factorises, and works out values and reduced costs anew, free of the rounding that updates have gathered."""
    if not factorise(s):
        return False
    for row in range(len(s.entering)):
        s.leaving[row] = s.costs[s.basis[row]]
    backward(s, s.leaving)
    clear(s)
    s.tally[0].objective = 0.0
    for index in range(len(s.costs)):
        column, reduced = s.columns[index], s.costs[index]
        column.value = column.reduced = 0.0
        if column.row < 0:
            for entry in range(s.column_starts[index], s.column_starts[index + 1]):
                reduced -= s.by_column[entry].value * s.leaving[s.by_column[entry].index]
            column.reduced = reduced
            _move(s, index, reduced if abs(reduced) > WRONG_SIDE else column.sense)
    follow(s)
    s.tally[0].work += 20
    return True


@routine
def solve(s: State, cutoff: float, pivots: int) -> int:
    tally = s.tally[0]
    for _ in range(pivots):
        row, violation = _most_violated(s)
        if row < 0:
            return SOLVED
        if not has_room(s, tally.etas):
            break
        tally.work += 1
        touched = _pivot_row(s, row)
        index = _ratio_test(s, touched, 1.0 if violation > 0 else -1.0)
        pivot = s.alpha[index] if index >= 0 else 0.0
        dual_step = s.columns[index].reduced / pivot if index >= 0 else 0.0
        for place in range(touched):
            other = s.marks[place]
            s.columns[other].reduced -= dual_step * s.alpha[other]
            s.alpha[other] = 0.0
        tally.objective = tally.objective + dual_step * violation if index >= 0 else 1e300
        if tally.objective >= cutoff:
            return CUT_OFF
        _exchange(s, row, index, violation, dual_step)
        if abs(s.entering[row] - pivot) > 1e-6 * abs(pivot):
            break
    return UNFINISHED


@inline
def _most_violated(s: State) -> tuple[int, float]:
    chosen, violation, merit = -1, 0.0, 0.0
    for row in range(len(s.entering)):
        column = s.columns[s.basis[row]]
        excess = max(column.value - column.upper, column.lower - column.value)
        if excess > FEASIBLE and excess * excess > merit * column.weight:
            chosen, merit = row, excess * excess / column.weight
            violation = excess if column.value > column.upper else -excess
    return chosen, violation


@inline
def _pivot_row(s: State, chosen: int) -> int:
    """Into `alpha`, with its columns listed in `marks`. Gives their number."""
    for row in range(len(s.entering)):
        s.leaving[row] = 0.0
    s.leaving[chosen], touched = 1.0, 0
    backward(s, s.leaving)
    for place in range(nonzeros(s, s.leaving)):
        row = s.listed[place]
        factor = s.leaving[row]
        for entry in range(s.row_starts[row], s.row_starts[row + 1]):
            index = s.by_row[entry].index
            s.marks[touched] = index
            touched += s.alpha[index] == 0
            total = s.alpha[index] + factor * s.by_row[entry].value
            s.alpha[index] = total if total != 0 else 1e-200
    return touched


@inline
def _ratio_test(s: State, touched: int, direction: float) -> int:
    """After Harris: the largest pivot among the columns that tie within the tolerance."""
    longest, chosen, largest = 1e300, -1, LEAST_PIVOT
    for place in range(touched):
        column = s.columns[s.marks[place]]
        size = s.alpha[s.marks[place]] * column.sense * direction
        ratio = (max(column.reduced * column.sense, 0.0) + OPTIMAL) / size
        longest = min(longest, ratio if size > LEAST_PIVOT else 1e300)
    for place in range(touched):
        column = s.columns[s.marks[place]]
        size = s.alpha[s.marks[place]] * column.sense * direction
        if (size > largest) & (column.reduced * column.sense <= longest * size):
            chosen, largest = s.marks[place], size
    if chosen >= 0 and s.columns[chosen].reduced * s.columns[chosen].sense < 0:
        s.columns[chosen].reduced = 0.0
    return chosen


@inline
def _exchange(s: State, chosen: int, index: int, violation: float, dual_step: float) -> None:
    tally, weight = s.tally[0], 0.0
    for row in range(len(s.entering)):
        s.entering[row], s.edge[row] = 0.0, s.leaving[row]
        weight += s.leaving[row] * s.leaving[row]
    for entry in range(s.column_starts[index], s.column_starts[index + 1]):
        s.entering[s.by_column[entry].index] = s.by_column[entry].value
    forward(s, s.entering, s.edge)
    pivot, entering, leaving = s.entering[chosen], s.columns[index], s.columns[s.basis[chosen]]
    step = violation / pivot
    open_eta(s, tally.etas, chosen, pivot)
    for place in range(nonzeros(s, s.entering)):
        row = s.listed[place]
        if row != chosen:
            column, ratio = s.columns[s.basis[row]], s.entering[row] / pivot
            column.value -= step * s.entering[row]
            column.weight = max(column.weight + ratio * (ratio * weight - 2 * s.edge[row]), 1e-4)
            extend_eta(s, tally.etas, row, s.entering[row])
    tally.etas += 1
    leaving.value, leaving.reduced, leaving.row = leaving.value - violation, -dual_step, -1
    leaving.sense = 0.0 if leaving.upper - leaving.lower <= FEASIBLE else -1.0 if violation > 0 else 1.0
    entering.value, entering.reduced, entering.sense = entering.value + step, 0.0, 0.0
    entering.weight, entering.row, s.basis[chosen] = max(weight / (pivot * pivot), 1e-4), chosen, index


@routine
def copy_state(s: State, keep: bool) -> None:
    """Keeps the present state as the accepted one, or goes back to that."""
    width, height = len(s.costs), len(s.entering)
    for index in range(width):
        s.columns[index + width * keep] = s.columns[index + width * (not keep)]
    for row in range(height):
        s.basis[row + height * keep] = s.basis[row + height * (not keep)]
