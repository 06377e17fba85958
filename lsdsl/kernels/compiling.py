"""The decorators that hand a function to Numba."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import numba

from lsdsl.kernels.library import LIBRARIES

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that loops vectorise. Reference counts are off, since the callers own every array.
OPTIONS = {"fastmath": {"contract", "reassoc"}, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """For a function that Python calls."""
    return _compiled(function, nogil=True)


def routine(function: Function) -> Function:
    """For a function that only kernels call."""
    return _compiled(function, no_cpython_wrapper=True)


def inline(function: Function) -> Function:
    """For a routine that costs less than passing its arrays would."""
    return _compiled(function, no_cpython_wrapper=True, forceinline=True)


def _compiled(function: Function, **options: bool) -> Function:
    folder, users_folder = LIBRARIES[function.__module__.partition(".kernels.")[0]].folder, numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        dispatcher = numba.njit(cache=folder is not None, **OPTIONS, **options)(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    if resolve := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda arguments, keywords: resolve(tuple(map(_widest, arguments)), keywords)
    return dispatcher


def _widest(kind: Any) -> Any:
    """Numba would compile a routine again for each constant that it is called with, and each width of integer."""
    kind = numba.types.unliteral(kind)
    return numba.int64 if kind == numba.int32 else kind
