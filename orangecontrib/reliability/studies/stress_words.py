"""What a regression's coefficients say, in sentences."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from ..engine.errors import name_rows
from ..engine.estimation.stress.model import LifeRegression
from ..engine.estimation.stress.terms import TEMPERATURES, Design, Term
from ..engine.i18n import N_, _, joined_keys
from ..engine.text import number, percent, quantity


def _ratio(model: LifeRegression, index: int, before: float, after: float) -> float:
    """What life is multiplied by, when one term moves."""
    values = [column[:1].repeat(2) for column in model.values]
    values[index] = np.array([before, after], dtype=float)
    first, second = Design.of(model.terms, values).location(model.coefficients)
    return math.exp(min(max(second - first, -700), 700))


def _effect(change: str, ratio: float) -> str:
    if 1.9 < 1 / ratio < 2.1:
        return _("{change} halves the life.").format(change=change)
    if abs(ratio - 1) < 0.005:
        return _("{change} hardly changes the life.").format(change=change)
    if ratio < 1:
        text = _("{change} divides the life by {factor}.")
    else:
        text = _("{change} multiplies the life by {factor}.")
    return text.format(change=change, factor=number(max(ratio, 1 / ratio), 3))


def effects(model: LifeRegression, use: Sequence[float]) -> list[str]:
    """One sentence per coefficient, starting from the use conditions."""
    said = []
    for index, (term, at) in enumerate(zip(model.terms, use, strict=True)):
        if term.is_categorical:
            for place, level in enumerate(term.levels[1:], 1):
                change = _("“{level}” in place of “{base}”").format(
                    level=level, base=term.levels[0]
                )
                said.append(_effect(change, _ratio(model, index, 0, place)))
            continue
        if term.is_thermal:
            step = 10.0
            change = _("{step} hotter").format(
                step=quantity(step, TEMPERATURES[term.temperature][0])
            )
        elif term.kind == "power":
            step = at / 10
            change = _("A tenth more “{column}”").format(column=term.column)
        else:
            step = 10 ** round(math.log10(np.ptp(model.values[index]) / 3))
            change = _("{step} more “{column}”").format(step=number(step), column=term.column)
        said.append(_effect(change, _ratio(model, index, at, at + step)))
    return said


def exponents(model: LifeRegression) -> list[str]:
    """Of the first inverse power: the usual name of its coefficient."""
    for term in (term for term in model.terms if term.kind == "power"):
        exponent = -model.coefficients[model.names.index(term.column, 1)]
        if re.search(r"m/min|\bvc\b|cutting|coupe", term.column.lower()) and exponent > 0:
            return [_("Taylor's n is {n}.").format(n=number(1 / exponent, 3))]
        return [_("The inverse power is {exponent}.").format(exponent=number(exponent, 3))]
    return []


def coefficient_titles(term: Term) -> list[str]:
    if term.is_thermal:
        return [N_("{column}: activation energy (eV)").format(column=term.column)]
    if term.kind == "power":
        return [N_("ln {column}").format(column=term.column)]
    return term.names


def conditions_key(terms: Sequence[Term], values: Iterable[float]) -> str:
    shown = [term.shown(value) for term, value in zip(terms, values, strict=True)]
    return joined_keys(N_("{first}, {last}"), shown)


def extrapolations(model: LifeRegression, use: Sequence[float]) -> list[str]:
    """How far each use condition lies outside the tested range."""
    text = _(
        "{condition} lies outside the tested range of {low} to {high}, by {share} of its width. "
        "The term alone changes the life by a factor of {factor} from there."
    )
    said = []
    for index, (term, at) in enumerate(zip(model.terms, use, strict=True)):
        tested = model.values[index][model.data.count > 0]
        nearest = np.clip(at, tested.min(), tested.max())
        if nearest != at:
            ratio = _ratio(model, index, nearest, at)
            said.append(
                text.format(
                    condition=term.shown(at),
                    low=number(tested.min()),
                    high=number(tested.max()),
                    share=percent(abs(at - nearest) / np.ptp(tested), 2),
                    factor=number(max(ratio, 1 / ratio), 3),
                )
            )
    return said


def stray_stresses(model: LifeRegression) -> list[str]:
    """A warning for each term of which a row or two lie far from the rest, as a slip does."""
    text = _(
        "“{column}” is {value} in {rows}, far from its other values, and weighs heavily on the "
        "result. Check it."
    )
    rows = model.data.rows
    return [
        text.format(column=term.column, value=number(values[far][0]), rows=name_rows(rows[far]))
        for term, values in zip(model.terms, model.values, strict=True)
        if (far := term.strays(values, model.data.count)).any()
    ]
