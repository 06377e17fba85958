"""Takes the overload off rows: to earlier periods, then to other ways and overtime, and last to later periods."""

from __future__ import annotations

import math
from collections import defaultdict

from lsdsl.search.construction.loading import Loading


def level(loading: Loading, processes: list[int], ways: dict[int, list[int]], overtime_first: bool) -> None:
    """`ways` gives the processes that may stand in for each, itself first."""
    periods, first = loading.periods, loading.problem.frozen_periods
    for now in range(periods - 1, first - 1, -1):
        cells = [cell for cell in (process * periods + now for process in processes) if loading.quantity[cell]]
        for cell in cells:
            if (excess := loading.quantity[cell] - loading.most[cell]) > 1e-9:
                _move(loading, cell, _removable(loading, cell, excess), ways, overtime_first)
        crowded = defaultdict(list)
        for cell in cells:
            for row, unit, setup in loading.entries(cell):
                if loading.room[row] < 0 and (unit > 0 or (setup > 0 and unit == 0)):
                    crowded[row].append((_reluctance(loading, cell, unit), cell, unit))
        for row, members in crowded.items():
            for _, cell, unit in sorted(members):
                excess = -loading.room[row] - overtime_first * loading.extra[row]
                if excess > 1e-9 and loading.quantity[cell]:
                    _move(
                        loading,
                        cell,
                        _removable(loading, cell, excess / unit if unit else math.inf),
                        ways,
                        overtime_first,
                    )


def _reluctance(loading: Loading, cell: int, unit: float) -> tuple[int, float]:
    """Lots with another one shortly before them go first, the small before the large."""
    start = cell - cell % loading.periods
    gap = next((gap for gap in range(1, min(4, cell - start + 1)) if loading.quantity[cell - gap]), 4)
    return gap, loading.quantity[cell] * unit


def _removable(loading: Loading, cell: int, amount: float) -> float:
    quantity, step = loading.quantity[cell], loading.step[cell]
    if amount >= quantity:
        return quantity
    amount = math.ceil(amount / step - 1e-9) * step if step else amount
    return amount if quantity - amount >= loading.least[cell] else quantity


def _move(loading: Loading, cell: int, amount: float, ways: dict[int, list[int]], overtime_first: bool) -> None:
    facts, periods = loading.problem.facts, loading.periods
    process, now = divmod(cell, periods)
    loading.add(cell, -amount)
    output, arrival = amount * facts.yields[process], now + int(facts.lead_time[process])
    life = facts.plant.items[facts.process_item[process]].shelf_life
    in_time = range(arrival, -1 if life is None else max(arrival - life - 1, -1), -1)
    late = range(arrival + 1, periods)
    searches = [
        (in_time[:4], overtime_first, True),
        (in_time, overtime_first, False),
        (in_time, True, False),
        (late, True, False),
    ]
    for arrivals, overtime, set_up_only in searches:
        for entry in arrivals:
            for way in ways[process]:
                if (period := entry - int(facts.lead_time[way])) < 0:
                    continue
                target = way * periods + period
                if (loading.quantity[target] or not set_up_only) and (room := loading.fits(target, overtime)):
                    taken = min(room, loading.rounded(target, output / facts.yields[way]))
                    loading.add(target, float(taken))
                    if (output := output - taken * facts.yields[way]) <= 1e-9:
                        return
