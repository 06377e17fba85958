"""What a table's query takes from the model: its text, which must be written out, and the params that it names."""

from __future__ import annotations

import re
from dataclasses import replace

from lsdsl.diagnostics import ModelError, Position, did_you_mean, refusal
from lsdsl.language.evaluation.scope import Lazy, Scope
from lsdsl.language.evaluation.values import LISTS, Value, describe, to_list, to_text
from lsdsl.language.messages import placed
from lsdsl.language.syntax import nodes
from lsdsl.tables import Cell
from lsdsl.tables.sql.addresses import ADDRESS
from lsdsl.tables.sql.statement import Bound, Scalar, Statement, statement_of

WRITTEN_ADDRESS = re.compile(rf'({ADDRESS.pattern})((?:[^"\\\n]|\\.)*)')


def check_written_out(query: nodes.Expression) -> None:
    """A query that was put together from values could be turned into another by them."""
    for part in query.elements if isinstance(query, nodes.List) else (query,):
        if not (isinstance(part, nodes.Literal) and isinstance(part.value, str)):
            advice = 'name a param in it instead, as in "select * from orders where plant = :plant"'
            raise refusal("a query is written out, as a text or a list of lines", part.position, advice)


def bound_statement(query: str, scope: Scope, position: Position) -> Statement:
    def value_of(name: str) -> Bound:
        if name not in scope.names:
            advice = did_you_mean(name, scope.names) or f"declare it above the table: `param {name} = …`"
            raise refusal(f"the query names `:{name}`, but there is no such param here", help=advice)
        value = scope.names[name]
        if isinstance(value, Lazy):
            value = value.get(scope, position)
        if isinstance(value, LISTS):
            return tuple(_scalar(name, each, position) for each in to_list(value, position))
        return _scalar(name, value, position)

    try:
        return statement_of(query, value_of)
    except ModelError as error:
        raise placed(error, position) from None


def _scalar(name: str, value: Value, position: Position) -> Scalar:
    if isinstance(value, str | Cell):
        return to_text(value, position)
    if isinstance(value, bool):
        return value
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 2**63 else float(value)
    advice = "a query takes a number, text, date or boolean, or a list of them"
    raise refusal(f"`:{name}` holds {describe(value)}", help=advice)


def address_refused(position: Position) -> ModelError:
    """The excerpt of the model is shown without the address."""
    text = WRITTEN_ADDRESS.sub(lambda match: match[1] + "*" * len(match[2]), position.source.text)
    return refusal(
        "the address of a database cannot stand in a model, which would give away its password",
        replace(position, source=replace(position.source, text=text)),
        'put it in an environment variable such as ERP, and write "$ERP" here; name a SQLite file by its path',
    )
