"""Calls each kernel once, on the smallest of routes."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from lsdsl.bounds.routes.kernels.gradient import Side, advance
from lsdsl.bounds.routes.pricing import Pricer, Prices, Totals
from lsdsl.diagnostics import Position, Source
from lsdsl.formulate.routes.paths import Operations
from lsdsl.plant.horizon import Horizon
from lsdsl.plant.model import Plant
from lsdsl.plant.routes import Machine, Route, Step


def warm_up() -> None:
    nowhere, zero = Position(Source("", ""), 0, 0), np.zeros(1)
    totals, prices = Totals(sparse.csr_array(np.ones((1, 1))), zero), Prices(zero, zero, np.zeros((1, 1)))
    for duration in (0.0, 1.0):  # by states, and as a chain
        steps = (Step("", nowhere, (Machine(None, nowhere, duration=duration),)),)
        route = Route("", nowhere, steps, zero, waiting="flexible")
        pricer = Pricer(Operations(Plant("", Horizon(1), (), (), ()), route))
        pricer.solve(prices)
        pricer.by_finish(prices, 1.0)
        pricer.columns(pricer.trace(np.arange(1)), totals, np.zeros(4, dtype=np.intp))
    advance(totals.entries, zero, Side(*np.zeros((6, 1))), Side(*np.zeros((6, 1))), zero, 1)
