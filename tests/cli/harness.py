"""Runs the command in this process, and the models that its tests share."""

import contextlib
import io
import json
import random
from dataclasses import dataclass

from lsdsl.cli.application import run

# By hand: A is made in periods 1 and 3 and B in period 2, for setups of 90 and holding of 35.
SMALL = """\
param hours = 100
param peak = 30
horizon 4
resource line { capacity = hours }
item A { holding_cost = 1; demand = [20, 10, peak, 10] }
item B { holding_cost = 1; demand = [0, 25, 5, 5]; backlog_cost = 50 }
make A on line { time = 1; setup_time = 10; setup_cost = 30 }
make B on line { time = 1; setup_time = 10; setup_cost = 30 }
"""
SMALL_COST = 125


def hard_model(items=25, periods=20):
    """A first plan comes at once, and the proof takes far longer than any test."""
    draw = random.Random(1)
    lines = [f"horizon {periods}", f"resource line {{ capacity = {items * 118}; overtime_cost = 60 }}"]
    for number in range(items):
        demand = [draw.randint(20, 180) for _ in range(periods)]
        lines.append(f"item p{number} {{ holding_cost = {draw.randint(1, 5)}; demand = {demand} }}")
        setup = f"setup_time = {draw.randint(20, 60)}; setup_cost = {draw.randint(400, 2000)}"
        lines.append(f"make p{number} on line {{ time = 1; {setup} }}")
    return "\n".join(lines)


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def lsdsl(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = run([str(argument) for argument in arguments])
    return Ran(status, out.getvalue(), err.getvalue())


def solve(*arguments):
    return lsdsl("solve", *arguments, "--threads", 1)


def edit_workbook(path, sheet, change):
    """Calls `change` with the sheet and its rows, each a dictionary of cells, and saves as another program would."""
    import openpyxl

    book = openpyxl.load_workbook(path)
    header, *rows = book[sheet].iter_rows()
    change(book[sheet], [{title.value: cell for title, cell in zip(header, row, strict=True)} for row in rows])
    book.save(path)
