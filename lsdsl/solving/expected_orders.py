"""Makes order-up-to levels fit capacity for their exact expected orders.

The program lets stock above a level go back, which keeps its bound valid but can understate an order. With the setups
fixed, the difference is added to the orders and the LP is solved again, until the difference no longer changes.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.formulation import Formulation
from lsdsl.uncertain.levels import surplus_orders
from lsdsl.uncertain.stocks import cycles_of
from lsdsl_backends.program import Floats, Program, Rows, widen
from lsdsl_backends.session import LpSession

MOST_ROUNDS = 80
SETTLED = 1e-7


class ExpectedOrders:
    def __init__(self, model: Formulation, program: Program) -> None:
        facts, self.program = model.facts, program
        timed = facts.on_timeline.copy()
        timed[facts.use_process[facts.uses.series("time").any(axis=1)]] = True
        self.items = [each for each in cycles_of(model) if each.forecast.dynamic and timed[each.processes[0]]]
        # By item and period: the greatest difference for which some setups have had no room.
        self.unmet = np.zeros((len(self.items), facts.periods))

    def settle(self, session: LpSession, values: Floats, solve: Callable[[], Floats | None]) -> Floats | None:
        """`session` has the integers of the values fixed. `solve` gives its optimum, with all tangents needed."""
        session.add_rows(self._no_returns())
        surplus = np.zeros(self.unmet.shape)
        for _ in range(MOST_ROUNDS):
            before, surplus = surplus, np.array([surplus_orders(each, values) for each in self.items])
            if np.abs(surplus - before).max() <= SETTLED:
                break
            for cycles, more in zip(self.items, surplus, strict=True):
                block = cycles.order_rows
                rows = np.arange(block.start, block.stop)
                side = self.program.rows.lower[rows] - more[block.cells]
                session.set_row_bounds(rows, side, side)
            if (found := solve()) is None:
                self.unmet = np.maximum(self.unmet, surplus)
                return None
            values = found
        return values

    def with_room(self, program: Program) -> Program:
        """A program whose setups leave room for what was unmet. It is no relaxation, so it gives no bound."""
        change = Linear.zeros(len(program.rows))
        for cycles, more in zip(self.items, self.unmet, strict=True):
            block = cycles.order_rows
            change += (cycles.starts * more)[block.cells].group(np.arange(block.start, block.stop), len(program.rows))
        matrix = widen(program.rows.matrix, program.width) + widen(change.matrix, program.width)
        return replace(program, rows=replace(program.rows, matrix=matrix)).with_rows(self._no_returns())

    def _no_returns(self) -> Rows:
        return (Linear.concatenate([each.ordered for each in self.items]) >= 0).rows()
