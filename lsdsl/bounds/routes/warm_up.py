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
    route = Route("", nowhere, (Step("", nowhere, (Machine(None, nowhere),)),), zero)
    pricer = Pricer(Operations(Plant("", Horizon(1), (), (), ()), route))
    pricer.solve(Prices(zero, zero, np.zeros((1, 1))))
    pricer.by_finish(Prices(zero, zero, np.zeros((1, 1))), 1.0)
    totals = Totals(sparse.csr_array(np.ones((1, 1))), zero)
    pricer.columns(pricer.trace(np.arange(1)), totals, np.zeros(4, dtype=np.intp))
    advance(totals.entries, zero, Side(*np.zeros((6, 1))), Side(*np.zeros((6, 1))), zero, 1)
