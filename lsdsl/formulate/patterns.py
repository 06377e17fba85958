"""The rows that hold the pieces of a period to patterns."""

from __future__ import annotations

from collections import Counter
from functools import partial

import numpy as np

from lsdsl.diagnostics import refusal
from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.axes import PlantAxis
from lsdsl.formulate.cutting.graph import Graph
from lsdsl.formulate.cutting.packing import Counts, Packing
from lsdsl.formulate.formulation import Formulation
from lsdsl.plan.model import Plan
from lsdsl_backends.program import Axis, Floats

# A name in a Recipe: pieces need only fit by their total length. That is a relaxation, and its plans lack patterns.
WITHOUT_PATTERNS = "without_patterns"


def add_cutting(model: Formulation) -> None:
    cutters, flows = model.facts.cutters, []
    for number, packing in enumerate(cutters.packings):
        process = model.plant.processes[packing.process]
        with model.builder.scope("cutting", process.label):
            _add_lengths(model, packing)
            if model.recipe.has(WITHOUT_PATTERNS):
                continue
            if (graph := cutters.graphs[number]) is None:
                message = f"the patterns of `{process.label}` are too many for one complete program"
                advice = "round the lengths to a coarser step, or use `lsdsl solve` with the pass `patterns`"
                raise refusal(message, process.position, advice)
            flows.append((graph, _add_flows(model, packing, graph), model.released[packing.process]))
            model.hints.append(partial(_encode, model, packing, *flows[-1][:2]))

    def decode(values: Floats, plan: Plan) -> Plan:
        sent = [(graph, flow.value(values), np.round(units.value(values))) for graph, flow, units in flows]

        def found(number: int, now: int, _: Floats) -> Counter[Counts]:
            graph, flow, units = sent[number]
            return graph.patterns(flow[:, now], int(units[now]))

        return cutters.with_patterns(plan, found)

    if (frozen := model.recipe.frozen) is not None and cutters.packings:
        model.decoders.append(lambda _, plan: cutters.with_patterns_of(plan, frozen.plan, frozen.periods))
    if flows:
        model.decoders.append(decode)


def _add_lengths(model: Formulation, packing: Packing) -> None:
    units, pieces, axes = model.released[packing.process], model.released[packing.pieces], [model.facts.period_axis]
    model.builder.require("no_unit_uncut", axes, "Each unit that is cut gives a piece.", units <= pieces.sum(0))
    fit = (pieces * (packing.sizes / packing.length)[:, None]).sum(0) <= units
    model.builder.require("pieces_fit", axes, "The pieces are no longer than the units that are cut.", fit)


def _add_flows(model: Formulation, packing: Packing, graph: Graph) -> Linear:
    facts, builder, period = model.facts, model.builder, model.facts.period_axis
    units, most, count = model.released[packing.process], model.lot_limit[packing.process], len(graph.nodes)
    labels = [f"{packing.names[piece]} at {tail}" for piece, tail in zip(graph.piece, graph.tail, strict=True)]
    arcs = PlantAxis("arc", labels, facts.process_item[packing.pieces][graph.piece])
    nodes = Axis("node", list(map(str, graph.nodes.tolist())))
    meaning = "Units from which this piece is cut, with so much length left."
    flow = builder.variables("cut_piece", (arcs, period), meaning, upper=most, integer=True, where=most > 0)
    inner = (graph.nodes > 0)[:, None] & (most > 0)
    loss = builder.variables("cut_loss", (nodes, period), "Units that pass on to the next shorter length.", where=inner)
    head, tail = np.searchsorted(graph.nodes, graph.head), np.searchsorted(graph.nodes, graph.tail)
    arriving = flow.group(head, count) + loss.group(np.arange(count) - 1, count)
    arriving += units * (graph.nodes == graph.source)[:, None]
    kept = arriving == flow.group(tail, count) + loss
    builder.require("cut_flow", (nodes, period), "Each unit follows one pattern.", kept, where=inner)
    covered = model.released[packing.pieces] <= flow.group(graph.piece, len(packing.pieces))
    builder.require(
        "cut_pieces", (facts.process_axis.take(packing.pieces), period), "Pieces come from patterns.", covered
    )
    return flow


def _encode(model: Formulation, packing: Packing, graph: Graph, flow: Linear, plan: Plan) -> tuple[Linear, Floats]:
    values, key = np.zeros(flow.shape), model.plant.processes[packing.process].key
    for lot in plan.lots:
        for pattern in (lot.patterns or ()) if lot.key == key and 1 <= lot.period <= model.plant.periods else ():
            values[list(graph.path(packing.counts(pattern) or ())), lot.period - 1] += pattern.count
    return flow, values
