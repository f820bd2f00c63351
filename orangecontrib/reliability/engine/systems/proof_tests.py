"""Components whose failures stay hidden until a periodic test finds them."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass

import numpy as np
from scipy import special

from ..arrays import Array
from ..errors import ReliabilityError
from ..i18n import _

MAX_TESTS = 20_000
_WORKING, _HIDDEN, _IN_REPAIR = range(3)
#: The upper ends of the bands 1 to 4 of IEC 61508-1, for the mean probability on low demand.
_BANDS = (1e-1, 1e-2, 1e-3, 1e-4)


@dataclass(frozen=True)
class ProofTest:
    """A periodic test, which finds a hidden failure and has it repaired.

    Parameters
    ----------
    interval : float
    first : float, optional
        The time of the first test; one interval by default.
    coverage : float
        The share of the failure rate that a test can find. The rest is never found.
    duration, rate_in_test, available_in_test, start_failure, detection, restart_failure
        Open-PSA's π, λ*, x, γ, σ and ω. Unlike `coverage`, `detection` is drawn at each test.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> valve = rel.Component(rel.Exponential(2.5e-6), test=rel.ProofTest(interval=8760))
    >>> tree = rel.FaultTree({"top": rel.Gate("or", ["valve"])}, {"valve": valve})
    >>> round(tree.mean_probability(8760), 7)
    0.0108705
    """

    interval: float
    first: float | None = None
    coverage: float = 1.0
    _: KW_ONLY
    duration: float = 0.0
    rate_in_test: float = 0.0
    available_in_test: bool = True
    start_failure: float = 0.0
    detection: float = 1.0
    restart_failure: float = 0.0

    def __post_init__(self) -> None:
        if not (0 <= self.duration < self.interval < math.inf and 0 <= self.start < math.inf):
            raise ReliabilityError(
                _(
                    "The test interval must be above 0 and longer than the test, and the first "
                    "test cannot be before 0. Correct them."
                )
            )
        shares = self.coverage, self.start_failure, self.detection, self.restart_failure
        if not (all(0 <= share <= 1 for share in shares) and self.rate_in_test >= 0):
            raise ReliabilityError(_("A test's probabilities must lie from 0 to 1. Correct them."))

    @property
    def start(self) -> float:
        """The time of the first test."""
        return self.interval if self.first is None else self.first

    def instants(self, end: float) -> Array:
        """When each test starts, up to `end`."""
        if end / self.interval > MAX_TESTS:
            text = _("The mission holds more than {count:,} tests of a component. Shorten it.")
            raise ReliabilityError(text.format(count=MAX_TESTS))
        return np.arange(self.start, end, self.interval)


@dataclass(frozen=True)
class Tested:
    """A constant failure rate under a test. At the instant of a test, it is not yet restored."""

    rate: float
    test: ProofTest
    #: Infinite where the repair takes no time.
    repair_rate: float = math.inf

    def probabilities(self, times: Array) -> tuple[Array, Array]:
        test = self.test
        if not np.isfinite(times).all():
            raise ReliabilityError(_("A proof-tested component has no steady state. Give a time."))
        covered = self.rate * test.coverage
        states = self._flow(np.minimum(times, test.start), covered)[:, _WORKING]
        done = np.ceil((times - test.start) / test.interval - 1e-12) - 1
        later = done >= 0
        since = np.maximum(times - test.start - done * test.interval, 0)[later]
        before = _advanced(
            states[later], self._since_test(np.array([test.interval]))[0], done[later]
        )
        states[later] = np.einsum("ts,tsu->tu", before, self._since_test(since))
        if not test.available_in_test:
            states[np.flatnonzero(later)[since <= test.duration]] = 0, 1, 0
        never_found = (self.rate - covered) * times
        working = states[:, _WORKING]
        failed = states[:, _HIDDEN] + states[:, _IN_REPAIR] - working * np.expm1(-never_found)
        return failed, working * np.exp(-never_found)

    def intensity(self, times: Array) -> Array:
        return self.rate * self.probabilities(times)[1]

    def _since_test(self, spans: Array) -> Array:
        """From each state just before a test, to each state at these times after its start."""
        test = self.test
        start = np.eye(3)
        start[_WORKING] = 1 - test.start_failure, test.start_failure, 0
        found = np.eye(3)
        found[_HIDDEN] = 0, 1 - test.detection, test.detection
        during = start @ self._flow(np.minimum(spans, test.duration), test.rate_in_test)
        rest = np.maximum(spans - test.duration, 0)
        after = during @ found @ self._flow(rest, self.rate * test.coverage)
        return np.where((rest > 0)[:, None, None], after, during)

    def _flow(self, spans: Array, rate: float) -> Array:
        """From each state to each state, over each span with no test."""
        mu = self.repair_rate
        flow = np.zeros((len(spans), 3, 3))
        flow[:, _WORKING, _WORKING] = np.exp(-rate * spans)
        flow[:, _WORKING, _HIDDEN] = -np.expm1(-rate * spans)
        flow[:, _HIDDEN, _HIDDEN] = 1
        good = 1 - self.test.restart_failure
        if mu == math.inf:
            flow[:, _IN_REPAIR] = good * flow[:, _WORKING] + (1 - good) * flow[:, _HIDDEN]
            return flow
        back = mu * spans * np.exp(-min(mu, rate) * spans) * special.exprel(-abs(mu - rate) * spans)
        flow[:, _IN_REPAIR, _WORKING] = good * back
        flow[:, _IN_REPAIR, _HIDDEN] = np.maximum(-np.expm1(-mu * spans) - good * back, 0)
        flow[:, _IN_REPAIR, _IN_REPAIR] = np.exp(-mu * spans)
        return flow


def _advanced(states: Array, cycle: Array, counts: Array) -> Array:
    """Each row of `states` after its own count of cycles, by squaring."""
    while counts.any():
        odd = counts % 2 == 1
        states[odd] = states[odd] @ cycle
        counts = counts // 2
        cycle = cycle @ cycle
    return states


def integrity_band(mean_probability: float) -> int:
    """The band of IEC 61508 for a mean probability of failure on demand; 0 for none.

    >>> integrity_band(1.2e-3), integrity_band(1e-4), integrity_band(0.3)
    (2, 3, 0)
    """
    return sum(mean_probability < end for end in _BANDS)
