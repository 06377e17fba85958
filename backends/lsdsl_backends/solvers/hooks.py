"""The caller's hooks, made safe to call from inside a solver."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from lsdsl_backends.interface import Options
from lsdsl_backends.program import Floats

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


class Hooks:
    """Passes on only improvements, and holds an exception back until the solver has stopped."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.objective = math.inf
        self.bound = -math.inf
        self._stopping = False
        self._error: BaseException | None = None

    def call(
        self, hook: Callable[Arguments, Answer] | None, *arguments: Arguments.args, **keywords: Arguments.kwargs
    ) -> Answer | None:
        if hook is None or self._error is not None:
            return None
        try:
            return hook(*arguments, **keywords)
        except BaseException as error:
            self._error = error
            self._stopping = True
            return None

    @property
    def failed(self) -> bool:
        return self._error is not None

    def must_stop(self) -> bool:
        if not self._stopping and self.call(self.options.must_stop):
            self._stopping = True
        return self._stopping

    def report_solution(self, values: Floats, objective: float) -> None:
        if objective < self.objective:
            self.objective = objective
            self.call(self.options.on_solution, values)

    def report_bound(self, bound: float) -> None:
        if self.bound < bound < math.inf:
            self.bound = bound
            self.call(self.options.on_bound, bound)

    def raise_held_error(self) -> None:
        if self._error is not None:
            raise self._error
