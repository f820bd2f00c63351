"""Goodness of Fit: each law against each test."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from Orange.data import Table

from ..engine import (
    Distribution,
    Distributions,
    Fit,
    Law,
    Lifetimes,
    ReliabilityError,
    goodness_of_fit,
    log_likelihood,
)
from ..engine.arrays import Progress, progress_part
from ..engine.estimation.goodness.chi_square import MAX_CLASSES
from ..engine.estimation.goodness.distances import critical_value
from ..engine.estimation.goodness.verdicts import TESTS, Verdict
from ..engine.estimation.nonparametric.survival import empirical
from ..engine.estimation.regression.ranks import plotting_positions
from ..engine.i18n import N_, _, listed, ngettext, sentences
from ..engine.origin import Doubt, Origin
from ..engine.text import MISSING, named, number, percent
from ..tables import LifeData, life_data, table_of
from .curves import FUNCTIONS, MAX_CURVES, ages_for, empirical_marks, function_figure, values_of
from .figure import FAINT, Curve, Figure, Mark, Points, Rule, Scale, ranking_bars, thinned
from .outcome import Listing, Memo, Outcome, unit_fact, with_unit

_LIVES_SIMULATED = 5_000_000
_VERDICTS = {None: N_("no verdict"), True: N_("rejected"), False: N_("not rejected")}


@dataclass(frozen=True, kw_only=True)
class Request:
    test: str = "ad"
    alpha: float = 0.05
    replicates: int = 999
    seed: int = 0
    textbook: bool = False
    picked: str = ""
    #: The limits between the classes of χ²; none for classes of equal probability.
    limits: tuple[float, ...] = ()


@dataclass(frozen=True)
class Tested:
    item: Distribution
    data: Lifetimes
    verdicts: dict[str, Verdict]
    own: bool
    loglik: float


def study(
    laws: Distributions, table: Table | None, r: Request, memo: Memo, progress: Progress
) -> Outcome:
    life = None if table is None else memo.get("life", (table,), lambda: life_data(table))
    out = Outcome(warnings=list(life.notes if life else ()))
    tested = {}
    for index, item in enumerate(laws):
        compute = partial(_test, item, life, r, progress_part(progress, index, len(laws)))
        try:
            tested[item.name] = memo.get(
                index,
                (item.name, item.law, item.unit, item.fit, life, r.replicates, r.seed, r.limits),
                compute,
            )
        except ReliabilityError as reason:
            out.warnings.append(named(item.name, str(reason)))
    if not tested:
        raise ReliabilityError(" ".join(out.warnings[:2]))
    applicable = (
        test
        for test in (r.test, *TESTS)
        if any(x.verdicts[test].p_value is not None for x in tested.values())
    )
    test = next(applicable, r.test)
    tested = dict(sorted(tested.items(), key=lambda pair: _rank(pair[1].verdicts[test])))
    picked = tested.get(r.picked) or next(iter(tested.values()))
    if r.picked and r.picked not in tested:
        out.notes.append(
            _("“{law}” is no longer among the laws, so the best is sent.").format(law=r.picked)
        )
    _describe(out, tested, picked, test, r)
    details = _details(tested, r)
    out.top[N_("Laws")] = Listing(_summary(tested, test, r.alpha), list(tested), [picked.item.name])
    out.tabs = {
        N_("Comparison"): _comparison(tested, picked, test, r),
        **_figures(tested, picked, r),
        N_("Tests"): Listing(details),
    }
    if r.limits and picked.verdicts["chi2"].note:
        out.warnings.append(picked.verdicts["chi2"].note)
    if (classes := picked.verdicts["chi2"].classes) is not None:
        with np.errstate(invalid="ignore"):
            shares = 100 * classes.terms / classes.statistic
        frame = pd.DataFrame(
            {
                N_("Start"): classes.starts,
                N_("End"): classes.ends,
                N_("Observed"): classes.observed,
                N_("Expected"): classes.expected,
                N_("Part of χ²"): classes.terms,
                N_("Share of χ² (%)"): shares,
            }
        )
        out.tabs[N_("χ² classes")] = Listing(
            frame, units=dict.fromkeys(("Start", "End"), picked.item.unit)
        )
    out.outputs = {
        "distribution": Distributions([picked.item]),
        "tests": table_of(details, "Tests of fit"),
    }
    verdict = picked.verdicts[test]
    if verdict.p_value is not None and verdict.rejects(r.alpha):
        text = _("The law “{law}” is rejected by its test of fit (p = {p}).")
        text = text.format(law=picked.item.name, p=number(verdict.p_value, 2))
        out.origin = Origin(doubts=(Doubt(text),))
    return out


def _test(item: Distribution, life: LifeData | None, r: Request, progress: Progress) -> Tested:
    data = item.data
    if life is not None:
        data = life.seen_by(item)
    if data is None:
        raise ReliabilityError(
            _("This law has no data of its own. Connect Lifetimes to test it on.")
        )
    own = item.data is not None and data.same_units(item.data)
    if own and item.fit is None:
        raise ReliabilityError(
            _(
                "No test is valid on the data that this estimate was drawn from. Test it on other "
                "Lifetimes, or test a fitted law."
            )
        )
    # Slow refits get fewer replicates, which the table then states.
    most = max(199, _LIVES_SIMULATED // data.units)
    subject: Fit | Law = item.law
    if own and item.fit:
        subject = item.fit
        if item.fit.family.has_modes:
            most = 199
    verdicts = goodness_of_fit(
        subject,
        data,
        replicates=min(r.replicates, most),
        seed=r.seed,
        classes=r.limits or MAX_CLASSES,
        progress=progress,
    )
    try:
        loglik = log_likelihood(item.law, data)
    except ReliabilityError:  # a step curve has no density
        loglik = np.nan
    return Tested(item, data, verdicts, own, loglik)


def _rank(verdict: Verdict) -> tuple[float, float]:
    """The highest p-value first, then the smallest statistic. What is missing comes last."""
    p_value = -1 if verdict.p_value is None else verdict.p_value
    statistic = np.inf if verdict.statistic is None else verdict.statistic
    return -p_value, statistic


def _word(verdict: Verdict, alpha: float) -> str:
    return _VERDICTS[verdict.rejects(alpha)]


def _describe(
    out: Outcome, tested: dict[str, Tested], picked: Tested, test: str, r: Request
) -> None:
    verdict = picked.verdicts[test]
    out.headline = _verdict_sentences(picked, test, r.alpha)
    if len(tested) > 1:
        rejected = sum(bool(x.verdicts[test].rejects(r.alpha)) for x in tested.values())
        tally = _("Rejected: {rejected} of {count} laws.")
        out.headline = sentences(out.headline, tally.format(rejected=rejected, count=len(tested)))
    out.detail = _method(verdict).format(
        data=picked.data.summary(), count=verdict.df or verdict.replicates
    )
    out.about = [unit_fact(picked.item.unit), (_("Seed"), str(r.seed))]
    if test != r.test:
        instead = _("{wanted} does not apply, so {test} decides.")
        instead = instead.format(wanted=TESTS[r.test], test=TESTS[test])
        out.notes.append(sentences(instead, picked.verdicts[r.test].note))
    fit = picked.item.fit
    few = 50 if fit and fit.family.estimates_threshold(fit.fixed) else 10
    if verdict.method == "bootstrap" and picked.data.failures <= few:
        out.warnings.append(
            _(
                "With so few failures, a risk of 5% is in truth from 2.5 to 7%, and a wrong law "
                "often passes."
            )
        )
    if test == "chi2" and verdict.p_value is not None and verdict.note:
        out.warnings.append(verdict.note)
    for x in tested.values():
        if x.own and x.item.fit and not x.item.fit.has_own_data:
            text = _(
                "These are a regression's lives, carried to its use conditions. The tests do not "
                "allow for its coefficients, so their p-values are only approximate."
            )
            out.warnings.append(named(x.item.name, text))
        if x.item.fit and not x.own:
            out.warnings.append(
                named(
                    x.item.name,
                    (
                        _(
                            "It was fitted to other data, and is tested as known in advance. That "
                            "is valid only if these units played no part in the fit."
                        )
                    ),
                )
            )
        if x.verdicts["ad"].failed_replicates:
            out.notes.append(named(x.item.name, x.verdicts["ad"].note))
    if verdict.replicates and 1 / (verdict.replicates + 1) > r.alpha:
        too_few = ngettext(
            "{count:,} replicate cannot reject at {level}. Ask for more.",
            "{count:,} replicates cannot reject at {level}. Ask for more.",
            verdict.replicates,
        )
        out.warnings.append(too_few.format(count=verdict.replicates, level=percent(r.alpha)))


def _verdict_sentences(picked: Tested, test: str, alpha: float) -> str:
    verdict = picked.verdicts[test]
    name = picked.item.name
    if verdict.p_value is None:
        return sentences(_("{law} cannot be tested on these data.").format(law=name), verdict.note)
    at_floor = verdict.replicates and verdict.p_value * (verdict.replicates + 1) < 1.5
    p = f"p {'≤' if at_floor else '='} {number(verdict.p_value, 2)}"
    values = {"law": name, "level": percent(alpha), "test": TESTS[test], "p": p}
    if verdict.rejects(alpha):
        return _("{law} is rejected at {level} by {test} ({p}).").format(**values)
    text = _("{law} is not rejected at {level} by {test} ({p}).").format(**values)
    if against := [TESTS[t] for t, other in picked.verdicts.items() if other.rejects(alpha)]:
        return sentences(text, _("It is rejected by {tests}.").format(tests=listed(against)))
    return text


def _method(verdict: Verdict) -> str:
    """A sentence that awaits the `data`, and a `count` of samples or degrees of freedom."""
    match verdict.method:
        case "bootstrap":
            return ngettext(
                "{data}; p-values by bootstrap: {count:,} sample simulated and refitted.",
                "{data}; p-values by bootstrap: {count:,} samples simulated and refitted.",
                verdict.replicates,
            )
        case "simulation":
            return ngettext(
                "{data}; p-values from {count:,} simulated sample, for a law known in advance.",
                "{data}; p-values from {count:,} simulated samples, for a law known in advance.",
                verdict.replicates,
            )
        case "exact":
            return _("{data}; exact p-values, for a law known in advance.")
        case "χ² law, for merged classes":
            return _("{data}; the p-value of χ² allows for the classes merged after the fit.")
    if verdict.df:
        return ngettext(
            "{data}; χ² with {count} degree of freedom.",
            "{data}; χ² with {count} degrees of freedom.",
            verdict.df,
        )
    return _("{data}.")


def _summary(tested: dict[str, Tested], test: str, alpha: float) -> pd.DataFrame:
    def cell(v: Verdict) -> str:
        if v.statistic is None:
            return MISSING
        if v.p_value is None:
            return number(v.statistic, 3)
        sign = "✗" if v.rejects(alpha) else "✓"
        return f"{number(v.statistic, 3)}  (p {number(v.p_value, 2)}) {sign}"

    return pd.DataFrame(
        {N_("Law"): name, N_("Verdict"): _word(x.verdicts[test], alpha)}
        | {TESTS[t]: cell(x.verdicts[t]) for t in TESTS}
        | {N_("Log-likelihood"): x.loglik}
        for name, x in tested.items()
    )


def _textbook(x: Tested, test: str, alpha: float) -> float:
    verdict = x.verdicts[test]
    if verdict.statistic is None or (test != "chi2" and x.data.suspensions):
        return np.nan
    return critical_value(test, x.data.units, alpha, verdict.df)


def _details(tested: dict[str, Tested], r: Request) -> pd.DataFrame:
    rows = []
    for name, x in tested.items():
        for test, verdict in x.verdicts.items():
            row = {
                N_("Law"): name,
                N_("Test"): TESTS[test],
                N_("Statistic"): verdict.statistic,
                N_("p-value"): verdict.p_value,
                N_("Verdict"): _word(verdict, r.alpha),
            }
            if r.textbook:
                row[N_("Textbook critical value (law not fitted)")] = _textbook(x, test, r.alpha)
            row[N_("Method")] = verdict.method
            row[N_("Replicates")] = verdict.replicates or None
            row[N_("Degrees of freedom")] = verdict.df
            row[N_("Log-likelihood")] = x.loglik
            row[N_("Note")] = verdict.note
            rows.append(row)
    frame = pd.DataFrame(rows)
    return frame.astype(
        dict.fromkeys(["Statistic", "p-value", "Replicates", "Degrees of freedom"], float)
        | dict.fromkeys(["Law", "Test", "Verdict"], "category")
    )


def _comparison(tested: dict[str, Tested], picked: Tested, test: str, r: Request) -> Figure:
    verdicts = [x.verdicts[test] for x in tested.values()]
    colours = [{None: FAINT, True: 1, False: 0}[v.rejects(r.alpha)] for v in verdicts]
    figure = ranking_bars(
        list(tested),
        np.array([v.statistic or 0 for v in verdicts]),
        _("{test} statistic (smaller is closer)").format(test=TESTS[test]),
        colours,
    )
    for mark in figure.marks:
        mark.label = {FAINT: N_("No verdict"), 1: N_("Rejected"), 0: N_("Not rejected")}[
            mark.colour
        ]
    if r.textbook and not np.isnan(limit := _textbook(picked, test, r.alpha)):
        figure.rules.append(Rule(limit, _("Textbook {limit}").format(limit=number(limit, 5))))
        if test != "chi2":
            figure.caption = _(
                "The textbook value is valid only for a law that was not fitted to these data."
            )
    return figure


def _figures(tested: dict[str, Tested], picked: Tested, r: Request) -> dict[str, Figure]:
    data = picked.data
    unit = picked.item.unit
    law = picked.item.law
    rivals = [
        x
        for x in tested.values()
        if x is not picked and x.item.unit == unit and x.data.same_units(data)
    ]
    ages = ages_for([law], [data])
    curve = empirical(data)
    marks = empirical_marks(curve, "sf", curve.method, level=1 - r.alpha)
    marks += [
        Curve(ages, values_of(x.item.law, "sf", ages), x.item.name, colour, "thin")
        for colour, x in enumerate(rivals[: MAX_CURVES - 1], 1)
    ]
    marks.append(Curve(ages, values_of(law, "sf", ages), picked.item.name))
    figures = {FUNCTIONS["sf"].tab: function_figure("sf", unit, ages, marks)}
    if 0 < data.failures <= 5_000_000:
        placed = plotting_positions(data)
        times, shares = thinned(placed.times, placed.share_failed)
        with np.errstate(all="ignore"):
            expected = law.age_at(-np.log1p(-shares))
        name = picked.item.name
        figures[N_("P-P")] = Figure(
            Scale(_("Expected F")),
            Scale(_("Observed F")),
            _agreement(values_of(law, "cdf", times), shares, name),
        )
        figures[N_("Q-Q")] = Figure(
            Scale(with_unit(_("Expected age"), unit)),
            Scale(with_unit(_("Observed age"), unit)),
            _agreement(expected, times, name),
        )
    return figures


def _agreement(expected: np.ndarray, observed: np.ndarray, name: str) -> list[Mark]:
    both = np.r_[expected[np.isfinite(expected)], observed]
    ends = np.array([both.min(), both.max()])
    return [
        Curve(ends, ends, _("Perfect agreement"), FAINT, "thin"),
        Points(expected, observed, name),
    ]
