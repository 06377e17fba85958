"""What plant location and (l,S) inequalities need of a plant."""

from __future__ import annotations

import numpy as np

from lsdsl.formulate.echelon import Explosion
from lsdsl.formulate.facts import Facts
from lsdsl.solving.job import Verdict
from lsdsl_backends.program import Flags


def lot_sized(facts: Facts, explosion: Explosion) -> Flags:
    """The processes that have setups and whose item has a net requirement."""
    with_setups = facts.needs_setup.any(axis=1) | facts.on_timeline
    return with_setups & explosion.requirement.any(axis=1)[facts.process_item]


def has_lot_sizing(facts: Facts) -> Verdict:
    explosion = Explosion(facts)
    items = np.unique(facts.process_item[lot_sized(facts, explosion)])
    if not len(items):
        return Verdict(False, "no item has both setups and a net requirement")
    reason = f"{len(items):,} of {len(facts.plant.items):,} items have setups and a net requirement"
    if on_echelon := np.isin(items, explosion.component).sum():
        reason += f", {on_echelon:,} of them on echelon stock"
    return Verdict(True, reason)
