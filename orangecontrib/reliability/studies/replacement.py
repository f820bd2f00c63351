"""The plan for one law: the curve of its cost against the replacement age, and its spares."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..engine import Distribution, Law, ReliabilityError, age_replacement, spares
from ..engine.arrays import Array, Progress
from ..engine.maintenance.planning import at_least, cost_rates, plausible_ages
from ..engine.roles.costs import Costs
from ..engine.text import counted, interval, number, percent, quantity
from ..engine.units import per
from ..tables import table_of
from .curves import ages_for
from .figure import FAINT, Band, Bars, Curve, Figure, Mark, Rule, Scale
from .outcome import Listing, Outcome, with_unit
from .plans import Terms

_NONE = (math.nan, math.nan)


@dataclass(frozen=True)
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


def best_ages(item: Distribution, terms: Terms, progress: Progress) -> Array | None:
    try:
        return (
            None
            if item.fit is None
            else plausible_ages(item.fit, terms.planned, terms.failure, progress=progress)
        )
    except ReliabilityError:  # a rank regression that has no bounds
        return None


def bounds_of(spread: Array | None, level: float) -> tuple[float, float]:
    if spread is None:
        return _NONE
    low, high = np.quantile(spread, [(1 - level) / 2, (1 + level) / 2], method="nearest")
    return float(low), float(high)


def add_replacement(
    out: Outcome, item: Distribution, law: Law, terms: Terms, r: Request, spread: Array | None
) -> list[tuple]:
    unit, plan = item.unit, age_replacement(law, terms.planned, terms.failure)
    ends = bounds_of(spread, r.level)

    def shown(rate: Array | float) -> Array | float:
        return 1 / (1 + rate) if r.for_availability else rate

    what, of = ("Availability", "") if r.for_availability else ("Cost", per(unit))
    if plan.pays:
        bounds = f" {interval(ends[0], ends[1], 3)}" * (spread is not None)
        out.headline = (
            f"Replace at {quantity(plan.age, unit)}{bounds}: that saves {percent(plan.saving)} of "
            f"the {'downtime' if r.for_availability else 'cost'} of running to failure."
        )
    else:
        why = (
            "a planned replacement is no better than a failure"
            if terms.planned >= terms.failure
            else "the failure rate does not rise enough with age"
        )
        out.headline = f"Preventive replacement does not pay: {why}."
    if spread is not None:
        out.detail += (
            f" {percent(r.level)} bounds from {len(spread)} laws drawn from the fit's uncertainty."
        )
        if 0.05 <= (doubt := float(np.isinf(spread).mean())) <= 0.95:
            out.notes.append(
                f"Under {percent(doubt, 2)} of the laws that these data allow, preventive "
                "replacement does not pay."
            )
    out.about.append(
        ("Planned replacement; failure", f"{number(terms.planned)}; {number(terms.failure)}")
    )
    ages = np.linspace(0, max(ages_for([law])[-1], 1.3 * plan.age if plan.pays else 0), 301)[1:]
    rates, mtbr = cost_rates(law, ages, terms.planned, terms.failure)
    values = np.asarray(shown(rates))
    worst = 1.7 * plan.run_to_failure_rate or float(np.median(rates))
    low, high = (shown(worst), shown(0.7 * plan.cost_rate)) if r.for_availability else (0, worst)
    marks: list[Mark] = [
        Curve(ages, values, "Replace at this age"),
        Curve(ages, 0 * ages + shown(plan.run_to_failure_rate), "Run to failure", FAINT, "dashed"),
    ]
    if plan.pays and ends[0] < math.inf:
        span = np.array([ends[0], min(ends[1], ages[-1])])
        marks.insert(
            0,
            Band(
                span,
                np.full(2, low),
                f"{percent(r.level)} bounds on the best age",
                2,
                high=np.full(2, high),
            ),
        )
    out.tabs["Replacement"] = Figure(
        Scale(with_unit("Replacement age", unit), low=0, high=ages[-1]),
        Scale(with_unit(what, of), low=float(low), high=float(high)),
        marks,
        [Rule(plan.age, quantity(plan.age, unit))] * plan.pays,
    )
    curve = pd.DataFrame(
        {
            "Age": ages,
            "R": law.sf(ages),
            "MTBR": mtbr,
            "Availability" if r.for_availability else "Cost rate": values,
        }
    )
    units = {"Age": unit, "MTBR": unit, "Cost rate": of}
    out.exported["Curve"], out.outputs["curve"] = (
        Listing(curve, units=units),
        table_of(curve, "Replacement curve", units),
    )
    return [
        ("Best replacement age", plan.age, *ends, unit),
        (what if r.for_availability else "Cost rate", shown(plan.cost_rate), *_NONE, of),
        ("When run to failure", shown(plan.run_to_failure_rate), *_NONE, of),
        ("Saving", 100 * plan.saving, *_NONE, "%"),
        ("MTBR", plan.mtbr, *_NONE, unit),
    ]


def add_stock(
    out: Outcome, law: Law, period: float, unit: str, terms: Terms, r: Request
) -> list[tuple]:
    rows = []
    try:
        stock = spares(law, terms.units, period, r.service, r.from_new)
        rows += [
            ("Failures expected", stock.expected),
            ("Spares to hold", stock.count),
            ("Chance they are enough", stock.enough[stock.count]),
        ]
        first, last = np.searchsorted(stock.enough, [1e-3, max(0.9995, r.service)])
        counts = np.unique(np.linspace(first, min(last + 1, len(stock.enough) - 1), 60).astype(int))
        half = 0.4 * (np.diff(counts).min() if len(counts) > 1 else 1)
        marks: list[Mark] = [
            Bars(k - half, 0.0 * k, label, colour, x1=k + half, y1=stock.enough[k])
            for k, label, colour in (
                (counts[counts < stock.count], "Too few", FAINT),
                (counts[counts >= stock.count], "Enough", 0),
            )
        ]
        caption = (
            f"{counted(terms.units, 'unit')} over {quantity(period, unit)}, replaced at failure "
            "only; "
            f"by {stock.method}."
        )
        out.tabs["Spares"] = Figure(
            Scale("Spares held", ticks=[(k, str(k)) for k in counts.tolist()], grid=False),
            Scale("Chance of no shortage", low=0, high=1.05),
            marks,
            [Rule(r.service, percent(r.service), vertical=False)],
            caption,
        )
        out.about.append(("Spares", caption))
        needed, survives = r.needed or terms.units, float(law.sf(period))
        rows += [
            (f"R({number(period)}) of a new unit", survives),
            (
                f"At least {needed} of {terms.units} survive",
                at_least(needed, terms.units, survives),
            ),
        ]
    except ReliabilityError as reason:
        out.warnings.append(str(reason))
    return [(*row, *_NONE, "") for row in rows]
