"""The sizes of a plant's costs, from which the temperature, the first penalties and the tolerances follow."""

from __future__ import annotations

import numpy as np

from lsdsl.search.problem import Problem
from lsdsl.search.records import FORBIDDEN, State
from lsdsl_backends.program import Floats

# The first price of a violation of the size of a usual lot, in setups; and the least that it falls to.
SHORTAGE_PENALTY, OVERLOAD_PENALTY, LEAST_SHARE = 1e6, 3.0, 0.02
# A lot with no setup cost counts for this share of the cost of holding it for a period.
HOLDING_SHARE = 0.5
SALES_SHARE = 0.3  # of what the sales that a row allows are worth, in its first penalty
TOLERANCE = 1e-8


def set_scales(problem: Problem, state: State) -> None:
    facts, items, rows = problem.facts, state.items, state.rows
    size, count = facts.needs_setup.size, len(items)
    cells, terms = state.cells[:size], state.terms.reshape(count, -1)
    flow = _usual_flow(problem, terms["demand"].mean(axis=1) + terms["optional_demand"].mean(axis=1))
    setup = _setup_costs(problem, state)
    holding = HOLDING_SHARE * flow * terms["holding_cost"].mean(axis=1)
    scale = _mean_where_positive(facts.process_item, setup, count)
    scale = np.where(scale > 0, scale, holding)
    scale[scale <= 0] = np.median(scale[scale > 0]) if scale.any() else _last_resort(state, flow)
    items["scale"], items["tolerance"] = scale, TOLERANCE * np.minimum(flow, 10)
    dearest = sum(terms[name].max(axis=1) for name in ("holding_cost", "backlog_cost", "lost_sale_cost", "price"))
    items["setup_price"] = scale / flow
    items["penalty"] = items["least_penalty"] = SHORTAGE_PENALTY * (scale + (dearest * flow).max(initial=0)) / flow

    owner = np.repeat(np.arange(size), cells["end_entry"] - cells["first_entry"])
    item, entries = cells["item"][owner], state.entries
    taken = np.abs(entries["per_unit"]) * flow[item] + np.abs(entries["per_setup"]) + np.abs(entries["per_lot"])
    sizes, costs = (np.bincount(entries["row"], each, len(rows)).astype(float) for each in (taken, scale[item]))
    sales = np.bincount(entries["row"], (flow * terms["lost_sale_cost"].mean(axis=1))[item], len(rows))
    links = state.links[: int(state.terms["end_link"].max(initial=0))]
    item = np.repeat(np.arange(len(state.terms)), state.terms["end_link"] - state.terms["first_link"]) // facts.periods
    sizes += np.bincount(links["row"], np.abs(links["weight"]) * flow[item], len(rows))
    costs += np.bincount(links["row"], scale[item], len(rows))
    usual = np.where(sizes > 0, costs / np.maximum(sizes, 1e-300), scale.mean() / np.maximum(np.abs(rows["limit"]), 1))
    rows["penalty"] = OVERLOAD_PENALTY * usual + rows["price"] / np.where(rows["size"] > 0, rows["size"], 1)
    rows["least_penalty"] = rows["penalty"] - (1 - LEAST_SHARE) * OVERLOAD_PENALTY * usual
    rows["penalty"] += np.where(rows["extra"] > 0, 0, SALES_SHARE * sales / np.maximum(sizes, 1e-300))
    rows["tolerance"] = TOLERANCE * np.maximum(np.minimum(np.abs(rows["limit"]), 1e9), 1)
    for record, line in zip(state.lines, problem.lines, strict=True):
        record["least_penalty"] = usual[line.index * facts.periods]
        record["penalty"] = OVERLOAD_PENALTY * record["least_penalty"]


def _usual_flow(problem: Problem, demand: Floats) -> Floats:
    """By item: about what passes through its stock in a period."""
    facts, links, flow = problem.facts, problem.facts.components, demand.copy()
    open_ways = ~problem.structure.closes_loop
    parent = facts.process_item[links.process]
    share = open_ways[links.process] / np.maximum(np.bincount(facts.process_item, open_ways, len(flow))[parent], 1)
    for depth in range(int(problem.structure.levels.max(initial=0))):
        at = problem.structure.levels[parent] == depth
        np.add.at(flow, links.item[at], (share * links.quantity / facts.yields[links.process] * flow[parent])[at])
    return np.where(flow > 0, flow, np.median(flow[flow > 0]) if flow.any() else 1.0)


def _setup_costs(problem: Problem, state: State) -> Floats:
    """By process."""
    facts = problem.facts
    costs = state.cells["setup_cost"][: facts.needs_setup.size].reshape(-1, facts.periods).mean(axis=1)
    for record, line in zip(state.lines, problem.lines, strict=True):
        if line.rules.changeovers:
            states = len(line.names)
            table = state.changeovers[record["first_changeover"] :][: states**2].reshape(states, states)[
                :, : line.count
            ]
            costs[line.members] = np.where(
                table["given"] & (table["cost"] < FORBIDDEN), table["cost"], costs[line.members]
            ).mean(axis=0)
    shared = state.entries[state.rows["size"][state.entries["row"]] > 0]
    if len(shared):
        owner = np.repeat(np.arange(len(state.cells)), state.cells["end_entry"] - state.cells["first_entry"])
        process = owner[state.rows["size"][state.entries["row"]] > 0] // facts.periods
        costs += _mean_where_positive(process, state.rows["price"][shared["row"]], len(costs))
    return costs


def _mean_where_positive(groups: np.ndarray, values: Floats, count: int) -> Floats:
    return np.bincount(groups, values, count) / np.maximum(np.bincount(groups, values > 0, count), 1)


def _last_resort(state: State, flow: Floats) -> float:
    prices = [state.terms[name] for name in ("backlog_cost", "lost_sale_cost", "price")] + [state.cells["unit_cost"]]
    return 0.1 * float(flow.mean()) * max(float(each.max(initial=0)) for each in prices) or 1.0
