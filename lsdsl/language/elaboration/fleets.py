"""Fleets and their roads."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from lsdsl.diagnostics import did_you_mean, refusal
from lsdsl.language.elaboration.catalogue import Catalogue
from lsdsl.language.evaluation.drafts import Draft
from lsdsl.language.evaluation.expressions import located
from lsdsl.plant.fleets import Fleet, Road

# Adds the process that takes a `ship`'s item to a site, and gives its place in the plant.
AddDelivery = Callable[[Draft, Draft, str], int]


def build_fleet(add_delivery: AddDelivery, catalogue: Catalogue, draft: Draft) -> Fleet | None:
    depot, declared = draft.names["from"], catalogue.declared["item"]
    # A table of all distances has a road from each site to itself.
    drafts = [road for road in catalogue.unique(draft.parts("road")) if road.name != road.names["->"]]
    roads = catalogue.build(drafts, _road)
    neighbours: dict[str, dict[str, Draft]] = defaultdict(dict)
    for road in drafts:
        neighbours[road.name][road.names["->"]] = neighbours[road.names["->"]][road.name] = road
    if depot not in neighbours:
        advice = did_you_mean(depot, neighbours) or f"add `road {depot} -> SITE {{ cost = … }}`"
        raise refusal(f"no road of `fleet {draft.name}` leaves `{depot}`", draft.place_of("from"), advice)
    cargo = []
    for ship in catalogue.unique(draft.parts("ship")):
        catalogue.drop(ship, ["handling_cost"], "on a fleet, where `setup_cost` is paid for each delivery")
        sites = [site for site in neighbours if site != depot and located(ship.name, site) in declared]
        if not sites:
            message = f"`{ship.name}` is declared at no site that the roads of `fleet {draft.name}` lead to"
            raise refusal(message, ship.position, f"declare `item {ship.name} at SITE` for each site that gets it")
        space = ship.values.get("space", 1.0)
        cargo += [(add_delivery(draft, ship, site), site, space) for site in sites if not ship.failed]
    if not draft.parts("ship"):
        catalogue.warn(draft, f"`fleet {draft.name}` moves nothing", draft.position, "add `ship ITEM`")
    if not cargo:
        return None
    _warn_of_dead_ends(catalogue, depot, neighbours, {site for _, site, _ in cargo})
    values: dict[str, Any] = {"vehicle_cost": catalogue.zero} | draft.values
    return Fleet(draft.name, draft.position, depot, tuple(roads), tuple(cargo), **values)


def _road(catalogue: Catalogue, draft: Draft) -> Road:
    return Road(draft.name, draft.names["->"], draft.position, draft.values.get("cost", 0.0))


def _warn_of_dead_ends(
    catalogue: Catalogue, depot: str, neighbours: dict[str, dict[str, Draft]], customers: set[str]
) -> None:
    on_tours = _on_tours(depot, neighbours)
    for site, roads in neighbours.items():
        road = next(iter(roads.values()))
        if site not in on_tours:
            message = f"no tour can reach `{site}` and return to `{depot}` without passing a site twice"
            catalogue.warn(road, message, road.position, f"add a road, such as `road {depot} -> {site}`")
        elif site != depot and site not in customers and (len(roads) == 1 or len(roads) == len(neighbours) - 1 > 2):
            # Neither a dead end nor a site with a road to every other is likely to be meant as a junction.
            advice = did_you_mean(site, customers) or f"declare `item ITEM at {site}`, or leave its roads out"
            catalogue.warn(road, f"nothing that the fleet ships is declared at `{site}`", road.position, advice)


def _on_tours(depot: str, neighbours: dict[str, dict[str, Draft]]) -> set[str]:
    """The sites that share a biconnected component with the depot, by Hopcroft and Tarjan's search."""
    depth, low, parent = {depot: 0}, {depot: 0}, dict[str, str]()
    stack = [(depot, iter(neighbours[depot]))]
    while stack:
        site, others = stack[-1]
        if (other := next(others, None)) is None:
            stack.pop()
            if stack:
                low[parent[site]] = min(low[parent[site]], low[site])
        elif other in depth:
            low[site] = min(low[site], depth[other])
        else:
            depth[other], low[other], parent[other] = len(stack), len(stack), site
            stack.append((other, iter(neighbours[other])))
    found = {depot}
    for site, before in parent.items():
        if before == depot or (before in found and low[site] < depth[before]):
            found.add(site)
    return found
