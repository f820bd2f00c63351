"""Frozen figures that were wrong, each with its right value and the source of that."""

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

from harness.promises import summary_of
from orangecontrib.reliability.tables import table_of
from tests.widgets.driver import Driver

#: The eight stoppages typed in v1/maintenance.ows, in hours from 1 January, and its window's end.
_AGES = 24 * (np.array([3, 5, 9, 10, 16, 18, 23, 30]) - 1) + 9
_END = 31 * 24


def _all_eight_failures():
    """Version 1 took the parts x, y and z for statuses, and left out the two rows of z.

    FMD counts eight failures in the same workflow. The mean cumulative function and the Laplace
    statistic are worked out here. The models are those of the ages when they are listed by hand,
    which tests/engine/test_maintenance.py checks against a general optimiser.
    """
    rows = {"Machine": list("AB" * 5), "Age (h)": [*_AGES, _END, _END], "Failed": [1] * 8 + [0, 0]}
    listed = Driver("Repairable Systems", model="log_linear", period="48", level=0.9)
    listed.send(table=table_of(pd.DataFrame(rows), "ages"))
    laplace = (_AGES / _END - 0.5).sum() / np.sqrt(8 / 12)
    military = -2 * np.log(_AGES / _END).sum()
    right = {name: summary_of(listed.output(name)) for name in ("models", "estimates")}
    listed.close()
    right["mcf"] = {"Age": _AGES.sum(), "Watched": 16, "Failures": 8, "MCF": sum(range(9)) / 2}
    right["tests"] = {"Statistic": laplace + military}
    return {f"Repairable Systems: {name}": figures for name, figures in right.items()}


def _each_unit_repaired():
    """Version 1 repaired a standby group only once all of its units had failed.

    The figures with repair are now simulated, so they cannot be frozen to four digits.
    `test_the_standby_of_version_1` checks them against a simulation of its own. The net has the
    places of each unit, so what was simulated on it changes too.
    """
    changed = ("curves", "estimates", "parts", "part_laws", "part_figures", "properties")
    return {
        "System RBD: availability": {"Time": 33165.0},
        "System RBD: figures": {},
        "System RBD: net": {},
    } | {f"From the diagram: {name}": {} for name in changed}


def _at_the_mean_of_the_law(stored):
    """Version 1 took R, F, f and λ at the sample's mean, 4530, and listed them under the law's."""
    law = stats.weibull_min(2.161185835, scale=5022.240092)

    def total(age):
        return law.pdf(age) + law.pdf(age) / law.sf(age)  # R and F add up to 1 at any age

    figures = stored["FMD: law_figures"]
    return figures | {"Estimate": figures["Estimate"] + total(law.mean()) - total(4530)}


def _likelihood_ratio_throughout(stored):
    """Version 1 gave Fisher bounds on the mean and the deviation, whatever bounds were chosen.

    The two lognormal causes of v1/life_data.ows are profiled here with SciPy.
    """
    logs = np.log([12, 31, 47, 66, 90, 135])
    #: The logarithm of each life is μ plus a function of σ.
    shifts = [
        lambda sigma: sigma**2 / 2,
        lambda sigma: (sigma**2 + np.log(np.expm1(sigma**2))) / 2,
        lambda sigma: sigma * stats.norm.ppf(0.1),
    ]
    total = np.zeros(2)
    for failed in (np.arange(6) % 2 == cause for cause in (0, 1)):

        def drop(mu, sigma, failed=failed):
            z = (logs - mu) / sigma
            return (z[failed] ** 2 / 2 + np.log(sigma)).sum() - special.log_ndtr(-z[~failed]).sum()

        best = optimize.minimize(lambda x: drop(*x), [4, 1], method="Nelder-Mead", tol=1e-10)
        mu, sigma = best.x

        def ends(held, low, centre, high, free=(0.05, 12), best=best):
            def excess(value):
                least = optimize.minimize_scalar(lambda x: held(value, x), bounds=free).fun
                return 2 * (least - best.fun) - stats.chi2.ppf(0.95, 1)

            return np.array([optimize.brentq(excess, centre, far) for far in (low, high)])

        total += ends(drop, -10, mu, 30) + ends(lambda s, m: drop(m, s), 0.1, sigma, 9, (0, 20))
        for shift in shifts:
            held = lambda value, s, shift=shift: drop(value - shift(s), s)  # noqa: E731
            total += np.exp(ends(held, -10, mu + shift(sigma), 40))
    return stored["Causes: parameters"] | {"Lower": total[0], "Upper": total[1]}


def _order_of_suspensions_kept(stored):
    """Version 1's replicates let that order vary, and its p-values were too large.

    They are simulated, so no other source gives their digits. doc/validation.md checks their level.
    """
    tests = stored["Goodness of Fit: tests"]
    return {name: total for name, total in tests.items() if name not in ("p-value", "Verdict")}


def _no_trend_in_four_gaps(stored):
    """Version 1 found one. Of the 24 orders of four gaps, none is rarer than 2 in 24."""
    return stored["FMD: equipment"] | {"Trend": 1}


#: By workflow and output, the rows that version 1 did not have. They are no part of its sums.
ADDED = {
    "v1/life_data.ows": {"Distribution: figures": r"[fH]\(.*|Variance|Mode"},
    "v1/maintenance.ows": {"FMD: law_figures": "slope of.*|intercept|r|r²|Kolmogorov.*|D in the.*"},
}


def corrections(path, stored):
    """By "widget: output", what stands in place of a frozen workflow's stored figures."""
    match "/".join(path.parts[-2:]):
        case "v1/life_data.ows":
            return {
                "Causes: parameters": _likelihood_ratio_throughout(stored),
                "Goodness of Fit: tests": _order_of_suspensions_kept(stored),
            }
        case "v1/maintenance.ows":
            return _all_eight_failures() | {
                "FMD: law_figures": _at_the_mean_of_the_law(stored),
                "FMD: equipment": _no_trend_in_four_gaps(stored),
            }
        case "v1/systems.ows":
            return _each_unit_repaired()
    return {}
