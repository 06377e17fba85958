"""Calls CVXPY's interface to a solver, and makes up for what that interface hides or wastes."""

from __future__ import annotations

import ctypes
import signal
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from lsdsl_backends.solvers.relay import polling

Settings = dict[str, Any]
_idle_environments: deque[Any] = deque()


def _answer(interface: Any, data: Any, settings: Settings) -> Any:
    return interface.solve_via_data(data, warm_start=False, verbose=False, solver_opts=settings, solver_cache={})


@contextmanager
def call_plainly(interface: Any, data: Any, settings: Settings) -> Iterator[Any]:
    yield _answer(interface, data, settings)


@contextmanager
def call_scipy(interface: Any, data: Any, settings: Settings) -> Iterator[Any]:
    answer = _answer(interface, data, settings)
    if "unbounded or infeasible" in answer["message"]:  # reported as an error
        answer["status"] = 3  # unbounded, which is always checked
    yield answer


@contextmanager
def call_gurobi(interface: Any, data: Any, settings: Settings) -> Iterator[Any]:
    """A new environment checks out a licence, so they are kept. Each serves one solve at a time, as Gurobi demands."""
    gurobipy = import_module("gurobipy")
    try:
        environment = _idle_environments.pop()
    except IndexError:
        environment = gurobipy.Env(params={"OutputFlag": 0})  # the default one prints a banner
    try:
        answer = _answer(interface, data, settings | {"env": environment})
        with answer["model"] as model:
            if model.Status == gurobipy.GRB.LOADED:  # it never began, and CVXPY has swallowed the reason
                model.setParam("TimeLimit", 0)
                model.optimize()
            yield answer
    except gurobipy.GurobiError as error:
        if error.errno == gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED and not str(error):  # the text can get lost
            raise gurobipy.GurobiError(error.errno, "Model too large for size-limited license") from error
        raise
    finally:
        _idle_environments.append(environment)


@contextmanager
def call_cplex(interface: Any, data: Any, settings: Settings) -> Iterator[Any]:
    answer = _answer(interface, data, settings)
    with answer["model"] as model:
        if model.solution.get_status() == 0:  # as with Gurobi
            model.parameters.timelimit.set(0)
            model.solve()
        yield answer


@contextmanager
def call_xpress(interface: Any, data: Any, settings: Settings) -> Iterator[Any]:
    """CVXPY keeps the problem on an interface that all threads share, and deletes it with the bound still unread."""
    own = type("Xpress", (type(interface),), {"__delattr__": lambda self, name: None})()
    with _keeping_ctrl_c():
        answer = _answer(own, data, settings)
    yield answer | {"model": own.prob_}


@contextmanager
def _keeping_ctrl_c() -> Iterator[None]:
    """As it starts, Xpress lets Ctrl-C kill the process. `signal` could undo that on the main thread only."""
    get = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
    put = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(("PyOS_setsig", ctypes.pythonapi))
    handler = get(signal.SIGINT)

    def restore() -> None:
        if handler is not None and get(signal.SIGINT) is None:
            put(signal.SIGINT, handler)

    try:
        with polling(restore):
            yield
    finally:
        restore()
