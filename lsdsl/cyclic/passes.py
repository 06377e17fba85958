"""The passes of a cyclic plant. There is no program to rewrite, so they run at every level."""

from __future__ import annotations

from lsdsl.solving.job import Strategy


class PowersOfTwo(Strategy):
    name = "powers_of_two"
    summary = "makes each item every 1, 2, 4, … basic periods, in equal lots"
    level = 0


class VaryingLots(Strategy):
    name = "varying_lots"
    summary = "searches the sequence, and sizes each lot to last until the item's next"
    level = 0


CYCLIC_PASSES = (PowersOfTwo(), VaryingLots())
