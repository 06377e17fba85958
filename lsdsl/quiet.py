"""Keeps NumPy's warnings from users, who can do nothing about them: the verifier judges every plan.

`numpy.errstate` holds for one thread only, and a plain filter would also hide the warnings of a program that imports
lsdsl. So the filter's category matches only what is raised below one of lsdsl's own functions, on any thread.
"""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Callable
from functools import wraps
from types import FrameType
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
PACKAGES = ("lsdsl", "lsdsl_backends")


class _RaisedWithin(type):
    def __subclasscheck__(cls, category: type) -> bool:
        if category is cls:
            return True
        frame: FrameType | None = sys._getframe(1) if issubclass(category, RuntimeWarning) else None
        while frame is not None and str(frame.f_globals.get("__name__")).partition(".")[0] not in PACKAGES:
            frame = frame.f_back
        return frame is not None


class NumericWarning(RuntimeWarning, metaclass=_RaisedWithin):
    """Any RuntimeWarning that is raised while lsdsl is at work."""


def hide_numeric_warnings() -> None:
    if not os.environ.get("LSDSL_WARNINGS"):
        warnings.filterwarnings("ignore", category=NumericWarning)


def quietly(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """For the Python API, whose caller may since have put other filters first, or told NumPy to raise."""

    @wraps(function)
    def call(*arguments: Arguments.args, **options: Arguments.kwargs) -> Returned:
        import numpy as np

        hide_numeric_warnings()
        with np.errstate(all="warn", under="ignore"):
            return function(*arguments, **options)

    return call
