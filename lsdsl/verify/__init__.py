"""Replays a Plan against its Plant, and costs it. Nothing here is shared with the formulations."""

import numpy as np

from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl.verify.batches import check_batches, replay_batches
from lsdsl.verify.cutting import check_patterns
from lsdsl.verify.cycles import verify_cycles
from lsdsl.verify.ledger import Ledger
from lsdsl.verify.logistics import check_lanes, check_storage
from lsdsl.verify.lots import replay_families, replay_lots, replay_open_orders
from lsdsl.verify.orders import replay_orders
from lsdsl.verify.profiles import replay_spread_work, spread_unstated_work
from lsdsl.verify.queues import replay_queues
from lsdsl.verify.resources import check_capacity, replay_maintenance, replay_units
from lsdsl.verify.routes import replay_routes
from lsdsl.verify.rules import check_rules
from lsdsl.verify.shelf_life import check_shelf_life
from lsdsl.verify.stocks import replay_stocks
from lsdsl.verify.tanks import fill_tanks
from lsdsl.verify.timelines import check_unfinished_batches, replay_timelines
from lsdsl.verify.tours import check_tours
from lsdsl.verify.whole_demands import check_whole_demands

STEPS = (
    replay_units,
    replay_maintenance,
    replay_orders,
    replay_lots,
    check_patterns,
    replay_open_orders,
    replay_queues,
    replay_batches,
    replay_spread_work,
    replay_routes,
    replay_families,
    replay_timelines,
    replay_stocks,
    check_unfinished_batches,
    spread_unstated_work,
    check_shelf_life,
    check_whole_demands,
    fill_tanks,
    check_storage,
    check_lanes,
    check_tours,
    check_batches,
    check_capacity,
    check_rules,
)


def verify(plant: Plant, plan: Plan) -> Ledger:
    if plant.horizon.cyclic:
        return verify_cycles(plant, plan)
    ledger = Ledger(plant)
    if plan.cycles:
        ledger.flag("the plan is a cyclic schedule, and the model has periods")
        return ledger
    if plan.periods != plant.periods:
        ledger.flag(f"the plan has {plan.periods} periods and the model has {plant.periods}")
        return ledger
    with np.errstate(all="ignore"):
        for step in STEPS:
            step(plant, plan, ledger)
    if not np.isfinite(ledger.total):
        ledger.flag("the plan holds numbers that are too large to cost")
    return ledger
