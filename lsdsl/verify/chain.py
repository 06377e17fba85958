"""Checks bounded profiles, shelf life, storage and vehicles."""

from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl.verify.ledger import Ledger


def replay_spread_work(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    if any(use.max_profile for process in plant.processes for use in process.uses):
        ledger.flag("bounded profiles cannot be verified yet")


def check_chain(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    if plant.storages or plant.lanes or any(item.shelf_life is not None for item in plant.items):
        ledger.flag("shelf life, storage and lanes cannot be verified yet")
