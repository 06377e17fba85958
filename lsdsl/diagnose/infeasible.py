"""Gathers, for a plant with no plan, what conflicts and what would mend it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from lsdsl.diagnose.conflicts import conflict, eased, first_true, joint_relief
from lsdsl.diagnose.demands import Demand, demands_of
from lsdsl.diagnose.elastic import KINDS, late_demand, least_relief
from lsdsl.diagnose.trials import Relief, Trials
from lsdsl.plant.model import Plant

MOST_RELIEFS = 5
LARGEST_CONFLICT = 40  # more than this explains nothing


@dataclass
class Findings:
    """Filled in step by step, so that whatever ends the search leaves what it has found."""

    reliefs: list[Relief] = field(default_factory=list)  # each is enough by itself
    conflict: list[Demand] = field(default_factory=list)
    scenarios: list[str] = field(default_factory=list)  # that have no plan even on their own
    doubtful: bool = False  # without its costs the plant has a plan, so the solver was misled


def investigate(plant: Plant, trials: Trials, findings: Findings) -> None:
    if trials.freeze and trials.has_plan(plant, freeze=0):
        findings.reliefs.append(_shorter_freeze(plant, trials))
    if trials.has_plan(plant):
        findings.doubtful = not trials.freeze
        return
    demands = demands_of(plant)
    covered: dict[str, bool] = {}  # by property: whether an elastic solve found its relief

    def stretch(name: str) -> None:
        if name in KINDS and name not in covered and not plant.uncertain:
            relief = least_relief(plant, late_demand, trials) if name == "demand" else None
            relief = relief or least_relief(plant, KINDS[name], trials)
            covered[name] = relief is not None
            findings.reliefs += [relief] if relief else []

    # These two mend most plants, so they come before the search for the conflict, which takes many solves.
    for name in ("capacity", "demand"):
        if any(demand.field == name for demand in demands):
            stretch(name)
    suspects = conflict(plant, demands, trials)
    if len(suspects) <= LARGEST_CONFLICT and not trials.clock.expired():
        findings.conflict = suspects
    for demand in suspects:
        if len(findings.reliefs) < MOST_RELIEFS and not trials.clock.expired():
            stretch(demand.field)
            if not (covered.get(demand.field) and demand.path[0] != "storages"):
                findings.reliefs += filter(None, [eased(plant, [demand], trials)])
    if not findings.reliefs:
        findings.reliefs += filter(None, [joint_relief(plant, demands, trials)])
    findings.scenarios += _impossible_scenarios(plant, trials)


def _shorter_freeze(plant: Plant, trials: Trials) -> Relief:
    thawed = first_true(0, trials.freeze, lambda count: bool(trials.has_plan(plant, trials.freeze - count)))
    kept = trials.freeze - thawed
    summary = f"only {kept} of the {trials.freeze} frozen periods can be kept" if kept else "no period can be frozen"
    return Relief(summary, (f"use --freeze {kept}",), plant, kept, not trials.clock.expired())


def _impossible_scenarios(plant: Plant, trials: Trials) -> Iterator[str]:
    return (scenario.name for scenario in plant.scenarios if trials.has_plan(scenario.plant, freeze=0) is False)
