"""Names in tables that differ from a declared one only in case, spacing or character width.

What is declared is known only once the model has run. So it first runs with exact matches, and runs again with a
`Spellings` if some table holds such a name.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from lsdsl.diagnostics import Diagnostic, counted, refusal, warning
from lsdsl.language.evaluation.drafts import Draft
from lsdsl.language.evaluation.values import Value
from lsdsl.plant.timelines import ANY, IDLE
from lsdsl.tables import Cell, Rows, Table
from lsdsl.tables.column import Column
from lsdsl.tables.grid import loosely, quoted

ANY_KIND = "name"
TEXTS = (str, Cell)
SHOWN = 5
# What the name after a word in the head of a block refers to.
REFERS_TO = {
    **dict.fromkeys(("make", "buy", "route", "consumes", "yields", "holds", "ship", "carries", "changeover"), "item"),
    **dict.fromkeys(("on", "uses", "alternative", "done"), "resource"),
    **dict.fromkeys(("lane", "road", "from"), "site"),
    **dict.fromkeys(("of", "cut", "into"), "item"),
}
ITEM_PROPERTIES = ("initial_setup", "members")


def kind_after(word: str, block: str) -> str | None:
    return REFERS_TO.get(block if word == "->" else word)


class Spellings:
    def __init__(self, model: Draft) -> None:
        self.declared = frozenset(_declared(model))
        self._alike: defaultdict[tuple[str, str], dict[str, str]] = defaultdict(dict)  # each name with its kind
        for kind, name in sorted(self.declared):
            key = loosely(name)
            self._alike[kind, key][name] = kind
            self._alike[ANY_KIND, key].setdefault(name, kind)
        self._cells: dict[Column, dict[str, list[Cell]]] = {}
        self._read: defaultdict[Column, dict[str, str]] = defaultdict(dict)  # a note for each text that was respelt

    def matter_to(self, tables: Iterable[Table]) -> bool:
        columns = (column for table in tables for column in table.columns if column.read_as_text)
        return any(
            (names := self._alike.get((ANY_KIND, loosely(text)))) and (len(names) > 1 or text not in names)
            for column in columns
            for text in column.texts
        )

    def meant(self, value: Value, kind: str = ANY_KIND) -> Value:
        """The declared name for a cell that spells it otherwise, or for each in a list. Other values stay."""
        if type(value) is list:
            return [self.meant(each, kind) if type(each) is Cell else each for each in value]
        if type(value) is not Cell or (name := self._name(value, kind)) == value.text:
            return value
        self._note(value, name, kind)
        return name

    def aligned(self, left: Value, right: Value) -> tuple[Value, Value]:
        """Two values to compare, spelt alike if they are one name."""
        name = self._respelt(left, right) if isinstance(left, TEXTS) and isinstance(right, TEXTS) else None
        return (left, right) if name is None else (name, name)

    def where(self, rows: Rows, keys: Mapping[str, Value]) -> Rows:
        exact = dict(keys)
        for name, key in keys.items():
            if isinstance(key, TEXTS) and len(texts := self._texts(rows.table, name, key)) > 1:
                rows = rows.among(name, texts)
                del exact[name]
        return rows.where(exact) if exact else rows

    def distinct(self, cells: list[Cell]) -> list[Cell]:
        """One cell for each name, since a filter by any of its spellings finds them all."""
        firsts: dict[str, Cell] = {}
        for cell in cells:
            if firsts.setdefault(name := self._name(cell), cell) is not cell:
                self._respelt(cell, firsts[name])
        return list(firsts.values())

    def notes(self, table: Table) -> list[Diagnostic]:
        lines = [line for column in table.columns for line in self._read.get(column, {}).values()]
        if not lines:
            return []
        message = f"{table.name} spells {counted(len(lines), 'name')} with another case, spacing or character width"
        more = [f"and {len(lines) - SHOWN:,} more"] if len(lines) > SHOWN else []
        return [warning(message, notes=(*lines[:SHOWN], *more))]

    def _texts(self, table: Table, heading: str, key: str | Cell) -> set[str]:
        """The texts of a column that a key finds. A spelling that the model looks up by itself is left to that."""
        column, text = table.column(heading), key.strip() if isinstance(key, str) else key.text
        if column not in self._cells:
            self._cells[column] = defaultdict(list)
            for cell in table.distinct(heading) if not column.broken_cell else ():
                self._cells[column][loosely(cell.text)].append(cell)
        texts = {text}
        for cell in self._cells[column].get(loosely(text), ()):
            is_apart = cell.text in column.written and cell.text not in self._alike.get((ANY_KIND, loosely(text)), ())
            if not is_apart and self._respelt(cell, key):
                texts.add(cell.text)
        column.respelt |= texts if len(texts) > 1 else set()
        return texts

    def _respelt(self, *sides: str | Cell) -> str | None:
        """The declared name of which these are two spellings, if they are."""
        first, second = (side if isinstance(side, str) else side.text for side in sides)
        if first == second or loosely(first) != loosely(second):
            return None
        first, second = (side if isinstance(side, str) else self._name(side) for side in sides)
        if first != second:
            return None
        self.meant(list(sides))
        return first

    def _name(self, cell: Cell, kind: str = ANY_KIND) -> str:
        names = self._alike.get((kind, loosely(cell.text)))
        if not names or cell.text in names or cell.text in (IDLE, ANY):
            return cell.text
        if len(names) > 1:
            choices = " or ".join(f"the {what} {quoted(name)}" for name, what in names.items())
            raise refusal(f"{cell.place}: {quoted(cell.text)} could be {choices}", help="spell it as one of them")
        return next(iter(names))

    def _note(self, cell: Cell, name: str, kind: str) -> None:
        if cell.text not in (read := self._read[cell.column]):
            what = self._alike[kind, loosely(name)][name]
            read[cell.text] = f"{cell.place}: {quoted(cell.text)} is read as the {what} {quoted(name)}"


def _declared(model: Draft) -> Iterator[tuple[str, str]]:
    for draft in model.children:
        if draft.kind in ("item", "resource"):
            yield draft.kind, draft.name
        if draft.kind == "item" and " at " in draft.name:
            item, _, site = draft.name.rpartition(" at ")
            yield from (("item", item), ("site", site))
