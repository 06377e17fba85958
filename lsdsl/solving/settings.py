"""What the user asks of a run."""

from __future__ import annotations

import os
from dataclasses import dataclass

from lsdsl.plan.baseline import Baseline
from lsdsl.plan.model import Plan


@dataclass(frozen=True)
class Settings:
    solver: str | None = None  # None leaves the choice to the passes
    level: int = 2
    enable: tuple[str, ...] = ()
    disable: tuple[str, ...] = ()
    relax: bool = False
    time_limit: float | None = None
    gap: float = 1e-4
    threads: int | None = None
    seed: int = 0
    start: Plan | None = None
    freeze: int = 0  # periods of `start` to keep
    baseline: Baseline | None = None  # for a change cost

    @property
    def cores(self) -> int:
        usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return self.threads or usable
