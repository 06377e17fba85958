"""Verifies a plan under uncertainty, and gives its exact expected cost."""

import numpy as np

from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl.verify.uncertain.expectation import replay_future
from lsdsl.verify.uncertain.scenarios import replay_scenarios
from lsdsl.verify.uncertain_ledger import RiskLedger


def verify_expectation(plant: Plant, plan: Plan) -> RiskLedger:
    with np.errstate(all="ignore"):
        if plant.scenarios:
            ledger = replay_scenarios(plant, plan)
        else:
            ledger = replay_future(plant, plan)
            if plan.scenarios:
                ledger.flag("the plan has scenarios and the model has none")
    if not np.isfinite(ledger.total):
        ledger.flag("the plan's expected cost is not a number")
    return ledger
