"""Simulated samples like the one observed, and their refits: the parametric bootstrap."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Progress
from ..errors import ReliabilityError
from ..i18n import _
from ..laws import Law
from ..laws.family import Family, Params
from ..lifetimes import Lifetimes
from .likelihood import maximum, modes
from .likelihood.sample import Sample
from .method import Method
from .nonparametric.survival import risk_table
from .regression import least_squares

MAX_UNITS = 100_000
MAX_REPLICATES = 1_000_000
_BATCH = 60_000  # lives simulated at once


@dataclass(frozen=True)
class Draws:
    """Right-censored samples, one a row. `entry` is the same for all of them."""

    times: Array
    failed: Array
    entry: Array | None

    @classmethod
    def of(cls, data: Lifetimes) -> Draws:
        """The observed sample, with one column per unit."""
        count = data.count.astype(int)
        times = np.repeat(data.times, count)[None]
        failed = np.repeat(data.failed, count)[None]
        return cls(times, failed, np.repeat(data.entry, count) if data.late_entry else None)


def why_no_bootstrap(data: Lifetimes, method: Method | None) -> str:
    """Say why samples like this one cannot be simulated and refitted; "" if they can."""
    if data.has_intervals:
        return _("the inspection plan behind interval-censored data is not known")
    if data.units > MAX_UNITS:
        return _("samples of more than {count:,} units are not simulated").format(count=MAX_UNITS)
    if data.late_entry and method is not None and not method.is_likelihood:
        return _("rank regression with late entry is not simulated")
    return ""


def _check_replicates(replicates: int) -> None:
    if not (isinstance(replicates, int | np.integer) and 1 <= replicates <= MAX_REPLICATES):
        raise ReliabilityError(
            _("Ask for between 1 and {max_replicates:,} replicates.").format(
                max_replicates=MAX_REPLICATES
            )
        )


def simulate(
    law: Law, data: Lifetimes, replicates: int, seed: int, progress: Progress
) -> Iterator[Draws]:
    """Yield batches of samples from `law`, censored as `data` were.

    A test stopped at its r-th failure is stopped there again. Otherwise a suspended unit keeps
    its censoring age, and a failed one draws an age, later than its failure, from the
    Kaplan-Meier estimate of the censoring (Davison and Hinkley's conditional bootstrap).
    """
    _check_replicates(replicates)
    seen = Draws.of(data)
    rng = np.random.default_rng(seed)
    times = seen.times[0]
    failed = seen.failed[0]
    entry = seen.entry
    at_rth_failure = stopped_at_failure(data) and entry is None
    table = risk_table(data)
    with np.errstate(all="ignore"):
        leaving = np.where(
            table.suspensions > 0, table.suspensions / (table.at_risk - table.failures), 0
        )
        head_start = 0 if entry is None else np.where(entry > 0, -law.log_sf(entry), 0)
    censoring = np.r_[0, np.cumsum(-np.log1p(-np.minimum(leaving, 1 - 1e-16)))]
    passed = censoring[np.searchsorted(table.times, times)]
    ages = np.r_[table.times, np.inf]

    batch = max(1, _BATCH // len(times))
    for done in range(0, replicates, batch):
        progress(done / replicates)
        shape = min(batch, replicates - done), len(times)
        with np.errstate(all="ignore"):
            lives = law.age_at(head_start + rng.standard_exponential(shape))
        if not data.suspensions:
            limit = np.array(np.inf)
        elif at_rth_failure:
            limit = np.sort(lives, axis=1)[:, data.failures - 1, None]
        else:
            drawn = np.searchsorted(censoring[1:], passed + rng.standard_exponential(shape))
            limit = np.where(failed, ages[drawn], times)
        limit = np.where(np.isinf(lives) & np.isinf(limit), times.max(), limit)  # it never fails
        yield Draws(np.minimum(lives, limit), lives <= limit, entry)


def simulate_in_order(
    law: Law, data: Lifetimes, replicates: int, seed: int, progress: Progress
) -> Iterator[Draws]:
    """Yield batches of samples from `law` whose failures and suspensions come in the order seen.

    This is progressive censoring: each suspension leaves at the failure before it. A distance to
    the Kaplan-Meier curve depends much on that order, so a test of fit must keep it.
    """
    _check_replicates(replicates)
    seen = Draws.of(data)
    rng = np.random.default_rng(seed)
    size = seen.times.shape[1]
    with np.errstate(all="ignore"):
        head_start = np.zeros(size)
        met = seen.times[0]
        if seen.entry is not None:  # units are in the order of the hazard met since their entry
            head_start = np.where(seen.entry > 0, -law.log_sf(seen.entry), 0)
            met = -law.log_sf(met) - head_start
    order = np.lexsort((~seen.failed[0], met))
    spacing = seen.failed[0, order] / np.arange(size, 0, -1)
    places = np.argsort(order)
    batch = max(1, _BATCH // size)
    for done in range(0, replicates, batch):
        progress(done / replicates)
        shape = min(batch, replicates - done), size
        hazards = rng.standard_exponential(shape)
        if data.suspensions:
            hazards = np.maximum(np.cumsum(spacing * hazards, axis=1)[:, places], 1e-9 / size)
        with np.errstate(all="ignore"):
            ages = law.age_at(head_start + hazards)
        yield Draws(ages, np.broadcast_to(seen.failed, shape), seen.entry)


def stopped_at_failure(data: Lifetimes) -> bool:
    """Whether observation ended at a failure: every suspension has the last failure's age."""
    data = data.occupied()
    return data.failures > 0 and bool(
        (data.times[~data.failed] == data.times[data.failed].max()).all()
    )


def refit(
    family: Family,
    method: Method,
    fixed: Mapping[str, float],
    draws: Draws,
    near: Mapping[str, float],
) -> tuple[Params, Array]:
    """Fit each draw as the data were fitted. Return the parameters and which draws have any.

    Two modes are refitted by a local search from `near`, the parameters that made the draws.
    """
    with np.errstate(all="ignore"):
        if not method.is_likelihood:
            return least_squares.refit(family, draws.times, draws.failed, method, fixed)
        sample = Sample.of_draws(draws.times, draws.failed, draws.entry)
        if family.has_modes:
            best = modes.refit(family, sample, fixed, near)
        else:
            best = maximum.refit(family, sample, fixed)
    return best.params, best.found & draws.failed.any(axis=1)
