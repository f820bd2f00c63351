"""Kernel estimates of a lifetime's density, reflected at zero."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from ...arrays import Array
from ...errors import ReliabilityError, check_choice
from ...i18n import N_, _
from ...laws import Law
from ...laws.special import log_normal_pdf
from ...lifetimes import Lifetimes
from ...text import number
from .survival import SurvivalCurve, empirical

_EXACT_POINTS = 2000  # more failure times than this are binned, 32 bins to a bandwidth
_CLASS_POINTS = 16


@dataclass(frozen=True)
class Kernel:
    """A symmetric kernel: ln K(u), ln P(U > u) for u ≥ 0, its deviation and its half-width."""

    title: str
    log_density: Callable[[Array], Array]
    log_tail: Callable[[Array], Array]
    std: float
    radius: float = 1.0


def _compact(
    title: str, density: Callable[[Array], Array], tail: Callable[[Array], Array], variance: float
) -> Kernel:
    """A kernel on [-1, 1], from formulas in v = 1 - |u|, which are exact near the edge."""
    return Kernel(
        title,
        lambda u: np.where(np.abs(u) <= 1, np.log(density(np.maximum(1 - np.abs(u), 0))), -np.inf),
        lambda u: np.log(tail(np.maximum(1 - u, 0))),
        math.sqrt(variance),
    )


KERNELS = {
    "gaussian": Kernel(N_("Gaussian"), log_normal_pdf, lambda u: special.log_ndtr(-u), 1, math.inf),
    "epanechnikov": _compact(
        N_("Epanechnikov"), lambda v: 0.75 * v * (2 - v), lambda v: v * v * (3 - v) / 4, 1 / 5
    ),
    "quartic": _compact(
        N_("Quartic"),
        lambda v: 15 / 16 * (v * (2 - v)) ** 2,
        lambda v: v**3 * (20 - 15 * v + 3 * v * v) / 16,
        1 / 7,
    ),
    "cosine": _compact(
        N_("Cosine"),
        lambda v: np.pi / 4 * np.sin(np.pi * v / 2),
        lambda v: np.sin(np.pi * v / 4) ** 2,
        1 - 8 / math.pi**2,
    ),
    "triangular": _compact(N_("Triangular"), lambda v: v, lambda v: v * v / 2, 1 / 6),
    "uniform": _compact(N_("Uniform"), lambda v: 0 * v + 0.5, lambda v: v / 2, 1 / 3),
}


@dataclass(frozen=True, eq=False, repr=False)
class KernelDensity(Law):
    """A kernel on each step of an empirical curve, with the part below zero folded back.

    Where units outlive the data, so is the part past the last time: the density would sag there.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> data = rel.Lifetimes.from_times([16, 34, 53, 75, 93, 120])
    >>> rel.kernel_density(data).with_bandwidth(10).describe()
    'Gaussian kernel, bandwidth 10'
    """

    curve: SurvivalCurve
    kernel: str
    #: The half-width of a compact kernel, the standard deviation of the Gaussian.
    bandwidth: float

    def __post_init__(self) -> None:
        check_choice("kernel", self.kernel, tuple(KERNELS))
        if not 0 < self.bandwidth < math.inf:
            raise ReliabilityError(_("The bandwidth must be a number above 0."))

    def __repr__(self) -> str:
        return f"<{self.describe()}>"

    def describe(self) -> str:
        return N_("{kernel} kernel, bandwidth {bandwidth}").format(
            kernel=KERNELS[self.kernel].title, bandwidth=number(self.bandwidth)
        )

    def with_bandwidth(self, bandwidth: float) -> KernelDensity:
        return replace(self, bandwidth=bandwidth)

    @property
    def tail_mass(self) -> float:
        """The share of units that outlive the last time; the estimate does not place it."""
        return float(self.curve.survival[-1])

    @property
    def horizon(self) -> float:
        return self.curve.horizon

    @property
    def support(self) -> tuple[float, float]:
        centres = self._points[0]
        reach = KERNELS[self.kernel].radius * self.bandwidth
        first = centres[len(centres) // (3 if self.tail_mass else 2)]
        return max(0.0, first - reach), math.inf if self.tail_mass else centres[-1] + reach

    def log_pdf(self, t: Array) -> Array:
        log_sum = self._sum(t, KERNELS[self.kernel].log_density, with_later=False)
        return np.where(t < 0, -np.inf, log_sum - math.log(self.bandwidth / self._ends[1]))

    def log_sf(self, t: Array) -> Array:
        log_sum = self._log_beyond(t)
        outside, scale = self._ends
        if self.tail_mass:
            log_sum = np.log(scale * np.maximum(np.exp(log_sum) - outside, 0) + self.tail_mass)
        return np.where(t <= self.support[0], 0.0, np.minimum(log_sum, 0))

    @cached_property
    def _ends(self) -> tuple[float, float]:
        """The kernels' mass past the last time, and the factor that makes the rest add up."""
        if not self.tail_mass:
            return 0.0, 1.0
        from_zero, outside = np.exp(self._log_beyond(np.array([0, self.horizon])))
        return outside, (1 - self.tail_mass) / (from_zero - outside)

    def _log_beyond(self, t: Array) -> Array:
        def log_beyond(u: Array) -> Array:
            tail = KERNELS[self.kernel].log_tail(np.abs(u))
            return np.where(u < 0, np.log1p(-np.exp(tail)), tail)

        return self._sum(t, log_beyond, with_later=True)

    @cached_property
    def _points(self) -> tuple[Array, Array, Array]:
        """Sorted centres with their mirror images, their masses, and the mass from each on."""
        centres, mass = _steps(self.curve)
        if len(centres) > _EXACT_POINTS:
            bins = np.floor(centres / (self.bandwidth / 32))
            first = np.flatnonzero(np.diff(bins, prepend=-1))
            moment = np.add.reduceat(mass * centres, first)
            mass = np.add.reduceat(mass, first)
            centres = moment / mass
        late = slice(None, None, -1) if self.tail_mass else slice(0)
        centres = np.r_[-centres[::-1], centres, 2 * self.curve.times[-1] - centres[late]]
        mass = np.r_[mass[::-1], mass, mass[late]]
        return centres, mass, np.r_[np.cumsum(mass[::-1])[::-1], 0]

    def _sum(self, t: Array, log_term: Callable[[Array], Array], with_later: bool) -> Array:
        """ln Σ mass × term((t - centre)/h), reading only the centres near each t."""
        centres, mass, later = self._points
        ages = np.ravel(t)
        reach = min(KERNELS[self.kernel].radius, 9) * self.bandwidth * (1 + 1e-9)
        first = np.maximum(np.searchsorted(centres, ages - reach) - 1, 0)
        stop = np.minimum(np.searchsorted(centres, ages + reach) + 1, len(centres))
        width = int(np.max(stop - first, initial=1))
        result = np.empty(len(ages))
        step = max(1, 200_000 // width)
        for part in (slice(i, i + step) for i in range(0, len(ages), step)):
            index = first[part, None] + np.arange(width)
            near = index < stop[part, None]
            index = np.minimum(index, len(centres) - 1)
            terms = np.where(
                near, log_term((ages[part, None] - centres[index]) / self.bandwidth), -np.inf
            )
            top = np.maximum(terms.max(axis=1), -1e308)
            result[part] = top + np.log((mass[index] * np.exp(terms - top[:, None])).sum(axis=1))
        if with_later:
            result = np.logaddexp(result, np.log(later[stop]))
        return result.reshape(np.shape(t))


def kernel_density(
    data: Lifetimes, kernel: str = "gaussian", bandwidth: float | None = None
) -> KernelDensity:
    """Estimate the law of the data with a kernel. Suspensions act through Kaplan-Meier weights.

    Parameters
    ----------
    data : Lifetimes
    kernel : {"gaussian", "epanechnikov", "quartic", "cosine", "triangular", "uniform"}
    bandwidth : float, optional
        The half-width of the kernel, or the Gaussian's standard deviation. By default, it follows
        Silverman's rule.

    Returns
    -------
    KernelDensity

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> data = rel.Lifetimes.from_times([16, 34, 53, 75, 93, 120])
    >>> round(rel.kernel_density(data, "uniform", bandwidth=5).pdf(53), 4)
    0.0167
    """
    if not data.failures:
        raise ReliabilityError(
            _(
                "No unit has failed, so there is no density to estimate. Check which status means "
                "failure."
            )
        )
    curve = empirical(data)
    automatic = automatic_bandwidth(curve, kernel)
    return KernelDensity(curve, kernel, automatic if bandwidth is None else bandwidth)


def automatic_bandwidth(curve: SurvivalCurve, kernel: str) -> float:
    """Silverman's rule, 0.9 min(s, IQR/1.34) n^(-1/5), as the kernel's standard deviation.

    n is the number of failures. Where ties make the interquartile range 0, s alone is used.
    """
    check_choice("kernel", kernel, tuple(KERNELS))
    centres, mass = _steps(curve)
    if len(centres) < 2:
        raise ReliabilityError(
            _(
                "Every failure is at {age}, so there is no spread to estimate a density from. "
                "Give failures at different times."
            ).format(age=number(centres[0]))
        )
    n = curve.data.failures
    mass = mass / mass.sum()
    deviation = math.sqrt(mass @ (centres - mass @ centres) ** 2 * n / max(n - 1, 1))
    # Quartiles interpolate between order statistics, as in spreadsheets, NumPy and R.
    position = (n - 1) * np.array([0.25, 0.75])
    orders = np.floor(position) + np.array([[0.5], [1.5]])
    below, above = centres[np.minimum(np.searchsorted(n * np.cumsum(mass), orders), len(mass) - 1)]
    low, high = below + position % 1 * (above - below)
    spread = min(deviation, (high - low) / 1.34) or deviation
    return float(0.9 * spread * n**-0.2 / KERNELS[kernel].std)


def _steps(curve: SurvivalCurve) -> tuple[Array, Array]:
    """The ages and masses of a curve's steps. A class's mass is spread evenly over it."""
    mass = -np.diff(curve.survival, prepend=1)
    starts = curve.starts[mass > 0]
    ends = curve.times[mass > 0]
    mass = mass[mass > 0]
    if (starts == ends).all():
        return ends, mass
    ages = starts[:, None] + np.outer(
        ends - starts, (np.arange(_CLASS_POINTS) + 0.5) / _CLASS_POINTS
    )
    centres, index = np.unique(ages.ravel(), return_inverse=True)
    return centres, np.bincount(index, np.repeat(mass / _CLASS_POINTS, _CLASS_POINTS))
