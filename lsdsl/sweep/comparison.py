"""The cases of a sweep side by side, as a table and as JSON."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import msgspec

from lsdsl.diagnostics import counted, printable
from lsdsl.plan.table import Kind, ResultTable, Value
from lsdsl.report.text import table_lines
from lsdsl.report.wording import figure
from lsdsl.saved.format import FORMAT
from lsdsl.sweep.cases import Case
from lsdsl.sweep.results import Result

NOT_RUN = Result("not_run")
MOST_ROWS, MOST_REASONS = 200, 10

Column = tuple[str, Kind, list[Value]]


def value_text(value: object) -> str:
    return printable(value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


class Comparison:
    def __init__(self, model: str, cases: Sequence[Case], results: Mapping[int, Result]) -> None:
        self.model, self.cases = printable(model), cases
        self.results = [results.get(index, NOT_RUN) for index in range(len(cases))]
        self.params = list(dict.fromkeys(name for case in cases for name in case.values))
        self.varied = [name for name in self.params if len({repr(case.values.get(name)) for case in cases}) > 1]
        amounts = sorted((-abs(cost), term) for each in self.results for term, cost in each.costs.items() if cost)
        self.terms = list(dict.fromkeys(term for _, term in amounts))  # the largest first
        solved = [(each.objective, index) for index, each in enumerate(self.results) if each.objective is not None]
        self.best = min(solved)[1] if solved else None
        repeats = Counter(case.name for case in cases)
        self.labels = [self._label(index, repeats[case.name] == 1) for index, case in enumerate(cases)]

    def _label(self, index: int, alone: bool) -> str:
        case = self.cases[index]
        if case.name and alone:
            return printable(case.name)
        values = (f"{name}={value_text(case.values[name])}" for name in self.varied if name in case.values)
        return printable(", ".join(filter(None, [case.name, *values]))) or f"case {index + 1}"

    def tally(self) -> str:
        counts = Counter(result.status.replace("_", " ") for result in self.results)
        return f"{counted(len(self.cases), 'case')}: {', '.join(f'{n:,} {status}' for status, n in counts.items())}"

    def table(self, brief: bool = False) -> ResultTable:
        """The brief form is for reading: it leaves out the columns that say nothing."""
        cases, results = self.cases, self.results
        costs = [result.objective for result in results]
        least = min((cost for cost in costs if cost is not None), default=0.0)
        measures = dict.fromkeys(name for result in results for name in result.measures)
        figures: list[Column] = [
            ("status", "text", [result.status for result in results]),
            ("cost", "money", list(costs)),
            ("over_best", "money", [None if cost is None else round(cost - least, 9) for cost in costs]),
            ("bound", "money", [None if brief else result.bound for result in results]),
            ("gap", "share", [None if brief and each.status == "optimal" else each.gap for each in results]),
        ]
        for term in self.terms:
            amounts: list[Value] = [each.costs.get(term, 0.0) if each.costs else None for each in results]
            figures.append((term if term == "revenue" else f"{term}_cost", "money", amounts))
        figures += [(name, "number", [result.measures.get(name) for result in results]) for name in measures]
        if brief:
            figures = [column for place, column in enumerate(figures) if place < 2 or any(column[2])]
        else:
            figures.append(("seconds", "number", [result.seconds for result in results]))
            figures.append(("reason", "text", [result.reason or None for result in results]))
        names: Column = ("case", "text", [case.name or str(number) for number, case in enumerate(cases, 1)])
        taken = {"case", *(column[0] for column in figures)}
        params = [self._param(name, taken) for name in (self.varied if brief else self.params)]
        columns = [names, *params, *figures]
        rows = list(zip(*(values for _, _, values in columns), strict=True))
        return ResultTable("cases", f"{self.model}: {self.tally()}", {name: kind for name, kind, _ in columns}, rows)

    def _param(self, name: str, taken: set[str]) -> Column:
        heading = f"param {name}" if name in taken else name
        values: list[Any] = [case.values.get(name) for case in self.cases]
        if all(value is None or is_number(value) for value in values):
            return heading, "period", values  # the kind of number that is shown with all its digits
        return heading, "text", [None if value is None else value_text(value) for value in values]

    def text(self, width: int) -> str:
        """As many columns as fit."""
        table = self.table(brief=True)
        columns = list(table.columns.items())
        for count in range(len(columns), list(table.columns).index("cost"), -1):
            lines = table_lines(ResultTable("", table.title, dict(columns[:count]), table.rows), MOST_ROWS, width)
            if max(map(len, lines[1:])) <= width:
                break
        if count < len(columns):
            lines.append(f"  and {counted(len(columns) - count, 'more column')}, which --json and -o hold")
        if self.best is not None:
            lines += ["", f"cheapest: {self.labels[self.best]}, at {figure(self.results[self.best].objective or 0)}"]
        reasons = [f"{label}: {r.reason}" for label, r in zip(self.labels, self.results, strict=True) if r.reason]
        if len(reasons) > MOST_REASONS:
            reasons[MOST_REASONS:] = [f"and {len(reasons) - MOST_REASONS:,} more, which --json and -o list"]
        return "\n".join([*lines, *[""] * bool(reasons), *reasons])

    def document(self) -> dict[str, Any]:
        cases = []
        for number, (case, result) in enumerate(zip(self.cases, self.results, strict=True), 1):
            found = {name: value for name, value in msgspec.structs.asdict(result).items() if name != "fault"}
            cases.append({"case": case.name or str(number), "params": case.values, **found})
        return {"format": FORMAT, "model": self.model, "complete": NOT_RUN not in self.results, "cases": cases}
