"""Reads what the command line names."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lsdsl.cli.streams import warn
from lsdsl.diagnostics import refusal

if TYPE_CHECKING:
    from lsdsl.language import Loaded
    from lsdsl.solving.settings import Settings


def overrides_of(assignments: Iterable[str] | None) -> dict[str, Any]:
    """The values of `--set`. The last of a name wins."""
    from lsdsl.language import parse_setting

    overrides = {}
    for assignment in assignments or ():
        name, equals, value = assignment.partition("=")
        if not (equals and name.strip()):
            raise refusal(f"`--set {assignment}` is not NAME=VALUE", help="write it as in `--set weeks=12`")
        overrides[name.strip()] = parse_setting(value)
    return overrides


def load_model(model: Path, assignments: Iterable[str] | None) -> Loaded:
    """Loads the model and prints its warnings."""
    from lsdsl.language import load

    loaded = load(model, overrides_of(assignments))
    warn(loaded.warnings)
    return loaded


def formulation_settings(level: int, enable: Iterable[str] | None, disable: Iterable[str] | None) -> Settings:
    from lsdsl.solving.settings import Settings

    return Settings(level=level, enable=tuple(enable or ()), disable=tuple(disable or ()))
