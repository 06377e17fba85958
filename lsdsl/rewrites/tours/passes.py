"""The reformulations for tours and packed vehicles."""

from __future__ import annotations

from lsdsl.formulate.formulation import Formulation
from lsdsl.rewrites.root_cuts import add_root_cuts
from lsdsl.rewrites.tours.cuts import TourSeparator
from lsdsl.rewrites.tours.deliveries import add_delivery_stock
from lsdsl.solving.job import Job, Reformulation, Verdict

MOST_ROADS = 10_000  # times the periods


class DeliveryStock(Reformulation):
    name = "delivery_stock"
    summary = "Wagner-Whitin inequalities, with a visit or a place in a vehicle as the setup"

    def accepts(self, job: Job) -> Verdict:
        delivers = job.plant.fleets or any(map(job.plant.packed_cargo, job.plant.lanes))
        return Verdict.provided(delivers, "there is no fleet, and no lane is packed")

    def strengthen(self, job: Job, model: Formulation) -> str:
        add_delivery_stock(model)
        return ""


class TourCuts(Reformulation):
    name = "tour_cuts"
    summary = "subtour and capacity cuts on the tours of fleets, separated at the root"

    def accepts(self, job: Job) -> Verdict:
        return Verdict.provided(job.plant.fleets, "there is no fleet")

    def pays(self, job: Job) -> Verdict:
        few = sum(len(roads.tail) for roads in job.facts.road_maps) * job.plant.periods <= MOST_ROADS
        return Verdict.provided(few, f"with over {MOST_ROADS:,} roads times periods the cutting loop takes too long")

    def strengthen(self, job: Job, model: Formulation) -> str:
        meaning = "Enough vehicles enter a set of sites for each visit there, and for their load."
        return str(add_root_cuts(job, model, "tour_cut", meaning, TourSeparator(model).violated, job.settings.relax))
