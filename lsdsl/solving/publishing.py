"""Passes better values on to be verified, but no more often than is worth the time."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable

from lsdsl.solving.incumbent import Incumbent
from lsdsl_backends.program import Floats

# Decoding and verifying may take this share of the time.
PUBLISHING_SHARE = 0.05


class Publisher:
    def __init__(self, incumbent: Incumbent, cost: Callable[[], float], values: Callable[[], Floats]) -> None:
        self.incumbent, self.cost, self.values = incumbent, cost, values
        self._lock, self._published, self._not_before = threading.Lock(), math.inf, 0.0

    def publish(self, *, now: bool = False) -> None:
        board = self.incumbent.board
        with self._lock:
            cost, started = self.cost(), time.monotonic()
            if cost < self._published and (now or started >= self._not_before or board.within_gap(cost, board.bound)):
                self.incumbent.take(self.values())
                self._published, self._not_before = cost, started + (time.monotonic() - started) / PUBLISHING_SHARE
