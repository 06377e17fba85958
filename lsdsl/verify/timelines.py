"""Replays the timelines of resources whose setups carry over."""

from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl.verify.ledger import Ledger


def replay_timelines(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    if plan.timelines or any(resource.timeline for resource in plant.resources):
        ledger.flag("timelines cannot be verified yet")
