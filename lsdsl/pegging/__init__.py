"""Ties each use of an item to the lots and stock that serve it, first in first out and through all levels."""

from __future__ import annotations

from lsdsl.pegging.flows import Flows
from lsdsl.pegging.matching import match
from lsdsl.pegging.tracing import Pegging
from lsdsl.plan.model import Plan
from lsdsl.verify.ledger import Ledger
from lsdsl.verify.uncertain_ledger import RiskLedger


def futures(plan: Plan, ledger: Ledger) -> dict[str | None, tuple[Plan, Ledger]]:
    """Each scenario's plan and ledger by its name, or else the only ones under None."""
    if isinstance(ledger, RiskLedger) and ledger.scenarios:
        return {name: (plan.scenarios.get(name, plan), part) for name, part in ledger.scenarios.items()}
    return {None: (plan, ledger)}


def peg(plan: Plan, ledger: Ledger) -> Pegging:
    """Of one future."""
    flows = Flows(plan, ledger)
    for index in range(len(ledger.plant.items)):
        match(flows, index)
    return Pegging(flows)
