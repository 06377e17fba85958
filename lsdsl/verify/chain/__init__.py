"""Checks bounded profiles, shelf life, storage and vehicles."""

from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl.verify.chain.logistics import check_lanes, check_storage
from lsdsl.verify.chain.shelf_life import check_shelf_life
from lsdsl.verify.chain.work import replay_spread_work, spread_unstated_work
from lsdsl.verify.ledger import Ledger

__all__ = ["check_chain", "replay_spread_work"]


def check_chain(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    spread_unstated_work(plant, plan, ledger)
    check_shelf_life(plant, ledger)
    check_storage(plant, ledger)
    check_lanes(plant, ledger)
