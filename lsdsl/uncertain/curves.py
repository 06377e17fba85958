"""Convex functions in a linear program: tangents from below, a few at first and more where a solution needs them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.builder import Builder
from lsdsl_backends.program import Axis, Floats, Rows

# Gives tangents that the values break, each a row of the form `>=` that every plan satisfies.
Separator = Callable[[Floats], Rows]

# A row counts as broken only beyond the tolerance to which solvers keep rows.
ROW_TOLERANCE = 2e-7
RELATIVE_TOLERANCE = 1e-8
STEEPEST = 6.0  # in standard deviations; beyond it, the loss function is its asymptote

FIRST_POINTS = np.array([-1, 0, 0.6, 1.2, 1.8, 2.5])
DENSE_POINTS = np.append(np.arange(-3, -1, 0.25), np.append(np.arange(-10, 30) / 10, [3, 3.5, 4]))


def normal_density(standardised: Floats) -> Floats:
    return np.exp(-np.square(standardised) / 2) * 0.3989422804014327


def standardise(mean: Floats, sd: Floats) -> Floats:
    return np.divide(mean, sd, out=np.where(mean < 0, -40.0, 40.0), where=sd > 1e-12)


def normal_loss(mean: Floats, sd: Floats) -> tuple[Floats, Floats]:
    """The expected shortage of a normal net stock, and the chance of one: the loss function and its steepness."""
    standardised = standardise(mean, sd)
    chance = ndtr(-standardised)
    return sd * normal_density(standardised) - mean * chance, chance


def broken_rows(slack: Linear, values: Floats, scale: ArrayLike) -> Rows:
    """The rows `slack >= 0` that the values break."""
    broken = slack.value(values) < -(ROW_TOLERANCE + RELATIVE_TOLERANCE * np.asarray(scale))
    return (slack >= 0).rows().take(np.flatnonzero(broken))


@dataclass
class Curves:
    """`dense` is for a program that has to stand without further tangents."""

    builder: Builder
    dense: bool
    separators: list[Separator] = field(default_factory=list)

    def loss(self, name: str, axes: Sequence[Axis], meaning: str, mean: Linear, sd: Linear) -> Linear:
        """At least the expected shortage of a normal net stock, which is convex in its mean and deviation together."""
        shortage = self.builder.variables(name, axes, meaning)
        meaning = "Expected shortage lies above the tangents of the loss function."
        self.builder.require(f"{name}_asymptote", axes, meaning, shortage >= -mean)

        def above(standardised: Floats) -> Linear:
            return shortage + mean * ndtr(-standardised) - sd * normal_density(standardised)

        def separate(values: Floats) -> Rows:
            spread = sd.value(values)
            standardised = np.clip(standardise(mean.value(values), spread), -STEEPEST, STEEPEST)
            return broken_rows(above(standardised), values, spread)

        self._add(name, axes, meaning, above, DENSE_POINTS if self.dense else FIRST_POINTS, separate)
        return shortage

    def hypotenuse(self, name: str, axes: Sequence[Axis], length: Linear, first: Linear, second: Linear) -> None:
        """Holds `length` at or above the root of the sum of two squares."""

        def above(angle: Floats) -> Linear:
            return length - first * np.round(np.cos(angle), 11) - second * np.round(np.sin(angle), 11)

        def separate(values: Floats) -> Rows:
            sides = np.maximum(first.value(values), 0), np.maximum(second.value(values), 0)
            return broken_rows(above(np.arctan2(sides[1], sides[0])), values, np.hypot(*sides))

        angles = np.linspace(0, np.pi / 2, 33 if self.dense else 7)
        self._add(name, axes, "Independent deviations add up by their squares.", above, angles, separate)

    def _add(
        self,
        name: str,
        axes: Sequence[Axis],
        meaning: str,
        above: Callable[[Floats], Linear],
        points: Floats,
        separate: Separator,
    ) -> None:
        slack = above(points.reshape(-1, *(1 for _ in axes)))
        self.builder.require(f"{name}_tangent", (tangent_axis(len(points)), *axes), meaning, slack >= 0)
        self.separators.append(separate)


def tangent_axis(count: int) -> Axis:
    return Axis("tangent", [str(number + 1) for number in range(count)])
