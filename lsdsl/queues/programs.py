"""The clearing function in four forms: for given lots, near given waits, relaxed, and exact.

Y lots of size Q take T = s + pQ each. With the idle share e = 1 - ΣYT the mean wait is w = ΣYT² / 2e, and by Little's
law they need a mean WIP of YQ(T + w). For a given wait all this is convex, and linear in the numbers of lots by size.
"""

from __future__ import annotations

import numpy as np

from lsdsl.formulate.algebra import Linear, Variables
from lsdsl.plant.queues import MOST_LOAD
from lsdsl.queues.lowering import Loading, Queues
from lsdsl_backends.program import Axis, Floats, Indices

NEAR = np.array([-0.5, -0.2, -0.07, 0, 0.07, 0.2, 0.5])  # lot sizes about the last, as logarithms per unit of radius
FAR = 8


def _numbered(name: str, count: int) -> Axis:
    return Axis(name, [str(number) for number in range(1, count + 1)])


def size_grid(queues: Queues, count: int) -> Floats:
    """Rising, from the smallest lot to the largest. One that runs for much less than its setup is seldom of use."""
    like_setup = queues.setup_time / np.maximum(queues.time, 1e-100)
    least = np.maximum(like_setup / 2, queues.largest / queues.most_lots.clip(1))
    least = np.clip(np.minimum(least, queues.largest / 4) / 2, queues.smallest, queues.largest)
    return np.dstack([queues.smallest, np.geomspace(queues.largest, least, count - 1, axis=-1)[..., ::-1]])


class QueueProgram:
    """The ordinary formulation of the lowered plant, and the number of lots. These columns come first in each form."""

    def __init__(self, queues: Queues, limit: Floats) -> None:
        self.queues, self.model = queues, queues.formulation(limit)
        self.builder, periods = self.model.builder, self.model.facts.period_axis
        self.axes = (Axis("make", [process.label for process in queues.processes]), periods)
        self.queue_axes = (Axis("resource", queues.names), periods)
        self.output = self.model.released[queues.makes]
        self.lots = self.builder.variables("lots", self.axes, "Lots finished.", upper=queues.most_lots, integer=True)
        self.shared = self.builder.width
        self.model.pay("setup", queues.setup_cost * self.lots)
        wip = self.model.stock[len(queues.plant.items) :]
        self.mean_wip = (wip.previous([process.initial_wip for process in queues.processes]) + wip) / 2
        self.idle = 1 - self.by_queue(queues.setup_time * self.lots + queues.time * self.output)

    def by_queue(self, amounts: Linear) -> Linear:
        return amounts.group(self.queues.queue, len(self.queues.names))

    def loading(self, values: Floats, whole: bool) -> Loading:
        lots = self.lots.value(values)
        return self.queues.tidied(self.output.value(values), np.round(lots) if whole else lots)

    def sustain(self, needed: Linear | Floats) -> None:
        self.builder.require("clearing", self.axes, "Mean WIP sustains the output.", self.mean_wip >= needed)

    def add_up(self, lots: Linear, output: Linear) -> None:
        self.builder.require("lots", self.axes, "Lots add up.", self.lots == lots)
        self.builder.require("output", self.axes, "Output adds up.", self.output == output)


class Completion(QueueProgram):
    """The cheapest releases, and all else, for given lots."""

    def __init__(self, queues: Queues, loading: Loading) -> None:
        super().__init__(queues, queues.usual_limit)
        self.add_up(Linear.of(loading.lots), Linear.of(loading.output))
        self.sustain(queues.needed_wip(loading))


class Neighbourhood(QueueProgram):
    """Linearised at a loading and its waits, which may move by a radius. With none, each solution is a plan."""

    def __init__(self, queues: Queues, centre: Loading, waits: Floats, radius: float, spread: float) -> None:
        super().__init__(queues, queues.usual_limit)
        builder, idle = self.builder, queues.idle(centre)
        sizes = np.dstack([queues.sizes(centre)[..., None] * np.exp(spread * NEAR), size_grid(queues, FAR)])
        sizes = np.clip(sizes, queues.smallest[..., None], queues.largest[..., None])
        times = queues.setup_time[..., None] + queues.time[..., None] * sizes
        axes, where = (*self.axes, _numbered("size", sizes.shape[2])), queues.usable[..., None]
        # Equal lots of the mean size need no more than such a mix.
        lots = builder.variables("lots_of_size", axes, "Lots of each size.", where=where)
        self.add_up(lots.sum(2), (lots * sizes).sum(2))
        least, most = -waits * radius / (1 + radius), waits * radius
        longer = builder.variables("longer", self.queue_axes, "Change in the wait.", lower=least, upper=most)
        within = self.by_queue((lots * times**2).sum(2)) / (2 * waits) <= self.idle + longer * (idle / waits)
        builder.require("wait", self.queue_axes, "The wait is that of the load.", within)
        least = np.maximum(idle / (1 + 2 * radius) if radius else 0, 1 - MOST_LOAD)
        builder.require("idle", self.queue_axes, "Some time stays idle.", self.idle >= least)
        in_lots = (lots * (sizes * times)).sum(2)
        self.sustain(in_lots + self.output * waits[queues.queue] + longer[queues.queue] * centre.output)


class Hull(QueueProgram):
    """A relaxation. Each period is a mix of states, each with its wait between two `marks`, by queue and period.

    A state has the capacity of its longest wait, and needs the WIP of its shortest.
    """

    def __init__(self, queues: Queues, marks: Floats, count: int) -> None:
        super().__init__(queues, queues.valid_limit)
        builder, setup, time = self.builder, queues.setup_time[..., None, None], queues.time[..., None, None]
        low, high = marks[queues.queue, :, :-1, None], marks[queues.queue, :, 1:, None]
        # Without a setup cost, lots lie a little below the size that gives the most output for the wait.
        spread = size_grid(queues, count // 2)[:, :, None]
        near = (
            np.sqrt(setup**2 + 2 * setup * high) / np.maximum(time, 1e-100) * np.geomspace(0.4, 1, count - count // 2)
        )
        near = np.clip(near, spread[..., :1], spread[..., -1:])
        grid = np.sort(np.concatenate([near, np.repeat(spread, high.shape[2], axis=2)], axis=3))
        # Where the tangents of Q² meet: mixes of these corners reach below every lot.
        left, right = grid[..., [0, *range(count)]], grid[..., [*range(count), -1]]
        sizes, squares = (left + right) / 2, left * right
        states = _numbered("state", marks.shape[2] - 1)
        axes, where = (*self.axes, states, _numbered("size", count + 1)), queues.usable[..., None, None]
        lots = builder.variables("lots_in_state", axes, "Lots of each size in each state.", where=where)
        self.add_up(lots.sum(3).sum(2), (lots * sizes).sum(3).sum(2))
        self.sustain((lots * (sizes * (setup + low) + time * squares)).sum(3).sum(2))
        share = setup + time * sizes + (setup**2 + 2 * setup * time * sizes + time**2 * squares) / (2 * high)
        self.shares = self.by_queue((lots * share).sum(3))  # of the period, by state
        builder.require("states", self.queue_axes, "The states fit in the period.", self.shares.sum(2) <= 1)


class Exact(QueueProgram):
    """Linear but for `products`, each row of which is four columns with ab ≤ cd. The column -1 stands for 1."""

    def __init__(self, queues: Queues) -> None:
        super().__init__(queues, queues.valid_limit)
        builder, largest, setup = self.builder, queues.largest, queues.setup_time
        run = queues.time * largest  # output counts in largest lots
        most = np.minimum(queues.most_lots, MOST_LOAD / np.maximum(run, 1e-100))
        output = builder.variables("output", self.axes, "In largest lots.", upper=most)
        square = builder.variables("square", self.axes, "Lots times their size squared.", upper=most)
        waiting = builder.variables("waiting", self.axes, "Output times the wait.")
        wait = builder.variables("wait", self.queue_axes, "Mean wait.", upper=queues.longest_wait)
        idle = builder.variables("idle", self.queue_axes, "Idle share.", lower=1 - MOST_LOAD, upper=1)
        residual = builder.variables("residual", self.queue_axes, "Half of lots times their time squared.", upper=0.5)
        builder.require("output", self.axes, "Output in largest lots.", self.output == output * largest)
        builder.require("max_lot", self.axes, "No lot is too large.", output <= self.lots)
        builder.require("min_lot", self.axes, "No lot is too small.", output >= self.lots * (queues.smallest / largest))
        builder.require("idle", self.queue_axes, "What the lots leave.", idle == self.idle)
        moments = self.lots * setup**2 + output * (2 * setup * run) + square * run**2
        builder.require("residual", self.queue_axes, "It adds up.", residual == self.by_queue(moments) / 2)
        self.sustain((output * setup + square * run + waiting) * largest)
        products = (
            (output.columns, output.columns, square.columns, self.lots.columns),
            (output.columns, wait.columns[queues.queue], waiting.columns, -1),
            (residual.columns, -1, wait.columns, idle.columns),
        )
        self.products: Indices = np.vstack([np.dstack(np.broadcast_arrays(*each)).reshape(-1, 4) for each in products])
        self._given: tuple[Variables, ...] = (self.lots, output, square, waiting, wait)

    def at(self, loading: Loading) -> tuple[Indices, Floats]:
        """The columns that a loading fixes, and their values."""
        queues, output = self.queues, loading.output / self.queues.largest
        waits = queues.waits(loading)
        values = loading.lots, output, output * queues.sizes(loading) / queues.largest, output * waits[queues.queue]
        columns = np.concatenate([each.columns for each in self._given], axis=None)
        return columns, np.concatenate([*values, waits], axis=None)
