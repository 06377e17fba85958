"""One item with normal demand, solved by listing every setup pattern and minimising the exact cost of each."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import erfc, ndtri


def loss(mean, sd):
    sd = np.maximum(sd, 1e-9)
    return sd * np.exp(-((mean / sd) ** 2) / 2) / math.sqrt(2 * math.pi) - mean * erfc(mean / sd / math.sqrt(2)) / 2


@dataclass(frozen=True)
class Single:
    demand: tuple = (10, 6, 14, 8)
    sd: tuple = (2, 1.5, 4, 2)
    backlog_cost: float = 0
    setup_cost: float = 15
    unit_cost: float = 0
    initial_stock: float = 0
    lead_time: int = 0
    capacity: float = 1000
    good: float = 1
    yield_sd: float = 0
    service: tuple = ()  # each a measure, a target and the periods of waiting
    dynamic: bool = False

    @property
    def text(self):
        services = "; ".join(f"service {{ {name} = {target}; within = {n} }}" for name, target, n in self.service)
        return f"""
            horizon {len(self.demand)}
            resource line {{ capacity = {self.capacity} }}
            item A {{
              demand = {list(self.demand)}; demand_sd = {list(self.sd)}; initial_stock = {self.initial_stock}
              holding_cost = 1; backlog_cost = {self.backlog_cost}
              replenishment = {"static_dynamic" if self.dynamic else "static"}
              {services}
            }}
            make A on line {{
              time = {int(not self.dynamic)}; setup_cost = {self.setup_cost}; unit_cost = {self.unit_cost}
              lead_time = {self.lead_time}; yield = {self.good}; yield_sd = {self.yield_sd}
            }}
        """

    def optimum(self):
        """Under the static-dynamic strategy, that of a plant which may send back stock above a level."""
        periods = range(self.lead_time, len(self.demand))
        patterns = (pattern for count in range(len(periods)) for pattern in itertools.combinations(periods, count + 1))
        return min(self._best(list(pattern)) for pattern in patterns)

    def _best(self, arrivals):
        periods = len(self.demand)
        mean, variance = (np.append(0, np.cumsum(each)) for each in (self.demand, np.square(self.sd)))
        arrived = np.arange(periods)[:, None] >= arrivals
        cycle, now = arrived.sum(axis=1), np.arange(1, periods + 1)
        seen = np.append(0, np.array(arrivals) - self.lead_time)[cycle] * self.dynamic

        def net(lots, due):
            spread = variance[due] - variance[seen] + arrived @ (self.yield_sd * lots) ** 2
            return self.initial_stock + arrived @ lots * self.good - mean[due], np.sqrt(spread)

        def cost(lots):
            short = loss(*net(lots, now)).sum()
            return net(lots, now)[0].sum() + (1 + self.backlog_cost) * short + self.unit_cost * lots.sum()

        def slack(lots):
            rows = [1.0]
            for measure, target, within in self.service:
                due = np.append(np.maximum(now[:-1] - within, 0), periods)
                before = np.append(0, due[:-1])
                if measure == "no_stockout":
                    rows += list(net(lots, due)[0] - ndtri(target) * net(lots, due)[1])
                elif measure == "delta":
                    rows += [(1 - target) * mean[due].sum() - loss(*net(lots, due)).sum()]
                else:
                    missed = loss(*net(lots, due)) - loss(*net(lots, before))
                    rows += list(np.bincount(cycle, (1 - target) * (mean[due] - mean[before]) - missed) + 1e-9)
            return np.array(rows)

        start = np.full(len(arrivals), min(self.capacity, 1.5 * mean[-1]))
        bounds, rows = [(0, self.capacity)] * len(arrivals), {"type": "ineq", "fun": slack}
        found = minimize(cost, start, method="SLSQP", bounds=bounds, constraints=rows, options={"ftol": 1e-10})
        return found.fun + self.setup_cost * len(arrivals) if slack(found.x).min() > -1e-6 else math.inf
