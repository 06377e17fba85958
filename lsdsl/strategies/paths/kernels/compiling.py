"""The decorators that hand a function to Numba."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import numba

from lsdsl.strategies.paths.preparation import kernel_folder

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
    folder, users_folder = kernel_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        return numba.njit(cache=folder is not None, **OPTIONS, **options)(function)
    finally:
        numba.config.CACHE_DIR = users_folder
