"""Maximum likelihood for ln T = μ + σε, with μ linear in some regressors.

For failures and suspensions the likelihood is concave in (b/σ, 1/σ), and Newton's method runs on
its own derivatives. With intervals or late entry it goes on from there, on the terms of any fit.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import optimize, special

from ...arrays import Array, Values
from ...errors import NoMaximumError, name_some
from ...i18n import _
from ...laws import papers
from ...laws.family import Family, Params
from ...laws.special import log_normal_hazard, log_normal_pdf
from ...lifetimes import Lifetimes
from ..likelihood.surface import unit_terms
from .terms import Design

#: The log-likelihood at a point, with its gradient and its negated Hessian.
Derivatives: TypeAlias = Callable[[Array], tuple[float, Array, Array]]
_SINGULAR = 1e-11


class Peak(NamedTuple):
    """The point is the coefficients and then ln σ. Its covariance is factor @ factor.T."""

    point: Array
    loglik: float
    factor: Array


def params_of(family: Family, location: Values, log_sigma: Values) -> Params:
    if family.constant_rate:
        return {family.anchor.name: np.exp(-location)}
    return family.from_line(location, np.exp(-log_sigma) + 0 * location)


def solve(family: Family, data: Lifetimes, design: Design, names: Sequence[str]) -> Peak:
    """`names` are those of the coefficients, for messages."""
    informs = (data.times > 0) & (data.count > 0)
    if not informs.all():
        data = data.subset(informs)
        design = design.units(informs)
    centres = design.regressors.mean(axis=1)
    centres[0] = 0
    x = design.regressors - centres[:, None]
    products = x @ x.T / x.shape[1]
    spreads = np.sqrt(products.diagonal())
    _check_columns(products, spreads, centres, names)
    x /= spreads[:, None]
    _check_finite(x, data, names)
    with np.errstate(all="ignore"):
        peak = _exact_or_suspended(
            family, data, x, design.offset, products / np.outer(spreads, spreads)
        )
        if data.has_intervals or data.late_entry:
            peak = _any_censoring(family, data, Design(x, design.offset), peak.point)
    if not math.isfinite(peak.loglik):
        raise NoMaximumError(
            _(
                "The likelihood has no maximum: the terms can pass through every failure, so the "
                "spread has no estimate. Use fewer terms, the exponential law, or more data."
            )
        )
    back = np.diag(np.append(1 / spreads, 1))
    back[0, 1:-1] = -(centres / spreads)[1:]
    return Peak(back @ peak.point, peak.loglik, back @ peak.factor)


def _check_columns(products: Array, spreads: Array, centres: Array, names: Sequence[str]) -> None:
    if (constant := spreads <= 1e-12 * np.abs(centres)).any():
        raise constant_column(names[constant.argmax()])
    sizes, directions = np.linalg.eigh(products / np.outer(spreads, spreads))
    if sizes[0] < _SINGULAR:
        involved = [n for n, part in zip(names, directions[:, 0], strict=True) if abs(part) > 1e-4]
        text = _(
            "{columns} vary together exactly, so their effects cannot be told apart. Leave one "
            "of them out."
        )
        raise NoMaximumError(text.format(columns=name_some(involved)))


def constant_column(name: str) -> NoMaximumError:
    text = _("“{column}” is the same for every unit, so its effect cannot be seen. Leave it out.")
    return NoMaximumError(text.format(column=name))


def _check_finite(x: Array, data: Lifetimes, names: Sequence[str]) -> None:
    """Refuse if μ can move for ever in a way that harms no unit's term."""
    pinned = data.failed & (data.lower > 0)
    sizes, directions = np.linalg.eigh((x * pinned) @ x.T)
    free = directions[:, sizes <= _SINGULAR * sizes[-1]]
    if not free.size or pinned.all():
        return
    gains = np.unique((x.T @ free * np.where(data.failed, -1, 1)[:, None])[~pinned], axis=0)
    gains[np.abs(gains) < 1e-9] = 0
    best = optimize.linprog(-gains.sum(axis=0), -gains, np.zeros(len(gains)), bounds=(-1, 1))
    if best.status == 0 and -best.fun > 1e-6:
        moved = np.abs(free @ best.x) > 1e-6
        involved = [n for n, moves in zip(names[1:], moved[1:], strict=True) if moves]
        text = _(
            "The effect of {columns} has no finite estimate: the units that would show it have "
            "not failed, or had all failed when first seen. Leave that term out, merge its "
            "levels, or wait for more failures."
        )
        raise NoMaximumError(text.format(columns=name_some(involved or names)))


def _newton(derivatives: Derivatives, point: Array) -> Peak:
    """The log-likelihood is -inf if there is no maximum."""
    value, gradient, bend = derivatives(point)
    for _iteration in range(100):
        if not math.isfinite(value + bend.sum()):
            break
        curvatures, axes = np.linalg.eigh(bend)
        slope = gradient @ axes
        step = slope / np.maximum(np.abs(curvatures), 1e-13 * curvatures[-1])
        if slope @ step < 1e-13:
            if curvatures[0] < 1e-7:
                break
            return Peak(point + axes @ step, value, axes / np.sqrt(curvatures))
        step = axes @ step
        for _halving in range(40):
            trial = derivatives(point + step)
            if trial[0] >= value - 1e-12 * abs(value):
                break
            step = step / 2
        point = point + step
        value, gradient, bend = trial
    return Peak(point, -math.inf, np.zeros((len(point), len(point))))


def _exact_or_suspended(
    family: Family, data: Lifetimes, x: Array, offset: Array, products: Array
) -> Peak:
    """An interval counts as its middle here, and an entry age for nothing."""
    ages = data.times
    if data.has_intervals:
        ages = np.where(data.failed, (np.maximum(data.lower, 0) + ages) / 2, ages)
    logs = np.log(ages)
    rough = np.linalg.solve(products, x @ (logs - offset) / len(logs))
    # z = (b/σ, 1/σ) @ rows, with b counted from the rough fit.
    rows = np.vstack([-x, logs - offset - rough @ x])
    weights = data.count
    failed = weights * data.failed
    failures = failed.sum()
    of_failures = rows @ failed
    is_normal = family.paper is papers.LOGNORMAL
    free = slice(len(x) + (not family.constant_rate))

    def derivatives(point: Array) -> tuple[float, Array, Array]:
        point = np.append(point, 1) if family.constant_rate else point
        z = point @ rows
        if is_normal:
            value, slope, bend = _normal_terms(z, data.failed, weights)
            gradient = rows @ slope
        else:
            bend = np.exp(z) * weights
            value = point @ of_failures - bend.sum()
            gradient = of_failures - rows @ bend
        hessian = (rows * bend) @ rows.T
        gradient[-1] += failures / point[-1]
        hessian[-1, -1] += failures / point[-1] ** 2
        return value + failures * np.log(point[-1]), gradient[free], hessian[free, free]

    start = np.zeros(len(rows))
    start[-1] = 1 / max(math.sqrt(rows[-1] @ rows[-1] / len(logs)), np.ptp(rows[-1]) / 30, 1e-3)
    if family.constant_rate:
        start[-1] = 1
    if not is_normal:
        start[0] = np.log(np.exp(start[-1] * rows[-1]) @ weights / failures)
    peak = _newton(derivatives, start[free])
    loglik = float(peak.loglik - failed @ logs)
    if family.constant_rate:
        factor = np.vstack([peak.factor, np.zeros(len(x))])
        return Peak(np.append(rough + peak.point, 0), loglik, factor)
    sigma = 1 / peak.point[-1]
    if not (math.isfinite(loglik) and sigma > 1e-7):
        return Peak(np.append(rough, 0), -math.inf, peak.factor)
    moves = sigma * peak.point[:-1]
    jacobian = np.eye(len(rows))
    jacobian[:, -1] = -np.append(moves, 1)
    return Peak(np.append(rough + moves, math.log(sigma)), loglik, sigma * jacobian @ peak.factor)


def _normal_terms(z: Array, failed: Array, weights: Array) -> tuple[float, Array, Array]:
    terms = log_normal_pdf(z)
    slope = -z
    bend = np.ones(len(z))
    running = z[~failed]
    terms[~failed] = special.log_ndtr(-running)
    hazard = np.exp(log_normal_hazard(running))
    slope[~failed] = -hazard
    bend[~failed] = hazard * (hazard - running)
    return float(terms @ weights), slope * weights, bend * weights


def _any_censoring(family: Family, data: Lifetimes, design: Design, start: Array) -> Peak:
    """Each unit's term depends on its own μ and on ln σ alone, so seven values of it are enough."""
    stencil = np.array([[0, 1, -1, 0, 0, 1, -1], [0, 0, 0, 1, -1, 1, -1]])[..., None]
    x = design.regressors * data.count
    free = slice(len(x) + (not family.constant_rate))

    def derivatives(point: Array) -> tuple[float, Array, Array]:
        point = np.append(point, 0) if family.constant_rate else point
        k = 1e-4
        h = k * np.exp(point[-1])
        location = design.location(point[:-1]) + h * stencil[0]
        law = family.batch(**params_of(family, location, point[-1] + k * stencil[1]))
        terms = unit_terms(law, data.lower, data.upper, data.entry)
        ahead = terms[1::2] - terms[0]
        behind = terms[2::2] - terms[0]
        first = (ahead - behind) / 2
        second = ahead + behind
        mixed = x @ (second[2] - second[0] - second[1]) / (2 * h * k)
        hessian = np.zeros((len(point), len(point)))
        hessian[:-1, :-1] = (x * second[0]) @ design.regressors.T / h**2
        hessian[-1] = hessian[:, -1] = np.append(mixed, second[1] @ data.count / k**2)
        gradient = np.append(x @ first[0] / h, first[1] @ data.count / k)
        return float(terms[0] @ data.count), gradient[free], -hessian[free, free]

    peak = _newton(derivatives, start[free])
    if family.constant_rate:
        factor = np.vstack([peak.factor, np.zeros(len(x))])
        return Peak(np.append(peak.point, 0), peak.loglik, factor)
    # The likelihood of intervals only levels off, as σ nears 0 or grows without end.
    return peak if np.abs(peak.factor[-1]).max() < 100 else peak._replace(loglik=-math.inf)
