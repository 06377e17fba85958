"""The Python interface. It shows plain values and DataFrames only, so that the inside of lsdsl is free to change."""

from __future__ import annotations

import copy
import math
import numbers
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from lsdsl import language
from lsdsl.diagnose import likely_mistakes
from lsdsl.diagnose.reasons import with_reasons
from lsdsl.diagnostics import Diagnostic, ModelError, did_you_mean, refusal
from lsdsl.driver import compile_job, new_job, solve_plant
from lsdsl.outcome import Outcome
from lsdsl.outputs.files import Report, checked_outputs
from lsdsl.quiet import quietly
from lsdsl.report.tables.pegging import PEGGING_TABLES
from lsdsl.report.text import headline, summary_text
from lsdsl.report.wording import size_of
from lsdsl.saved import checking
from lsdsl.saved.format import Saved, context_of, read_saved
from lsdsl.saved.replanning import MOST_CHANGE_COST, replanning
from lsdsl.scheduler.board import Clock
from lsdsl.solving.settings import Settings

if TYPE_CHECKING:
    import cvxpy
    import pandas

__all__ = ["Message", "Model", "ModelError", "Result", "load", "load_text"]

FilePath = str | os.PathLike[str]
DTYPES = {"date": "datetime64[ns]", "number": "float64", "money": "float64", "share": "float64"}


def load(
    path: FilePath, *, params: Mapping[str, object] | None = None, tables: Mapping[str, pandas.DataFrame] | None = None
) -> Model:
    """Reads a .lsm file. `params` overrides its params, and `tables` replaces its tables, both by name."""
    return Model(partial(language.load, Path(path).absolute(), tables=_copies(tables)), dict(params or {}))


def load_text(
    text: str,
    *,
    params: Mapping[str, object] | None = None,
    tables: Mapping[str, pandas.DataFrame] | None = None,
    folder: FilePath = ".",
) -> Model:
    """As `load`, for a model in a string. The files that it names are looked for in `folder`."""
    read = partial(language.load_text, text, folder=Path(folder).absolute(), tables=_copies(tables))
    return Model(read, dict(params or {}))


@dataclass(frozen=True)
class Message:
    """A warning, a rule that a plan breaks, or a reason why there is no plan. `str` shows it as the command does."""

    severity: Literal["error", "warning"]
    message: str
    file: str | None
    line: int | None
    _text: str

    @quietly
    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        return f"<lsdsl.Message {self._text.splitlines()[0]}>"


class Model:
    """A plant, read and checked. Get one from `load` or `load_text`."""

    @quietly
    def __init__(self, read: Callable[..., language.Loaded], overrides: dict[str, object]) -> None:
        self._read, self._overrides = read, overrides
        self._loaded = read(overrides=overrides)
        self._plant = self._loaded.plant

    def __repr__(self) -> str:
        return f"<lsdsl.Model {self._plant.name!r}: {size_of(self._plant)}>"

    @property
    def params(self) -> dict[str, Any]:
        return dict(self._loaded.params)

    def with_params(self, /, **params: object) -> Model:
        """The model read again, with some params at other values."""
        return Model(self._read, self._overrides | params)

    @quietly
    def check(self) -> list[Message]:
        """The warnings of `lsdsl check`."""
        return _messages([*self._loaded.warnings, *checking.check_model(self._plant, Settings())])

    @quietly
    def solve(
        self,
        *,
        solver: str | None = None,
        level: int = 2,
        enable: Iterable[str] = (),
        disable: Iterable[str] = (),
        relax: bool = False,
        time_limit: float | None = None,
        gap: float = 1e-4,
        threads: int | None = None,
        seed: int = 0,
        start: Result | FilePath | None = None,
        freeze: int = 0,
        change_cost: float = 0,
        elapsed: int | None = None,
    ) -> Result:
        """As `lsdsl solve`. Having no plan is no error: see the result's `status`. Ctrl-C keeps the best plan."""
        _check_number("gap", gap, 0, 1)
        _check_number("time_limit", 1 if time_limit is None else time_limit, 1e-9, math.inf)
        _check_number("threads", 1 if threads is None else threads, 1, 1024, whole=True)
        _check_number("seed", seed, 0, 2**31 - 1, whole=True)
        settings = replace(_settings(level, enable, disable), solver=solver, relax=relax)
        settings = replace(settings, time_limit=time_limit, gap=gap, threads=threads and int(threads), seed=int(seed))
        settings, remarks = self._from(settings, start, freeze, change_cost, elapsed)
        clock = Clock(time_limit)
        remarks += likely_mistakes(self._plant)
        outcome = solve_plant(self._plant, settings, clock)
        return self._result(with_reasons(outcome, replace(settings, baseline=None), clock), remarks)

    @quietly
    def verify(
        self,
        plan: Result | FilePath,
        *,
        start: Result | FilePath | None = None,
        change_cost: float = 0,
        elapsed: int | None = None,
    ) -> Result:
        """Replays a result, a plan.json or an edited plan.xlsx against this model, and costs it.

        It pays the change cost that it was made with, or the one given here with `start`.
        """
        settings, remarks = self._from(Settings(), start, 0, change_cost, elapsed)
        saved = _saved(plan) if start is None else replace(_saved(plan), baseline=settings.baseline)
        return self._result(checking.check_saved(self._plant, saved), remarks)

    @quietly
    def export(
        self,
        path: FilePath,
        *,
        level: int = 2,
        enable: Iterable[str] = (),
        disable: Iterable[str] = (),
        start: Result | FilePath | None = None,
        freeze: int = 0,
        change_cost: float = 0,
        elapsed: int | None = None,
    ) -> list[Message]:
        """Writes an .mps or .lp file, with or without .gz, and gives the warnings about solving it elsewhere."""
        from lsdsl.outputs.export import export_model

        settings, remarks = self._from(_settings(level, enable, disable), start, freeze, change_cost, elapsed)
        return _messages([*remarks, *export_model(self._plant, settings, [Path(path)], self._loaded.files)[1]])

    @quietly
    def read_solution(
        self,
        path: FilePath,
        *,
        level: int = 2,
        enable: Iterable[str] = (),
        disable: Iterable[str] = (),
        start: Result | FilePath | None = None,
        freeze: int = 0,
        change_cost: float = 0,
        elapsed: int | None = None,
    ) -> Result:
        """Verifies another solver's solution of the file that `export` writes with the same options."""
        settings, remarks = self._from(_settings(level, enable, disable), start, freeze, change_cost, elapsed)
        return self._result(checking.check_solution(self._plant, settings, Path(path)), remarks)

    @quietly
    def to_cvxpy(
        self,
        *,
        level: int = 2,
        enable: Iterable[str] = (),
        disable: Iterable[str] = (),
        start: Result | FilePath | None = None,
        freeze: int = 0,
        change_cost: float = 0,
        elapsed: int | None = None,
    ) -> cvxpy.Problem:
        """The formulation that `export` writes, as a CVXPY problem."""
        _require("cvxpy")
        from lsdsl_backends.solvers.cvxpy import to_cvxpy

        settings, _ = self._from(_settings(level, enable, disable), start, freeze, change_cost, elapsed)
        return to_cvxpy(compile_job(new_job(self._plant, settings)).program).problem

    def _from(
        self, settings: Settings, start: Result | FilePath | None, freeze: int, change_cost: float, elapsed: int | None
    ) -> tuple[Settings, list[Diagnostic]]:
        _check_number("freeze", freeze, 0, self._plant.periods, whole=True)
        _check_number("change_cost", change_cost, 0, MOST_CHANGE_COST)
        _check_number("elapsed", 0 if elapsed is None else elapsed, 0, 2**31 - 1, whole=True)
        if start is not None:
            return replanning(self._plant, settings, _saved(start), int(freeze), change_cost, elapsed and int(elapsed))
        if freeze:
            raise refusal("`freeze` needs a plan to keep", help="give one as `start`")
        if change_cost or elapsed is not None:
            raise refusal(
                f"`{'change_cost' if change_cost else 'elapsed'}` needs an earlier plan", help="give one as `start`"
            )
        return settings, []

    def _result(self, outcome: Outcome, remarks: Iterable[Diagnostic] = ()) -> Result:
        warnings = (*self._loaded.warnings, *remarks, *outcome.warnings)
        return Result(replace(outcome, warnings=warnings), self._loaded.files)


class Result:
    """How a solve or a check ended. Get one from a Model."""

    def __init__(self, outcome: Outcome, inputs: tuple[Path, ...]) -> None:
        self._report, self._inputs = Report(outcome), inputs
        self.status: Literal["optimal", "feasible", "infeasible", "unbounded", "no_plan"] = outcome.status
        self.verified: bool = outcome.verified
        self.objective: float | None = outcome.objective
        self.bound: float | None = outcome.bound
        self.gap: float | None = outcome.gap
        self.costs: dict[str, float] = dict(outcome.costs or {})
        self.seconds: float = outcome.seconds
        self.messages: list[Message] = _messages(outcome.warnings)

    def __repr__(self) -> str:
        return f"<lsdsl.Result {'; '.join(headline(self._report.outcome))}>"

    @quietly
    def __str__(self) -> str:
        summary = summary_text(self._report.outcome, self._report.tables, hint="This is an extract: see `table`.")
        return "\n\n".join([summary, *map(str, self.messages[:20])])

    @quietly
    def _repr_html_(self) -> str:
        from lsdsl.report.page import notebook_html

        return notebook_html(self._report.outcome, self._report.tables)

    @property
    def table_names(self) -> list[str]:
        tables = self._report.tables
        return [*tables, *(PEGGING_TABLES if "lots" in tables else ())]

    @quietly
    def table(self, name: str) -> pandas.DataFrame:
        """A result table, such as `lots`, `stock` or `load`, as a new DataFrame."""
        _require("pandas")
        import pandas

        if name not in self.table_names:
            known = did_you_mean(name, self.table_names) or f"its tables are {', '.join(self.table_names)}"
            raise refusal(f"this result, which is {self.status}, has no table `{name}`", help=known)
        table = (self._report.with_pegging if name in PEGGING_TABLES else self._report.tables)[name]
        frame = pandas.DataFrame(list(table.rows), columns=list(table.columns))
        return frame.astype({column: DTYPES[kind] for column, kind in table.columns.items() if kind in DTYPES})

    @quietly
    def save(self, *paths: FilePath) -> None:
        """Writes each of plan.json, plan.xlsx, plan.html, plan.sqlite or FOLDER/, as `-o` does."""
        for output in checked_outputs(paths, self._inputs):
            self._report.write(output)


def _copies(tables: Mapping[str, pandas.DataFrame] | None) -> dict[str, object]:
    """`with_params` reads the tables again, and must not see what the caller has done to them since."""
    return {name: copy.copy(frame) for name, frame in (tables or {}).items()}


def _settings(level: int, enable: Iterable[str], disable: Iterable[str]) -> Settings:
    _check_number("level", level, 0, 2, whole=True)
    enabled, disabled = ((names,) if isinstance(names, str) else tuple(names) for names in (enable, disable))
    return Settings(level=level, enable=enabled, disable=disabled)


def _check_number(name: str, value: Any, least: float, most: float, *, whole: bool = False) -> None:
    if not (isinstance(value, numbers.Integral if whole else numbers.Real) and least <= float(value) <= most):
        limits = "above 0" if most == math.inf else f"from {least} to {most}"
        raise refusal(f"`{name}` cannot be {value!r}", help=f"give a {'whole ' * whole}number {limits}")


def _saved(plan: Result | FilePath) -> Saved:
    if not isinstance(plan, Result):
        return read_saved(Path(plan))
    if (found := plan._report.outcome.plan) is None:
        raise refusal(f"that result, which is {plan.status}, holds no plan")
    return Saved(found, plan.status, plan.objective, plan.costs, **context_of(plan._report.outcome))


def _messages(diagnostics: Iterable[Diagnostic]) -> list[Message]:
    def message(each: Diagnostic) -> Message:
        file, line = (each.position.source.name, each.position.line) if each.position else (None, None)
        return Message(each.severity, each.message, file, line, str(each))

    return list(map(message, diagnostics))


def _require(package: str) -> None:
    if find_spec(package) is None:
        raise ImportError(f"this needs {package}: run `pip install {package}`")
