"""Plan quantities such as `stock[i, t]`, as linear forms."""

from __future__ import annotations

from typing import Any

from lsdsl.diagnostics import counted, refusal
from lsdsl.language.elaboration.catalogue import Catalogue
from lsdsl.language.evaluation.expressions import located
from lsdsl.language.evaluation.values import Linear, Value, to_name, to_whole
from lsdsl.language.schema import QUANTITIES
from lsdsl.language.syntax import nodes
from lsdsl.plant.rules import Quantity
from lsdsl.tables import Cell

SUBJECTS = {kind: spec.subscripts.partition(",")[0] for kind, spec in QUANTITIES.items()}
OPENING = {"stock": "initial_stock", "backlog": "initial_backlog"}
BY_SOURCE = ("released", "setup")


class Quantities:
    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self._ways: set[tuple[str, str | None]] = set()
        for draft in (*catalogue.drafts["make"], *catalogue.drafts["buy"]):
            self._ways.add((draft.name, draft.names.get("on") or draft.names.get("from")))
        for lane in catalogue.drafts["lane"]:
            self._ways.update((located(ship.name, lane.names["->"]), lane.name) for ship in lane.parts("ship"))
        self._routes = {draft.name: draft for draft in catalogue.drafts["route"]}
        self._sources = {*catalogue.declared["resource"], *(source for _, source in self._ways if source)}

    def read(self, kind: Any, subscripts: list[Value], node: nodes.Index) -> Linear | float:
        if len(subscripts) != 2 and not (len(subscripts) == 3 and kind in BY_SOURCE):
            advice = f"write `{kind}[{QUANTITIES[kind].subscripts}]`"
            raise refusal(f"`{kind}` does not take {counted(len(subscripts), 'subscript')}", node.position, advice)
        name = self._name(subscripts, node, 0)
        draft = self._catalogue.declared[SUBJECTS[kind]].get(name)
        if draft is None:
            raise self._catalogue.unknown(SUBJECTS[kind], name, node.subscripts[0].position)
        period, last = to_whole(subscripts[-1], node.subscripts[-1].position, "a period"), self._catalogue.periods
        if period == 0 and kind in OPENING:
            return draft.values.get(OPENING[kind], 0.0)
        if not 1 <= period <= last:
            message = f"`{kind}` has no period {period:,}: its periods are {0 if kind in OPENING else 1} to {last}"
            advice = "leave this case out with a condition, such as `for t in periods if t > 1`"
            raise refusal(message, node.subscripts[-1].position, advice)
        if len(subscripts) == 2:
            return Linear({Quantity(kind, name, period): 1.0})
        source = self._name(subscripts, node, 1)
        if source not in self._sources:
            raise self._catalogue.unknown("resource", source, node.subscripts[1].position, self._sources)
        if (name, source) in self._ways:
            return Linear({Quantity(kind, name, period, source): 1.0})
        if kind == "released" and name in self._routes:
            message = f"a route is released on no resource, so this leaves out the route of `{name}`"
            advice = "`released[item, period]` counts routes too, and `load[resource, period]` their steps"
            self._catalogue.warn(self._routes.pop(name), message, node.position, advice)
        return 0.0

    def _name(self, subscripts: list[Value], node: nodes.Index, index: int) -> str:
        value, written = subscripts[index], node.subscripts[index]
        if type(value) is str:
            return value
        # As in the head of a block, an item may share its name with a var or a table.
        spelling = written.name if isinstance(written, nodes.Identifier) else ""
        if not isinstance(value, str | float | Cell) and (
            spelling in self._catalogue.declared["item"] or spelling in self._sources
        ):
            return spelling
        return to_name(value, written.position)
