"""Life data sorted into the terms of a log-likelihood, for one sample or a batch of them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Array, log1mexp
from ...laws import Law
from ...lifetimes import Lifetimes


class Term(NamedTuple):
    """Ages and their weights, one row per sample. Intervals have an `end` too."""

    age: Array
    weight: Array
    end: Array | None = None

    def rows(self, which: Array) -> Term:
        return Term(*(a if a is None or len(a) == 1 else a[which] for a in self))  # type: ignore[arg-type]


@dataclass(frozen=True)
class Sample:
    """`size` samples. `terms` may hold "exact", "right", "left", "interval" and "entry"."""

    terms: dict[str, Term]
    size: int = 1

    @classmethod
    def of(cls, data: Lifetimes) -> Sample:
        data = data.occupied()
        lower = data.lower
        upper = data.upper
        entry = data.entry
        if data.late_entry:
            lower = np.where(entry > 0, np.maximum(lower, entry), lower)
        left = lower == -np.inf
        columns = {
            "exact": (data.exact, upper),
            "right": (~data.failed, lower),
            "left": (left, upper),
            "entry": (entry > 0, entry),
        }
        terms = {
            kind: _merged(ages[rows], data.count[rows])
            for kind, (rows, ages) in columns.items()
            if rows.any()
        }
        if (rows := data.failed & ~data.exact & ~left).any():
            pairs, index = np.unique(lower[rows] + 1j * upper[rows], return_inverse=True)
            weight = np.bincount(index, data.count[rows])
            terms["interval"] = Term(pairs.real[None], weight[None], pairs.imag[None])
        return cls(terms)

    @classmethod
    def of_draws(cls, times: Array, failed: Array, entry: Array | None = None) -> Sample:
        """A batch of right-censored samples. Short rows are padded with ages of weight 0."""
        if failed.all():
            terms = {"exact": Term(times, np.ones((1, times.shape[1])))}
        else:
            terms = {"exact": _packed(times, failed), "right": _packed(times, ~failed)}
        if entry is not None:
            terms["entry"] = _merged(entry[entry > 0], np.ones(np.count_nonzero(entry)))
        return cls(terms, len(times))

    @property
    def width(self) -> int:
        return sum(term.age.shape[1] for term in self.terms.values())

    @property
    def plain(self) -> bool:
        """Whether there are only exact failures and suspensions, watched from new."""
        return self.terms.keys() <= {"exact", "right"}

    def rows(self, which: Array) -> Sample:
        """Pick samples by index. A single sample stands for any number of copies of itself."""
        return Sample({kind: term.rows(which) for kind, term in self.terms.items()}, len(which))

    def loglik(self, law: Law) -> Array:
        """The log-likelihood of each sample; -inf where the law cannot have produced it."""
        total = np.zeros(())
        for kind, term in self.terms.items():
            if term.end is not None:
                values = log_between(law, term.age, term.end)
            else:
                formula = {"exact": law.log_pdf, "left": law.log_cdf}.get(kind, law.log_sf)
                values = formula(term.age)
            part = np.einsum("...i,...i->...", values, term.weight)
            total = total - part if kind == "entry" else total + part
        return np.where(np.isfinite(total), total, -np.inf)

    def rough(self) -> tuple[Array, Array, Array]:
        """Ages, weights and failure weights, with each interval replaced by its middle."""
        parts = []
        for kind, (age, weight, end) in self.terms.items():
            if kind != "entry":
                if kind == "left":
                    middle = age / 2
                elif end is None:
                    middle = age
                else:
                    middle = (age + end) / 2
                failures = 0 * weight if kind == "right" else weight
                parts.append(np.broadcast_arrays(middle, weight, failures))
        ages, weights, failed = (np.concatenate(a, axis=1) for a in zip(*parts, strict=True))
        return ages, weights, failed

    def first_failure(self) -> Array:
        """The earliest age by which a unit is known to have failed."""
        ends = [
            (term.age if term.end is None else term.end).min(axis=1)
            for kind, term in self.terms.items()
            if kind not in ("right", "entry")
        ]
        return np.min(ends, axis=0)

    def span(self) -> Array:
        """The distance from the first failure to the last age seen: a natural scale."""
        last = [(t.age if t.end is None else t.end).max(axis=1) for t in self.terms.values()]
        latest = np.max(np.broadcast_arrays(*last), axis=0)
        span = latest - self.first_failure()
        return np.where(span > 0, span, np.where(latest > 0, latest, 1.0))


def _merged(ages: Array, weight: Array) -> Term:
    """Merge equal ages: field data repeat a few suspension ages many times."""
    distinct, index = np.unique(ages, return_inverse=True)
    return Term(distinct[None], np.bincount(index, weight)[None])


def _packed(times: Array, chosen: Array) -> Term:
    order = np.argsort(~chosen, axis=1, kind="stable")[:, : max(1, chosen.sum(axis=1).max())]
    ages = np.take_along_axis(times, order, 1)
    weight = np.take_along_axis(chosen, order, 1)
    return Term(np.where(weight, ages, ages[:, :1]), weight.astype(float))


def log_between(law: Law, start: Array, end: Array) -> Array:
    """ln P(start < T ≤ end), from whichever tail keeps the digits."""
    log_sf = law.log_sf(start)
    result = log_sf + log1mexp(log_sf - law.log_sf(end))
    if (early := log_sf > -1e-200).any():
        log_cdf = law.log_cdf(end)
        result = np.where(early, log_cdf + log1mexp(log_cdf - law.log_cdf(start)), result)
    return result
