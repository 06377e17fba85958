"""The strategy that generates timed routes."""

from __future__ import annotations

from lsdsl.diagnostics import counted
from lsdsl.formulate.routes import LISTED
from lsdsl.formulate.routes.listing import worth_listing
from lsdsl.formulate.routes.paths import Operations
from lsdsl.kernels.library import ROUTES
from lsdsl.plant.feature_sets import CERTAIN
from lsdsl.plant.features import unhandled
from lsdsl.plant.model import Plant
from lsdsl.plant.routes import Route
from lsdsl.plant.rules import TOTAL
from lsdsl.rewrites.routes import NO_ROUTES, chosen_pooling
from lsdsl.solving.job import Job, Strategy, Verdict
from lsdsl.solving.priorities import ranked_terms
from lsdsl.solving.selection import decide

# Flow variables, from which on the compact LP is slower than generating timed routes.
MANY_FLOWS = 12_000
# Steps times periods, from which on that holds even for a list of all timed routes.
LONG_ROUTES = 80_000
# The cost terms that a timed route pays by itself, and not through the rows of the master.
OWN_TERMS = ("production", "wip")


class ColumnGeneration(Strategy):
    name = "route_generation"
    summary = "generates only the timed routes that pay, and proves a bound on the others"
    follows_ranking = True

    def accepts(self, job: Job) -> Verdict:
        if not job.plant.routes:
            return NO_ROUTES
        if job.plant.uncertain or job.recipe.frozen is not None:
            return Verdict(False, "uncertainty and frozen periods need every step of a route in the model")
        if reason := unhandled(job.plant, CERTAIN | {"priorities"}):
            return Verdict(False, reason)
        if ranked := [term for term in ranked_terms(job.plant) if term in OWN_TERMS]:
            return Verdict(False, f"it cannot hold the cost of steps and waiting, which `{ranked[0]}` ranks")
        if ranked_terms(job.plant)[-1] != TOTAL:
            return Verdict(False, f"it needs `{TOTAL}` to be ranked last")
        return Verdict(True, f"a dynamic program prices the timed routes of {counted(len(job.plant.routes), 'route')}")

    def pays(self, job: Job) -> Verdict:
        plant = job.plant
        if plant.rules.priorities:
            return Verdict(False, "holding an earlier term of `priorities` at its best slows it down")
        long = _step_periods(plant) >= LONG_ROUTES
        routes = [
            route
            for route in chosen_pooling(job).routes
            if long or not (job.recipe.has(LISTED) and worth_listing(Operations(plant, route)))
        ]
        return Verdict.provided(
            sum(_flows(route, plant.periods) for route in routes) >= MANY_FLOWS, "the complete model is small"
        )

    def plans_at_once(self, job: Job) -> bool:
        """Whether routes make everything, and so many that its first plans come sooner than a constructed one."""
        plant = job.plant
        if (
            _step_periods(plant) < LONG_ROUTES
            or plant.processes
            or job.settings.start is not None
            or job.facts.has_integers
        ):
            return False
        may_wait = all(item.backlog_cost is not None and item.max_backlog is None for item in plant.items)
        return may_wait and ROUTES.ready() and decide(job, self, strategies=True).applied

    def run(self, job: Job) -> bool:
        if ROUTES.wait(job.board.finished):
            from lsdsl.bounds.routes.generation import generate_routes

            generate_routes(job)
        return job.board.settled


def _step_periods(plant: Plant) -> int:
    return sum(len(route.steps) for route in plant.routes) * plant.periods


def _flows(route: Route, periods: int) -> int:
    """Roughly how many variables the compact formulation has."""
    flexible = route.waiting == "flexible"
    oldest = route.max_cycle_time or (periods if route.target_cycle_time else route.min_cycle_time) or 1
    ages = min(oldest, periods) if flexible else 1
    moves = [(len(step.machines) + flexible) * (1 + min(step.max_wait or 0, periods)) for step in route.steps]
    for first, last, window in route.spans if flexible else ():
        clocks = 1 + min(window.max or window.min or 0, periods) // 2
        moves[first + 1 : last + 1] = [count * clocks for count in moves[first + 1 : last + 1]]
    return sum(moves) * periods * (ages + 1) // 2
