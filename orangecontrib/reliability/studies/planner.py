"""Maintenance Planner: when to step in, and what to keep in stock."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..engine import Distribution, Distributions, Law, ReliabilityError, age_replacement, spares
from ..engine.arrays import Array, Progress
from ..engine.estimation.meaning import mass_below_zero
from ..engine.laws import Truncated
from ..engine.maintenance.planning import at_least, cost_rates, plausible_ages
from ..engine.text import counted, interval, number, percent, quantity, rounded
from ..engine.units import per
from ..tables import table_of
from .curves import ages_for
from .figure import FAINT, Band, Bars, Curve, Figure, Mark, Rule, Scale
from .outcome import Listing, Memo, Outcome, named, with_unit
from .residual_life import chosen_law

_NONE = (math.nan, math.nan)


@dataclass(frozen=True)
class Request:
    law: str = ""
    reliability: float = 0.9
    #: Whether the two amounts are downtimes, and not costs.
    for_availability: bool = False
    planned: float = 1.0
    failure: float = 5.0
    level: float = 0.9
    fleet: int = 1
    period: float | None = None
    service: float = 0.95
    from_new: bool = True
    needed: int = 0


def study(laws: Distributions, r: Request, memo: Memo, progress: Progress) -> Outcome:
    """`Outcome.state` is the period that was used."""
    item = chosen_law(laws, r.law)
    law, unit = Truncated.of(item.law), item.unit
    out = Outcome(detail=named(item.name, f"{item.law.describe()}."), about=[("Unit", unit)])
    if below := mass_below_zero(item.law):
        out.warnings.append(f"{below} They are left out.")
    safe, ends = float(law.quantile(1 - r.reliability)), _NONE
    spread = memo.get("ages", (item.law, r.planned, r.failure), lambda: _spread(item, r, progress))
    rows = _replacement(out, item, law, r, spread)
    if item.fit is not None and law is item.law and spread is not None:
        ends = item.fit.quantile_bounds(1 - r.reliability, r.level)
    out.headline += f" R falls to {percent(r.reliability)} at {quantity(safe, unit)}."
    out.headline = named(item.name * (len(laws) > 1), out.headline)
    rows.insert(0, (f"Interval for R = {percent(r.reliability)}", safe, *ends, unit))
    period = out.state = rounded(law.quantile(0.5), 1) or 1.0 if r.period is None else r.period
    stock = _stock(out, law, period, unit, r)
    columns = ["Quantity", "Value", "Lower", "Upper", "Unit"]
    plan, fleet = pd.DataFrame(rows, columns=columns), pd.DataFrame(stock, columns=columns)
    out.top = {
        "Plan": Listing(plan, digits=5),
        "Fleet": Listing(fleet, hidden=["Lower", "Upper", "Unit"]),
    }
    out.outputs["plan"] = table_of(pd.DataFrame(rows + stock, columns=columns), "Maintenance plan")
    return out


def _spread(item: Distribution, r: Request, progress: Progress) -> Array | None:
    try:
        return (
            None
            if item.fit is None
            else plausible_ages(item.fit, r.planned, r.failure, progress=progress)
        )
    except ReliabilityError:  # a rank regression that has no bounds
        return None


def _replacement(
    out: Outcome, item: Distribution, law: Law, r: Request, spread: Array | None
) -> list[tuple]:
    unit, plan = item.unit, age_replacement(law, r.planned, r.failure)
    ends = (
        _NONE
        if spread is None
        else tuple(np.quantile(spread, [(1 - r.level) / 2, (1 + r.level) / 2], method="nearest"))
    )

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
            if r.planned >= r.failure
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
    out.about.append(("Planned replacement; failure", f"{number(r.planned)}; {number(r.failure)}"))
    ages = np.linspace(0, max(ages_for([law])[-1], 1.3 * plan.age if plan.pays else 0), 301)[1:]
    rates, mtbr = cost_rates(law, ages, r.planned, r.failure)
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


def _stock(out: Outcome, law: Law, period: float, unit: str, r: Request) -> list[tuple]:
    rows = []
    try:
        stock = spares(law, r.fleet, period, r.service, r.from_new)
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
            f"{counted(r.fleet, 'unit')} over {quantity(period, unit)}, replaced at failure only; "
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
        needed, survives = r.needed or r.fleet, float(law.sf(period))
        rows += [
            (f"R({number(period)}) of a new unit", survives),
            (f"At least {needed} of {r.fleet} survive", at_least(needed, r.fleet, survives)),
        ]
    except ReliabilityError as reason:
        out.warnings.append(str(reason))
    return [(*row, *_NONE, "") for row in rows]
