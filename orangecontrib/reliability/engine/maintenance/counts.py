"""The law of a count of failures, from its mean and its variance under each of many laws."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Array, Values
from ..laws.special import log_normal_pdf

_NORMAL_FROM = 2000.0


@dataclass(frozen=True)
class Counts:
    """A row per law, and a column per count. The weights of the laws add up to 1.

    Under one law, a count is taken to be binomial, Poisson or negative binomial, whichever has its
    two moments. For units alike, that is exact.
    """

    means: Array
    variances: Array
    weights: Array

    def __getitem__(self, columns: slice) -> Counts:
        return Counts(self.means[:, columns], self.variances[:, columns], self.weights)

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
        k, mean, variance = np.broadcast_arrays(counts, self.means, np.maximum(self.variances, 0))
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
        return self.weights @ found

    def quantile(self, share: float) -> Array:
        """The least count whose cumulated probability reaches `share`, for each column."""
        reach = 12 * np.sqrt(np.maximum(self.variances, 0)) + 30
        low = np.maximum(np.floor((self.means - reach).min(axis=0)), 0)
        high = np.ceil((self.means + reach).max(axis=0))
        while (low < high).any():
            middle = (low + high) // 2
            enough = self.cdf(middle) >= share
            low, high = (
                np.where(enough, low, np.minimum(middle + 1, high)),
                np.where(enough, middle, high),
            )
        return high.astype(np.int64)
