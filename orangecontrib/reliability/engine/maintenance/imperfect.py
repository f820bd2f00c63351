"""Imperfect repair: Kijima's virtual age, on a Weibull law."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from ..arrays import Array, Progress, no_progress
from ..errors import NoMaximumError, check_choice, check_level
from ..i18n import N_, _
from .events import Events

KIJIMA = {1: N_("Kijima I"), 2: N_("Kijima II")}
#: The likelihood may have several maxima, and changes fastest near the ends.
_SCANNED = np.unique(
    np.r_[np.linspace(0, 1, 26), np.geomspace(1e-4, 0.03, 8), 1 - np.geomspace(1e-3, 0.02, 4)]
)
_LOG_SHAPES = (-3.0, 4.0)
_FEWEST = 4
_SIMULATED = 20_000
_MOST_AHEAD = 2000


class _Runs(NamedTuple):
    """From each repair to the next failure or to the end of the record, unit after unit."""

    start: Array
    length: Array
    failed: Array
    #: How many runs of the same unit came before.
    rank: Array

    @classmethod
    def of(cls, events: Events) -> _Runs:
        unit = np.r_[events.unit, np.arange(len(events.names))]
        end = np.r_[events.age, events.end]
        order = np.lexsort((end, unit))  # it is stable, so a failure comes before a closing row
        unit, end = unit[order], end[order]
        start = np.where(np.diff(unit, prepend=-1) > 0, 0, np.roll(end, 1))
        kept = end > start
        rank = np.arange(kept.sum()) - np.searchsorted(unit[kept], unit[kept])
        return cls(start[kept], (end - start)[kept], order[kept] < len(events.age), rank)

    def virtual_ages(self, q: float, kind: int) -> Array:
        if kind == 1:
            return q * self.start
        ages = np.where(self.rank > 0, q * np.roll(self.length, 1), 0)
        shift = 1
        while shift <= self.rank.max():  # each pass doubles the number of past runs that count
            ages = ages + np.where(self.rank >= shift, q**shift * np.roll(ages, shift), 0)
            shift *= 2
        return ages

    def best(self, q: float, kind: int) -> tuple[float, float, float]:
        """The highest log-likelihood at this q, and its β and η."""
        entry = self.virtual_ages(q, kind)
        scale = (entry + self.length).max()
        logs = np.log((entry + self.length) / scale)
        with np.errstate(divide="ignore"):
            stretch = np.log1p(self.length / entry)
        failures = self.failed.sum()
        of_failures = logs[self.failed].sum()

        def exposure(beta: float) -> float:
            return float(np.exp(beta * logs) @ -np.expm1(-beta * stretch))

        def drop(log_beta: float) -> float:
            beta = math.exp(log_beta)
            level = math.log(failures * beta / exposure(beta) / scale)
            return -(failures * (level - 1) + (beta - 1) * of_failures)

        found = optimize.minimize_scalar(drop, bounds=_LOG_SHAPES, options={"xatol": 1e-10})
        beta = math.exp(found.x)
        return float(-found.fun), beta, float(scale * (exposure(beta) / failures) ** (1 / beta))


@dataclass(frozen=True, eq=False)
class ImperfectRepair:
    """The result of `imperfect_repair`.

    Attributes
    ----------
    q : float
        The share of age that a repair leaves: 0 is as good as new, and 1 as bad as old.
    beta, eta : float
        Of the Weibull law of a new unit.
    loglik, loglik_as_new, loglik_as_old : float
        At the estimate, at q = 0 and at q = 1.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> repair = rel.imperfect_repair(None, [100, 205, 300, 402, 499, 603])
    >>> repair.q < 0.02, repair.bounds()[0]
    (True, 0.0)
    """

    kind: int
    q: float
    beta: float
    eta: float
    loglik: float
    #: Values of q, and the highest log-likelihood at each.
    profile: tuple[Array, Array] = field(repr=False)
    runs: _Runs = field(repr=False)

    @property
    def loglik_as_new(self) -> float:
        return float(self.profile[1][0])

    @property
    def loglik_as_old(self) -> float:
        return float(self.profile[1][-1])

    @property
    def failures(self) -> int:
        """Those of one unit at one age count once."""
        return int(self.runs.failed.sum())

    def expected_failures(self, period: float) -> float:
        """Over all units, in the period that follows each record. It is simulated, with a seed."""
        runs = self.runs
        last = np.r_[runs.rank[1:] == 0, True]
        copies = max(1, _SIMULATED // last.sum())
        virtual = np.tile(runs.virtual_ages(self.q, self.kind)[last], copies)
        run = np.tile(runs.length[last], copies)
        fails = np.tile(runs.failed[last], copies)
        left = np.full(len(run), float(period))
        rng = np.random.default_rng(0)
        count = 0
        for _failure in range(_MOST_AHEAD):
            repaired = virtual + self.q * run if self.kind == 1 else self.q * (virtual + run)
            virtual, run = np.where(fails, repaired, virtual), np.where(fails, 0, run)
            hazard = ((virtual + run) / self.eta) ** self.beta + rng.standard_exponential(len(run))
            further = self.eta * hazard ** (1 / self.beta) - virtual - run
            fails = further <= left
            virtual, run, left = (x[fails] for x in (virtual, run + further, left - further))
            fails = fails[fails]
            count += len(fails)
            if not len(fails):
                return count / copies
        return math.inf

    def floor(self, level: float) -> float:
        """The least log-likelihood that the bounds allow."""
        check_level(level)
        return self.loglik - float(special.ndtri((1 + level) / 2)) ** 2 / 2

    def bounds(self, level: float = 0.95) -> tuple[float, float]:
        """Likelihood-ratio bounds on q. They are (0, 1) where the data cannot tell."""
        grid, logliks = self.profile
        floor = self.floor(level)
        inside = np.flatnonzero(logliks >= floor)

        def end(last: int, outside: int) -> float:
            if not 0 <= outside < len(grid):
                return float(grid[last])
            return optimize.brentq(
                lambda q: self.runs.best(q, self.kind)[0] - floor, grid[last], grid[outside]
            )

        return end(inside[0], inside[0] - 1), end(inside[-1], inside[-1] + 1)


def imperfect_repair(
    units: ArrayLike | None, ages: ArrayLike, failed: ArrayLike | None = None, kind: int = 1
) -> ImperfectRepair:
    """Estimate how much a repair restores, by maximum likelihood.

    Parameters
    ----------
    units, ages, failed : array_like
        As for `power_law`. Every unit must have been watched from new.
    kind : {1, 2}
        After a run x, the virtual age v becomes v + qx (Kijima I) or q(v + x) (Kijima II).

    Returns
    -------
    ImperfectRepair

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> repair = rel.imperfect_repair(None, [100, 190, 255, 310, 345, 378, 399, 420], kind=1)
    >>> repair.loglik > max(repair.loglik_as_new, repair.loglik_as_old)
    True
    """
    return imperfect_repair_of(Events.of(units, ages, failed), kind)


def imperfect_repair_of(
    events: Events, kind: int, progress: Progress = no_progress
) -> ImperfectRepair:
    check_choice("kind", str(kind), tuple(map(str, KIJIMA)))
    if events.start.any():
        text = _(
            "{title}: it needs every failure since age 0, and some units were watched from later."
        )
        raise NoMaximumError(text.format(title=N_("Imperfect repair")))
    runs = _Runs.of(events)
    if runs.failed.sum() < _FEWEST or not runs.rank.any():
        text = _(
            "Imperfect repair needs at least {count} failures, and units that ran on after a "
            "repair."
        )
        raise NoMaximumError(text.format(count=_FEWEST))
    logliks = np.zeros(len(_SCANNED))
    for index, q in enumerate(_SCANNED):
        progress(index / len(_SCANNED))
        logliks[index] = runs.best(q, kind)[0]
    top = int(logliks.argmax())
    around = _SCANNED[max(top - 1, 0)], _SCANNED[min(top + 1, len(_SCANNED) - 1)]
    found = optimize.minimize_scalar(
        lambda q: -runs.best(q, kind)[0], bounds=around, options={"xatol": 1e-9}
    )
    q = float(found.x if -found.fun > logliks[top] else _SCANNED[top])
    loglik, beta, eta = runs.best(q, kind)
    if not _LOG_SHAPES[0] + 0.01 < math.log(beta) < _LOG_SHAPES[1] - 0.01:
        raise NoMaximumError(
            _(
                "Imperfect repair has no estimate: the failures are too regular, or too few. Give "
                "a longer record."
            )
        )
    grid, first = np.unique(np.r_[_SCANNED, q], return_index=True)
    return ImperfectRepair(kind, q, beta, eta, loglik, (grid, np.r_[logliks, loglik][first]), runs)
