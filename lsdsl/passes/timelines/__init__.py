"""Passes for resources whose setups carry over."""

from lsdsl.passes.timelines.carry_over import CarryOver
from lsdsl.passes.timelines.recognition import recognise
from lsdsl.passes.timelines.sequence_dp import SequenceProgram
from lsdsl.passes.timelines.start_ups import StartUps
from lsdsl.passes.timelines.subtours import Subtours
from lsdsl.passes.timelines.variants import BatchRounding, ChangeoverFlow, NeedlessSetups
from lsdsl.solving.job import Pass

__all__ = ["PASSES", "recognise"]

PASSES: tuple[Pass, ...] = (
    NeedlessSetups(),
    ChangeoverFlow(),
    CarryOver(),
    BatchRounding(),
    StartUps(),
    Subtours(),
    SequenceProgram(),
)
