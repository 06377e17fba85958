"""Matches the withdrawals of one item to its supplies."""

from __future__ import annotations

import math
from bisect import insort
from collections import deque
from dataclasses import dataclass

from lsdsl.pegging.flows import NEGLIGIBLE, Flows, Link, Supply, Use
from lsdsl.plan.model import lot_label
from lsdsl.plant.items import Item
from lsdsl.verify.ledger import TOLERANCE


@dataclass(slots=True)
class _Held:
    supply: Supply
    last_period: float
    left: float


def match(flows: Flows, index: int) -> None:
    """First in, first out; but what expires first goes first, as it does in the verifier."""
    item, periods = flows.plant.items[index], flows.plant.periods
    life = math.inf if item.shelf_life is None else item.shelf_life
    shelf, decayed, entered = deque[_Held](), dict[Supply, float](), 1.0
    whole = item.name in flows.ledger.whole_demands
    reserved = _serve_whole(flows, item) if whole else {}
    for period in range(1, periods + 1):
        for held in shelf if item.decay else ():
            decayed[held.supply] = decayed.get(held.supply, 0.0) + held.left * item.decay
            held.left *= 1 - item.decay
        for supply in flows.entering.get((item.name, period), ()):
            last = period + life if supply.usable_through is None else supply.usable_through
            insort(
                shelf,
                _Held(supply, last, supply.quantity - reserved.get(supply, 0.0)),
                key=lambda held: held.last_period,
            )
            entered += supply.quantity
        for use, wanted in flows.leaving.get((item.name, period), ()):
            if whole and use.purpose == "demand":
                continue
            if (short := _take(shelf, use, period, wanted)) > TOLERANCE * entered:  # in a plan that breaks the model
                use.unserved["short"] = use.unserved.get("short", 0.0) + short
    closing = {held.supply: held.left for held in shelf}
    cut = any(flows.plant.processes[each.process].item == item.name for each in flows.plant.cuts)
    for purpose, when, amounts in (("decay", None, decayed), ("closing stock", periods, closing)):
        if links := [Link(supply, when, amount) for supply, amount in amounts.items() if amount > NEGLIGIBLE]:
            flows.end("trim" if cut else purpose, item.name, when).links += links


def _serve_whole(flows: Flows, item: Item) -> dict[Supply, float]:
    """Links each demand that is not split to the lot that the verifier found for it. Gives what that takes of each."""
    served, reserved = {each.due: each for each in flows.ledger.whole_demands[item.name]}, dict[Supply, float]()
    for use in flows.ends:
        if use.purpose != "demand" or use.item != item.name or "lost" in use.unserved:
            continue
        amount = float(item.demand[use.period - 1]) if use.period else item.initial_backlog
        lot = served.get(use.period or 0)
        use.unserved = {} if lot else {"backlog": amount}
        if lot and (candidates := flows.entering.get((item.name, lot.entered))):
            names = {each: lot_label(each.release.key) if each.release else each.source for each in candidates}
            named = [each for each in candidates if names[each] in lot.supply] or candidates
            supply = max(named, key=lambda each: (len(names[each]), each.quantity - reserved.get(each, 0.0)))
            reserved[supply] = reserved.get(supply, 0.0) + amount
            use.links.append(Link(supply, max(lot.due, lot.entered), amount))
    return reserved


def _take(shelf: deque[_Held], use: Use, period: int, wanted: float) -> float:
    """Gives what is still wanted. The solver's rounding makes no link of its own."""
    noise = NEGLIGIBLE * max(10 * wanted, 1)
    while shelf and wanted > noise:
        first = shelf[0]
        if (amount := min(wanted, first.left)) > NEGLIGIBLE:
            use.links.append(Link(first.supply, period, amount))
        first.left, wanted = first.left - amount, wanted - amount
        if first.left <= NEGLIGIBLE * max(10 * first.supply.quantity, 1):
            shelf.popleft()
    return wanted
