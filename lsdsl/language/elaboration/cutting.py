"""`cut`, as the items and processes that `lsdsl.plant.cutting` describes."""

from __future__ import annotations

from dataclasses import replace

from lsdsl.diagnostics import refusal
from lsdsl.language.elaboration.catalogue import Catalogue
from lsdsl.language.elaboration.logistics import ALTERNATIVES
from lsdsl.language.elaboration.resources import carries_over
from lsdsl.language.evaluation.drafts import Draft
from lsdsl.language.evaluation.values import number_text
from lsdsl.plant.cutting import PREFIX
from lsdsl.plant.items import Item
from lsdsl.plant.model import Plant
from lsdsl.plant.processes import Component, Process, Use

SHORTEST_SHARE = 1e-6  # below this a piece is lost in the solvers' tolerances


def with_cuts(catalogue: Catalogue, plant: Plant) -> Plant:
    built = catalogue.build(catalogue.unique(catalogue.drafts["cut"], ALTERNATIVES), _processes)
    if not built:
        return plant
    zero = catalogue.zero
    items = {cut.item: Item(cut.item, cut.position, zero, zero, decay=1.0) for cut, *_ in built}
    processes = (process for own in built for process in own)
    return replace(plant, items=(*plant.items, *items.values()), processes=(*plant.processes, *processes))


def _processes(catalogue: Catalogue, draft: Draft) -> list[Process]:
    values, zero, name, resource = draft.values, catalogue.zero, PREFIX + draft.name, draft.names.get("on")
    catalogue.refer_in_head("item", draft, "cut")
    catalogue.refer_in_head("resource", draft, "on")
    if name in catalogue.declared["item"]:
        message = f"the plan lists this as `{name}`, which is also an item"
        raise refusal(message, draft.position, "give that item another name")
    if resource is None:
        catalogue.drop(draft, ["time", "setup_time"], "without a resource: write `cut ITEM on RESOURCE`")
    elif resource in catalogue.declared["resource"] and carries_over(catalogue.declared["resource"][resource]):
        message = f"`cut` cannot be combined with `setups = carry_over` on `{resource}`"
        raise refusal(message, draft.place_of("on"), "the setup of a `cut` is per period")
    if not draft.parts("into"):
        raise refusal(f"`{draft.title}` has no pieces", draft.position, "add `into PIECE { length = … }`")
    times = values.get("time", zero), values.get("setup_time", zero)
    cut = Process(
        "cut",
        name,
        draft.position,
        values.get("unit_cost", zero),
        values.get("setup_cost", zero),
        resource,
        draft.names.get("as"),
        uses=() if resource is None else (Use(resource, draft.position, *times),),
        integer=True,
        components=(Component(draft.name, draft.position),),
        length=values["length"],
    )
    pieces = catalogue.unique(draft.parts("into"), "a piece has one length: declare an item for each")
    return [cut, *catalogue.build(pieces, lambda _, piece: _piece(catalogue, cut, piece))]


def _piece(catalogue: Catalogue, cut: Process, draft: Draft) -> Process:
    length, zero, place = draft.values["length"], catalogue.zero, draft.positions["length"]
    catalogue.refer_in_head("item", draft, "into")
    if PREFIX + draft.name == cut.item:
        raise refusal(f"`{draft.name}` cannot be cut into itself", draft.position, "declare an item for the piece")
    if (share := length / cut.length) < SHORTEST_SHARE:
        message = f"over a million of `{draft.name}` would come from one unit"
        raise refusal(message, place, "give both lengths in the same unit")
    if too_long := share > 1 + 1e-12:
        lengths = f"{number_text(length)} against {number_text(cut.length)}"
        catalogue.warn(draft, f"`{draft.name}` is longer than what is cut ({lengths}), so it is in no pattern", place)
    return replace(
        cut,
        kind="into",
        item=draft.name,
        position=draft.position,
        unit_cost=zero,
        setup_cost=zero,
        origin=cut.item,
        uses=tuple(Use(use.resource, draft.position, zero, zero) for use in cut.uses),
        max_lot=zero if too_long else None,
        components=(Component(cut.item, draft.position, min(share, 1.0)),),
        length=length,
    )
