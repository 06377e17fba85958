"""Wagner and Whitin's recursion with soft minima, and the way back to the mean plan.

Waiting costs an earlier requirement at least as much as a later one, so each lot serves consecutive periods.
These need not include its own: a dear lot may serve only what cannot wait for the next.
A run gets each unit at the least price of any supply, since lots may interleave on several resources, and since it
goes on through a period whose sales are lost.
"""

from __future__ import annotations

import math

from lsdsl.bounds.lagrangian.kernels.offers import add_wait, find_offers, trace_offers, wait
from lsdsl.bounds.lagrangian.kernels.records import Amounts, Lots, Offers, Requirements, Tape
from lsdsl.bounds.lagrangian.kernels.smoothing import FAINT, NEVER, either, share
from lsdsl.kernels.compiling import kernel, routine
from lsdsl_backends.program import Floats


@kernel
def plan_echelons(
    needs: Requirements,
    prices: Amounts,
    offers: Offers,
    taken: Offers,
    lots: Lots,
    tape: Tape,
    cost: Floats,
    mean: Amounts,
    with_mean: bool,
) -> None:
    periods = needs.due.shape[1]
    for echelon in range(len(cost)):
        find_offers(needs, prices, echelon, offers)
        first, sources = needs.first_source[echelon], needs.first_source[echelon + 1] - needs.first_source[echelon]
        begun, going = sources * periods, (sources + 1) * periods
        for now in range(periods):
            for source in range(sources):
                lots.price[source * periods + now] = prices.output[first + source, now]
                lots.setup[source * periods + now] = prices.setups[first + source, now]
            lots.price[begun + now] = lots.price[going + now] = offers.in_run[0, now]
            lots.setup[begun + now] = offers.opening[0, now]
        cost[echelon] = _forward(needs, prices, echelon, sources, offers.floor, lots, tape)
        if not with_mean or cost[echelon] > NEVER**0.5:
            continue
        _backward(needs, echelon, sources, taken.floor, lots, tape, mean)
        for now in range(periods):
            for source in range(sources):
                mean.output[first + source, now] = lots.made[source * periods + now]
                mean.setups[first + source, now] = lots.set_up[source * periods + now]
            taken.in_run[0, now] = lots.made[begun + now] + lots.made[going + now]
            taken.opening[0, now], taken.made_later[0, now] = lots.set_up[begun + now], 0.0
        trace_offers(needs, prices, echelon, offers, taken, mean)


@routine
def _forward(
    needs: Requirements, prices: Amounts, echelon: int, sources: int, floor: Floats, lots: Lots, tape: Tape
) -> float:
    periods, carries, room = needs.due.shape[1], needs.carries[echelon], len(tape.lot) // needs.due.shape[1]
    price, setup, serving, _, _, live = lots
    begun, going = sources * periods, (sources + 1) * periods
    for lot in range(going + periods):
        serving[lot] = NEVER
    covered, alive, end = 0.0, 0, 0  # the first is the cost of the periods so far
    for now in range(periods):
        due = needs.due[echelon, now]
        if carries:
            run, tape.of_run[now] = either(serving[begun + now - 1], serving[going + now - 1]) if now else (0.0, 0.0)
            serving[going + now] = run + prices.carried[echelon, now]
            live[alive], alive = going + now, alive + 1
        least, waited, delays = covered + due * floor[0, now], 0.0, _delays(needs, echelon, now)
        for delay in range(delays):
            for source in range(sources + carries):
                lot = source * periods + now + delay
                cost, tape.entering[now, source, delay] = either(covered + setup[lot], serving[lot])
                serving[lot] = cost + due * (price[lot] + waited)
                if delay and source < sources:
                    least = min(least, serving[lot])
            waited += wait(needs, prices, echelon, now, now + delay)
        for place in range(alive):
            serving[live[place]] += due * price[live[place]]
        for source in range(sources):
            live[alive], alive = source * periods + now, alive + 1
        if not (due or carries):  # a run may end in a period without a requirement
            tape.end[now], tape.of_floor[now] = end, 1.0
            continue
        best = live[0]
        for place in range(alive):
            best = live[place] if serving[live[place]] < serving[best] else best
        least, start, kept = min(least, serving[best]), end, 0
        for place in range(alive):
            lot = live[place]
            if serving[lot] <= least + FAINT and end - start < room:
                tape.lot[end], end = lot, end + 1
            if serving[lot] <= serving[best] + FAINT or price[lot] < price[best]:  # or it can never catch up
                live[kept], kept = lot, kept + 1
        alive = kept
        for source in range(sources):
            for lot in range(source * periods + now + 1, source * periods + now + delays):
                if serving[lot] <= least + FAINT and end - start < room:
                    tape.lot[end], end = lot, end + 1
        total = without = share(least, covered + due * floor[0, now])
        for entry in range(start, end):
            tape.share[entry] = math.exp(least - serving[tape.lot[entry]])
            total += tape.share[entry]
        for entry in range(start, end):
            tape.share[entry] /= total
        covered, tape.end[now], tape.of_floor[now] = least - math.log(max(total, 1.0)), end, without / total
    return covered


@routine
def _delays(needs: Requirements, echelon: int, now: int) -> int:
    """How many periods from `now` on have lots that can serve it."""
    last = min(now + needs.late_reach, needs.deadline[echelon, now], needs.due.shape[1] - 1)
    return last - now + 1 if needs.due[echelon, now] else 1


@routine
def _backward(
    needs: Requirements, echelon: int, sources: int, floored: Floats, lots: Lots, tape: Tape, mean: Amounts
) -> None:
    periods, carries = needs.due.shape[1], needs.carries[echelon]
    _, _, chance, made, set_up, _ = lots
    begun, going = sources * periods, (sources + 1) * periods
    for lot in range(going + periods):
        chance[lot] = made[lot] = set_up[lot] = 0.0
    through = 1.0  # the chance that no lot serves both this period and the next
    for now in range(periods - 1, -1, -1):
        due = needs.due[echelon, now]
        for entry in range(tape.end[now - 1] if now else 0, tape.end[now]):
            lot, flow = tape.lot[entry], through * tape.share[entry]
            chance[lot] += flow
            made[lot] += flow * max(needs.so_far[echelon, now] - needs.so_far[echelon, lot % periods], 0.0)
        through *= tape.of_floor[now]
        floored[0, now], waiting = through * due, 0.0
        for delay in range(_delays(needs, echelon, now) - 1, -1, -1):
            add_wait(needs, mean, echelon, now, now + delay, waiting)
            for source in range(sources + carries):
                lot = source * periods + now + delay
                entering, units = chance[lot] * tape.entering[now, source, delay], chance[lot] * due
                made[lot] += units
                set_up[lot] += entering
                chance[lot] -= entering
                through, waiting = through + entering, waiting + units
        if carries:
            flow = mean.carried[echelon, now] = chance[going + now]
            made[going + now] += flow * due
            if now:
                chance[begun + now - 1] += flow * tape.of_run[now]
                chance[going + now - 1] += flow * (1 - tape.of_run[now])
