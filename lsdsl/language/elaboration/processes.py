"""`make`, `buy` and `family`."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from lsdsl.diagnostics import ModelError, refusal
from lsdsl.language.elaboration.catalogue import Catalogue, check_exclusive, check_order, later
from lsdsl.language.elaboration.resources import NEEDS_TIMELINE, carries_over
from lsdsl.language.evaluation.drafts import Draft
from lsdsl.language.evaluation.values import number_text
from lsdsl.language.schema import USE
from lsdsl.plant.processes import Alternative, Component, CoProduct, Family, OpenOrder, Process, Use
from lsdsl.plant.series import constant
from lsdsl.plant.timelines import Campaign

PROFILES = ("profile", "min_profile", "max_profile")
ON_A_RESOURCE = (*USE, "min_rate", "max_rate", "time_deviation", "setup_time_sd")
TOLERANCE = 1e-9


def build_process(catalogue: Catalogue, draft: Draft) -> Process:
    values, resource = draft.values, draft.names.get("on")
    catalogue.refer_in_head("item", draft, draft.kind)
    catalogue.refer_in_head("resource", draft, "on")
    check_order(draft, "valid_from", "valid_until")
    lead_time = values.get("lead_time", 0)
    if resource is None:
        catalogue.drop(draft, ON_A_RESOURCE, "without a resource: write `make ITEM on RESOURCE`, or add `uses`")
        catalogue.drop(draft, ["occupies"], "without a resource: write `make ITEM on RESOURCE`")
    elif "occupies" in values:
        _check_vessel(catalogue, draft, resource)
    owner = catalogue.declared["resource"].get(resource or "")
    if owner is None or owner.values.get("congestion") != "queue":
        catalogue.drop(draft, ["wip_cost", "initial_wip"], "without a resource with `congestion = queue`")
    if "time_deviation" in values and not catalogue.drafts["robust"]:
        catalogue.drop(draft, ["time_deviation"], "without `robust { budget = … }`")
    if "min_rate" in values or "max_rate" in values:
        _apply_rates(catalogue, draft)
    uses = [] if resource is None else [_use(catalogue, draft, resource, lead_time)]
    parts = _parts(catalogue, draft, uses, lead_time) if draft.children else {}
    kind: Any = draft.kind
    return Process(
        kind,
        draft.name,
        draft.position,
        resource=resource,
        mode=draft.names.get("as"),
        origin=draft.names.get("from"),
        uses=tuple(uses),
        **lot_fields(catalogue, draft),
        **parts,
    )


def _check_vessel(catalogue: Catalogue, draft: Draft, name: str) -> None:
    resource, place = catalogue.declared["resource"].get(name), draft.positions["occupies"]
    if resource is not None and carries_over(resource):
        message = f"`occupies` cannot be combined with `setups = carry_over` on `{name}`"
        raise refusal(message, place, "on a timeline, give `time` and a `campaign` with a `batch`")
    if resource is not None and resource.parts("units"):
        message = f"`occupies` cannot be combined with the `units` of `{name}`"
        raise refusal(message, place, "declare a resource for each vessel")
    for key in ON_A_RESOURCE:
        catalogue.drop(draft, [key], "with `occupies`: a lot takes all of its resource, however full it is")


def lot_fields(catalogue: Catalogue, draft: Draft) -> dict[str, Any]:
    """The properties that a Process holds as they are."""
    if "max_lot" in draft.values and draft.values["max_lot"].any():  # max_lot = 0 switches a process off
        check_order(draft, "min_lot", "max_lot")
    fields = {key: value for key, value in draft.values.items() if key not in USE and key != "space"}
    if "yield" in fields:
        fields["yield_"] = fields.pop("yield")
    return {"unit_cost": catalogue.zero, "setup_cost": catalogue.zero} | fields


def _parts(catalogue: Catalogue, draft: Draft, uses: list[Use], lead_time: int) -> dict[str, Any]:
    """The fields that come from inner blocks. Further resources are added to `uses`."""
    further = catalogue.unique(draft.parts("uses"), "add their times up in one `uses`")
    for child in further:
        catalogue.refer_in_head("resource", child, "uses")
        if child.name == draft.names.get("on"):
            message = f"`{draft.title}` already uses `{child.name}`"
            raise refusal(message, child.position, "give its `time` and `setup_time` in the `make` itself")
    uses += catalogue.build(further, lambda catalogue, child: _use(catalogue, child, child.name, lead_time))
    for owner in (draft, *further):
        for child in owner.parts("alternative"):
            uses += catalogue.build([child], partial(_alternative, owner, uses))
    for child in draft.parts("consumes"):
        if child.values.get("after", 0) > lead_time:
            message = f"`after` ({child.values['after']}) contradicts `lead_time` ({lead_time})"
            raise refusal(message, child.positions["after"], "a component is taken before the output enters stock")
    afters = (child.values.get("after", 0) for child in draft.parts("yields"))
    lasts = max(lead_time, draft.values.get("occupies", 0) - 1, *afters)
    orders = catalogue.build(draft.parts("in_progress"), lambda _, child: _order(catalogue, child, uses, lasts))
    return {
        "components": components(catalogue, draft),
        "co_products": _merged(catalogue, draft.parts("yields"), CoProduct),
        "in_progress": tuple(order for order in orders if order),
        "campaign": _campaign(catalogue, draft),
    }


def components(catalogue: Catalogue, draft: Draft) -> tuple[Component, ...]:
    return _merged(catalogue, draft.parts("consumes"), Component)


def _merged(catalogue: Catalogue, drafts: list[Draft], kind: Any) -> tuple[Any, ...]:
    """A bill of materials may list an item more than once."""
    parts: dict[tuple[str, int | None], tuple[Draft, dict[str, Any]]] = {}
    for draft in drafts:
        catalogue.refer_in_head("item", draft, draft.kind)
        values = {"quantity": 1.0} | draft.values
        after = draft.values.get("after", 0 if kind is Component else None)
        first, sums = parts.setdefault((draft.name, after), (draft, values))
        if first is not draft:
            catalogue.warn(draft, f"`{draft.title}` is repeated, so its quantities are added up", draft.position)
            for key in values.keys() - {"after"}:
                sums[key] = sums.get(key, 0.0) + values[key]
                if not np.isfinite(sums[key]).all():
                    raise refusal("these quantities add up past the limit of about 1e308", draft.position)
    for _, values in parts.values():
        if isinstance(series := values["quantity"], np.ndarray):
            values |= {"quantity": float(series.max()), "by_period": series if np.ptp(series) else None}
    return tuple(kind(draft.name, draft.position, **values) for draft, values in parts.values())


def _apply_rates(catalogue: Catalogue, draft: Draft) -> None:
    values = draft.values
    for key in ("max_rate", "min_rate"):
        check_exclusive(draft, key, ("time", *PROFILES))
    if "max_rate" not in values:
        raise refusal("`min_rate` needs a `max_rate`", draft.positions["min_rate"], "add `max_rate = …`")
    check_order(draft, "min_rate", "max_rate")
    if not np.isfinite(time := 1 / values["max_rate"]):
        raise refusal("`max_rate` is past the limit for a small number", draft.positions["max_rate"])
    values.setdefault("min_rate", 0.0)
    values["time"] = constant(time, catalogue.periods)


def _use(catalogue: Catalogue, draft: Draft, resource: str, lead_time: int) -> Use:
    values = draft.values
    time, setup_time = values.get("time", catalogue.zero), values.get("setup_time", catalogue.zero)
    if values.keys().isdisjoint(PROFILES):
        return Use(resource, draft.position, time, setup_time)
    check_exclusive(draft, "profile", ("time", "min_profile", "max_profile"))
    if "profile" in values:
        return Use(resource, draft.position, time, setup_time, profile=_padded(draft, "profile", lead_time))
    given = "max_profile" if "max_profile" in values else "min_profile"
    if "time" not in values:
        raise refusal(f"`{given}` needs `time`, the total to spread", draft.positions[given], "or use `profile`")
    least = _padded(draft, "min_profile", lead_time)
    most = _padded(draft, given, lead_time) if given == "max_profile" else (float(time.max()),) * (lead_time + 1)
    _check_spread(draft, least, most)
    return Use(resource, draft.position, time, setup_time, min_profile=least, max_profile=most)


def _alternative(owner: Draft, uses: list[Use], catalogue: Catalogue, draft: Draft) -> Use:
    catalogue.refer_in_head("resource", draft, "alternative")
    source = owner.name if owner.kind == "uses" else owner.names.get("on")
    if source is None:
        advice = "write `make ITEM on RESOURCE`, or move it into a `uses`"
        raise refusal(f"`{draft.title}` has no resource to share work with", draft.position, advice)
    shared = next((use for use in uses if use.resource == source), None)
    if shared is None:  # its `uses` has an error
        raise ModelError()
    if shared.max_profile is None:
        advice = "add `max_profile`; with one entry, equal to `time`, all work is in the period of release"
        raise refusal(f"`{draft.title}` shares work that the plan spreads, and there is none", draft.position, advice)
    if any(use.resource == draft.name for use in uses):
        advice = "a resource can have only one role in a process"
        raise refusal(f"this process already uses `{draft.name}`", draft.position, advice)
    terms = Alternative(source, **draft.values)
    most = tuple(work / terms.speed for work in shared.max_profile)
    if not np.isfinite([*most, 1 / terms.speed]).all():
        raise refusal("`speed` is past the limit for a small number", draft.positions["speed"])
    return Use(draft.name, draft.position, catalogue.zero, catalogue.zero, None, (0.0,) * len(most), most, terms)


def _padded(draft: Draft, key: str, lead_time: int) -> tuple[float, ...]:
    profile = draft.values.get(key, ())
    if any(profile[lead_time + 1 :]):
        message = f"`{key}` has {len(profile)} entries, but `lead_time` {lead_time} allows {lead_time + 1}"
        raise refusal(message, draft.positions[key], "it runs from the release to the period in which output enters")
    return (*profile, *[0.0] * (lead_time + 1))[: lead_time + 1]


def _check_spread(draft: Draft, least: tuple[float, ...], most: tuple[float, ...]) -> None:
    time = draft.values["time"]
    for key, total, impossible in (
        ("min_profile", sum(least), sum(least) > time.max() * (1 + TOLERANCE)),
        ("max_profile", sum(most), sum(most) < time.min() * (1 - TOLERANCE)),
    ):
        if impossible:
            message = f"`{key}` adds up to {number_text(total)}, which contradicts `time` ({time[0]:g})"
            raise refusal(message, later(draft, key, "time"), "`time` is the total, spread within the profiles")
    if any(low > high for low, high in zip(least, most, strict=True)):
        message = "`min_profile` contradicts `max_profile`, which is smaller in some period"
        raise refusal(message, later(draft, "min_profile", "max_profile"), "entries left out are 0")


def _order(catalogue: Catalogue, draft: Draft, uses: list[Use], lasts: int) -> OpenOrder | None:
    released = draft.values.get("released", 0)
    if released + lasts < 1:
        message = f"this order entered stock in period {released + lasts}, before the horizon, so it has no effect"
        catalogue.warn(draft, message, draft.position, "count it in `initial_stock`")
        return None
    flexible = {use.resource: use for use in uses if use.max_profile is not None}
    done = []
    for child in catalogue.unique(draft.children):
        catalogue.refer_in_head("resource", child, "done")
        if child.name not in flexible:
            message = f"`{child.title}` has no effect, since this process has no `max_profile` on that resource"
            catalogue.warn(child, message, child.position)
        elif terms := flexible[child.name].alternative:
            message = f"`{child.name}` is an alternative, so it has no work of its own"
            raise refusal(message, child.position, f"count all finished work in `done {terms.source}`")
        elif (work := child.values.get("done", 0.0)) > flexible[child.name].time.max() * (1 + TOLERANCE):
            message = f"`{child.title}` ({number_text(work)}) contradicts `time`, which is smaller"
            raise refusal(message, child.position, "it is the work per unit that is already finished")
        else:
            done.append((child.name, work))
    return OpenOrder(draft.position, draft.values["quantity"], released, tuple(done))


def _campaign(catalogue: Catalogue, process: Draft) -> Campaign | None:
    drafts = catalogue.unique(process.parts("campaign"), "put all rules in one `campaign`")
    if not drafts:
        return None
    draft, resource = drafts[0], catalogue.declared["resource"].get(process.names.get("on", ""))
    check_order(draft, "min", "max")
    check_order(draft, "min_time", "max_time")
    if resource is None or not carries_over(resource):
        catalogue.warn(draft, f"`campaign` has no effect on a resource {NEEDS_TIMELINE}", draft.position)
        return None
    if draft.values.get("available") == "by_batch" and "batch" not in draft.values:
        catalogue.drop(draft, ["available"], "without the campaign's `batch`")
    if "max_rate" not in process.values:
        catalogue.drop(draft, ["constant_rate"], "without a `max_rate`")
    return Campaign(draft.position, **draft.values)


def build_family(catalogue: Catalogue, draft: Draft) -> Family:
    catalogue.refer_in_head("resource", draft, "on")
    for member in draft.values["members"]:
        catalogue.refer("item", draft, member, draft.positions["members"])
    if "on" not in draft.names:
        catalogue.drop(draft, ["setup_time"], "without a resource: write `family NAME on RESOURCE`")
    fields: dict[str, Any] = {"setup_cost": catalogue.zero, "setup_time": catalogue.zero} | draft.values
    return Family(draft.name, draft.position, resource=draft.names.get("on"), **fields)
