"""Turns signals into a stop of the clock, which ends the work in good order instead of cutting it off."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lsdsl.scheduler.board import Clock


@contextmanager
def signals_stop(*clocks: Clock, numbers: Sequence[int] = (signal.SIGINT, signal.SIGTERM)) -> Iterator[None]:
    """By default, Ctrl-C and a polite kill. Only the main thread can take signals."""

    def stop(*_: object) -> None:
        for clock in clocks:
            clock.stop()

    on_main_thread = threading.current_thread() is threading.main_thread()
    previous = {number: signal.signal(number, stop) for number in numbers if on_main_thread}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
