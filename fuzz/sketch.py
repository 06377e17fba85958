"""A model as a tree of blocks, which can be written out in any units and with any names.

Names are a letter and a number, and stand in braces wherever text refers to them.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fuzz.values import CHOICES, PACE, QUANTITIES, UNSCALED, Unit

# By a name's number. A spreadsheet, a CSV file or an LP file could take each for something else.
ODD_NAMES = ("=1+", "00", "Größe 0,5 l/", "製品", "e", "-x [", "time ", "a'b;:#", "1e", "TRUE ")


@dataclass(eq=False)
class Node:
    kind: str
    name: str = ""
    links: dict[str, str] = field(default_factory=dict)  # the rest of its head, by `on`, `from`, `->` or `as`
    values: dict[str, Any] = field(default_factory=dict)
    children: list[Node] = field(default_factory=list)

    def walk(self) -> Iterator[Node]:
        for child in self.children:
            yield child
            yield from child.walk()

    def all(self, *kinds: str) -> list[Node]:
        return [node for node in self.walk() if node.kind in kinds]

    def add(self, kind: str, name: str = "", links: dict[str, str] | None = None) -> Node:
        self.children.append(Node(kind, name, links or {}))
        return self.children[-1]


class Varying(NamedTuple):
    by_scenario: tuple[Any, ...]


class Term(NamedTuple):
    weight: float
    quantity: str  # a plan quantity, or `var`
    subscripts: str


@dataclass(eq=False)
class Sketch:
    periods: int
    root: Node = field(default_factory=lambda: Node("model"))
    calendar: str = ""

    def features(self) -> set[str]:
        found = set()
        for node in self.root.walk():
            found |= {node.kind, *(f"rule.{term.quantity}" for term in node.values.get("terms", ()))}
            found |= {f"{node.kind}.{key}" for key in node.values}
        return found


class Writer:
    """A twin has other units, odd names, and its declarations in the opposite order."""

    def __init__(self, sketch: Sketch, twin: Unit | None = None) -> None:
        self.sketch, self.twin, self.scale = sketch, twin is not None, twin or UNSCALED
        self.shipped = {node.name[1:] for node in sketch.root.all("item") if node.name[0] == "d"}
        self.params: list[list[str]] = []

    def text(self) -> str:
        nodes = self.sketch.root.children[:: -1 if self.twin else 1]
        # A scenario needs the params of all else, and a rule its variables.
        nodes = sorted(nodes, key=lambda node: {"var": -1, "scenario": 1}.get(node.kind, 0))
        lines = [self._statement(node) for node in nodes]
        params = [f"param p{index} = {values[0]}" for index, values in enumerate(self.params)]
        text = "\n".join([f"horizon {self.sketch.periods}{self.sketch.calendar}", *params, *lines, ""])
        return re.sub(r"\{([a-z])(\d+)\}", lambda found: self._spelt(found[1], found[2]), text)

    def _spelt(self, letter: str, number: str) -> str:
        """Item i1 is shipped as the good g1 from site s0, and arrives at s1 as d1, or at s3 as e1."""

        def word(letter: str, number: str) -> str:
            return (
                f"{ODD_NAMES[(int(number) + ord(letter)) % len(ODD_NAMES)]}{number}" if self.twin else letter + number
            )

        name = word("i" if letter in "gde" else letter, number)
        if letter in "ide" and number in self.shipped:
            name += f" at {word('s', '013'['ide'.index(letter)])}"
        return f'"{name}"' if self.twin or " " in name else name

    def _statement(self, node: Node) -> str:
        values = node.values
        match node.kind:
            case "var":
                return f"var {node.name} {values['domain']}"
            case "constraint":
                return f"constraint {{{node.name}}}: {self._sum(node, 1)} {values['sense']} {values['limit']}"
            case "cost":
                return f"cost {node.name} = {self._sum(node, self.scale.money)}"
            case "priorities" | "decide_now":
                return f"{node.kind} [{', '.join(values['words'])}]"
            case "done":
                return f"done {{{node.name}}} = {self._number(values['work'], PACE)}"
        head = [node.kind, _braced(node.name), *(f"{word} {_braced(name)}" for word, name in node.links.items())]
        body = [f"{key} = {self._value(node, key, value)}" for key, value in values.items()]
        # The default of `space` is 1 whatever the unit of goods.
        if node.kind in ("ship", "carries", "holds") and "space" not in values and self.twin:
            body.append(f"space = {self._value(node, 'space', 1)}")
        if node.kind == "scenario":
            place = self.sketch.root.all("scenario").index(node)
            body += [f"p{index} = {each[place]}" for index, each in enumerate(self.params)]
        body += map(self._statement, node.children)
        return " ".join(filter(None, head)) + (f" {{ {'; '.join(body)} }}" if body or not node.name else "")

    def _value(self, node: Node, key: str, value: Any) -> str:
        if isinstance(value, Varying):
            self.params.append([self._value(node, key, each) for each in value.by_scenario])
            return f"p{len(self.params) - 1}"
        if isinstance(value, list):
            return f"[{', '.join(self._value(node, key, each) for each in value)}]"
        return _braced(value) if isinstance(value, str) else self._number(value, CHOICES[node.kind][key][0])

    def _number(self, value: float, unit: Unit) -> str:
        return f"{value * unit.factor(self.scale):.15g}"

    def _sum(self, node: Node, factor: float) -> str:
        def written(term: Term) -> str:
            if term.quantity == "var":
                return f"{term.weight * factor:.15g} * {term.subscripts}"
            weight = term.weight * factor / QUANTITIES[term.quantity][0].factor(self.scale)
            return f"{weight:.15g} * {term.quantity}[{term.subscripts}]"

        return " + ".join(map(written, node.values["terms"])).replace("+ -", "- ")


def _braced(word: str) -> str:
    return f"{{{word}}}" if re.fullmatch(r"[a-z]\d+", word) else word
