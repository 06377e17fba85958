"""The inequalities of van Hoesel and Kolen for discrete lot sizing with start-ups. They hold for every plan."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.timelines.line import Line
from lsdsl.formulate.timelines.requirements import full_lot, required_lots, why_not_whole_periods
from lsdsl.formulate.timelines.track import Track
from lsdsl.rewrites.root_cuts import add_root_cuts
from lsdsl.rewrites.timelines.base import TimelinePass
from lsdsl.solving.job import Job
from lsdsl_backends.program import Floats, Rows

MOST_ORDERS = 12
LEAST_VIOLATION = 1e-4


class StartUps(TimelinePass):
    name = "start_ups"
    summary = "van Hoesel-Kolen inequalities for discrete lot sizing, separated at the root"

    def why_not(self, job: Job, line: Line) -> str | None:
        return why_not_whole_periods(line) or (None if required_lots(line).any() else "no lot has a hard due date")

    def strengthen(self, job: Job, model: Formulation) -> str:
        families = [_Family(track) for track in self.tracks(job, model)]

        def violated(values: Floats) -> Rows:
            return Rows.stack([family.violated(values) for family in families], len(values))

        meaning = "The next few lots due are in stock, or a run under way or a start-up makes them."
        return str(add_root_cuts(job, model, "start_up_cut", meaning, violated, job.settings.relax))


class _Family:
    """For the p lots due from period t on, with D(u) of them due from u on:

    stock(t - 1) + state(t) + ... + state(t + p - 1) + sum over u > t of (D(u) - max(t + p - u, 0)) setups(u) >= p.
    """

    def __init__(self, track: Track) -> None:
        line, self.periods = track.line, track.model.facts.periods
        lots = required_lots(line)
        spare = track.variables("spare_lots", track.process_axis, "Lots made beyond those due.")
        balance = spare.previous() + track.released / full_lot(line)[:, None] - np.diff(lots, prepend=0) == spare
        track.require("spare_balance", track.process_axis, "Lots are made by when they are due.", balance)
        self.quantities = Linear.concatenate([spare.previous(), track.closing[: line.count], track.setups]).reshape(-1)
        process, start, count, self.weights = _inequalities(np.pad(lots, ((0, 0), (1, 0))))
        self.cell, self.least = process * self.periods + start, count

    def violated(self, values: Floats) -> Rows:
        """The most violated for each process and period."""
        violation = self.least - self.weights @ self.quantities.value(values)
        order = np.argsort(-violation, kind="stable")[: np.count_nonzero(violation > LEAST_VIOLATION)]
        chosen = order[np.unique(self.cell[order], return_index=True)[1]]
        return (self.quantities.combine(self.weights[chosen], chosen.shape) >= self.least[chosen]).rows()


def _inequalities(before: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, sparse.csr_array]:
    """`before[j, t]` lots are due before period t. Gives each row's process, t and p, and its coefficients."""
    processes, periods = before.shape[0], before.shape[1] - 1
    process, end = np.nonzero(np.diff(before))
    due = before[process, end + 1, None] - before[process, :-1]  # D(u), by lot and period
    lot, start = np.nonzero((np.arange(periods) <= end[:, None]) & (due <= MOST_ORDERS))
    count, lengths = due[lot, start], end[lot] - start + 1
    row = np.repeat(np.arange(len(lot)), lengths)
    offset = np.arange(len(row)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    period, first_periods = start[row] + offset, np.maximum(count[row] - offset, 0)
    start_up = np.where(offset > 0, due[lot[row], period] - first_periods, 0)
    weights = np.concatenate([offset == 0, first_periods > 0, start_up]).astype(float)
    columns = np.concatenate([(part * processes + process[lot[row]]) * periods + period for part in range(3)])
    kept = weights > 0
    shape = (len(lot), 3 * processes * periods)
    return process[lot], start, count, sparse.csr_array((weights[kept], (np.tile(row, 3)[kept], columns[kept])), shape)
