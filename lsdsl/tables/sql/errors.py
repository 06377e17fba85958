"""The failures of a query that callers treat differently."""

from lsdsl.diagnostics import ModelError, refusal

SKIPPED = "`lsdsl check` runs the query, and checks the whole model"


class QueryError(ModelError):
    """The fault is in the query, not in the address."""


class Unreachable(ModelError):
    """No query would get through to this database just now."""


def skipped(reason: str) -> ModelError:
    """The query may well be right, but the editor does not wait for it."""
    return refusal(f"{reason}, so what depends on this table is not checked here", help=SKIPPED)
