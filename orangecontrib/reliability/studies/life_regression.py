"""Life Regression: how life depends on stress, and the law at the use conditions."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from Orange.data import Table

from ..engine.arrays import Progress
from ..engine.distribution import Distribution, Distributions
from ..engine.errors import ReliabilityError, name_rows, name_some
from ..engine.estimation.stress.cells import Cells, ChiSquare, cells_of, common_shape
from ..engine.estimation.stress.model import INTERCEPT, REGRESSED, LifeRegression, life_regression
from ..engine.estimation.stress.terms import Design, Term, split_symbol
from ..engine.i18n import N_, _, label, sentences
from ..engine.laws.registry import FAMILIES
from ..engine.origin import Doubt, Origin
from ..engine.roles.evidence import Column
from ..engine.roles.stresses import guess_term, holds_numbers, term_question
from ..engine.tables.sheet import Sheet
from ..engine.tables.typed import typed_number
from ..engine.text import named, number, quantity
from ..tables import LifeData, frame_of, life_data, marked_variables, table_of, variables_of
from .confidence import Confidence, parameter_table
from .life_model import MEDIAN_LIFE, LifeModel
from .outcome import Listing, Memo, Outcome, WidgetState, unit_fact
from .stress_plots import life_against_stress, residual_plot, stress_paper
from .stress_words import (
    coefficient_titles,
    conditions_key,
    effects,
    exponents,
    extrapolations,
    stray_stresses,
)
from .unit_predictions import add_predictions

LAWS_TAB = N_("Laws")
#: Columns past so many are offered only if they are terms.
_MOST_OFFERED = 30
_MOST_SAID = 3
#: So many of the columns that are left out are tried as terms, on up to so many rows.
_MOST_TRIED = 8
_MOST_TRIED_ROWS = 20_000


@dataclass(frozen=True, kw_only=True)
class Request:
    law: str = ""
    #: By column, a key of TERM_CHOICES or "" for none. Other columns are guessed.
    terms: Mapping[str, str] = field(default_factory=dict)
    #: By column, as typed.
    use: Mapping[str, str] = field(default_factory=dict)
    axis: str = ""
    confidence: Confidence = field(default_factory=Confidence)
    b_life: float = 0.1
    age_column: str = ""
    name: str = ""


@dataclass
class State(WidgetState):
    #: By column that can be a term: its guess, and whether it holds numbers.
    guessed: dict[str, str]
    numeric: dict[str, bool]
    terms: tuple[Term, ...] = ()
    #: By term, the value that was used.
    use: Sequence[float] = ()


def study(table: Table, units: Table | None, r: Request, memo: Memo, progress: Progress) -> Outcome:
    life = memo.get("life", (table,), lambda: life_data(table))
    columns = memo.get("columns", (table,), lambda: _candidates(table))
    guessed = {column.name: guess_term(column) for column in columns}
    terms = {name: term for name, term in guessed.items() if term} | dict(r.terms)
    offered = [c for i, c in enumerate(columns) if i < _MOST_OFFERED or c.name in terms]
    state = State(guessed, {column.name: holds_numbers(column) for column in offered})
    state.numeric |= {name: True for name, term in terms.items() if term and name not in guessed}
    out = Outcome(state=state, warnings=list(life.notes), question=term_question(columns, terms))
    if out.question:
        return out
    terms = {name: terms[name] for name in state.numeric if terms.get(name)}
    try:
        if not terms:
            raise ReliabilityError(
                _("No other column varies from unit to unit. Add the stress to the table of lives.")
            )
        frame = memo.get("frame", (table,), lambda: frame_of(table))
        inputs = (life, tuple(terms.items()))
        models, remarks = memo.get("models", inputs, lambda: _models(life, frame, terms, progress))
        model = _chosen(models, remarks, r, out)
        state.terms = model.terms
        state.use = _use_values(model, r, out)
        left_out = [c for c in offered if c.name not in terms | dict(r.terms)]
        out.warnings += memo.get(
            "left out",
            (model, tuple(column.name for column in left_out)),
            lambda: _mattering(model, life, frame, left_out),
        )
        _show(out, model, state.use, life.unit, r, memo)
    except ReliabilityError as reason:
        return Outcome(error=str(reason), state=state)
    varying = [c for c in columns if c.distinct > 1 and (c.kind == "number" or c.repeats)]
    if unused := [c.name for c in varying if c.name not in terms | dict(r.terms)]:
        out.notes.append(_("Not in the model: {columns}.").format(columns=name_some(unused)))
    fitted = {key: m for key, m in models.items() if isinstance(m, LifeRegression)}
    out.tabs[LAWS_TAB] = _ranking(fitted, model)
    out.outputs["model"] = LifeModel(model.predictor, table, r.name.strip() or "Life Regression")
    if units is not None:
        try:
            add_predictions(out, model, units, life.unit, r.confidence, r.b_life, r.age_column)
        except ReliabilityError as reason:
            out.warnings.append(named(N_("Units"), str(reason)))
    return out


def _candidates(table: Table) -> list[Column]:
    marked = marked_variables(table)
    spent = {variable.name for role, variable in marked.items() if role != "group"}
    if "time" not in marked:
        spent |= {variable.name for variable in variables_of(table) if variable.is_continuous}
    frame = frame_of(table)
    frame = frame[[n for n in frame if n not in spent and frame[n].dtype.kind not in "mM"]]
    sheet = Sheet(frame.astype({n: "category" for n in frame if frame[n].dtype.kind != "f"}))
    return [column for name in sheet.names if (column := Column(sheet, name)).filled]


def _models(
    life: LifeData, frame: pd.DataFrame, terms: Mapping[str, str], progress: Progress
) -> tuple[dict[str, LifeRegression | str], list[str]]:
    """By law, its model or why it has none; and the rows that were left out."""
    kinds = {name: term.split()[0] for name, term in terms.items()}
    scales = {name: term.split()[1] for name, term in terms.items() if " " in term}
    usable = np.ones(len(frame), dtype=bool)
    remarks = []
    for name, kind in kinds.items():
        if name not in frame:
            text = _("The data have no column “{name}”. Choose another column.")
            raise ReliabilityError(text.format(name=name))
        term = Term.of(name, kind, scales.get(name, "C"), frame[name])
        missing = frame[name].isna().to_numpy()
        if (wrong := np.isnan(term.values(frame[name])) & ~missing).any():
            raise ReliabilityError(term.problem(life.data.rows[wrong]))
        if missing.any():
            text = _(
                "“{column}” is empty in {rows}. Those units are left out until you fill it in."
            )
            remarks.append(text.format(column=name, rows=name_rows(life.data.rows[missing])))
        usable &= ~missing
    data = life.data.subset(usable)
    models: dict[str, LifeRegression | str] = {}
    for index, law in enumerate(REGRESSED):
        progress(index / len(REGRESSED))
        try:
            models[law] = life_regression(data, frame[usable], kinds, law, temperatures=scales)
        except ReliabilityError as reason:
            models[law] = str(reason)
    return models, remarks


def _mattering(
    model: LifeRegression, life: LifeData, frame: pd.DataFrame, columns: list[Column]
) -> list[str]:
    """A warning for each column that is no term, and would clearly improve the model as one."""
    if len(model.data) != len(frame) or len(frame) > _MOST_TRIED_ROWS:
        return []
    kinds = {term.column: term.kind for term in model.terms}
    scales = {term.column: term.temperature for term in model.terms if term.is_thermal}
    tried = [c for c in columns if c.filled == len(frame) and 1 < c.distinct <= len(frame) / 3]
    found = []
    for column in tried[:_MOST_TRIED]:
        kind = "linear" if holds_numbers(column) else "categorical"
        try:
            wider = life_regression(
                life.data, frame, kinds | {column.name: kind}, model.family.key, temperatures=scales
            )
        except ReliabilityError:
            continue
        if (p := model.p_value_against(wider)) < 0.002:
            text = _(
                "“{column}” ({values}) also goes with the life (p = {p}), and is not in the model. "
                "Give it a term, or set it to none."
            )
            found.append(text.format(column=column.name, values=column.examples(), p=number(p, 2)))
    return found


def _chosen(
    models: Mapping[str, LifeRegression | str], remarks: list[str], r: Request, out: Outcome
) -> LifeRegression:
    fitted = [model for model in models.values() if isinstance(model, LifeRegression)]
    best = min(fitted, key=lambda model: model.aic) if fitted else next(iter(models.values()))
    model = models.get(r.law, best)
    if isinstance(model, str):
        raise ReliabilityError(sentences(*remarks, model))
    out.warnings += remarks
    refused = {key: text for key, text in models.items() if isinstance(text, str)}
    out.notes += [named(FAMILIES[key].title, text) for key, text in refused.items()]
    return model


def _use_values(model: LifeRegression, r: Request, out: Outcome) -> list[float]:
    """As typed, or else those of the tested units that last the longest."""
    mildest = int(model.design.location(model.coefficients).argmax())
    use = []
    for term, tested in zip(model.terms, model.values, strict=True):
        text = r.use.get(term.column, "").strip()
        if not text:
            use.append(float(tested[mildest]))
            continue
        what = _("use value of “{column}”").format(column=term.column)
        has_unit = bool(split_symbol(text)[1])
        typed = text if term.is_categorical or has_unit else typed_number(text, what)
        use.append(float(term.values([typed])[0]))
        if math.isnan(use[-1]):
            raise ReliabilityError(term.refusal(text))
    if untyped := [t.column for t in model.terms if not r.use.get(t.column, "").strip()]:
        text = _(
            "No use condition is given for {columns}, so the mildest that was tested stands in."
        )
        out.warnings.append(text.format(columns=name_some(untyped)))
    return use


def _show(
    out: Outcome, model: LifeRegression, use: Sequence[float], unit: str, r: Request, memo: Memo
) -> None:
    pairs = list(zip(model.terms, use, strict=True))
    conditions = {t.column: t.levels[int(at)] if t.is_categorical else at for t, at in pairs}
    fit = memo.get("fit", (model, conditions), lambda: model.at(conditions))
    cells = memo.get("cells", (model,), lambda: cells_of(model))
    confidence = r.confidence
    figures, doubts, notes = parameter_table(fit, unit, confidence, r.b_life)
    coefficients, remark = memo.get(
        "coefficients", (model, confidence.both), lambda: _coefficients(model, confidence.both)
    )
    said = effects(model, use)
    coefficients = coefficients.assign(**{N_("Note"): ["", *said, ""][: len(coefficients)]})
    coefficients[confidence.hidden] = np.nan
    out.notes += dict.fromkeys(filter(None, [*notes, remark]))
    out.warnings += [*stray_stresses(model), *extrapolations(model, use), *doubts]
    if unsure := coefficients["Term"][coefficients["p-value"] > 1 - confidence.both].tolist():
        text = _("These data do not show for sure that {terms} changes the life.")
        out.notes.append(text.format(terms=name_some([label(name) for name in unsure])))
    b_life = figures.iloc[-1]
    answer = _("At {conditions}, the B{percent} life is {life} {bounds}.").format(
        conditions=conditions_key(model.terms, use),
        percent=number(100 * r.b_life),
        life=quantity(b_life["Estimate"], unit),
        bounds=confidence.text(b_life["Lower"], b_life["Upper"]),
    )
    out.headline = sentences(answer, *said[:_MOST_SAID], *exponents(model))
    out.detail = _("{data}; {law} law, by maximum likelihood; {bounds}.").format(
        data=model.data.summary(), law=model.family.title, bounds=confidence.describe(fit)
    )
    _add_common_shape(out, memo.get("shape", (model,), lambda: common_shape(model)))
    out.about = [unit_fact(unit)]
    out.origin = Origin(
        facts=((_("Use conditions"), label(conditions_key(model.terms, use))),),
        doubts=tuple(map(Doubt, out.warnings)),
    )
    hidden = [*confidence.hidden, "Standard error", "Note"]
    out.top = {
        N_("At the use conditions"): Listing(figures, hidden=confidence.hidden),
        N_("Coefficients"): Listing(coefficients, hidden=hidden, tip_column="Note"),
    }
    index = next((i for i, term in enumerate(model.terms) if term.column == r.axis), 0)
    out.tabs = {
        N_("Life and stress"): life_against_stress(model, index, use, unit, confidence, r.b_life),
        N_("Paper"): stress_paper(model, cells, fit, unit, confidence),
        N_("Residuals"): residual_plot(model, unit),
    }
    residuals = _residuals(model)
    out.exported[N_("Residual by unit")] = Listing(residuals, units=_ages_in(unit))
    out.outputs = {
        "distribution": Distributions(
            [Distribution(r.name.strip() or N_("Law in use"), fit.law, unit, fit)]
        ),
        "coefficients": table_of(coefficients, "Coefficients"),
        "parameters": table_of(figures, "Parameters"),
        "residuals": table_of(residuals, "Residuals", _ages_in(unit)),
    }
    if cells is not None:
        levels = _levels(model, cells, model.design_at(conditions), confidence)
        out.tabs[N_("Levels")] = Listing(levels, units=_ages_in(unit))
        out.outputs["levels"] = table_of(levels, "Levels", _ages_in(unit))


def _ages_in(unit: str) -> dict[str, str]:
    return dict.fromkeys(("Time", MEDIAN_LIFE), unit)


def _add_common_shape(out: Outcome, test: ChiSquare | None) -> None:
    if test is None:
        return
    figures = {"statistic": number(test.statistic, 3), "df": test.df, "p": number(test.p_value, 2)}
    text = _("Test of a common shape: χ² = {statistic} on {df} degrees of freedom, p = {p}.")
    out.detail = sentences(out.detail, text.format(**figures))
    if test.p_value < 0.05:
        text = _(
            "The shape differs between the levels (p = {p}). Another failure mode may act at some "
            "of them, and would make the law in use wrong."
        )
        out.warnings.append(text.format(p=figures["p"]))


def _coefficients(model: LifeRegression, level: float) -> tuple[pd.DataFrame, str]:
    titles = [INTERCEPT, *(title for term in model.terms for title in coefficient_titles(term))]
    ends, remark = model.limits(level, model.default_bounds)
    frame = pd.DataFrame(
        {
            N_("Term"): [*titles, "σ"],
            N_("Estimate"): [*model.coefficients, model.sigma],
            N_("Standard error"): [
                *model.standard_errors,
                model.sigma * model.covariance[-1, -1] ** 0.5,
            ],
            N_("Lower"): ends[:, 0],
            N_("Upper"): ends[:, 1],
            N_("p-value"): [math.nan, *model.p_values(), math.nan],
        }
    )
    return frame.iloc[:-1] if model.family.constant_rate else frame, remark


def _residuals(model: LifeRegression) -> pd.DataFrame:
    data = model.data
    return pd.DataFrame(
        {
            N_("Row"): data.rows,
            N_("Time"): data.times,
            N_("Failed"): data.failed.astype(int),
            N_("Count"): data.count,
            MEDIAN_LIFE: model.predictor.life(model.design, 0.5),
            N_("Standardised residual"): model.residuals(),
        }
    )


def _levels(
    model: LifeRegression, cells: Cells, use: Design, confidence: Confidence
) -> pd.DataFrame:
    design = Design.of(model.terms, cells.values.T)
    factor, low, high = model.acceleration(design, use, confidence.both)
    low, high = confidence.kept(low, high)
    return pd.DataFrame(
        {
            N_("Conditions"): [conditions_key(model.terms, values) for values in cells.values],
            N_("Units"): np.bincount(cells.of_unit, model.data.count),
            N_("Failures"): np.bincount(cells.of_unit, model.data.count * model.data.failed),
            MEDIAN_LIFE: model.predictor.life(design, 0.5),
            N_("Acceleration factor"): factor,
            N_("Lower"): low,
            N_("Upper"): high,
        }
    )


def _ranking(models: Mapping[str, LifeRegression], chosen: LifeRegression) -> Listing:
    ranked = sorted(models.values(), key=lambda model: model.aic)
    frame = pd.DataFrame(
        {N_("Law"): m.family.title, N_("AIC"): m.aic, N_("Log-likelihood"): m.loglik}
        for m in ranked
    )
    return Listing(frame, [model.family.key for model in ranked], [chosen.family.key])
