"""Shortest paths (Eppen and Martin): an arc is a lot that covers the requirements of consecutive periods."""

from __future__ import annotations

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.echelon import Echelons
from lsdsl.formulate.formulation import Formulation
from lsdsl_backends.program import Axis


def add_shortest_paths(model: Formulation) -> int:
    """Gives the number of items that have paths: those that are never late, and have no supply without a setup."""
    echelons, facts, builder = Echelons(model), model.facts, model.builder
    items, periods = echelons.requirement.shape
    included = np.isin(np.arange(items), echelons.item[echelons.explosion.lot_sized]) & echelons.strictly_gated
    processes = np.flatnonzero(included[echelons.item])
    item, first = echelons.item[processes], np.arange(periods)[:, None]
    stop = first + np.arange(1, periods + 1)
    before = np.pad(np.cumsum(echelons.requirement, axis=1), ((0, 0), (1, 0)))[item]
    covered = before[:, np.minimum(stop, periods)] - before[:, first]
    exists = (stop <= periods) & (covered > 0) & echelons.gated[processes, :, None]

    lengths = Axis("length", [str(length + 1) for length in range(periods)])
    lot_axes, item_axes = (facts.process_axis.take(processes), facts.period_axis), (facts.item_axis, facts.period_axis)
    arc = builder.variables("arc", (*lot_axes, lengths), "A lot that covers so many periods.", where=exists)
    idle = included[:, None] & (echelons.requirement == 0)
    skip = builder.variables("skip", item_axes, "A period with no requirement and no lot.", where=idle)

    arriving = arc.scatter(np.where(stop < periods, item[:, None, None] * periods + stop, -1), (items, periods))
    leaving: Linear = arc.sum(2)
    flow = arriving + skip.previous(1.0) == leaving.group(item, items) + skip
    builder.require("path", item_axes, "Each item's lots follow one another.", flow, where=included[:, None])
    used = exists.any(axis=2)
    gated, held = leaving <= echelons.gate[processes], (arc * covered).sum(2) <= echelons.output[processes]
    builder.require("arc_needs_setup", lot_axes, "No arc without its setup.", gated, where=used)
    builder.require("arcs_fit", lot_axes, "A lot covers no more than it holds.", held, where=used)
    return int(included.sum())
