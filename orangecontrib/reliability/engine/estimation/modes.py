"""Two Weibull modes with unknown causes: a seeded global search, then a local polish.

The likelihood has many local maxima, and spikes where one mode closes in on one or two failures.
The search stays inside stated limits, climbs from many starts at once, and returns the highest
maximum that is not a spike.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Array, Progress
from ..errors import NoMaximumError
from ..laws import Combined
from ..lifetimes import Lifetimes
from ..text import number
from . import likelihood
from .chart import Axis, Estimate, climb, loglik
from .families import FAMILIES, Family, Params
from .sample import Sample, Term

SHAPES = (0.1, 50.0)
#: With a threshold γ, a β under 1 makes the density infinite at γ.
SHAPES_WITH_THRESHOLD = (1.0, 20.0)
SHARES = (0.005, 0.995)
#: η, as a multiple of the last age seen.
SCALES = (1e-7, 1e7)
#: The second threshold stays below this share of the failures.
LATEST_THRESHOLD = 0.9

_STARTS, _TRIALS, _KEPT, _THINNED = 48, 40, 14, 300
_AT_LIMIT = 7.0  # a coordinate this far out is within a thousandth of its limit


@dataclass(frozen=True)
class Modes:
    params: dict[str, float]
    loglik: float
    root: Array
    #: Parameters that sit on a limit or on a corner of the likelihood, and so have no bounds.
    held: tuple[str, ...]
    notes: tuple[str, ...]


def axes_of(family: Family, sample: Sample, fixed: Mapping[str, object]) -> list[Axis]:
    """The free parameters, each confined to its limits."""
    zero = np.zeros(sample.size)
    limits: Params = {
        "shape": SHAPES_WITH_THRESHOLD if "gamma1" in family.names else SHAPES,
        "share": SHARES,
        "gamma1": (0.0, sample.first_failure()),
        "gamma2": (0.0, _failure_quantile(sample, np.array([LATEST_THRESHOLD]))[:, 0]),
    }
    axes = []
    for p in family.free(fixed):
        low, high = limits.get(p.name) or limits.get(p.kind) or (0.0, 1.0)
        axes.append(
            Axis(p, "log" if p.kind == "scale" else "between", zero + low, zero + high - low)
        )
    return axes


def estimate(
    family: Family, data: Lifetimes, fixed: Mapping[str, float], seed: int, progress: Progress
) -> Modes:
    if data.failures < 2 * len(family.parameters):
        raise NoMaximumError(
            f"Two modes need at least {2 * len(family.parameters)} failures, and there are "
            f"{data.failures}. Use a single law."
        )
    sample = Sample.of(data)
    with np.errstate(all="ignore"):
        single = likelihood.solve(FAMILIES["weibull"], sample, {}).loglik[0]
        found = _search(family, _thinned(sample), fixed, np.random.default_rng(seed), progress)
        spiked = False
        for index in np.argsort(-found.loglik):
            progress(0.9)
            start = {name: values[index : index + 1] for name, values in found.params.items()}
            if not _spikes(family, sample, start)[0]:
                best, held = _polish(family, sample, _ordered(family, sample, start, fixed), fixed)
                if (
                    best.found[0]
                    and best.loglik[0] > single + 1e-3
                    and not _spikes(family, sample, best.params)[0]
                ):
                    return _result(
                        family,
                        fixed,
                        best,
                        held,
                        spiked and bool(found.loglik.max() > best.loglik[0] + 0.01),
                    )
            else:
                spiked = True
    raise NoMaximumError(
        "These data do not show two modes: the likelihood has no maximum above a single Weibull's,"
        " other than spikes on one or two failures. Use a single law."
    )


def refit(
    family: Family, sample: Sample, fixed: Mapping[str, float], near: Mapping[str, float]
) -> Estimate:
    """Climb from the parameters that drew the samples. A climb that ends on a limit counts."""
    axes = axes_of(family, sample, fixed)
    start: Params = {name: np.full(sample.size, value) for name, value in near.items()}
    best = climb(family, sample, _inside(start, axes, 4), axes, iterations=20)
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
    ages, _, failed = sample.rough()
    order = np.argsort(ages, axis=1)
    ages, total = (
        np.take_along_axis(ages, order, 1),
        np.take_along_axis(failed, order, 1).cumsum(axis=1),
    )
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
    """Climb a little from many starts, then all the way from the best of them."""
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
        best = climb(family, batch, start, axes, iterations=iterations)
        params = best.params
    return best


def _trials(family: Family, sample: Sample, rng: np.random.Generator) -> Params:
    """Random parameters. Each column of trials has its own age at which mode 2 takes over."""
    shape = (_TRIALS, _STARTS)
    _, weight, failed = sample.rough()
    failing, split = (
        failed.sum() / weight.sum(),
        (np.arange(_STARTS) + rng.random(_STARTS)) / _STARTS,
    )
    marks = np.linspace(0.001, 0.999, 200)
    ages = _failure_quantile(sample, marks)[0]
    low, high = SHAPES_WITH_THRESHOLD if "gamma1" in family.names else (0.4, 15)
    params: Params = {"share": np.broadcast_to(split * failing, shape)}
    for mode in "12":
        beta = np.exp(
            rng.uniform(
                np.log(low),
                np.log(4 if mode == "1" and "share" not in family.names else high / 2),
                shape,
            )
        )
        shift = np.zeros(shape)
        if "gamma1" in family.names:
            shift += (
                sample.first_failure() * rng.random(shape)
                if mode == "1"
                else np.interp(split * LATEST_THRESHOLD, marks, ages)
            )
        # Mode 1 accounts for the failures before the split, and mode 2 for those after it.
        within = rng.uniform(0.3, 0.95, shape)
        at = split * within if mode == "1" else split + (1 - split) * within
        if "share" in family.names:
            share = (
                within if mode == "1" else within * (1 - split) * failing / (1 - split * failing)
            )
        else:
            share = failing * (at if mode == "1" else within) * rng.uniform(0.5, 1, shape)
        span = np.maximum(np.interp(at, marks, ages) - shift, 1e-3 * ages[-1])
        eta = span / (-np.log1p(-share)) ** (1 / beta)
        params |= {f"beta{mode}": beta, f"eta{mode}": eta, f"gamma{mode}": shift}
    return {name: params[name] for name in family.names}


def _spikes(family: Family, sample: Sample, params: Params) -> Array:
    """Which candidates have a mode that is as steep as allowed, or that explains too few ages."""
    steepest = (SHAPES_WITH_THRESHOLD if "gamma1" in family.names else SHAPES)[1]
    ages, _, failed = sample.rough()
    bad = np.maximum(params["beta1"], params["beta2"]) > 0.995 * steepest
    for scale in (params["eta1"], params["eta2"]):
        bad |= ~((scale > SCALES[0] * ages.max()) & (scale < SCALES[1] * ages.max()))
    law = family.batch(**{name: values[:, None] for name, values in params.items()})
    assert isinstance(law, Combined)
    seen = failed[0] > 0
    first, second = law.log_pdf_by_mode(ages[:, seen])
    # Tied failures count once, since a spike feeds on them. A class counts for all its units.
    weight = 1.0 if sample.plain or "interval" not in sample.terms else failed[:, seen]
    for odds in (first - second, second - first):
        bad |= ~(
            np.nansum(weight * special.expit(odds), axis=1) > len(family.parameters) // 2 + 0.5
        )
    return bad


def _ordered(family: Family, sample: Sample, params: Params, fixed: Mapping[str, float]) -> Params:
    """Number the modes: the lesser β first, or in a mixture the lesser η."""
    key = "eta" if "share" in params else "beta"
    bound = "gamma2" in params and params["gamma2"][0] >= sample.first_failure()[0]
    if fixed or bound or params[f"{key}1"][0] <= params[f"{key}2"][0]:
        return params
    swap = str.maketrans("12", "21")
    return {n: 1 - params[n] if n == "share" else params[n.translate(swap)] for n in family.names}


def _polish(
    family: Family, sample: Sample, start: Params, fixed: Mapping[str, float]
) -> tuple[Estimate, dict[str, bool]]:
    """Finish the climb. Return too the parameters held, each with whether it is on a limit."""
    axes = axes_of(family, sample, fixed)
    best = climb(family, sample, _inside(start, axes, 20), axes, iterations=40)
    held: dict[str, bool] = {}
    for corner in ("", "gamma2", "gamma1"):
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
        best = climb(
            family, sample, params, [x for x in axes if x.parameter.name not in held], iterations=40
        )
    return best, held


def _result(
    family: Family, fixed: Mapping[str, float], best: Estimate, held: dict[str, bool], local: bool
) -> Modes:
    free = family.free(fixed)
    params = {name: float(best.params[name][0]) for name in family.names}
    root = np.zeros((len(free), best.root.shape[2]))
    root[[p.name not in held for p in free]] = best.root[0]
    notes = [
        f"{p.symbol} = {number(params[p.name])} is "
        f"{'at a limit of the search' if held[p.name] else 'on a corner of the likelihood'}: "
        "it has no bounds, and the other bounds take it as known."
        for p in free
        if p.name in held
    ]
    if local:
        notes.append("This maximum is local: the higher ones are spikes on a few failures.")
    return Modes(params, float(best.loglik[0]), root, tuple(held), tuple(notes))
