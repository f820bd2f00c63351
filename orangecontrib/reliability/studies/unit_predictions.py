"""The life that a regression gives to each unit of a table, and what the unit has left."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from Orange.data import Table

from ..engine.arrays import Array
from ..engine.errors import ReliabilityError, name_rows
from ..engine.estimation.bounds.figures import mean_residual_lives
from ..engine.estimation.stress.model import LifeRegression
from ..engine.estimation.stress.terms import Design
from ..engine.i18n import N_, _, sentences
from ..engine.roles.evidence import columns_of
from ..engine.tables.words import unit_of
from ..engine.text import named, unique_name
from ..engine.units import conversion
from ..tables import UNIT, frame_of, life_data, marked_variables, sheet_of, table_of
from .confidence import Confidence, b_life_title
from .life_model import MEDIAN_LIFE, covariates_of
from .outcome import Listing, Outcome

_LEFT = N_("Mean residual life")
_MEDIAN_LEFT = N_("Median residual life")


def add_predictions(
    out: Outcome,
    model: LifeRegression,
    table: Table,
    unit: str,
    confidence: Confidence,
    b_life: float,
    age_column: str,
) -> None:
    predictor = model.predictor
    covariates = covariates_of(table, predictor)
    values = [term.values(covariates[term.column]) for term in model.terms]
    rows = np.arange(1, len(table) + 1)
    outside = np.zeros(len(table), dtype=bool)
    for term, own, tested in zip(model.terms, values, model.values, strict=True):
        if np.isnan(own).any():
            out.warnings.append(named(N_("Units"), term.problem(rows[np.isnan(own)])))
        outside |= (own < tested.min()) | (own > tested.max())
    if outside.any():
        text = _("The conditions lie outside the tested range in {rows}.")
        out.warnings.append(named(N_("Units"), text.format(rows=name_rows(rows[outside]))))
    design = Design.of(model.terms, values)
    usable = np.isfinite(np.sum(values, axis=0))
    if not usable.any():
        raise ReliabilityError(_("No row can be used."))
    ends = np.full((2, len(table)), np.nan)
    ends[:, usable], remark = model.life_limits(
        design.units(usable), b_life, confidence.both, model.default_bounds
    )
    if remark:
        out.notes.append(named(N_("Units"), remark))
    low, high = confidence.kept(ends[0], ends[1])
    found = {
        MEDIAN_LIFE: predictor.life(design, 0.5),
        b_life_title(b_life): predictor.life(design, b_life),
        N_("Lower"): low,
        N_("Upper"): high,
    }
    frame = frame_of(table)
    if name := age_column or _age_column(table, list(covariates)):
        ages = _ages(table, name, unit)
        failed = _failed(table)
        ages[failed] = np.nan
        if (lost := np.isnan(ages) & ~failed).any():
            text = _("Units in service: the age is missing or negative in {rows}. Fill it in.")
            out.warnings.append(text.format(rows=name_rows(rows[lost])))
        source = _("The ages of the units in service are in “{column}”.").format(column=name)
        out.detail = sentences(out.detail, source)
        laws = predictor.laws(
            Design(design.regressors[..., None].swapaxes(0, 1), design.offset[:, None])
        )
        with np.errstate(all="ignore"):
            found[_LEFT] = mean_residual_lives(laws, ages)
            found[_MEDIAN_LEFT] = laws.age_at(math.log(2) - laws.log_sf(ages[:, None]))[:, 0] - ages
    else:
        out.notes.append(
            _("No column of the units holds their ages, so no residual life is given.")
        )
    frame = frame.rename(columns=lambda name: unique_name(name, found)).join(pd.DataFrame(found))
    units = dict.fromkeys(found, unit)
    out.tabs[N_("Units")] = Listing(frame, units=units, hidden=["Source row", *confidence.hidden])
    out.outputs["predictions"] = table_of(frame, "Predictions", units)


def _age_column(table: Table, spent: Sequence[str]) -> str:
    if time := marked_variables(table).get("time"):
        return time.name
    sheet = sheet_of(table)
    aged = [c.name for c in columns_of(sheet) if c.age_strength and c.name not in spent]
    return aged[0] if len(aged) == 1 else ""


def _failed(table: Table) -> Array:
    """A table of ages alone marks every row as a failure, and that means nothing here."""
    if "status" in marked_variables(table) and not (failed := life_data(table).data.failed).all():
        return failed
    return np.zeros(len(table), dtype=bool)


def _ages(table: Table, name: str, unit: str) -> Array:
    """In the law's unit; NaN where there is none."""
    if name not in table.domain or not table.domain[name].is_continuous:
        raise ReliabilityError(_("No numeric column holds the ages. Choose one."))
    stated = table.domain[name].attributes.get(UNIT) or unit_of(name)
    ages = table.get_column(name) * conversion(str(stated), unit)
    return np.where((ages >= 0) & (ages < np.inf), ages, np.nan)
