"""Expected overtime under gamma setup times."""

from __future__ import annotations

import numpy as np
from scipy.special import comb, gammaincc

from lsdsl.plant.model import Plant
from lsdsl.plant.series import Series
from lsdsl.verify.ledger import Ledger

# Of the Euler algorithm for inverting a Laplace transform (Abate and Whitt, 1995).
DAMPING = 24.0
AVERAGED_TERMS = 20
MOST_TERMS = 100_000


def price_random_setups(plant: Plant, ledger: Ledger) -> None:
    for index, resource in enumerate(plant.resources):
        random = [
            (number, process.uses[0].setup_time, process.setup_time_sd)
            for number, process in enumerate(plant.processes)
            if process.resource == resource.name and process.setup_time_sd is not None
        ]
        if not random or resource.overtime_cost is None:
            continue
        for now in range(plant.periods):
            made = [(mean[now], sd[now]) for number, mean, sd in random if ledger.setups[number, now] and sd[now]]
            if made:
                means, sds = np.array(made).T
                expected = expected_excess(means, sds, resource.capacity[now] - ledger.load[index, now] + means.sum())
                ledger.pay("overtime", resource.overtime_cost[now] * (expected - ledger.overtime[index, now]))
                ledger.overtime[index, now] = expected


def expected_excess(means: Series, sds: Series, room: float) -> float:
    """E[max(S - room, 0)] for a sum S of independent gamma variables."""
    total, shapes, scales = float(means.sum()), (means / sds) ** 2, sds**2 / means
    if room <= 1e-12 * total:
        return total - room
    if np.ptp(scales) <= 1e-12 * scales[0]:
        shape, limit = shapes.sum(), room / scales[0]
        return float(total * gammaincc(shape + 1, limit) - room * gammaincc(shape, limit))
    if room > total + 10 * np.linalg.norm(sds) + 40 * scales.max():
        return 0.0
    return max(0.0, total - room + _expected_slack(shapes, scales, room, float(sds.min())))


def _expected_slack(shapes: Series, scales: Series, room: float, finest: float) -> float:
    """E[max(room - S, 0)], whose transform is that of S over the square of its argument."""
    terms = np.arange(int(min(MOST_TERMS, 40 + 4 * room / finest)) + AVERAGED_TERMS + 1)
    argument = (DAMPING + 2j * np.pi * terms) / (2 * room)
    transform = np.exp(-np.log(1 + argument[:, None] * scales) @ shapes) / argument**2
    series = transform.real * np.where(terms % 2, -1, 1) * np.where(terms, 1, 0.5)
    averaging = comb(AVERAGED_TERMS, np.arange(AVERAGED_TERMS + 1)) / 2**AVERAGED_TERMS
    return float(np.exp(DAMPING / 2) / room * (np.cumsum(series)[-len(averaging) :] @ averaging))
