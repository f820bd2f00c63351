"""Maximum likelihood for a family of single laws, on one sample or on a batch."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from ...arrays import Array, Progress, Values, no_progress
from ...errors import NoMaximumError
from ...laws.family import Family, Params, Solution
from ...laws.parameters import Role
from ...laws.sketch import Sketch
from ...lifetimes import Lifetimes
from .sample import Sample
from .transforms import Axis, Estimate, free_axes, loglik, maximise


def estimate(
    family: Family, data: Lifetimes, fixed: Mapping[str, float], progress: Progress = no_progress
) -> Solution:
    """Find the maximum of one sample's likelihood, or refuse."""
    with np.errstate(all="ignore"):
        plain = not (fixed or data.has_intervals or data.late_entry)
        if plain and (solution := family.closed_form(data)):
            return solution
        best = solve(family, Sample.of(data), fixed, progress)
    params = {name: float(best.params[name][0]) for name in family.names}
    if not best.found[0]:
        raise NoMaximumError(family.why_no_maximum(data, params, fixed))
    return Solution(params, float(best.loglik[0]), best.factor[0])


def solve(
    family: Family, sample: Sample, fixed: Mapping[str, Values], progress: Progress = no_progress
) -> Estimate:
    """Find the interior maximum of each sample's likelihood, where there is one.

    The likelihoods of the three-parameter laws have no upper limit at an edge of the family, so
    their estimate is the highest interior peak, looked for along the third parameter.
    """
    if family.estimates_threshold(fixed):
        nearest = np.log(1e-3 / sample.rough()[1].sum(axis=1).max())
        axis = Axis.of(family.parameters[family.names.index(family.threshold)], sample)
        grid = [axis.value(u) for u in np.linspace(nearest, np.log(1e3), 48)]
        return _scan(family, sample, fixed, family.threshold, grid, progress)
    best = maximise(family, sample, _start(family, sample, fixed), free_axes(family, sample, fixed))
    index = family.name_of(Role.TAIL_INDEX)
    lost = np.flatnonzero(~best.found)
    if len(lost) and len(family.tail_indices()) and index not in fixed:
        held = {name: np.broadcast_to(value, sample.size)[lost] for name, value in fixed.items()}
        grid = [np.full(len(lost), value) for value in family.tail_indices()]
        best.update(lost, _scan(family, sample.rows(lost), held, index, grid, progress))
    return best


def refit(family: Family, sample: Sample, fixed: Mapping[str, Values]) -> Estimate:
    """Like `solve`, faster where the covariance is not needed."""
    only_threshold_fixed = fixed.keys() == ({family.threshold} - {""})
    if sample.plain and only_threshold_fixed:
        threshold = np.zeros(sample.size) + fixed.get(family.threshold, 0.0)
        if solved := family.closed_form_batch(*sample.rough(), threshold):
            free = len(family.free(fixed))
            return Estimate(*solved, factor=np.zeros((sample.size, free, free)))
    return solve(family, sample, fixed)


def _start(family: Family, sample: Sample, fixed: Mapping[str, Values]) -> Params:
    """For each sample, the likeliest of the guesses."""
    start: Params = {}
    highest = np.full(sample.size, -np.inf)
    for guess in _guesses(family, sample, fixed):
        value = loglik(family, sample, guess)
        start = {k: np.where(value > highest, v, (start or guess)[k]) for k, v in guess.items()}
        highest = np.maximum(highest, value)
    return start


def _guesses(family: Family, sample: Sample, fixed: Mapping[str, Values]) -> Iterator[Params]:
    """The family's starts, with the fixed values put in, and passed through the data."""
    ages, weight, failed = sample.rough()
    zero = np.zeros(sample.size)
    sketch = Sketch(
        paper=family.paper,
        ages=ages,
        weight=weight,
        failed=failed,
        threshold=zero + fixed.get(family.threshold, 0.0),
        first_failure=sample.first_failure(),
        span=sample.span(),
    )
    holds_shape = fixed.keys() - {family.threshold, family.name_of(Role.TAIL_INDEX)}
    for start in family.starts(sketch):
        params = {name: zero + value for name, value in {**start, **fixed}.items()}
        if family.anchor.name in fixed or (family.straight and not fixed):
            yield params
            continue
        yield (pinned := family.pinned(params, sketch.middle_age, sketch.trace.hazard[1]))
        if np.isnan(pinned[family.anchor.name]).any():  # no value of it passes through the data
            yield params
        if holds_shape:  # it may be far steeper than the data
            yield family.pinned(params, ages.max(axis=1), sketch.trace.hazard[2])


def _scan(
    family: Family,
    sample: Sample,
    fixed: Mapping[str, Values],
    name: str,
    grid: list[Array],
    progress: Progress,
) -> Estimate:
    """Profile the likelihood along one parameter, and polish its highest interior peak.

    A sample with no peak is returned at the end of the grid towards which its profile rises.
    """
    steps = []
    for index, value in enumerate(grid):
        progress(index / len(grid))
        steps.append(refit(family, sample, {**fixed, name: value}))
    profile = np.array([step.loglik for step in steps])
    everyone = np.arange(sample.size)
    inner = profile[1:-1]
    peaks = (
        (inner > profile[:-2]) & (inner >= profile[2:]) & np.isfinite(profile[:-2] + profile[2:])
    )
    has_peak = peaks.any(axis=0)
    middle = len(grid) // 2
    edge = np.where(profile[middle + 1] > profile[middle], len(grid) - 1, 0)
    at = np.where(has_peak, 1 + np.where(peaks, inner, -np.inf).argmax(axis=0), edge)
    params = {k: np.array([step.params[k] for step in steps])[at, everyone] for k in family.names}
    free = len(family.free(fixed))
    best = Estimate(params, profile[at, everyone], has_peak, np.zeros((sample.size, free, free)))
    if len(rows := np.flatnonzero(has_peak)):
        part = sample.rows(rows)
        start = {k: values[rows] for k, values in params.items()}
        best.update(rows, maximise(family, part, start, free_axes(family, part, fixed)))
    return best
