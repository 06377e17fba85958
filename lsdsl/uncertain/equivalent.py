"""The deterministic equivalent of a plant under uncertainty."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

import numpy as np

from lsdsl.diagnostics import refusal
from lsdsl.formulate.builder import Builder
from lsdsl.formulate.echelon import Echelons
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.limits import lot_limits
from lsdsl.formulate.plant_location import add_plant_location
from lsdsl.formulate.recipe import Frozen, Recipe
from lsdsl.formulate.separation import Separator as LotSizingSeparator
from lsdsl.solving.job import Compiled, Job
from lsdsl.strategies.cutting import add_root_cuts
from lsdsl.uncertain.curves import Curves, Separator
from lsdsl.uncertain.cycles import Cycles
from lsdsl.uncertain.future import Future
from lsdsl.uncertain.limits import common_limits, entangled_items, shared_setups, too_late, with_margins
from lsdsl.uncertain.scenarios import join, share_setups
from lsdsl_backends.program import Floats, Program, Rows


@dataclass(frozen=True, eq=False)
class Equivalent:
    """Both programs are relaxations until their separators find nothing. The full one starts with the core."""

    model: Formulation
    core: Program  # all that a plan needs
    full: Program  # with what tightens the relaxation
    core_separators: list[Separator]
    separators: list[Separator]
    cycles: list[Cycles]

    @property
    def compiled(self) -> Compiled:
        return Compiled(self.model, self.full)


def futures_of(job: Job) -> list[Future]:
    plant, frozen = job.plant, job.recipe.frozen
    if not plant.scenarios:
        future = Future(plant, Recipe(frozen=frozen))
        if frozen and (dynamic := [each.item for each in future.forecasts if each.dynamic]):
            message = f"`static_dynamic` replenishment of `{dynamic[0].name}` cannot be combined with frozen periods"
            raise refusal(message, dynamic[0].position, "its quantities are not fixed by a plan")
        return [future]
    futures = []
    for scenario in plant.scenarios:
        own = frozen and Frozen(frozen.plan.scenarios.get(scenario.name, frozen.plan), frozen.periods)
        futures.append(Future(scenario.plant, Recipe(frozen=own), scenario.name, scenario.probability))
    if plant.decide_now:
        share_setups(futures)
    return futures


def reasoned_limits(job: Job, futures: list[Future]) -> Floats:
    """By future, process and period; infinite where neither demand nor capacity gives a bound."""
    decide_now, all_facts = job.plant.decide_now, [future.facts for future in futures]
    entangled = entangled_items([future.plant for future in futures], decide_now)
    limits = np.array(
        [lot_limits(with_margins(f.plant, f.forecasts, entangled), f.recipe.plus("netting")) for f in futures]
    )
    if "quantities" in decide_now:
        if futures[0].decided is not None:
            limits = np.maximum(limits, futures[0].decided.released)
        return np.broadcast_to(common_limits(all_facts, limits), limits.shape)
    return np.where(too_late(all_facts), 0, limits) if decide_now else limits


def formulate(
    job: Job, futures: list[Future], limits: Floats, *, dense: bool = False, tighten: bool = True
) -> Equivalent:
    builder = Builder()
    core_curves, more_curves = Curves(builder, dense), Curves(builder, dense)

    def scope(future: Future) -> AbstractContextManager[None]:
        return nullcontext() if future.name is None else builder.scope("scenario", future.name)

    parts = []
    shared = shared_setups([future.facts for future in futures], limits) if job.plant.decide_now else None
    for future, limit in zip(futures, limits, strict=True):
        with scope(future):
            parts.append(future.formulate(core_curves, limit, limit > 0 if shared is None else shared))
    models = [model for model, _ in parts]
    whole = join(job.plant, futures, models) if job.plant.scenarios else models[0]
    core = whole.program()
    for future, (model, stocks) in zip(futures, parts, strict=True) if tighten else ():
        with scope(future):
            for forecast in future.tightened_by_cycles() if job.uses("cycles") else ():
                stocks.add_cycles(forecast, more_curves)
            if job.uses("spl"):
                add_plant_location(model)
    if tighten and job.uses("ls"):
        _add_lot_sizing_cuts(job, whole, models)
    full = core if builder.height == len(core.rows) else whole.program()
    separators, cycles = core_curves.separators, [each for _, stocks in parts for each in stocks.cycles]
    return Equivalent(whole, core, full, separators, separators + more_curves.separators, cycles)


def _add_lot_sizing_cuts(job: Job, whole: Formulation, models: list[Formulation]) -> None:
    separators = [LotSizingSeparator(Echelons(model)) for model in models]

    def separate(values: Floats) -> Rows:
        return Rows.stack([separator.violated(values) for separator in separators], len(values))

    meaning = "A requirement comes from stock or is late, unless a setup lies between."
    add_root_cuts(job, whole, "lot_sizing_cut", meaning, separate, job.settings.relax)
