"""Plant location and (l,S) inequalities. Both hold for every plan, so no rule of the user's can break them."""

from __future__ import annotations

import numpy as np

from lsdsl.formulate.echelon import Echelons, Explosion
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.plant_location import add_plant_location
from lsdsl.formulate.separation import Separator
from lsdsl.solving.job import Job, Pass, Verdict
from lsdsl.strategies.cutting import add_root_cuts

MOST_LOTS = 100_000


class _OnLotSizing(Pass):
    def accepts(self, job: Job) -> Verdict:
        explosion = Explosion(job.facts)
        items = np.unique(job.facts.process_item[explosion.lot_sized])
        if not len(items):
            return Verdict(False, "no item has both setups and a net requirement")
        reason = f"{len(items):,} of {len(job.plant.items):,} items have setups and a net requirement"
        if on_echelon := np.isin(items, explosion.component).sum():
            reason += f", {on_echelon:,} of them on echelon stock"
        return Verdict(True, reason)


class PlantLocation(_OnLotSizing):
    name = "spl"
    summary = "plant location: ties each share of a requirement to the setup that makes it"

    def pays(self, job: Job) -> Verdict:
        return Verdict(False, "(l,S) inequalities reach the same bound with a smaller program")

    def strengthen(self, job: Job, model: Formulation) -> str:
        reach = add_plant_location(model)
        return "" if reach == job.plant.periods else f"truncated to {reach} periods either way"


class LotSizingCuts(_OnLotSizing):
    name = "ls"
    summary = "(l,S) inequalities, with backlog and carried setups, separated at the root"

    def pays(self, job: Job) -> Verdict:
        if job.recipe.has("spl") and not job.facts.on_timeline.any():
            return Verdict(False, "plant location implies them")
        if job.facts.needs_setup.size > MOST_LOTS:
            return Verdict(False, f"with over {MOST_LOTS:,} possible lots the cutting loop takes too long")
        return Verdict(True, "")

    def strengthen(self, job: Job, model: Formulation) -> str:
        meaning = "A requirement comes from stock or is late, unless a setup lies between."
        separator = Separator(Echelons(model))
        return str(add_root_cuts(job, model, "lot_sizing_cut", meaning, separator.violated, job.settings.relax))
