"""First plans, straight from the plant: net requirements level by level, size lots, and level the load."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import product

from lsdsl.plan.model import Plan
from lsdsl.search.arrays import empty_state
from lsdsl.search.construction.loading import Loading
from lsdsl.search.construction.priority import evolved
from lsdsl.search.construction.requirements import Policy, plan_requirements
from lsdsl.search.construction.sequencing import sequenced
from lsdsl.search.drafting.draft import plan_of
from lsdsl.search.problem import Problem, problem_of
from lsdsl.search.structure import Structure
from lsdsl.solving.job import Job
from lsdsl.solving.selection import decide

# From the cheapest to the most careful. Small and late lots ask least of components and of storage.
POLICIES = (
    Policy(evolved),
    Policy(evolved, overtime_first=True, cautious_periods=3),
    Policy(None, overtime_first=True, safety=False),
    Policy(evolved, overtime_first=True, safety=False, setup_weight=6, usable_share=0.9),
    Policy(evolved, safety=False, hard_demand_only=True),
)
MANY_LOTS = 20_000  # from here on, `by_item` has a plan before the careful policies have been tried


def construct(job: Job) -> None:
    """Puts the first plan that keeps every rule on the board."""
    for plan in first_plans(problem_of(job), job.clock.expired):
        if job.board.offer(plan, trusted=False) is not None or _left_to_by_item(job):
            return


def _left_to_by_item(job: Job) -> bool:
    if job.facts.needs_setup.size < MANY_LOTS:
        return False
    needed = [step for step in job.catalogue if step.name in ("by_item", "search")]
    return len(needed) == 2 and all(decide(job, step, strategies=True).applied for step in needed)


def first_plans(problem: Problem, should_stop: Callable[[], bool] = bool) -> Iterator[Plan]:
    """Plans that may or may not keep every rule. Where demand may be late or lost, the last makes nothing."""
    state, structures = (
        empty_state(problem, earlier=problem.frozen.plan if problem.frozen else None),
        [problem.structure],
    )
    if problem.structure.closes_loop.any():  # making each good at the site that is quickest needs least capacity
        structures.insert(0, Structure(problem.facts, pooled=True))
    for policy, structure in product(POLICIES, structures):
        loading = Loading(problem, state, policy.usable_share)
        if not plan_requirements(loading, structure, policy, should_stop):
            return
        yield plan_of(problem, sequenced(loading))
