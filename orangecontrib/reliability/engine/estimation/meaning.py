"""What a fit says, in a sentence, and where it should not be trusted."""

from __future__ import annotations

import numpy as np

from ..errors import ReliabilityError
from ..i18n import _, ngettext, sentences
from ..laws import CompetingRisks, Law, Role
from ..text import interval, number, percent
from .result import Fit

#: Below this, Fisher bounds cover the truth less than 93 times in 100: see doc/validation.md.
FEW_FAILURES = 20
_FEW_FOR_THREE = 50
_TOO_FEW = 4


def rate_trend(law: Law) -> str:
    """How the failure rate moves over the lives of 98% of the units."""
    rates = law.hazard(np.maximum(law.quantile(np.linspace(0.01, 0.99, 99)), 1e-300))
    with np.errstate(all="ignore"):
        moves = np.nan_to_num(np.diff(np.log(rates)))
    signs = np.sign(moves[np.abs(moves) > 1e-9])
    turns = signs[np.r_[True, signs[1:] != signs[:-1]]] if len(signs) else signs
    return {
        (): _("The failure rate is constant: age does not matter."),
        (1,): _("The failure rate rises with age: wear-out."),
        (-1,): _("The failure rate falls with age: early failures."),
        (1, -1): _("The failure rate rises, then falls."),
        (-1, 1): _("The failure rate falls, then rises: a bathtub."),
    }.get(tuple(turns.astype(int)), _("The failure rate rises and falls more than once."))


def meaning(fit: Fit, level: float = 0.95, method: str = "fisher", sides: str = "both") -> str:
    """For example "β = 2.5 [1.6, 4.0]: the failure rate rises with age, which is wear-out."."""
    shape = fit.family.wear_out_shape()
    if fit.family.spares_some:
        failing = percent(fit.law.cdf(np.inf))
        return _("Only {share} of the units ever fail, so there is no MTTF.").format(share=failing)
    if isinstance(fit.law, CompetingRisks):
        ages = fit.law.quantile((np.arange(400) + 0.5) / 400)
        share = float(np.mean(fit.law.laws[0].hazard(ages) / fit.law.hazard(ages)))
        first_mode = _("Mode 1 ends {share} of the lives.").format(share=percent(share, 2))
        return sentences(first_mode, rate_trend(fit.law))
    if shape is None:
        return rate_trend(fit.law)
    value = fit.params[shape.name]
    try:
        low, high = fit.parameter_limits(level, method).values[
            :, list(fit.params).index(shape.name)
        ]
    except ReliabilityError:
        low = high = value
    start = f"{shape.symbol} = {number(value, 3)}"
    if low < high and sides == "both":
        start += f" {interval(low, high, 3)}"
    if low > 1:
        return _("{shape}: the failure rate rises with age, which is wear-out.").format(shape=start)
    if high < 1:
        return _(
            "{shape}: the failure rate falls with age, which points to early failures."
        ).format(shape=start)
    if low == high:
        return _("{shape}: the failure rate is constant.").format(shape=start)
    return _("{shape}: the bounds include 1, so the failure rate may well be constant.").format(
        shape=start
    )


def mass_below_zero(law: Law) -> str:
    """A warning if a noticeable part of a law lies at negative ages; else ""."""
    share = law.cdf(-5e-324) if law.support[0] < 0 else 0
    if share <= 0.001:
        return ""
    return _("The law puts {share} of the lives below zero.").format(share=percent(share, 2))


def cautions(fit: Fit, method: str = "fisher") -> list[str]:
    """Reasons to doubt the fit or its bounds."""
    notes = [*fit.notes, mass_below_zero(fit.law)]
    family = fit.family
    data = fit.data
    if fit.method.is_likelihood:
        notes.append(_doubt_on_bounds(fit, method))
        thresholds = [p for p in fit.free if p.role is Role.THRESHOLD]
        shapes = [family.name_of(Role.SHAPE, p.mode) for p in thresholds]
        if any(fit.params[name] <= 2 for name in shapes if name):
            notes.append(_("With γ estimated and β at most 2, the bounds are only indicative."))
    notes.append(family.caution(fit.params))
    if fit.law.cdf(data.times.max()) < 0.3 and not family.spares_some:
        notes.append(
            _(
                "The data end at {age}, well before most units fail: the MTTF is an extrapolation."
            ).format(age=number(data.times.max()))
        )
    return [note for note in notes if note]


def _doubt_on_bounds(fit: Fit, method: str) -> str:
    """Where doc/validation.md shows, or cannot show, that bounds keep their level."""
    count = fit.data.failures
    if method == "exact" or (fit.family.constant_rate and not fit.data.has_intervals):
        return ""
    if len(fit.free) > 2 and count < _FEW_FOR_THREE:
        text = ngettext(
            "With three parameters or more and {count} failure, the bounds are only approximate.",
            "With three parameters or more and {count} failures, the bounds are only approximate.",
            count,
        )
    elif method != "corrected" and count < FEW_FAILURES:
        text = ngettext(
            "With {count} failure, these bounds are somewhat too narrow.",
            "With {count} failures, these bounds are somewhat too narrow.",
            count,
        )
    elif count < _TOO_FEW:
        text = ngettext(
            "With {count} failure, even the corrected bounds are only approximate.",
            "With {count} failures, even the corrected bounds are only approximate.",
            count,
        )
    else:
        return ""
    return text.format(count=count)
