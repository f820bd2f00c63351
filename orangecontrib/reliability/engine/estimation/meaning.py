"""What a fit says, in a sentence, and where it should not be trusted."""

from __future__ import annotations

import numpy as np

from ..errors import ReliabilityError
from ..laws import Combined, Law
from ..text import counted, interval, number, percent
from .result import Fit

#: Below this, Fisher bounds cover the truth less than 93 times in 100: see doc/validation.md.
FEW_FAILURES = 20


def rate_trend(law: Law) -> str:
    """How the failure rate moves over the lives of 98% of the units."""
    rates = law.hazard(np.maximum(law.quantile(np.linspace(0.01, 0.99, 99)), 1e-300))
    with np.errstate(all="ignore"):
        moves = np.nan_to_num(np.diff(np.log(rates)))
    signs = np.sign(moves[np.abs(moves) > 1e-9])
    turns = signs[np.r_[True, signs[1:] != signs[:-1]]] if len(signs) else signs
    return {
        (): "The failure rate is constant: age does not matter.",
        (1,): "The failure rate rises with age: wear-out.",
        (-1,): "The failure rate falls with age: early failures.",
        (1, -1): "The failure rate rises, then falls.",
        (-1, 1): "The failure rate falls, then rises: a bathtub.",
    }.get(tuple(turns.astype(int)), "The failure rate rises and falls more than once.")


def meaning(fit: Fit, level: float = 0.95, method: str = "fisher") -> str:
    """For example "β = 2.5 [1.6, 4.0]: the failure rate rises with age, which is wear-out."."""
    if fit.family.key not in ("weibull", "weibull3"):
        if isinstance(fit.law, Combined) and "share" not in fit.params:
            ages = fit.law.quantile((np.arange(400) + 0.5) / 400)
            share = float(np.mean(fit.law.laws[0].hazard(ages) / fit.law.hazard(ages)))
            return f"Mode 1 ends {percent(share, 2)} of the lives. {rate_trend(fit.law)}"
        return rate_trend(fit.law)
    beta = fit.params["beta"]
    try:
        low, high = fit.bounds(level, method)["beta"]
    except ReliabilityError:
        low = high = beta
    start = f"β = {number(beta, 3)}" + f" {interval(low, high, 3)}" * (low < high)
    if low > 1:
        return f"{start}: the failure rate rises with age, which is wear-out."
    if high < 1:
        return f"{start}: the failure rate falls with age, which points to early failures."
    if low == high:
        return f"{start}: the failure rate is constant."
    return f"{start}: the bounds include 1, so the failure rate may well be constant."


def mass_below_zero(law: Law) -> str:
    """A warning if a noticeable part of a law lies at negative ages; else ""."""
    share = law.cdf(-5e-324) if law.support[0] < 0 else 0
    return f"The law puts {percent(share, 2)} of the lives below zero." * bool(share > 0.001)


def cautions(fit: Fit, method: str = "fisher") -> list[str]:
    """Reasons to doubt the fit or its bounds."""
    notes, params, data = [*fit.notes, mass_below_zero(fit.law)], fit.params, fit.data
    if (
        data.failures < FEW_FAILURES
        and fit.method.is_likelihood
        and fit.family.key != "exponential"
    ):
        which = "Fisher bounds" if method == "fisher" else "the bands and the bounds on the MTTF"
        notes.append(f"With {counted(data.failures, 'failure')}, {which} are somewhat too narrow.")
    thresholds = [p.name for p in fit.free if p.name.startswith("gamma")]
    if fit.method.is_likelihood and any(
        params[name.replace("gamma", "beta")] <= 2 for name in thresholds
    ):
        notes.append("With γ estimated and β at most 2, the bounds are only indicative.")
    if params.get("k", 0) < -0.5:
        notes.append("With k below -0.5, the bounds are only indicative.")
    if fit.law.cdf(data.times.max()) < 0.3:
        notes.append(
            f"The data end at {number(data.times.max())}, well before most units fail: the MTTF "
            "is an extrapolation."
        )
    return [note for note in notes if note]
