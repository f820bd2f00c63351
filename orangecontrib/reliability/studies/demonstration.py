"""Test Plan: the test that shows a reliability or an MTBF."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..engine.distribution import Distributions
from ..engine.errors import ReliabilityError
from ..engine.estimation.demonstration import Demonstration, binomial_table, poisson_table
from ..engine.i18n import N_, _, ngettext, sentences
from ..engine.text import named, number, percent, quantity
from ..tables import table_of
from .figure import Curve, Figure, Rule, Scale
from .outcome import Listing, Outcome, WidgetState, unit_fact, with_unit

PASS_FAIL = "binomial"
TIMED = "timed"
MTBF = "mtbf"
TESTS = {
    PASS_FAIL: N_("Pass or fail (binomial)"),
    TIMED: N_("Life, with a known Weibull β"),
    MTBF: N_("MTBF (exponential)"),
}
_GOOD_ODDS = 0.9
_STEEP = 8
_ALTERNATIVES = 10


@dataclass(frozen=True, kw_only=True)
class Request:
    test: str
    unknown: str
    plan: Demonstration
    unit: str = ""
    #: For the tables. None stands for the plan's own.
    trials: int | None = None
    probability: float | None = None
    mean: float | None = None


@dataclass
class State(WidgetState):
    probability: float
    mean: float


def study(laws: Distributions, r: Request) -> Outcome:
    plan = r.plan.solved(r.unknown)
    good = plan.design_for(_GOOD_ODDS)
    odds = _("To pass nine times in ten, a design needs {target}.").format(
        target=_target(plan, good, r)
    )
    out = Outcome(
        headline=sentences(_answer(plan, r), odds),
        detail=_method(plan, r),
        about=[unit_fact(r.unit)],
    )
    if laws and r.test == PASS_FAIL:
        out.notes.append(_("A test of pass or fail has no duration, so the input law is not used."))
    for item in laws[:3] if r.test != PASS_FAIL else ():
        try:
            chance = plan.chance_for(item.law_in(r.unit))
        except ReliabilityError as reason:
            out.warnings.append(named(item.name, str(reason)))
        else:
            text = _("“{name}” would pass with a chance of {chance}.")
            out.headline = sentences(
                out.headline, text.format(name=item.name, chance=percent(chance))
            )
    if r.test == TIMED and not 1 / 3 <= plan.duration / plan.mission <= 3:
        out.warnings.append(
            _("The test is far from the length of the mission, so the plan rests heavily on β.")
        )
    if r.test == TIMED and plan.beta > _STEEP:
        text = _("β = {beta} is unusually high, and makes the test very short. Check it.")
        out.warnings.append(text.format(beta=number(plan.beta)))
    if plan.confidence < 0.5:
        out.warnings.append(_("At a confidence below 50%, the test shows next to nothing."))
    curve = _curve(plan)
    plans = _plans(plan, r)
    hazard = plan.hazard
    probability = -math.expm1(-hazard) if r.probability is None else r.probability
    trials = r.trials or plan.units
    usual_mean = trials * (hazard if plan.constant_rate and r.probability is None else probability)
    mean = usual_mean if r.mean is None else r.mean
    if not 0 <= mean < 1e12:
        raise ReliabilityError(_("The Poisson mean must lie between 0 and 1e12. Correct it."))
    out.state = State(probability, mean)
    units = dict.fromkeys(("Duration", "MTBF", "MTBF to pass"), r.unit)
    binomial = N_("Binomial law")
    tables = {binomial: binomial_table(trials, probability), N_("Poisson law"): poisson_table(mean)}
    out.top = {
        N_("Plans"): Listing(
            plans, list(plans["Failures allowed"]), [plan.failures], units, digits=6, most_rows=5
        )
    }
    out.tabs = {N_("Chance of passing"): _figure(curve, plan, r)}
    out.tabs |= {name: Listing(table, digits=6) for name, table in tables.items()}
    parameters = _(
        "The tables are for n = {trials:,} and p = {probability}, and for a mean of {mean}."
    )
    out.detail = sentences(
        out.detail,
        parameters.format(trials=trials, probability=number(probability), mean=number(mean)),
    )
    out.exported[N_("Curve")] = Listing(curve, units=units)
    out.outputs = {
        "plan": table_of(plans[plans["Failures allowed"] == plan.failures], "Test plan", units),
        "plans": table_of(plans, "Test plans", units),
        "curve": table_of(curve, "Chance of passing", units),
        "binomial": table_of(tables[binomial], "Binomial"),
        "poisson": table_of(tables["Poisson law"], "Poisson"),
    }
    return out


def _target(plan: Demonstration, value: float, r: Request) -> str:
    if plan.constant_rate:
        return _("an MTBF of {time}").format(time=quantity(value, r.unit))
    if r.test == PASS_FAIL:
        return _("a reliability of {share}").format(share=percent(value, 4))
    return _("a reliability of {share} over {time}").format(
        share=percent(value, 4), time=quantity(plan.mission, r.unit)
    )


def _answer(plan: Demonstration, r: Request) -> str:
    test = ngettext(
        "Test {count:,} unit for {time}.", "Test {count:,} units for {time} each.", plan.units
    )
    if r.test == PASS_FAIL:
        test = ngettext("Test {count:,} unit.", "Test {count:,} units.", plan.units)
    shown = ngettext(
        "At most {count:,} failure shows {target}, at {confidence} confidence.",
        "At most {count:,} failures show {target}, at {confidence} confidence.",
        plan.failures,
    )
    if not plan.failures:
        shown = _("If none fails, that shows {target}, at {confidence} confidence.")
    return sentences(
        test.format(count=plan.units, time=quantity(plan.duration, r.unit)),
        shown.format(
            count=plan.failures,
            target=_target(plan, plan.target, r),
            confidence=percent(plan.confidence, 4),
        ),
    )


def _method(plan: Demonstration, r: Request) -> str:
    if r.test == MTBF:
        text = _("One-sided χ² bound on {time} in all, with failed units replaced.")
        return text.format(time=quantity(plan.units * plan.duration, r.unit, 6))
    if r.test == TIMED:
        return _("One-sided binomial bound, under a Weibull law with β = {beta}.").format(
            beta=number(plan.beta)
        )
    return _("One-sided binomial bound.")


def _plans(plan: Demonstration, r: Request) -> pd.DataFrame:
    """The same question, for each of some numbers of failures allowed."""
    first = max(plan.failures - 3, int(plan.ends_at_failure))
    rows = []
    for failures in range(first, first + _ALTERNATIVES):
        with suppress(ReliabilityError):
            one = replace(plan, failures=failures).solved(
                "confidence" if r.unknown == "failures" else r.unknown
            )
            good = one.design_for(_GOOD_ODDS)
            row: dict[str, float] = {N_("Failures allowed"): failures, N_("Units"): one.units}
            row |= {} if r.test == PASS_FAIL else {N_("Duration"): one.duration}
            if plan.constant_rate:
                shown = {
                    N_("MTBF"): one.target,
                    N_("Confidence"): one.achieved,
                    N_("MTBF to pass"): good,
                }
            else:
                shown = {
                    N_("Reliability"): one.target,
                    N_("Confidence"): one.achieved,
                    N_("Reliability to pass"): good,
                }
            rows.append({**row, **shown})
    return pd.DataFrame(rows)


def _curve(plan: Demonstration) -> pd.DataFrame:
    poor = plan.design_for(0.002)
    if plan.constant_rate:
        true = np.linspace(
            min(poor, plan.target) / 2, max(plan.design_for(0.93), 1.2 * plan.target), 301
        )
    else:
        true = np.linspace(max(1 - 1.1 * (1 - min(poor, plan.target)), 0), 1, 301)
    name = N_("MTBF") if plan.constant_rate else N_("Reliability")
    return pd.DataFrame({name: true, N_("Chance of passing"): plan.chance_of_passing(true)})


def _figure(curve: pd.DataFrame, plan: Demonstration, r: Request) -> Figure:
    x, y = curve.to_numpy().T
    axis = with_unit(N_("True MTBF"), r.unit) if plan.constant_rate else _("True reliability")
    return Figure(
        Scale(axis, low=x[0], high=x[-1]),
        Scale(N_("Chance of passing"), low=0, high=1.03),
        [Curve(x, y)],
        [Rule(plan.target, _("Target"))],
        _(
            "A design that only just meets the target seldom passes: that is what the confidence "
            "means."
        ),
    )
