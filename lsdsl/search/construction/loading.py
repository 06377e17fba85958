"""Lots in the making, and the room that they leave on each row. Plain lists, since the work goes lot by lot."""

from __future__ import annotations

import math

import numpy as np

from lsdsl.formulate.lots import lot_table
from lsdsl.search.problem import Problem
from lsdsl.search.records import BOUGHT, NONE, State

Entry = tuple[int, float, float]  # a row, and what a cell takes of it for each unit and for its setup


class Loading:
    """Every lot on a timeline is charged an average setup, and every family's setup time is set aside."""

    def __init__(self, problem: Problem, state: State, usable_share: float = 1.0) -> None:
        self.problem, self.periods, facts = problem, problem.periods, problem.facts
        cells, rows = state.cells[: facts.needs_setup.size].copy(), state.rows
        self._price_changeovers(cells.reshape(facts.needs_setup.shape))
        self.cells, self._entries, self._known = cells, state.entries, dict[int, list[Entry]]()
        self._rows, self._lists = rows, state.lists
        self.quantity = [0.0] * len(cells)
        self.least: list[float] = np.maximum(cells["least"], cells["least_after_setup"]).tolist()
        self.most, self.step = cells["most"].tolist(), cells["step"].tolist()
        room = rows["limit"].copy()
        room[: facts.available.size] *= usable_share
        shared = np.repeat(rows["size"] > 0, rows["end_link"] - rows["first_link"])
        links = state.links[len(state.links) - len(shared) :][shared]
        np.subtract.at(room, links["row"], np.maximum(links["weight"], 0) * (links["kind"] == BOUGHT))
        # Vehicles are bought as they are needed.
        whole = rows["size"] > 0
        self.room: list[float] = np.where(whole, room + rows["extra"], room).tolist()
        self.extra: list[float] = np.where(whole, 0, rows["extra"]).tolist()
        self.size: list[float] = np.maximum(rows["limit"], 1e-9).tolist()
        if problem.frozen:
            kept = lot_table(facts.plant, problem.frozen.plan, "quantity")[:, : problem.frozen_periods]
            for process, now in np.argwhere(kept).tolist():
                self.add(process * self.periods + now, float(kept[process, now]))

    def _price_changeovers(self, cells: np.ndarray) -> None:
        for line in self.problem.lines:
            if line.rules.changeovers and line.count:
                others = ~np.eye(len(line.names), line.count, dtype=bool)[:, :, None] | (len(line.names) == 1)
                for name, table in zip(("setup_time", "setup_cost"), line.changeovers, strict=True):
                    cells[name][line.members] = table[:, : line.count].mean(axis=0, where=others)

    @property
    def released(self) -> np.ndarray:
        return np.array(self.quantity).reshape(-1, self.periods)

    def entries(self, cell: int) -> list[Entry]:
        if (found := self._known.get(cell)) is None:
            record = self.cells[cell]
            listed = self._entries[record["first_entry"] : record["end_entry"]].tolist()
            found = self._known[cell] = [(row, unit, setup + lot) for unit, setup, lot, row in listed]
            if record["line"] != NONE:
                found.append((int(record["row"]), 0.0, float(record["setup_time"])))
                found[:] = _merged(found)
        return found

    def members(self, row: int) -> list[int]:
        return self._lists[self._rows[row]["first_member"] : self._rows[row]["end_member"]].tolist()

    def add(self, cell: int, amount: float) -> None:
        before = self.quantity[cell]
        after = self.quantity[cell] = before + amount if before + amount > 1e-9 * before else 0.0
        started, room = (after > 0) - (before > 0), self.room
        for row, unit, setup in self.entries(cell):
            room[row] -= unit * (after - before) + setup * started

    def fits(self, cell: int, overtime: bool) -> float:
        """The most that can be added to a lot, in whole steps."""
        quantity = self.quantity[cell]
        most = self.most[cell] - quantity
        for row, unit, setup in self.entries(cell) if most > 0 else ():
            room = self.room[row] + overtime * self.extra[row] - (0 if quantity else setup)
            if unit > 0:
                most = min(most, room / unit)
            elif unit == 0 and room < -1e-9 and setup > 0 and not quantity:
                return 0.0
        if (step := self.step[cell]) and most < 1e15:
            most = math.floor(most / step + 1e-9) * step
        return most if most > 1e-9 and quantity + most >= self.least[cell] else 0.0

    def rounded(self, cell: int, amount: float) -> float:
        """The least that can be added to a lot to give at least this amount."""
        amount = max(amount, self.least[cell] - self.quantity[cell])
        return math.ceil(amount / step - 1e-9) * step if (step := self.step[cell]) else amount


def _merged(entries: list[Entry]) -> list[Entry]:
    sums: dict[int, tuple[float, float]] = {}
    for row, unit, setup in entries:
        earlier = sums.get(row, (0.0, 0.0))
        sums[row] = (earlier[0] + unit, earlier[1] + setup)
    return [(row, *weights) for row, weights in sums.items()]
