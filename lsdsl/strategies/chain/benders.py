"""Two-phase Benders decomposition: cuts for the LP relaxation first, then cuts on demand during the search."""

from __future__ import annotations

from dataclasses import replace

from lsdsl.formulate.chain import WORK_CUTS
from lsdsl.solving.job import Compiled, Job
from lsdsl.solving.proof import solve_compiled
from lsdsl_backends.program import Rows
from lsdsl_backends.session import LpSession


def solve_by_cuts(job: Job) -> None:
    master = job.compile(job.recipe.plus(WORK_CUTS))
    master.model.capacity_rows = None  # the cuts carry a part of each period's shadow price
    solve_compiled(job, with_relaxation_cuts(job, master))


def with_relaxation_cuts(job: Job, master: Compiled) -> Compiled:
    separate = master.model.lazy_rows
    assert separate is not None
    session, cuts = LpSession(master.program), []
    while (result := session.solve(job.options())).status == "optimal" and result.values is not None:
        job.board.prove(result.objective)
        if not (broken := separate(result.values)):
            break
        session.add_rows(broken)
        cuts.append(broken)
    return replace(master, program=master.program.with_rows(Rows.stack(cuts, master.program.width)))
