"""A query's text, and the values that are bound to it."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

from lsdsl.diagnostics import refusal

Scalar = str | int | float | bool
Bound = Scalar | tuple[Scalar, ...]

COMMENT = r"--[^\n]*+|/\*.*?\*/"
QUOTED = r"""\b[eE]'(?:[^'\\]|\\.|'')*+'|'[^']*+'|"[^"]*+"|`[^`]*+`|(?<![\w$])\$(?P<tag>\w*+)\$.*?\$(?P=tag)\$"""
# A colon that starts no name of ours is escaped, because SQLAlchemy would find names in strings and comments too.
PARTS = re.compile(
    rf"{COMMENT}|{QUOTED}|(?P<open>\b(?i:in)\s*+\(\s*+)?(?<![\w:]):(?P<name>[^\W\d]\w*+)(?(open)\s*+\))"
    r"|(?P<space>[^\S\x00-\x7f])|:",
    re.DOTALL,
)
READS = re.compile(rf"(?:{COMMENT}|[\s(])*+(?:select|with|values|table)\b", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class Statement:
    sql: str  # as SQLAlchemy's `text` takes it
    values: tuple[tuple[str, Bound], ...]

    def with_empty_arrays(self) -> Statement:
        """For PostgreSQL, where SQLAlchemy's empty list is one of integers and cannot be compared with a text."""
        sql = self.sql
        for key in (key for key, value in self.values if value == ()):
            sql = re.sub(rf"(?i)\bnot\s+in\s*:{key}\b", "<> all('{}')", sql)
            sql = re.sub(rf"(?i)\bin\s*:{key}\b", "= any('{}')", sql)
        return Statement(sql, tuple(each for each in self.values if each[1] != ()))


def statement_of(query: str, value_of: Callable[[str], Bound]) -> Statement:
    """Only one statement that starts as a query is let through, since a second one could end the transaction.

    Databases differ in where a string or comment ends, so no `;` is taken to be inside one.
    """
    query = query.rstrip("; \t\n")
    if ";" in query:
        advice = "give each query a table of its own; for a text that holds `;`, use a param, as in `:separator`"
        raise refusal("a query is one statement, so `;` can only stand at its end", help=advice)
    if not READS.match(query):
        raise refusal("a query can only read, so it starts with `select` or `with`", help='write "select … from …"')
    keys: dict[str, str] = {}
    values: dict[str, Bound] = {}

    def rewritten(part: re.Match[str]) -> str:
        if part["space"]:  # text that is pasted from a web page has no-break spaces
            return " "
        if part["name"] is None:
            return part[0].replace(":", r"\:")
        key = keys.setdefault(part["name"], f"p{len(keys)}")
        values[key] = value_of(part["name"])
        if not part["open"]:
            return f":{key}"
        return f"in :{key} " if isinstance(values[key], tuple) else f"in (:{key})"  # a list brings its own brackets

    return Statement(PARTS.sub(rewritten, query), tuple(values.items()))
