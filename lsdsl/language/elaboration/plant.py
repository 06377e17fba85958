"""Runs a model once, and puts its parts together."""

from __future__ import annotations

from dataclasses import dataclass, replace

from lsdsl.diagnostics import Diagnostic, ModelError
from lsdsl.language.elaboration.catalogue import Catalogue
from lsdsl.language.elaboration.cutting import with_cuts
from lsdsl.language.elaboration.items import build_items
from lsdsl.language.elaboration.logistics import ALTERNATIVES, Network, build_storage
from lsdsl.language.elaboration.orders import build_orders, ranking
from lsdsl.language.elaboration.processes import build_family
from lsdsl.language.elaboration.quantities import Quantities
from lsdsl.language.elaboration.resources import build_resources
from lsdsl.language.elaboration.routes import build_route
from lsdsl.language.evaluation.drafts import Draft
from lsdsl.language.evaluation.rules import elaborate_rules
from lsdsl.language.evaluation.scope import SOUGHT, Run, Scope
from lsdsl.plant.items import Item
from lsdsl.plant.model import Plant
from lsdsl.plant.processes import Process
from lsdsl.plant.uncertainty import Robustness


@dataclass(frozen=True)
class Elaboration:
    plant: Plant
    scope: Scope
    model: Draft
    catalogue: Catalogue


def elaborate(run: Run, name: str) -> Elaboration:
    """Errors go to the run's report, and the Plant is whole only if there are none."""
    scope, model = Scope(run), run.model
    run.program(scope, model)
    if "horizon" in model.positions and "horizon" not in model.values:
        raise ModelError
    horizon = scope.horizon(run.root.position)
    catalogue = Catalogue(scope, model, horizon.periods)
    _settle_lists(scope, catalogue)
    items, resources, drafts = build_items(catalogue), build_resources(catalogue), catalogue.drafts
    network = Network(catalogue, [draft for draft in model.children if draft.kind in ("make", "buy")])
    quantities, orders = Quantities(catalogue, network), build_orders(catalogue)
    plant = Plant(
        name,
        horizon,
        items=tuple(items),
        resources=tuple(resources),
        processes=tuple(network.processes),
        families=tuple(catalogue.build(catalogue.unique(drafts["family"]), build_family)),
        routes=tuple(catalogue.build(catalogue.unique(drafts["route"], ALTERNATIVES), build_route)),
        storages=tuple(catalogue.build(catalogue.unique(drafts["storage"]), build_storage)),
        lanes=tuple(network.lanes),
        fleets=tuple(network.fleets),
        robustness=_robustness(catalogue, items, network.processes),
        rules=elaborate_rules(scope, quantities.read, model.values.get("priorities", [])),
        orders=orders,
    )
    plant = with_cuts(catalogue, plant)
    if ranked := ranking(orders):
        plant = replace(plant, rules=replace(plant.rules, priorities=(*ranked, *plant.rules.priorities)))
    return Elaboration(plant, scope, model, catalogue)


def _settle_lists(scope: Scope, catalogue: Catalogue) -> None:
    """`items` and `resources` are now known for certain."""
    run = scope.run
    for kind, declared in catalogue.declared.items():
        names = list(declared)
        if scope.complete and isinstance(found := run.found.get(kind), list) and found != names:
            message = f"{SOUGHT[kind]} is needed here to work out itself"
            run.report.add(Diagnostic(message, run.first_needed[kind], "go through a list of your own instead"))
        run.found[kind] = names


def _robustness(catalogue: Catalogue, items: list[Item], processes: list[Process]) -> Robustness | None:
    deviates = any(item.risk and item.risk.deviation is not None for item in items) or any(
        process.time_deviation is not None for process in processes
    )
    for draft in catalogue.build(catalogue.unique(catalogue.drafts["robust"]), lambda _, draft: draft):
        if deviates:
            return Robustness(draft.position, draft.values["budget"])
        catalogue.warn(draft, "`robust` has no effect without `demand_deviation` or `time_deviation`", draft.position)
    return None
