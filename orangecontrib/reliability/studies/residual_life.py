"""MRL: how long a unit of a given age has left."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from Orange.data import Table

from ..engine import Distribution, Distributions, Law, Lifetimes, ReliabilityError
from ..engine.arrays import Array
from ..engine.errors import name_rows
from ..engine.estimation.bounds.figures import residual_lives
from ..engine.estimation.nonparametric.survival import SurvivalCurve, empirical
from ..engine.estimation.result import Fit
from ..engine.i18n import N_, _, ngettext, sentences
from ..engine.roles.guessing import guess_roles
from ..engine.roles.roles import labels_of
from ..engine.text import fold, named, number, percent, quantity, rounded, unique_name
from ..engine.units import conversion
from ..tables import life_data, marked_variables, sheet_of, table_of
from .confidence import Confidence
from .curves import MAX_CURVES, age_scale, ages_for, values_of
from .figure import INK, Band, Curve, Figure, Mark, Rule, Scale
from .outcome import Listing, Memo, Outcome, WidgetState, unit_fact, with_unit

_MEAN = N_("Mean residual life")
_MEDIAN = N_("Median residual life")
_LASTING = N_("Chance of lasting the mission")


@dataclass(frozen=True, kw_only=True)
class Request:
    law: str = ""
    #: None stands for a round value that suits the law.
    age: float | None = None
    mission: float | None = None
    level: float = 0.95
    sides: str = "both"
    age_column: str = ""

    @property
    def confidence(self) -> Confidence:
        return Confidence(self.level, sides=self.sides)


@dataclass
class State(WidgetState):
    """The values that were used, typed or not."""

    age: float
    mission: float


def study(
    laws: Distributions, lives: Table | None, in_service: Table | None, r: Request, memo: Memo
) -> Outcome:
    out = Outcome()
    life = None if lives is None else memo.get("life", (lives,), lambda: life_data(lives))
    if not laws and life is not None:
        curves = memo.get(
            "own", (life,), lambda: {g: empirical(d) for g, d in life.by_group().items()}
        )
        laws = Distributions(
            Distribution(g or c.method, c, life.unit, estimated_from=c.data, group=g)
            for g, c in curves.items()
        )
    item = chosen_law(laws, r.law)
    law = item.law
    unit = item.unit
    data = item.data
    if life is not None:
        data = memo.get(
            "data",
            (life, item),
            lambda: life.seen_by(item),
        )
    ages = ages_for([law])
    ages = np.linspace(
        0, min(ages[-1], law.horizon, 3 * data.times.max() if data else np.inf) or 1, 161
    )
    age = rounded(ages[-1] / 2, 2) if r.age is None else r.age
    mission = rounded(ages[-1] / 10, 1) if r.mission is None else r.mission
    if min(age, mission) < 0:
        raise ReliabilityError(_("The age and the mission cannot be negative. Correct them."))
    if age > law.horizon:
        raise ReliabilityError(
            _("The estimate ends at {horizon}. Choose an earlier age, or fit a law.").format(
                horizon=quantity(law.horizon, unit)
            )
        )
    if age > ages[-1]:
        ages = np.linspace(0, min(1.1 * age, law.horizon), len(ages))
    out.state = State(age, mission)
    curve = memo.get(
        "curve",
        (law, item.fit, ages[-1], mission, r.level, r.sides),
        lambda: _figures(item, ages, mission, r.confidence),
    )
    now = _figures(item, np.array([age]), mission, r.confidence)
    _describe(out, item, now.iloc[0], mission, r.confidence, data)
    if len(laws) > 1:
        out.headline = named(item.name, out.headline)
    units = dict.fromkeys(["Age", _MEAN, "Lower", "Upper", _MEDIAN], unit)
    marks = memo.get(
        "marks", (curve, data, *(x.law for x in laws)), lambda: _marks(item, laws, curve, data)
    )
    handle = [Rule(age, _("Age {age}").format(age=quantity(age, unit)), setting="age")]
    top = max(
        (m.y[np.isfinite(m.y)].max(initial=0) for m in marks if isinstance(m, Curve)), default=0
    )
    out.tabs[N_("Residual life")] = Figure(
        age_scale(unit, 0, ages[-1]),
        Scale(with_unit(N_("Residual life"), unit), low=0, high=1.25 * top or 1),
        marks,
        handle,
    )
    lasting = Curve(ages, curve[_LASTING].to_numpy(), item.name)
    out.tabs[N_("Mission")] = Figure(
        age_scale(unit, 0, ages[-1]),
        Scale(
            _("Chance of lasting a further {mission}").format(mission=quantity(mission, unit)),
            low=0,
            high=1.03,
        ),
        [lasting],
        handle,
    )
    if not top:  # every residual life is infinite
        del out.tabs["Residual life"]
    out.tabs[N_("Curve")] = Listing(curve, units=units)
    out.outputs["curve"] = table_of(curve, "Residual life", units)
    if in_service is not None:
        try:
            fleet = _fleet(in_service, item, laws, mission, r, out)
        except ReliabilityError as reason:
            out.warnings.append(named(N_("Units in service"), str(reason)))
        else:
            out.tabs[N_("Units in service")] = Listing(
                fleet, units=units, hidden=["Unit", "Source row", "Law"]
            )
            out.outputs["units"] = table_of(fleet, "Units in service", units)
    return out


def chosen_law(laws: Distributions, name: str) -> Distribution:
    """The law of that name, or the first if none is named. A name that is gone is an error."""
    found = next((item for item in laws if name in ("", item.name)), None)
    if found is None:
        raise ReliabilityError(
            _("No input law is named “{name}”. Choose another law.").format(name=name)
        )
    return found


def _mean_left(law: Law, ages: Array) -> Array:
    if law.horizon == np.inf:
        return law.mrl(ages)
    steps = law if isinstance(law, SurvivalCurve) else getattr(law, "curve", None)
    if steps is None:
        law.require_whole_curve(_("mean"))
    return values_of(steps or law, "restricted_mrl", ages)


def _mean_bounds(fit: Fit, ages: Array, confidence: Confidence) -> Array:
    method = confidence.of(fit)
    if method == "fisher":
        return np.array(fit.bounds_of(lambda law: law.mrl(ages), confidence.both, positive=True))
    return fit.curve_bounds(residual_lives, ages, confidence.both, method)


def _figures(
    item: Distribution, ages: Array, mission: float, confidence: Confidence
) -> pd.DataFrame:
    law = item.law
    blank = np.full(len(ages), np.nan)
    low = high = blank
    mean = _mean_left(law, ages)
    if item.fit is not None and np.isfinite(mean).all():
        try:
            low, high = confidence.kept(*_mean_bounds(item.fit, ages, confidence))
        except ReliabilityError:
            low = high = blank
    median = blank.copy()
    lasting = blank.copy()
    known = ages + mission <= law.horizon
    lasting[known] = law.conditional_sf(ages[known], mission)
    if law.horizon < np.inf:
        known = values_of(law, "sf", ages) / 2 > law.sf(law.horizon)
    median[known] = law.median_residual_life(ages[known])
    return pd.DataFrame(
        {
            N_("Age"): ages,
            _MEAN: mean,
            N_("Lower"): low,
            N_("Upper"): high,
            _MEDIAN: median,
            _LASTING: lasting,
        }
    )


def _describe(
    out: Outcome,
    item: Distribution,
    now: pd.Series,
    mission: float,
    confidence: Confidence,
    data: Lifetimes | None,
) -> None:
    unit = item.unit
    law = item.law
    banded = not now[["Lower", "Upper"]].isna().all()
    restricted = law.horizon < np.inf
    left = quantity(now[_MEAN], unit)
    if banded:
        left += f" {confidence.text(now['Lower'], now['Upper'])}"
    if restricted:
        mean = _("At age {age}, a unit has at least {time} left on average.")
    else:
        mean = _("At age {age}, a unit has {time} left on average.")
    said = [mean.format(age=quantity(now["Age"], unit), time=left)]
    if np.isinf(now[_MEAN]) and (spared := law.conditional_sf(now["Age"], np.inf)) > 0:
        text = _("At age {age}, a unit has a chance of {chance} of never failing.")
        said = [text.format(age=quantity(now["Age"], unit), chance=percent(spared))]
    if np.isfinite(now[_MEDIAN]):
        said.append(_("Half last a further {time}.").format(time=quantity(now[_MEDIAN], unit)))
    if not np.isnan(now[_LASTING]):
        said.append(
            _("The chance of lasting a further {mission} is {probability}.").format(
                mission=quantity(mission, unit), probability=percent(now[_LASTING])
            )
        )
    out.headline = sentences(*said)
    if law.cumulative_hazard(now["Age"]) == np.inf:
        out.headline = _("Under this law, no unit passes age {age}.").format(
            age=quantity(now["Age"], unit)
        )
    # Both are keys: a law whose name is that of its family need not be named twice.
    name = "" if law.describe().startswith(item.name) else item.name
    out.detail = _("{law}.").format(law=named(name, law.describe()))
    if banded and item.fit:
        text = _("{law}; {bounds}.")
        out.detail = text.format(
            law=named(name, law.describe()), bounds=confidence.describe(item.fit)
        )
    out.about = [unit_fact(unit), (N_("Mission"), quantity(mission, unit))]
    if restricted:
        out.warnings.append(
            _(
                "The data end at {horizon} with units still running, so the mean counts life only "
                "up to there. Fit a law to go further."
            ).format(horizon=quantity(law.horizon, unit))
        )
    elif np.isinf(now[_MEAN]) and law.sf(np.inf) > 0:
        out.warnings.append(_("Some units never fail under this law, so its mean is infinite."))
    elif np.isinf(now[_MEAN]):
        out.warnings.append(
            _("The law's tail is so heavy that its mean is infinite. Use the median.")
        )
    elif item.fit and data and now["Age"] + now[_MEAN] > 1.5 * data.times.max():
        out.notes.append(
            _("The data end at {age}: this result rests on the law's tail.").format(
                age=quantity(data.times.max(), unit)
            )
        )


def _marks(
    item: Distribution, laws: Distributions, curve: pd.DataFrame, data: Lifetimes | None
) -> list[Mark]:
    ages = curve["Age"].to_numpy()
    mean = _("Mean, {law}").format(law=item.name) if len(laws) > 1 else _("Mean")
    low, high = (curve[side] for side in ("Lower", "Upper"))
    if low.isna().all() != high.isna().all():  # a one-sided band reaches to the estimate
        low, high = low.fillna(curve[_MEAN]), high.fillna(curve[_MEAN])
    marks: list[Mark] = [
        Band(ages, low.to_numpy(), high=high.to_numpy()),
        Curve(ages, curve[_MEAN].to_numpy(), mean),
        Curve(ages, curve[_MEDIAN].to_numpy(), _("Median"), style="dashed"),
    ]
    if data is not None and data.failures and not isinstance(item.law, SurvivalCurve):
        seen = empirical(data)
        fine = np.linspace(0, min(ages[-1], seen.times[-1]), 800)
        name = _("Empirical")
        if seen.horizon < np.inf:
            name = _("Empirical, counted up to {age}").format(age=number(seen.horizon))
        marks.append(Curve(fine, values_of(seen, "restricted_mrl", fine), name, INK, "thin"))
    others = [x for x in laws if x is not item and x.unit == item.unit and x.law.horizon == np.inf]
    marks += [
        Curve(ages, x.law.mrl(ages), x.name, colour, "thin")
        for colour, x in enumerate(others[: MAX_CURVES - 1], 1)
    ]
    return marks


def _fleet(
    table: Table, item: Distribution, laws: Distributions, mission: float, r: Request, out: Outcome
) -> pd.DataFrame:
    """Each unit under its group's law if there is one, and else under the chosen law."""
    sheet = sheet_of(table)
    marked = marked_variables(table)
    guessed = guess_roles(sheet, "times")
    name = r.age_column or (
        marked["time"].name if "time" in marked else next(iter(guessed.times), "")
    )
    if not name or sheet.kind(name) != "number":
        raise ReliabilityError(_("No numeric column holds the ages. Choose one."))
    ages = sheet.frame[name].to_numpy() * conversion(sheet.units.get(name, ""), item.unit)
    source = _("The ages of the units in service are in “{column}”.").format(column=name)
    out.detail = sentences(out.detail, source)
    usable = (ages >= 0) & (ages < np.inf)
    if not usable.all():
        out.warnings.append(
            _("Units in service: the age is missing or negative in {rows}. Fill it in.").format(
                rows=name_rows(sheet.rows[~usable])
            )
        )
    if (
        "status" in marked
        and name == marked.get("time", marked["status"]).name
        and (failed := life_data(table).data.failed).any()
        and not failed.all()
    ):
        usable &= ~failed
        left_out = ngettext(
            "No residual life is given to the {count:,} row marked as failed.",
            "No residual life is given to the {count:,} rows marked as failed.",
            failed.sum(),
        )
        out.notes.append(left_out.format(count=failed.sum()))
    owners = np.full(len(ages), laws.index(item))
    group = marked["group"].name if "group" in marked else guessed.group
    if group and any(x.group for x in laws):
        labels = labels_of(sheet, group)
        by_group = {fold(x.group): i for i, x in reversed(list(enumerate(laws)))}
        by_group[fold(item.group)] = laws.index(item)
        owners = np.array([*(by_group.get(fold(text), -1) for text in labels.categories), -1])[
            labels.codes
        ]
        if (lost := usable & (owners < 0)).any():
            out.warnings.append(
                _("Units in service: no law is named after the group in {rows}.").format(
                    rows=name_rows(sheet.rows[lost])
                )
            )
    elif any(x.group for x in laws) and len(laws) > 1:
        out.warnings.append(
            _(
                "Units in service: no column is named Group, so every unit gets the law “{name}”."
            ).format(name=item.name)
        )
    parts = []
    for index in np.unique(owners[usable & (owners >= 0)]):
        rows = np.flatnonzero(usable & (owners == index))
        owner = laws[index]
        if owner.unit != item.unit:
            owner = Distribution(owner.name, owner.law_in(item.unit), item.unit)
        distinct, back = np.unique(ages[rows], return_inverse=True)
        parts.append(
            _figures(owner, distinct, mission, r.confidence)
            .iloc[back]
            .set_axis(rows)
            .assign(**{N_("Law"): owner.name})
        )
    if not parts:
        raise ReliabilityError(_("No row has a usable age. Check the column."))
    figures = pd.concat(parts).reindex(range(len(ages))).drop(columns="Age")
    frame = sheet.frame.reset_index(drop=True)
    return frame.rename(columns=lambda c: unique_name(c, list(figures.columns))).join(figures)
