"""The reformulation of work that is spread within bounded profiles."""

from __future__ import annotations

from lsdsl.formulate.profiles import FORCED_WORK
from lsdsl.formulate.profiles.work import spread_resources
from lsdsl.solving.job import Job, Reformulation, Verdict

NOTHING_SPREAD = Verdict(False, "no process has a max_profile")


class ForcedWork(Reformulation):
    name = FORCED_WORK
    summary = "narrows bounded profiles to what their totals allow, so that work with no choice needs no column"

    def accepts(self, job: Job) -> Verdict:
        spread = spread_resources(job.facts).any()
        return Verdict(True, "work is spread within bounded profiles") if spread else NOTHING_SPREAD
