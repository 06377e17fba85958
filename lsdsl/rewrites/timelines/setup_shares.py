"""Suerie's POST2 (2005, section 6.1.3.1): each product's share of a setup that is unfinished at a period end.

Its rows join the timeline's own, which count that time for all products together. So they hold for every plan, also
where POST2 alone would fail: with capacities that rise, and with two campaigns of one product in a row.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.timelines.graph import Graph
from lsdsl.formulate.timelines.line import ROUNDING, Line
from lsdsl.formulate.timelines.track import Track
from lsdsl.rewrites.timelines.base import TimelinePass
from lsdsl.solving.job import Job, Verdict
from lsdsl_backends.program import Flags, Floats


class SetupShares(TimelinePass):
    name = "post2"
    summary = "Suerie's POST2: ties the time for an unfinished setup to the product that it is for"

    def why_not(self, job: Job, line: Line) -> str | None:
        if not (line.has_spans and line.rules.split_setups):
            return "no setup spans a period end"
        graph = Graph(line, job.recipe)
        if graph.needs_arcs or not graph.one_visit:
            return "a period may hold several setups or stops, or their order matters"
        return "setup times vary by period" if np.ptp(_setup_times(line), axis=1).any() else None

    def pays(self, job: Job) -> Verdict:
        return Verdict(False, "it hardly raises the bound, and the solver is no faster for it")

    def strengthen(self, job: Job, model: Formulation) -> str:
        for track in self.tracks(job, model):
            _add_shares(track)
        return ""


def _setup_times(line: Line) -> Floats:
    return line.changeovers[0][0, : line.count]


def _add_shares(track: Track) -> None:
    line, axis, setups = track.line, track.process_axis, track.setups
    time, period = _setup_times(line)[:, :1], np.arange(line.facts.periods)
    meaning = "The share of its setup that the period gives, if that finishes later."
    share = track.variables("setup_share", axis, meaning, where=(time > 0) & (period < period[-1]))
    early, spent = track.by_process(track.early), share * time
    track.require("shares_are_tail", None, "Shares make up the period's tail.", spent.sum(0) == track.tail.sum(0))
    meaning = "All shares go into setups."
    track.model.builder.require("shares_used", [axis], meaning, spent.sum(1) == early.sum(1))

    # By process, an earlier period and the period of the finish.
    before = period[:, None] < period
    may_reach = before & (_between(line.capacity, inclusive=False) < time[..., None] + ROUNDING)
    must_span = before & (_between(np.minimum(line.available, time.max()), inclusive=True) < time[..., None] - ROUNDING)
    meaning = "A setup's earlier time lies in the periods just before it finishes."
    track.require("shares_complete", axis, meaning, early <= _summed(spent, may_reach.transpose(0, 2, 1)))
    meaning = "A share is for a setup that finishes soon."
    track.switch(
        "share_needs_setup", axis, meaning, spent, np.minimum(line.available, time), _summed(setups, may_reach)
    )
    track.require("share_resumed", None, "The next period opens within it.", share.sum(0).previous() <= track.resumed)
    meaning = "No setup finishes just after a share for another product."
    track.require("share_is_own", axis, meaning, setups + (share.sum(0) - share).previous() <= 1)
    alone = (setups + _summed(setups, must_span)).sum(0) <= 1
    track.require(
        "spanned", None, "No setup finishes in a period that another spans.", alone, must_span.any(axis=(0, 2))
    )


def _between(lengths: Floats, inclusive: bool) -> Floats:
    """By two periods: the time between them."""
    ends = np.cumsum(lengths)
    return ends - (ends - lengths)[:, None] if inclusive else ends - lengths - ends[:, None]


def _summed(amounts: Linear, chosen: Flags) -> Linear:
    """By process and period: the sum of its amounts over the periods chosen for that one."""
    return amounts.combine(sparse.csr_array(sparse.block_diag([*chosen * 1.0], format="csr")), amounts.shape)
