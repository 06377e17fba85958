"""Values that cross between a model and its caller: overrides going in, params coming out."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping
from datetime import date

import numpy as np

from lsdsl.diagnostics import ModelError, Source, refusal
from lsdsl.language import limits
from lsdsl.language.evaluation.values import LISTS, Value, describe
from lsdsl.language.syntax import nodes
from lsdsl.language.syntax.parser import parse
from lsdsl.tables import Cell


def parse_setting(text: str) -> object:
    """The VALUE of `--set NAME=VALUE`: a number, boolean or list if it reads as one, and otherwise plain text."""
    try:
        body = parse(Source("--set", f"param value = {text}"))
        outside_list = "" if text.lstrip().startswith("[") else "#;(\n"
        if len(body) == 1 and isinstance(body[0], nodes.Param) and not set(outside_list) & set(text):
            value = _literal(body[0].value)
            return text if isinstance(value, str) else exported(value)
    except (ModelError, ValueError):
        pass
    return text


def _literal(node: nodes.Expression) -> Value:
    if isinstance(node, nodes.Literal):
        return node.value
    if isinstance(node, nodes.Identifier):
        return {"true": True, "false": False}.get(node.name, node.name)
    if isinstance(node, nodes.List):
        return [_literal(element) for element in node.elements]
    if isinstance(node, nodes.Unary) and node.operator != "not":
        operand = node.operand
        if isinstance(operand, nodes.Literal) and isinstance(operand.value, float):
            return -operand.value if node.operator == "-" else operand.value
    raise ValueError(node)


def imported(name: str, value: object, depth: int = 0) -> Value:
    """A Python value as the language holds it."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, str):
        return str(value)
    if isinstance(value, numbers.Real) or (isinstance(value, numbers.Number) and not isinstance(value, complex)):
        number: Value = value
        if not abs(number) < 1e308 or math.isnan(number):
            raise refusal(f"the value given for `{name}` is not a finite number")
        return float(number)
    if isinstance(value, date):
        return value.isoformat()[:10]
    if hasattr(value, "__fspath__"):
        return str(value)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return imported(name, value.item())
    if isinstance(value, Iterable) and not isinstance(value, Mapping | bytes) and depth < limits.NESTING:
        return [imported(name, element, depth + 1) for element in value]
    message = f"the value given for `{name}` is a {type(value).__name__}"
    raise refusal(message, help="a param takes a number, text, boolean, date or a list of them")


def exported(value: Value, seen: dict[int, object] | None = None) -> object:
    """A value in plain Python. What has no such form, like rows, is described."""
    if isinstance(value, Cell):
        try:
            value = value.number() if value.is_number else value.text
        except ModelError:
            return value.place
    if isinstance(value, LISTS):
        seen = {} if seen is None else seen  # a list of lists may hold the same one many times
        if id(value) not in seen:
            seen[id(value)] = [exported(element, seen) for element in value]
        return seen[id(value)]
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 2**53 else float(value)
    return value if isinstance(value, bool) else str(value) if isinstance(value, str) else describe(value)
