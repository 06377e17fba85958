"""The normal distribution, also where its standard deviation is 0."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from lsdsl.plant.series import Series
from lsdsl.verify.ledger import TOLERANCE


def density(standardised: Series) -> Series:
    return np.exp(-0.5 * standardised**2) / np.sqrt(2 * np.pi)


def expected_shortage(mean: ArrayLike, sd: ArrayLike) -> Series:
    """E[max(-X, 0)] for a normal X."""
    mean, sd = np.asarray(mean), np.asarray(sd)
    ratio = mean / np.where(sd > 0, sd, 1)
    return np.where(sd > 0, sd * density(ratio) - mean * ndtr(-ratio), np.maximum(-mean, 0))


def chance_of_shortage(mean: ArrayLike, sd: ArrayLike) -> Series:
    mean, sd = np.asarray(mean), np.asarray(sd)
    return np.where(sd > 0, ndtr(-mean / np.where(sd > 0, sd, 1)), mean < -TOLERANCE)


def totals(series: Series | None, periods: int) -> Series:
    """Entry t is the sum of the first t periods."""
    return np.concatenate([[0.0], np.zeros(periods) if series is None else np.cumsum(series)])
