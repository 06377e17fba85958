"""Formulations and inequalities of lot sizing. All hold for every plan, so no rule of the user's can break them."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from lsdsl.formulate.echelon import Echelons, Explosion
from lsdsl.formulate.families import JOINT_SETUPS, sole_families
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.limits import physical_limits
from lsdsl.formulate.plant_location import add_plant_location
from lsdsl.formulate.shortest_path import add_shortest_paths
from lsdsl.rewrites.lot_sizing.covers import CoverSeparator
from lsdsl.rewrites.lot_sizing.lot_counts import add_lot_counts, crowded_items, largest_lots
from lsdsl.rewrites.lot_sizing.ls_inequalities import Separator
from lsdsl.rewrites.lot_sizing.returns import ReturnSeparator, remade_items, return_links
from lsdsl.rewrites.root_cuts import add_root_cuts
from lsdsl.solving.job import Job, Reformulation, Verdict
from lsdsl_backends.program import Floats, Rows

MOST_LOTS = 100_000
MOST_ARCS = 2_000_000
# The passes that a worker leaves out of a program of its own: each solves many linear programs.
ROOT_CUTS = ("ls", "returns", "covers", "partitions")


class JointSetups(Reformulation):
    name = JOINT_SETUPS
    summary = "lets a family's setup stand for those of members that have no setup of their own"

    def accepts(self, job: Job) -> Verdict:
        if count := np.count_nonzero(sole_families(job.facts) >= 0):
            return Verdict(True, f"{count:,} of {len(job.plant.processes):,} processes need only their family's setup")
        return Verdict(False, "no process needs only its family's setup")


class _OnLotSizing(Reformulation):
    def accepts(self, job: Job) -> Verdict:
        explosion = max(map(Explosion, job.lowering.facts), key=lambda each: np.count_nonzero(each.lot_sized))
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
        reach = min(add_plant_location(future) for future in model.scoped_futures())
        return "" if reach == job.plant.periods else f"truncated to {reach} periods either way"


class ShortestPaths(_OnLotSizing):
    name = "sp"
    summary = "shortest paths: each lot covers the requirements of consecutive periods"

    def accepts(self, job: Job) -> Verdict:
        if job.facts.needs_setup.size * job.plant.periods > 2 * MOST_ARCS:
            return Verdict(False, f"it would take over {MOST_ARCS:,} arcs")
        return super().accepts(job)

    def pays(self, job: Job) -> Verdict:
        return Verdict(False, "`paths` solves this formulation faster without writing it out")

    def strengthen(self, job: Job, model: Formulation) -> str:
        return f"{add_shortest_paths(model):,} of them are never late and have no other supply, and so have paths"


class LotCounts(_OnLotSizing):
    name = "lot_counts"
    summary = "rounds up the number of lots that a requirement takes, where capacity keeps them small"

    def pays(self, job: Job) -> Verdict:
        crowded = crowded_items(job.facts, largest_lots(job.facts, physical_limits(job.facts)))
        return Verdict.provided(crowded.any(), "every economic lot fits its capacity")

    def strengthen(self, job: Job, model: Formulation) -> str:
        forced = self.name in job.settings.enable
        # The cuts of `returns` imply these rows for its products, with far fewer terms.
        covered = remade_items(job.facts) if model.recipe.has(Returns.name) else np.zeros(0, dtype=np.intp)
        return f"{sum(add_lot_counts(future, forced, covered) for future in model.scoped_futures()):,} rows"


class LotSizingCuts(_OnLotSizing):
    name = "ls"
    summary = "(l,S) inequalities, with backlog and carried setups, separated at the root"

    def pays(self, job: Job) -> Verdict:
        if job.recipe.has("spl") and not job.facts.on_timeline.any():
            return Verdict(False, "plant location implies them")
        if job.facts.needs_setup.size * len(job.lowering.facts) > MOST_LOTS:
            return Verdict(False, f"with over {MOST_LOTS:,} possible lots the cutting loop takes too long")
        return Verdict(True, "")

    def strengthen(self, job: Job, model: Formulation) -> str:
        if model.recipe.has("subtours") and len(model.futures) == 1 and not job.settings.relax:
            return "separated with `subtours`"  # a second loop would take as long, and find next to nothing
        meaning = "A requirement comes from stock or is late, unless a setup lies between."
        separate = _together([Separator(Echelons(future)).violated for future in model.futures])
        return str(add_root_cuts(job, model, "lot_sizing_cut", meaning, separate, job.settings.relax))


class Returns(Reformulation):
    name = "returns"
    summary = "inequalities for lots that consume returns, and for their products' other ways, separated at the root"

    def accepts(self, job: Job) -> Verdict:
        if count := len(np.unique(job.facts.components.item[return_links(job.facts)])):
            return Verdict(True, f"{count:,} of {len(job.plant.items):,} items are components that only arrive")
        return Verdict(False, "no lot with a setup consumes an item that has receipts and no source")

    def pays(self, job: Job) -> Verdict:
        if not (np.bincount(job.facts.process_item)[remade_items(job.facts)] > 1).any():
            return Verdict(False, "their products have no other way, so `ls` sees what limits them")
        return Verdict.provided(job.recipe.has("ls"), "they build on `ls`")

    def strengthen(self, job: Job, model: Formulation) -> str:
        meaning = "Lots take only the returns that have arrived, and the rest of a requirement takes other lots."
        echelons = Echelons(model)
        separate = _with_ls(echelons, ReturnSeparator(echelons).violated)
        return str(add_root_cuts(job, model, "return_cut", meaning, separate, job.settings.relax))


class Covers(_OnLotSizing):
    name = "covers"
    summary = "cover inequalities on each capacity, over one and two periods, separated at the root"
    partitions, row = False, "cover"

    def accepts(self, job: Job) -> Verdict:
        return super().accepts(job) if job.facts.use_list else Verdict(False, "no capacity is used")

    def pays(self, job: Job) -> Verdict:
        return Verdict(False, "they raise the LP bound, but the solver's own cuts get as far")

    def strengthen(self, job: Job, model: Formulation) -> str:
        meaning = "Lots that would not all fit in a capacity come partly from stock, or from the next period."
        echelons = Echelons(model)
        separate = _with_ls(echelons, CoverSeparator(echelons, self.partitions).violated)
        return str(add_root_cuts(job, model, self.row, meaning, separate, job.settings.relax))


class Partitions(Covers):
    name = "partitions"
    summary = "two-period covers in which an item may also count with its whole lot, or with its setup time alone"
    partitions, row = True, "partition"


def _with_ls(echelons: Echelons, separate: Callable[[Floats], Rows]) -> Callable[[Floats], Rows]:
    """A cut changes the solution, which can then break (l,S) inequalities that were not needed before."""
    return _together([separate, Separator(echelons).violated]) if echelons.model.recipe.has("ls") else separate


def _together(separators: Sequence[Callable[[Floats], Rows]]) -> Callable[[Floats], Rows]:
    return lambda values: Rows.stack([each(values) for each in separators], len(values))
