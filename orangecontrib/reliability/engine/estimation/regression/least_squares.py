"""Rank regression: a least-squares line on probability paper, for one sample or a batch."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Values
from ...errors import NoMaximumError, ReliabilityError
from ...i18n import _
from ...laws.family import Family, Params
from ...lifetimes import Lifetimes
from ..method import Method
from .ranks import johnson, plotting_positions, share_failed


@dataclass(frozen=True)
class Line:
    """y = slope x + intercept on the law's paper, and the squared correlation of the points."""

    slope: Values
    intercept: Values
    r2: Values


def estimate(
    family: Family, data: Lifetimes, method: Method, fixed: Mapping[str, float]
) -> tuple[dict[str, float], Line]:
    """Return the parameters and the line, or refuse."""
    if not family.straight:
        raise ReliabilityError(
            _(
                "The {law} law has no probability paper on which it is straight, so rank "
                "regression does not apply. Use maximum likelihood."
            ).format(law=family.title)
        )
    points = plotting_positions(data, method.ranks)
    used = (points.share_failed > 0) & (points.share_failed < 1)
    needed = len(family.free(fixed))
    if len(np.unique(points.times[used])) < needed:
        raise ReliabilityError(
            _(
                "Rank regression needs failures at {needed} different times or more for this law. "
                "Use a simpler law, or fix a parameter."
            ).format(needed=needed)
        )
    with np.errstate(all="ignore"):
        batch = points.times[None], points.share_failed[None], used[None]
        params, line, found = _regress(family, *batch, method, fixed)
    if not found[0] and family.estimates_threshold(fixed):
        raise NoMaximumError(
            _(
                "No γ makes the line straightest: r² keeps rising as γ runs to the end of its "
                "range. Use the two-parameter Weibull."
            )
        )
    if not found[0]:
        raise NoMaximumError(
            _("No rising line fits these points. Check the fixed value, or use another law.")
        )
    single = Line(float(line.slope[0]), float(line.intercept[0]), float(line.r2[0]))
    return {name: float(params[name][0]) for name in family.names}, single


def refit(
    family: Family, times: Array, failed: Array, method: Method, fixed: Mapping[str, float]
) -> tuple[Params, Array]:
    """Fit each row of right-censored draws. Return the parameters and which rows have any."""
    order = np.lexsort((~failed, times))
    times = np.take_along_axis(times, order, 1)
    failed = np.take_along_axis(failed, order, 1)
    n = times.shape[1]
    rank = johnson(np.arange(n, 0, -1), failed[:1] if failed.all() else failed, n)
    share = share_failed(rank, n, method.ranks)
    params, __, found = _regress(family, times, share, failed & (share < 1), method, fixed)
    return params, found


def _regress(
    family: Family,
    times: Array,
    share: Array,
    used: Array,
    method: Method,
    fixed: Mapping[str, float],
) -> tuple[Params, Line, Array]:
    y = np.where(used, family.paper.y(share), 0)
    weight = used / used.sum(axis=1, keepdims=True)
    first = np.where(used, times, np.inf).min(axis=1)
    times = np.where(used, times, first[:, None])
    shift = np.full(len(times), fixed.get(family.threshold, 0.0))
    found = used.any(axis=1)
    if family.estimates_threshold(fixed):
        shift, found = _straightest(times, y, weight, first)
    x = family.paper.x(times - shift[:, None])
    origin, slope = family.to_line(fixed)
    if family.paper.from_origin and method.through_origin:
        origin = 0.0
    if origin is None:
        x0 = (weight * x).sum(axis=1)
        y0 = (weight * y).sum(axis=1)
    else:
        x0 = np.full(len(x), origin)
        y0 = np.zeros(len(x))
    if slope is None:
        xx, xy, yy = _products(x - x0[:, None], y - y0[:, None], weight)
        slope = xy / xx if method.name == "y_on_x" else yy / xy
    slope = slope + np.zeros(len(x))
    params = {**family.from_line(x0 - y0 / slope, slope), family.threshold: shift}
    params |= {name: np.full(len(x), value) for name, value in fixed.items()}
    found &= (slope > 0) & np.isfinite(sum(params.values()))
    line = Line(slope, y0 - slope * x0, _r2(x, y, weight))
    return {name: params[name] for name in family.names}, line, found


def _products(x: Array, y: Array, weight: Array) -> list[Array]:
    return [np.einsum("bi,bi,bi->b", a, b, weight) for a, b in ((x, x), (x, y), (y, y))]


def _r2(x: Array, y: Array, weight: Array) -> Array:
    x, y = (a - (weight * a).sum(axis=1, keepdims=True) for a in (x, y))
    xx, xy, yy = _products(x, y, weight)
    return xy * xy / (xx * yy)


def _straightest(times: Array, y: Array, weight: Array, first: Array) -> tuple[Array, Array]:
    """Return the γ of largest r², and whether it lies inside its range."""
    span = times.max(axis=1) - first
    reduced = (times - first[:, None]) / span[:, None]

    def r2(u: Values) -> Array:  # u = ln((first - γ)/span)
        return _r2(np.log1p(reduced / np.exp(np.reshape(u, (-1, 1)))), y, weight)

    grid = np.linspace(-20, np.log(1e4), 40)
    at = np.nan_to_num(np.array([r2(u) for u in grid])).argmax(axis=0)
    u = grid[at]
    step = grid[1] - grid[0]
    for __ in range(5):  # to the top of the parabola through ever closer neighbours
        below = r2(u - step)
        here = r2(u)
        above = r2(u + step)
        move = np.nan_to_num((above - below) / (2 * (2 * here - above - below)))
        u = u + step * np.clip(move, -1, 1)
        step = step / 5
    return first - span * np.exp(u), (at > 0) & (at < len(grid) - 1)
