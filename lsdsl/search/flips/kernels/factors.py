"""The inverse of the basis in product form, from a sparse LU factorisation."""

from __future__ import annotations

from lsdsl.kernels.compiling import inline, routine
from lsdsl.search.flips.kernels.state import Records, State

TINY, LEAST_PIVOT, THRESHOLD = 1e-12, 1e-9, 0.1
# Parts of `marks`, each as long as the basis.
ROW_COUNT, COLUMN_COUNT, PIVOTED, LONE_ROWS, LONE_COLUMNS, FILLED, LISTED, MARKS = range(8)


@routine
def forward(s: State, vector: Records, other: Records) -> None:
    """Multiplies two vectors by the inverse."""
    for place in range(s.tally[0].operations):
        step = s.operations[place]
        source, target, factor = step.source, step.target, step.factor
        vector[target] += factor * vector[source]
        other[target] += factor * other[source]
    for place in range(1, s.tally[0].etas):
        eta = s.etas[place]
        first, second = vector[eta.row], other[eta.row]
        if abs(first) + abs(second) > TINY:
            first, second = first * eta.pivot, second * eta.pivot
            vector[eta.row], other[eta.row] = first, second
            for entry in range(s.etas[place - 1].end, eta.end):
                each = s.eta_entries[entry]
                vector[each.index] -= each.value * first
                other[each.index] -= each.value * second


@routine
def backward(s: State, vector: Records) -> None:
    """Multiplies by the transpose of the inverse."""
    for place in range(s.tally[0].etas - 1, 0, -1):
        eta = s.etas[place]
        total = vector[eta.row]
        for entry in range(s.etas[place - 1].end, eta.end):
            total -= s.eta_entries[entry].value * vector[s.eta_entries[entry].index]
        vector[eta.row] = total * eta.pivot
    for place in range(s.tally[0].operations - 1, -1, -1):
        step = s.operations[place]
        vector[step.source] += step.factor * vector[step.target]


@inline
def nonzeros(s: State, vector: Records) -> int:
    """Lists their places in `listed`, and gives their number."""
    count = 0
    for row in range(len(vector)):
        s.listed[count] = row
        count += abs(vector[row]) > TINY
    return count


@inline
def open_eta(s: State, place: int, row: int, pivot: float) -> None:
    eta = s.etas[place]
    eta.row, eta.pivot, eta.end = row, 1 / pivot, s.etas[place - 1].end


@inline
def extend_eta(s: State, place: int, row: int, value: float) -> None:
    entry = s.eta_entries[s.etas[place].end]
    entry.index, entry.value = row, value
    s.etas[place].end += 1


@inline
def has_room(s: State, place: int) -> bool:
    """For one more eta, in the first half of the arrays. The second is where U is put together."""
    return 2 * place < len(s.etas) and 2 * (s.etas[place - 1].end + len(s.entering)) < len(s.eta_entries)


@routine
def factorise(s: State) -> bool:
    """Left-looking, with singletons first. Each basic column moves to its pivot's row. False if singular or dense."""
    height, marks, tally = len(s.entering), s.marks, s.tally[0]
    for place in range(MARKS * height):
        marks[place] = 0
    lone_rows = lone_columns = 0
    for place in range(height):
        column, s.entering[place] = s.basis[place], 0.0
        marks[COLUMN_COUNT * height + place] = s.column_starts[column + 1] - s.column_starts[column]
        for entry in range(s.column_starts[column], s.column_starts[column + 1]):
            marks[ROW_COUNT * height + s.by_column[entry].index] += 1
    for place in range(height):
        marks[LONE_ROWS * height + lone_rows] = marks[LONE_COLUMNS * height + lone_columns] = place
        lone_rows += marks[ROW_COUNT * height + place] == 1
        lone_columns += marks[COLUMN_COUNT * height + place] == 1
    tally.etas, upper, live = 1, len(s.etas) // 2 + 1, -1
    s.etas[upper - 1].end = len(s.eta_entries) // 2
    for step in range(height):
        place = row = -1
        while place < 0 and lone_rows:
            lone_rows -= 1
            row = marks[LONE_ROWS * height + lone_rows]
            place = -1 if marks[PIVOTED * height + row] else _place_in(s, row)
        while place < 0 and lone_columns:
            row, lone_columns = -1, lone_columns - 1
            place = marks[LONE_COLUMNS * height + lone_columns]
            place = place if marks[COLUMN_COUNT * height + place] >= 0 else -1
        if place < 0:
            # From here on, earlier eliminations can fill a column in.
            place, live = _shortest_column(s), tally.etas if live < 0 else live
        if not has_room(s, tally.etas) or s.etas[upper + step - 1].end + height > len(s.eta_entries):
            return False
        column, marks[COLUMN_COUNT * height + place] = s.basis[place], -1
        row = _eliminate(s, column, row if live < 0 else -1, live, upper + step)
        if row < 0:
            return False
        marks[PIVOTED * height + row] = column + 1
        for entry in range(s.column_starts[column], s.column_starts[column + 1]):
            other = s.by_column[entry].index
            marks[ROW_COUNT * height + other] -= 1
            if marks[ROW_COUNT * height + other] == 1:
                marks[LONE_ROWS * height + lone_rows] = other
                lone_rows += 1
        for entry in range(s.row_starts[row], s.row_starts[row + 1]):
            other = s.columns[s.by_row[entry].index].row
            if other >= 0 and marks[COLUMN_COUNT * height + other] > 0:
                marks[COLUMN_COUNT * height + other] -= 1
                if marks[COLUMN_COUNT * height + other] == 1:
                    marks[LONE_COLUMNS * height + lone_columns] = other
                    lone_columns += 1
    return _flatten(s, upper)


@routine
def _place_in(s: State, row: int) -> int:
    """Of a basic column in this row that is still to be eliminated."""
    for entry in range(s.row_starts[row], s.row_starts[row + 1]):
        place = s.columns[s.by_row[entry].index].row
        if place >= 0 and s.marks[COLUMN_COUNT * len(s.entering) + place] >= 0:
            return place
    return -1


@routine
def _shortest_column(s: State) -> int:
    height, chosen, least = len(s.entering), -1, 1 << 30
    for place in range(height):
        count = s.marks[COLUMN_COUNT * height + place]
        if 0 <= count < least:
            chosen, least = place, count
    return chosen


@inline
def _fill(s: State, row: int, value: float, count: int) -> int:
    height = len(s.entering)
    s.entering[row] += value
    if s.marks[LISTED * height + row]:
        return count
    s.marks[LISTED * height + row], s.marks[FILLED * height + count] = 1, row
    return count + 1


@routine
def _eliminate(s: State, column: int, chosen: int, live: int, upper: int) -> int:
    """Writes a column's part of L and of U, and gives its pivot's row: `chosen`, or the shortest stable one."""
    height, marks, tally, work, count = len(s.entering), s.marks, s.tally[0], s.entering, 0
    for entry in range(s.column_starts[column], s.column_starts[column + 1]):
        count = _fill(s, s.by_column[entry].index, s.by_column[entry].value, count)
    for place in range(live if live > 0 else tally.etas, tally.etas):
        factor = work[s.etas[place].row]
        if factor != 0:
            for entry in range(s.etas[place - 1].end, s.etas[place].end):
                count = _fill(s, s.eta_entries[entry].index, -factor * s.eta_entries[entry].value, count)
    lone = chosen >= 0
    if not lone:
        largest, shortest = LEAST_PIVOT, 1 << 30
        for place in range(count):
            row = marks[FILLED * height + place]
            largest = largest if marks[PIVOTED * height + row] else max(largest, abs(work[row]))
        for place in range(count):
            row = marks[FILLED * height + place]
            stable = not marks[PIVOTED * height + row] and abs(work[row]) >= THRESHOLD * largest
            if stable and marks[ROW_COUNT * height + row] < shortest:
                chosen, shortest = row, marks[ROW_COUNT * height + row]
        if chosen < 0:
            return -1
    # No later column meets a lone row, so L can take its pivot, which saves an eta in U.
    pivot = 1.0 if lone else work[chosen]
    open_eta(s, tally.etas, chosen, work[chosen] / pivot)
    open_eta(s, upper, chosen, pivot)
    for place in range(count):
        row = marks[FILLED * height + place]
        if row != chosen and abs(work[row]) > TINY:
            if marks[PIVOTED * height + row]:
                extend_eta(s, upper, row, work[row])
            else:
                extend_eta(s, tally.etas, row, work[row] / pivot)
        work[row], marks[LISTED * height + row] = 0.0, 0
    tally.etas += lone or s.etas[tally.etas].end > s.etas[tally.etas - 1].end
    return chosen


@routine
def _flatten(s: State, upper: int) -> bool:
    """Most etas of L and U have an entry or two. As one list of row operations they need no branches."""
    height, tally, count = len(s.entering), s.tally[0], 0
    for step in range(1, tally.etas + height):
        place = step if step < tally.etas else upper + height - 1 + tally.etas - step
        eta, first = s.etas[place], s.etas[place - 1].end
        if count + eta.end - first + 1 >= len(s.operations):
            return False
        for entry in range(first - (eta.pivot != 1), eta.end):
            each, scales = s.operations[count], entry < first
            each.source, each.target = eta.row, eta.row if scales else s.eta_entries[entry].index
            each.factor, count = eta.pivot - 1 if scales else -s.eta_entries[entry].value, count + 1
    for row in range(height):
        s.basis[row] = s.marks[PIVOTED * height + row] - 1
        s.columns[s.basis[row]].row = row
    tally.etas, tally.operations = 1, count
    return True
