"""The starter models that `lsdsl init` copies."""

from __future__ import annotations

import os
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

from lsdsl.diagnostics import did_you_mean, refusal
from lsdsl_backends.files import atomic_write

MODEL = "plant.lsm"


def starters() -> dict[str, str]:
    """Each starter with its first line, which says what it shows."""
    folders = sorted((each for each in _home().iterdir() if each.joinpath(MODEL).is_file()), key=lambda each: each.name)
    return {each.name: each.joinpath(MODEL).read_text("utf-8").partition("\n")[0].lstrip("# ") for each in folders}


def copy_starter(name: str, target: Path) -> list[Path]:
    """Writes the model, then its tables. `target` is a folder, or the model's own name. Nothing is overwritten."""
    if name not in starters():
        advice = did_you_mean(name, starters()) or f"the starters are {', '.join(starters())}"
        raise refusal(f"there is no starter `{name}`", help=advice)
    model = target if target.suffix == ".lsm" else target / MODEL
    parts = sorted(_home().joinpath(name).iterdir(), key=lambda part: (part.name != MODEL, part.name))
    paths = [model if part.name == MODEL else model.with_name(part.name) for part in parts]
    for path in paths:
        if os.path.lexists(path):
            raise refusal(f"{path} exists already, so nothing was written", help="name a new folder: lsdsl init FOLDER")
    try:
        model.parent.mkdir(parents=True, exist_ok=True)
        for part, path in zip(parts, paths, strict=True):
            with atomic_write(path) as file:
                file.write(part.read_bytes())
    except OSError as error:
        raise refusal(f"cannot write to {model.parent}: {error.strerror}") from None
    return paths


def _home() -> Traversable:
    return files("lsdsl.editor").joinpath("starters")
