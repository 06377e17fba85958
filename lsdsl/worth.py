"""The value of the stochastic solution, and that of perfect information."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from lsdsl.diagnostics import ModelError, Position
from lsdsl.pipeline import solve_job
from lsdsl.plan.uncertainty import Worth
from lsdsl.plant.model import Plant
from lsdsl.scheduler.board import Board
from lsdsl.solving.job import Job
from lsdsl.solving.lot_caps import OutOfTime
from lsdsl.uncertain import lower
from lsdsl.verify.ledger import Ledger
from lsdsl_backends.interface import SolverFailure


class Unlike(Exception):
    """The scenarios differ in something that has no mean."""


def add_worth(job: Job) -> None:
    """Gives the plan for scenarios its worth once it is optimal, and takes away any that it brought as a start."""
    board = job.board
    if job.plant.scenarios and board.plan is not None and board.ledger is not None:
        worth = _worth_of(job) if board.settled and not job.settings.freeze else None
        board.keep(replace(board.plan, worth=worth), board.ledger)


def _worth_of(job: Job) -> Worth:
    """Each value rests on solves that reached the gap, so it is as exact as that."""
    cost = job.board.objective
    known = 0.0
    for scenario in job.plant.scenarios:
        known += scenario.probability * _optimum(_solved(job, scenario.plant)) if scenario.probability else 0
    from_mean = _cost_of_mean_plan(job)
    return Worth(_saving(from_mean - cost), _saving(cost - known), mean_plan_fails=from_mean == math.inf)


def _saving(amount: float) -> float | None:
    return round(max(amount, 0.0), 6) if math.isfinite(amount) else None


def _optimum(board: Board) -> float:
    return board.objective if board.settled and not board.unbounded else math.nan


def _solved(job: Job, plant: Plant, decided: Ledger | None = None) -> Board:
    settings = replace(job.settings, enable=(), disable=(), start=None, freeze=0)
    try:
        if job.clock.expired():
            raise OutOfTime
        side = Job(plant, settings, Board(plant, job.clock, job.board.gap, job.board.check), job.catalogue)
        if decided is not None:
            side.lowering = lower(plant, decided)
        solve_job(side)
    except (OutOfTime, ModelError, SolverFailure):
        return Board(plant, job.clock, job.board.gap)
    return side.board


def _cost_of_mean_plan(job: Job) -> float:
    plant = job.plant
    if not plant.decide_now:
        return job.board.objective
    try:
        mean = mean_of([scenario.plant for scenario in plant.scenarios], [s.probability for s in plant.scenarios])
    except Unlike:
        return math.nan
    board = _solved(job, mean)
    return _optimum(_solved(job, plant, board.ledger)) if math.isfinite(_optimum(board)) else math.nan


def mean_of(parts: Sequence[Any], weights: Sequence[float]) -> Any:
    """The weighted mean of like parts of plants, number by number."""
    first = parts[0]
    if isinstance(first, Position) or all(part is first for part in parts):
        return first
    if all(isinstance(part, float | np.ndarray) for part in parts):
        same = all(np.array_equal(part, first) for part in parts)
        return first if same else sum(weight * part for weight, part in zip(weights, parts, strict=True))
    if any(type(part) is not type(first) for part in parts):
        raise Unlike
    if is_dataclass(first) and not isinstance(first, type):
        means = {each.name: mean_of([getattr(part, each.name) for part in parts], weights) for each in fields(first)}
        return replace(first, **means)
    if isinstance(first, dict):
        keys = dict.fromkeys(key for part in parts for key in part)
        return {key: mean_of([float(part.get(key, 0)) for part in parts], weights) for key in keys}
    if type(first) is tuple and all(len(part) == len(first) for part in parts):
        return tuple(mean_of(each, weights) for each in zip(*parts, strict=True))
    if any(part != first for part in parts):
        raise Unlike
    return first
