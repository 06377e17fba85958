"""Which release becomes which output of a queue."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from lsdsl.verify.ledger import QueueAccount


def passages(account: QueueAccount, initial_wip: float) -> Iterator[tuple[int | None, int | None, float]]:
    """First in, first out: the periods of release and of output, None if outside the horizon, and the quantity."""
    entered, left = np.cumsum([initial_wip, *account.released]), np.cumsum(account.output)
    marks = np.unique([0, *entered, *left[left < entered[-1]]])
    for middle, quantity in zip((marks[1:] + marks[:-1]) / 2, np.diff(marks).tolist(), strict=True):
        finished = int(np.searchsorted(left, middle)) + 1
        if quantity > 1e-9 * entered[-1]:
            yield int(np.searchsorted(entered, middle)) or None, finished if finished <= len(left) else None, quantity
