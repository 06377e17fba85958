"""Plan quantities such as `stock[i, t]`, as linear forms."""

from __future__ import annotations

from collections import defaultdict
from itertools import product
from typing import Any

from lsdsl.diagnostics import counted, did_you_mean, refusal
from lsdsl.language.elaboration.catalogue import Catalogue
from lsdsl.language.elaboration.logistics import Network
from lsdsl.language.evaluation.drafts import Draft
from lsdsl.language.evaluation.expressions import located
from lsdsl.language.evaluation.values import Linear, Value, to_name, to_whole
from lsdsl.language.schema import QUANTITIES
from lsdsl.language.syntax import nodes
from lsdsl.plant.cutting import PREFIX
from lsdsl.plant.rules import Quantity
from lsdsl.tables import Cell

SUBJECTS = {kind: spec.subscripts.partition(",")[0] for kind, spec in QUANTITIES.items()}
OPENING = {"stock": "initial_stock", "backlog": "initial_backlog", "units": "initial"}
SUBSCRIPTS = {"released": (2, 3, 4), "setup": (2, 3, 4), "vehicles": (3, 4)}


class Quantities:
    def __init__(self, catalogue: Catalogue, network: Network) -> None:
        self._catalogue = catalogue
        ways = [
            (draft.name, draft.names.get("on") or draft.names.get("from"), draft.names.get("as"))
            for kind in ("make", "buy", "route")
            for draft in catalogue.drafts[kind]
        ]
        self._cuts = {PREFIX + draft.name: draft for draft in catalogue.drafts["cut"]}
        for cut in catalogue.drafts["cut"]:
            names = (PREFIX + cut.name, *(piece.name for piece in cut.parts("into")))
            ways += [(name, cut.names.get("on"), cut.names.get("as")) for name in names]
        self._lanes: dict[tuple[str, str], list[Draft]] = defaultdict(list)
        for lane in catalogue.drafts["lane"]:
            self._lanes[lane.name, lane.names["->"]].append(lane)
            ways += [(located(s.name, lane.names["->"]), lane.name, lane.names.get("as")) for s in lane.parts("ship")]
        deliveries = (network.processes[process] for fleet in network.fleets for process, _, _ in fleet.cargo)
        ways += [(delivery.item, delivery.origin, delivery.mode) for delivery in deliveries]
        self._with_vehicles = {lane.name for lane in network.lanes}
        self._ways = {(item, *way) for item, source, mode in ways for way in product((source, None), (mode, None))}
        self._routes = {draft.name: draft for draft in catalogue.drafts["route"]}
        self._sources = {*catalogue.declared["resource"], *(source for _, source, _ in ways if source)}
        self._modes = {mode for _, _, mode in ways if mode}

    def read(self, kind: Any, subscripts: list[Value], node: nodes.Index) -> Linear | float:
        if len(subscripts) not in SUBSCRIPTS.get(kind, (2,)):
            advice = f"write `{kind}[{QUANTITIES[kind].subscripts}]`"
            raise refusal(f"`{kind}` does not take {counted(len(subscripts), 'subscript')}", node.position, advice)
        names = [self._name(subscripts, node, index) for index in range(len(subscripts) - 1)]
        if kind == "vehicles":
            return self._vehicles(names, self._period(kind, subscripts, node), node)
        draft = self._catalogue.declared[SUBJECTS[kind]].get(names[0])
        if draft is None and kind in ("released", "setup"):
            draft = self._cuts.get(names[0])
        if draft is None:
            raise self._catalogue.unknown(SUBJECTS[kind], names[0], node.subscripts[0].position)
        if kind == "units" and not draft.parts("units"):
            raise refusal(f"`{names[0]}` has no `units`", node.position, "add `units { … }` to the resource")
        period = self._period(kind, subscripts, node)
        if period == 0 and kind == "units":
            return draft.parts("units")[0].values.get("initial", 0.0)
        if period == 0:
            return draft.values.get(OPENING[kind], 0.0)
        if len(names) == 1:
            return Linear({Quantity(kind, names[0], period): 1.0})
        return self._by_way(kind, names, period, node)

    def _period(self, kind: str, subscripts: list[Value], node: nodes.Index) -> int:
        period = to_whole(subscripts[-1], node.subscripts[-1].position, "a period")
        first, last = 0 if kind in OPENING else 1, self._catalogue.periods
        if not first <= period <= last:
            message = f"`{kind}` has no period {period:,}: its periods are {first} to {last}"
            advice = "leave this case out with a condition, such as `for t in periods if t > 1`"
            raise refusal(message, node.subscripts[-1].position, advice)
        return period

    def _by_way(self, kind: Any, names: list[str], period: int, node: nodes.Index) -> Linear | float:
        name, only_mode = names[0], len(names) == 2 and names[1] in self._modes and names[1] not in self._sources
        source, mode = None if only_mode else names[1], names[-1] if only_mode or len(names) == 3 else None
        if source is not None and source not in self._sources:
            choices = self._sources | self._modes if mode is None else self._sources
            raise self._catalogue.unknown("resource", source, node.subscripts[1].position, choices)
        if mode is not None and mode not in self._modes:
            advice = did_you_mean(mode, self._modes) or "a mode is the name after `as`"
            raise refusal(f"there is no mode `{mode}`", node.subscripts[2].position, advice)
        if (name, source, mode) in self._ways:
            return Linear({Quantity(kind, name, period, source, mode): 1.0})
        if kind == "released" and source is not None and name in self._routes:
            message = f"a route is released on no resource, so this leaves out the route of `{name}`"
            advice = "`released[item, period]` counts routes too, and `load[resource, period]` their steps"
            self._catalogue.warn(self._routes.pop(name), message, node.position, advice)
        return 0.0

    def _vehicles(self, names: list[str], period: int, node: nodes.Index) -> Linear:
        lanes = [each for each in self._lanes[names[0], names[1]] if names[2:] in ([], [each.names.get("as")])]
        title = " as ".join([f"{names[0]} -> {names[1]}", *names[2:]])
        if not lanes:
            known = [lane.title.removeprefix("lane ") for lane in self._catalogue.drafts["lane"]]
            advice = did_you_mean(title, known) or "declare it with `lane`"
            raise refusal(f"there is no lane `{title}`", node.position, advice)
        if not any("vehicle_size" in lane.values or lane.failed for lane in lanes):
            raise refusal(f"lane `{title}` has no vehicles", node.position, "give it a `vehicle_size`")
        titles = (lane.title.removeprefix("lane ") for lane in lanes)
        return Linear({Quantity("vehicles", each, period): 1.0 for each in titles if each in self._with_vehicles})

    def _name(self, subscripts: list[Value], node: nodes.Index, index: int) -> str:
        value, written = subscripts[index], node.subscripts[index]
        if type(value) is str:
            return value
        # As in the head of a block, an item may share its name with a var or a table.
        spelling = written.name if isinstance(written, nodes.Identifier) else ""
        if not isinstance(value, str | float | Cell) and (
            spelling in self._catalogue.declared["item"] or spelling in self._sources or spelling in self._modes
        ):
            return spelling
        return to_name(value, written.position)
