"""Completion, hover and definitions. They work on tokens, since the text being edited seldom parses."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import dropwhile, pairwise, takewhile
from pathlib import Path
from typing import NamedTuple

from lsdsl.diagnostics import ModelError, Position, Source
from lsdsl.language.schema import BLOCKS, FUNCTIONS, LISTS, QUANTITIES, STATEMENTS, Property
from lsdsl.language.syntax.grammar import tokenize
from lsdsl.language.syntax.nodes import Token
from lsdsl.plant.rules import BUILT_IN_COSTS, TOTAL
from lsdsl.tables import read_table, read_text

DECLARING = ("param", "table", "var", "item", "resource", "cost")
BEFORE_AN_ITEM = ("make", "buy", "route", "consumes", "yields", "holds", "cut", "into", "changeover", "of")
BEFORE_A_RESOURCE = ("on", "uses", "alternative", "done")
BEFORE_A_SITE = (("fleet", "from"), ("road", "road"), ("road", "->"), ("lane", "lane"), ("lane", "->"))
CONTROL = ("for", "if", "else")


class Suggestion(NamedTuple):
    label: str
    kind: str  # property, keyword, function, value or name
    help: str = ""


class Context(NamedTuple):
    """What leads up to a place in the text."""

    heads: list[list[Token]]  # of the open blocks, outermost first
    statement: list[Token]

    @property
    def block(self) -> str:
        return next((head[0].text for head in reversed(self.heads) if head and head[0].text not in CONTROL), "model")

    @property
    def properties(self) -> dict[str, Property]:
        return BLOCKS[self.block].properties if self.block in BLOCKS else {}


class Assistant:
    """Answers questions about one text. Lines and columns count from 1."""

    def __init__(self, source: Source) -> None:
        self.source, self.tokens = source, tokenize(source)
        self.declarations = list(_declarations(source, self.tokens, {Path(source.name)}))

    def complete(self, line: int, column: int) -> list[Suggestion]:
        typed = self._token_at(line, column - 1)
        if typed and typed.type in ("COMMENT", "STRING"):
            return []
        context = self._context(line, typed.column if typed and typed.type == "NAME" else column)
        if not context.statement:
            return _statement_starts(context)
        first, last = context.statement[0].text, context.statement[-1].text
        assigns = len(context.statement) > 1 and context.statement[1].text == "="
        if last == "." and len(context.statement) > 1:
            return self._columns(context.statement[-2], context)
        if assigns and (spec := context.properties.get(first)) and (spec.words or spec.kind == "boolean"):
            return [Suggestion(word, "value") for word in spec.words or ("true", "false")]
        if not assigns and first == "window" and last in (first, "->"):
            return self._steps(context) + _loop_names(context)
        if not assigns and (first, last) in BEFORE_A_SITE:
            return self._sites() + _loop_names(context)
        if not assigns and first in BLOCKS.keys() | {"done"} and last in (*BEFORE_A_RESOURCE, *BEFORE_AN_ITEM, "->"):
            return self._names(("resource",) if last in BEFORE_A_RESOURCE else ("item",)) + _loop_names(context)
        if first == "priorities":
            return [Suggestion(term, "value") for term in (*BUILT_IN_COSTS, TOTAL)] + self._names(("cost",))
        if first == "decide_now":
            return [Suggestion(word, "value") for word in ("setups", "quantities")]
        built_in = [Suggestion(name, "function", sentence) for name, sentence in FUNCTIONS.items()]
        built_in += [Suggestion(name, "value", sentence) for name, sentence in LISTS.items()]
        if first in ("constraint", "cost") and not assigns:
            built_in += [Suggestion(name, "function", _quantity_help(name)) for name in QUANTITIES]
        return _loop_names(context) + self._names(DECLARING[:-1]) + built_in

    def hover(self, line: int, column: int) -> str | None:
        token = self._token_at(line, column)
        if token is None or token.type not in ("NAME", "STRING"):
            return None
        context, word, following = self._context(line, token.column), token.text, self._following(token)
        if not context.statement and following == "=" and word in context.properties:
            return _property_help(word, context.properties[word])
        if not context.statement and following != "=":
            return STATEMENTS.get(word) or (_block_help(word) if word in BLOCKS else None)
        if following == "(":
            return FUNCTIONS.get(word)
        if definition := self.definition(line, column):
            text = definition.source.text.split("\n")[definition.line - 1].strip()
            return f"~~~lsm\n{text[:200]}\n~~~"
        return _quantity_help(word) if following == "[" and word in QUANTITIES else LISTS.get(word)

    def definition(self, line: int, column: int) -> Position | None:
        token = self._token_at(line, column) or self._token_at(line, column - 1)
        if token is None or token.type not in ("NAME", "STRING"):
            return None
        context = self._context(line, token.column)
        last = context.statement[-1].text if context.statement else ""
        if last == "include" and token.type == "STRING":
            path = Path(self.source.name).parent / _name(token)
            return Position(Source(str(path), ""), 1, 1) if _is_file(path) else None
        if last == "." or (not context.statement and context.block != "scenario"):
            return None
        if token.type == "NAME":
            for head in (context.statement + self._rest_of_line(token), *reversed(context.heads)):
                if binder := next((each for each in _bound(head) if each.text == token.text), None):
                    return binder.position
        wanted = "resource" if last in BEFORE_A_RESOURCE else "item"
        found = [(kind, each) for kind, each in self.declarations if _name(each) == _name(token)]
        found.sort(key=lambda pair: (pair[0] not in ("param", "table", "var"), pair[0] != wanted))
        return found[0][1].position if found else None

    def _names(self, kinds: tuple[str, ...]) -> list[Suggestion]:
        return list(
            {each.text: Suggestion(each.text, "name", k) for k, each in self.declarations if k in kinds}.values()
        )

    def _sites(self) -> list[Suggestion]:
        """Sites are not declared, so these are the ones that are named outright."""
        loop_names, tokens = {each.text for each in _bound(self.tokens)}, self.tokens
        names = (
            name.text
            for word, name, after in zip(tokens, tokens[1:], [*(each.text for each in tokens[2:]), ""], strict=False)
            if word.text in ("at", "from") and name.type in ("NAME", "STRING") and after not in (".", "[", "(")
        )
        return [Suggestion(name, "name", "site") for name in dict.fromkeys(names) if name not in loop_names]

    def _steps(self, context: Context) -> list[Suggestion]:
        """Those of the route that is open."""
        route = next((head[0] for head in context.heads if head and head[0].text == "route"), None)
        rest = list(dropwhile(lambda token: token is not route, self.tokens))[1:]
        own = list(takewhile(lambda token: token.text != "route", rest))
        return [Suggestion(name.text, "name", "step") for word, name in pairwise(own) if word.text == "step"]

    def _columns(self, row: Token, context: Context) -> list[Suggestion]:
        """The columns of the table that a loop variable runs over, if its file is named outright."""
        for head in (context.statement + self._rest_of_line(row), *reversed(context.heads)):
            for name, keyword, table in zip(head, head[1:], head[2:], strict=False):
                if (name.text, keyword.text) == (row.text, "in"):
                    headers = self._headers(table.text)
                    return [Suggestion(header, "property") for header in headers if header.isidentifier()]
        return []

    def _headers(self, table: str) -> list[str]:
        for kind, token in self.declarations:
            line = token.source.text.split("\n")[token.line - 1] if (kind, token.text) == ("table", table) else ""
            if match := re.search(r'=\s*"([^"]+)"\s*(?:sheet\s*"([^"]+)")?', line):
                with suppress(ModelError):
                    path = Path(token.source.name).parent / match[1]
                    return [column.header for column in read_table(path, match[2]).columns] if _is_file(path) else []
        return []

    def _token_at(self, line: int, column: int) -> Token | None:
        return next((t for t in self.tokens if t.line == line and t.column <= column < t.column + len(t.text)), None)

    def _rest_of_line(self, token: Token) -> list[Token]:
        return [each for each in self.tokens if each.line == token.line and each.column >= token.column]

    def _following(self, token: Token) -> str:
        return next((each.text for each in self._rest_of_line(token)[1:]), "")

    def _context(self, line: int, column: int) -> Context:
        heads: list[list[Token]] = []
        statement: list[Token] = []
        brackets = 0
        for token in self.tokens:
            if (token.line, token.column) >= (line, column):
                break
            brackets = max(0, brackets + (token.text in ("(", "[")) - (token.text in (")", "]")))
            continued = brackets or (statement and statement[-1].text == ":")
            if token.text == "{":
                heads.append(statement)
            elif token.text == "}":
                del heads[-1:]
            if token.text in ("{", "}", ";") or (token.text == "\n" and not continued):
                statement, brackets = [], 0
            elif token.type not in ("COMMENT", "_END"):
                statement.append(token)
        return Context(heads, statement)


def _declarations(source: Source, tokens: list[Token], seen: set[Path]) -> Iterator[tuple[str, Token]]:
    """Each name that is declared outright, here or in an included file."""
    loop_names = {each.text for each in _bound(tokens)}
    texts = ["\n", *(token.text for token in tokens), ""]
    for before, keyword, name, after in zip(texts, texts[1:], tokens[1:], texts[3:], strict=False):
        if before not in ("\n", ";", "{", "}") or name.type not in ("NAME", "STRING"):
            continue
        if (
            keyword in DECLARING
            and after != "."
            and (keyword not in ("item", "resource") or name.text not in loop_names)
        ):
            yield keyword, name
        elif keyword == "include" and name.type == "STRING":
            path = Path(source.name).parent / _name(name)
            if _is_file(path) and path.resolve() not in seen:
                seen.add(path.resolve())
                with suppress(ModelError):
                    included = Source(str(path), read_text(path))
                    yield from _declarations(included, tokenize(included), seen)


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False


def _bound(tokens: list[Token]) -> list[Token]:
    return [name for name, word in pairwise(tokens) if word.text == "in" and name.type == "NAME"]


def _name(token: Token) -> str:
    return token.text[1:-1] if token.type == "STRING" else token.text


def _loop_names(context: Context) -> list[Suggestion]:
    names = (each.text for head in (*context.heads, context.statement) for each in _bound(head))
    return [Suggestion(name, "name", "loop variable") for name in dict.fromkeys(names)]


def _statement_starts(context: Context) -> list[Suggestion]:
    words = STATEMENTS if context.block == "model" else {word: STATEMENTS[word] for word in ("for", "if")}
    children = BLOCKS[context.block].children if context.block in BLOCKS else ()
    return [
        *(Suggestion(name, "property", _property_help(name, spec)) for name, spec in context.properties.items()),
        *(Suggestion(kind, "keyword", _block_help(kind)) for kind in children),
        *(Suggestion(word, "keyword", sentence) for word, sentence in words.items()),
        *[Suggestion("done", "keyword", BLOCKS["in_progress"].help)] * (context.block == "in_progress"),
    ]


def _property_help(name: str, spec: Property) -> str:
    default = " Required." if spec.required else f" Default: {spec.default}." if spec.default else ""
    return f"**{name}** ({spec.takes})\n\n{spec.help}{default}"


def _block_help(kind: str) -> str:
    return f"`{BLOCKS[kind].form} {{ … }}`\n\n{BLOCKS[kind].help}"


def _quantity_help(name: str) -> str:
    return f"`{name}[{QUANTITIES[name].subscripts}]`\n\n{QUANTITIES[name].help}"
