"""Scenarios: the model is run once more for each, with some params at other values."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from lsdsl.diagnostics import Diagnostic, did_you_mean, refusal, warning
from lsdsl.language.elaboration.plant import Elaboration, elaborate
from lsdsl.language.evaluation.drafts import Draft
from lsdsl.language.evaluation.scope import Run
from lsdsl.plant.model import Plant, Scenario

DECISIONS = ("setups", "quantities")
PROBABILITY_TOLERANCE = 1e-6


def with_scenarios(base: Elaboration, params: Collection[str]) -> Plant:
    catalogue, run = base.catalogue, base.scope.run
    decisions = _decisions(base.model)
    declared = catalogue.unique(catalogue.drafts["scenario"])
    if not declared:
        if "decide_now" in base.model.positions:
            run.report.add(
                warning("`decide_now` has no effect without a `scenario`", base.model.positions["decide_now"])
            )
        return base.plant
    for draft in declared:
        for key in draft.values.keys() - {"probability", *params}:
            advice = did_you_mean(key, ["probability", *params]) or f"declare it: `param {key} = …`"
            catalogue.add(Diagnostic(f"there is no param `{key}`", draft.positions[key], advice), draft)
    drafts = catalogue.build(declared, lambda _, draft: draft)
    if run.report.errors:
        return base.plant
    total = sum(draft.values["probability"] for draft in drafts)
    _check_set(drafts, total)
    scenarios = []
    for draft in drafts:
        plant = _plant_of(draft, base, len(drafts))
        if run.report.errors:
            break
        scenarios.append(Scenario(draft.name, draft.position, draft.values["probability"] / total, plant))
    return replace(base.plant, scenarios=tuple(scenarios), decide_now=decisions)


def _decisions(model: Draft) -> tuple[str, ...]:
    if "decide_now" not in model.values:
        return DECISIONS
    for word, position in model.values["decide_now"]:
        if word not in DECISIONS:
            message = f"`decide_now` takes `setups` and `quantities`, not `{word}`"
            raise refusal(message, position, did_you_mean(word, DECISIONS))
    return tuple(dict.fromkeys(word for word, _ in model.values["decide_now"]))


def _check_set(drafts: list[Draft], total: float) -> None:
    if abs(total - 1) > PROBABILITY_TOLERANCE:
        message = f"the probabilities of the scenarios add up to {total:.9g}, not 1"
        raise refusal(message, drafts[-1].positions["probability"], "a fraction such as 1 / 3 is exact")


def _plant_of(draft: Draft, base: Elaboration, count: int) -> Plant:
    first = base.scope.run
    overrides = {**first.overrides, **{key: value for key, value in draft.values.items() if key != "probability"}}
    notes = (f"in scenario `{draft.name}`",)
    run = Run(first.program, first.root, overrides, first.report, first.main_file, notes=notes, in_scenario=True)
    run.spellings = first.spellings
    plant = elaborate(run, base.plant.name).plant
    for meter in (run.budget.size, run.budget.work):
        meter.foresee(meter.spent * count, draft.position)
    if not first.report.errors:
        for (what, ours), theirs in zip(_outline(base.plant).items(), _outline(plant).values(), strict=True):
            if ours != theirs:
                advice = "a scenario may change numbers, but not what is declared or its order"
                raise refusal(f"scenario `{draft.name}` changes the model's {what}", draft.position, advice)
    return plant


def _outline(plant: Plant) -> dict[str, object]:
    return {
        "horizon": plant.horizon,
        "items": [item.name for item in plant.items],
        "resources": [resource.name for resource in plant.resources],
        "ways to make, buy or ship": [process.key for process in plant.processes],
        "routes": [(route.label, [step.name for step in route.steps]) for route in plant.routes],
        "families": [(family.name, family.resource) for family in plant.families],
        "lanes": [lane.name for lane in plant.lanes],
        "fleets": [(fleet.name, list(fleet.site_index)) for fleet in plant.fleets],
        "storages": [storage.name for storage in plant.storages],
        "vars": [variable.label for variable in plant.rules.variables],
        "priorities": plant.rules.priorities,
    }
