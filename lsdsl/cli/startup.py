"""Tunes the command's own process for a quick start. A program that imports lsdsl is left as it is."""

from __future__ import annotations

import gc
import importlib.util
import os
import sys
import warnings

# SciPy's `from numpy import *` loads these, though nothing on the way to a plan uses them.
SELDOM_USED = ("f2py", "testing")


def tune_process() -> None:
    # Imports and loading make many objects and little garbage.
    gc.set_threshold(200_000, 20, 100)
    # A solver that calls back into Python would wait 5 ms each time for a worker to let go.
    sys.setswitchinterval(5e-4)
    # The solvers do not use BLAS, whose idle threads spin at the start and would exceed --threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if not (sys.warnoptions or os.environ.get("LSDSL_WARNINGS")):
        warnings.simplefilter("ignore")  # libraries address theirs to programmers
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # Windows gives a file or pipe the local code page, which lacks most of the world's letters.
            chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if chosen else "utf-8", errors="backslashreplace")


def import_numpy_lightly() -> None:
    """Leaves some of NumPy's packages to be loaded on first use."""
    if "numpy" in sys.modules:
        return
    import numpy

    for name in SELDOM_USED:
        spec = None if name in vars(numpy) else importlib.util.find_spec(f"numpy.{name}")
        if spec is not None and spec.loader is not None:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name, module)
