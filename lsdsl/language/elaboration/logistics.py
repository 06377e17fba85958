"""Lanes between sites, and shared storage."""

from __future__ import annotations

from collections import defaultdict
from functools import partial

from lsdsl.diagnostics import refusal
from lsdsl.language.elaboration.catalogue import Catalogue
from lsdsl.language.elaboration.fleets import build_fleet
from lsdsl.language.elaboration.processes import build_process, lot_fields
from lsdsl.language.evaluation.drafts import Draft
from lsdsl.language.evaluation.expressions import located
from lsdsl.plant.logistics import Lane, Storage
from lsdsl.plant.processes import Component, Process

ALTERNATIVES = "tell alternatives apart with `as MODE`"


class Network:
    """Builds every process, since lanes and fleets add some and carry others."""

    def __init__(self, catalogue: Catalogue, ways: list[Draft]) -> None:
        self._buys: defaultdict[tuple[str, str | None], list[Draft]] = defaultdict(list)
        self._carried: dict[Draft, Draft] = {}  # each buy that travels on a lane, with its `carries`
        self._cargo: defaultdict[Draft, list[Draft]] = defaultdict(list)
        self._places: dict[Draft, int] = {}
        self._keys: dict[object, Draft] = {}
        self.processes: list[Process] = []
        for buy in catalogue.drafts["buy"]:
            self._buys[buy.name, buy.names.get("from")].append(buy)
        lanes = catalogue.unique(catalogue.drafts["lane"], ALTERNATIVES)
        catalogue.build(lanes, self._load_buys)
        catalogue.build(ways, lambda _, draft: self._add(catalogue, draft, build_process(catalogue, draft)))
        self.lanes = [lane for lane in catalogue.build(lanes, self._lane) if lane]
        fleets = {fleet.name: fleet for fleet in catalogue.drafts["fleet"][::-1]}
        for fleet in catalogue.drafts["fleet"]:
            if fleets[fleet.name] is not fleet:
                catalogue.twice(fleet, fleets[fleet.name], "rename or remove one of them", f"fleet {fleet.name}")
        build = partial(build_fleet, partial(self._deliver, catalogue))
        self.fleets = [fleet for fleet in catalogue.build(reversed(fleets.values()), build) if fleet]

    def _deliver(self, catalogue: Catalogue, fleet: Draft, ship: Draft, site: str) -> int:
        self._add(catalogue, ship, _ship(catalogue, ship, fleet.names["from"], site, fleet.name, 0))
        return len(self.processes) - 1

    def _add(self, catalogue: Catalogue, draft: Draft, process: Process) -> None:
        if (earlier := self._keys.setdefault(process.key, draft)) is not draft:
            advice = (
                ALTERNATIVES if earlier.kind == draft.kind else f"`{earlier.title}` has the same name: {ALTERNATIVES}"
            )
            catalogue.twice(draft, earlier, advice)
        self._places[draft] = len(self.processes)
        self.processes.append(process)

    def _load_buys(self, catalogue: Catalogue, lane: Draft) -> None:
        origin, site = lane.name, lane.names["->"]
        for entry in lane.children:
            if "vehicle_size" not in lane.values:
                catalogue.drop(entry, ["handling_cost"], "without `vehicle_size`")
            elif entry.values.get("space") == 0:
                catalogue.drop(entry, ["handling_cost"], "on cargo that takes no space")
        for carries in catalogue.unique(lane.parts("carries")):
            buys = self._buys.get((located(carries.name, site), origin)) or self._buys.get((carries.name, origin))
            if not buys:
                message = f"there is no `buy {carries.name} from {origin}`, nor one of `{located(carries.name, site)}`"
                raise refusal(message, carries.position, f"declare it, or use `ship` to move stock held at {origin}")
            for buy in [buy for buy in buys if buy.names.get("as") == lane.names.get("as")] or buys:
                if (earlier := self._carried.setdefault(buy, carries)) is not carries:
                    advice = "declare a `buy … as MODE` for each `lane … as MODE`"
                    notes = [f"first at {earlier.position}"]
                    raise refusal(f"`{buy.title}` travels on two lanes", carries.position, advice, notes)
                buy.values.setdefault("lead_time", lane.values.get("lead_time", 0))
                if "handling_cost" in carries.values:
                    buy.values["handling_cost"] = carries.values["handling_cost"]
                self._cargo[lane].append(buy)

    def _lane(self, catalogue: Catalogue, lane: Draft) -> Lane | None:
        values = lane.values
        if lane.name == lane.names["->"]:
            raise refusal("a lane joins two different sites", lane.position)
        ships = catalogue.unique(lane.parts("ship"))
        way = (lane.name, lane.names["->"], lane.names.get("as"), values.get("lead_time", 0))
        catalogue.build(ships, lambda _, ship: self._add(catalogue, ship, _ship(catalogue, ship, *way)))
        if not lane.children:
            catalogue.warn(lane, f"`{lane.title}` moves nothing", lane.position, "add `ship ITEM`")
        if "vehicle_size" not in values:
            catalogue.drop(lane, ["vehicle_cost", "max_vehicles"], "without `vehicle_size`")
            if not values.get("split_lots", True):
                catalogue.warn(lane, "`split_lots` has no effect without `vehicle_size`", lane.positions["split_lots"])
            return None
        loads = [(ship, ship) for ship in ships] + [(buy, self._carried[buy]) for buy in self._cargo[lane]]
        cargo = tuple(
            (self._places[way], entry.values.get("space", 1.0)) for way, entry in loads if way in self._places
        )
        name = lane.title.removeprefix("lane ")
        cost = values.get("vehicle_cost", catalogue.zero)
        rules = (values.get("max_vehicles"), values.get("split_lots", True))
        return Lane(name, lane.position, cargo, values["vehicle_size"], cost, *rules) if cargo else None


def _ship(catalogue: Catalogue, ship: Draft, origin: str, site: str, mode: str | None, lead_time: int) -> Process:
    sent, received = located(ship.name, origin), located(ship.name, site)
    for name in (sent, received):
        catalogue.refer("item", ship, name, ship.place_of("ship"))
    return Process(
        "ship",
        received,
        ship.position,
        mode=mode,
        origin=origin,
        lead_time=lead_time,
        components=(Component(sent, ship.position),),
        **lot_fields(catalogue, ship),
    )


def build_storage(catalogue: Catalogue, draft: Draft) -> Storage:
    holds = catalogue.unique(draft.children)
    for child in holds:
        catalogue.refer_in_head("item", child, "holds")
    if not holds:
        catalogue.warn(draft, f"`{draft.title}` holds nothing", draft.position, "add `holds ITEM`")
    spaces = tuple((child.name, child.values.get("space", 1.0)) for child in holds)
    return Storage(draft.name, draft.position, holds=spaces, **draft.values)
