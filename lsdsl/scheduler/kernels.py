"""Gets a worker its compiled kernels, without holding up the others."""

from __future__ import annotations

import time
from contextlib import ExitStack
from weakref import WeakSet

from lsdsl.kernels.library import Library
from lsdsl.scheduler.routines import Steps
from lsdsl.scheduler.scheduler import Scheduler

# On one core the run waits for the compiler only if this share of its time is enough.
WAITING_SHARE = 0.75
POLL_SECONDS = 0.05

_compiling: WeakSet[Scheduler] = WeakSet()


def worth_waiting_for(library: Library, scheduler: Scheduler) -> bool:
    clock = scheduler.board.clock
    return not (scheduler.repeatable and clock.past(clock.share(WAITING_SHARE) - library.seconds))


def compiled(library: Library, scheduler: Scheduler) -> Steps:
    """The first run after installing compiles in another process, one library at a time."""
    if library.ready() or library.folder is None or not worth_waiting_for(library, scheduler):
        return
    while scheduler in _compiling:
        yield lambda: scheduler not in _compiling
    if library.ready():  # another worker has had it compiled
        return
    with ExitStack() as stack:
        _compiling.add(scheduler)
        stack.callback(_compiling.discard, scheduler)
        try:
            process = stack.enter_context(library.compiling())
        except OSError:  # where Python cannot start another process, the solver does the work
            return
        # The compiler takes a core, so the step lasts until it ends.
        while process.poll() is None and not scheduler.over():
            time.sleep(POLL_SECONDS)
