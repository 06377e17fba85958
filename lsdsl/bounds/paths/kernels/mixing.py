"""The quadratic program of a proximal bundle step."""

from __future__ import annotations

from lsdsl.bounds.paths.kernels.state import Integers
from lsdsl.kernels.compiling import kernel
from lsdsl_backends.program import Floats

MOST_SWEEPS = 2000


@kernel
def mix(curvature: Floats, gradient: Floats, starts: Integers, weights: Floats, tolerance: float) -> None:
    """Minimises over weights that add up to 1 in each group, by moving weight from the worst member to the best."""
    for _ in range(MOST_SWEEPS):
        widest = 0.0
        for group in range(len(starts) - 1):
            best, worst = starts[group], -1
            for member in range(starts[group], starts[group + 1]):
                if gradient[member] < gradient[best]:
                    best = member
                if weights[member] > 0 and (worst < 0 or gradient[member] > gradient[worst]):
                    worst = member
            difference = gradient[worst] - gradient[best]
            if difference > 0:
                bend = curvature[worst, worst] + curvature[best, best] - 2 * curvature[worst, best]
                moved = weights[worst] if difference >= bend * weights[worst] else difference / bend
                weights[worst] -= moved
                weights[best] += moved
                for member in range(len(weights)):
                    gradient[member] += moved * (curvature[best, member] - curvature[worst, member])
                widest = max(widest, difference)
        if widest <= tolerance:
            return
