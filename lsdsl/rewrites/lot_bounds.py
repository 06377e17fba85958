"""Passes that lower the big-M of setups."""

from __future__ import annotations

import numpy as np

from lsdsl.solving.job import Job, Reformulation, Verdict


class _LowersLimits(Reformulation):
    nothing_to_do: str

    def accepts(self, job: Job) -> Verdict:
        before = job.lowering.limits(job.recipe)
        lowered = np.count_nonzero(job.lowering.limits(job.recipe.plus(self.name)) < before * (1 - 1e-9))
        return Verdict(bool(lowered), f"lowers the bound on {lowered:,} lots" if lowered else self.nothing_to_do)


class Netting(_LowersLimits):
    name = "netting"
    summary = "nets initial stock and receipts against requirements"
    nothing_to_do = "no initial stock or receipt covers enough to lower a lot's bound"


class Tightening(_LowersLimits):
    name = "bounds"
    summary = "bounds each lot by the components that can exist and the room in stock"
    nothing_to_do = "components and max_stock limit no lot beyond capacity and demand"
