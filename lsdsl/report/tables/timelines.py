"""The result tables of resources whose setups carry over."""

from __future__ import annotations

from itertools import groupby

from lsdsl.outcome import Outcome
from lsdsl.plan.model import Plan
from lsdsl.plan.table import Kind, ResultTable, Row
from lsdsl.plan.timelines import Activity, Schedule
from lsdsl.verify.ledger import Ledger

TIMELINE: dict[str, Kind] = {
    "resource": "text", "kind": "text", "name": "text", "mode": "text",
    "start": "number", "end": "number", "period": "period", "quantity": "number",
}  # fmt: skip
SEQUENCES: dict[str, Kind] = {"resource": "text", "period": "period", "sequence": "text"}
CAMPAIGNS: dict[str, Kind] = {
    "resource": "text", "item": "text", "mode": "text", "first_period": "count", "last_period": "count",
    "start": "number", "end": "number", "quantity": "number", "running_time": "number",
}  # fmt: skip


def tables(outcome: Outcome, plan: Plan, ledger: Ledger) -> list[ResultTable]:
    if not plan.timelines:
        return []
    timeline: list[Row] = []
    sequences: list[Row] = []
    campaigns: list[Row] = []
    for resource, schedule in plan.timelines.items():
        for each in schedule.activities:
            quantity = each.quantity if each.kind == "run" else None
            timeline.append((resource, each.kind, each.name, each.mode, each.start, each.end, each.period, quantity))
        for period, activities in groupby(schedule.activities, key=lambda activity: activity.period):
            sequences.append((resource, period, _sequence(list(activities))))
        campaigns += [(resource, *campaign) for campaign in _campaigns(schedule)]
    return [
        ResultTable("sequences", "Sequence on each resource", SEQUENCES, sequences, summary=True),
        ResultTable("timeline", "Setups, runs and outages", TIMELINE, timeline),
        ResultTable("campaigns", "Campaigns", CAMPAIGNS, campaigns),
    ]


def _sequence(activities: list[Activity]) -> str:
    """Such as `cola 45 > soda 55`, where `>` is a setup or a stop."""
    words: list[str] = []
    for activity, before in zip(activities, [None, *activities], strict=False):
        name = activity.name if activity.mode is None else f"{activity.name} as {activity.mode}"
        if activity.kind != "run":
            words += [">", f"[{name}]" if activity.kind == "outage" else name]
            continue
        just_set_up = before is not None and before.kind == "setup" and before.name == activity.name
        words += [name] * (not just_set_up) + [f"{activity.quantity:,.2f}".rstrip("0").rstrip(".")]
    return " ".join(words)


def _campaigns(schedule: Schedule) -> list[Row]:
    """What each campaign makes within the horizon. One without a run is left out."""
    rows: list[Row] = []
    for is_run, group in groupby(schedule.activities, key=lambda activity: activity.kind == "run"):
        if is_run:
            runs = list(group)
            first, last = runs[0], runs[-1]
            totals = round(sum(run.quantity for run in runs), 9), round(sum(run.end - run.start for run in runs), 9)
            rows.append((first.name, first.mode, first.period, last.period, first.start, last.end, *totals))
    return rows
