"""The worker that plans deliveries and tours in turn: it restarts from estimated prices, and descends by changes."""

from __future__ import annotations

import math
from collections.abc import Generator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.assemble import assemble
from lsdsl.formulate.builder import dense_cost
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.roads import RoadMap
from lsdsl.formulate.tours import WITHOUT_ROADS
from lsdsl.plan.model import Plan
from lsdsl.rewrites.tours.deliveries import add_delivery_stock
from lsdsl.scheduler.routines import Search, Steps
from lsdsl.scheduler.scheduler import Scheduler
from lsdsl.search.tours import vrp
from lsdsl.search.tours.neighbourhoods import TourChanges, price_visits
from lsdsl.search.tours.routing import Round, Tours, with_tours
from lsdsl.solving.job import Job
from lsdsl.verify.ledger import Ledger
from lsdsl_backends.interface import SolverFailure
from lsdsl_backends.program import Flags, Floats, Program
from lsdsl_backends.solvers import solve

FREE_VISITS = 100  # in a step, at first
FREE_INTEGERS = 150  # of the rest of the plant
NODES, STEP_SECONDS, STEP_SHARE = 30, 1.5, 0.1
PATIENCE = 3  # steps without gain, for each time that the free visits go into all
ITERATIONS_PER_STOP, THOROUGH = 2, 4  # and so many times that, one time in as many
BUILDING_SECONDS = 0.03
NEAR = 0.02  # a restart that is further from the best plan, in shares of its transport, is given up soon
QUICK = {"highs": {"mip_allow_restart": False, "mip_pscost_minreliable": 0}}


class TourSearch(Search):
    def __init__(self, job: Job, scheduler: Scheduler, number: int) -> None:
        super().__init__("tour_search", scheduler)
        self.job, self.random = job, np.random.default_rng([job.settings.seed, number, 3])
        self.frozen = job.recipe.frozen
        self.plan: Plan | None = None  # the one being improved
        self.cost, self._free_visits, self._work = math.inf, float(FREE_VISITS), 0.0
        self._routed: set[tuple[str, int, frozenset[tuple[int, ...]]]] = set()

    def weight(self) -> float:
        return 0.5 + super().weight()

    def steps(self) -> Steps:
        visits = sum(len(roads.sites) for roads in self.job.facts.road_maps) * self.job.plant.periods
        patience, failures = PATIENCE * math.ceil(visits / FREE_VISITS), 0
        while True:
            with suppress(SolverFailure):
                self._restart(failures)
            failures = failures + 1 if self.plan is None else 0
            yield self._spent()
            for _ in range(2):
                yield from self._descend(patience)
                best = self.board.best()
                if best is None or self._weighted(best[1]) >= self.cost:
                    break
                self.plan, self.cost = best[0], self._weighted(best[1])
                patience = max(PATIENCE, patience // 2)

    def _descend(self, patience: int) -> Generator[float, None, None]:
        failures = 0
        while self.plan is not None and failures < (patience if self._is_near() else 1):
            before = self.cost
            with suppress(SolverFailure):
                self._change(self.plan, exact=self.random.random() < 0.5)
            failures = 0 if self.cost < before - 1e-6 * abs(before) else failures + 1
            yield self._spent()

    def _is_near(self) -> bool:
        best = self.board.best()
        transport = 0 if best is None else self.job.weights["transport"] * best[1].costs.get("transport", 0)
        return best is None or self.cost <= self._weighted(best[1]) + NEAR * transport

    def _restart(self, failures: int) -> None:
        """With each failure to fit the loads into the vehicles, it plans them less full."""
        model, best, random = self._model(), self.board.plan, self.random
        spread = 0.3 * bool(self.total)
        for visits in model.fleets:
            roads, tours = visits.roads, visits.roads.stops_of(best.tours if best else ())
            noise = random.lognormal(0, spread) * random.lognormal(0, spread / 2, visits.visited.shape)
            fill = 1 - random.uniform(0.01, 0.06 + 0.1 * min(failures, 4))
            price_visits(model, visits, tours, random.choice([0, 0.7]) * bool(self.total), fill, noise)
            if self.frozen:
                kept = np.zeros(visits.visited.shape)
                for now, own in enumerate(roads.stops_of(self.frozen.plan.tours)):
                    kept[[site for tour in own for site in tour], now] = 1
                past = np.arange(roads.periods) < self.frozen.periods
                model.builder.require("kept", visits.axes, "", visits.visited == kept, where=past)
        self.plan, self.cost, program = None, math.inf, self._program(model)
        if best is not None and self._plant_integers.size > FREE_INTEGERS:
            program = self._partly_fixed(program, self._values(model, program, best, exactly=False))
        if (values := self._solve(program, None, gap=2e-3)[0]) is not None:
            self._take(model.decode(values))

    def _change(self, plan: Plan, exact: bool) -> None:
        model = self._model()
        for visits in model.fleets:
            tours, free = visits.roads.stops_of(plan.tours), self._free(visits.roads)
            TourChanges(model, visits, tours, self._spare(visits.roads, tours, free), free, exact)
        program = self._program(model)
        start = self._values(model, program, plan, exactly=True)
        values, finished = self._solve(self._partly_fixed(program, start), start, gap=1e-5)
        self._free_visits = min(max(self._free_visits * (1.1 if finished else 0.8), FREE_VISITS / 4), 5 * FREE_VISITS)
        if values is not None:
            self._take(model.decode(values))

    def _free(self, roads: RoadMap) -> Flags:
        """The sites around one, in some periods on end."""
        first = self.frozen.periods if self.frozen else 0
        span = min(roads.periods - first, int(self.random.integers(4, 10)))
        first += int(self.random.integers(roads.periods - first - span + 1))
        distances = roads.shortest[0][self.random.choice(roads.site)] * self.random.lognormal(0, 0.5, len(roads.sites))
        free = np.zeros((len(roads.sites), roads.periods), dtype=bool)
        free[1 + np.argsort(distances[1:])[: int(self._free_visits / max(span, 1))], first : first + span] = True
        return free

    def _spare(self, roads: RoadMap, tours: list[Tours], free: Flags) -> list[Tours]:
        """For each free period a tour of a period nearby, and a trip to one site."""
        spare: list[Tours] = [[] for _ in tours]
        for now in np.flatnonzero(free.any(axis=0)).tolist():
            nearby = [tour for each in tours[max(now - 2, 0) : now] + tours[now + 1 : now + 3] for tour in each]
            shares = [free[tour, now].mean() * self.random.uniform(0.5, 1) for tour in nearby]
            own = [nearby[place] for place in np.argsort(shares)[-1:]]
            own.append([int(self.random.choice(np.flatnonzero(free[:, now])))])
            spare[now] = [tour for tour in own if math.isfinite(roads.cost_of(tour, now))]
        return spare

    def _model(self) -> Formulation:
        model = assemble(self.job.facts, self.job.recipe.plus(WITHOUT_ROADS))
        add_delivery_stock(model)
        integer = model.program().integer
        for visits in model.fleets:
            integer[visits.visited.matrix.indices] = integer[visits.vehicles.matrix.indices] = False
        self._plant_integers = np.flatnonzero(integer)
        self._work += BUILDING_SECONDS
        return model

    def _program(self, model: Formulation) -> Program:
        goal = sum((cost * self.job.weights[term] for term, cost in model.costs.items()), Linear.zeros())
        return replace(model.program(), cost=dense_cost(goal, model.builder.width), offset=float(goal.constant))

    def _values(self, model: Formulation, program: Program, plan: Plan, exactly: bool) -> Floats | None:
        pins = [encode(plan) for encode in (*model.encoders, *model.hints)]
        pinned = Linear.concatenate([(expressions - values).reshape(-1) for expressions, values in pins])
        return self._solve(program.with_rows((pinned == 0).rows()), None, gap=1e-6 if exactly else 0.1)[0]

    def _partly_fixed(self, program: Program, values: Floats | None) -> Program:
        """Of a large plant's own integers, a run of them stays free."""
        columns = self._plant_integers
        if values is None or len(columns) <= FREE_INTEGERS:
            return program
        fixed = np.roll(columns, self.random.integers(len(columns)))[FREE_INTEGERS:]
        return program.with_fixed(fixed, np.round(values[fixed]))

    def _solve(self, program: Program, start: Floats | None, gap: float) -> tuple[Floats | None, bool]:
        """Values, and whether they are the best."""
        seconds = math.inf if self.scheduler.repeatable else STEP_SECONDS * (1 if start is not None else 4)
        options = self.job.options(
            deadline=self.job.clock.share(STEP_SHARE if start is not None else 3 * STEP_SHARE, seconds),
            gap=gap,
            threads=1,
            seed=int(self.random.integers(2**31)),
            node_limit=NODES,
            start=start,
            native=QUICK,
        )
        result = solve(program, "highs", options)
        self._work += result.work
        values = result.values
        return values if values is None else np.where(
            program.integer, np.round(values), values
        ), result.status == "optimal"

    def _take(self, plan: Plan) -> None:
        """Routes the plan's deliveries, and goes on from it if it is no worse."""
        earlier, kept = plan.tours, self.frozen.periods if self.frozen else 0
        if self.frozen:
            earlier = (
                *(t for t in self.frozen.plan.tours if t.period <= kept),
                *(t for t in earlier if t.period > kept),
            )
        plan = with_tours(self.job.facts, plan, earlier, kept, self._route)
        ledger = self.board.check(self.board.plant, plan)
        if not ledger.violations and self._weighted(ledger) <= self.cost:
            self.plan, self.cost, before = plan, self._weighted(ledger), self.board.objective
            if self.board.measure(ledger) < before:
                self.board.offer(plan)
                self.gained(before - self.board.measure(ledger))

    def _route(self, deliveries: Round, tours: Tours) -> Tours:
        def key() -> tuple[str, int, frozenset[tuple[int, ...]]]:
            return deliveries.roads.fleet.name, deliveries.now, frozenset(map(tuple, tours))

        unchanged = key() in self._routed and math.isfinite(deliveries.cost(tours))
        if unchanged and self.random.random() < 0.8:
            return tours
        tours = deliveries.best(tours, self.random.uniform(0.6, 1.8, 1 if vrp.has_pyvrp() else 4))
        self._work += 1e-4 * len(deliveries.loads)
        if vrp.has_pyvrp():
            iterations = ITERATIONS_PER_STOP * len(deliveries.loads)
            iterations *= THOROUGH if self.random.random() * THOROUGH < 1 else 1
            tours = vrp.improved(deliveries, tours, iterations, int(self.random.integers(2**31)), self.scheduler.over)
            self._work += vrp.ITERATION_SECONDS * iterations
        self._routed.add(key())
        return tours

    def _weighted(self, ledger: Ledger) -> float:
        return sum(self.job.weights[term] * cost for term, cost in ledger.costs.items())

    def _spent(self) -> float:
        work, self._work = self._work, 0.0
        return work
