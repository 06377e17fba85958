"""What a unit costs without a lot of its own: from free supply, from a distant lot, or within a run."""

from __future__ import annotations

from lsdsl.bounds.lagrangian.kernels.records import Amounts, Offers, Requirements
from lsdsl.bounds.lagrangian.kernels.smoothing import NEVER, either, share
from lsdsl.kernels.compiling import inline, routine


@inline
def wait(needs: Requirements, prices: Amounts, echelon: int, now: int, period: int) -> float:
    """What it costs that a unit due `now` is still not there at the end of `period`."""
    if period >= needs.deadline[echelon, now]:
        return NEVER
    return prices.late[echelon, period] + prices.overdue[echelon, period] * (period >= needs.grace[echelon, now])


@inline
def add_wait(needs: Requirements, mean: Amounts, echelon: int, now: int, period: int, units: float) -> None:
    mean.late[echelon, period] += units
    mean.overdue[echelon, period] += units * (period >= needs.grace[echelon, now])


@routine
def find_offers(needs: Requirements, prices: Amounts, echelon: int, offers: Offers) -> None:
    """A wait beyond the reach leaves out what being overdue costs."""
    cheapest, opening, made_so_far, free_so_far, made_later, free_later, any_made, waiting, floor, in_run = offers
    periods, carries = needs.due.shape[1], needs.carries[echelon]
    made, free = NEVER, NEVER
    for now in range(periods):
        unit, setup = NEVER, NEVER
        for source in range(needs.first_source[echelon], needs.first_source[echelon + 1]):
            unit = either(unit, prices.output[source, now])[0]
            setup = either(setup, prices.setups[source, now])[0] if carries else NEVER
        cheapest[0, now], opening[0, now] = unit, setup
        made, made_so_far[1, now] = either(unit, made) if carries else (NEVER, 0.0)
        free, free_so_far[1, now] = either(prices.free[echelon, now], free)
        made_so_far[0, now], free_so_far[0, now] = made, free
    made_later[0, periods], free_later[0, periods] = 0.0, NEVER
    for now in range(periods - 1, -1, -1):
        late, far = prices.late[echelon, now], min(now + needs.late_reach + 1, periods)
        made_later[0, now], made_later[1, now] = either(cheapest[0, now], made_later[0, now + 1] + late)
        free_later[0, now], free_later[1, now] = either(prices.free[echelon, now], free_later[0, now + 1] + late)
        short, distant = wait(needs, prices, echelon, now, now), made_later[0, far]
        for period in range(now, far):
            distant += wait(needs, prices, echelon, now, period)
        any_made[0, now], any_made[1, now] = either(made_so_far[0, now], made_later[0, now + 1] + short)
        waiting[0, now], waiting[1, now] = either(distant, free_later[0, now + 1] + short)
        floor[0, now], floor[1, now] = either(free_so_far[0, now], waiting[0, now])
        in_run[0, now], in_run[1, now] = either(any_made[0, now], floor[0, now]) if carries else (NEVER, 1.0)


@routine
def trace_offers(
    needs: Requirements, prices: Amounts, echelon: int, offers: Offers, taken: Offers, mean: Amounts
) -> None:
    """Passes on what is `taken` of the floor, within runs and of their setups."""
    periods, made, free = needs.due.shape[1], 0.0, 0.0
    for now in range(periods):
        taken.made[0, now] = taken.in_run[0, now] * offers.in_run[1, now]
        taken.floor[0, now] += taken.in_run[0, now] - taken.made[0, now]
        far, late = min(now + needs.late_reach + 1, periods), taken.floor[0, now] * (1 - offers.floor[1, now])
        distant, late_in_run = late * offers.waiting[1, now], taken.made[0, now] * (1 - offers.made[1, now])
        add_wait(needs, mean, echelon, now, now, late + late_in_run)
        for period in range(now + 1, far if distant else 0):
            add_wait(needs, mean, echelon, now, period, distant)
        taken.made_later[0, far] += distant
        made += taken.made_later[0, now]
        taken.cheapest[0, now] = made * offers.made_later[1, now]
        mean.free[echelon, now] += free * offers.free_later[1, now]
        made, free = made * (1 - offers.made_later[1, now]), free * (1 - offers.free_later[1, now])
        mean.late[echelon, now] += made + free
        made, free = made + late_in_run, free + late - distant
    made = free = 0.0
    for now in range(periods - 1, -1, -1):
        made += taken.made[0, now] * offers.made[1, now]
        free += taken.floor[0, now] * offers.floor[1, now]
        units, setups = taken.cheapest[0, now] + made * offers.made_so_far[1, now], taken.opening[0, now]
        mean.free[echelon, now] += free * offers.free_so_far[1, now]
        made, free = made * (1 - offers.made_so_far[1, now]), free * (1 - offers.free_so_far[1, now])
        for source in range(needs.first_source[echelon], needs.first_source[echelon + 1]):
            if units:
                mean.output[source, now] += units * share(offers.cheapest[0, now], prices.output[source, now])
            if setups:
                mean.setups[source, now] += setups * share(offers.opening[0, now], prices.setups[source, now])
