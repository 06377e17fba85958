"""Material requirements planning: each level's net requirements become lots, and those the next level's demand."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lsdsl.formulate.facts import Facts
from lsdsl.formulate.shifting import delayed
from lsdsl.search.construction.cutting import cut_for_pieces
from lsdsl.search.construction.dixon_silver import DixonSilver, Stream
from lsdsl.search.construction.levelling import level
from lsdsl.search.construction.loading import Loading
from lsdsl.search.construction.priority import Rule
from lsdsl.search.construction.whole_demands import mend_whole_demands
from lsdsl.search.drafting.stocks import freshness, goods_moved
from lsdsl.search.structure import Structure
from lsdsl_backends.program import Flags, Floats

# Beyond this share of a resource's capacity, an item's requirement goes to its next way.
FULL = 0.85
ROUNDS = 3


class Policy(NamedTuple):
    rule: Rule | None  # None is lot for lot
    overtime_first: bool = False  # rather than working ahead
    cautious_periods: int = 0  # lot for lot, while components may be short
    safety: bool = True
    setup_weight: float = 1.0
    usable_share: float = 1.0  # of each capacity
    hard_demand_only: bool = False


def plan_requirements(loading: Loading, structure: Structure, policy: Policy, should_stop: Callable[[], bool]) -> bool:
    """False if it was stopped."""
    problem, facts = loading.problem, loading.problem.facts
    _meet_quotas(loading)
    ways = _ways(loading, structure)
    for depth in range(int(structure.levels.max(initial=-1)) + 1):
        for packing in facts.cutters.packings:
            if structure.levels[facts.process_item[packing.process]] == depth:
                cut_for_pieces(loading, packing)
        # Levelling can leave goods to perish or decay, and a further round makes up for that.
        for _ in range(ROUNDS if facts.items.have("disposable").any() or facts.items.numbers("decay").any() else 1):
            wanted = _net_requirements(facts, loading.released, policy)
            due = np.flatnonzero((structure.levels == depth) & wanted.any(axis=1)).tolist()
            if not (items := [item for item in due if ways[item]]):
                break
            for resource, own in _assign(loading, items, ways, wanted, policy).items():
                if should_stop():
                    return False
                first_row = None if resource < 0 else resource * problem.periods
                DixonSilver(loading, own, first_row, policy.overtime_first).run(policy.rule, policy.cautious_periods)
            stand_ins = {way: sorted(ways[item], key=way.__ne__) for item in items for way in ways[item]}
            level(loading, list(stand_ins), stand_ins, policy.overtime_first)
        _keep_demands_whole(loading, structure.levels == depth, ways, policy)
    return True


def _keep_demands_whole(loading: Loading, chosen: Flags, ways: dict[int, list[int]], policy: Policy) -> None:
    facts = loading.problem.facts
    whole = chosen & ~facts.items.have("split_demand")
    if policy.hard_demand_only:
        whole &= ~(facts.items.have("backlog_cost") | facts.items.have("lost_sale_cost"))
    if whole.any():
        others = goods_moved(facts, loading.released)[1] + facts.min_stock
        others[:, 0] += facts.items.numbers("initial_backlog")
        for index in np.flatnonzero(whole).tolist():
            mend_whole_demands(loading, index, ways[index], bool(others[index].any()))


def _meet_quotas(loading: Loading) -> None:
    """A rule that making nothing would break gets a lot that counts towards it."""
    quotas = [row for row in range(loading.problem.facts.available.size, len(loading.room)) if loading.room[row] < 0]
    for row in quotas:
        for cell in loading.members(row):
            _, unit, setup = next(entry for entry in loading.entries(cell) if entry[0] == row)
            missing = -loading.room[row] - loading.extra[row]
            if missing > 1e-9 and (unit < 0 or (unit == 0 and setup < 0 and not loading.quantity[cell])):
                amount = loading.rounded(cell, missing / -unit if unit else 1e-6)
                loading.add(cell, min(amount, loading.fits(cell, overtime=True)))


def _ways(loading: Loading, structure: Structure) -> dict[int, list[int]]:
    """By item, the cheapest first. A way that lives off a component's fixed supply is only a last resort."""
    problem, facts = loading.problem, loading.problem.facts
    cells, links = loading.cells.reshape(-1, problem.periods), facts.components
    usable = ~structure.closes_loop & (cells["most"] > 0).any(axis=1)
    limited = np.zeros(len(cells), dtype=bool)
    limited[links.process[~np.isin(links.item, facts.process_item[usable])]] = True
    order = np.lexsort((cells["unit_time"].mean(axis=1), cells["unit_cost"].mean(axis=1) / facts.yields, limited))
    ways: dict[int, list[int]] = defaultdict(list)
    for way in order[usable[order]].tolist():
        known = ways[int(facts.process_item[way])]
        if not (limited[way] and known and not limited[known[0]]):
            known.append(way)
    return ways


def _net_requirements(facts: Facts, released: Floats, policy: Policy) -> Floats:
    """By item and period: what has to enter stock beyond these lots."""
    items, (entering, used) = facts.items, goods_moved(facts, released)
    demand, floor = items.series("demand").copy(), items.series("min_stock")
    demand[:, 0] += items.numbers("initial_backlog")
    if policy.hard_demand_only:
        demand -= facts.most_lost
        demand[items.have("backlog_cost") & ~items.have("max_backlog")] = 0
    if policy.safety:
        floor = np.maximum(floor, items.series("safety_stock") * (items.series("safety_cost") > 0))
    whole = _whole_demands(facts, entering, demand)
    change, fresh, kept = entering + whole - used - demand, freshness(facts, entering), 1 - items.numbers("decay")
    wanted, stock = np.zeros(change.shape), items.numbers("initial_stock")
    for now in range(facts.periods):
        stock = np.minimum(stock + change[:, now], fresh[:, now] + floor[:, now])
        wanted[:, now] = np.maximum(floor[:, now] - stock, 0)
        stock = (stock + wanted[:, now]) * kept
    return np.where(wanted > 1e-9, wanted, 0) + whole


def _whole_demands(facts: Facts, entering: Floats, demand: Floats) -> Floats:
    """The demands that may not be split, and for which nothing in stock is large enough."""
    unserved = np.zeros(demand.shape)
    for index in np.flatnonzero(~facts.items.have("split_demand")):
        lots = [facts.plant.items[index].initial_stock]
        for now, amount in enumerate(demand[index].tolist()):
            lots.append(entering[index, now])
            if (lot := next((at for at, left in enumerate(lots) if left >= amount * (1 - 1e-9)), None)) is None:
                unserved[index, now] = amount
            else:
                lots[lot] -= amount
    return unserved


def _assign(
    loading: Loading, items: list[int], ways: dict[int, list[int]], wanted: Floats, policy: Policy
) -> dict[int, list[Stream]]:
    """Shares each requirement among its ways, and gives the streams by resource. Items with no choice go first."""
    facts, periods = loading.problem.facts, loading.periods
    cells, total = loading.cells.reshape(-1, periods), wanted.sum(axis=1)
    free = FULL * np.array(loading.room[: facts.available.size]).reshape(-1, periods).sum(axis=1)
    streams: dict[int, list[Stream]] = defaultdict(list)
    for item in sorted(items, key=lambda item: (len(ways[item]), -total[item])):
        left, shares = 1.0, dict.fromkeys(ways[item], 0.0)
        loads = {way: total[item] / facts.yields[way] * cells["unit_time"][way].mean() for way in shares}
        whole = next(
            (way for way, load in loads.items() if not load or load <= free[facts.process_resource[way]]), None
        )
        for way in shares if whole is None else [whole]:
            resource = facts.process_resource[way]
            shares[way] = min(left, max(free[resource], 0) / loads[way]) if loads[way] else left
            left -= shares[way]
        shares[max(shares, key=shares.__getitem__)] += left
        if any(_is_dated(facts, way) for way in shares):
            for way, part in _by_validity(facts, shares, wanted[item]).items():
                if part.max() > 1e-9:
                    streams[int(facts.process_resource[way])].append(_stream(loading, way, part, policy))
            continue
        # What is due before a way can deliver goes to the quickest.
        quickest = min(shares, key=facts.lead_time.__getitem__)
        parts = {way: share * wanted[item] for way, share in shares.items()}
        for way, part in parts.items():
            if facts.lead_time[way] > facts.lead_time[quickest]:
                early = slice(loading.problem.frozen_periods + facts.lead_time[way])
                parts[quickest][early] += part[early]
                part[early] = 0
        for way, part in parts.items():
            if part.max() > 1e-9:
                if loads[way]:
                    free[facts.process_resource[way]] -= shares[way] * loads[way]
                streams[int(facts.process_resource[way])].append(_stream(loading, way, part, policy))
    return streams


def _is_dated(facts: Facts, way: int) -> bool:
    process = facts.plant.processes[way]
    return process.valid_from is not None or process.valid_until is not None


def _by_validity(facts: Facts, shares: dict[int, float], wanted: Floats) -> dict[int, Floats]:
    """Each requirement goes to the first way that can bring it on time, or else as little early or late as can be."""
    ways, now = sorted(shares, key=lambda way: -shares[way]), np.arange(facts.periods)
    arrives = delayed(facts.max_lot[ways], facts.lead_time[ways]) > 0
    parts = np.zeros(arrives.shape)
    for due in np.flatnonzero(wanted):
        distance = np.where(arrives, np.where(now <= due, due - now, now), np.inf)
        way, period = np.unravel_index(np.argmin(distance), distance.shape)
        parts[way, period] += wanted[due] * arrives[way, period]
    return dict(zip(ways, parts, strict=True))


def _stream(loading: Loading, way: int, wanted: Floats, policy: Policy) -> Stream:
    """What is due before anything can arrive is released at once."""
    facts, periods, first = loading.problem.facts, loading.periods, loading.problem.frozen_periods
    cells, item = loading.cells[way * periods : (way + 1) * periods], facts.plant.items[facts.process_item[way]]
    lead, output = int(facts.lead_time[way]), float(facts.yields[way])
    releases, holding = delayed(np.array([wanted / output, item.holding_cost * output]), -lead)
    releases[:first] = 0
    if first + lead < periods:
        releases[first] += wanted[: first + lead].sum() / output
    return Stream(
        way * periods,
        releases.tolist(),
        (np.cumsum(holding) - holding).tolist(),
        (policy.setup_weight * cells["setup_cost"]).tolist(),
        float(cells["unit_time"].mean()),
        float(cells["setup_time"].mean()),
        0 if item.decay else periods if item.shelf_life is None else item.shelf_life,
    )
