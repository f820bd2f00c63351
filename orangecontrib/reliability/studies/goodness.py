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
)
from ..engine.arrays import Progress, progress_part
from ..engine.estimation.distances import critical_value
from ..engine.estimation.goodness import TESTS, Verdict
from ..engine.estimation.ranks import plotting_positions
from ..engine.estimation.survival import empirical
from ..engine.i18n import _
from ..engine.origin import Doubt, Origin
from ..engine.text import MISSING, counted, number, percent
from ..tables import LifeData, life_data, table_of
from .curves import MAX_CURVES, ages_for, empirical_marks, function_figure, values_of
from .figure import FAINT, Curve, Figure, Mark, Points, Rule, Scale, ranking_bars, thinned
from .outcome import Listing, Memo, Outcome, named, with_unit

_LIVES_SIMULATED = 5_000_000


@dataclass(frozen=True)
class Request:
    test: str = "ad"
    alpha: float = 0.05
    replicates: int = 999
    seed: int = 0
    textbook: bool = False
    picked: str = ""


@dataclass(frozen=True)
class Tested:
    item: Distribution
    data: Lifetimes
    verdicts: dict[str, Verdict]
    own: bool


def study(
    laws: Distributions, table: Table | None, r: Request, memo: Memo, progress: Progress
) -> Outcome:
    life = None if table is None else memo.get("life", (table,), lambda: life_data(table))
    out, tested = Outcome(warnings=list(life.notes if life else ())), {}
    for index, item in enumerate(laws):
        compute = partial(_test, item, life, r, progress_part(progress, index, len(laws)))
        try:
            tested[item.name] = memo.get(
                index,
                (item.name, item.law, item.unit, item.fit, life, r.replicates, r.seed),
                compute,
            )
        except ReliabilityError as reason:
            out.warnings.append(named(item.name, str(reason)))
    if not tested:
        raise ReliabilityError(" ".join(out.warnings[:2]))
    test = next(
        (
            t
            for t in (r.test, *TESTS)
            if any(x.verdicts[t].p_value is not None for x in tested.values())
        ),
        r.test,
    )
    tested = dict(sorted(tested.items(), key=lambda pair: _rank(pair[1].verdicts[test])))
    picked = tested.get(r.picked) or next(iter(tested.values()))
    if r.picked and r.picked not in tested:
        out.notes.append(f"“{r.picked}” is no longer among the laws, so the best is sent.")
    _describe(out, tested, picked, test, r)
    details = _details(tested, r)
    out.top["Laws"] = Listing(_summary(tested, test, r.alpha), list(tested), [picked.item.name])
    out.tabs = {
        "Comparison": _comparison(tested, picked, test, r),
        **_figures(tested, picked, r),
        "Tests": Listing(details),
    }
    if (classes := picked.verdicts["chi2"].classes) is not None:
        frame = pd.DataFrame(
            {
                "Start": classes.starts,
                "End": classes.ends,
                "Observed": classes.observed,
                "Expected": classes.expected,
            }
        )
        out.tabs["χ² classes"] = Listing(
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
        raise ReliabilityError("This law has no data of its own. Connect Lifetimes to test it on.")
    own = item.data is not None and data.same_units(item.data)
    if own and item.fit is None:
        raise ReliabilityError(
            "No test is valid on the data that this estimate was drawn from. Test it on other "
            "Lifetimes, or test a fitted law."
        )
    # Slow refits get fewer replicates, which the table then states.
    most = (
        199
        if own and item.fit and item.fit.family.has_modes
        else max(199, _LIVES_SIMULATED // data.units)
    )
    subject: Fit | Law = item.fit if own and item.fit else item.law
    return Tested(
        item,
        data,
        goodness_of_fit(
            subject, data, replicates=min(r.replicates, most), seed=r.seed, progress=progress
        ),
        own,
    )


def _rank(verdict: Verdict) -> tuple[float, float]:
    return -(
        -1 if verdict.p_value is None else verdict.p_value
    ), np.inf if verdict.statistic is None else verdict.statistic


def _word(verdict: Verdict, alpha: float) -> str:
    return {None: "no verdict", True: "rejected", False: "not rejected"}[verdict.rejects(alpha)]


def _describe(
    out: Outcome, tested: dict[str, Tested], picked: Tested, test: str, r: Request
) -> None:
    verdict, name = picked.verdicts[test], picked.item.name
    if verdict.p_value is None:
        out.headline = f"{name} cannot be tested on these data. {verdict.note}"
    else:
        at_floor = verdict.replicates and verdict.p_value * (verdict.replicates + 1) < 1.5
        out.headline = (
            f"{name} is {_word(verdict, r.alpha)} at {percent(r.alpha)} by {TESTS[test]} (p "
            f"{'≤' if at_floor else '='} {number(verdict.p_value, 2)})."
        )
        if against := [
            TESTS[t]
            for t, v in picked.verdicts.items()
            if v.rejects(r.alpha) and not verdict.rejects(r.alpha)
        ]:
            out.headline += f" It is rejected by {' and '.join(against)}."
    if len(tested) > 1:
        rejected = sum(bool(x.verdicts[test].rejects(r.alpha)) for x in tested.values())
        out.headline += f" Rejected: {rejected} of {len(tested)} laws."
    how = {
        "bootstrap": (
            f"p-values by bootstrap: {counted(verdict.replicates, 'sample')} simulated and refitted"
        ),
        "simulation": (
            f"p-values from {counted(verdict.replicates, 'simulated sample')}, for a law known in "
            "advance"
        ),
        "exact": "exact p-values, for a law known in advance",
        "χ² law": f"χ² with {counted(verdict.df or 0, 'degree')} of freedom",
    }
    out.detail = "; ".join(filter(None, [picked.data.summary(), how.get(verdict.method)])) + "."
    out.about = [("Unit", picked.item.unit), ("Seed", str(r.seed))]
    if test != r.test:
        out.notes.append(
            f"{TESTS[r.test]} does not apply, so {TESTS[test]} decides. "
            f"{picked.verdicts[r.test].note}"
        )
    if verdict.method == "bootstrap" and picked.data.suspensions and picked.data.failures < 50:
        out.notes.append(
            "With suspensions and few failures, these tests reject less often than their level: "
            "a law may pass too easily."
        )
    for x in tested.values():
        if x.item.fit and not x.own:
            out.warnings.append(
                named(
                    x.item.name,
                    (
                        "It was fitted to other data, and is tested as known in advance. That is "
                        "valid only if these units played no part in the fit."
                    ),
                )
            )
        if x.verdicts["ad"].failed_replicates:
            out.notes.append(named(x.item.name, x.verdicts["ad"].note))
    if verdict.replicates and 1 / (verdict.replicates + 1) > r.alpha:
        out.warnings.append(
            f"{counted(verdict.replicates, 'replicate')} cannot reject at {percent(r.alpha)}. Ask "
            "for more."
        )


def _summary(tested: dict[str, Tested], test: str, alpha: float) -> pd.DataFrame:
    def cell(v: Verdict) -> str:
        if v.statistic is None:
            return MISSING
        return number(v.statistic, 3) + (
            ""
            if v.p_value is None
            else f"  (p {number(v.p_value, 2)}) {'✗' if v.rejects(alpha) else '✓'}"
        )

    return pd.DataFrame(
        {"Law": name, "Verdict": _word(x.verdicts[test], alpha)}
        | {TESTS[t]: cell(x.verdicts[t]) for t in TESTS}
        for name, x in tested.items()
    )


def _textbook(x: Tested, test: str, alpha: float) -> float:
    verdict = x.verdicts[test]
    if verdict.statistic is None or (test != "chi2" and x.data.suspensions):
        return np.nan
    return critical_value(test, x.data.units, alpha, verdict.df)


def _details(tested: dict[str, Tested], r: Request) -> pd.DataFrame:
    frame = pd.DataFrame(
        {
            "Law": name,
            "Test": TESTS[t],
            "Statistic": v.statistic,
            "p-value": v.p_value,
            "Verdict": _word(v, r.alpha),
        }
        | (
            {"Textbook critical value (law not fitted)": _textbook(x, t, r.alpha)}
            if r.textbook
            else {}
        )
        | {
            "Method": v.method,
            "Replicates": v.replicates or None,
            "Degrees of freedom": v.df,
            "Note": v.note,
        }
        for name, x in tested.items()
        for t, v in x.verdicts.items()
    )
    numeric = ["Statistic", "p-value", "Replicates", "Degrees of freedom"]
    return frame.astype(
        dict.fromkeys(numeric, float) | dict.fromkeys(["Law", "Test", "Verdict"], "category")
    )


def _comparison(tested: dict[str, Tested], picked: Tested, test: str, r: Request) -> Figure:
    verdicts = [x.verdicts[test] for x in tested.values()]
    colours = [{None: FAINT, True: 1, False: 0}[v.rejects(r.alpha)] for v in verdicts]
    figure = ranking_bars(
        list(tested),
        np.array([v.statistic or 0 for v in verdicts]),
        f"{TESTS[test]} statistic (smaller is closer)",
        colours,
    )
    for mark in figure.marks:
        mark.label = {FAINT: "No verdict", 1: "Rejected", 0: "Not rejected"}[mark.colour]
    if r.textbook and not np.isnan(limit := _textbook(picked, test, r.alpha)):
        figure.rules.append(Rule(limit, f"Textbook {number(limit, 5)}"))
        figure.caption = (
            "The textbook value is valid only for a law that was not fitted to these data."
            * (test != "chi2")
        )
    return figure


def _figures(tested: dict[str, Tested], picked: Tested, r: Request) -> dict[str, Figure]:
    data, unit, law = picked.data, picked.item.unit, picked.item.law
    rivals = [
        x
        for x in tested.values()
        if x is not picked and x.item.unit == unit and x.data.same_units(data)
    ]
    ages, curve = ages_for([law], [data]), empirical(data)
    marks = empirical_marks(curve, "sf", curve.method, level=1 - r.alpha)
    marks += [
        Curve(ages, values_of(x.item.law, "sf", ages), x.item.name, colour, "thin")
        for colour, x in enumerate(rivals[: MAX_CURVES - 1], 1)
    ]
    marks.append(Curve(ages, values_of(law, "sf", ages), picked.item.name))
    figures = {"R(t)": function_figure("sf", unit, ages, marks)}
    if 0 < data.failures <= 5_000_000:
        placed = plotting_positions(data)
        times, shares = thinned(placed.times, placed.share_failed)
        with np.errstate(all="ignore"):
            expected = law.age_at(-np.log1p(-shares))
        figures["P-P"] = _agreement(values_of(law, "cdf", times), shares, "F", picked.item.name)
        figures["Q-Q"] = _agreement(expected, times, with_unit("age", unit), picked.item.name)
    return figures


def _agreement(expected: np.ndarray, observed: np.ndarray, what: str, name: str) -> Figure:
    both = np.r_[expected[np.isfinite(expected)], observed]
    ends = np.array([both.min(), both.max()])
    marks: list[Mark] = [
        Curve(ends, ends, "Perfect agreement", FAINT, "thin"),
        Points(expected, observed, name),
    ]
    return Figure(Scale(f"Expected {what}"), Scale(f"Observed {what}"), marks)
