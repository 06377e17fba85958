"""The errors and warnings of a file that is open in an editor."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from lsdsl.diagnostics import Diagnostic, ModelError, Source
from lsdsl.language import load_text
from lsdsl.language.loading import static_errors
from lsdsl.tables import read_text
from lsdsl.tables.sql.errors import SKIPPED
from lsdsl.tables.sql.queries import BriefQueries

_queries = BriefQueries()


def findings(source: Source) -> tuple[Diagnostic, ...]:
    path = Path(source.name)
    _queries.begin()
    try:
        return load_text(source.text, source.name, path.parent, queries=_queries).warnings
    except ModelError as error:
        return static_errors(source) if _is_included(path) else tuple(map(_softened, error.diagnostics))


def _softened(found: Diagnostic) -> Diagnostic:
    """A query that was skipped stops the check as an error does, but is no mistake."""
    return replace(found, severity="warning") if found.help == SKIPPED else found


def _is_included(path: Path) -> bool:
    """A part of a larger model lacks what the rest declares, which is no mistake."""
    include = re.compile(rf'^\s*include\s+"(?:[^"\n]*[/\\])?{re.escape(path.name)}"', re.MULTILINE)
    for folder in (path.parent, path.parent.parent):
        with suppress(OSError, ValueError):
            for other in folder.glob("*.lsm"):
                with suppress(ModelError):
                    if other != path and other.is_file() and include.search(read_text(other)):
                        return True
    return False
