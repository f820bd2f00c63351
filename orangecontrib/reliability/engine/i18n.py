"""Text for users, through gettext.

Write whole sentences with named placeholders, and fill them in after the look-up::

    _("The file “{name}” is empty.").format(name=name)

Text that is stored or compared, and also shown, is a `Key`, made with `N_`. Its value is English
in every language, and `label` gives what the user reads.
"""

from __future__ import annotations

import gettext
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

DOMAIN = "orange3-reliability"
FOLDER = Path(__file__).resolve().parent.parent / "locale"

_catalogue: gettext.NullTranslations = gettext.translation(DOMAIN, FOLDER, fallback=True)


def use_catalogue(catalogue: gettext.NullTranslations) -> gettext.NullTranslations:
    """Translate with `catalogue` from now on, and return the one that was in use.

    >>> previous = use_catalogue(gettext.NullTranslations())
    >>> _("Failure")
    'Failure'
    >>> english = use_catalogue(previous)
    """
    global _catalogue
    previous = _catalogue
    _catalogue = catalogue
    return previous


class Key(str):
    """A tab title, a column name, a measure or a default name, with the way to its label.

    It compares, hashes and is saved as its English text. Users' text is never a Key, so it is
    never translated.

    >>> key = N_("B{percent} life").format(percent=10)
    >>> key == "B10 life", label(key)
    (True, 'B10 life')
    """

    _template: str = ""
    _values: dict[str, Any]

    def format(self, **values: Any) -> Key:  # type: ignore[override]
        """Fill in the placeholders. Values that are keys keep their own labels."""
        filled = Key(str.format(self, **values))
        filled._template = str(self)
        filled._values = values
        return filled

    def __reduce__(self) -> tuple:
        """Orange pickles tables and its list of widgets: they must load without this add-on."""
        return str, (str(self),)

    def __deepcopy__(self, memo: dict) -> Key:
        return self


class _Template(str):
    """A translated message that still has its placeholders."""

    def format(self, **values: Any) -> str:  # type: ignore[override]
        return str.format(self, **{name: label(value) for name, value in values.items()})


def _(message: str) -> str:
    """Return a message in the user's language. Keys that are filled in show as their labels."""
    if not message:
        return ""
    return _fillable(_catalogue.gettext(str(message)))


def ngettext(singular: str, plural: str, count: float) -> str:
    """Return the form of a message that suits `count`, in the user's language.

    >>> ngettext("{count} failure", "{count} failures", 2).format(count=2)
    '2 failures'
    """
    return _fillable(_catalogue.ngettext(singular, plural, int(min(count, 10**9))))


def _fillable(text: str) -> str:
    return _Template(text) if "{" in text else text


def N_(text: str) -> str:
    """Make a key, and mark it for translation.

    >>> N_("Timeline")
    'Timeline'
    """
    return Key(text)


def label(text: Any) -> Any:
    """Return what the user reads for a key. Anything else is returned as it is.

    >>> label(N_("Failures")), label("pump 7")
    ('Failures', 'pump 7')
    """
    if not isinstance(text, Key):
        return text
    if text._template:
        return _(text._template).format(**text._values)
    return _(text)


def joined_keys(pair: str, keys: Sequence[str]) -> str:
    """Join keys two by two, with a template that has `{first}` and `{last}`.

    >>> joined_keys(N_("{first} + {last}"), ["A", "B", "C"])
    'A + B + C'
    """
    if len(keys) == 1:
        return keys[0]
    half = len(keys) // 2
    return pair.format(first=joined_keys(pair, keys[:half]), last=joined_keys(pair, keys[half:]))


def sentences(*parts: str) -> str:
    """Join whole sentences, leaving out the empty ones.

    >>> sentences("It failed.", "", "Replace it.")
    'It failed. Replace it.'
    """
    return " ".join(label(part) for part in parts if part)


def listed(items: Iterable[str]) -> str:
    """Join names as a list in a sentence.

    >>> listed(["A", "B", "C"])
    'A, B and C'
    """
    names = [label(item) for item in items]
    if len(names) < 2:
        return "".join(names)
    return _("{first} and {last}").format(first=", ".join(names[:-1]), last=names[-1])
