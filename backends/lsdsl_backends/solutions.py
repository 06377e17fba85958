"""Reading what another solver wrote for an exported program: the solution files of HiGHS, SCIP, CBC and Gurobi."""

from __future__ import annotations

import gzip
import math
import os
import re
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

import numpy as np

from lsdsl_backends.export.names import CONSTANT, column_names, row_names
from lsdsl_backends.export.text import strings
from lsdsl_backends.program import Floats, Program, widen

Line = tuple[int, str]

TOLERANCE = 1e-5  # CBC prints only eight digits
FORMATS = "give a solution file written by HiGHS, SCIP, CBC or Gurobi for the exported model"
SAME_MODEL = "use the same model, data and options as for the export, or export and solve it again"
WRITE_AGAIN = "have the solver write the file again"
CBC_HEADER = re.compile(r"(.*) - objective value +(\S+)$")
OBJECTIVE_COMMENT = re.compile(r"(?:# *objective value *=|=obj=) *(\S+)$", re.IGNORECASE)


class SolutionFileError(Exception):
    """`line` counts from 1, and is None when the fault is in the file as a whole."""

    def __init__(self, message: str, remedy: str, line: int | None = None) -> None:
        super().__init__(f"{message}: {remedy}" if line is None else f"line {line}: {message}: {remedy}")
        self.message, self.remedy, self.line = message, remedy, line


@dataclass
class _Listing:
    entries: list[tuple[int, str, float]] = field(default_factory=list)  # line, name, value
    objective: float | None = None
    lists_zeros: bool = False


def read_solution(path: str | os.PathLike[str], program: Program) -> Floats:
    """The value of each column, checked against the program. The format is told from the contents."""
    try:
        with open(path, "rb") as file:
            data = file.read()
        if data.startswith(b"\x1f\x8b"):
            data = gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise SolutionFileError(f"cannot read the file ({reason})", FORMATS) from None
    text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
    listing = _parse((number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip())
    names = strings(column_names(program))
    values = _place(listing, names)
    _check_objective(listing, program, values)
    _check_feasible(program, values, names)
    return values


def _parse(lines: Iterator[Line]) -> _Listing:
    if (first := next(lines, None)) is None:
        raise SolutionFileError("the file is empty", FORMATS)
    number, text = first
    if text == "Columns":
        raise SolutionFileError("this style of HiGHS rounds the values", "set write_solution_style to 0", number)
    if text == "Model status":
        return _parse_highs(lines)
    if text.startswith(("solution status:", "objective value:", "no solution available")):
        return _parse_scip(chain([first], lines))
    if header := CBC_HEADER.match(text):
        return _parse_cbc(header, number, lines)
    return _parse_gurobi(chain([first], lines))


def _parse_highs(lines: Iterator[Line]) -> _Listing:
    listing = _Listing()
    status = ""
    for number, text in lines:
        status = status or text
        if text in ("None", "Infeasible", "Unbounded"):
            raise _no_solution(status, number)
        if text.startswith("Objective "):
            listing.objective = _number(text.split()[1], number)
        elif heading := re.fullmatch(r"# Columns (-?)(\d{1,12})( sparse)?", text):
            listing.lists_zeros = not heading[1]
            listing.entries = [_entry(line, words=(2, 3)) for line in islice(lines, int(heading[2]))]
            if len(listing.entries) == int(heading[2]):
                return listing
    raise SolutionFileError("the file ends before its last column", WRITE_AGAIN)


def _parse_scip(lines: Iterable[Line]) -> _Listing:
    listing = _Listing()
    status = "no solution available"
    for number, text in lines:
        if text.startswith("solution status:"):
            status = text.partition(":")[2].strip()
        if text == "no solution available" or status == "unbounded":
            raise _no_solution(status, number)
        if text.startswith("objective value:"):
            listing.objective = _number(text.partition(":")[2].strip(), number)
        elif not text.startswith("solution status:"):
            listing.entries.append(_entry((number, text), words=(2, 3)))
    return listing


def _parse_cbc(header: re.Match[str], first: int, lines: Iterable[Line]) -> _Listing:
    if re.search("infeasible|unbounded|no integer solution", header[1], re.IGNORECASE):
        raise _no_solution(header[1], first)
    listing = _Listing(objective=_number(header[2], first))
    last = -1
    for number, text in lines:
        index, _, rest = text.removeprefix("**").strip().partition(" ")
        entry = _entry((number, rest), words=(3,))
        position = int(_number(index, number))
        if position <= last:  # with `printingOptions all` the rows came first, and the count starts again
            listing.entries.clear()
        listing.entries.append(entry)
        last = position
    return listing


def _parse_gurobi(lines: Iterable[Line]) -> _Listing:
    listing = _Listing(lists_zeros=True)
    for number, text in lines:
        if stated := OBJECTIVE_COMMENT.match(text):
            listing.objective = _number(stated[1], number)
            listing.lists_zeros = text.startswith("#")
        elif not text.startswith("#"):
            listing.entries.append(_entry((number, text), words=(2,)))
    return listing


def _entry(line: Line, words: tuple[int, ...]) -> tuple[int, str, float]:
    number, text = line
    if len(parts := text.split()) not in words:
        raise SolutionFileError(f"expected a name and a value, found {text[:60]!r}", FORMATS, number)
    return number, parts[0], _number(parts[1], number)


def _number(text: str, line: int) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not abs(value) < 1e100:
        raise SolutionFileError(f"expected a number, found {text[:60]!r}", FORMATS, line)
    return value


def _no_solution(status: str, line: int) -> SolutionFileError:
    remedy = "solve the model directly to learn why, or give the solver more time"
    return SolutionFileError(f"the file holds no solution: the solver's status is {status[:60]!r}", remedy, line)


def _place(listing: _Listing, names: list[str]) -> Floats:
    columns = {name: column for column, name in enumerate(names)}
    values = np.full(len(names), np.nan)
    for line, name, value in listing.entries:
        if (column := columns.get(name)) is not None:
            if not math.isnan(values[column]):
                raise SolutionFileError(f"{name} has a second value", WRITE_AGAIN, line)
            values[column] = value
        elif name != CONSTANT:
            raise SolutionFileError(f"the model has no variable {name[:100]!r}", SAME_MODEL, line)
    missing = np.flatnonzero(np.isnan(values))
    if len(missing) and (listing.lists_zeros or listing.objective is None):
        message = f"{len(missing)} of the model's {len(names)} variables have no value, {names[missing[0]]} the first"
        raise SolutionFileError(message, f"if the file is not cut short, {SAME_MODEL}")
    values[missing] = 0.0
    return values


def _check_objective(listing: _Listing, program: Program, values: Floats) -> None:
    """This is what gives away a cut in a file that lists only the values that are not zero."""
    cost = program.objective(values)
    size = max(1.0, float(np.abs(program.cost) @ np.abs(values)) + abs(program.offset))
    if listing.objective is not None and abs(cost - listing.objective) > 1e-6 * size:
        message = f"the file states a cost of {listing.objective:.10g}, but its values cost {cost:.10g} in this model"
        raise SolutionFileError(message, f"if the file is not cut short, {SAME_MODEL}")


def _check_feasible(program: Program, values: Floats, names: list[str]) -> None:
    slack = TOLERANCE * np.maximum(1.0, np.abs(values))
    outside = (values < program.lower - slack) | (values > program.upper + slack)
    fractional = program.integer & (np.abs(values - np.round(values)) > 10 * TOLERANCE)
    for faulty, fault in ((outside, "outside its bounds"), (fractional, "not a whole number")):
        for column in np.flatnonzero(faulty)[:1]:
            raise SolutionFileError(f"{names[column]} is {values[column]:.10g}, which is {fault}", SAME_MODEL)
    matrix = widen(program.rows.matrix, program.width)
    activity = matrix @ values
    excess = np.maximum(program.rows.lower - activity, activity - program.rows.upper)
    # A solver may have rounded a nearly whole value before printing it, so the slack grows with the coefficients.
    for row in np.flatnonzero(excess > TOLERANCE + abs(matrix) @ (slack / 10))[:1]:
        name = strings(row_names(program)[row : row + 1])[0]
        raise SolutionFileError(f"the values break the constraint {name} by {excess[row]:.6g}", SAME_MODEL)
