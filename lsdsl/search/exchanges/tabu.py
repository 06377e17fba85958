"""Tabu search with strategic oscillation: rows may be broken, at prices that rise until they hold again."""

from __future__ import annotations

from collections.abc import Callable
from itertools import islice

import numpy as np

from lsdsl.search.exchanges.state import TOLERANCE, State
from lsdsl_backends.program import Floats, Indices

# No one setting suits all plants, so each walk draws its own.
LONGEST_TENURE = (3, 6)
PACE = (0.05, 0.25)  # at which premiums rise and fall
FIRST_PREMIUM, NOISE = (0.03, 0.15), 0.05  # as shares of a typical cost
MOST_PREMIUM = 1e4
LOOK_EVERY = 10
ROUNDING = 1e-5  # of loads, which are kept in single precision


class Walk:
    """A walk by some of the moves. Breaking a row costs its dual and a premium."""

    def __init__(self, state: State, moves: Indices, typical_cost: float, random: np.random.Generator) -> None:
        self.state, self.moves, self.typical_cost, self.random = state, moves, typical_cost, random
        self.costs, self.source, self.target = state.costs[moves], state.moves.source[moves], state.moves.target[moves]
        self.may_rise, self.may_fall = np.zeros((2, state.program.width), dtype=np.intp)  # from this step on
        self.tenure, self.pace = random.integers(*LONGEST_TENURE), random.uniform(*PACE)
        self.first_premium = random.uniform(*FIRST_PREMIUM) * typical_cost
        self.place = np.full(len(state.costs), -1)
        self.place[moves] = np.arange(len(moves))
        self.seen, self.rows = 0, np.zeros(0, dtype=np.intp)
        self.loads = np.zeros((len(moves), 0), dtype=np.float32)
        self.sizes, self.premiums, self.excess = np.zeros((3, 0))

    def run(self, start: Floats, cutoff: float, steps: int, over: Callable[[], bool]) -> Floats | None:
        """The cheapest values met that cost less than `cutoff` and keep every row."""
        state, best, margin = self.state, None, TOLERANCE * self.typical_cost
        state.go_to(start)
        cost, cutoff = state.program.objective(start), cutoff - margin
        for step in range(steps):
            if over():
                break
            promising = cost < cutoff and not (self.excess > ROUNDING).any()
            if (promising or step % LOOK_EVERY == 0) and self._holds(ask=promising) and promising:
                best, cutoff = state.values.copy(), cost - margin
            move, gains = self._choose(step, cutoff - cost)
            if not gains and cost < cutoff:
                self.premiums[(self.excess > ROUNDING) & (self.premiums < MOST_PREMIUM * self.typical_cost)] *= (
                    1 + self.pace
                )
            elif not gains:
                self.premiums *= 1 - self.pace
            if move is not None:
                state.make(self.moves[move])
                self.excess, cost = self.excess + self.loads[move], cost + self.costs[move]
                until = step + self.random.integers(1, self.tenure, 2)
                self.may_rise[self.source[move]], self.may_fall[self.target[move]] = until
        return best

    def _choose(self, step: int, room: float) -> tuple[int | None, bool]:
        """The best move, and whether it lowers the priced cost. One that gives a new best plan is never tabu."""
        free = np.flatnonzero(self.state.blocked[self.moves] == 0)
        costs, after = self.costs[free], self.loads.take(free, axis=0)
        over = np.maximum(self.excess, 0).astype(np.float32)
        prices = (self.state.duals[self.rows] * self.sizes + self.premiums).astype(np.float32)
        # The many moves that neither save cost nor relieve a row would keep the walk on a plateau.
        allowed = (costs < 0) | (after @ np.sign(over) < 0)
        allowed &= (self.may_fall[self.source[free]] <= step) & (self.may_rise[self.target[free]] <= step)
        after += self.excess.astype(np.float32)
        penalty = np.maximum(after, 0, out=after) @ prices
        wins = (penalty < ROUNDING * self.typical_cost) & (costs < room)
        candidates = np.flatnonzero(wins if wins.any() else allowed)
        if not len(candidates):
            return None, False
        scores = (costs + penalty)[candidates] + NOISE * self.typical_cost * self.random.random(len(candidates))
        return int(free[candidates[np.argmin(scores)]]), bool(scores.min() < over @ prices)

    def _holds(self, ask: bool) -> bool:
        """Looks at every row, and takes in those newly watched that these moves change."""
        excess, watched = self.state.look(ask), self.state.watched
        new = [load for load in islice(watched.values(), self.seen, None) if (self.place[load.moves] >= 0).any()]
        self.seen = len(watched)
        if new:
            block = np.zeros((len(new), len(self.moves) + 1), dtype=np.float32)  # the last column takes other moves
            for row, load in zip(block, new, strict=True):
                row[self.place[load.moves]] = load.changes
            self.loads = np.ascontiguousarray(np.hstack([self.loads, block[:, :-1].T]))
            self.rows = np.append(self.rows, [load.row for load in new])
            self.sizes = np.append(self.sizes, [load.size for load in new])
            self.premiums = np.append(self.premiums, [self.first_premium] * len(new))
        self.excess = excess[self.rows] / self.sizes
        return bool(excess.max(initial=0) <= TOLERANCE)
