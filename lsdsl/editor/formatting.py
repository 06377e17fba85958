"""The formatter. It changes the space between tokens and keeps the author's line breaks, so meaning cannot change."""

from __future__ import annotations

import codecs
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise
from pathlib import Path

from lsdsl.diagnostics import Diagnostic, ModelError, Source, refusal
from lsdsl.language.syntax.grammar import tokenize
from lsdsl.language.syntax.nodes import Token
from lsdsl.language.syntax.parser import parse_tolerantly
from lsdsl.tables.text import MARKS, decode_text, read_bytes

INDENT = "  "
OPENERS, CLOSERS = ("(", "[", "{"), (")", "]", "}")
VALUES = ("NAME", "NUMBER", "STRING", "DATE")
BYTE_ORDER = {codecs.BOM_UTF16_LE: "-le", codecs.BOM_UTF32_LE: "-le", codecs.BOM_UTF8: ""}


@dataclass
class _Line:
    code: str  # indented, or empty
    comment: str = ""


def format_source(source: Source) -> str:
    parsed = parse_tolerantly(source)
    if parsed.errors:
        raise ModelError(*parsed.errors)
    tokens = [
        token._replace(type="KEYWORD") if (token.line, token.column) in parsed.keywords else token
        for token in tokenize(source, whole_lists=False)
    ]
    text = "".join(f"{line}\n" for line in _aligned(_without_spare_blanks(list(_lines(tokens)))))
    if _meaning(tokenize(Source(source.name, text), whole_lists=False)) != _meaning(tokens):
        raise refusal(f"{source.name} cannot be formatted without changing it, so it is left as it is")
    return text


def format_bytes(data: bytes, name: str) -> bytes:
    """The file formatted, in its own encoding and with its own line ends."""
    guesses: list[Diagnostic] = []
    text = decode_text(data, name, guesses)
    mark, encoding = next(((mark, encoding) for mark, encoding in MARKS if data.startswith(mark)), (b"", "utf-8"))
    if guesses or (not mark and b"\0" in data):
        raise refusal(f"{name} does not say what its encoding is, so it is left as it is", help="save it as UTF-8")
    encoding += BYTE_ORDER.get(mark, "-be") if mark else ""
    line_end = "\r\n" if "\r\n".encode(encoding) in data else "\n"
    return mark + format_source(Source(name, text)).replace("\n", line_end).encode(encoding)


def reformatted(path: Path) -> bytes | None:
    """The new content of a file, unless it is formatted already."""
    data = read_bytes(path)
    formatted = format_bytes(data, str(path))
    return None if formatted == data else formatted


def _meaning(tokens: list[Token]) -> list[str]:
    return [token.text.rstrip() for token in tokens if token.type != "_END"]


def _lines(tokens: list[Token]) -> Iterator[_Line]:
    levels: list[int] = []  # for each open bracket, the indentation of its line
    previous: Token | None = None
    line: list[Token] = []
    for token in [*tokens, None]:
        if token is not None and token.text != "\n":
            line.append(token)
            continue
        comment = line.pop().text.rstrip() if line and line[-1].type == "COMMENT" else ""
        line = _without_spare_semicolons(line)
        level = 0 if not levels else levels[-1] if line and line[0].text in CLOSERS else levels[-1] + 1
        level += previous is not None and previous.text == ":"
        own_level = level
        for each in line:
            if each.text in OPENERS:
                levels.append(own_level)
            elif each.text in CLOSERS:
                own_level = min(own_level, levels.pop())
        if line:
            yield _Line(INDENT * level + _joined(line, previous), comment)
            previous = line[-1]
        else:
            yield _Line(INDENT * level + comment if comment else "")
        line = []


def _without_spare_semicolons(line: list[Token]) -> list[Token]:
    kept: list[Token] = []
    for token, following in zip(line, [*line[1:], None], strict=False):
        spare = not kept or kept[-1].text in ("{", ";") or following is None or following.text in (";", "}")
        if not (token.text == ";" and spare):
            kept.append(token)
    return kept


def _joined(line: list[Token], earlier: Token | None) -> str:
    """`earlier` ends the line before, and tells a leading minus from a sign."""
    pieces = [line[0].text]
    for before, (left, right) in zip([earlier, *line], pairwise(line), strict=False):
        pieces += [" " * _spaced(before, left, right), right.text]
    return "".join(pieces)


def _spaced(before: Token | None, left: Token, right: Token) -> bool:
    if left.text in ("(", "[") or right.text in (")", "]", ",", ";", ":") or (left.text, right.text) == ("{", "}"):
        return False
    if {left.text, right.text} & {".", ".."}:
        return left.type == "DATE" or (left.type == "NUMBER" and left.text.endswith("."))
    if right.text in ("(", "["):
        return not (_ends_value(left) or _is_sign(before, left))
    return not _is_sign(before, left)


def _ends_value(token: Token | None) -> bool:
    return token is not None and (token.type in VALUES or token.text in (")", "]"))


def _is_sign(before: Token | None, token: Token) -> bool:
    return token.text in ("+", "-") and not _ends_value(before)


def _without_spare_blanks(lines: list[_Line]) -> list[_Line]:
    """At most one blank line in a row, and none at the ends of the file or of a block."""
    kept: list[_Line] = []
    for line in lines:
        if line.code.lstrip().startswith(CLOSERS) and kept and not kept[-1].code:
            kept.pop()
        if line.code or (kept and kept[-1].code and not _opens(kept[-1])):
            kept.append(line)
    return kept[:-1] if kept and not kept[-1].code else kept


def _opens(line: _Line) -> bool:
    return line.code.endswith(OPENERS) and not line.code.lstrip().startswith("#")


def _aligned(lines: list[_Line]) -> Iterator[str]:
    """The comments of neighbouring lines start in one column."""
    for commented, group in groupby(lines, key=lambda line: bool(line.comment)):
        run = list(group)
        width = max(len(line.code) for line in run)
        yield from (f"{line.code:{width}}  {line.comment}" if commented else line.code for line in run)
