"""A life regression as an Orange model, for the Predictions widget."""

from __future__ import annotations

from typing import Any

import pandas as pd
from Orange.base import Model
from Orange.data import ContinuousVariable, Domain, Table

from ..engine.arrays import Array
from ..engine.errors import ReliabilityError, name_some
from ..engine.estimation.stress.model import Predictor
from ..engine.i18n import N_, _
from ..engine.text import fold
from ..tables import column_of, variables_of

MEDIAN_LIFE = N_("Median life")


def covariates_of(table: Table, predictor: Predictor) -> pd.DataFrame:
    """Columns are found by name, whatever their type and their role."""
    variables = {fold(variable.name): variable for variable in variables_of(table)}
    names = [term.column for term in predictor.terms]
    if lacking := [name for name in names if fold(name) not in variables]:
        text = _("The table lacks {columns}, which the regression needs. Add it under that name.")
        raise ReliabilityError(text.format(columns=name_some(lacking)))
    return pd.DataFrame({name: column_of(table, variables[fold(name)]) for name in names})


class LifeModel(Model):
    """It predicts the median life. A row with a cell that cannot be used gets no value."""

    def __init__(self, predictor: Predictor, table: Table, name: str) -> None:
        used = [table.domain[term.column] for term in predictor.terms]
        features = [variable for variable in used if variable.is_primitive()]
        texts = [variable for variable in used if not variable.is_primitive()]
        super().__init__(Domain(features, ContinuousVariable(str(MEDIAN_LIFE)), texts))
        self.predictor = predictor
        self.name = name

    def __call__(self, data: Any, ret: int = Model.Value) -> Array:
        return (
            self.predict_storage(data) if isinstance(data, Table) else super().__call__(data, ret)
        )

    def predict_storage(self, data: Table) -> Array:
        design = self.predictor.design(covariates_of(data, self.predictor))
        return self.predictor.life(design, 0.5)
