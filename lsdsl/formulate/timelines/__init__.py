"""Resources whose setups carry over.

Each period's sequence is a path through a small graph. Every part below adds only what the resource's rules call for,
so DLSP, CSLP, PLSP, CLSPL, CLSD and GLSP all come out of the same parts.
"""

from __future__ import annotations

from collections import defaultdict
from functools import partial

import numpy as np

from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.timelines.campaigns import add_campaigns, hold_unfinished_batches
from lsdsl.formulate.timelines.clock import add_clock, add_crew
from lsdsl.formulate.timelines.line import lines_of
from lsdsl.formulate.timelines.rates import add_constant_rates
from lsdsl.formulate.timelines.refusals import refuse_meaningless
from lsdsl.formulate.timelines.runs import add_runs
from lsdsl.formulate.timelines.schedule import Decoder, encode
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
        _join(track)
        if track.line.shares_crew:
            crews[track.line.rules.setup_crew or ""].append(track)
    for crew, members in crews.items():
        with model.builder.scope("crew", crew):
            add_crew(members)
    hold_unfinished_batches(tracks)


def tracks_of(model: Formulation) -> list[Track]:
    """The timelines of a finished formulation, for the passes that strengthen it."""
    return [decoder.track for decoder in model.decoders if isinstance(decoder, Decoder)]


def _join(track: Track) -> None:
    model, line = track.model, track.line
    processes = len(model.plant.processes)
    by_item = track.produces is not None and len(line.items) == line.count
    gate = track.produces if track.produces is not None and by_item else track.ready
    model.setups += track.setups.group(line.members, processes)
    model.carried += track.opening[: line.count].group(line.members, processes)
    model.gate += gate.group(line.members, processes)
    model.gated[line.members] = True
    if track.has_runs:
        slowdown = track.by_process(track.running - track.quantity * track.graph.of_nodes(line.unit_time))
        model.slowdown += slowdown.group(line.members, processes)
    model.load += track.setup_time.reshape(1, -1).group(np.array([line.index]), len(model.plant.resources))
    model.decoders.append(Decoder(track))
    model.encoders.append(partial(encode, track))
