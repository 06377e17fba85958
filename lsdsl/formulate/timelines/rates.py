"""Campaigns at one speed. A run's quantity is then its speed times its running time, and the plan picks both.

The program holds McCormick's envelope of that product, which is exact for a run that takes no time or all of it.
`Speeds.refine` tightens it by a binary digit of each factor (multiparametric disaggregation).
"""

from __future__ import annotations

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.timelines.runs import longest_run
from lsdsl.formulate.timelines.track import Track
from lsdsl_backends.program import Flags, Floats, Rows

MOST_DIGITS = 14  # the envelope is then tighter than any solver's tolerance
EXACT = 1e-8


def add_constant_rates(track: Track) -> None:
    if track.line.picks_one_rate.any():
        track.speeds = Speeds(track)


class Speeds:
    """By node and period. Speed counts from 0 at min_rate to 1 at max_rate, and time as a share of the longest run."""

    def __init__(self, track: Track) -> None:
        self.track, line, graph = track, track.line, track.graph
        steady = graph.of_nodes(line.picks_one_rate)[:, None]
        longest = np.where(steady, graph.of_nodes(longest_run(track)), 0)
        slowest, fastest = (graph.of_nodes(rates)[:, None] for rates in line.rates)
        self.runs: Flags = longest > 0
        self.speed = track.variables("speed", graph.axis, "The campaign's place between its rates.", where=steady)
        track.switch("speed_in_state", graph.axis, "Only a campaign has a speed.", self.speed, 1, track.present)
        self.time = track.running * (self.runs / np.where(self.runs, longest, 1))
        self.output = self._product("output", self.speed, self.time, self.runs, track.present)
        made = track.quantity == slowest * track.running + (fastest - slowest) * longest * self.output
        track.require("constant_rate", graph.axis, "A run is at its campaign's speed.", made, self.runs)
        self._carry(steady)
        self.digits = np.zeros(self.runs.shape, dtype=int)
        self._rest = (self.speed, self.time, self.output)  # what the digits so far leave of each, scaled up to 1
        self._refinements = 0

    def errors(self, values: Floats) -> Floats:
        return np.abs(self.output.value(values) - self.speed.value(values) * self.time.value(values)) * self.runs

    def near(self, values: Floats, radius: float) -> list[Rows]:
        """The product's tangent plane at these values, and a box around them."""
        speed, time = self.speed.value(values), self.time.value(values)
        relations = [(self.output - time * self.speed - speed * self.time + speed * time)[self.runs] == 0]
        for change in ((self.speed - speed)[self.runs], (self.time - time)[self.runs]):
            relations += [change <= radius, change >= -radius]
        return [relation.rows() for relation in relations]

    def refine(self, where: Flags) -> bool:
        """Quarters the error that these runs can have, and says whether there was any to quarter."""
        track, axis, where = self.track, self.track.graph.axis, where & self.runs & (self.digits < MOST_DIGITS)
        if not where.any():
            return False
        self.digits += where
        self._refinements += 1
        builder, (speed, time, output) = track.model.builder, self._rest
        with builder.scope("resource", track.line.resource.name), builder.scope("digit", str(self._refinements)):
            (fast, speed_rest), (long, time_rest) = self._halve("speed", speed, where), self._halve("time", time, where)
            rest = self._product("output_rest", speed_rest, time_rest, where)
            parts = 2 * self._product("if_fast", fast, time, where) + self._product("if_long", long, speed_rest, where)
            track.require("output_digits", axis, "The product, digit by digit.", 4 * output == parts + rest, where)
        self._rest = (speed * ~where + speed_rest, time * ~where + time_rest, output * ~where + rest)
        return True

    def _carry(self, steady: Flags) -> None:
        track, line, graph = self.track, self.track.line, self.track.graph
        kept = self._product("open_speed", self.speed, track.last, steady, track.present)
        heads, opens = np.arange(line.count), np.arange(track.model.facts.periods) == 0
        span = np.where(line.picks_one_rate, line.rates[1] - line.rates[0], 1)
        initial = np.nan_to_num((line.initial_rates - line.rates[0]) / span)[:, None] * opens
        same = self.speed[heads] == track.by_process(kept).previous() + track.opening[heads] * initial
        known = steady[heads] & ~(opens & np.isnan(line.initial_rates)[:, None])
        track.require("same_speed", graph.axis.take(heads), "A campaign keeps its speed.", same, known)

    def _halve(self, name: str, share: Linear, where: Flags) -> tuple[Linear, Linear]:
        track, axis = self.track, self.track.graph.axis
        digit = track.variables(f"{name}_digit", axis, "Whether in the upper half.", upper=1, integer=True, where=where)
        rest = track.variables(f"{name}_rest", axis, "The place within that half.", upper=1, where=where)
        track.require(f"{name}_halves", axis, "A half, and a place within it.", 2 * share == digit + rest, where)
        return digit, rest

    def _product(self, name: str, one: Linear, other: Linear, where: Flags, most: Linear | float = 1.0) -> Linear:
        """Of two factors between 0 and `most`, which is 0 or 1. It is exact where either is at an end."""
        track, axis, meaning = self.track, self.track.graph.axis, "A product lies within its envelope."
        product = track.variables(name, axis, "A product of two shares.", where=where)
        track.require(f"{name}_first", axis, meaning, product <= one, where)
        track.require(f"{name}_second", axis, meaning, product <= other, where)
        track.require(f"{name}_both", axis, meaning, product >= one + other - most, where)
        return product
