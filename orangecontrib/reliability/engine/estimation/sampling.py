"""Simulated life tests."""

from __future__ import annotations

import numpy as np

from ..errors import ReliabilityError, check_choice
from ..i18n import N_, _
from ..laws import Law
from ..lifetimes import Lifetimes

CENSORING = {
    "none": N_("None"),
    "time": N_("At a time"),
    "failures": N_("At the r-th failure"),
    "random": N_("At random"),
}
MAX_DRAWS = 2_000_000


def draw_lifetimes(
    law: Law, n: int, seed: int = 0, censoring: str = "none", at: float = 0.0
) -> Lifetimes:
    """Put n units on test. A law's mass below zero is left out.

    Parameters
    ----------
    law : Law
        The law of their lives.
    n : int
        The number of units.
    seed : int
        The same seed gives the same sample.
    censoring : {"none", "time", "failures", "random"}
        How observation ends.
    at : float
        The age at which the test stops ("time"), the failure at which it stops ("failures"), or
        the share of units expected to be withdrawn at random, independent ages ("random").

    Returns
    -------
    Lifetimes

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> rel.draw_lifetimes(rel.Weibull(2, 100), n=50, censoring="failures", at=20)
    <Lifetimes: 20 failures, 30 suspensions>
    """
    check_choice("censoring", censoring, tuple(CENSORING))
    if not (isinstance(n, int | np.integer) and 1 <= n <= MAX_DRAWS):
        raise ReliabilityError(
            _("Draw between 1 and {max_draws:,} units.").format(max_draws=MAX_DRAWS)
        )
    law.require_whole_curve(_("random lives"))
    before = law.cumulative_hazard(-5e-324)
    if before > 30:
        raise ReliabilityError(_("This law lies below zero, so it gives no lifetime. Move it."))
    rng = np.random.default_rng(seed)

    def draw(speed: float) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.maximum(law.age_at(before + rng.standard_exponential(n) / speed), 0)

    lives = draw(1)
    limit = np.array(np.inf)
    if censoring == "time":
        if not at > 0:
            raise ReliabilityError(_("The test must stop at an age above 0."))
        limit = np.array(at)
    elif censoring == "failures":
        if not (1 <= at <= n and at == int(at)):
            raise ReliabilityError(
                _("The test must stop at a failure from 1 to {count}.").format(count=n)
            )
        limit = np.sort(lives)[int(at) - 1]
    elif censoring == "random":
        if not 0 < at < 1:
            raise ReliabilityError(_("The share of units withdrawn must lie between 0 and 100%."))
        limit = draw(at / (1 - at))  # a hazard in proportion to the law's (Koziol and Green)
    return Lifetimes.from_times(np.minimum(lives, limit), lives <= limit)
