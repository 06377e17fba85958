"""Mends lots that would split a demand, as batches, minimum lots and levelling leave them."""

from __future__ import annotations

import numpy as np

from lsdsl.plant.supplies import supplies
from lsdsl.search.construction.loading import Loading

Source = tuple[int, int]  # a lot's period of entry, and its cell; a lot that the plan cannot change has a negative one


def mend_whole_demands(loading: Loading, index: int, ways: list[int], other_uses: bool) -> None:
    """A demand that no lot has room for goes to the lot that takes it most cheaply, which may be a new one."""
    facts, periods, first = loading.problem.facts, loading.periods, loading.problem.frozen_periods
    item, holding = facts.plant.items[index], np.append(0, np.cumsum(facts.plant.items[index].holding_cost))
    life = periods if item.shelf_life is None else item.shelf_life
    left: dict[Source, float] = {}
    output: dict[Source, float] = {}  # for each unit released, of the lots that may change
    for number, supply in enumerate(supplies(facts.plant, item)):
        for now in range(periods - supply.delay):
            source, amount = (now + supply.delay, -1 - number), float(supply.amounts[now])
            if supply.process is not None:
                cell = supply.process * periods + now
                if supply.process in ways and now >= first and amount:
                    source = (now + supply.delay, cell)
                    output[source] = amount
                amount *= loading.quantity[cell]
            left[source] = amount
    sources, planned = sorted(left), {source for source in output if left[source]}

    def offer(source: Source, now: int, demand: float) -> tuple[float, float, Source]:
        """The cost, and what is added to the lot."""
        entry, cell = source
        amount = loading.rounded(cell, (demand - left[source]) / output[source])
        if amount > loading.fits(cell, overtime=True) * (1 + 1e-9):
            return np.inf, amount, source
        setup = 0 if source in planned or loading.quantity[cell] else loading.cells[cell]["setup_cost"]
        held = amount * output[source] * (holding[now + 1] - holding[entry])
        return setup + amount * loading.cells[cell]["unit_cost"] + held, amount, source

    cleared = other_uses
    for now in np.flatnonzero(item.demand).tolist():
        demand, usable = float(item.demand[now]), [source for source in sources if 0 <= now - source[0] <= life]
        found = next((source for source in usable if left[source] >= demand * (1 - 1e-9)), None)
        if found is None:
            # Later lots counted on the remainders, so they keep only their setups.
            for source in () if cleared else (each for each in planned if each[0] > now):
                loading.add(source[1], -loading.quantity[source[1]])
                left[source] = 0
            cleared, offers = True, [offer(source, now, demand) for source in usable if source in output]
            if not offers or min(offers)[0] == np.inf:
                continue
            _, amount, found = min(offers)
            loading.add(found[1], amount)
            left[found] += amount * output[found]
        left[found] -= demand
