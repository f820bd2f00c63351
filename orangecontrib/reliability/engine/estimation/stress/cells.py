"""The units that share their conditions, and whether all these cells share a shape."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ...arrays import Array
from ...errors import NoMaximumError
from ..fitting import fit
from . import likelihood
from .model import LifeRegression
from .terms import Design

#: With more cells than this, the covariates are measurements and not levels.
MAX_CELLS = 100


class Cells(NamedTuple):
    #: A row per cell, and a column per term.
    values: Array
    #: The cell of each unit.
    of_unit: Array


def cells_of(model: LifeRegression) -> Cells | None:
    """None if there are too many."""
    if any(len(pd.unique(column)) > MAX_CELLS for column in model.values):
        return None
    values, index = np.unique(np.transpose(model.values), axis=0, return_inverse=True)
    return Cells(values, index.ravel()) if len(values) <= MAX_CELLS else None


class ChiSquare(NamedTuple):
    """The result of `common_shape`.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> rel.ChiSquare(statistic=0.0, df=2).p_value
    1.0
    """

    statistic: float
    df: int

    @property
    def p_value(self) -> float:
        return float(special.chdtrc(self.df, self.statistic))


def common_shape(model: LifeRegression) -> ChiSquare | None:
    """Test that the shape is the same under all conditions, by the likelihood ratio.

    It compares a law for each set of conditions with laws that share their shape, over the sets
    with at least two failures. It is None if there are not two such sets.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> data = rel.Lifetimes.from_times([10, 20, 40, 1, 2, 4])
    >>> model = rel.life_regression(data, {"load": [1, 1, 1, 2, 2, 2]})
    >>> round(rel.common_shape(model).p_value, 3)
    1.0
    """
    if model.family.constant_rate or (cells := cells_of(model)) is None:
        return None
    apart = {}
    for cell in np.flatnonzero(
        np.bincount(cells.of_unit, model.data.count * model.data.failed) >= 2
    ):
        with suppress(NoMaximumError):
            apart[cell] = fit(model.data.subset(cells.of_unit == cell), model.family.key).loglik
    if len(apart) < 2:
        return None
    rows = np.isin(cells.of_unit, list(apart))
    indicators = cells.of_unit[rows] == np.array(list(apart))[:, None]
    indicators[0] = True
    design = Design(indicators.astype(float), np.zeros(rows.sum()))
    try:
        shared = likelihood.solve(model.family, model.data.subset(rows), design, [""] * len(apart))
    except NoMaximumError:
        return None
    return ChiSquare(max(2 * (sum(apart.values()) - shared.loglik), 0), len(apart) - 1)
