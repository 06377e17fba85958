"""The oracle lists every sequence, and tries each campaign at every speed of a grid. Its best can only be dearer."""

import itertools
import os

import pytest

from lsdsl.diagnostics import ModelError
from lsdsl.driver import compile_job, new_job
from lsdsl.solving.settings import Settings
from lsdsl.verify import verify
from lsdsl_backends.interface import Options
from lsdsl_backends.solvers import solve as solve_program
from tests.support import LEVELS, SOLVERS, plant_of, solve, solve_text
from tests.timelines.oracle import Timing, all_sequences
from tests.timelines.random_plants import Dice, block

SEEDS = int(os.environ.get("TIMELINE_SEEDS", "6"))
GRID = (0.5, 0.75, 1.0, 1.25, 1.5)


def one_item(demand=(40, 80), line="idle = forbidden", campaign="constant_rate = true", setup=50, more=""):
    return f"""
        horizon {len(demand)}
        resource line {{ capacity = 80; setups = carry_over; initial_setup = A; {line} }}
        item A {{ demand = {list(demand)}; holding_cost = 1 }}
        make A on line {{ min_rate = 0.5; max_rate = 1; setup_cost = {setup}; campaign {{ {campaign} }} }}
        {more}
    """


# A runs for all of period 1 and for 50 of period 2, where B needs the other 30. So 100 = 130 * rate.
PART_OF_A_PERIOD = one_item(
    (40, 60), more="item B { demand = [0, 30]; holding_cost = 50 }; make B on line { time = 1; setup_cost = 1 }"
)
PART_COST = 80 * 100 / 130 - 40 + 1


class AtRates(Timing):
    def __init__(self, plant, candidate, rates):
        self.rates = iter(rates)
        super().__init__(plant, candidate)

    def campaign(self, rules, process, periods, is_initial, is_ended):
        before = {t: self.released[process, t] for t in periods}
        times, rate = super().campaign(rules, process, periods, is_initial, is_ended), next(self.rates)
        for t, time in times.items():
            self.at_most(self.released[process, t] - before[t], time * rate, equal=True)
        return times


def campaigns_of(candidate):
    [(initial, events)] = candidate
    return [each for each in (initial, *(event.what for event in events)) if hasattr(each, "item")]


def cost_at(plant, candidate, rates):
    return sum(event.cost for event in candidate[0][1]) + AtRates(plant, candidate, rates).least_cost()


def random_text(seed):
    dice = Dice(seed)
    rules = dice.choice(["idle = forbidden", "idle = forbidden", "all_or_nothing = true", "idle = keeps_setup"])
    lines = ["horizon 2", block("resource line", "capacity = 10; setups = carry_over; max_setups = 1", rules)]
    lines[-1] = lines[-1].replace("}", "; initial_setup = A }")
    for item in "AB":
        stock = f"demand = {dice.series([0, 3, 5, 9, 12], 2)}; holding_cost = {dice.choice([1, 3])}; backlog_cost = 7"
        way = f"min_rate = 0.5; max_rate = 1.5; setup_time = {dice.choice([0, 2])}; setup_cost = {dice.choice([3, 9])}"
        campaign = block("campaign", "constant_rate = true", dice.maybe(0.4, "min_time = 12"))
        lines += [block(f"item {item}", stock), block(f"make {item} on line", way, campaign)]
    return "\n".join(lines)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_no_sequence_at_any_speeds_of_a_grid_beats_the_plan(seed):
    plant = plant_of(text := random_text(seed))
    outcome = solve(plant, level=seed % 3, solver=SOLVERS[seed % 2], gap=1e-6)
    assert outcome.status == "optimal", text
    free = sorted(
        (
            (sum(e.cost for e in each[0][1]) + Timing(plant, each).least_cost(), each)
            for each in all_sequences(plant, 99)
        ),
        key=lambda pair: pair[0],
    )
    assert free[0][0] <= outcome.objective + 1e-4, text
    for _, candidate in itertools.takewhile(lambda pair: pair[0] < outcome.objective - 1e-4, free):
        for rates in itertools.product(GRID, repeat=len(campaigns_of(candidate))):
            assert cost_at(plant, candidate, rates) >= outcome.objective - 1e-4, text
    # At the plan's own speeds the oracle finds the plan's cost.
    rates = [1.0]
    for each in outcome.plan.timelines["line"].activities:
        if each.kind == "setup":
            rates.append(1.0)
        elif each.end - each.start > 1e-4:
            rates[-1] = min(max(each.quantity / (each.end - each.start), 0.5), 1.5)
    same_length = [each for _, each in free if len(campaigns_of(each)) == len(rates)]
    assert min(cost_at(plant, each, rates) for each in same_length) == pytest.approx(outcome.objective, abs=1e-3), text


@pytest.mark.parametrize(("level", "solver"), [*zip(LEVELS, [*SOLVERS, "highs"], strict=True)])
def test_a_speed_and_a_length_are_picked_together(level, solver):
    outcome = solve_text(PART_OF_A_PERIOD, level=level, solver=solver)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(PART_COST))


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        (one_item(campaign="constant_rate = false"), 0),
        (one_item(setup=7), 7),
        (one_item(line="idle = keeps_setup"), 0),
        (one_item(line="idle = forbidden; initial_quantity = 9; initial_run_time = 10"), 32 + 24),
        (one_item((20, 20), "initial_quantity = 5; initial_run_time = 10"), 0),
        (one_item((20, 60), "initial_quantity = 5; initial_run_time = 10"), 20),
        (one_item(more="priorities [holding, total]"), 50),
        (one_item(more="scenario one { probability = 0.5 }; scenario other { probability = 0.5 }"), 20),
    ],
)
def test_known_answers(text, cost):
    outcome = solve_text(text)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(cost, abs=1e-5))


def test_the_verifier_sees_a_change_of_speed():
    plan = solve_text(one_item(campaign="constant_rate = false")).plan
    [violation] = verify(plant_of(one_item()), plan).violations
    assert "makes 40 in period 1, where its constant_rate of 0.75 gives 60" in violation.message


def test_a_written_program_is_close_and_says_so():
    job = new_job(plant_of(PART_OF_A_PERIOD), Settings())
    result = solve_program(compile_job(job).program, "highs", Options(gap=0))
    assert PART_COST - 0.02 <= result.objective <= PART_COST + 1e-6
    assert "`constant_rate` is not linear" in job.board.warnings[0].message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (one_item(line="idle = forbidden; overtime_cost = 1"), "unlimited overtime"),
        (one_item(more="item B { demand_sd = 1; backlog_cost = 1 }"), "demand_sd"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(ModelError, match=words):
        solve_text(text)
