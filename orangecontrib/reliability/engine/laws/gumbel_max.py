"""Gumbel's law of the largest value."""

from __future__ import annotations

from dataclasses import dataclass

from ..i18n import N_
from .gev import LargestValue
from .parameters import MU, SIGMA


@dataclass(frozen=True)
class GumbelMax(LargestValue):
    """The law of the largest value: F(t) = exp(-exp(-(t - μ)/σ)).

    Parameters
    ----------
    mu : float
        The location μ.
    sigma : float
        The scale σ.

    Examples
    --------
    >>> round(GumbelMax(mu=100, sigma=10).cdf(100), 4)
    0.3679
    """

    mu: float
    sigma: float

    key = "gumbel_max"
    title = N_("Gumbel (largest)")
    parameters = (MU, SIGMA)
    straight = True
