"""Which constructs and properties a plant uses, so that a fast method can list those that it handles.

A construct is named by its keyword (`family`), a property by block and name (`item.demand`), and a plan quantity in a
rule as `rule.stock`. What `buy`, `ship` and `uses` share with `make` goes under `make`, and `on` under `step`.
They are read off the Plant's fields, so a new field counts as used without being listed here.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import MISSING, Field, fields, is_dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from lsdsl.plant.model import Plant
from lsdsl.plant.processes import Process
from lsdsl.plant.routes import Step
from lsdsl.plant.rules import Form

# The block that each class stands for, or is a part of. Any other class goes by its own name.
BLOCK_OF = {
    "Plant": "model", "Rules": "model", "Process": "make", "Use": "make", "Component": "consumes",
    "CoProduct": "yields", "OpenOrder": "in_progress", "DemandRisk": "item", "Timeline": "resource",
    "Machine": "step", "Robustness": "robust", "Variable": "var", "OnHand": "on_hand",
}  # fmt: skip
# Fields that the language calls otherwise.
RENAMED = {
    "make.yield_": "make.yield", "route.yield_": "route.yield", "item.sd": "item.demand_sd",
    "item.deviation": "item.demand_deviation", "resource.timeline": "resource.setups", "storage.holds": "holds",
    "lane.cargo": "carries", "model.priorities": "priorities", "model.decide_now": "decide_now",
}  # fmt: skip
# Fields that only say which part this is, or what it refers to.
LABELS = frozenset(
    {"name", "position", "label", "kind", "item", "resource", "mode", "origin", "source", "target", "horizon", "sense"}
)
# For these a series of zeros means the same as none. For a cost such as `backlog_cost` it does not.
ZERO_IS_ABSENT = frozenset(
    {"item.receipts", "item.min_stock", "item.optional_demand", "item.price", "make.min_lot", "make.handling_cost"}
)
SPELLINGS = {
    "item.split_demand": "split_demand = false",
    "resource.setups": "setups = carry_over", "var.domain": "var … integer", "carries": "vehicle_size",
    "changeover.allowed": "allowed = false", "consumes.by_period": "quantity = [ … ]",
    "yields.by_period": "quantity = [ … ]",
}  # fmt: skip

_known: WeakKeyDictionary[Plant, dict[str, Any]] = WeakKeyDictionary()


def features(plant: Plant) -> Mapping[str, Any]:
    """Each feature in use, with the first part that uses it."""
    if (found := _known.get(plant)) is None:
        found = {}
        for feature, part in _of_parts([plant]):
            found.setdefault(feature, None if part is plant else part)  # or the plant would never be freed
        _known[plant] = found
    return found


def unhandled(plant: Plant, handled: Collection[str]) -> str | None:
    """Why a method that handles just these features must stand down, for `explain`; None if it need not."""
    for feature, part in features(plant).items():
        if feature not in handled:
            block, _, word = feature.rpartition(".")
            what = f"`{word}` in a rule" if block == "rule" else f"`{SPELLINGS.get(feature, word)}`"
            position = getattr(part, "position", None)
            return f"it does not handle {what}" + (f" (line {position.line})" if position and position.line else "")
    return None


def block(name: str, properties: str = "") -> frozenset[str]:
    """A construct and some of its properties, as in `block("item", "demand holding_cost")`."""
    return frozenset({name, *(f"{name}.{word}" for word in properties.split())})


def block_name(kind: type) -> str:
    return BLOCK_OF.get(kind.__name__, kind.__name__.lower())


def field_name(kind: type, field: str) -> str:
    name = f"{block_name(kind)}.{field}"
    return RENAMED.get(name, name)


def _of_parts(parts: Sequence[Any]) -> Iterator[tuple[str, Any]]:
    """The parts are of one class. Going field by field keeps this quick for thousands of them."""
    kind = type(parts[0])
    if block_name(kind) != "model":
        yield block_name(kind), parts[0]
    yield from _implied(parts)
    for field in fields(kind):
        if field.name in LABELS:
            continue
        name = field_name(kind, field.name)
        values = ((part, getattr(part, field.name)) for part in parts)
        given = [(part, value) for part, value in values if value is not field.default]
        sample = next((value for _, value in given if not (isinstance(value, tuple) and not value)), None)
        if isinstance(sample, Form):
            yield from {f"rule.{each.kind}": part for part, form in given[::-1] for each in form.terms}.items()
        elif isinstance(sample, tuple) and is_dataclass(sample[0]):
            yield from _of_parts([child for _, children in given for child in children])
        elif is_dataclass(sample):
            if name in RENAMED.values():
                yield name, given[0][0]
            yield from _of_parts([child for _, child in given])
        elif user := next((part for part, value in given if _matters(name, field, value)), None):
            yield name, user


def _matters(name: str, field: Field[Any], value: Any) -> bool:
    required = field.default is MISSING
    if isinstance(value, np.ndarray):
        return bool(value.any()) if required or name in ZERO_IS_ABSENT else True
    return required or bool(value != field.default)


def _implied(parts: Sequence[Any]) -> Iterator[tuple[str, Any]]:
    """Constructs that have no field of their own."""
    if isinstance(parts[0], Process):
        yield from {part.kind: part for part in reversed(parts)}.items()
        yield from (("uses", part) for part in parts if len(part.uses) > (part.resource is not None))
    elif isinstance(parts[0], Step):
        yield from (("on", part) for part in parts if len(part.machines) > 1)
