"""Gamma setup times, priced as expected overtime.

For any event A, expected overtime is at least E[(load - capacity) 1{A}], which is linear in the lots and setups. It
is exact where A is the event that the period overflows.
"""

from __future__ import annotations

import numpy as np
from scipy.special import gammainc

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.formulation import Formulation
from lsdsl.uncertain.curves import Curves, broken_rows, tangent_axis
from lsdsl_backends.program import Floats, Indices, Rows

# A setup that would take a longer series than this counts as certain, which keeps the bound valid.
LONGEST_SERIES = 2**17
SMALLEST_SETUP = 0.02
# Where the first tangents touch: the room beyond the mean of the setups, in their standard deviations.
FIRST_MARGINS = (-0.5, 0.5, 1.5)
DENSE_MARGINS = (-1.5, -1.0, -0.6, -0.3, 0.0, 0.3, 0.6, 1.0, 1.5, 2.0, 3.0)


def add_expected_overtime(curves: Curves, model: Formulation) -> None:
    facts = model.facts
    random = facts.processes.series("setup_time_sd").any(axis=1)
    for resource in np.unique(facts.process_resource[random]).tolist():
        with model.builder.scope("resource", model.plant.resources[resource].name):
            _Overflow(model, resource, np.flatnonzero(random & (facts.process_resource == resource))).add(curves)


class _Overflow:
    def __init__(self, model: Formulation, resource: int, processes: Indices) -> None:
        self.model, self.resource = model, resource
        self.setups = model.setups[processes]
        self.mean = np.array([model.plant.processes[index].uses[0].setup_time for index in processes])
        self.sd = model.facts.processes.series("setup_time_sd")[processes]
        self.excess = model.load[resource] - model.plant.resources[resource].capacity

    def add(self, curves: Curves) -> None:
        model, axes = self.model, [self.model.facts.period_axis]
        extra = model.builder.variables("chance_overtime", axes, "Expected overtime beyond that at mean setup times.")
        model.pay("overtime", model.facts.resources.series("overtime_cost")[self.resource] * extra)
        self.overtime = model.overtime[self.resource] + extra
        margins = DENSE_MARGINS if curves.dense else FIRST_MARGINS
        spread = np.linalg.norm(self.sd, axis=0)
        slack = [self._above(np.ones(self.mean.shape), -margin * spread).reshape(1, -1) for margin in margins]
        meaning = "Expected overtime lies above its tangents."
        by_tangent = (tangent_axis(len(slack)), *axes)
        model.builder.require("overtime_tangent", by_tangent, meaning, Linear.concatenate(slack) >= 0)
        curves.separators.append(self._tangents)

    def _tangents(self, values: Floats) -> Rows:
        return broken_rows(self._above(self.setups.value(values), self.excess.value(values)), values, self.sd.sum(0))

    def _above(self, setups: Floats, excess: Floats) -> Linear:
        chance, lifts = np.zeros(len(excess)), np.zeros(setups.shape)
        for now in range(len(excess)):
            mean, sd = (part[:, now] * setups[:, now] for part in (self.mean, self.sd))
            chosen = _random_enough(mean, np.where(setups[:, now] > SMALLEST_SETUP, sd, 0))
            if len(chosen):
                chance[now], biased = overflow_chances(mean[chosen], sd[chosen], mean[chosen].sum() - excess[now])
                lifts[chosen, now] = self.mean[chosen, now] * (biased - chance[now])
        kept = chance > 1e-9
        return self.overtime - self.excess * (chance * kept) - (self.setups * (lifts * kept * (lifts > 1e-10))).sum(0)


def _span(mean: Floats, sd: Floats) -> float:
    """A time that the sum of the setups practically never exceeds."""
    return float(mean.sum() + 8 * np.linalg.norm(sd) + 30 * (sd**2 / mean).max())


def _random_enough(mean: Floats, sd: Floats) -> Indices:
    chosen = np.flatnonzero(sd > 0)
    scales = sd[chosen] ** 2 / mean[chosen]
    if not len(chosen) or np.ptp(scales) <= 1e-12 * scales[0]:
        return chosen
    return chosen[(scales * LONGEST_SERIES >= _span(mean[chosen], sd[chosen])) | (scales == scales.max())]


def overflow_chances(mean: Floats, sd: Floats, room: float) -> tuple[float, Floats]:
    """P(S > room) for a sum S of gammas, and for each term X, E[X 1{S > room}] / E[X].

    S is a mixture of gammas of the smallest scale (Moschopoulos, 1985); weighting by X adds 1 to the shape of X.
    """
    if room <= 0:
        return 1.0, np.ones(len(mean))
    shapes, scales = (mean / sd) ** 2, sd**2 / mean
    unit = scales.min()
    size = 2 if np.ptp(scales) <= 1e-12 * unit else 2 ** int(np.ceil(np.log2(_span(mean, sd) / unit)))
    ratio = (unit / scales)[:, None]
    geometric = ratio / (1 - (1 - ratio) * np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size))
    transform = np.exp(shapes @ np.log(geometric))
    fits = gammainc(shapes.sum() + np.arange(size + 1), room / unit)
    return 1 - float(np.fft.irfft(transform) @ fits[:-1]), 1 - np.fft.irfft(transform * geometric) @ fits[1:]
