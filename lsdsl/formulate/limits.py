"""Upper bounds on lots, which serve as the big-M of their setups."""

from __future__ import annotations

import numpy as np

from lsdsl.formulate.facts import Facts
from lsdsl.formulate.needs import useful_limits
from lsdsl.formulate.recipe import Recipe
from lsdsl.formulate.shifting import delayed
from lsdsl.plant.processes import Use
from lsdsl_backends.program import Flags, Floats

TIGHTENING_ROUNDS = 6


def lot_limits(facts: Facts, recipe: Recipe) -> Floats:
    """Bounds by process and period, all of which some optimal plan keeps; infinite where none is known."""
    possible = _round_down(facts, physical_limits(facts))
    limit = np.minimum(possible, useful_limits(facts, possible, recipe)[: len(possible)])
    if recipe.has("bounds") or unbounded_lots(facts, limit).any():
        limit = _tighten(facts, limit)
    return capped(facts, limit, recipe.lot_cap)


def capped(facts: Facts, limit: Floats, caps: Floats | None) -> Floats:
    """The caps, by process, hold only for the lots that need a bound and have none."""
    if caps is not None:
        limit = np.where(unbounded_lots(facts, limit), caps[:, None], limit)
    return _round_down(facts, limit)


def route_limits(facts: Facts, recipe: Recipe) -> Floats:
    """The same for the releases of routes."""
    return useful_limits(facts, _round_down(facts, physical_limits(facts)), recipe)[len(facts.plant.processes) :]


def unbounded_lots(facts: Facts, limit: Floats) -> Flags:
    """The lots that need a bound and have none."""
    return np.isinf(limit) & facts.needs_limit


def physical_limits(facts: Facts) -> Floats:
    """What max_lot, validity, the horizon and each resource allow in any plan."""
    in_time = np.arange(facts.periods) + facts.lead_time[:, None] < facts.periods
    limit = np.where(in_time, facts.max_lot, 0.0)
    available, time = facts.available[facts.use_resource], facts.uses.series("time")
    room = available - facts.uses.series("setup_time") * ~facts.on_timeline[facts.use_process, None]
    by_use = _quotient(np.maximum(room, 0), time)
    for index in np.flatnonzero(facts.uses.have("profile") | facts.uses.have("max_profile")):
        use, process = facts.use_list[index], facts.plant.processes[facts.use_process[index]]
        places, sharing = facts.plant.resource_index, process.sharing(use)
        together = np.sum([facts.available[places[each.resource]] * terms.speed for each, terms in sharing], axis=0)
        by_use[index] = _profile_limit(use, together)
    by_use[room < -1e-9] = 0
    np.minimum.at(limit, facts.use_process, by_use)
    return limit


def _profile_limit(use: Use, available: Floats) -> Floats:
    least = np.array(use.profile or use.min_profile or (0.0,))
    ahead = delayed(np.tile(available, (len(least), 1)), -np.arange(len(least)))
    limit = _quotient(ahead, least[:, None]).min(axis=0)
    return limit if use.max_profile is None else np.minimum(limit, _quotient(ahead.sum(axis=0), use.time))


def _tighten(facts: Facts, limit: Floats) -> Floats:
    """A lot needs its components to exist, and room in stock for what is not used at once."""
    items, components, co_products = facts.items, facts.components, facts.co_products
    open_output, open_components, _ = facts.open_orders
    arrivals = items.series("receipts") + open_output
    late = np.where(items.have("backlog_cost")[:, None], np.cumsum(items.series("demand"), 1), items.series("demand"))
    room = items.series("max_stock", np.inf) + late + items.numbers("initial_backlog")[:, None]
    room = room + items.series("optional_demand") + open_components - arrivals
    room += facts.plant.ordered + delayed(facts.queues.most_late, 1) + facts.most_for_setups
    room[items.have("disposable")] = np.inf
    for route in facts.plant.routes:
        arrivals[facts.plant.item_index[route.item]] = np.inf
        room[[facts.plant.item_index[component.item] for component in route.components]] = np.inf
    for _ in range(TIGHTENING_ROUNDS):
        supply, outlet = arrivals.copy(), room.copy()
        np.add.at(supply, facts.process_item, delayed(limit * facts.yields[:, None], facts.lead_time))
        for account, links in ((supply, co_products), (outlet, components)):
            np.add.at(account, links.item, links.moved(limit))
        on_hand = items.numbers("initial_stock")[:, None] + np.cumsum(supply, axis=1)
        fitting = delayed(np.maximum(outlet, 0)[facts.process_item], -facts.lead_time)
        tighter = np.minimum(limit, _quotient(fitting, facts.yields[:, None]))
        covered = _quotient(delayed(on_hand[components.item], -components.delay), components.table)
        np.minimum.at(tighter, components.process, covered)
        tighter = _round_down(facts, tighter)
        if np.array_equal(tighter, limit):
            break
        limit = tighter
    return limit


def _round_down(facts: Facts, limit: Floats) -> Floats:
    return round_down(limit, facts.lot_step, facts.least_lot)


def round_down(limit: Floats, lot_step: Floats, least: Floats) -> Floats:
    """The largest lots within the limit that are whole steps, and 0 or at least `least`."""
    step = lot_step[:, None]
    if step.any():
        unit = np.where(step > 0, step, 1)
        limit = np.where(step > 0, np.floor(limit / unit * (1 + 1e-12) + 1e-7) * unit, limit)
    return np.where(limit < least * (1 - 1e-9), 0, np.maximum(limit, least))


def _quotient(amount: Floats, per_unit: Floats) -> Floats:
    shape = np.broadcast_shapes(amount.shape, per_unit.shape)
    return np.divide(amount, per_unit, out=np.full(shape, np.inf), where=per_unit > 0)
