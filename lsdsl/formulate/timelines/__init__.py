"""Resources whose setups carry over.

Each period's sequence is a path through a small graph. Every part below adds only what the resource's rules call for,
so DLSP, CSLP, PLSP, CLSPL, CLSD and GLSP all come out of the same parts.
"""

from __future__ import annotations

from collections import defaultdict
from functools import partial

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.timelines.campaigns import add_campaigns, hold_unfinished_batches
from lsdsl.formulate.timelines.clock import add_clock, add_crew
from lsdsl.formulate.timelines.line import lines_of
from lsdsl.formulate.timelines.rates import add_constant_rates
from lsdsl.formulate.timelines.refusals import refuse_meaningless
from lsdsl.formulate.timelines.runs import add_runs
from lsdsl.formulate.timelines.schedule import Decoder, encode, encode_sequence
from lsdsl.formulate.timelines.sequence import add_sequence
from lsdsl.formulate.timelines.spans import add_spans
from lsdsl.formulate.timelines.track import Track

PARTS = (add_sequence, add_spans, add_runs, add_clock, add_campaigns, add_constant_rates)


def add_timelines(model: Formulation) -> None:
    lines = lines_of(model.facts)
    if not lines:
        return
    refuse_meaningless(lines)
    tracks, crews = [Track(model, line) for line in lines], defaultdict(list)
    for track in tracks:
        with model.builder.scope("resource", track.line.resource.name):
            for part in PARTS:
                part(track)
        if track.line.shares_crew:
            crews[track.line.rules.setup_crew or ""].append(track)
    _join(model, tracks)
    for crew, members in crews.items():
        with model.builder.scope("crew", crew):
            add_crew(members)
    hold_unfinished_batches(tracks)


def tracks_of(model: Formulation) -> list[Track]:
    """The timelines of a finished formulation, for the passes that strengthen it."""
    return [decoder.track for decoder in model.decoders if isinstance(decoder, Decoder)]


def _join(model: Formulation, tracks: list[Track]) -> None:
    members = np.concatenate([track.line.members for track in tracks])

    def by_process(parts: list[Linear]) -> Linear:
        return Linear.concatenate(parts).group(members, len(model.plant.processes))

    model.setups += by_process([track.setups for track in tracks])
    model.carried += by_process([track.opening[: track.line.count] for track in tracks])
    model.gate += by_process([_gate(track) for track in tracks])
    model.gated[members] = True
    model.slowdown += by_process([_slowdown(track) for track in tracks])
    setup_times = Linear.concatenate([track.setup_time.reshape(1, -1) for track in tracks])
    model.load += setup_times.group(np.array([track.line.index for track in tracks]), len(model.plant.resources))
    model.decoders += [Decoder(track) for track in tracks]
    model.encoders += [partial(encode, track) for track in tracks]
    model.hints += [partial(encode_sequence, track) for track in tracks if track.steps is not None]


def _gate(track: Track) -> Linear:
    return track.produces if track.produces is not None and len(track.line.items) == track.line.count else track.ready


def _slowdown(track: Track) -> Linear:
    if not track.has_runs:
        return Linear.zeros(*track.released.shape)
    return track.by_process(track.running - track.quantity * track.graph.of_nodes(track.line.unit_time))
