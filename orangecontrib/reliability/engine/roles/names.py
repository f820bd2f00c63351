"""Names of machines and parts that differ only by case, accents or spaces."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..text import fold


@dataclass(frozen=True)
class Spellings:
    """The ways in which one name is written, the usual one first."""

    key: str
    forms: tuple[str, ...]
    merged: bool


def name_key(name: str) -> str:
    """What all the spellings of a name share.

    >>> name_key("Pompe  à eau 1") == name_key("POMPE A EAU1")
    True
    >>> name_key("P1 1") == name_key("P 11")
    False
    """
    key = re.sub(r"(?<!\d) | (?!\d)", "", fold(name).rstrip(".") or name)
    return key.lstrip("0") or key if key.isdigit() else key


def usual_names(
    columns: Iterable[pd.Categorical], kept_apart: Collection[str]
) -> tuple[dict[str, str], list[Spellings]]:
    """The name to use for each spelling, and the names that have several."""
    counts: Counter[str] = Counter()
    for column in columns:
        tally = np.bincount(column.codes[column.codes >= 0], minlength=len(column.categories))
        counts.update(dict(zip(column.categories, tally.tolist(), strict=True)))
    groups: dict[str, list[str]] = {}
    for name in counts:
        groups.setdefault(name_key(name), []).append(name)
    usual: dict[str, str] = {}
    several = []
    for key, forms in groups.items():
        forms.sort(key=lambda form: (-counts[form], form.isupper(), form.isascii(), form))
        merged = key not in kept_apart
        usual |= {form: forms[0] if merged else form for form in forms}
        if len(forms) > 1:
            several.append(Spellings(key, tuple(forms), merged))
    return usual, sorted(several, key=lambda spellings: spellings.key)


def renamed(column: pd.Categorical, usual: dict[str, str], names: list[str]) -> pd.Categorical:
    """The column under the usual names, with `names` as its categories."""
    place = {name: index for index, name in enumerate(names)}
    codes = np.array([*(place[usual[label]] for label in column.categories), -1])
    return pd.Categorical.from_codes(codes[column.codes], names, validate=False)
