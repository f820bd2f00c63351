"""Two Weibull modes with unknown causes: a seeded global search, then a local polish.

The likelihood has many local maxima, and spikes where one mode closes in on one or two failures.
The search stays inside stated limits, goes uphill from many starts at once, and returns the highest
maximum that is not a spike.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...arrays import Array, Progress, Values
from ...errors import NoMaximumError
from ...i18n import _
from ...laws import Combined, Role
from ...laws.family import Family, Params
from ...lifetimes import Lifetimes
from ...text import number
from . import maximum
from .sample import Sample, Term
from .transforms import Axis, Estimate, loglik, maximise

SHAPES = (0.1, 50.0)
#: With a threshold γ, a β under 1 makes the density infinite at γ.
SHAPES_WITH_THRESHOLD = (1.0, 20.0)
SHARES = (0.005, 0.995)
#: η, as a multiple of the last age seen.
SCALES = (1e-7, 1e7)
#: The second threshold stays below this share of the failures.
LATEST_THRESHOLD = 0.9

_STARTS = 48
_TRIALS = 40
_KEPT = 14
_THINNED = 300
_CLEARLY = 3.0  # a gain in log-likelihood that chance seldom gives
_AT_LIMIT = 7.0  # a coordinate this far out is within a thousandth of its limit


@dataclass(frozen=True)
class Modes:
    params: dict[str, float]
    loglik: float
    covariance_factor: Array
    #: Parameters that sit on a limit or on a corner of the likelihood, and so have no bounds.
    held: tuple[str, ...]
    notes: tuple[str, ...]


def axes_of(family: Family, sample: Sample, fixed: Mapping[str, object]) -> list[Axis]:
    """The free parameters, each confined to its limits."""
    zero = np.zeros(sample.size)
    axes = []
    for p in family.free(fixed):
        if p.role is Role.SCALE:
            axes.append(Axis(p, "log", zero, zero + 1))
        else:
            low, high = _limits(family, sample, p.role, p.mode)
            axes.append(Axis(p, "between", zero + low, zero + high - low))
    return axes


def _limits(family: Family, sample: Sample, role: Role, mode: int = 0) -> tuple[Values, Values]:
    if role is Role.SHARE:
        return SHARES
    if role is Role.SHAPE:
        return SHAPES_WITH_THRESHOLD if _has_thresholds(family) else SHAPES
    if mode == 1:
        return 0.0, sample.first_failure()
    return 0.0, _failure_quantile(sample, np.array([LATEST_THRESHOLD]))[:, 0]


def _has_thresholds(family: Family) -> bool:
    return bool(family.name_of(Role.THRESHOLD, 1))


def _of_both(family: Family, role: Role, params: Params) -> tuple[Array, Array]:
    return params[family.name_of(role, 1)], params[family.name_of(role, 2)]


def estimate(
    family: Family, data: Lifetimes, fixed: Mapping[str, float], seed: int, progress: Progress
) -> Modes:
    if data.failures < 2 * len(family.parameters):
        raise NoMaximumError(
            _(
                "Two modes need at least {count} failures, and there are {failures}. Use a single "
                "law."
            ).format(count=2 * len(family.parameters), failures=data.failures)
        )
    sample = Sample.of(data)
    with np.errstate(all="ignore"):
        single = maximum.solve(family.basis.families()[0], sample, {}).loglik[0]
        found = _search(family, _thinned(sample), fixed, np.random.default_rng(seed), progress)
        highest, refusal = _outside_the_limits(family, sample, found, single)
        spiked = False
        for index in np.argsort(-found.loglik):
            progress(0.9)
            start = {name: values[index : index + 1] for name, values in found.params.items()}
            if _spikes(family, sample, start)[0]:
                spiked = True
                continue
            best, held = _polish(family, sample, _ordered(family, sample, start, fixed), fixed)
            beats_others = best.found[0] and best.loglik[0] > highest + 1e-3
            if beats_others and not _spikes(family, sample, best.params)[0]:
                local = spiked and bool(found.loglik.max() > best.loglik[0] + 0.01)
                return _result(family, fixed, best, held, local)
    raise NoMaximumError(refusal)


def _outside_the_limits(
    family: Family, sample: Sample, found: Estimate, single: float
) -> tuple[float, str]:
    """The log-likelihood that two modes must beat, and what to say if they do not."""
    low, high = _limits(family, sample, Role.SHAPE)
    text = _(
        "Within the limits of the search, with β from {low} to {high}, two modes fit no better "
        "than one, other than by spikes on one or two failures. Use a single law."
    )
    rivals = [(single, text.format(low=number(low), high=number(high)))]
    steep = _too_steep(family, sample, found.params) & ~_too_few(family, sample, found.params)
    if steep.any():
        text = _(
            "The data show two modes, but one is steeper than β = {high}, the limit of the search. "
            "Tell the groups apart with a column, and fit each alone."
        )
        rivals.append(
            (loglik(family, sample, found.params)[steep].max(), text.format(high=number(high)))
        )
    if "right" in sample.terms:
        limited = next(other for other in family.basis.families() if other.spares_some)
        best = maximum.solve(limited, sample, {})
        text = _(
            "The data show two groups, but the second does not fail within them: its η runs to the "
            "limit of the search. Use “{law}”."
        )
        rivals.append(
            (best.loglik[0] if best.found[0] else -np.inf, text.format(law=limited.title))
        )
    return max(rival for rival in rivals if rival is rivals[0] or rival[0] > single + _CLEARLY)


def refit(
    family: Family, sample: Sample, fixed: Mapping[str, float], near: Mapping[str, float]
) -> Estimate:
    """Start from the parameters that drew the samples. A search that ends on a limit counts."""
    axes = axes_of(family, sample, fixed)
    start: Params = {name: np.full(sample.size, value) for name, value in near.items()}
    best = maximise(family, sample, _inside(start, axes, 4), axes, iterations=20)
    best.found = np.isfinite(best.loglik)
    return best


def _inside(params: Params, axes: list[Axis], reach: float) -> Params:
    """Bring each parameter strictly within its limits."""
    edge = special.expit(-reach)
    return params | {
        x.parameter.name: np.clip(
            params[x.parameter.name], x.a + edge * x.b, x.a + (1 - edge) * x.b
        )
        for x in axes
        if x.form == "between"
    }


def _failure_quantile(sample: Sample, shares: Array) -> Array:
    ages, __, failed = sample.rough()
    order = np.argsort(ages, axis=1)
    ages = np.take_along_axis(ages, order, 1)
    total = np.take_along_axis(failed, order, 1).cumsum(axis=1)
    index = (total[:, None, :] < shares[:, None] * total[:, None, -1:]).sum(axis=2)
    return np.take_along_axis(ages, index, 1)


def _thinned(sample: Sample) -> Sample:
    """A few hundred ages that stand for a large sample. The extremes are kept as they are."""
    terms = {}
    for kind, term in sample.terms.items():
        size = term.age.shape[1]
        if size > _THINNED + 100:
            firsts = np.unique(
                (size * np.sin(np.linspace(0, np.pi / 2, _THINNED)[:-1]) ** 2).astype(int)
            )
            middles = (firsts + np.r_[firsts[1:], size] - 1) // 2
            middles[0] = 0
            ends = None if term.end is None else term.end[:, middles]
            term = Term(term.age[:, middles], np.add.reduceat(term.weight, firsts, axis=1), ends)
        terms[kind] = term
    return Sample(terms)


def _search(
    family: Family,
    sample: Sample,
    fixed: Mapping[str, float],
    rng: np.random.Generator,
    progress: Progress,
) -> Estimate:
    """Go a few steps from many starts, then all the way from the best of them."""
    batch = sample.rows(np.zeros(_STARTS, dtype=int))
    axes = axes_of(family, batch, fixed)
    trials = _inside(
        _trials(family, sample, rng)
        | {k: np.full((_TRIALS, _STARTS), v) for k, v in fixed.items()},
        axes,
        4,
    )
    picked = loglik(family, batch, trials).argmax(axis=0)
    params = {name: values[picked, np.arange(_STARTS)] for name, values in trials.items()}
    for step, (kept, iterations) in enumerate(
        [(_STARTS, 8), (2 * _KEPT, 10), (_KEPT, 20), (_KEPT, 30)]
    ):
        progress(step / 5)
        value = loglik(family, sample, params)
        order = np.lexsort((-value, _spikes(family, sample, params)))
        order = np.r_[order[: kept - 1], value.argmax()]
        batch = sample.rows(np.zeros(kept, dtype=int))
        axes = axes_of(family, batch, fixed)
        start = _inside({name: values[order] for name, values in params.items()}, axes, 20)
        best = maximise(family, batch, start, axes, iterations=iterations)
        params = best.params
    return best


def _trials(family: Family, sample: Sample, rng: np.random.Generator) -> Params:
    """Random parameters. Each column of trials has its own age at which mode 2 takes over."""
    shape = (_TRIALS, _STARTS)
    __, weight, failed = sample.rough()
    failing = failed.sum() / weight.sum()
    split = (np.arange(_STARTS) + rng.random(_STARTS)) / _STARTS
    marks = np.linspace(0.001, 0.999, 200)
    ages = _failure_quantile(sample, marks)[0]
    low, high = SHAPES_WITH_THRESHOLD if _has_thresholds(family) else (0.4, 15)
    mixed = family.name_of(Role.SHARE)
    params: Params = {mixed: np.broadcast_to(split * failing, shape)}
    for mode in (1, 2):
        steepest = 4 if mode == 1 and not mixed else high / 2
        beta = np.exp(rng.uniform(np.log(low), np.log(steepest), shape))
        threshold = np.zeros(shape)
        if _has_thresholds(family) and mode == 1:
            threshold += sample.first_failure() * rng.random(shape)
        elif _has_thresholds(family):
            threshold += np.interp(split * LATEST_THRESHOLD, marks, ages)
        # Mode 1 accounts for the failures before the split, and mode 2 for those after it.
        within = rng.uniform(0.3, 0.95, shape)
        at = split * within if mode == 1 else split + (1 - split) * within
        if not mixed:
            share = failing * (at if mode == 1 else within) * rng.uniform(0.5, 1, shape)
        elif mode == 1:
            share = within
        else:
            share = within * (1 - split) * failing / (1 - split * failing)
        span = np.maximum(np.interp(at, marks, ages) - threshold, 1e-3 * ages[-1])
        params[family.name_of(Role.SHAPE, mode)] = beta
        params[family.name_of(Role.SCALE, mode)] = span / (-np.log1p(-share)) ** (1 / beta)
        params[family.name_of(Role.THRESHOLD, mode)] = threshold
    return {name: params[name] for name in family.names}


def _spikes(family: Family, sample: Sample, params: Params) -> Array:
    """Which candidates have a mode that is as steep as allowed, or that explains too few ages."""
    bad = _too_steep(family, sample, params) | _too_few(family, sample, params)
    last = sample.rough()[0].max()
    for scale in _of_both(family, Role.SCALE, params):
        bad |= ~((scale > SCALES[0] * last) & (scale < SCALES[1] * last))
    return bad


def _too_steep(family: Family, sample: Sample, params: Params) -> Array:
    steepest = _limits(family, sample, Role.SHAPE)[1]
    return np.maximum(*_of_both(family, Role.SHAPE, params)) > 0.995 * steepest


def _too_few(family: Family, sample: Sample, params: Params) -> Array:
    """Which candidates have a mode that explains no more ages than it has parameters."""
    ages, __, failed = sample.rough()
    law = family.batch(**{name: values[:, None] for name, values in params.items()})
    assert isinstance(law, Combined)
    seen = failed[0] > 0
    first, second = law.log_pdf_by_mode(ages[:, seen])
    # Tied failures count once, since a spike feeds on them. A class counts for all its units.
    weight = 1.0 if sample.plain or "interval" not in sample.terms else failed[:, seen]
    bad = np.zeros(len(first), dtype=bool)
    for odds in (first - second, second - first):
        bad |= ~(
            np.nansum(weight * special.expit(odds), axis=1) > len(family.parameters) // 2 + 0.5
        )
    return bad


def _ordered(family: Family, sample: Sample, params: Params, fixed: Mapping[str, float]) -> Params:
    """Number the modes: the lesser β first, or in a mixture the lesser η."""
    mixed = family.name_of(Role.SHARE)
    first, second = _of_both(family, Role.SCALE if mixed else Role.SHAPE, params)
    if fixed or first[0] <= second[0]:
        return params
    if _has_thresholds(family):
        if _of_both(family, Role.THRESHOLD, params)[1][0] >= sample.first_failure()[0]:
            return params  # mode 1 must be the one that explains the first failure
    swapped = {}
    for p in family.parameters:
        if p.role is Role.SHARE:
            swapped[p.name] = 1 - params[p.name]
        else:
            swapped[p.name] = params[family.name_of(p.role, 3 - p.mode)]
    return swapped


def _polish(
    family: Family, sample: Sample, start: Params, fixed: Mapping[str, float]
) -> tuple[Estimate, dict[str, bool]]:
    """Finish the search. Return too the parameters held, each with whether it is on a limit."""
    axes = axes_of(family, sample, fixed)
    best = maximise(family, sample, _inside(start, axes, 20), axes, iterations=40)
    held: dict[str, bool] = {}
    for corner in ("", family.name_of(Role.THRESHOLD, 2), family.name_of(Role.THRESHOLD, 1)):
        if best.found[0] and all(
            abs(x.coordinate(best.params[x.parameter.name])[0]) < _AT_LIMIT
            for x in axes
            if x.form == "between" and x.parameter.name not in held
        ):
            break
        params = dict(best.params)
        for x in axes:
            name = x.parameter.name
            u = x.coordinate(params[name])
            if x.form == "between" and not abs(u[0]) < _AT_LIMIT:
                held[name] = True
                params[name] = x.a if u[0] < 0 else params[name]
            elif name == corner:
                held.setdefault(name, False)
        best = maximise(
            family, sample, params, [x for x in axes if x.parameter.name not in held], iterations=40
        )
    return best, held


def _result(
    family: Family, fixed: Mapping[str, float], best: Estimate, held: dict[str, bool], local: bool
) -> Modes:
    free = family.free(fixed)
    params = {name: float(best.params[name][0]) for name in family.names}
    factor = np.zeros((len(free), best.factor.shape[2]))
    factor[[p.name not in held for p in free]] = best.factor[0]
    notes = []
    for p in (p for p in free if p.name in held):
        if held[p.name]:
            note = _(
                "{symbol} = {value} is at a limit of the search: it has no bounds, and the other "
                "bounds take it as known."
            )
        else:
            note = _(
                "{symbol} = {value} is on a corner of the likelihood: it has no bounds, and the "
                "other bounds take it as known."
            )
        notes.append(note.format(symbol=p.symbol, value=number(params[p.name])))
    if local:
        notes.append(_("This maximum is local: the higher ones are spikes on a few failures."))
    return Modes(params, float(best.loglik[0]), factor, tuple(held), tuple(notes))
