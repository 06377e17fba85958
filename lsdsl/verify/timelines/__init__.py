"""Replays the timelines of resources whose setups carry over."""

from collections import defaultdict
from itertools import combinations

from lsdsl.plan.model import Plan
from lsdsl.plan.timelines import Schedule
from lsdsl.plant.model import Plant
from lsdsl.plant.timelines import ANY, IDLE
from lsdsl.verify.ledger import Ledger
from lsdsl.verify.timelines.campaigns import check_campaigns, check_unfinished_batches
from lsdsl.verify.timelines.periods import check_lots, check_periods
from lsdsl.verify.timelines.replay import Replay

__all__ = ["check_unfinished_batches", "replay_timelines"]


def replay_timelines(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    resources = {resource.name: resource for resource in plant.resources if resource.timeline}
    for name in sorted(plan.timelines.keys() - resources.keys()):
        ledger.flag(f"the plan has a timeline for {name}, which is not a resource whose setups carry over")
    crews, lots = defaultdict(list), defaultdict(list)
    for index, lot in ledger.lots if resources else ():
        lots[lot.resource].append((index, lot))
    for name, resource in resources.items():
        assert resource.timeline is not None
        initial = resource.timeline.initial_setup
        replay = Replay(
            plant, resource, plan.timelines.get(name, Schedule(IDLE if initial == ANY else initial)), ledger
        )
        if not replay.run():
            continue
        check_lots(replay, lots[name])
        check_periods(replay)
        check_campaigns(replay)
        if resource.timeline.setup_crew is not None:
            crews[resource.timeline.setup_crew].append(replay)
    for crew, replays in crews.items():
        for one, other in combinations(replays, 2):
            _check_crew(crew, one, other)


def _check_crew(crew: str, one: Replay, other: Replay) -> None:
    mine, theirs = ([each for each in replay.schedule.activities if each.kind == "setup"] for replay in (one, other))
    for first in mine:
        for second in theirs:
            start = max(first.start, second.start)
            if one.later(min(first.end, second.end), start):
                one.flag(f"and {other.resource.name} both need the crew {crew} at time {start:.6g}")
                return
