"""A table of failure rates by age, and the Weibull law that matches it."""

from __future__ import annotations

import numpy as np
import pandas as pd
from Orange.data import Table

from ..engine import Distribution, Distributions, fit_rates
from ..engine.arrays import Array
from ..engine.estimation.meaning import rate_trend
from ..engine.i18n import N_, _, sentences
from ..engine.origin import Doubt, Origin
from ..engine.text import number, unit_key
from ..engine.units import per
from ..tables import rates_of, table_of
from .curves import age_scale
from .figure import Curve, Figure, Points, Scale
from .outcome import Listing, Outcome, unit_fact, with_unit
from .paper import line_text


def study(table: Table, name: str = "") -> Outcome:
    """For the widgets that may be sent a table of rates in place of lifetimes."""
    out = Outcome()
    add_rates(out, *rates_of(table), name)
    return out


def add_rates(out: Outcome, ages: Array, rates: Array, unit: str, name: str = "") -> None:
    found = fit_rates(ages, rates)
    law = found.law
    out.headline = sentences(
        _("The rates match {law}.").format(law=law.describe()), rate_trend(law)
    )
    doubt = _("The law was matched to a table of rates, with no count of units: it has no bounds.")
    out.detail = sentences(_("Least squares of ln λ on ln t, whose slope is β − 1."), doubt)
    out.origin = Origin.joined([out.origin, Origin(doubts=(Doubt(doubt),))])
    out.about = [unit_fact(unit)]
    rows = [(p.title, law.params[p.name], p.unit(unit)) for p in law.parameters[:2]]
    rows += [(N_("MTTF"), law.mean(), unit_key(unit)), ("r²", found.r2, "")]
    parameters = pd.DataFrame(rows, columns=[N_("Quantity"), N_("Estimate"), N_("Unit")])
    points = pd.DataFrame(
        {
            N_("Time"): ages,
            N_("Failure rate"): rates,
            "ln t": np.log(ages),
            "ln λ": np.log(rates),
            N_("Fitted rate"): law.hazard(ages),
        }
    )
    units = {"Time": unit, "Failure rate": per(unit), "Fitted rate": per(unit)}
    grid = np.geomspace(0.95 * ages.min(), 1.05 * ages.max(), 101)
    fitted = law.hazard(grid)
    side = with_unit(N_("Failure rate λ"), per(unit))
    out.top = {N_("Parameters"): Listing(parameters, digits=6)}
    out.tabs = {
        N_("Failure rate"): Figure(
            age_scale(unit, low=None),
            Scale(side, low=0),
            [Curve(grid, fitted, law.title), Points(ages, rates, _("Observed"), colour=1)],
        ),
        N_("Log-log"): Figure(
            Scale(with_unit(N_("Age"), unit), log=True),
            Scale(side, log=True),
            [
                Curve(np.log(grid), np.log(fitted), law.title),
                Points(np.log(ages), np.log(rates), _("Observed"), colour=1),
            ],
            caption=_("ln λ = {line};  r² = {r2}").format(
                line=line_text(found.slope, found.intercept, "ln t"), r2=number(found.r2, 6)
            ),
        ),
        N_("Points"): Listing(points, units=units, digits=6),
        **out.tabs,
    }
    out.outputs |= {
        "distribution": Distributions([Distribution(name.strip() or N_("Fitted law"), law, unit)]),
        "parameters": table_of(parameters, "Parameters"),
        "points": table_of(points, "Points", units),
    }
