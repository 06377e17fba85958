"""Where a database is. A server's address stays in the environment, and only the variable's name is passed around."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote, quote_plus

from lsdsl.diagnostics import refusal
from lsdsl.tables.records import require

if TYPE_CHECKING:
    from sqlalchemy import URL

VARIABLE = re.compile(r"\$(\w+)|\$\{(\w+)\}")
ADDRESS = re.compile(r"[A-Za-z][\w+]+://")
SECRET_KEY = re.compile(r"pass|pwd|secret|token|key|credential", re.IGNORECASE)
# In a driver's own connection string, such as ODBC's.
SECRET_SETTING = re.compile(r"(?:password|pwd)\s*=\s*(?:\{((?:[^}]|\}\})*)\}|'([^']*)'|([^;\s]+))", re.IGNORECASE)
FORM = "postgresql://USER:PASSWORD@HOST/DATABASE"


@dataclass(frozen=True)
class Server:
    variable: str

    def __str__(self) -> str:
        return f"${self.variable}"

    def url(self) -> URL:
        if (url := _parsed(os.environ.get(self.variable, ""))) is None:
            advice = f"write it like {FORM}, with %40 for an @ in the password and %25 for a %"
            raise refusal(f"the environment variable {self.variable} is not the address of a database", help=advice)
        if url.drivername in ("postgres", "postgresql"):
            older = find_spec("psycopg") is None and find_spec("psycopg2") is not None
            return url.set(drivername="postgresql+psycopg2" if older else "postgresql+psycopg")
        return url

    def censored(self, text: str) -> str:
        """A driver's message without the passwords that it may quote."""
        url = self.url()
        secrets = {url.password, os.environ.get("PGPASSWORD")}
        for key, values in url.normalized_query.items():
            for value in values:
                secrets.add(value if SECRET_KEY.search(key) else None)
                secrets.update(map("".join, SECRET_SETTING.findall(value)))
        forms = {
            form for each in secrets if each for form in (each, quote(each, ""), quote_plus(each), repr(each)[1:-1])
        }
        if written := re.match(r"[^/]*//[^:/]*:([^@]+)@", os.environ[self.variable]):
            forms.add(written[1])
        for form in sorted(forms, key=len, reverse=True):
            text = text.replace(form, "***")
        return text


Database = Path | Server  # a path is a SQLite file


def variable_in(text: str) -> str | None:
    match = VARIABLE.fullmatch(text)
    return match and (match[1] or match[2])


def database_in(variable: str) -> Database:
    """The variable may also hold the address of a SQLite file, to try a model without its server."""
    if not os.environ.get(variable, "").strip():
        advice = f"set it to the address of the database, such as {FORM}"
        raise refusal(f"the environment variable {variable} is not set", help=advice)
    require("sqlalchemy", "sql", "a query")
    url = Server(variable).url()
    if url.get_backend_name() != "sqlite":
        return Server(variable)
    if not url.database or url.query or url.host or url.password:
        raise refusal(f"the address in {variable} must name a SQLite file and no more", help="write sqlite:///FILE")
    return Path(url.database)


def _parsed(address: str) -> URL | None:
    """Refuses a stray @, after which the rest of a password would be taken for the host, and be sent out as such."""
    from sqlalchemy import make_url
    from sqlalchemy.exc import ArgumentError

    with suppress(ArgumentError, ValueError):
        url = make_url(address.strip())
        if url.password is None or address.count("@") == 1 + _written_user(address).count("@"):
            return url if url.drivername.startswith("sqlite") or "@" not in f"{url.host}{url.database}" else None
    return None


def _written_user(address: str) -> str:
    return address.partition("://")[2].partition(":")[0]
