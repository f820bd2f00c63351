"""The plan for one law: the curve of its cost against the replacement age, and its spares."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..engine import Distribution, Law, Plan, ReliabilityError, age_replacement, spares
from ..engine.arrays import Array
from ..engine.i18n import N_, _, ngettext, sentences
from ..engine.maintenance.best_age import BestAge, best_age_bounds
from ..engine.maintenance.planning import at_least, cost_rates
from ..engine.roles.costs import Costs
from ..engine.text import interval, number, percent, quantity, quantity_key, unit_key
from ..engine.units import per
from ..tables import table_of
from .curves import ages_for
from .figure import FAINT, Band, Bars, Curve, Figure, Mark, Rule, Scale
from .outcome import Listing, Outcome, with_unit
from .plans import Terms
from .policies import USUAL_POLICIES

_NONE = (math.nan, math.nan)


@dataclass(frozen=True, kw_only=True)
class Request:
    law: str = ""
    reliability: float = 0.9
    #: Whether the two amounts are downtimes, and not costs.
    for_availability: bool = False
    #: What was typed for all the laws; NaN for what was not.
    costs: Costs = field(default_factory=lambda: Costs(math.nan, math.nan, math.nan))
    #: By law and column, what was typed in the table of plans.
    by_law: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    level: float = 0.9
    period: float | None = None
    service: float = 0.95
    from_new: bool = True
    needed: int = 0
    use_a_year: float | None = None
    #: An age to compare with the best one.
    own_age: float | None = None
    #: The policies to choose among, and the further amounts that were typed for all the laws.
    feasible: tuple[str, ...] = USUAL_POLICIES
    amounts: Mapping[str, float] = field(default_factory=dict)

    @property
    def is_usual(self) -> bool:
        """Whether the only choice is between replacing at an age and running to failure."""
        return set(self.feasible) == set(USUAL_POLICIES)


def best_ages(item: Distribution, terms: Terms, level: float) -> BestAge | None:
    if item.fit is None:
        return None
    try:
        return best_age_bounds(item.fit, terms.planned, terms.failure, level)
    except ReliabilityError:  # a rank regression that has no bounds
        return None


def bounds_of(spread: BestAge | None) -> tuple[float, float]:
    return _NONE if spread is None else (spread.low, spread.high)


def _advice(plan: Plan, age: str, r: Request) -> str:
    if r.for_availability:
        text = _("Replace at {age}: that saves {saving} of the downtime of running to failure.")
    else:
        text = _("Replace at {age}: that saves {saving} of the cost of running to failure.")
    return text.format(age=age, saving=percent(plan.saving))


def _why_not(terms: Terms) -> str:
    if terms.planned >= terms.failure:
        return _(
            "Preventive replacement does not pay: a planned replacement is no better than a "
            "failure."
        )
    return _("Preventive replacement does not pay: the failure rate does not rise enough with age.")


def add_replacement(
    out: Outcome,
    item: Distribution,
    law: Law,
    terms: Terms,
    r: Request,
    spread: BestAge | None,
    advice: str,
    flatness: str,
) -> list[tuple]:
    """`advice` heads the outcome if there are other policies to choose from."""
    unit = unit_key(item.unit)
    plan = age_replacement(law, terms.planned, terms.failure)
    ends = bounds_of(spread)

    def shown(rate: Array | float) -> Array | float:
        return 1 / (1 + rate) if r.for_availability else rate

    what, of = (N_("Availability"), "") if r.for_availability else (N_("Cost"), per(unit))
    rate_title = what if r.for_availability else N_("Cost rate")
    age = quantity(plan.age, unit)
    if spread is not None:
        age += f" {interval(ends[0], ends[1], 3)}"
    out.headline = _advice(plan, age, r) if plan.pays else _why_not(terms)
    out.headline = sentences(out.headline if r.is_usual else advice, flatness)
    if spread is not None:
        method = _("{level} bounds, over the laws that the data allow.")
        out.detail = sentences(out.detail, method.format(level=percent(r.level)))
        if 0.05 <= (doubt := spread.never) <= 0.95:
            out.notes.append(
                _(
                    "Under {share} of the laws that these data allow, preventive replacement does "
                    "not pay."
                ).format(share=percent(doubt, 2))
            )
    out.about.append(
        (
            N_("Planned replacement; failure"),
            N_("{first}; {last}").format(first=number(terms.planned), last=number(terms.failure)),
        )
    )
    reach = max(ages_for([law])[-1], 1.3 * plan.age if plan.pays else 0, r.own_age or 0)
    ages = np.linspace(0, reach, 301)[1:]
    rates, mtbr = cost_rates(law, ages, terms.planned, terms.failure)
    values = np.asarray(shown(rates))
    worst = 1.7 * plan.run_to_failure_rate or float(np.median(rates))
    low, high = (shown(worst), shown(0.7 * plan.cost_rate)) if r.for_availability else (0, worst)
    marks: list[Mark] = [
        Curve(ages, values, _("Replace at this age")),
        Curve(
            ages, 0 * ages + shown(plan.run_to_failure_rate), _("Run to failure"), FAINT, "dashed"
        ),
    ]
    if plan.pays and ends[0] < math.inf:
        span = np.array([ends[0], min(ends[1], ages[-1])])
        marks.insert(
            0,
            Band(
                span,
                np.full(2, low),
                _("{level} bounds on the best age").format(level=percent(r.level)),
                2,
                high=np.full(2, high),
            ),
        )
    figure = out.tabs[N_("Replacement")] = Figure(
        Scale(with_unit(N_("Replacement age"), unit), low=0, high=ages[-1]),
        Scale(with_unit(what, of), low=float(low), high=float(high)),
        marks,
        [Rule(plan.age, quantity(plan.age, unit))] if plan.pays else [],
    )
    curve = pd.DataFrame(
        {
            N_("Age"): ages,
            "R": law.sf(ages),
            N_("MTBR"): mtbr,
            N_("Availability") if r.for_availability else N_("Cost rate"): values,
        }
    )
    units = {"Age": unit, "MTBR": unit, "Cost rate": of}
    out.exported[N_("Curve")] = Listing(curve, units=units)
    out.outputs["curve"] = table_of(curve, "Replacement curve", units)
    own = []
    if r.own_age is not None:
        (rate,), (between,) = cost_rates(law, np.array([r.own_age]), terms.planned, terms.failure)
        at = quantity_key(r.own_age, unit)
        titled = N_("{name} at {age}")
        own = [
            (titled.format(name=rate_title, age=at), shown(rate), *_NONE, of),
            (titled.format(name=N_("MTBR"), age=at), between, *_NONE, unit),
        ]
        figure.rules.append(Rule(r.own_age, _("Yours"), setting="own_age"))
        excess = rate / plan.cost_rate - 1 if plan.cost_rate else math.inf
        text = _("Replacing at {age} is {excess} worse than the best.")
        if r.is_usual:
            worse = text.format(age=at, excess=percent(max(excess, 0), 2))
            out.headline = sentences(out.headline, worse)
    return [
        (N_("Best replacement age"), plan.age, *ends, unit),
        (rate_title, shown(plan.cost_rate), *_NONE, of),
        (N_("When run to failure"), shown(plan.run_to_failure_rate), *_NONE, of),
        (N_("Saving"), 100 * plan.saving, *_NONE, "%"),
        (N_("MTBR"), plan.mtbr, *_NONE, unit),
        *own,
    ]


def add_stock(
    out: Outcome, law: Law, period: float, unit: str, terms: Terms, r: Request
) -> list[tuple]:
    rows = []
    try:
        stock = spares(law, terms.units, period, r.service, r.from_new)
        rows += [
            (N_("Failures expected"), stock.expected),
            (N_("Spares to hold"), stock.count),
            (N_("Chance they are enough"), stock.enough[stock.count]),
        ]
        first, last = np.searchsorted(stock.enough, [1e-3, max(0.9995, r.service)])
        counts = np.unique(np.linspace(first, min(last + 1, len(stock.enough) - 1), 60).astype(int))
        half = 0.4 * (np.diff(counts).min() if len(counts) > 1 else 1)
        marks: list[Mark] = [
            Bars(k - half, 0.0 * k, name, colour, x1=k + half, y1=stock.enough[k])
            for k, name, colour in (
                (counts[counts < stock.count], N_("Too few"), FAINT),
                (counts[counts >= stock.count], N_("Enough"), 0),
            )
        ]
        caption = ngettext(
            "{count:,} unit over {period}, replaced at failure only; by {method}.",
            "{count:,} units over {period}, replaced at failure only; by {method}.",
            terms.units,
        ).format(count=terms.units, period=quantity(period, unit), method=stock.method)
        out.tabs[N_("Spares")] = Figure(
            Scale(_("Spares held"), ticks=[(k, str(k)) for k in counts.tolist()], grid=False),
            Scale(_("Chance of no shortage"), low=0, high=1.05),
            marks,
            [Rule(r.service, percent(r.service), vertical=False)],
            caption,
        )
        out.about.append((N_("Spares"), caption))
        needed = r.needed or terms.units
        survives = float(law.sf(period))
        rows += [
            (N_("R({period}) of a new unit").format(period=number(period)), survives),
            (
                N_("At least {needed} of {count} survive").format(needed=needed, count=terms.units),
                at_least(needed, terms.units, survives),
            ),
        ]
    except ReliabilityError as reason:
        out.warnings.append(str(reason))
    return [(*row, *_NONE, "") for row in rows]
