"""The choices that decide which formulation a plant gets."""

from __future__ import annotations

from dataclasses import dataclass, replace

from lsdsl.plan.model import Plan
from lsdsl_backends.program import Floats


@dataclass(frozen=True)
class Frozen:
    """An earlier plan whose first periods are kept."""

    plan: Plan
    periods: int


@dataclass(frozen=True, eq=False)
class Recipe:
    """With no passes this is the textbook formulation."""

    passes: frozenset[str] = frozenset()
    lot_cap: Floats | None = None  # by process, for the lots that the plant's structure does not bound
    frozen: Frozen | None = None

    def has(self, name: str) -> bool:
        return name in self.passes

    def plus(self, *names: str) -> Recipe:
        return replace(self, passes=self.passes | set(names))

    def minus(self, *names: str) -> Recipe:
        return replace(self, passes=self.passes - set(names))
