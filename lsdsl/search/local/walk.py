"""One run of simulated annealing, from a draft to the best draft that it meets."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from lsdsl.formulate.timelines.line import Line
from lsdsl.search.arrays import empty_state
from lsdsl.search.drafting.draft import Draft, Visits
from lsdsl.search.drafting.stocks import Outflows
from lsdsl.search.local.kernels import annealing
from lsdsl.search.local.kernels.annealing import CHANCE, REVIEW_SHARE, REVIEW_WORK, Pace, anneal, load
from lsdsl.search.local.scales import set_scales
from lsdsl.search.problem import Problem
from lsdsl.search.records import ENDLESS, NONE, State
from lsdsl_backends.program import Floats

# The temperature, in setups: at first, for a run of this much work for each possible lot; and at the end.
FIRST_HEAT, FULL_WORK, MOST_HEAT, LAST_HEAT = 0.4, 5000.0, 1.0, 0.01
# The share of the time for which a row may be violated, until no penalty falls any more.
FIRST_LENIENCY, LAST_LENIENCY, STRICT_FROM = 0.2, 0.005, 0.92
# How far a penalty's logarithm can rise in a whole run, at its usual, first and last pace; and at one review.
RATE, EARLY_RATE, LAST_RATE, MOST_RATE = 60.0, 200.0, 250.0, 0.05
LEARNING, TRUST = 8.0, 0.8
CHANCES = {
    annealing.TOGGLE: 3.0,
    annealing.RESIZE: 3.0,
    annealing.SHIFT: 2.0,
    annealing.LEAD: 1.0,
    annealing.JOINT: 1.0,
    annealing.RESEQUENCE: 3.0,
    annealing.CAMPAIGN: 0.5,
}


def is_rigid(line: Line) -> bool:
    """Whether a timeline's rules leave its lots so little play that moves on them would not fit."""
    return line.rules.all_or_nothing or line.rules.idle == "forbidden"


class Walk:
    """Rigid timelines stay as the draft's earlier plan has them, if it has one."""

    def __init__(
        self, problem: Problem, draft: Draft, weights: Mapping[str, float], seed: int, prices: Floats | None = None
    ) -> None:
        self.problem, self.earlier = problem, draft.earlier
        self.state = state = empty_state(problem, weights, draft.earlier)
        rigid = [line for line in problem.lines if is_rigid(line) and draft.earlier]
        self.kept_periods = {line.resource.name: problem.periods for line in rigid}
        for line in rigid:
            state.cells["most"][: draft.released.size].reshape(draft.released.shape)[line.members] = 0
        state.tally["random"], state.tally["best"] = (
            np.random.SeedSequence(seed).generate_state(1, np.uint64) | 1,
            ENDLESS,
        )
        state.stocks["used"][: len(state.terms)] = problem.facts.open_orders[1].ravel()
        set_scales(problem, state)
        if prices is not None:
            state.rows["shadow"][: prices.size] = prices.ravel()
        visits = [
            line.members[each] * problem.periods + now
            for line, by_period in zip(problem.lines, draft.visits, strict=True)
            for now, states in enumerate(by_period)
            for each in states
        ]
        in_time = state.cells["arrival"][: draft.released.size] < problem.periods
        load(state, draft.released.ravel() * in_time, np.array(visits, dtype=np.int32))
        self.best = state.lots[: len(state.cells)].copy(), state.stocks[: len(state.terms)].copy()
        self.starts = _starting_cells(state)
        self.moves = np.zeros((4, annealing.KINDS))
        self.moves[CHANCE] = _chances(state)
        self.violations = 0
        self.advance(0, 0.0, Pace(1.0, 1.0, 0.0, 0.0))

    @property
    def work(self) -> float:
        return float(self.state.tally["work"][0])

    @property
    def cost(self) -> float:
        """Of the best plan met; infinite if each broke a rule."""
        best = float(self.state.tally["best"][0])
        return best if best < ENDLESS else np.inf

    @property
    def present_cost(self) -> float:
        """Without what it violates."""
        return float(self.state.tally["cost"][0])

    def cooling(self, work: float, random: np.random.Generator) -> Callable[[float], tuple[float, Pace]]:
        """The heat and the pace of the prices, by the progress from 0 to 1 of a run of so much work."""
        state = self.state
        interval = REVIEW_WORK + REVIEW_SHARE * (len(state.cells) + len(state.rows) + len(state.terms))
        # A short run could not undo what much heat does.
        first_heat = min(
            max(FIRST_HEAT * (work / max(len(self.starts), 1) / FULL_WORK) ** 0.4, 5 * LAST_HEAT), MOST_HEAT
        )
        first_heat *= random.uniform(0.8, 1.25)

        def at(progress: float) -> tuple[float, Pace]:
            heat = first_heat * (LAST_HEAT / first_heat) ** min(progress, 1) * (1 if progress < 0.97 else 0.1)
            # By the clock, a run may get less work than was hoped.
            reviews = max((self.work / progress if progress > 0.05 else work) / interval, 1.0)
            rate = min(MOST_RATE, (RATE + (EARLY_RATE - RATE) * (1 - min(progress, 1)) ** 4) / reviews)
            if progress > STRICT_FROM:
                # Penalties that were never tested rise too, or the violations would only move there.
                rise = 1 + min(max(rate, LAST_RATE / reviews), 0.3)
                return heat, Pace(rise, rise**0.3, min(LEARNING * rate, 1), 0.0)
            leniency = FIRST_LENIENCY * (LAST_LENIENCY / FIRST_LENIENCY) ** progress
            trust = TRUST * min(1, max(0, 2 * (STRICT_FROM - progress)))
            return heat, Pace(1 + rate, (1 + rate) ** (-leniency / (1 - leniency)), min(LEARNING * rate, 0.2), trust)

        return at

    def advance(self, work: float, heat: float, pace: Pace) -> None:
        """Other threads can run meanwhile."""
        work, pace = float(work if len(self.starts) else 0), Pace(*map(float, pace))
        self.violations = anneal(self.state, self.starts, self.moves, self.best, work, float(heat), pace)

    def draft(self) -> Draft:
        """The best, or else the present one."""
        problem, state = self.problem, self.state
        lots, stocks = self.best if np.isfinite(self.cost) else (state.lots, state.stocks[: len(state.terms)])
        size, after, states = int(state.tally["cells"][0]), lots["after"].tolist(), state.cells["state"]
        visits: list[Visits] = []
        for first in state.lines["first_start"].tolist():
            visits.append([[] for _ in range(problem.periods)])
            for now, order in enumerate(visits[-1]):
                cell = after[first + now]
                while cell < size:
                    order.append(int(states[cell]))
                    cell = after[cell]
        outflows = Outflows(*(stocks[name].reshape(-1, problem.periods) for name in Outflows._fields))
        released = lots["quantity"][:size].reshape(-1, problem.periods).copy()
        return Draft(released, visits, outflows, self.earlier, self.kept_periods)


def _starting_cells(state: State) -> np.ndarray:
    """An item's ways without a setup count as one, since planning the item anew picks among them."""
    cells = state.cells
    usable = np.flatnonzero(cells["most"] > 0)
    plain = usable[cells["plain"][usable]]
    keys = cells["item"][plain].astype(np.int64) * (len(state.needs) + 1) + cells["arrival"][plain]
    return np.append(usable[~cells["plain"][usable]], plain[np.unique(keys, return_index=True)[1]]).astype(np.int32)


def _chances(state: State) -> np.ndarray:
    chances = np.array([CHANCES[kind] for kind in range(annealing.KINDS)])
    chances[annealing.LEAD] *= (state.items["end_parent"] > state.items["first_parent"]).any()
    chances[annealing.JOINT] *= (state.rows["size"] > 0).any()
    chances[[annealing.RESEQUENCE, annealing.CAMPAIGN]] *= (state.cells["line"] != NONE).any()
    return chances / chances.sum()
