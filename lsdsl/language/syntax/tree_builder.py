"""Builds the syntax tree as the parser reduces: one method for each rule of the grammar."""

from __future__ import annotations

import math
import re
from typing import Any

from lark import Transformer

from lsdsl.diagnostics import Position, refusal
from lsdsl.language.syntax import nodes
from lsdsl.language.syntax.nodes import Token, span

Parts = list[Any]


class TreeBuilder(Transformer[Token, nodes.Body]):
    def body(self, parts: Parts) -> nodes.Body:
        return tuple(parts)

    start = indices = body

    def horizon(self, parts: Parts) -> nodes.Node:
        keyword, length, unit, *_, start = parts
        return nodes.Horizon(keyword.position, length, unit and unit.text, start)

    def param(self, parts: Parts) -> nodes.Node:
        return nodes.Param(parts[0].position, parts[0].text, parts[1])

    def table(self, parts: Parts) -> nodes.Node:
        name, path, sheet, body = parts
        return nodes.Table(name.position, name.text, path, sheet, body or ())

    def include(self, parts: Parts) -> nodes.Node:
        return nodes.Include(parts[0].position, parts[0])

    def loop(self, parts: Parts) -> nodes.Node:
        binding = self.binding(parts[:2])
        return nodes.Loop(binding.position, binding, parts[2])

    def branch(self, parts: Parts) -> nodes.Node:
        cases = tuple(zip(parts[:-1:2], parts[1::2], strict=True))
        return nodes.Branch(parts[0].position, cases, parts[-1] or ())

    def block(self, parts: Parts) -> nodes.Node:
        body = parts.pop() if type(parts[-1]) is tuple else ()
        names = {word.text: name for word, name in zip(parts[::2], parts[1::2], strict=False)}
        return nodes.Block(_whole(parts), parts[0].text, names, body)

    def wildcard(self, parts: Parts) -> nodes.Node:
        return nodes.Wildcard(parts[0].position)

    def property(self, parts: Parts) -> nodes.Node:
        return nodes.Property(parts[0].position, parts[0].text, parts[1])

    def done(self, parts: Parts) -> nodes.Node:
        return nodes.Done(parts[0].position, *parts)

    def var(self, parts: Parts) -> nodes.Node:
        name, bindings, domain = parts
        return nodes.Var(name.position, name.text, bindings or (), domain or "continuous")

    def domain(self, parts: Parts) -> str:
        return parts[0].text

    def constraint(self, parts: Parts) -> nodes.Node:
        name, bindings, relation, equal_to = parts
        if equal_to is not None:
            relation = nodes.Comparison(_whole(parts[2:]), (relation, equal_to), ("==",))
        return nodes.Constraint(name.position, name, bindings or (), relation)

    def cost(self, parts: Parts) -> nodes.Node:
        return nodes.Cost(parts[0].position, *parts)

    def choice(self, parts: Parts) -> nodes.Node:
        return nodes.Choice(parts[0].position, parts[0].text, parts[1])

    def binding(self, parts: Parts) -> nodes.Binding:
        return nodes.Binding(parts[0].position, parts[0].text, parts[1], tuple(parts[2:]))

    def generator(self, parts: Parts) -> nodes.Node:
        return nodes.Generator(span(parts[0].position, parts[-1].values.position), parts[0], tuple(parts[1:]))

    def conditional(self, parts: Parts) -> nodes.Node:
        return nodes.Conditional(_whole(parts), *parts)

    def disjunction(self, parts: Parts) -> nodes.Node:
        return nodes.Logic(_whole(parts), "or", tuple(parts))

    def conjunction(self, parts: Parts) -> nodes.Node:
        return nodes.Logic(_whole(parts), "and", tuple(parts))

    def comparison(self, parts: Parts) -> nodes.Node:
        return nodes.Comparison(_whole(parts), tuple(parts[::2]), tuple(sign.text for sign in parts[1::2]))

    def range(self, parts: Parts) -> nodes.Node:
        return nodes.Range(_whole(parts), *parts)

    def sum(self, parts: Parts) -> nodes.Node:
        return nodes.Arithmetic(_whole(parts), tuple(parts[::2]), tuple(sign.text for sign in parts[1::2]))

    product = sum

    def unary(self, parts: Parts) -> nodes.Node:
        return nodes.Unary(_whole(parts), parts[0].text, parts[1])

    def located(self, parts: Parts) -> nodes.Node:
        return nodes.Located(_whole(parts), *parts)

    def field(self, parts: Parts) -> nodes.Node:
        return nodes.Field(_whole(parts), parts[0], parts[1].text)

    def index(self, parts: Parts) -> nodes.Node:
        return nodes.Index(_whole(parts), parts[0], tuple(parts[1:-1]))

    def filter(self, parts: Parts) -> nodes.Node:
        key, value = parts
        return nodes.Filter(key.position, _unquote(key.text) if key.type == "STRING" else key.text, value)

    def call(self, parts: Parts) -> nodes.Node:
        return nodes.Call(_whole(parts), parts[0].text, tuple(parts[1:-1]))

    def list(self, parts: Parts) -> nodes.Node:
        return nodes.List(_whole(parts), tuple(parts[1:-1]))

    def identifier(self, parts: Parts) -> nodes.Node:
        return nodes.Identifier(parts[0].position, parts[0].text)

    def string(self, parts: Parts) -> nodes.Node:
        return nodes.Literal(parts[0].position, _unquote(parts[0].text))

    def numeral(self, parts: Parts) -> nodes.Node:
        return nodes.Literal(parts[0].position, parts[0].text)

    date = numeral

    def number(self, parts: Parts) -> nodes.Node:
        text = parts[0].text
        value = float(text.rstrip(" %")) / 100 if text.endswith("%") else float(text)
        if math.isinf(value):
            raise refusal("this number is past the limit of about 1e308", parts[0].position)
        return nodes.Literal(parts[0].position, value)

    def numbers(self, parts: Parts) -> nodes.Node:
        return nodes.Literal(parts[0].position, [float(text.strip()) for text in parts[0].text[1:-1].split(",")])


def _whole(parts: Parts) -> Position:
    return span(parts[0].position, parts[-1].position)


def _unquote(text: str) -> str:
    # Other backslashes stay, as in a Windows path.
    return re.sub(r'\\(["\\])', r"\1", text[1:-1])
