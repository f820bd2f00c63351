"""Exact bounds on a constant failure rate, which exist even when nothing has failed."""

from scipy import special

from ...errors import ReliabilityError, check_choice, check_level
from ...i18n import _
from ...lifetimes import Lifetimes


def rate_bounds(
    failures: int, exposure: float, level: float, ends_at_failure: bool
) -> tuple[float, float]:
    """χ² bounds on a rate, from a count of failures and the total time in service."""
    check_level(level)
    tail = (1 - level) / 2
    low = special.gammaincinv(failures, tail) if failures else 0.0
    high = special.gammainccinv(failures if ends_at_failure else failures + 1, tail)
    return float(low / exposure), float(high / exposure)


def exponential_bounds(
    data: Lifetimes, level: float = 0.95, stopped: str | None = None
) -> tuple[float, float]:
    """Two-sided χ² bounds on the rate. With no failure the lower one is 0.

    Parameters
    ----------
    data : Lifetimes
    level : float
        The confidence level.
    stopped : {"failure", "time"}, optional
        Whether observation ended at a failure (2r degrees of freedom) or at a set time (2r + 2
        for the upper bound). By default it ended at a failure when no unit was watched for longer
        than the last one to fail.

    Returns
    -------
    low, high : float

    Examples
    --------
    Ten units ran 1,000 hours each, and none failed:

    >>> from orangecontrib.reliability import engine as rel
    >>> data = rel.Lifetimes.from_times([1000], failed=[0], count=[10])
    >>> low, high = rel.exponential_bounds(data, level=0.9)
    >>> round(1 / high)
    3338
    """
    if data.has_intervals:
        raise ReliabilityError(
            _("Exact χ² bounds need exact failure times. Use Fisher or likelihood-ratio bounds.")
        )
    data = data.occupied()
    exposure = float(data.count @ (data.times - data.entry))
    if exposure <= 0:
        raise ReliabilityError(_("The units have no time in service. Give their ages."))
    if stopped is None:
        ended = data.failures > 0 and data.times[data.failed].max() == data.times.max()
        stopped = "failure" if ended else "time"
    check_choice(_("end of observation"), stopped, ("failure", "time"))
    return rate_bounds(data.failures, exposure, level, stopped == "failure" and data.failures > 0)
