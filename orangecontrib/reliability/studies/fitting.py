"""Fit Distribution: rank the laws for each group, and show the chosen one."""

from __future__ import annotations

from collections.abc import Mapping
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
from ..engine.estimation.meaning import meaning
from ..engine.i18n import N_, _, label, sentences
from ..engine.laws import Weibull
from ..engine.laws.parameters import BETA
from ..engine.laws.registry import FAMILIES
from ..engine.origin import Doubt, Origin
from ..engine.roles.roles import labels_of
from ..engine.text import named, named_key, number, percent, quantity
from ..tables import LifeData, holds_rates, life_data, sheet_of, table_of
from . import rates
from .confidence import MTTF, Confidence, has_bounds, parameter_table
from .curves import (
    FUNCTIONS,
    MAX_CURVES,
    ages_for,
    too_many_groups,
    values_of,
)
from .figure import Curve, Figure
from .fit_plots import fit_figures
from .no_failure import LowerBound, bound_figures, lower_bound
from .outcome import Listing, Memo, Outcome, WidgetState, stacked, unit_fact
from .paper import points_listing, points_table, points_units, ruled

#: With more groups than this, likelihood-ratio bounds would be too slow for a default.
_MANY_GROUPS = 30
#: A gap in AICc that chance seldom gives.
_DECISIVE = 6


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
    sides: str = "both"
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

    @property
    def confidence(self) -> Confidence:
        return Confidence(self.level, self.bounds, self.sides)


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
    unfailed = _lower_bounds(parts, life.unit, r)
    rankings = {group: ranking for group, ranking in rankings.items() if group not in unfailed}
    if not rankings:
        return _bounds_alone(out, unfailed, life, r)
    chosen = _chosen(rankings, parts, r, out)
    ranked = _ranking_listing(rankings, chosen, r)
    focus = r.focus if r.focus in chosen else next(iter(chosen))
    tables = {}
    doubts = [Doubt(text) for text in life.notes]
    for group, fit in chosen.items():
        progress(0.9)
        tables[group], remarks, notes = memo.get(
            ("figures", group),
            (fit, r.level, r.bounds, r.sides, r.b_life),
            partial(parameter_table, fit, life.unit, r.confidence, r.b_life),
        )
        remarks = [*remarks, *memo.get(("spared", group), (fit, r.laws), partial(_spared, fit, r))]
        out.notes += [named(group, text) for text in notes]
        out.warnings += [named(group, text) for text in remarks]
        doubts += [Doubt(text, "" if r.cause else group) for text in remarks]
    for group, bound in unfailed.items():
        tables[group] = bound.frame
        out.warnings.append(named(group, bound.headline))
        doubts.append(Doubt(bound.doubt, group))
    out.origin = Origin(doubts=tuple(doubts))
    _describe(out, focus, chosen[focus], rankings[focus], r)
    if r.cause:
        mean = CompetingRisks(*(f.law for f in chosen.values())).mean()
        total = _("With all causes competing, the MTTF is {mean}.")
        out.headline = sentences(total.format(mean=quantity(mean, life.unit)), out.headline)
    out.about = [unit_fact(life.unit), (N_("Ranked by"), CRITERIA[r.criterion])]
    parameters = stacked(tables)
    out.top = {N_("Laws"): ranked, N_("Parameters"): _parameters_listing(tables[focus], r)}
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
        (*shown.values(), r.ranks, r.level, r.bounds, r.sides),
        lambda: fit_figures(shown, points, life, r.confidence, bool(r.cause)),
    )
    if r.overlay and len(shown) == 1:
        _overlay(out, chosen[focus], rankings[focus])
    if r.ruled and isinstance(paper := out.tabs.get("Paper"), Figure):
        out.tabs["Paper"] = ruled(paper, next(iter(shown.values())), len(shown) == 1)
    working = stacked(points)
    out.tabs[N_("Points")] = points_listing(working, chosen[focus], life.unit)
    covariance = stacked({g: _covariance(f) for g, f in chosen.items() if has_bounds(f)})
    if len(covariance):
        out.tabs[N_("Covariance")] = Listing(covariance, digits=6)
    out.state = State(
        first_failure=min(float(data.occupied().upper.min()) for data in parts.values()),
        threshold=chosen[focus].params.get(chosen[focus].family.threshold, 0.0),
    )
    if len(tables) > 1:
        out.tabs[N_("All parameters")] = Listing(parameters)
    out.outputs = {
        "distribution": _distributions(chosen, unfailed, life, r),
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


def _lower_bounds(parts: dict[str, Lifetimes], unit: str, r: Request) -> dict[str, LowerBound]:
    """For the groups with no failure, if the shape of a Weibull law is fixed."""
    beta = r.fixed.get(Weibull.key, {}).get(BETA.name)
    if beta is None or Weibull.key not in r.laws:
        return {}
    return {
        group: lower_bound(data, beta, unit, r.level, r.b_life)
        for group, data in parts.items()
        if not data.failures and (data.times > data.entry).any()
    }


def _bounds_alone(
    out: Outcome, unfailed: dict[str, LowerBound], life: LifeData, r: Request
) -> Outcome:
    group, first = next(iter(unfailed.items()))
    out.headline = named(group, first.headline)
    out.detail = _("{data}; one-sided exact χ² bounds (Weibayes).").format(data=life.data.summary())
    out.notes.append(first.doubt)
    out.origin = Origin(doubts=tuple(Doubt(x.doubt, group) for group, x in unfailed.items()))
    out.about = [unit_fact(life.unit)]
    parameters = stacked({group: bound.frame for group, bound in unfailed.items()})
    out.top = {N_("Parameters"): Listing(parameters, hidden=["Upper"])}
    out.tabs |= bound_figures(unfailed, life.unit)
    out.outputs = {
        "distribution": _distributions({}, unfailed, life, r),
        "parameters": table_of(parameters, "Parameters"),
    }
    return out


def _spared(fit: Fit, r: Request) -> list[str]:
    """A warning if the data are far likelier under a law that spares some units."""
    family = next(family for family in FAMILIES.values() if family.spares_some)
    data = fit.data
    can_tell = 5 <= data.failures <= data.suspensions and len(data) < 20_000
    if family.key in r.laws or not can_tell or not fit.method.is_likelihood:
        return []
    rivals = fit_all(data, [family.key]).fits
    if not rivals or rivals[0].aicc > fit.aicc - _DECISIVE:
        return []
    text = _(
        "The failures stop while most units go on, as if only {share} of them could fail. Tick "
        "“{law}”, which fits far better."
    )
    return [text.format(share=percent(rivals[0].law.cdf(np.inf), 2), law=family.title)]


def _parameters_listing(table: pd.DataFrame, r: Request) -> Listing:
    rows = table.index[table["Quantity"] == MTTF]
    overrides = {"Quantity": pd.Series(_("MTTF (a course's MTBF)"), rows)}
    return Listing(table, overrides=overrides, hidden=r.confidence.hidden)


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
    confidence = r.confidence
    best = fit is ranking.fits[0] and len(ranking.fits) > 1
    verdict = _("{law} fits best.") if best else _("{law}.")
    out.headline = named(
        group,
        sentences(
            verdict.format(law=fit.family.title),
            meaning(fit, confidence.both, confidence.of(fit), r.sides),
        ),
    )
    out.detail = _("{data}; {method}; {bounds}.").format(
        data=fit.data.summary(),
        method=fit.describe_method(),
        bounds=confidence.describe(fit) if has_bounds(fit) else _("no bounds"),
    )
    if best and has_bounds(fit):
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


def _chosen(
    rankings: dict[str, Ranking], parts: dict[str, Lifetimes], r: Request, out: Outcome
) -> dict[str, Fit]:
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
        if not parts[group].failures:
            refused.append(_("If you know the Weibull β, fix it under More for a bound on life."))
        if not ranking.fits:
            continue
        chosen[group] = next((f for f in ranking.fits if f.family.key == wanted), ranking.fits[0])
        if wanted in ranking.refusals:
            instead = _("{law} is sent in its place.").format(law=chosen[group].family.title)
            refused.append(named(group, instead))
    if not chosen or (r.cause and len(chosen) < len(rankings)):
        raise ReliabilityError(" ".join(refused[:3]))
    out.warnings += dict.fromkeys(refused)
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


def _distribution(name: str, part: str, fit: Fit, life: LifeData, r: Request) -> Distribution:
    """A cause's law is about all the units, and a group's about its own."""
    if r.cause:
        return Distribution(name, fit.law, life.unit, fit, estimated_from=life.data)
    return Distribution(name, fit.law, life.unit, fit, group=part)


def _distributions(
    chosen: dict[str, Fit], unfailed: dict[str, LowerBound], life: LifeData, r: Request
) -> Distributions:
    """Named by group or by the user, and not by law: next month's best law may be another."""
    name = r.name.strip()
    items = [
        _distribution(f"{name} {g}".strip() or N_("Fitted law"), g, f, life, r)
        for g, f in chosen.items()
    ]
    items += [
        Distribution(f"{name} {g}".strip() or N_("Fitted law"), bound.law, life.unit, group=g)
        for g, bound in unfailed.items()
    ]
    if r.cause:
        joint = CompetingRisks(*(fit.law for fit in chosen.values()))
        items.insert(
            0, Distribution(name or N_("All causes"), joint, life.unit, estimated_from=life.data)
        )
    return Distributions.gathered([Distributions(items)])
