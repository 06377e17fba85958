"""Inequalities for periods without a setup (Suerie 2005, section 6.1.1.2). They hold for every plan."""

from __future__ import annotations

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.echelon import Echelons
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.shifting import delayed
from lsdsl.formulate.timelines.line import Line
from lsdsl.formulate.timelines.requirements import required_releases
from lsdsl.formulate.timelines.track import Track
from lsdsl.rewrites.timelines.base import TimelinePass
from lsdsl.solving.job import Job

LONGEST_STAY = 3
LONGEST_COVER = 3


class CarryOver(TimelinePass):
    name = "carry_over"
    summary = "single-item and inventory/setup inequalities, and rules out stays that capacity cannot afford"

    def why_not(self, job: Job, line: Line) -> str | None:
        return None if line.count else "nothing is made"

    def strengthen(self, job: Job, model: Formulation) -> str:
        echelons = Echelons(model)
        for track in self.tracks(job, model):
            _rule_out_stays(track)
            if not track.line.discrete or track.has_pauses:
                alone = _add_single_item(track)
                _share_out_requirements(track, echelons, alone)
        _add_inventory_setup(model, echelons)
        return ""


def _rule_out_stays(track: Track) -> None:
    """While one state stays, all that the others need meanwhile must have been made before."""
    line, heads = track.line, track.graph.heads
    periods = np.arange(line.facts.periods)
    work = np.zeros((heads, len(periods)))
    work[: line.count] = required_releases(line) * line.unit_time.min(axis=1, keepdims=True)
    quickest = line.changeovers[0].min(axis=(0, 2))[:, None] * ~track.graph.may_open[:, None]
    work += quickest * (work > 0)
    room = delayed(np.cumsum(line.available), 1)
    for length in range(1, LONGEST_STAY + 1):
        by_then = delayed(work, 1 - length, hold=True)
        too_long = by_then.sum(axis=0) - by_then + delayed(work, 1) > room * (1 + 1e-7) + 1e-7
        stays = sum((track.stays.delayed(-later) for later in range(1, length)), track.stays)
        meaning = "Capacity leaves no room to stay in one state for so long."
        where = too_long.any(axis=0) & (periods + length <= len(periods))
        track.require(f"no_stay_of_{length}", None, meaning, (stays * too_long).sum(0) <= length - 1, where)


def _add_single_item(track: Track) -> Linear:
    """A period in which one state stays gives no time to any other. Gives what each process makes in such periods."""
    line, graph, axis = track.line, track.graph, track.process_axis
    heads, stays = np.arange(graph.heads), track.stays[: line.count]
    alone = track.variables("made_alone", axis, "Quantity made in a period without setups.", where=track.limit > 0)
    opening_run = track.quantity[: line.count] if track.has_runs else track.released
    track.switch("alone_is_made", axis, "It is made in the opening state.", alone, 1, opening_run)
    track.switch("alone_stays", axis, "It needs the state to stay.", alone, track.limit, stays)
    meaning = "The rest is made in a period with a setup or a stop."
    track.switch("shared", axis, meaning, track.released - alone, track.limit, _visited(track) - stays)
    meaning = "A state that stays has the whole period."
    if track.has_pauses:
        spent = (track.running + track.pause + track.tail)[heads]
        track.require("single_item", graph.axis.take(heads), meaning, spent >= line.capacity * track.stays)
    # Runs count at their top speed here, since `alone` is a quantity.
    shared_time = ((track.released - alone) * line.unit_time).sum(0) + (0 if line.has_spans else track.setup_time)
    track.switch("shared_time", None, meaning, shared_time, line.available, 1 - track.stays.sum(0))
    return alone


def _visited(track: Track) -> Linear:
    """By process and period: at least 1 if the resource is set up for it at any time."""
    return track.by_process(track.present * (track.graph.number == 0)[:, None])


def _share_out_requirements(track: Track, echelons: Echelons, alone: Linear) -> None:
    """(l,S) inequalities for one period, once for when the state stays and once for when it does not.

    Without them the relaxation lets each item have a fraction of every period to itself, and never sets up.
    """
    line, facts = track.line, track.model.facts
    items, lead_time = facts.process_item[line.members], facts.lead_time[line.members]
    due = delayed(echelons.requirement[items], -lead_time)
    elsewhere = (echelons.ahead + echelons.late.previous())[items].delayed(-lead_time)
    stays, yields = track.stays[: line.count], facts.yields[line.members, None]
    cases = {"alone": (alone, stays), "shared": (track.released - alone, _visited(track) - stays)}
    for name, (quantity, chance) in cases.items():
        meaning = "A lot serves its period's requirement or backlog, or goes into stock."
        serves = quantity * yields <= due * chance + elsewhere
        track.require(f"{name}_serves", track.process_axis, meaning, serves, due < track.limit * yields)


def _add_inventory_setup(model: Formulation, echelons: Echelons) -> None:
    """What is due before the first setup comes from stock, unless the setup is carried in or the demand is late."""
    facts, count = model.facts, len(echelons.requirement)
    on_timeline = np.isin(np.arange(count), facts.process_item[facts.on_timeline])[:, None]
    gate, carried, setups = (
        part.group(echelons.item, count) for part in (echelons.gate, echelons.carried, echelons.setups)
    )
    covered, opened = echelons.ahead.previous(), carried
    for later in range(LONGEST_COVER):
        due = delayed(echelons.requirement, -later)
        opened += setups.delayed(-later)
        covered += (echelons.free + echelons.late).delayed(-later) - due * (1 - (opened if later else gate))
        meaning = "A requirement comes from stock or is late, unless a setup lies between."
        axes, where = (facts.item_axis, facts.period_axis), on_timeline & (due > 0)
        model.builder.require(f"inventory_setup_{later + 1}", axes, meaning, covered >= 0, where=where)
