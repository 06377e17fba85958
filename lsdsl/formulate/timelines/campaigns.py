"""Campaigns. What a campaign has made so far flows along with its state, and is judged where the state ends."""

from __future__ import annotations

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.timelines.runs import longest_run
from lsdsl.formulate.timelines.track import Track
from lsdsl_backends.program import Flags, Floats

ROUNDING = 1e-9


def add_campaigns(track: Track) -> None:
    line = track.line
    if not line.has_campaigns:
        return
    least, most, batch = _rule(track, "min", 0), _rule(track, "max", np.inf), _rule(track, "batch", 0)
    most_ended = most
    if track.model.recipe.has("batch_rounding"):
        unit = np.where(batch > 0, batch, 1)
        least = np.where(batch > 0, np.ceil(least / unit - ROUNDING) * unit, least)
        most_ended = np.where(batch > 0, np.floor(most / unit + ROUNDING) * unit, most)
    quantity = _Tally(track, "quantity", track.quantity, track.limit, line.rules.initial_quantity)
    quantity.bound(least, most, most_ended)
    most_time = _rule(track, "max_time", np.inf)
    time = _Tally(track, "time", track.running, longest_run(track), line.rules.initial_run_time)
    time.bound(_rule(track, "min_time", 0), most_time, most_time)
    if line.overrun.any():
        running = track.running + track.graph.of_nodes(line.overrun) * track.quantity
        longest = longest_run(track) + line.overrun * np.where(line.overrun > 0, track.limit, 0)
        most_time = np.where(line.overrun.any(axis=1, keepdims=True), most_time, np.inf)
        worst = _Tally(track, "worst_time", running, longest, line.rules.initial_run_time)
        worst.bound(np.zeros_like(most_time), most_time, most_time)
    if batch.any():
        _add_batches(track, batch)


def _rule(track: Track, name: str, absent: float) -> Floats:
    """A campaign property by process, as a column."""
    values = (getattr(process.campaign, name, None) for process in track.line.processes)
    return np.array([absent if value is None else value for value in values], dtype=float)[:, None]


def _must_finish(track: Track) -> Flags:
    """By process and period: where an open campaign has to be complete."""
    periods = track.model.facts.periods
    return (_rule(track, "finish", 0) > 0) & (np.arange(periods) == periods - 1)


def _brought(track: Track, kept: Linear, initial: Floats | float) -> Linear:
    """By node and period: what the heads take over from the period before."""
    line, graph = track.line, track.graph
    opens = np.arange(track.model.facts.periods) == 0
    by_process = track.by_process(kept).previous() + track.opening[: line.count] * (initial * opens)
    return by_process.group(np.arange(line.count), graph.size)


class _Tally:
    """A campaign's quantity or its running time."""

    def __init__(self, track: Track, name: str, amount: Linear, limit: Floats, initial: float) -> None:
        self.track, self.name, self.amount, self.initial = track, name, amount, initial
        graph = track.graph
        # The most that a campaign can have reached by the end of a node.
        self.reach = np.where(graph.is_head[:, None], graph.of_nodes(initial + limit.cumsum(1)), graph.of_nodes(limit))

    def bound(self, least: Floats, most: Floats, most_ended: Floats) -> None:
        """With no maximum, the tally need not count beyond the minimum, and so needs no big-M."""
        track, graph, name = self.track, self.track.graph, self.name
        capped = np.isfinite(most)
        ruled = graph.of_nodes(capped | (least > 0))
        if not ruled.any():
            return
        kept = track.variables(f"campaign_{name}", graph.axis, f"The open campaign's {name} so far.", where=ruled)
        ceiling = np.minimum(graph.of_nodes(np.where(capped, most, least)), self.reach)
        meaning = "Only the last campaign of a period stays open, and within its maximum."
        track.switch(f"open_{name}", graph.axis, meaning, kept, ceiling, track.last)
        ended, ends = _brought(track, kept, self.initial) + self.amount - kept, track.present - track.last
        enough = ended >= graph.of_nodes(least) * ends
        track.require(f"min_{name}", graph.axis, f"A campaign that ends has its least {name}.", enough, ruled)
        within = ended <= graph.of_nodes(np.where(capped, most_ended, 0)) * ends
        meaning = f"A campaign that ends is within its greatest {name}."
        track.require(f"max_{name}", graph.axis, meaning, within, graph.of_nodes(capped))
        finished = kept >= graph.of_nodes(least) * track.last
        meaning = f"The campaign open at the horizon has its least {name}."
        track.require(f"final_{name}", graph.axis, meaning, finished, graph.of_nodes(_must_finish(track) & (least > 0)))


def _add_batches(track: Track, batch: Floats) -> None:
    graph, initial = track.graph, track.line.rules.initial_quantity
    size, unit = graph.of_nodes(batch), np.where(batch > 0, batch, 1)
    begun = np.maximum(initial - np.floor(initial / unit + ROUNDING) * unit, 0)
    most = np.floor(graph.of_nodes(track.limit / unit) + ROUNDING) + graph.is_head[:, None]
    meaning = "Batches completed in the run."
    whole = track.variables("campaign_batches", graph.axis, meaning, upper=most, integer=True, where=size > 0)
    may_stay_open = (size > 0) & ~graph.of_nodes(_must_finish(track))
    rest = track.variables("unfinished_batch", graph.axis, "What is made of the next batch.", where=may_stay_open)
    track.switch("open_batch", graph.axis, "A campaign ends with a whole batch.", rest, size, track.last)
    counted = _brought(track, rest, begun) + track.quantity == size * whole + rest
    track.require("whole_batches", graph.axis, "A run fills batch after batch.", counted, size > 0)
    track.batches, track.unfinished = track.by_process(whole), track.by_process(rest)


def hold_unfinished_batches(tracks: list[Track]) -> None:
    """With `available = by_batch`, the output of an unfinished batch stays in stock."""
    model = tracks[0].model
    plant, facts = model.plant, model.facts
    held, waits = Linear.zeros(len(plant.items), facts.periods), np.zeros(len(plant.items), dtype=bool)
    for track in tracks:
        for index, process in enumerate(track.line.processes):
            if process.campaign and process.campaign.batch and process.campaign.available == "by_batch":
                names = [process.item, *(each.item for each in process.co_products)]
                items = np.array([plant.item_index[name] for name in names])
                shares = np.array([process.yield_, *(each.quantity for each in process.co_products)])
                held += (track.unfinished[index].delayed(process.lead_time) * shares[:, None]).group(items, len(waits))
                waits[items] = True
    axes, meaning = (facts.item_axis, facts.period_axis), "An unfinished batch cannot be used."
    model.builder.require("batch_availability", axes, meaning, model.stock >= held, where=waits[:, None])
