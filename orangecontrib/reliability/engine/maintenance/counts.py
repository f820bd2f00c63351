"""The law of a count of failures, from its mean and its variance under each of many laws."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, special

from ..arrays import Array, Values
from ..laws.special import log_normal_pdf

_NORMAL_FROM = 2000.0
#: Up to this variance, the parts of a `Total` are convolved.
CONVOLVED_UP_TO = 100.0


@dataclass(frozen=True)
class Counts:
    """A row per law, and a column per count. The weights of the laws add up to 1.

    Under one law, a count is taken to be binomial, Poisson or negative binomial, whichever has its
    two moments. For units alike, that is exact.
    """

    means: Array
    variances: Array
    weights: Array

    def resampled(self, size: int, seed: int) -> Counts:
        """With equal weights, in a random order, so that independent counts can be added."""
        order = np.argsort(self.means.sum(axis=1))
        places = np.searchsorted(np.cumsum(self.weights[order]), (np.arange(size) + 0.5) / size)
        rows = np.random.default_rng(seed).permutation(order[np.minimum(places, len(order) - 1)])
        return Counts(self.means[rows], self.variances[rows], np.full(size, 1 / size))

    def __add__(self, other: Counts) -> Counts:
        return Counts(self.means + other.means, self.variances + other.variances, self.weights)

    def cdf(self, counts: Values) -> Array:
        """The probability of at most so many, for each column."""
        return self.weights @ _cdf(counts, self.means, self.variances)

    def quantile(self, share: float) -> Array:
        """The least count whose cumulated probability reaches `share`, for each column."""
        return _least_count(self.cdf, self.means, self.variances, share)


@dataclass(frozen=True)
class Total:
    """The sum of the columns of `parts`, each the failures among units of similar risk.

    Two moments cannot describe a small fleet in which some units will surely fail and others
    hardly can: their binomial law has a ceiling that the real count passes.
    """

    parts: Counts

    def cdf(self, count: Values) -> float:
        means, variances = self._moments
        found = _cdf(count, means, variances)[:, 0]
        laws, firsts, table = self._convolved
        places = np.clip(count - firsts + 1, 0, table.shape[1] - 1).astype(int)
        found[laws] = table[np.arange(len(laws)), places]
        return float(self.parts.weights @ found)

    def quantile(self, share: float) -> int:
        return int(_least_count(self.cdf, *self._moments, share)[0])

    @cached_property
    def _moments(self) -> tuple[Array, Array]:
        return self.parts.means.sum(axis=1)[:, None], self.parts.variances.sum(axis=1)[:, None]

    @cached_property
    def _convolved(self) -> tuple[Array, Array, Array]:
        """The laws that need it; their least counts; and their cdf from just below those."""
        is_mixed = (self.parts.means > 0).sum(axis=1) > 1
        laws = np.flatnonzero(is_mixed & (self._moments[1][:, 0] <= CONVOLVED_UP_TO))
        firsts = np.zeros(len(laws))
        masses = []
        for means, variances in zip(self.parts.means.T, self.parts.variances.T, strict=True):
            if not means[laws].any():
                continue
            reach = int(7 * np.sqrt(variances[laws].max().clip(0))) + 6
            first = np.maximum(np.floor(means[laws]) - reach, 0)
            counts = first[:, None] + np.arange(2 * reach + 1)
            masses.append(
                np.diff(_cdf(counts, means[laws, None], variances[laws, None]), prepend=0)
            )
            firsts += first
        size = sum(mass.shape[1] for mass in masses) + 2
        spectrum = np.ones((len(laws), size // 2 + 1), dtype=complex)
        for mass in masses:
            spectrum *= fft.rfft(mass, size)
        table = np.cumsum(fft.irfft(spectrum, size), axis=1).clip(0, 1)
        return laws, firsts, np.c_[np.zeros(len(laws)), table, np.ones(len(laws))]


def _cdf(counts: Values, means: Array, variances: Array) -> Array:
    k, mean, variance = np.broadcast_arrays(counts, means, np.maximum(variances, 0))
    found = np.ones(mean.shape)
    with np.errstate(all="ignore"):
        p = 1 - variance / mean
        large = variance > _NORMAL_FROM
        poisson = ~large & (np.abs(p) < 1e-7)
        binomial = ~large & (p >= 1e-7) & (mean / p > k + 1e-9)
        spread = ~large & (p <= -1e-7)
        z = (k + 0.5 - mean)[large] / np.sqrt(variance[large])
        skewness = (1 - 2 * p[large]) / np.sqrt(variance[large])
        found[large] = special.ndtr(z) - skewness * (z * z - 1) * np.exp(log_normal_pdf(z)) / 6
        found[poisson] = special.gammaincc(k[poisson] + 1, mean[poisson])
        found[binomial] = special.betainc(
            (mean / p - k)[binomial], k[binomial] + 1, 1 - p[binomial]
        )
        found[spread] = special.betainc((-mean / p)[spread], k[spread] + 1, 1 / (1 - p[spread]))
    return found


def _least_count(
    cdf: Callable[[Array], Values], means: Array, variances: Array, share: float
) -> Array:
    reach = 12 * np.sqrt(np.maximum(variances, 0)) + 30
    low = np.maximum(np.floor((means - reach).min(axis=0)), 0)
    high = np.ceil((means + reach).max(axis=0))
    while (low < high).any():
        middle = (low + high) // 2
        enough = cdf(middle) >= share
        low = np.where(enough, low, np.minimum(middle + 1, high))
        high = np.where(enough, middle, high)
    return high.astype(np.int64)
