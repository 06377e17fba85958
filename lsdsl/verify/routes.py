"""Replays timed routes."""

from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl.verify.ledger import Ledger


def replay_routes(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    if plan.routes or plant.routes:
        ledger.flag("routes cannot be verified yet")
