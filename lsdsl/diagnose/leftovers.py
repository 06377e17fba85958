"""Warnings about what a plan leaves undone."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lsdsl.diagnose.words import listed, rough
from lsdsl.diagnostics import warning
from lsdsl.outcome import Outcome
from lsdsl.verify.ledger import TOLERANCE, Ledger
from lsdsl.verify.uncertain_ledger import RiskLedger

ADVICE = (
    "it is never delivered, and costs only its `backlog_cost` until then: to forbid it, give the item "
    "`final_stock = 0`, or `max_backlog` a 0 for the last period; to price it, raise `backlog_cost` in that period"
)


def with_leftovers(outcome: Outcome) -> Outcome:
    """Adds a warning if backlog is left at the horizon."""
    plant, ledger = outcome.plant, outcome.ledger
    if ledger is None or not outcome.verified or plant.horizon.cyclic:
        return outcome
    futures: list[Ledger] = list(ledger.scenarios.values()) if isinstance(ledger, RiskLedger) else []
    closing = np.max([each.backlog[:, -1] for each in futures or [ledger]], axis=0)
    random = {process.item for process in plant.processes if process.yield_sd}
    left = []
    for index in np.flatnonzero(closing > TOLERANCE):
        item, amount = plant.items[index], closing[index]
        # Under chance some backlog is always expected. It counts where it exceeds the stock that is expected.
        by_chance = item.name in random or (item.risk is not None and item.risk.sd is not None)
        stock = np.min([each.stock[index, -1] for each in futures or [ledger]]) if by_chance else 0.0
        if amount - stock > TOLERANCE * max(1.0, item.demand.max()):
            left.append((amount, item))
    if not left:
        return outcome
    left.sort(key=lambda entry: -entry[0])
    amounts = listed([f"{rough(amount)} of `{item.name}`" for amount, item in left])
    message = f"the plan leaves backlog at the end of the horizon: {'in some scenario, ' * bool(futures)}{amounts}"
    return replace(outcome, warnings=(*outcome.warnings, warning(message, left[0][1].position, ADVICE)))
