"""What the passes for timelines have in common."""

from __future__ import annotations

from collections.abc import Iterator

from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.timelines import tracks_of
from lsdsl.formulate.timelines.line import Line, lines_of
from lsdsl.formulate.timelines.track import Track
from lsdsl.solving.job import Job, Reformulation, Verdict

NAMES_SHOWN = 3


class TimelinePass(Reformulation):
    """It acts on each resource for which it finds no reason against."""

    def why_not(self, job: Job, line: Line) -> str | None:
        raise NotImplementedError

    def accepts(self, job: Job) -> Verdict:
        reasons = {line.resource.name: self.why_not(job, line) for line in lines_of(job.facts)}
        names = [name for name, reason in reasons.items() if reason is None]
        if names:
            more = f" and {len(names) - NAMES_SHOWN} more" * (len(names) > NAMES_SHOWN)
            return Verdict(True, f"on {', '.join(names[:NAMES_SHOWN])}{more}")
        return Verdict(False, next((f"on {name}, {why}" for name, why in reasons.items()), "no setups carry over"))

    def tracks(self, job: Job, model: Formulation) -> Iterator[Track]:
        """Blocks made meanwhile are named after the track's resource."""
        for track in tracks_of(model):
            if self.why_not(job, track.line) is None:
                with model.builder.scope("resource", track.line.resource.name):
                    yield track
