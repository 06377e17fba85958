"""Lists the exchanges of one unit between two lots of an item, as changes to a program's columns."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice, product

import numpy as np
from scipy import sparse

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.formulation import Formulation
from lsdsl_backends.program import Flags, Indices, Program, widen

REACH = 2  # periods between the two arrivals
MOST_VARIANTS, DEEPEST, MOST_MOVES = 40, 3, 150_000
ZERO = 1e-9

Change = tuple[tuple[int, float], ...]  # columns and their steps


@dataclass(frozen=True, eq=False)
class Moves:
    """Each row of `changes` keeps every equation of the program, and every whole column whole."""

    changes: sparse.csr_array
    source: Indices  # the column of the lot that loses the unit
    target: Indices

    def take(self, chosen: Indices) -> Moves:
        return Moves(self.changes[chosen], self.source[chosen], self.target[chosen])


def exchanges(model: Formulation, program: Program) -> Moves:
    """Those that fit between the program's bounds. Stock takes up the difference, or else backlog does."""
    width, periods = program.width, model.facts.periods
    listed = list(islice(_Lots(model, program).exchanges(), MOST_MOVES))
    entries = np.array(list(chain.from_iterable(listed))).reshape(-1, 2)
    starts = np.cumsum([0, *map(len, listed)])
    columns = entries[:, 0].astype(np.intp)
    source, target = columns[starts[:-1]], columns[starts[:-1] + 1]
    lots = sparse.csr_array((entries[:, 1], columns, starts), shape=(len(listed), width))

    so_far = sparse.kron(sparse.eye_array(len(model.plant.items)), np.triu(np.ones((periods, periods))), format="csr")
    net = (lots @ _terms(model.made - model.used, width).T) @ so_far
    stock, backlog = _terms(model.stock, width), _terms(model.backlog, width)
    early = lots + net @ stock
    may_wait = sparse.diags_array(1.0 * (backlog @ (program.upper > 0) > 0))
    waiting = net @ may_wait
    late = np.flatnonzero(abs(waiting).sum(axis=1) > ZERO)
    changes = sparse.vstack([early, early[late] - waiting[late] @ (stock + backlog)], format="csr")
    changes.data[np.abs(changes.data) < ZERO] = 0
    changes.eliminate_zeros()
    moves = Moves(changes, np.append(source, source[late]), np.append(target, target[late]))
    return moves.take(np.flatnonzero(_sound(changes, program)))


def _terms(expressions: Linear, width: int) -> sparse.csr_array:
    return widen(expressions.matrix, width)


def _sound(changes: sparse.csr_array, program: Program) -> Flags:
    rows, steps, columns = program.rows, changes.data, changes.indices
    sound = abs(changes @ rows.matrix[np.flatnonzero(rows.lower == rows.upper)].T).sum(axis=1) < ZERO
    wrong = np.abs(steps) > (program.upper - program.lower)[columns] + ZERO
    wrong |= program.integer[columns] & (steps != np.round(steps))
    sound[np.repeat(np.arange(len(sound)), np.diff(changes.indptr))[wrong]] = False
    return np.asarray(sound)


class _Lots:
    """The lots that can change, by the cell of item and period in which they arrive."""

    def __init__(self, model: Formulation, program: Program) -> None:
        facts, self.periods = model.facts, model.facts.periods
        self.whole = program.integer
        free = program.upper > program.lower
        self.arriving: dict[int, list[int]] = defaultdict(list)
        self.output: dict[int, float] = {}
        self.needs: dict[int, dict[int, tuple[int, float]]] = defaultdict(dict)  # by lot and item: cell and quantity
        for cell, lot, amount in _entries(model.made):
            if free[lot] and lot not in self.output:
                self.arriving[cell].append(lot)
                self.output[lot] = amount
        for cell, lot, amount in _entries(model.used):
            self.needs[lot][cell // self.periods] = cell, amount
        # An item that takes neither capacity nor components has no reason to come early.
        self.scarce = {*facts.process_item[facts.use_process], *facts.process_item[facts.components.process]}
        self.known: dict[tuple[int, int, int], list[Change]] = {}

    def exchanges(self) -> Iterator[Change]:
        """The nearest first. Each starts with its source and its target."""
        for shift in sorted(range(-REACH, REACH + 1), key=abs):
            for cell, lots in self.arriving.items():
                if cell // self.periods in self.scarce and 0 <= cell % self.periods + shift < self.periods:
                    for source, target in product(lots, self.arriving.get(cell + shift, ())):
                        if source != target and self.whole[source] and self.whole[target]:
                            yield from self._variants(source, target, DEEPEST)

    def _variants(self, source: int, target: int, depth: int) -> list[Change]:
        """The exchange, with each choice of the lots of its components that move along."""
        if (key := (source, target, depth)) not in self.known:
            choices = [self._supplies(item, source, target, depth - 1) for item in self.needs[source] if depth]
            own = ((source, -1.0), (target, 1.0))
            self.known[key] = [sum(parts, own) for parts in islice(product(*choices), MOST_VARIANTS)]
        return self.known[key]

    def _supplies(self, item: int, source: int, target: int, depth: int) -> list[Change]:
        old, amount = self.needs[source][item]
        new, _ = self.needs[target].get(item, (old, 0.0))
        found: list[Change] = []
        if new != old:
            for before, after in product(self.arriving.get(old, ()), self.arriving.get(new, ())):
                units, variants = amount / self.output[before], self._variants(before, after, depth)
                found += variants if units == 1 else [tuple((lot, units * by) for lot, by in v) for v in variants]
        return [(), *found] if item in self.scarce or not found else found


def _entries(goods: Linear) -> Iterator[tuple[int, int, float]]:
    terms = goods.matrix.tocoo()
    return (each for each in zip(terms.row.tolist(), terms.col.tolist(), terms.data.tolist(), strict=True) if each[2])
