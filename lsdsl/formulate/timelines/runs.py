"""Runs and pauses: what is made in each state, and how a period's time is filled."""

from __future__ import annotations

import numpy as np

from lsdsl.formulate.timelines.sequence import item_axis
from lsdsl.formulate.timelines.track import Track
from lsdsl.plant.timelines import IDLE
from lsdsl_backends.program import Floats


def add_runs(track: Track) -> None:
    line = track.line
    track.has_pauses = line.has_spans or line.shares_crew or line.rules.idle != "keeps_setup"
    may_dawdle = any(process.max_rate for process in line.processes) and (
        line.rules.all_or_nothing or line.effort_is_rewarded
    )
    track.has_runs = track.has_pauses or line.has_campaigns or may_dawdle
    if track.has_runs:
        _split_lots(track)
    if not track.has_runs or track.graph.number[track.graph.is_setup].any():
        meaning = "No lot unless the resource is set up for it."
        track.switch("needs_state", track.process_axis, meaning, track.released, track.limit, track.ready)
    if track.has_pauses:
        _add_pauses(track)
    rules = line.rules
    if rules.all_or_nothing or (rules.max_products is not None and rules.max_products < len(line.items)):
        _add_products(track)


def longest_run(track: Track) -> Floats:
    """By process and period; infinite only where the lot has no limit either."""
    line = track.line
    with np.errstate(invalid="ignore"):
        longest = np.where(line.unit_time > 0, track.limit * line.unit_time, 0)
    for index, process in enumerate(line.processes):
        if process.max_rate and process.min_rate:
            longest[index] = track.limit[index] / process.min_rate
        elif process.max_rate:
            # With no limit on overtime, only filling the period or a least running time is a reason to be slow.
            wanted = np.maximum(line.capacity, process.campaign.min_time if process.campaign else 0)
            longest[index] = np.where(np.isfinite(line.available), line.available, np.maximum(longest[index], wanted))
    return np.minimum(longest, line.available)


def _split_lots(track: Track) -> None:
    line, graph = track.line, track.graph
    limit = graph.of_nodes(track.limit)
    quantity = track.quantity = track.variables("run", graph.axis, "Quantity made in the run.", where=limit > 0)
    track.require("runs", track.process_axis, "A lot is made in runs.", track.by_process(quantity) == track.released)
    track.switch(
        "run_needs_state", graph.axis, "No run unless the resource is set up for it.", quantity, limit, track.usable
    )
    track.running = quantity * graph.of_nodes(line.unit_time)
    slowest, fastest = (graph.of_nodes(rates)[:, None] for rates in line.rates)
    variable = (slowest < fastest) & graph.of_nodes(line.picks_one_rate | ~line.constant_rate)[:, None]
    if variable.any():
        track.running += track.variables(
            "slowdown", graph.axis, "Running time beyond that at max_rate.", where=variable
        )
        fast_enough = slowest * track.running <= quantity
        track.require(
            "minimum_rate", graph.axis, "A run is at min_rate or faster.", fast_enough, variable & (slowest > 0)
        )
        meaning = "No running time unless the resource is set up for it."
        longest = np.where(variable, graph.of_nodes(longest_run(track)), np.inf)
        track.switch("runs_in_state", graph.axis, meaning, track.running, longest, track.usable)


def _add_pauses(track: Track) -> None:
    line, graph = track.line, track.graph
    idle = np.array(line.names, dtype=object)[graph.state] == IDLE
    may_pause = {"keeps_setup": np.ones_like(idle), "loses_setup": idle, "forbidden": np.zeros_like(idle)}
    where = may_pause[line.rules.idle][:, None] & (line.capacity > 0)
    track.pause = track.variables("pause", graph.axis, "Time that the resource stands in this state.", where=where)
    meaning = "A pause is in a state that the period is in."
    track.switch("pauses_in_state", graph.axis, meaning, track.pause, line.capacity, track.usable)
    if line.shares_crew or line.rules.outages:
        overrun = graph.of_nodes(line.overrun)
        meaning = "Where times are fixed, a run has a pause of its own to overrun into."
        track.require("room_to_overrun", graph.axis, meaning, track.pause >= overrun * track.quantity, overrun > 0)
    spent = track.busy + track.pause.sum(0)
    filled = spent == line.capacity if line.resource.overtime_cost is None else spent >= line.capacity
    track.require("timeline", None, "Setups, runs, outages and pauses fill the period.", filled)


def _add_products(track: Track) -> None:
    line, axis = track.line, item_axis(track)
    count, most = len(line.items), line.rules.max_products
    produces = track.produces = track.variables("produces", axis, "Whether it is produced.", upper=1, integer=True)
    meaning = "A lot makes its item one of the period's products."
    track.switch("is_product", track.process_axis, meaning, track.released, track.limit, produces[line.item_of])
    settled = line.discrete and not line.may_stop
    ready = (track.closing[: line.count] if settled else track.ready).group(line.item_of, count)
    track.require("product_state", axis, "A product is one that the resource is set up for.", produces <= ready)
    if most is not None and most < count:
        track.require("max_products", None, "A period has no more products than allowed.", produces.sum(0) <= most)
    if line.rules.all_or_nothing:
        _fill_periods(track)


def _fill_periods(track: Track) -> None:
    line, graph, produces = track.line, track.graph, track.produces
    assert produces is not None
    meaning = "A period that produces is full."
    if line.discrete:
        track.require("all_or_nothing", None, meaning, track.busy >= line.capacity * produces.sum(0))
    else:
        track.require("all_or_nothing", item_axis(track), meaning, track.busy >= line.capacity * produces)
    visits = np.flatnonzero(graph.is_setup)
    needed = track.present[visits] <= produces[line.item_of[graph.process[visits]]]
    track.require("setup_produces", graph.axis.take(visits), "A setup comes only where its item is produced.", needed)
    least = np.full(produces.shape, np.inf)
    np.minimum.at(least, line.item_of, track.model.facts.least_lot[line.members])
    made = track.released.group(line.item_of, len(line.items)) >= least * produces
    track.require("product_made", item_axis(track), "A product has at least its smallest lot.", made, least > 0)
