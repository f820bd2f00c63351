"""Fit one law, or fit several and rank them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Progress, no_progress, progress_part
from ..errors import NoMaximumError, ReliabilityError, check_choice, name_rows
from ..lifetimes import Lifetimes
from ..text import number
from . import likelihood, modes, regression
from .exponential import exponential_bounds
from .families import USUAL, Family, family_named
from .method import METHODS, Method
from .ranks import resolve
from .result import Fit
from .sample import Sample

CRITERIA = {"aicc": "AICc", "bic": "BIC", "loglik": "Log-likelihood"}


def fit(
    data: Lifetimes,
    law: str,
    method: str = "mle",
    *,
    ranks: str = "median",
    fixed: Mapping[str, float] | None = None,
    through_origin: bool = True,
    seed: int = 0,
    progress: Progress = no_progress,
) -> Fit:
    """Fit a law by maximum likelihood ("mle") or rank regression ("y_on_x", "x_on_y").

    `fixed` holds known parameters, such as {"beta": 2}. `ranks` is "median", "exact", "mean",
    "raw" or "by_size". With `through_origin=False` the exponential's line has a free intercept,
    which the law then ignores, as some courses do. `seed` drives the search for two modes.
    """
    if not isinstance(data, Lifetimes):
        raise ReliabilityError("Give the data as Lifetimes: use Lifetimes.from_times(times).")
    family, how = family_named(law), Method(method, ranks, through_origin)
    check_choice("method", method, tuple(METHODS))
    resolve(ranks, data.units)
    held = family.checked(fixed)
    _check_estimable(family, data, held)
    if how.is_likelihood and family.has_modes:
        best = modes.estimate(family, data, held, seed, progress)
        found = family.law(**best.params), best.params, best.loglik
        return Fit(family, *found, data, how, held, None, best.root, best.held, best.notes)
    if how.is_likelihood:
        params, loglik, root = likelihood.estimate(family, data, held, progress)
        return Fit(family, family.law(**params), params, loglik, data, how, held, None, root)
    params, line = regression.estimate(family, data, how, held)
    fitted = family.law(**params)
    with np.errstate(all="ignore"):
        loglik = float(Sample.of(data).loglik(fitted)[0])
    return Fit(family, fitted, params, loglik, data, how, held, line)


@dataclass(frozen=True)
class Ranking:
    """The fits, best first, and why each of the other laws was refused."""

    fits: tuple[Fit, ...]
    refusals: dict[str, str]


def fit_all(
    data: Lifetimes,
    laws: Iterable[str] = USUAL,
    method: str = "mle",
    *,
    criterion: str = "aicc",
    ranks: str = "median",
    fixed: Mapping[str, Mapping[str, float]] | None = None,
    through_origin: bool = True,
    progress: Progress = no_progress,
) -> Ranking:
    """Fit each law and rank by "aicc", "bic" or "loglik". `fixed` is keyed by law."""
    check_choice("criterion", criterion, tuple(CRITERIA))
    keys, fits, refusals = [family_named(key).key for key in laws], [], {}
    for index, key in enumerate(keys):
        part, held = progress_part(progress, index, len(keys)), (fixed or {}).get(key)
        part(0)
        try:
            fits.append(
                fit(
                    data,
                    key,
                    method,
                    ranks=ranks,
                    fixed=held,
                    through_origin=through_origin,
                    progress=part,
                )
            )
        except ReliabilityError as refusal:
            refusals[key] = str(refusal)
    sign = -1 if criterion == "loglik" else 1
    fits.sort(key=lambda found: (sign * getattr(found, criterion), found.aic))
    return Ranking(tuple(fits), refusals)


def _check_estimable(family: Family, data: Lifetimes, fixed: Mapping[str, float]) -> None:
    """Refuse the data for which no estimate can exist, whatever the method."""
    data = data.occupied()
    if not data.failures:
        raise NoMaximumError(_no_failure(data))
    first, last_alive = data.upper.min(), data.lower.max()
    start = fixed.get("gamma", 0.0 if family.starts_at_zero else -np.inf)
    if first <= start:
        early = data.upper <= start
        if family.key == "exponential":  # its density at 0 is finite
            early &= ~data.exact
        if early.any():
            rows, symbol = name_rows(data.rows[early]), "γ = " * ("gamma" in fixed)
            raise ReliabilityError(
                f"The {family.title} law cannot fit a failure at or before {symbol}"
                f"{number(start)} ({rows}). Correct the time, or give it as an interval from 0."
            )
    if last_alive <= start or last_alive == -np.inf:
        raise NoMaximumError(
            "No unit is known to have worked for any time, so nothing places the law. "
            "Add units that were found working, or failure times."
        )
    if last_alive <= first and not fixed and len(family.parameters) > 1:
        raise NoMaximumError(
            f"All the failures may have happened at one age, {number(first)}, and no unit is known"
            " to have outlived it, so the spread cannot be estimated. "
            "Use the exponential law, or fix the shape."
        )


def _no_failure(data: Lifetimes) -> str:
    text = "No unit has failed, so no law can be fitted. Check which status means failure."
    if not (data.times > data.entry).any():
        return text
    mttf = 1 / exponential_bounds(data, level=0.9)[1]
    return f"{text} At a constant rate, the MTTF is above {number(mttf)} (one-sided 95%, exact χ²)."
