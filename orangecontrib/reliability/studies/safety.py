"""The figures of a safety function, for diagrams and trees with proof tests."""

from __future__ import annotations

import math

import numpy as np

from ..engine import FaultTree
from ..engine.arrays import Array, Progress
from ..engine.i18n import N_, _
from ..engine.systems.proof_tests import integrity_band
from ..engine.text import number, quantity
from .figure import FAINT, Curve, Figure, Scale
from .outcome import with_unit

#: The intervals in a mission that we choose, and the tests whose teeth are drawn.
_INTERVALS = 10
_TEETH = 2000


def mission_for_tests(tree: FaultTree) -> float | None:
    """Ten of the longest test interval; None if nothing is tested."""
    intervals = [unit.test.interval for unit in tree.tested if unit.test]
    return _INTERVALS * max(intervals) if intervals else None


def verdict(mean: float, mission: float, unit: str) -> str:
    if band := integrity_band(mean):
        text = _("PFDavg over {mission} is {mean}, in the band of SIL {band}.")
    else:
        text = _("PFDavg over {mission} is {mean}, too high for any SIL band.")
    return text.format(mission=quantity(mission, unit, 6), mean=number(mean, 6), band=band)


def caveat() -> str:
    return _("The band is IEC 61508's for low demand. A SIL asks for more than this figure.")


def safety_rows(tree: FaultTree, mean: float, progress: Progress) -> list[tuple[str, float]]:
    """With the mean over one interval, if the pattern repeats by then."""
    rows = [(N_("PFDavg"), mean), (N_("SIL band"), integrity_band(mean))]
    tests = [unit.test for unit in tree.tested if unit.test]
    period = max(test.interval for test in tests)
    since = max(test.start for test in tests) + 3 * period
    means = [tree.mean_probability(t + period, t, progress) for t in (since, since + period)]
    in_step = all(math.isclose(r := period / test.interval, round(r)) for test in tests)
    if in_step and math.isclose(*means, rel_tol=1e-7):
        rows.append((N_("PFDavg over one interval, once settled"), means[1]))
    return rows


def sawtooth(
    tree: FaultTree, mission: float, mean: float, unit: str, progress: Progress
) -> tuple[Array, Array, Figure]:
    """Times on both sides of each test, the probability at each, and their picture."""
    breaks = np.unique(np.concatenate([unit.breaks(mission) for unit in set(tree.tested)]))
    breaks = breaks[breaks < mission][:_TEETH]
    times = np.unique(np.r_[np.linspace(0, mission, 401), breaks, breaks + 1e-9 * mission])
    values = np.asarray(tree.probability(times, progress))
    figure = Figure(
        Scale(with_unit(N_("Time"), unit), low=0, high=mission),
        Scale(_("PFD"), low=0),
        [
            Curve(times, values, _("PFD")),
            Curve(times[[0, -1]], np.full(2, mean), N_("PFDavg"), FAINT, "dashed"),
        ],
    )
    return times, values, figure
