"""Describe the plant, get a verified plan.

The names in `__all__` are the Python interface. Everything in the packages below is internal and may change.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lsdsl.api import Message, Model, ModelError, Result, load, load_text

__version__ = "0.1.0"
__all__ = ["Message", "Model", "ModelError", "Result", "load", "load_text"]


def __getattr__(name: str) -> Any:
    """Imports on first use, so that the command starts quickly."""
    from importlib import import_module

    if name in __all__:
        return getattr(import_module("lsdsl.api"), name)
    raise AttributeError(f"module 'lsdsl' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
