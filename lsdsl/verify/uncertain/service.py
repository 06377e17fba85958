"""Checks an item's service targets."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from lsdsl.plant.items import Item
from lsdsl.plant.series import Series
from lsdsl.plant.uncertainty import DemandRisk, Service
from lsdsl.verify.ledger import exceeds
from lsdsl.verify.uncertain.normal import chance_of_shortage, expected_shortage, totals
from lsdsl.verify.uncertain_ledger import Achieved, RiskLedger

# Rounding is judged against this share of the demand that a target covers.
ROUNDING_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Outlook:
    """An item's net stock at each period end, which is normal."""

    item: Item
    risk: DemandRisk
    mean: Series
    seen: NDArray[np.intp]  # how many periods of demand were known when the supply was decided
    yield_variance: Series
    cycle: NDArray[np.intp]  # counts the lots that have arrived

    def net_of(self, due: NDArray[np.intp]) -> tuple[Series, Series]:
        """The mean and standard deviation of each period's supply less the first `due` periods of demand."""
        periods = len(self.mean)
        demand = totals(self.item.demand, periods)
        variance = totals(None if self.risk.sd is None else self.risk.sd**2, periods)
        spread = np.sqrt(np.maximum(variance[due] - variance[self.seen], 0) + self.yield_variance)
        return self.mean + demand[1:] - demand[due], spread


def check_service(outlook: Outlook, backlog: Series, ledger: RiskLedger) -> None:
    periods = len(backlog)
    for service in outlook.risk.services:
        due = np.append(np.maximum(np.arange(1, periods) - service.within, 0), periods).astype(np.intp)
        if service.no_stockout:
            _check_no_stockout(outlook, service, service.no_stockout, due, ledger)
        if service.fill_rate:
            _check_fill_rate(outlook, service, service.fill_rate, due, ledger)
        if service.delta:
            overdue = expected_shortage(*outlook.net_of(due)) if service.within else backlog
            greatest = float(np.sum(totals(outlook.item.demand, periods)[due] + outlook.item.initial_backlog))
            level = 1 - float(overdue.sum()) / greatest if greatest else 1.0
            ledger.service.append(Achieved(outlook.item.name, "delta", service.within, service.delta, level))
            if greatest and exceeds(float(overdue.sum()), (1 - service.delta) * greatest, ROUNDING_SHARE * greatest):
                message = f"{outlook.item.name} has a delta service level of {level:.4%}, not {service.delta:.4%}"
                ledger.flag(message, service.position)


def _check_no_stockout(
    outlook: Outlook, service: Service, target: float, due: NDArray[np.intp], ledger: RiskLedger
) -> None:
    mean, sd = np.array(outlook.net_of(due)) * (np.arange(len(due)) >= service.exempt)
    level = 1 - float(chance_of_shortage(mean, sd).max())
    ledger.service.append(Achieved(outlook.item.name, "no_stockout", service.within, target, level))
    what = f"{outlook.item.name} is {{excess}} short in {{when}} of the stock that no_stockout = {target:.4g} needs"
    scale = ROUNDING_SHARE * np.cumsum(outlook.item.demand)
    ledger.require_at_most(np.where(sd > 0, ndtri(target) * sd, 0), mean, what, service.position, scale)


def _check_fill_rate(
    outlook: Outlook, service: Service, target: float, due: NDArray[np.intp], ledger: RiskLedger
) -> None:
    before = np.concatenate([[0], due[:-1]])
    demand = totals(outlook.item.demand, len(due))
    unfilled = expected_shortage(*outlook.net_of(due)) - expected_shortage(*outlook.net_of(before))
    parts = np.array([unfilled, demand[due] - demand[before]]) * (np.arange(len(due)) >= service.exempt)
    missed, asked = (np.bincount(outlook.cycle, part)[outlook.cycle] for part in parts)
    level = 1 - float(np.max(missed[asked > 0] / asked[asked > 0], initial=0))
    ledger.service.append(Achieved(outlook.item.name, "fill_rate", service.within, target, level))
    what = (
        f"{outlook.item.name} is expected to miss {{amount}} of the demand in the cycle with {{when}}, "
        f"where fill_rate = {target:.4g} allows {{limit}}"
    )
    scale = ROUNDING_SHARE * (demand[1:] + outlook.net_of(due)[1])
    ledger.require_at_most(missed, (1 - target) * asked, what, service.position, scale)
