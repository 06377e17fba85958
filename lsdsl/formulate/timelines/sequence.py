"""States and sequences: which path each period takes through the graph."""

from __future__ import annotations

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.axes import PlantAxis
from lsdsl.formulate.timelines.clusters import cheapest_steps, clusters_of
from lsdsl.formulate.timelines.track import Track
from lsdsl_backends.program import Flags, Floats, Indices

# A name in a Recipe: setups need not form a sequence. That is a relaxation, and has no plans.
WITHOUT_SEQUENCES = "without_sequences"


def add_sequence(track: Track) -> None:
    if not track.graph.needs_arcs:
        nodes = np.arange(track.graph.size)
        _add_independent_setups(track, *track.graph.price(nodes, nodes))
    elif (cluster := _clusters_for_arcs(track)) is not None:
        _add_setups_by_cluster(track, cluster)
    else:
        _add_changeovers(track)
    track.usable = track.present
    track.setup_time = (track.duration * ~track.graph.is_outage[:, None]).sum(0)
    track.outage_time = (track.duration * track.graph.is_outage[:, None]).sum(0)
    if not track.graph.one_visit:
        changes, visits = track.present <= 1 - track.stays.sum(0), ~track.graph.is_head[:, None]
        track.require("visit_changes", track.graph.axis, "No state stays through a setup or stop.", changes, visits)
    _link_periods(track)
    _limit_setups(track)


def item_axis(track: Track) -> PlantAxis:
    line = track.line
    items = np.array([track.model.plant.item_index[name] for name in line.items], dtype=np.intp)
    return PlantAxis("item", line.items, items, np.full(len(items), line.index))


def _add_path(track: Track, possible: Flags, choose_last: Flags | bool = False) -> None:
    graph = track.graph
    possible[: graph.heads] = (graph.may_open | np.isin(np.arange(graph.heads), graph.state[graph.heads :]))[:, None]
    possible[: graph.heads, 0] = graph.may_open
    meaning = "Whether the period opens in this state, or this setup, stop or outage finishes in it."
    track.present = track.variables("visited", graph.axis, meaning, upper=1, integer=True, where=possible)
    meaning = "Whether the period closes with it."
    track.last = track.variables("last", graph.axis, meaning, upper=1, integer=choose_last, where=possible)


def _add_independent_setups(track: Track, time: Floats, cost: Floats, allowed: Flags) -> None:
    """No setup depends on the one before, so only the ends of a period's sequence are decided."""
    graph, periods = track.graph, track.model.facts.periods
    visits = graph.is_setup[:, None]
    # The next period's opening state says which visit is last, unless there is none or a process has several.
    _add_path(track, allowed, visits & ((np.arange(periods) == periods - 1) | graph.number.any()))
    present, last, changes = track.present, track.last, 1 - track.stays.sum(0)
    track.duration = present * (time * visits)
    track.model.pay("setup", present * (cost * visits))
    track.require("one_last", None, "Each period closes in one state.", last.sum(0) == 1)
    if graph.one_visit:
        track.require("only_setup", graph.axis, "The period's one setup is its last.", last == present, visits)
        track.require("stays", graph.axis, "Only the opening state can stay.", last <= present, ~visits)
        track.first = present * visits
    else:
        track.require("last_visited", graph.axis, "A period closes in a state that it has been in.", last <= present)
        if track.line.has_spans:
            _add_first_setup(track, allowed & visits, changes)
    track.first_duration = track.first * time


def _add_first_setup(track: Track, possible: Flags, changes: Linear) -> None:
    axis = track.graph.axis
    first = track.variables("first", axis, "Whether it is the first setup.", upper=1, integer=True, where=possible)
    alone = track.variables("alone", axis, "Whether it is the only setup.", upper=1, where=possible)
    track.require("one_first", None, "A period with setups has a first.", first.sum(0) == changes)
    both = first + track.last - alone <= track.present
    track.require("first_and_last", axis, "Only a lone setup is both first and last.", both, possible)
    track.require("alone_is_first", axis, "A lone setup is the first.", alone <= first, possible)
    track.require("alone_is_last", axis, "A lone setup is the last.", alone <= track.last, possible)
    others = track.present + alone.sum(0) - alone <= changes
    track.require("alone", axis, "A lone setup leaves room for no other.", others, possible)
    track.first = first


def _clusters_for_arcs(track: Track) -> Indices | None:
    """Where the recipe allows it, and a setup that is shorter than in truth cannot break any rule."""
    line = track.line
    if not track.model.recipe.has(WITHOUT_SEQUENCES) or track.graph.one_visit or line.rules.idle != "keeps_setup":
        return None
    timed = line.may_stop or line.shares_crew or line.has_spans or line.has_campaigns or line.rules.all_or_nothing
    return None if timed or line.repeats_may_pay.any() else clusters_of(line)


def _add_setups_by_cluster(track: Track, cluster: Indices) -> None:
    """Each setup is the cheapest from within its cluster, or from outside. There is no need for arcs."""
    graph, visits = track.graph, track.graph.is_setup[:, None]
    (time, far_time), (cost, far_cost) = (
        (each[graph.state] for each in cheapest_steps(cluster, table)) for table in track.line.changeovers
    )
    _add_independent_setups(track, time, cost, np.ones(time.shape, dtype=bool))
    meaning = "Whether the setup follows a state of another cluster."
    outside = track.from_outside = track.variables("from_outside", graph.axis, meaning, upper=1, where=visits)
    track.duration += outside * (far_time - time)
    track.model.pay("setup", outside * (far_cost - cost))
    track.require("entry_is_setup", graph.axis, "Only a setup enters a cluster.", outside <= track.present, visits)
    of_node = cluster[graph.state]
    reached = (outside + track.present * ~visits).group(of_node, graph.heads)[of_node]
    track.require("cluster_entered", graph.axis, "A setup's cluster is reached.", track.present <= reached, visits)


def _add_changeovers(track: Track) -> None:
    graph, arcs = track.graph, track.graph.arcs
    possible = np.zeros((graph.size, track.model.facts.periods), dtype=bool)
    np.logical_or.at(possible, arcs.target, arcs.allowed)
    _add_path(track, possible)
    steps = track.steps = track.variables(
        "changeover",
        arcs.axis,
        "Whether the one directly follows the other.",
        upper=1,
        integer=not graph.one_visit,
        where=arcs.allowed & possible[arcs.source],
    )
    from_head = np.where(graph.is_head[arcs.source], arcs.target, -1)
    track.first = steps.group(from_head, graph.size)
    track.duration = (steps * arcs.time).group(arcs.target, graph.size)
    track.first_duration = (steps * arcs.time).group(from_head, graph.size)
    track.model.pay("setup", steps * arcs.cost)
    if graph.one_visit and not track.model.recipe.has("flow"):
        _link_changeovers_in_pairs(track, steps)
        return
    entered, left = steps.group(arcs.target, graph.size), steps.group(arcs.source, graph.size)
    visits = ~graph.is_head[:, None]
    track.require("entered", graph.axis, "Each visit follows one other.", entered == track.present, visits)
    track.require("left", graph.axis, "Each is followed by one, or is last.", left + track.last == track.present)
    if not track.model.recipe.has(WITHOUT_SEQUENCES):
        _forbid_subtours(track, steps)


def _link_changeovers_in_pairs(track: Track, steps: Linear) -> None:
    """The textbook form for one setup a period: a changeover is the product of a state and a setup."""
    graph, arcs, present, last = track.graph, track.graph.arcs, track.present, track.last
    before, after, visits = present[arcs.source], present[arcs.target], graph.is_setup[:, None]
    track.require("changed", arcs.axis, "A state and a setup make a changeover.", steps >= before + after - 1)
    track.switch("changed_from", arcs.axis, "A changeover leaves the opening state.", steps, 1, before)
    track.switch("changed_to", arcs.axis, "A changeover is a setup.", steps, 1, after)
    track.require("one_last", None, "Each period closes in one state.", last.sum(0) == 1)
    track.require("only_setup", graph.axis, "The period's one setup is its last.", last == present, visits)
    track.require("stays", graph.axis, "Only the opening state can stay.", last <= present, ~visits)


def _forbid_subtours(track: Track, steps: Linear) -> None:
    """Miller-Tucker-Zemlin rows, lifted as by Desrochers and Laporte."""
    graph, arcs = track.graph, track.graph.arcs
    inner = np.flatnonzero(~graph.is_head[arcs.source])
    if not len(inner):
        return
    most = track.line.most_setups
    longest = most + (most + 1) * graph.is_stop.any() + int(graph.is_outage.sum())
    longest = max(2, min(longest, graph.size - graph.heads))
    meaning = "The place in the period's sequence."
    place = track.variables("place", graph.axis, meaning, upper=longest - 1, where=~graph.is_head[:, None])
    source, target = arcs.source[inner], arcs.target[inner]
    arc_between = np.full((graph.size, graph.size), -1)
    arc_between[source, target] = inner
    back = steps.group(_positions(arc_between[target, source], len(arcs.source)), len(inner))
    ordered = place[source] - place[target] + longest * steps[inner] + (longest - 2) * back <= longest - 1
    meaning = "A visit comes after the one that it follows, so no loop stands apart."
    track.require("no_subtour", arcs.axis.take(inner), meaning, ordered, arcs.allowed[inner])


def _positions(chosen: np.ndarray, count: int) -> np.ndarray:
    """Where each of `count` members stands in `chosen`, or -1."""
    positions = np.full(count, -1)
    positions[chosen[chosen >= 0]] = np.flatnonzero(chosen >= 0)
    return positions


def _link_periods(track: Track) -> None:
    graph, opens = track.graph, np.arange(track.model.facts.periods) == 0
    track.require("initial_setup", None, "The timeline starts in one state.", track.opening.sum(0) == 1, opens)
    carried = track.opening == track.closing.previous()
    meaning = "A period opens in the state that the one before closed in."
    track.require("carry_over", graph.axis.take(np.arange(graph.heads)), meaning, carried, ~opens)


def _limit_setups(track: Track) -> None:
    line, graph, setups = track.line, track.graph, track.setups
    if line.most_setups < graph.is_setup.sum():
        within = setups.sum(0) <= line.most_setups * (1 - track.stays.sum(0))
        track.require("max_setups", None, "No more setups finish in a period than allowed.", within)
    if len(line.items) < line.count:
        within = setups.group(line.item_of, len(line.items)) <= line.rules.setups_per_item
        track.require("setups_per_item", item_axis(track), "An item's modes share its setups.", within)
    again = np.flatnonzero(graph.is_setup & (graph.number > 0))
    in_order = track.present[again] <= track.present[again - 1]
    track.require("setups_in_order", graph.axis.take(again), "A second setup needs a first.", in_order)
    outages = np.flatnonzero(graph.is_outage)
    once = track.present[outages].sum(1) == 1
    track.model.builder.require("outage_once", [graph.axis.take(outages)], "Each outage takes place once.", once)
