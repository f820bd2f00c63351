"""Tests of fit, with p-values that allow for the fitting and for the censoring."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Progress, no_progress
from ..errors import ReliabilityError
from ..laws import Law
from ..lifetimes import Lifetimes
from ..text import counted, number
from . import resampling
from .chi_square import MAX_CLASSES, Classes, chi_square
from .distances import distances, known_law_p_value
from .result import Fit

TESTS = {
    "ad": "Anderson-Darling",
    "ks": "Kolmogorov-Smirnov",
    "cvm": "Cramér-von Mises",
    "chi2": "χ²",
}
DISTANCE_TESTS = ("ad", "ks", "cvm")
_MAX_UNITS = 20_000_000


@dataclass(frozen=True)
class Verdict:
    """One test of one law. Where it does not apply, `p_value` is None and `note` says why."""

    statistic: float | None = None
    p_value: float | None = None
    #: Where the p-value comes from: "bootstrap", "simulation", "exact" or "χ² law".
    method: str = ""
    note: str = ""
    #: The simulated samples behind the p-value, and those set aside for having no estimate.
    replicates: int = 0
    failed_replicates: int = 0
    df: int | None = None
    classes: Classes | None = None

    def rejects(self, alpha: float = 0.05) -> bool | None:
        return None if self.p_value is None else self.p_value <= alpha


def goodness_of_fit(
    fit: Fit | Law,
    data: Lifetimes | None = None,
    *,
    replicates: int = 999,
    seed: int = 0,
    classes: int = MAX_CLASSES,
    progress: Progress = no_progress,
) -> dict[str, Verdict]:
    """Run the tests "ad", "ks", "cvm" and "chi2".

    A fit is tested on its own data, and each simulated sample is refitted by the same method.
    A bare law, or a fit given other data, is tested as known in advance: those data must not
    have served to choose its parameters.
    """
    if isinstance(fit, Fit):
        law, data = fit.law, fit.data if data is None else data
        own = fit if data.same_units(fit.data) else None
    else:
        law, own = fit, None
    if data is None:
        raise ReliabilityError("A law that was not fitted has no data of its own. Give Lifetimes.")
    if law.horizon < data.occupied().times.max():
        raise ReliabilityError(
            f"The law is unknown past {number(law.horizon)} and the data go further. Fit a law."
        )
    with np.errstate(all="ignore"):
        verdicts = _distance_tests(law, own, data, replicates, seed, progress)
        verdicts["chi2"] = _chi_square_test(law, len(own.free) if own else 0, data, classes)
    return verdicts


def _chi_square_test(law: Law, fitted: int, data: Lifetimes, classes: int) -> Verdict:
    try:
        table = chi_square(law, data, classes)
    except ReliabilityError as reason:
        return Verdict(note=str(reason))
    if (df := table.df - fitted) < 1:
        note = "Too few failures: classes with an expected count of 5 leave no degree of freedom."
        return Verdict(note=note, classes=table)
    p_value = float(special.chdtrc(df, table.statistic))
    return Verdict(table.statistic, p_value, "χ² law", df=df, classes=table)


def _distance_tests(
    law: Law, own: Fit | None, data: Lifetimes, replicates: int, seed: int, progress: Progress
) -> dict[str, Verdict]:
    if data.has_intervals or data.units > _MAX_UNITS:
        need = "exact failure times" if data.has_intervals else f"at most {_MAX_UNITS:,} units"
        return dict.fromkeys(DISTANCE_TESTS, Verdict(note=f"It needs {need}."))
    sample = resampling.Draws.of(data)
    seen = {test: float(value[0]) for test, value in distances(law, sample).items()}
    if own is None and not data.suspensions:
        start = np.where(data.entry > 0, law.log_sf(data.entry), 0)
        shares = np.repeat(-np.expm1(law.log_sf(data.times) - start), data.count.astype(int))
        return {
            t: Verdict(seen[t], known_law_p_value(t, seen[t], shares), "exact")
            for t in DISTANCE_TESTS
        }
    reason = resampling.why_no_bootstrap(data, own.method if own else None)
    if own is not None and data.failures <= len(own.free):
        reason = "there are no more failures than fitted parameters"
    if reason:
        return {t: Verdict(seen[t], note=f"No p-value: {reason}.") for t in DISTANCE_TESTS}

    worse, kept = dict.fromkeys(seen, 0), 0
    for draws in resampling.simulate(law, data, replicates, seed, progress):
        refitted, found = law, np.ones(len(draws.times), dtype=bool)
        if own is not None:
            params, found = resampling.refit(own.family, own.method, own.fixed, draws, own.params)
            refitted = own.family.batch(**{name: v[:, None] for name, v in params.items()})
        kept += int(found.sum())
        for test, values in distances(refitted, draws).items():
            worse[test] += int((found & (values >= seen[test] * (1 - 1e-9))).sum())
    lost, method = replicates - kept, "bootstrap" if own else "simulation"
    note = (
        f"{lost} of {counted(replicates, 'replicate')} had no estimate and were left out."
        * bool(lost)
    )
    return {
        t: Verdict(seen[t], (worse[t] + 1) / (kept + 1) if kept else None, method, note, kept, lost)
        for t in DISTANCE_TESTS
    }
