"""Setups and outages that span period ends. Each belongs to the period where it finishes, as its first visit."""

from __future__ import annotations

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.timelines.track import Track
from lsdsl_backends.program import Flags


def add_spans(track: Track) -> None:
    line, graph = track.line, track.graph
    if not line.has_spans:
        return
    period = np.arange(track.model.facts.periods)
    later, earlier = period > 0, period < period[-1]
    meaning = "Whether the period opens within a setup or outage."
    track.resumed = track.variables("resumed", None, meaning, upper=1, integer=True, where=later)
    spanning = graph.is_outage | (~graph.is_head & line.rules.split_setups)
    meaning = "The time that it took in earlier periods."
    track.early = track.variables("early", graph.axis, meaning, where=spanning[:, None] & later)
    meaning = "Only a period's first setup or outage can have begun earlier."
    track.switch("early_if_first", graph.axis, meaning, track.early, 1, track.first_duration)
    tails = Linear.zeros(len(period))
    if line.rules.split_setups:
        tail, track.setup_ahead = _carry_time(track, "setup", ~graph.is_outage, line.longest_setup)
        track.setup_time += tail - track.early[~graph.is_outage].sum(0)
        tails += tail
    if line.rules.outages:
        tail, _ = _carry_time(track, "outage", graph.is_outage, max(outage.duration for outage in line.rules.outages))
        track.outage_time += tail - track.early[graph.is_outage].sum(0)
        tails += tail
    meaning = "Time after it for a setup or outage that finishes in a later period."
    track.tail = track.variables("tail", graph.axis, meaning, where=earlier)
    longest = max([line.longest_setup, *(outage.duration for outage in line.rules.outages)])
    meaning = "What is unfinished comes at the period's end."
    track.switch("tail_is_last", graph.axis, meaning, track.tail, np.minimum(line.available, longest), track.last)
    track.require("tails", None, "That time goes on a setup or an outage.", track.tail.sum(0) == tails)
    _shut_heads(track)


def _carry_time(track: Track, name: str, nodes: Flags, longest: float) -> tuple[Linear, Linear]:
    """The time that each period gives to an unfinished one, and the time given by its end."""
    period = np.arange(track.model.facts.periods)
    earlier = period < period[-1]
    tail = track.variables(f"{name}_tail", None, f"Time for an unfinished {name}.", where=earlier)
    spanned = earlier & (period > 0) & (track.line.capacity <= longest)
    through = track.variables(
        f"{name}_through", None, f"Earlier time of a {name} that spans the period.", where=spanned
    )
    meaning = "Nothing finishes in a period that is spanned."
    track.switch(f"{name}_spans", None, meaning, through, longest - track.line.capacity, track.stays.sum(0))
    ahead = through + tail
    taken_up = ahead.previous() == track.early[nodes].sum(0) + through
    track.require(f"{name}_goes_on", None, f"An unfinished {name} goes on in the next period.", taken_up)
    track.switch(f"{name}_resumed", None, "That period opens within it.", ahead.previous(), longest, track.resumed)
    return tail, ahead


def _shut_heads(track: Track) -> None:
    graph = track.graph
    axis = graph.axis.take(np.arange(graph.heads))
    usable = track.variables("usable", axis, "Whether the opening state can run or pause.", upper=1)
    track.require("usable_state", axis, "Only the opening state can.", usable <= track.opening)
    meaning = "A setup or outage is unbroken, so nothing comes before the rest of it."
    track.require("unbroken", None, meaning, usable.sum(0) + track.resumed == 1)
    track.usable = Linear.concatenate([usable, track.present[graph.heads :]])
