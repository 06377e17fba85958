"""The optimum of a small plant, from a MILP written straight from the language reference.

It shares nothing with lsdsl: stock has explicit ages, work has a variable for each period, and one generous big-M
serves every setup.
"""

from collections import defaultdict

from pyscipopt import Model, quicksum

BIG_M = 3000


def optimum(plant):
    """The least total cost, or None when there is no plan."""
    return _Oracle(plant).solve()


def at(properties, name, period, default=0):
    value = properties.get(name, default)
    return value[period - 1] if isinstance(value, list) else value


def entry(profile, delay):
    return profile[delay] if delay < len(profile) else 0


class _Oracle:
    def __init__(self, plant):
        self.plant, self.model = plant, Model()
        self.last = plant["periods"]
        self.periods = range(1, self.last + 1)
        self.costs = []
        self.entering, self.taken, self.load, self.lots = (defaultdict(list) for _ in range(4))
        self.stock = {}

    def solve(self):
        for way in self.plant["ways"]:
            for period in range(1, self.last - way["properties"].get("lead_time", 0) + 1):
                self.add_lot(way, period)
            for order in way["in_progress"]:
                self.add_flows(way, order["released"], order["quantity"], order["done"])
        for name, item in self.plant["items"].items():
            self.add_item(name, item)
        for period in self.periods:
            for family in self.plant["families"]:
                self.add_family(family, period)
            for storage in self.plant["storages"]:
                self.add_storage(storage, period)
            for lane in self.plant["lanes"]:
                self.add_lane(lane, period)
            for name, resource in self.plant["resources"].items():
                overtime = self.priced(resource, "overtime_cost", period, at(resource, "max_overtime", period, None))
                self.model.addCons(quicksum(self.load[name, period]) <= at(resource, "capacity", period) + overtime)
        self.model.hideOutput()
        self.model.setParams({"numerics/feastol": 1e-8, "limits/time": 20, "misc/allowstrongdualreds": False})
        self.model.setObjective(quicksum(self.costs))
        self.model.optimize()
        if self.model.getStatus() == "timelimit":
            raise TimeoutError
        return self.model.getObjVal() if self.model.getStatus() == "optimal" else None

    def priced(self, properties, price, period, most=None):
        """A quantity that is allowed only where it has a price."""
        variable = self.model.addVar(ub=most if price in properties else 0)
        self.costs.append(at(properties, price, period) * variable)
        return variable

    def add_lot(self, way, period):
        rules, model = way["properties"], self.model
        quantity, setup = model.addVar(vtype="I" if rules.get("integer") else "C"), model.addVar(vtype="B")
        model.addCons(quantity <= at(rules, "max_lot", period, BIG_M) * setup)
        model.addCons(quantity >= at(rules, "min_lot", period) * setup)
        if "batch" in rules:
            model.addCons(quantity == rules["batch"] * model.addVar(vtype="I"))
        self.costs += [at(rules, "unit_cost", period) * quantity, at(rules, "setup_cost", period) * setup]
        for name, use in way["uses"].items():
            self.load[name, period].append(at(use, "setup_time", period) * setup)
        self.lots[period].append((way, quantity, setup))
        self.add_flows(way, period, quantity, {})

    def add_flows(self, way, released, quantity, done):
        end = released + way["properties"].get("lead_time", 0)
        self.entering[way["item"], end].append(way["properties"].get("yield", 1) * quantity)
        for name, co_product in way["yields"].items():
            self.entering[name, end].append(co_product.get("quantity", 1) * quantity)
        for name, component in way["consumes"].items():
            self.taken[name, released + component.get("after", 0)].append(component.get("quantity", 1) * quantity)
        for name, use in way["uses"].items():
            total = at(use, "time", max(released, 1))
            if "max_profile" in use:
                work = {period: self.model.addVar() for period in range(max(released, 1), end + 1)}
                for period, amount in work.items():
                    self.model.addCons(amount >= entry(use.get("min_profile", []), period - released) * quantity)
                    self.model.addCons(amount <= entry(use["max_profile"], period - released) * quantity)
                    self.load[name, period].append(amount)
                self.model.addCons(quicksum(work.values()) == (total - done.get(name, 0)) * quantity)
            else:
                for period, amount in enumerate(use.get("profile", [total]), released):
                    self.load[name, period].append(amount * quantity)

    def add_item(self, name, item):
        model, life = self.model, item.get("shelf_life", self.last)
        opening, waiting = {}, item.get("initial_backlog", 0)  # the opening stock is by the period it entered
        for period in self.periods:
            opening[period] = quicksum(self.entering[name, period]) + at(item, "receipts", period)
            opening[period] += item.get("initial_stock", 0) * (period == 1)
            closing, issued = {}, []
            for entered, amount in opening.items():
                closing[entered] = model.addVar(ub=0 if period >= entered + life else None)
                thrown = model.addVar(ub=None if "disposal_cost" in item or "shelf_life" in item else 0)
                self.costs.append(at(item, "disposal_cost", period) * thrown)
                issued.append(model.addVar())
                model.addCons(closing[entered] + thrown + issued[-1] == amount)
            demand, delivered = at(item, "demand", period), model.addVar()
            backlog = self.priced(item, "backlog_cost", period, at(item, "max_backlog", period, None))
            model.addCons(backlog == waiting + demand - delivered - self.priced(item, "lost_sale_cost", period, demand))
            sold = model.addVar(ub=at(item, "optional_demand", period))
            model.addCons(quicksum(issued) == delivered + sold + quicksum(self.taken[name, period]))
            stock = self.stock[name, period] = quicksum(closing.values())
            model.addCons(stock >= at(item, "min_stock", period))
            if "max_stock" in item:
                model.addCons(stock <= at(item, "max_stock", period))
            shortfall = model.addVar()
            model.addCons(stock + shortfall >= at(item, "safety_stock", period))
            self.costs += [at(item, "holding_cost", period) * stock, at(item, "safety_cost", period) * shortfall]
            self.costs.append(-at(item, "price", period) * sold)
            opening = {entered: (1 - item.get("decay", 0)) * amount for entered, amount in closing.items()}
            waiting = backlog

    def add_family(self, family, period):
        joint = self.model.addVar(vtype="B")
        for way, _, setup in self.lots[period]:
            if way["item"] in family["members"]:
                self.model.addCons(setup <= joint)
        self.costs.append(at(family, "setup_cost", period) * joint)
        self.load[family.get("on"), period].append(at(family, "setup_time", period) * joint)

    def add_storage(self, storage, period):
        taken = quicksum(space * self.stock[name, period] for name, space in storage["holds"].items())
        self.model.addCons(taken <= at(storage, "capacity", period) + self.priced(storage, "overflow_cost", period))

    def add_lane(self, lane, period):
        vehicles = self.model.addVar(vtype="I", ub=at(lane, "max_vehicles", period, None))
        cargo = (lane["carries"].get(way["item"], 0) * lot for way, lot, _ in self.lots[period] if "from" in way)
        self.model.addCons(quicksum(cargo) <= lane["vehicle_size"] * vehicles)
        self.costs.append(at(lane, "vehicle_cost", period) * vehicles)
