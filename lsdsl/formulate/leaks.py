"""Warns where another solver's integrality tolerance would let a lot through without its setup."""

from __future__ import annotations

import numpy as np

from lsdsl.diagnostics import Diagnostic, warning
from lsdsl.formulate.echelon import Explosion
from lsdsl.formulate.formulation import Formulation

# The default of GLPK, Gurobi and CPLEX; HiGHS and SCIP are ten times as strict.
INTEGRALITY_TOLERANCE = 1e-5
NOTICEABLE_SHARE = 0.1


def leak_warnings(model: Formulation) -> list[Diagnostic]:
    facts = model.facts
    big_m = np.where(model.gated & np.isfinite(model.lot_limit), model.lot_limit, 0).max(axis=1, initial=0)
    if not big_m.any():
        return []
    amounts = (Explosion(facts).requirement, facts.demand, facts.items.series("optional_demand"))
    smallest = np.min([amount.min(axis=1, where=amount > 0, initial=np.inf) for amount in amounts], axis=0)
    smallest = smallest[facts.process_item]
    leaky = np.flatnonzero(big_m * facts.yields * INTEGRALITY_TOLERANCE >= NOTICEABLE_SHARE * smallest)
    if not len(leaky):
        return []
    first, process = leaky[0], model.plant.processes[leaky[0]]
    return [
        warning(
            f"the big-M of `{process.label}` could leak: its lots may reach {big_m[first]:.6g}, so a solver's "
            f"integrality tolerance can let a requirement of {smallest[first]:.6g} through without a setup",
            process.position,
            "give it a `max_lot`, tighten the solver's integrality tolerance, or use `lsdsl solve`, which guards "
            "against this; `lsdsl check --solution` verifies another solver's answer",
            [f"the same holds for {len(leaky) - 1:,} more"] if len(leaky) > 1 else [],
        )
    ]
