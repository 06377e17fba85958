"""Lowers a plant under uncertainty to certain futures, which the ordinary formulation then takes.

What needs SciPy's special functions is imported on demand, so that a certain plant does not wait for them.
"""

from __future__ import annotations

from lsdsl.formulate.folding import folded
from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl.uncertain.lowering import Lowering
from lsdsl.uncertain.robust import with_protected_stocks
from lsdsl.uncertain.scope import check_scope
from lsdsl.verify import verify
from lsdsl.verify.ledger import Ledger


def lower(plant: Plant, decided: Ledger | None = None) -> Lowering:
    """`decided` is a plan whose first stage the scenarios keep. Raises ModelError for what does not combine."""
    if plant.uncertain:
        check_scope(plant)
        plant = with_protected_stocks(plant)
    if not plant.uncertain:
        return Lowering(folded(plant))
    from lsdsl.uncertain.equivalent import DeterministicEquivalent

    return DeterministicEquivalent(plant, decided)


def check_plan(plant: Plant, plan: Plan) -> Ledger:
    """Verifies and costs a plan of any plant."""
    if not plant.uncertain:
        return verify(plant, plan)
    from lsdsl.verify.uncertain import verify_expectation

    check_scope(plant)
    return verify_expectation(plant, plan)
