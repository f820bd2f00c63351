"""Refusals and remarks. Their text is written for the user and can be shown as it is."""

from __future__ import annotations

from collections.abc import Sequence

from numpy.typing import NDArray

from .i18n import _, listed, ngettext

_ROWS_NAMED = 8


class ReliabilityError(ValueError):
    """Base of every refusal. The text names the cause and the remedy.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> try:
    ...     rel.Weibull(beta=-1, eta=10)
    ... except rel.ReliabilityError as refusal:
    ...     print(refusal)
    Weibull: the shape β must be above 0, not -1.
    """


class NoMaximumError(ReliabilityError):
    """The likelihood (or r², in rank regression) has no maximum, so no estimate exists.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> try:
    ...     rel.fit(rel.Lifetimes.from_times([500], failed=[0]), "weibull")
    ... except rel.NoMaximumError as refusal:
    ...     print(str(refusal)[:44])
    No unit has failed, so no law can be fitted.
    """


class ModelError(ReliabilityError):
    """Problems in a diagram, tree or net. `problems` pairs an element's name with a message.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> try:
    ...     rel.FaultTree({"top": rel.Gate("or", ["pump"])}, events={})
    ... except rel.ModelError as refusal:
    ...     print(refusal.problems[0][0])
    pump
    """

    def __init__(self, problems: Sequence[tuple[str, str]]) -> None:
        self.problems = list(problems)
        texts = list(dict.fromkeys(text for _name, text in problems))
        shown = texts[:3]
        if others := len(texts) - len(shown):
            more = ngettext("And {count:,} more.", "And {count:,} more.", others)
            shown.append(more.format(count=others))
        super().__init__(" ".join(shown))

    @classmethod
    def about(cls, names: Sequence[str], text: str) -> ModelError:
        """One message that marks each of these elements."""
        return cls([(name, text) for name in names])

    @property
    def faults(self) -> list[tuple[str, str]]:
        """The released name of `problems`."""
        return self.problems

    def __reduce__(self) -> tuple:
        return type(self), (self.problems,)


def problem_in(name: str, reason: object) -> tuple[str, str]:
    """An element's name, and a message that starts with it."""
    return name, _("“{name}”: {reason}").format(name=name, reason=reason)


class ReliabilityWarning(UserWarning):
    """A remark on a result that was still computed.

    Examples
    --------
    >>> import warnings
    >>> from orangecontrib.reliability import engine as rel
    >>> curve = rel.kaplan_meier(rel.Lifetimes.from_times([5, 9], failed=[1, 0]))
    >>> with warnings.catch_warnings(record=True, action="always") as remarks:
    ...     curve.sf(20)
    nan
    >>> print(remarks[0].message)
    The data end at 9: later values are unknown (NaN).
    """


def name_rows(rows: Sequence[int] | NDArray) -> str:
    """Return "row 3" or "rows 3, 5 and 9", cut short for long lists."""
    shown = [str(int(row)) for row in rows[:_ROWS_NAMED]]
    if others := len(rows) - len(shown):
        shown.append(_more(others))
    return ngettext("row {numbers}", "rows {numbers}", len(rows)).format(numbers=listed(shown))


def rows_problem(cause: str, rows: Sequence[int] | NDArray, remedy: str) -> str:
    """Say what is wrong, in which rows, and what to do.

    >>> rows_problem("The time is missing", [3, 5], "Fill it in.")
    'The time is missing in rows 3 and 5. Fill it in.'
    """
    text = _("{cause} in {rows}. {remedy}")
    return text.format(cause=cause, rows=name_rows(rows), remedy=remedy)


def name_some(names: Sequence[str], most: int = 6) -> str:
    """Return "“A”, “B” and 3 more"."""
    shown = [quoted(name) for name in names[:most]]
    if others := len(names) - len(shown):
        return listed([*shown, _more(others)])
    return ", ".join(shown)


def quoted(name: str) -> str:
    """Return a name between the quotation marks of the user's language."""
    return _("“{name}”").format(name=name)


def _more(count: int) -> str:
    return ngettext("{count:,} more", "{count:,} more", count).format(count=count)


def check_level(level: float) -> None:
    """Refuse a confidence level that is not a proportion."""
    if not 0 < level < 1:
        raise ReliabilityError(
            _(
                "The confidence level must lie between 0 and 1, not {level:g}. Write 0.95 for 95%."
            ).format(level=level)
        )


def check_choice(argument: str, value: object, choices: Sequence[str]) -> None:
    """Refuse the value of a script's argument that is not one of its choices."""
    if value not in choices:
        raise ReliabilityError(
            _("Unknown {argument} {value!r}. Choose from: {choices}.").format(
                argument=argument, value=value, choices=", ".join(choices)
            )
        )
