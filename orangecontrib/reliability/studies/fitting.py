"""Fit Distribution: rank the laws for each group, and show the chosen one."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd
from Orange.data import Table

from ..engine import (
    CompetingRisks,
    Distribution,
    Distributions,
    Fit,
    Lifetimes,
    ReliabilityError,
    by_cause,
    fit_all,
)
from ..engine.arrays import Progress, progress_part
from ..engine.estimation.fitting import CRITERIA, Ranking
from ..engine.estimation.meaning import cautions, meaning
from ..engine.estimation.nonparametric.survival import empirical
from ..engine.i18n import N_, _, label, sentences
from ..engine.laws import Combined
from ..engine.laws.registry import FAMILIES
from ..engine.origin import Doubt, Origin
from ..engine.roles.roles import labels_of
from ..engine.text import named, named_key, number, percent, quantity, unit_key
from ..tables import LifeData, holds_rates, life_data, sheet_of, table_of
from . import rates
from .curves import (
    FUNCTIONS,
    LIFE,
    MAX_CURVES,
    Wording,
    ages_for,
    empirical_marks,
    function_figure,
    histogram,
    mode_curves,
    mode_name,
    too_many_groups,
    values_of,
)
from .figure import INK, Band, Curve, Figure, Mark
from .outcome import Listing, Memo, Outcome, WidgetState, stacked, unit_fact
from .paper import paper_figure, points_listing, points_table, points_units, ruled

_MTTF = N_("MTTF")
_MANY_FAILURES = 100
#: With more groups than this, likelihood-ratio bounds would be too slow for a default.
_MANY_GROUPS = 30


@dataclass(frozen=True, kw_only=True)
class Request:
    laws: tuple[str, ...]
    method: str = "mle"
    ranks: str = "median"
    through_origin: bool = True
    criterion: str = "aicc"
    fixed: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    level: float = 0.95
    bounds: str = "auto"
    #: By group, the law that the user imposes; under "", for every group.
    imposed: Mapping[str, str] = field(default_factory=dict)
    #: The group whose parameters are shown.
    focus: str = ""
    split: bool = True
    cause: str = ""
    name: str = ""
    b_life: float = 0.1
    #: Whether the paper is ruled as if printed, and whether the other laws are drawn too.
    ruled: bool = False
    overlay: bool = False


@dataclass
class State(WidgetState):
    """Of the group in focus. A location γ must lie below its first failure."""

    first_failure: float
    threshold: float


def study(table: Table, request: Request, memo: Memo, progress: Progress) -> Outcome:
    if not request.laws:
        raise ReliabilityError(_("No law is ticked. Tick at least one."))
    r = request
    if holds_rates(table):
        return rates.study(table, r.name)
    life = memo.get("life", (table,), lambda: life_data(table))
    parts = memo.get("parts", (life, r.split, r.cause), lambda: _parts(table, life, r))
    key = (
        life,
        r.split,
        r.cause,
        r.laws,
        r.method,
        r.ranks,
        r.through_origin,
        r.criterion,
        r.fixed,
    )
    rankings = memo.get("fits", key, lambda: _rankings(parts, r, progress))
    if r.bounds == "auto" and len(parts) > _MANY_GROUPS:
        r = replace(r, bounds="fisher")
    out = Outcome(warnings=list(life.notes))
    chosen = _chosen(rankings, r, out)
    ranked = _ranking_listing(rankings, chosen, r)
    focus = r.focus if r.focus in chosen else next(iter(chosen))
    tables = {}
    doubts = [Doubt(text) for text in life.notes]
    for group, fit in chosen.items():
        progress(0.9)
        inputs = (fit, r.level, r.bounds, r.b_life)
        tables[group], remarks = memo.get(
            ("figures", group),
            inputs,
            partial(parameter_table, fit, life.unit, r.level, r.bounds, r.b_life),
        )
        out.warnings += [named(group, text) for text in remarks]
        doubts += [Doubt(text, "" if r.cause else group) for text in remarks]
    out.origin = Origin(doubts=tuple(doubts))
    _describe(out, focus, chosen[focus], rankings[focus], r)
    if r.cause:
        mean = CompetingRisks(*(f.law for f in chosen.values())).mean()
        total = _("With all causes competing, the MTTF is {mean}.")
        out.headline = sentences(total.format(mean=quantity(mean, life.unit)), out.headline)
    out.about = [unit_fact(life.unit), (N_("Ranked by"), CRITERIA[r.criterion])]
    parameters = stacked(tables)
    out.top = {N_("Laws"): ranked, N_("Parameters"): _parameters_listing(tables[focus])}
    points = {
        g: memo.get(("points", g), (f, r.ranks), partial(points_table, f, r.ranks))
        for g, f in chosen.items()
        if f.data.failures <= 5_000_000
    }
    shown = chosen
    if len(chosen) > MAX_CURVES:
        shown = dict(sorted(chosen.items(), key=lambda item: item[0] != focus)[:MAX_CURVES])
        out.notes.append(too_many_groups(len(chosen)))
    out.tabs |= memo.get(
        "plots",
        (*shown.values(), r.ranks, r.level),
        lambda: fit_figures(shown, points, life, r.level, bool(r.cause)),
    )
    if r.overlay and len(shown) == 1:
        _overlay(out, chosen[focus], rankings[focus])
    if r.ruled and isinstance(paper := out.tabs.get("Paper"), Figure):
        out.tabs["Paper"] = ruled(paper, next(iter(shown.values())), len(shown) == 1)
    working = stacked(points)
    out.tabs[N_("Points")] = points_listing(working, chosen[focus], life.unit)
    covariance = stacked({g: _covariance(f) for g, f in chosen.items() if _has_bounds(f)})
    if len(covariance):
        out.tabs[N_("Covariance")] = Listing(covariance, digits=6)
    out.state = State(
        first_failure=min(float(data.occupied().upper.min()) for data in parts.values()),
        threshold=chosen[focus].params.get(chosen[focus].family.threshold, 0.0),
    )
    if len(chosen) > 1:
        out.tabs[N_("All parameters")] = Listing(parameters)
    out.outputs = {
        "distribution": _distributions(chosen, life, r),
        "candidates": Distributions(
            _distribution(named_key(g, f.family.title), g, f, life, r)
            for g, ranking in rankings.items()
            for f in ranking.fits
        ),
        "ranking": table_of(ranked.frame, "Ranking"),
        "parameters": table_of(parameters, "Parameters"),
        "points": table_of(working, "Points", points_units(life.unit)),
        "covariance": table_of(covariance, "Covariance") if len(covariance) else None,
    }
    return out


def _parameters_listing(table: pd.DataFrame) -> Listing:
    rows = table.index[table["Quantity"] == _MTTF]
    return Listing(table, overrides={"Quantity": pd.Series(_("MTTF (a course's MTBF)"), rows)})


def _covariance(fit: Fit) -> pd.DataFrame:
    """A row per parameter: its standard error, and its covariance with each of them."""
    frame = pd.DataFrame(fit.covariance, columns=[p.symbol for p in fit.free])
    frame.insert(0, N_("Parameter"), [p.title for p in fit.free])
    frame.insert(1, N_("Estimate"), [fit.params[p.name] for p in fit.free])
    frame.insert(2, N_("Standard error"), list(fit.standard_errors.values()))
    return frame


def _overlay(out: Outcome, fit: Fit, ranking: Ranking) -> None:
    """Add the other laws to each plot of a function."""
    others = [other for other in ranking.fits if other is not fit][: MAX_CURVES - 3]
    ages = ages_for([fit.law], [fit.data])
    for function, names in FUNCTIONS.items():
        if isinstance(figure := out.tabs[names.tab], Figure):
            curves = [
                Curve(
                    ages, values_of(other.law, function, ages), other.family.title, colour, "thin"
                )
                for colour, other in enumerate(others, 3 if fit.family.has_modes else 1)
            ]
            out.tabs[names.tab] = replace(figure, marks=[*figure.marks, *curves])


def _describe(out: Outcome, group: str, fit: Fit, ranking: Ranking, r: Request) -> None:
    bounds = usable_bounds(fit, r.bounds)
    best = fit is ranking.fits[0] and len(ranking.fits) > 1
    verdict = _("{law} fits best.") if best else _("{law}.")
    out.headline = named(
        group, sentences(verdict.format(law=fit.family.title), meaning(fit, r.level, bounds))
    )
    if not _has_bounds(fit):
        method = _("{data}; {method}; no bounds.")
    elif bounds == "fisher" or fit.family.constant_rate:
        method = _("{data}; {method}; two-sided {level} {kind} bounds.")
    else:
        method = _("{data}; {method}; two-sided {level} {kind} bounds (Fisher for bands and MTTF).")
    out.detail = method.format(
        data=fit.data.summary(),
        method=fit.describe_method(),
        level=percent(r.level),
        kind=fit.describe_bounds(bounds),
    )
    if best and _has_bounds(fit):
        rival = ranking.fits[1]
        if (gap := _score(rival, r) - _score(fit, r)) < 2:
            close = _("{law} is about as good (gap {gap}).")
            out.detail = sentences(
                out.detail, close.format(law=rival.family.title, gap=number(gap, 2))
            )


def _parts(table: Table, life: LifeData, r: Request) -> dict[str, Lifetimes]:
    if r.cause:
        return by_cause(life.data, labels_of(sheet_of(table), r.cause))
    return life.by_group(r.split)


def _rankings(parts: dict[str, Lifetimes], r: Request, progress: Progress) -> dict[str, Ranking]:
    return {
        group: fit_all(
            data,
            r.laws,
            r.method,
            criterion=r.criterion,
            ranks=r.ranks,
            fixed=r.fixed,
            through_origin=r.through_origin,
            progress=progress_part(lambda share: progress(0.9 * share), index, len(parts)),
        )
        for index, (group, data) in enumerate(parts.items())
    }


def _chosen(rankings: dict[str, Ranking], r: Request, out: Outcome) -> dict[str, Fit]:
    chosen: dict[str, Fit] = {}
    refused: list[str] = []
    for group, ranking in rankings.items():
        by_reason: dict[str, list[str]] = {}
        for key, reason in ranking.refusals.items():
            by_reason.setdefault(reason, []).append(label(FAMILIES[key].title))
        lines = [
            named(group, named("" if len(laws) == len(r.laws) else ", ".join(laws), reason))
            for reason, laws in by_reason.items()
        ]
        wanted = r.imposed.get(group) or r.imposed.get("")
        if ranking.fits and wanted not in ranking.refusals:
            out.notes += lines
        else:
            refused += lines
        if not ranking.fits:
            continue
        chosen[group] = next((f for f in ranking.fits if f.family.key == wanted), ranking.fits[0])
        if wanted in ranking.refusals:
            instead = _("{law} is sent in its place.").format(law=chosen[group].family.title)
            refused.append(named(group, instead))
    if not chosen or (r.cause and len(chosen) < len(rankings)):
        raise ReliabilityError(" ".join(refused[:3]))
    out.warnings += refused
    return chosen


def _score(fit: Fit, r: Request) -> float:
    return -2 * fit.loglik if r.criterion == "loglik" else getattr(fit, r.criterion)


def _ranking_listing(rankings: dict[str, Ranking], chosen: dict[str, Fit], r: Request) -> Listing:
    frames = {
        group: pd.DataFrame(
            {
                N_("Law"): f.family.title,
                N_("AICc"): f.aicc,
                N_("BIC"): f.bic,
                N_("Log-likelihood"): f.loglik,
            }
            | ({} if f.method.is_likelihood else {"r²": f.r2})
            | {N_("Parameters"): f.law.describe()}
            for f in ranking.fits
        )
        for group, ranking in rankings.items()
        if ranking.fits
    }
    keys = [(group, f.family.key) for group, ranking in rankings.items() for f in ranking.fits]
    picked = [(group, fit.family.key) for group, fit in chosen.items()]
    return Listing(
        stacked(frames), keys, picked, hidden=["Parameters"], tip_column=N_("Parameters"), digits=5
    )


def usable_bounds(fit: Fit, wanted: str) -> str:
    """The kind of bounds asked for if this fit has it, and else the nearest that it has.

    "auto" takes likelihood-ratio bounds where they cover better: on small samples.
    """
    if not fit.method.is_likelihood:
        return "fisher"
    if wanted == "auto":
        small = fit.data.failures < _MANY_FAILURES and len(fit.data) < 5000
        return "likelihood" if small and not fit.family.has_modes else "fisher"
    exact = fit.family.constant_rate and not fit.data.has_intervals
    return "likelihood" if wanted == "exact" and not exact else wanted


def parameter_table(
    fit: Fit,
    unit: str,
    level: float,
    method: str,
    b_life: float = 0.1,
    *,
    mean_title: str = _MTTF,
    b_title: str = "",
) -> tuple[pd.DataFrame, list[str]]:
    """Parameters, MTTF, standard deviation and a B-life with bounds; and remarks on them."""
    method = usable_bounds(fit, method)
    remarks = cautions(fit, method)
    none = (math.nan, math.nan)

    def tried(bounds: Callable[[], tuple]) -> tuple:
        try:
            return bounds()
        except ReliabilityError as reason:
            remarks.append(str(reason))
            return none

    rows = []
    found = tried(lambda: (fit.bounds(level, method),))[0]
    for p in fit.family.parameters:
        held = p.name in fit.fixed or p.name in fit.at_limit
        ends = found[p.name] if isinstance(found, dict) and not held else none
        title = N_("{name} (fixed)").format(name=p.title) if p.name in fit.fixed else p.title
        rows.append((title, fit.params[p.name], *ends, p.unit(unit)))
    mean = fit.law.mean()
    std = fit.law.std()
    of_mean = of_std = none
    if fit.family.constant_rate and isinstance(found, dict):
        low_rate, high_rate = found[fit.family.anchor.name]
        of_mean = of_std = (1 / high_rate, 1 / low_rate)
    else:
        if mean < math.inf:
            of_mean = tried(lambda: fit.bounds_of(lambda law: law.mean(), level, mean > 0))
        if std < math.inf:
            of_std = tried(lambda: fit.bounds_of(lambda law: law.std(), level, positive=True))
    by_profile = not fit.family.has_modes and (fit.family.anchor in fit.free or len(fit.free) == 1)
    of_life = tried(lambda: fit.quantile_bounds(b_life, level, method if by_profile else "fisher"))
    unit = unit_key(unit)
    b_title = b_title or N_("B{percent} life").format(percent=number(100 * b_life))
    rows += [
        (mean_title, mean, *of_mean, unit),
        (N_("standard deviation"), std, *of_std, unit),
        (b_title, fit.law.quantile(b_life), *of_life, unit),
    ]
    frame = pd.DataFrame(
        rows, columns=[N_("Quantity"), N_("Estimate"), N_("Lower"), N_("Upper"), N_("Unit")]
    )
    return frame, list(dict.fromkeys(remarks))


def fit_figures(
    shown: Mapping[str, Fit],
    points: Mapping[str, pd.DataFrame],
    life: LifeData,
    level: float,
    total: bool = False,
    wording: Wording = LIFE,
) -> dict[str, Figure]:
    """Probability paper and the five functions, over the data."""
    fits = list(shown.values())
    alone = len(shown) == 1
    names = [named(group, fit.family.title) for group, fit in shown.items()]
    banded = level if len(shown) <= 3 and all(map(_has_bounds, fits)) else None
    figures = {}
    if on_paper := [
        (name, f, points[g])
        for name, (g, f) in zip(names, shown.items(), strict=True)
        if g in points
    ]:
        figures[N_("Paper")] = paper_figure(on_paper, life.unit, banded, wording)
    ages = ages_for([f.law for f in fits], [f.data for f in fits])
    curves = [empirical(fit.data) for fit in fits]
    for function in FUNCTIONS:
        marks: list[Mark] = []
        for colour, (name, fit, curve) in enumerate(zip(names, fits, curves, strict=True)):
            if function == "pdf" and alone:
                marks += histogram(curve)
            elif function not in ("pdf", "hazard"):
                seen = empirical_marks(curve, function, curve.method if alone else "")
                seen[0].colour = INK if alone else colour
                marks += seen
            if banded and function != "pdf":
                marks.insert(0, _band(fit, function, ages, banded, colour))
            marks.append(Curve(ages, values_of(fit.law, function, ages), name, colour))
        if total and not alone:
            joint = CompetingRisks(*(fit.law for fit in fits))
            marks.append(Curve(ages, values_of(joint, function, ages), _("All causes"), INK))
        if alone and isinstance(fits[0].law, Combined):
            marks += mode_curves(fits[0].law, function, ages, [mode_name(1), mode_name(2)])
        figures[FUNCTIONS[function].tab] = function_figure(
            function, life.unit, ages, marks, wording
        )
    return figures


def _has_bounds(fit: Fit) -> bool:
    try:
        return bool(fit.standard_errors)
    except ReliabilityError:
        return False


def _band(fit: Fit, function: str, ages: np.ndarray, level: float, colour: int) -> Band:
    if function == "hazard":
        low, high = fit.bounds_of(lambda law: law.hazard(ages), level, positive=True)
    elif function == "cumulative_hazard":
        low, high = fit.cumulative_hazard_bounds(ages, level)
    else:
        low, high = (r if function == "sf" else 1 - r for r in fit.sf_bounds(ages, level))
    return Band(ages, low, colour=colour, high=high)


def _distribution(name: str, part: str, fit: Fit, life: LifeData, r: Request) -> Distribution:
    """A cause's law is about all the units, and a group's about its own."""
    if r.cause:
        return Distribution(name, fit.law, life.unit, fit, estimated_from=life.data)
    return Distribution(name, fit.law, life.unit, fit, group=part)


def _distributions(chosen: dict[str, Fit], life: LifeData, r: Request) -> Distributions:
    """Named by group or by the user, and not by law: next month's best law may be another."""
    name = r.name.strip()
    items = [
        _distribution(f"{name} {g}".strip() or N_("Fitted law"), g, f, life, r)
        for g, f in chosen.items()
    ]
    if r.cause:
        joint = CompetingRisks(*(fit.law for fit in chosen.values()))
        items.insert(
            0, Distribution(name or N_("All causes"), joint, life.unit, estimated_from=life.data)
        )
    return Distributions.gathered([Distributions(items)])
