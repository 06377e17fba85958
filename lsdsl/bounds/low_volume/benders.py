"""The first phase of Benders decomposition: cuts for the LP relaxation. The solver asks for the rest as it searches."""

from __future__ import annotations

from dataclasses import replace

from lsdsl.formulate.profiles import WORK_CUTS
from lsdsl.formulate.profiles.period_sets import PeriodSets
from lsdsl.solving.job import Compiled, Job
from lsdsl_backends.program import Rows
from lsdsl_backends.session import LpSession


def master_problem(job: Job) -> Compiled:
    master = job.compile(job.recipe.plus(WORK_CUTS))
    master.model.capacity_rows = None  # the cuts carry a part of each period's shadow price
    sets = master.model.lazy_rows
    assert isinstance(sets, PeriodSets)
    session, cuts = LpSession(master.program), []
    while (result := session.solve(job.options())).status == "optimal" and result.values is not None:
        job.board.prove(result.objective)
        if not (broken := sets(result.values)):
            cuts.append(sets.nearly_broken(result.values))
            break
        session.add_rows(broken)
        cuts.append(broken)
    return replace(master, program=master.program.with_rows(Rows.stack(cuts, master.program.width)))
