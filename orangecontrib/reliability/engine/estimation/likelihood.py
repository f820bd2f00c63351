"""Maximum likelihood for a family of single laws, on one sample or on a batch."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import numpy as np

from ..arrays import Array, Progress, Values, no_progress
from ..errors import NoMaximumError
from ..lifetimes import Lifetimes
from .chart import Axis, Estimate, climb, free_axes, loglik
from .families import Family, Params
from .sample import Sample
from .weibull_fit import smallest_value_line

_GEV_SHAPES = np.r_[np.linspace(-0.98, 0.5, 20), 0.7, 1, 1.4, 2, 3, 4.5]


def estimate(
    family: Family, data: Lifetimes, fixed: Mapping[str, float], progress: Progress = no_progress
) -> tuple[dict[str, float], float, Array]:
    """Return the parameters, the log-likelihood and a root of the covariance, or refuse."""
    with np.errstate(all="ignore"):
        if not (fixed or data.has_intervals or data.late_entry) and (
            found := _direct(family.key, data)
        ):
            return found
        best = solve(family, Sample.of(data), fixed, progress)
    params = {name: float(best.params[name][0]) for name in family.names}
    if not best.found[0]:
        raise NoMaximumError(_why_not(family, data, params, fixed))
    return params, float(best.loglik[0]), best.root[0]


def _direct(key: str, data: Lifetimes) -> tuple[dict[str, float], float, Array] | None:
    """The estimates of plain data that need no search, or a search along one line only."""
    failures = data.failures
    if key == "weibull":
        x = np.log(np.maximum(data.times, 5e-324))  # a suspension at 0 weighs nothing there either
        weight = data.count if data.weighted else None
        line = smallest_value_line(x, weight, data.count * data.failed)
        if line.found and line.origin < 690:
            params = {"beta": float(line.slope), "eta": float(np.exp(line.origin))}
            return params, float(line.weibull_loglik()), line.weibull_root()
    elif key == "exponential":
        if 0 < (rate := float(failures / (data.count @ data.times))) < np.inf:
            value = failures * (math.log(rate) - 1)
            return {"rate": rate}, value, np.array([[rate / math.sqrt(failures)]])
    elif key in ("normal", "lognormal") and data.failed.all():
        x = data.times if key == "normal" else np.log(data.times)
        mu = float(data.count @ x / failures)
        sigma = float(np.sqrt(data.count @ (x - mu) ** 2 / failures))
        if max(1e-9 * abs(mu), 1e-100) < sigma < np.inf:  # or else it is rounding, or overflow
            value = -failures * (
                math.log(sigma * math.sqrt(2 * math.pi * math.e)) + mu * (key != "normal")
            )
            root = np.diag([sigma, sigma / math.sqrt(2)]) / math.sqrt(failures)
            return {"mu": mu, "sigma": sigma}, value, root
    return None


def solve(
    family: Family, sample: Sample, fixed: Mapping[str, Values], progress: Progress = no_progress
) -> Estimate:
    """Find the interior maximum of each sample's likelihood, where there is one.

    The likelihoods of the three-parameter laws have no upper limit at an edge of the family, so
    their estimate is the highest interior peak, looked for along the third parameter.
    """
    if family.has_threshold and "gamma" not in fixed:
        nearest = np.log(1e-3 / sample.rough()[1].sum(axis=1).max())
        axis = Axis.of(family.parameters[-1], sample)
        grid = [axis.value(u) for u in np.linspace(nearest, np.log(1e3), 48)]
        return _scan(family, sample, fixed, "gamma", grid, progress)
    best = _climb(family, sample, fixed)
    if "k" in family.names and "k" not in fixed and len(lost := np.flatnonzero(~best.found)):
        held = {name: np.broadcast_to(value, sample.size)[lost] for name, value in fixed.items()}
        grid = [np.full(len(lost), k) for k in _GEV_SHAPES]
        best.update(lost, _scan(family, sample.rows(lost), held, "k", grid, progress))
    return best


def refit(family: Family, sample: Sample, fixed: Mapping[str, Values]) -> Estimate:
    """Like `solve`, faster where the covariance is not needed."""
    shifted = family.key == "weibull3" and fixed.keys() == {"gamma"}
    if not (sample.plain and (shifted or (family.key == "weibull" and not fixed))):
        return solve(family, sample, fixed)
    ages, weight, failed = sample.rough()
    shift = np.zeros(sample.size) + fixed.get("gamma", 0.0)
    line = smallest_value_line(np.log(np.maximum(ages - shift[:, None], 5e-324)), weight, failed)
    params = {"beta": line.slope, "eta": np.exp(line.origin), "gamma": shift}
    value = np.where(line.found, line.weibull_loglik(), -np.inf)
    no_root = np.zeros((sample.size, 2, 2))
    return Estimate({name: params[name] for name in family.names}, value, line.found, no_root)


def _climb(family: Family, sample: Sample, fixed: Mapping[str, Values]) -> Estimate:
    start: Params = {}
    highest = np.full(sample.size, -np.inf)
    for guess in _guesses(family, sample, fixed):
        value = loglik(family, sample, guess)
        start = {
            k: np.where(value > highest, v, start[k] if start else v) for k, v in guess.items()
        }
        highest = np.maximum(highest, value)
    return climb(family, sample, start, free_axes(family, sample, fixed))


def _guesses(family: Family, sample: Sample, fixed: Mapping[str, Values]) -> Iterator[Params]:
    """Starts that match a rough Weibull (or smallest-value) fit, and ever wider ones."""
    ages, weight, failed = sample.rough()
    failures = failed.sum(axis=1)
    if family.key == "exponential":
        yield {"rate": failures / (ages * weight).sum(axis=1)}
        return
    paper, shift = family.paper, np.zeros(sample.size) + fixed.get("gamma", 0.0)
    floor = (sample.first_failure() - shift)[:, None] / 2 if paper.log_time else -np.inf
    x = paper.x(np.maximum(ages - shift[:, None], floor))
    line = smallest_value_line(x, weight, failed)
    slope = np.where(line.found, line.slope, 1 if paper.log_time else 1 / sample.span())
    origin = np.where(line.found, line.origin, x.max(axis=1))
    hazards = -np.log1p(-np.outer([0.15, 0.5, 0.85], failures / weight.sum(axis=1)))
    marks, y = origin + np.log(hazards) / slope, paper.y_of_hazard(hazards)
    slope = (y[2] - y[0]) / (marks[2] - marks[0])

    shapes = [slope, slope / 3, slope / 30, slope / 1e3]
    if family.key == "gamma":  # its shape is near β in the left tail, and near β² in the body
        shapes[2] = slope**2
    for shape in shapes:
        params = family.from_line(marks[1] - y[1] / shape, shape)
        params |= {name: np.zeros(sample.size) + value for name, value in fixed.items()}
        if family.anchor.name in fixed or (family.straight and not fixed):
            yield params
            continue
        yield family.pinned(params, shift + paper.time(marks[1]), hazards[1])
        if fixed.keys() - {"gamma", "k"}:  # a fixed shape may be far steeper than the data
            yield family.pinned(params, ages.max(axis=1), hazards[2])


def _scan(
    family: Family,
    sample: Sample,
    fixed: Mapping[str, Values],
    name: str,
    grid: list[Array],
    progress: Progress,
) -> Estimate:
    """Profile the likelihood along one parameter, and polish its highest interior peak.

    A sample with no peak is returned at the end of the grid towards which its profile climbs.
    """
    steps = []
    for index, value in enumerate(grid):
        progress(index / len(grid))
        steps.append(refit(family, sample, {**fixed, name: value}))
    profile, everyone = np.array([step.loglik for step in steps]), np.arange(sample.size)
    inner = profile[1:-1]
    peaks = (
        (inner > profile[:-2]) & (inner >= profile[2:]) & np.isfinite(profile[:-2] + profile[2:])
    )
    has_peak, middle = peaks.any(axis=0), len(grid) // 2
    edge = np.where(profile[middle + 1] > profile[middle], len(grid) - 1, 0)
    at = np.where(has_peak, 1 + np.where(peaks, inner, -np.inf).argmax(axis=0), edge)
    params = {k: np.array([step.params[k] for step in steps])[at, everyone] for k in family.names}
    free = len(family.free(fixed))
    best = Estimate(params, profile[at, everyone], has_peak, np.zeros((sample.size, free, free)))
    if len(rows := np.flatnonzero(has_peak)):
        part, start = sample.rows(rows), {k: values[rows] for k, values in params.items()}
        best.update(rows, climb(family, part, start, free_axes(family, part, fixed)))
    return best


def _why_not(
    family: Family, data: Lifetimes, last: dict[str, float], fixed: Mapping[str, float]
) -> str:
    """Explain a refusal from where the search was heading."""
    if family.has_threshold and "gamma" not in fixed:
        first = data.upper[data.count > 0].min()
        if first - last["gamma"] < data.times.max() - first:
            return (
                "No maximum-likelihood estimate exists: the likelihood keeps rising as γ nears "
                "the first failure. Use the two-parameter Weibull, or rank regression."
            )
        return (
            "No maximum-likelihood estimate exists: the likelihood keeps rising as γ runs to -∞. "
            "Use the two-parameter Weibull, or Gumbel (smallest), which is that limit."
        )
    if "k" in last and "k" not in fixed:
        way = "goes to -1" if last["k"] < 0 else "grows"
        return (
            f"No maximum-likelihood estimate exists: the likelihood keeps rising as k {way}. "
            "Use Gumbel (largest), which has k = 0, or another law."
        )
    if fixed:
        return "The likelihood has no maximum with the fixed value. Check it, or free it."
    return (
        "No maximum-likelihood estimate exists: the likelihood keeps rising towards an edge of "
        "the family, so these data do not settle its parameters. Use a simpler law, or more data."
    )
