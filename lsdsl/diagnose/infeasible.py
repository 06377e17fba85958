"""Gathers, for a plant with no plan, what conflicts and what would mend it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from lsdsl.diagnose.conflicts import conflict, eased, first_true, to_waive
from lsdsl.diagnose.demands import Demand, demands_of, waived
from lsdsl.diagnose.editing import edited
from lsdsl.diagnose.elastic import KINDS, least_changes
from lsdsl.diagnose.loops import Loop, is_stocked, loops_of, needed_items, opened, unfed
from lsdsl.diagnose.supply import Supply
from lsdsl.diagnose.trials import Change, Trials
from lsdsl.diagnose.words import listed
from lsdsl.diagnostics import Position
from lsdsl.plant.model import Plant

MOST_RELIEFS = 4
LARGEST_CONFLICT = 40  # more than this explains nothing
# These mend most plants, so they come before the search for the conflict, which takes many solves.
USUAL = (("resources", "capacity"), ("items", "demand"), ("orders", "due"))


@dataclass(frozen=True, eq=False)
class Relief:
    """A change to the model, which a verified plan of `plant` has shown to be enough."""

    summary: str
    steps: tuple[str, ...]  # each change with its place
    plant: Plant
    freeze: int
    least: bool
    position: Position | None = None


@dataclass
class Findings:
    """Filled in step by step, so that whatever ends the search leaves what it has found."""

    reliefs: list[Relief] = field(default_factory=list)  # each is enough by itself
    conflict: list[Demand] = field(default_factory=list)
    scenarios: list[str] = field(default_factory=list)  # that have no plan even on their own
    loops: list[Loop] = field(default_factory=list)  # in the bill of materials, that nothing feeds
    doubtful: bool = False  # without its costs the plant has a plan, so the solver was misled


def investigate(plant: Plant, trials: Trials, findings: Findings) -> None:
    _blame_loops(plant, trials, findings)
    if trials.freeze and trials.has_plan(plant, freeze=0):
        findings.reliefs.append(_shorter_freeze(plant, trials))
    if trials.has_plan(plant):
        findings.doubtful = not trials.freeze
        return
    if trials.clock.expired():
        return
    demands = demands_of(plant)
    stretched: dict[tuple[str | int, str], bool] = {}  # by kind of demand: whether an elastic solve relieved it

    def offer(changes: Sequence[Change]) -> bool:
        if changes:
            findings.reliefs.append(_relief(_changed(plant, changes), changes, trials))
        return bool(changes)

    for demand in demands:
        if demand.kind in USUAL and demand.kind not in stretched:
            stretched[demand.kind] = offer(_stretched(plant, demand, trials))
    suspects = conflict(plant, demands, trials)
    if len(suspects) <= LARGEST_CONFLICT and not trials.clock.expired():
        findings.conflict = suspects
    for demand in suspects:
        if len(findings.reliefs) < MOST_RELIEFS and not trials.clock.expired():
            if demand.kind not in stretched:
                stretched[demand.kind] = offer(_stretched(plant, demand, trials))
            if not stretched[demand.kind]:
                offer(eased(plant, demand, trials))
    if not findings.reliefs and not trials.clock.expired():
        findings.reliefs += filter(None, [_joint_relief(plant, demands, trials)])
    findings.scenarios += _impossible_scenarios(plant, trials)


def _blame_loops(plant: Plant, trials: Trials, findings: Findings) -> None:
    """A loop that is needed and has nothing to start from is plainly a cause. Of any other, a trial must show it."""
    for future in [scenario.plant for scenario in plant.scenarios] or [plant]:
        supply = Supply(future)
        if loops := unfed(supply, loops_of(supply)):
            needed = needed_items(supply)
            wanted = [loop for loop in loops if not needed.isdisjoint(loop.items)]
            findings.loops = [loop for loop in wanted if not is_stocked(supply, loop)]
            if not findings.loops and trials.has_plan(opened(plant, wanted or loops)):
                findings.loops = wanted or loops
        if findings.loops or trials.clock.expired():
            return


def _stretched(plant: Plant, demand: Demand, trials: Trials) -> list[Change]:
    """The least changes to all demands of this one's kind. Uncertainty does not combine with elastic plants."""
    kinds = () if plant.uncertain else KINDS.get(demand.kind, ())
    return next(filter(None, (least_changes(plant, kind, trials) for kind in kinds)), [])


def _joint_relief(plant: Plant, demands: Sequence[Demand], trials: Trials) -> Relief | None:
    """Where no one change is enough: each of several in turn, as small as it can be while the later ones are waived."""
    pending = to_waive(plant, demands, trials)
    changes: list[Change] = []
    while pending:
        demand = pending[0]
        later = [each for each in pending if each.kind != demand.kind]
        if not (step := _stretched(waived(plant, later), demand, trials)):
            later = pending[1:]
            step = [] if trials.has_plan(waived(plant, later)) else eased(waived(plant, later), demand, trials)
        plant, pending = _changed(plant, step), later
        changes += step
    return _relief(plant, changes, trials) if changes and trials.has_plan(plant) else None


def _changed(plant: Plant, changes: Sequence[Change]) -> Plant:
    return edited(plant, (change.edit for change in changes))


def _relief(changed: Plant, changes: Sequence[Change], trials: Trials) -> Relief:
    summary = listed([change.summary for change in changes])
    steps = tuple(f"{change.position}: {change.detail}" for change in changes)
    return Relief(summary, steps, changed, trials.freeze, all(change.least for change in changes), changes[0].position)


def _shorter_freeze(plant: Plant, trials: Trials) -> Relief:
    thawed = first_true(0, trials.freeze, lambda count: bool(trials.has_plan(plant, trials.freeze - count)))
    kept = trials.freeze - thawed
    summary = f"only {kept} of the {trials.freeze} frozen periods can be kept" if kept else "no period can be frozen"
    return Relief(summary, (f"use --freeze {kept}",), plant, kept, not trials.clock.expired())


def _impossible_scenarios(plant: Plant, trials: Trials) -> Iterator[str]:
    return (scenario.name for scenario in plant.scenarios if trials.has_plan(scenario.plant, freeze=0) is False)
