"""Looks for the smallest changes that keep a promise. Each comes with a plan that the verifier has passed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from lsdsl.diagnose.conflicts import eased, to_waive
from lsdsl.diagnose.demands import demands_of, waived
from lsdsl.diagnose.editing import costless, edited
from lsdsl.diagnose.elastic import DIGITS, EXTRA_SUPPLY, Found, Kind, Reader, more_capacity, more_components
from lsdsl.diagnose.supply import Supply
from lsdsl.diagnose.trials import Change, Trials
from lsdsl.outcome import Outcome
from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl.saved.checking import check_saved
from lsdsl.saved.format import EDITED, Saved
from lsdsl.scheduler.board import Clock
from lsdsl.solving.change_cost import with_own_variables
from lsdsl.solving.settings import Settings
from lsdsl.verify import verify
from lsdsl.why.promise import Promise
from lsdsl.why.scopes import Scope, chain_of, scopes_of

# To waive these would be to give up a delivery, or to make something out of nothing.
NO_REMEDY = {"due", "demand", "initial_backlog", "max_backlog", "components", "co_products", "in_progress"}


@dataclass(frozen=True, eq=False)
class Remedy:
    changes: tuple[Change, ...]  # to the model; with none, only the plan changes
    outcome: Outcome  # of the model with these changes
    whole: bool  # whether every lot was free to change
    least: bool  # whether it is proven that no less will do
    displaces: bool = False  # whether other demand is served worse for it
    limits: tuple[str, ...] = ()  # the names of the properties that it eases, other than capacity and supply


@dataclass
class Findings:
    remedies: list[Remedy] = field(default_factory=list)  # each is enough by itself
    impossible: bool = False  # it is proven that replanning alone cannot keep the promise and all the rest


class Inquiry:
    def __init__(self, outcome: Outcome, promise: Promise, clock: Clock) -> None:
        assert outcome.plan is not None and outcome.ledger is not None
        self.outcome, self.ledger, self.promise, self.clock = outcome, outcome.ledger, promise, clock
        self.plant, self.plan = outcome.plant, promise.others(outcome.plan, self.ledger)
        self.scopes = scopes_of(self.plant, self.plan, promise.item, clock)
        self.chain, supply = chain_of(self.plant, [promise.item]), Supply(self.plant)
        bought = {process.item for process in self.plant.processes if process.kind == "buy"}
        self.more_supply: Kind = partial(
            more_components, names={name for name in self.chain if name in bought or not supply.makers[name]}
        )

    def findings(self) -> Findings:
        """Replanning comes first, since it takes no change to the plant."""
        status = None
        for scope in self.scopes:
            found = self._replanned(scope, ())
            if remedy := self._checked((), found.plan, scope, found.status == "optimal" and scope.priced):
                return Findings([remedy])
            status = found.status
        remedies = self._reliefs(()) or self._with_limits_eased() or self._from_outside()
        return Findings([*remedies, *self._at_the_cost_of_others()], status == "infeasible")

    def _changed(self, changes: Sequence[Change]) -> Plant:
        return edited(self.plant, (change.edit for change in changes))

    def _firm(self, scope: Scope, changes: Sequence[Change]) -> Plant:
        """A lot that keeps the promise may serve other late orders too. A large plant does without that freedom."""
        return self.promise.with_the_rest(self._changed(changes), self.ledger, sooner=scope.priced)

    def _replanned(self, scope: Scope, changes: Sequence[Change], start: Plan | None = None) -> Outcome:
        variant = self._firm(scope, changes)
        start = start and with_own_variables(variant, start)
        found = scope.nearest(variant, start)
        plan = found.plan or start
        return replace(found, plan=plan and self.promise.rejoined(plan, variant, self.ledger))

    def _checked(
        self, changes: Sequence[Change], plan: Plan | None, scope: Scope, least: bool, displaces: bool = False
    ) -> Remedy | None:
        """Against the model as it is written, but for the changes."""
        if plan is None:
            return None
        plant = self._changed(changes)
        outcome = check_saved(plant, Saved(with_own_variables(plant, plan), EDITED, baseline=self.outcome.baseline))
        if not (outcome.verified and outcome.ledger and self.promise.kept_in(outcome.ledger)):
            return None
        return Remedy(tuple(changes), outcome, scope.items is None, least, displaces)

    def _reliefs(self, given: Sequence[Change]) -> list[Remedy]:
        """More capacity, or more supply, or else both."""
        found = list(filter(None, (self._relief(given, kind) for kind in (more_capacity, self.more_supply))))
        needless = [each for each in found if len(each.changes) == len(given)]
        return needless[:1] or found or list(filter(None, [self._relief(given, self._both)]))

    def _both(self, plant: Plant) -> tuple[Plant, Reader]:
        roomy, read_capacity = more_capacity(plant)
        supplied, read_supply = self.more_supply(roomy)

        def read(plant: Plant, found: Found) -> Iterator[Change]:
            yield from read_supply(plant, found)
            yield from read_capacity(plant, found)

        return supplied, read

    def _relief(self, given: Sequence[Change], kind: Kind) -> Remedy | None:
        scope = self.scopes[0]
        elastic, read = kind(costless(self._firm(scope, given)))
        found = scope.least(elastic)
        if found.plan is None:
            return None
        ledger = verify(elastic, found.plan)
        start = replace(found.plan, lots=tuple(lot for lot in found.plan.lots if lot.origin != EXTRA_SUPPLY))
        for digits in DIGITS:
            changes = [*given, *read(self._changed(given), Found(found.plan, ledger, digits))]
            least = found.status == "optimal" and all(each.least for each in given)
            if remedy := self._checked(changes, self._replanned(scope, changes, start).plan, scope, least):
                return remedy
        return None

    def _with_limits_eased(self) -> list[Remedy]:
        """Where no capacity and no supply would do, it is a lead time, a limit on lots or stock, or a rule."""
        scope, trials = self.scopes[0], Trials(Settings(), self.clock)
        plant = scope.part(self._both(costless(self._firm(scope, ())))[0]).plant
        of_model = {each.name: each for each in demands_of(self.plant) if each.field not in NO_REMEDY}
        pinned = {f"`max_lot` of `{each.label}`" for each in plant.processes if each.item not in self.chain}
        # A sub-plant has other places for its parts, and other forms for its rules.
        suspects = [each for each in demands_of(plant) if each.name in of_model and each.name not in pinned]
        needed = to_waive(plant, suspects, trials)
        changes: list[Change] = []
        for place, demand in enumerate(needed):
            for change in eased(waived(plant, needed[place + 1 :]), demand, trials):
                plant = edited(plant, [change.edit])
                changes.append(change._replace(edit=(of_model[demand.name].path, change.edit[1])))
        if not changes:
            return []
        found = self._replanned(scope, changes)
        alone = self._checked(changes, found.plan, scope, all(change.least for change in changes))
        limits = tuple(demand.name for demand in needed)
        return [replace(each, limits=limits) for each in ([alone] if alone else self._reliefs(changes))]

    def _from_outside(self) -> list[Remedy]:
        """Where nothing can make it in time, the item itself has to come from elsewhere."""
        return list(filter(None, [self._relief((), partial(more_components, names={self.promise.item}))]))

    def _at_the_cost_of_others(self) -> list[Remedy]:
        if not (scope := self.scopes[0]).priced:
            return []
        found = scope.nearest(self.promise.alone(self.plant))
        return list(filter(None, [self._checked((), found.plan, scope, found.status == "optimal", displaces=True)]))
