"""The steps of a run: a first plan, the choice of passes, and then their workers beside the solver."""

from __future__ import annotations

from dataclasses import replace

from lsdsl.bounds.by_item.passes import ByItem, DynamicProgramming
from lsdsl.bounds.campaigns.passes import CampaignProgram
from lsdsl.bounds.discrete.passes import SequenceProgram
from lsdsl.bounds.families.passes import FamilySets
from lsdsl.bounds.first_setups import FirstSetups
from lsdsl.bounds.hyperpaths.passes import HyperpathGeneration
from lsdsl.bounds.intervals import IntervalBound
from lsdsl.bounds.lagrangian.passes import CommodityRelaxation, EchelonRelaxation
from lsdsl.bounds.low_volume.passes import Benders, Core, Exchanges
from lsdsl.bounds.paths.passes import PathDecomposition
from lsdsl.bounds.patterns.passes import PatternGeneration
from lsdsl.bounds.routes.passes import ColumnGeneration
from lsdsl.bounds.solver import Solver, Splitting, solve_alone
from lsdsl.bounds.structure import StructureBound
from lsdsl.bounds.tangents.passes import CycleGeneration, Tangents, TangentSearch
from lsdsl.bounds.tours.passes import TourBound
from lsdsl.bounds.windows import WindowBounds
from lsdsl.cyclic.passes import CYCLIC_PASSES
from lsdsl.plant.model import Plant
from lsdsl.queues.passes import QUEUE_PASSES
from lsdsl.rewrites.cycles import ReplenishmentCycles
from lsdsl.rewrites.lot_bounds import Netting, Tightening
from lsdsl.rewrites.lot_sizing.passes import (
    Covers,
    JointSetups,
    LotCounts,
    LotSizingCuts,
    Partitions,
    PlantLocation,
    Returns,
    ShortestPaths,
)
from lsdsl.rewrites.profiles import ForcedWork
from lsdsl.rewrites.routes import CapacityPartitions, CapacitySets, TimedRoutes
from lsdsl.rewrites.timelines.carry_over import CarryOver
from lsdsl.rewrites.timelines.setup_shares import SetupShares
from lsdsl.rewrites.timelines.start_ups import StartUps
from lsdsl.rewrites.timelines.subtours import Subtours
from lsdsl.rewrites.timelines.variants import BatchRounding, ChangeoverFlow, NeedlessSetups
from lsdsl.rewrites.tours.passes import DeliveryStock, TourCuts
from lsdsl.scheduler.scheduler import Scheduler
from lsdsl.search.passes import Construction, LocalSearch, MipSearch, SubPlants, Tours
from lsdsl.solving.job import Job, Pass
from lsdsl.solving.lot_caps import Stage
from lsdsl.solving.options import InteriorPoint, LeanProof, Scip
from lsdsl.solving.priorities import ranking_weights, solve_in_order
from lsdsl.solving.selection import check_names, choose_passes, decide

# In the order in which they are chosen: each may ask about those before it.
PASSES = (
    Construction(), Netting(), Tightening(), JointSetups(),
    NeedlessSetups(), ChangeoverFlow(), CarryOver(), BatchRounding(), StartUps(), Subtours(), SequenceProgram(),
    SetupShares(), CampaignProgram(), FirstSetups(),
    CapacitySets(), CapacityPartitions(), TimedRoutes(), ColumnGeneration(), HyperpathGeneration(),
    ForcedWork(), Core(), Benders(), Exchanges(),
    DeliveryStock(), TourCuts(), TourBound(), Tours(),
    PlantLocation(), ShortestPaths(), LotCounts(), LotSizingCuts(), Returns(), Covers(), Partitions(),
    ReplenishmentCycles(), Tangents(), CycleGeneration(), TangentSearch(),
    Scip(), InteriorPoint(),
    PatternGeneration(),
    DynamicProgramming(), ByItem(), PathDecomposition(), CommodityRelaxation(), EchelonRelaxation(),
    FamilySets(), IntervalBound(), StructureBound(),
    Splitting(), MipSearch(), LocalSearch(), SubPlants(), WindowBounds(), LeanProof(),
)  # fmt: skip


def passes_for(plant: Plant) -> tuple[Pass, ...]:
    return CYCLIC_PASSES if plant.horizon.cyclic else QUEUE_PASSES if plant.queued else PASSES


def solve_job(job: Job) -> None:
    check_names(job)
    if job.settings.start is not None:
        job.board.offer(job.settings.start, trusted=False)
    if job.plant.horizon.cyclic:
        from lsdsl.cyclic.solving import solve_cycles

        choose_passes(job, strategies=True)
        solve_cycles(job)
        return
    if job.plant.queued:
        from lsdsl.queues.solving import solve_queues

        choose_passes(job, strategies=True)
        solve_queues(job)
        return
    # Choosing the other passes already takes time on a large plant.
    if decide(job, Construction(), strategies=True).applied:
        _first_plan(job)
    choose_passes(job, strategies=True)
    if job.plant.rules.priorities:
        job.weights = ranking_weights(job.plant)
        solve_in_order(job, _solve)
    else:
        _solve(job)


def _first_plan(job: Job) -> None:
    """A start that still holds is repaired too, since it may hold only by leaving new demand unserved."""
    from lsdsl.search.construction import construct
    from lsdsl.search.problem import problem_of

    if job.settings.start is not None:
        from lsdsl.search.repair import repaired

        plan = repaired(problem_of(job), job.settings.start, job.clock.expired)
        job.board.offer(plan, trusted=False)
        # One that still breaks a rule is a better start for the local search than a new plan.
        job.settings = replace(job.settings, start=job.board.plan or plan)
    if job.board.plan is None:
        construct(job)


def _solve(job: Job, stage: Stage | None = None) -> None:
    for step in job.strategies:
        if not job.board.finished():
            step.begin(job)
    if job.board.settled:
        return
    scheduler = Scheduler(job.board, job.settings.cores)
    workers = [worker for step in job.strategies for worker in step.workers(job, scheduler)]
    if workers or job.uses("search"):
        scheduler.run([Solver(job, scheduler, stage), *workers])
    else:
        solve_alone(job, stage)
