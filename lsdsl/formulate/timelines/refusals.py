"""The combinations of rules that have no meaning on a timeline."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from lsdsl.diagnostics import Position, refusal
from lsdsl.formulate.timelines.line import Line
from lsdsl.plant.processes import Process


def refuse_meaningless(lines: list[Line]) -> None:
    crews: dict[str | None, Line] = {}
    for line in lines:
        resource, rules = line.resource, line.rules
        if resource.units is not None and line.shares_crew:
            message = f"`units` cannot be combined with a shared `setup_crew` on `{resource.name}`"
            raise refusal(message, resource.units.position, "a crew needs fixed times: give a plain `capacity`")
        for process in line.processes:
            if process.uses[0].profile or process.uses[0].max_profile:
                message = f"a `profile` cannot be combined with `setups = carry_over` on `{resource.name}`"
                raise refusal(message, process.position, "a run takes its time at once: give `time` instead")
            if process.max_rate and not process.min_rate and line.effort_is_rewarded and np.isinf(line.available).any():
                message = f"a rule rewards load, and nothing limits how long `{process.label}` can run"
                raise refusal(
                    message, process.position, "give it a `min_rate` above 0, or the resource a `max_overtime`"
                )
            _refuse_decaying_batch(line, process)
        _refuse_endless_run(line)
        if (line.available > line.capacity).any() and (line.shares_crew or rules.outages):
            rule = "a shared `setup_crew`" if line.shares_crew else "an `outage`"
            message = f"`overtime_cost` cannot be combined with {rule} on `{resource.name}`"
            raise refusal(message, resource.position, "overtime would move every later time: add it to `capacity`")
        first = crews.setdefault(rules.setup_crew, line)
        if line.shares_crew and not np.allclose(first.capacity, line.capacity, rtol=1e-12, atol=0):
            message = f"`{first.resource.name}` and `{resource.name}` share a `setup_crew`, but their timelines differ"
            raise refusal(message, resource.position, "give them the same `capacity`")
        _refuse_other_work(line)


def _refuse_endless_run(line: Line) -> None:
    if line.picks_one_rate.any() and np.isinf(line.available).any():
        process = line.processes[int(line.picks_one_rate.argmax())]
        message = f"`constant_rate` cannot be combined with unlimited overtime on `{line.resource.name}`"
        raise refusal(message, process.position, "give the resource a `max_overtime`, and its `units` a `max`")


def _refuse_decaying_batch(line: Line, process: Process) -> None:
    campaign = process.campaign
    if campaign and campaign.batch and campaign.available == "by_batch":
        for part in (each for each in process.co_products if each.by_period is not None):
            message = f"`available = by_batch` cannot be combined with a `quantity` of `{part.item}` that varies"
            raise refusal(message, part.position, "a batch may span periods: give one number")
        for part in (each for each in process.co_products if process.delay(each) != process.lead_time):
            message = f"`available = by_batch` cannot be combined with an `after` for `{part.item}`"
            raise refusal(message, part.position, "a batch is complete at one time: leave one out")
        for name in (process.item, *(each.item for each in process.co_products)):
            if line.facts.plant.item(name).decay:
                message = f"`available = by_batch` cannot be combined with the `decay` of `{name}`"
                raise refusal(message, campaign.position, "a batch would shrink before it is whole: leave one out")


def _refuse_other_work(line: Line) -> None:
    """Work that is no run goes into the pauses, so the timeline must be free to have them."""
    rules = line.rules
    strict = {
        f"`idle = {rules.idle}`": rules.idle != "keeps_setup",
        "`all_or_nothing`": rules.all_or_nothing,
        "an `outage`": bool(rules.outages),
    }
    for rule in (rule for rule, holds in strict.items() if holds):
        for what, position in _other_work(line):
            message = f"{what} has no place on the timeline of `{line.resource.name}`, which has {rule}"
            raise refusal(message, position, "put that work on a resource of its own")


def _other_work(line: Line) -> Iterator[tuple[str, Position]]:
    plant, name = line.facts.plant, line.resource.name
    for process in plant.processes:
        for use in process.uses:
            takes_time = use.time.any() or use.setup_time.any() or use.profile or use.max_profile
            if use.resource == name != process.resource and takes_time:
                yield f"`uses {name}`", use.position
    if line.resource.units is not None:
        yield "`units`", line.resource.units.position
    yield from (("`maintenance`", each.position) for each in line.resource.maintenance)
    for family in plant.families:
        if family.resource == name and family.setup_time.any():
            yield "a family's `setup_time`", family.position
    for route in plant.routes:
        if any(machine.resource == name for step in route.steps for machine in step.machines):
            yield "a route's step", route.position
