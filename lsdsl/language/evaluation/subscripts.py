"""What square brackets and dots mean after a list, a row, a table, a variable or a plan quantity."""

from __future__ import annotations

from lsdsl.diagnostics import ModelError, Position, counted, did_you_mean, refusal
from lsdsl.language.evaluation.periods import to_period
from lsdsl.language.evaluation.scope import Scope
from lsdsl.language.evaluation.spellings import ANY_KIND, TEXTS
from lsdsl.language.evaluation.values import LISTS, Linear, Unknowns, Value, Word, mismatch, to_key, to_text, to_whole
from lsdsl.language.messages import placed
from lsdsl.language.schema import QUANTITIES
from lsdsl.language.syntax import nodes
from lsdsl.tables import Cell, Row, Rows, Table

KEYS = (*TEXTS, float, bool)


def subscripted(scope: Scope, target: Value, subscripts: list[Value], node: nodes.Index) -> Value:
    position = node.position
    if isinstance(target, str) and target in QUANTITIES:
        if scope.read_quantity is None:
            message = f"`{target}[…]` is decided by the plan, so it can stand only in a `constraint` or `cost`"
            raise refusal(message, position)
        if scope.spellings:
            subject = "site" if target == "vehicles" else QUANTITIES[target].subscripts.partition(",")[0]
            subscripts[:-1] = [scope.meant(each, ANY_KIND if k else subject) for k, each in enumerate(subscripts[:-1])]
        if len(subscripts) > 1 and type(subscripts[-1]) in (str, Cell):
            subscripts[-1] = float(to_period(scope, subscripts[-1], node.subscripts[-1].position, "a period"))
        return scope.read_quantity(str(target), subscripts, node)
    if isinstance(target, Unknowns):
        return _variable(scope, target, subscripts, position)
    if isinstance(target, Word) and (near := did_you_mean(target, QUANTITIES)) and target not in target.known:
        raise refusal(f"there is no plan quantity, var or list `{target}`", target.position, near)
    if not isinstance(target, (*LISTS, Row, Rows)):
        raise mismatch("something that takes subscripts", target, position)
    if len(subscripts) > 1:
        raise refusal("a list or row takes one subscript", position, "for a list of lists write `list[i][j]`")
    if isinstance(target, Row):
        return column_of(target, to_text(subscripts[0], position), position)
    if isinstance(target, Rows) and isinstance(subscripts[0], str):
        return column_of(target, str(subscripts[0]), position)
    if isinstance(target, Rows) and isinstance(subscripts[0], bool):
        raise refusal("a filter is written with a single `=`", position, "write `rows[column = value]`")
    number = to_whole(subscripts[0], node.subscripts[0].position, "a subscript")
    if not 1 <= number <= len(target):
        raise refusal(f"there is no element {number:,} among {len(target):,}", position, "elements count from 1")
    element = target[number - 1]
    return float(element) if isinstance(element, float) else element


def column_of(row: Value, column: str, position: Position) -> Cell:
    if not isinstance(row, Row):
        if not isinstance(row, Rows):
            raise mismatch("a row of a table", row, position)
        if (only := row.only()) is None:
            message = f"`{column}` is read from one row, but this gives {len(row):,} rows of {row.table.name}"
            raise refusal(message, position, "go through them with `for`, or filter down to one: `t[key = value]`")
        row = only
    try:
        return row[column]
    except ModelError as error:
        raise placed(error, position) from None


def filtered(scope: Scope, rows: Value, keys: dict[str, Value], position: Position) -> Rows:
    if not isinstance(rows, Rows):
        raise mismatch("a table to filter", rows, position)
    for key in keys.values():
        if not isinstance(key, KEYS):
            raise mismatch("a name, number or cell to match", key, position)
    scope.budget.work.charge(10 * len(keys), position)
    try:
        for column, key in keys.items():
            if isinstance(key, str):
                rows.table.column(column).written.add(key.strip())
        if scope.spellings:
            return scope.spellings.where(rows, keys)
        if len(keys) == 1 and type(rows) is Table and isinstance(key, TEXTS):
            return rows.with_text(column, key.text if isinstance(key, Cell) else key)
        return rows.where(keys)
    except ModelError as error:
        raise placed(error, position) from None


def _variable(scope: Scope, unknowns: Unknowns, subscripts: list[Value], position: Position) -> Linear:
    if len(subscripts) != unknowns.indices:
        message = f"`{unknowns.name}` takes {counted(unknowns.indices, 'subscript')}, but has {len(subscripts)} here"
        raise refusal(message, position)
    key = tuple([to_key(subscript, position) for subscript in subscripts])
    if key not in unknowns.members and scope.spellings:
        key = tuple([to_key(scope.spellings.meant(subscript), position) for subscript in subscripts])
    if key not in unknowns.members:
        advice = "declare the `var` over a wider list, or leave this case out with `if`"
        raise refusal(f"there is no `{unknowns.name}[{', '.join(key)}]`", position, advice)
    return Linear({unknowns.members[key]: 1.0})
