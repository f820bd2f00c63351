"""The policies for one part, side by side."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..engine.arrays import Values
from ..engine.errors import ReliabilityError, name_some
from ..engine.i18n import N_, _, label, sentences
from ..engine.laws import Law
from ..engine.maintenance import policies
from ..engine.maintenance.policies import Policy
from ..engine.text import named, number, percent, quantity, rounded
from ..engine.units import per
from .curves import ages_for
from .figure import FAINT, Curve, Figure, Mark, Points, Scale
from .outcome import Listing, with_unit

FAILURE = "failure"
AGE = "age"
BLOCK = "block"
PERIODIC = "periodic"
INSPECTION = "inspection"
POLICIES = {
    FAILURE: N_("Run to failure"),
    AGE: N_("Age replacement"),
    BLOCK: N_("Block replacement"),
    PERIODIC: N_("Periodic, minimal repair"),
    INSPECTION: N_("Inspection (hidden failure)"),
}
USUAL_POLICIES = (FAILURE, AGE)
#: The amounts that only some policies need, by the key of their column in the table of plans.
REPAIR = N_("Minimal repair")
INSPECT = N_("Inspection")
DOWN = N_("Time failed")
_FLAT = 0.05


@dataclass(frozen=True)
class Comparison:
    #: Those that could be worked out, and why each other feasible one could not.
    found: dict[str, Policy]
    lacking: list[str]
    feasible: tuple[str, ...]

    @property
    def best(self) -> str:
        """The cheapest feasible policy. Of equal ones, the first, which is the simplest."""
        allowed = [key for key in self.found if key in self.feasible]
        return min(allowed, key=lambda key: rounded(self.found[key].cost_rate, 9))

    @property
    def chosen(self) -> Policy:
        return self.found[self.best]

    def saved(self, key: str) -> float:
        """Per unit of time, against running to failure. A hidden failure has no such choice."""
        policy = self.found[key]
        if key == INSPECTION:
            return math.nan
        return self.found[FAILURE].cost_rate - policy.cost_rate

    def saving(self, key: str) -> float:
        never = self.found[FAILURE].cost_rate
        return self.saved(key) / never if never else 0.0


def amounts_for(feasible: Iterable[str], for_availability: bool) -> list[str]:
    needs = {PERIODIC: [REPAIR], INSPECTION: [INSPECT] if for_availability else [INSPECT, DOWN]}
    return [amount for key in feasible for amount in needs.get(key, ())]


def compare(
    law: Law,
    planned: float,
    failure: float,
    amounts: Mapping[str, float],
    feasible: tuple[str, ...],
    for_availability: bool,
    with_others: bool,
) -> Comparison:
    """Policies that are not feasible are worked out only `with_others`, for the comparison."""
    never = failure / policies.mean_life(law)
    solvers: dict[str, Callable[[], Policy]] = {
        FAILURE: lambda: Policy(math.inf, never, lambda ages: np.full(len(ages), never)),
        AGE: lambda: policies.by_age(law, planned, failure),
        BLOCK: lambda: policies.block_replacement(law, planned, failure),
        PERIODIC: lambda: policies.periodic_replacement(law, planned, amounts[REPAIR]),
        INSPECTION: lambda: policies.inspection_interval(
            law, amounts[INSPECT], amounts[DOWN], failure
        ),
    }
    if for_availability:
        solvers[INSPECTION] = lambda: policies.inspection_for_availability(
            law, amounts[INSPECT], failure
        )
    found = {}
    lacking = []
    for key, solve in solvers.items():
        missing = [name for name in amounts_for([key], for_availability) if name not in amounts]
        try:
            if missing:
                text = _("Give the amount for {names}.")
                raise ReliabilityError(
                    text.format(names=name_some([label(name) for name in missing]))
                )
            if with_others or key in (FAILURE, *feasible):
                found[key] = solve()
        except ReliabilityError as reason:
            lacking += [named(POLICIES[key], str(reason))] if key in feasible else []
    if not found.keys() & set(feasible):
        raise ReliabilityError(sentences(*lacking) or _("No policy is ticked. Tick at least one."))
    return Comparison(found, lacking, feasible)


def advice(comparison: Comparison, unit: str) -> str:
    """What to do, in a sentence."""
    key = comparison.best
    policy = comparison.chosen
    if not policy.pays:
        return {
            PERIODIC: _(
                "Repair minimally at each failure: the failure rate does not rise enough to "
                "replace on plan."
            ),
            INSPECTION: _("No inspection pays: leaving the unit failed costs less."),
            FAILURE: _("Run to failure: no feasible policy does better."),
        }.get(key, _("No interval pays: the longer it is, the less it costs."))
    text = {
        AGE: _("Replace each part at the age of {time}."),
        BLOCK: _("Replace all the parts every {time}, and failed ones at once."),
        PERIODIC: _("Replace every {time}, and repair minimally in between."),
        INSPECTION: _("Inspect every {time}, and renew what is found failed."),
    }[key].format(time=quantity(policy.age, unit))
    if comparison.saving(key) > 0:
        saving = _("That saves {saving} on running to failure.")
        text = sentences(text, saving.format(saving=percent(comparison.saving(key))))
    return text


def flatness(policy: Policy, unit: str) -> str:
    if not policy.pays:
        return ""
    low, high = policy.flat_range(_FLAT)
    text = _("Any interval from {low} to {high} is within {share} of the best.")
    if high == math.inf:
        text = _("Any interval from {low} on is within {share} of the best.")
    return text.format(low=number(low, 3), high=quantity(high, unit, 3), share=percent(_FLAT))


def remarks(comparison: Comparison, law: Law) -> list[str]:
    found = list(comparison.lacking)
    if INSPECTION in comparison.feasible and len(comparison.feasible) > 1:
        found.append(
            _(
                "The other policies suppose that a failure shows at once. If it stays hidden, "
                "untick them."
            )
        )
    policy = comparison.chosen
    if comparison.best == PERIODIC and policy.pays and law.sf(policy.age) < 0.001:
        found.append(
            _("That interval is far longer than any first life, so it rests on the law's tail.")
        )
    return found


def policy_table(comparison: Comparison, unit: str, for_availability: bool) -> Listing:
    rate = N_("Availability") if for_availability else N_("Cost rate")
    rows = [
        (
            POLICIES[key],
            policy.age if policy.pays else math.nan,
            *policy.flat_range(_FLAT),
            1 / (1 + policy.cost_rate) if for_availability else policy.cost_rate,
            100 * comparison.saving(key),
            _standing(comparison, key),
        )
        for key, policy in comparison.found.items()
    ]
    ages = [N_("Interval"), N_("Near best from"), N_("Near best to")]
    frame = pd.DataFrame(rows, columns=[N_("Policy"), *ages, rate, N_("Saving (%)"), N_("Verdict")])
    units = dict.fromkeys(ages, unit) | {"Cost rate": per(unit)}
    return Listing(frame, units=units, digits=5)


def _standing(comparison: Comparison, key: str) -> str:
    if key == comparison.best:
        return N_("recommended")
    return N_("feasible") if key in comparison.feasible else N_("not ticked")


def policy_figure(comparison: Comparison, law: Law, unit: str, for_availability: bool) -> Figure:
    def shown(rate: Values) -> Values:
        return 1 / (1 + rate) if for_availability else rate

    drawn = comparison.found
    if comparison.feasible == (INSPECTION,):
        drawn = {INSPECTION: drawn[INSPECTION]}
    best = [policy.age for policy in drawn.values() if policy.pays]
    ages = np.linspace(0, 2.5 * max(best) if best else ages_for([law])[-1], 301)[1:]
    marks: list[Mark] = []
    for colour, (key, policy) in enumerate(drawn.items(), -1 if FAILURE in drawn else 0):
        curve = Curve(
            ages, shown(policy.rates(ages)), POLICIES[key], FAINT if key == FAILURE else colour
        )
        curve.style = "solid" if key in comparison.feasible and key != FAILURE else "dashed"
        marks.append(curve)
        if policy.pays:
            marks.append(
                Points(np.array([policy.age]), np.array([shown(policy.cost_rate)]), "", colour)
            )
    rates = [policy.cost_rate for policy in drawn.values()]
    rates += [policy.rates(ages[-1:])[0] for policy in drawn.values() if not policy.pays]
    worst = 1.7 * max(rates) or 1.0
    side = Scale(with_unit(N_("Cost"), per(unit)), low=0, high=worst)
    if for_availability:
        side = Scale(N_("Availability"), low=shown(worst), high=shown(0.7 * min(rates)))
    return Figure(Scale(with_unit(N_("Interval"), unit), low=0, high=ages[-1]), side, marks)
