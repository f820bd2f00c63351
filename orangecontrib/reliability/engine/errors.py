"""Refusals and remarks. Their text is written for the user and can be shown as it is."""

from collections.abc import Sequence

from numpy.typing import NDArray

_ROWS_NAMED = 8


class ReliabilityError(ValueError):
    """Base of every refusal. The text names the cause and the remedy."""


class NoMaximumError(ReliabilityError):
    """The likelihood (or r², in rank regression) has no maximum, so no estimate exists."""


class ModelError(ReliabilityError):
    """Faults in a diagram, tree or net. `faults` pairs each element's name with its message."""

    def __init__(self, faults: Sequence[tuple[str, str]]) -> None:
        self.faults = list(faults)
        texts = list(dict.fromkeys(text for _, text in faults))
        super().__init__(" ".join(texts[:3]) + f" And {len(texts) - 3:,} more." * (len(texts) > 3))

    def __reduce__(self) -> tuple:
        return type(self), (self.faults,)


class ReliabilityWarning(UserWarning):
    """A remark on a result that was still computed."""


def name_rows(rows: Sequence[int] | NDArray) -> str:
    """Return "row 3" or "rows 3, 5 and 9", cut short for long lists."""
    shown = [str(int(row)) for row in rows[:_ROWS_NAMED]]
    if len(rows) == 1:
        return f"row {shown[0]}"
    last = f"{len(rows) - _ROWS_NAMED:,} more" if len(rows) > _ROWS_NAMED else shown.pop()
    return f"rows {', '.join(shown)} and {last}"


def name_some(names: Sequence[str], most: int = 6) -> str:
    """Return "“A”, “B” and 3 more"."""
    return ", ".join(f"“{name}”" for name in names[:most]) + f" and {len(names) - most:,} more" * (
        len(names) > most
    )


def check_level(level: float) -> None:
    """Refuse a confidence level that is not a proportion."""
    if not 0 < level < 1:
        raise ReliabilityError(
            f"The confidence level must lie between 0 and 1, not {level:g}. Write 0.95 for 95%."
        )


def check_choice(what: str, value: object, choices: Sequence[str]) -> None:
    """Refuse an option that is not one of its choices."""
    if value not in choices:
        raise ReliabilityError(f"Unknown {what} {value!r}. Choose from: {', '.join(choices)}.")
