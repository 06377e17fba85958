"""The pass that adds (l,S) inequalities."""

from __future__ import annotations

from lsdsl.formulate.echelon import Echelons
from lsdsl.formulate.formulation import Formulation
from lsdsl.passes.lot_sizing.conditions import has_lot_sizing
from lsdsl.passes.lot_sizing.separation import Separator
from lsdsl.solving.job import Job, Pass, Verdict
from lsdsl.strategies.cutting import add_root_cuts

MOST_LOTS = 100_000


class LotSizingCuts(Pass):
    name = "ls"
    summary = "(l,S) inequalities, with backlog and carried setups, separated at the root"

    def accepts(self, job: Job) -> Verdict:
        return has_lot_sizing(job.facts)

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
