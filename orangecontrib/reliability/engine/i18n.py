"""Text for users, through gettext.

Write whole sentences with named placeholders, and fill them in after the look-up::

    _("The file “{name}” is empty.").format(name=name)

Text that is stored or compared, and also shown, is a `Key`, made with `N_`. Its value is English
in every language, and `label` gives what the user reads.
"""

from __future__ import annotations

import gettext
import io
import os
import re
import string
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any

DOMAIN = "orange3-reliability"
FOLDER = Path(__file__).resolve().parent.parent / "locale"
#: The language of the source, which needs no catalogue.
ENGLISH = "en"

_catalogue = gettext.NullTranslations()


def source_of(code: str) -> Path:
    """The file that the translator of a language edits."""
    return FOLDER / code / "LC_MESSAGES" / f"{DOMAIN}.po"


def languages() -> list[str]:
    """The codes of the languages on offer.

    >>> languages()[:2]
    ['en', 'fr']
    """
    return [ENGLISH, *sorted({path.parts[-3] for path in FOLDER.glob(f"*/*/{DOMAIN}.[mp]o")})]


def language_among(wishes: Iterable[str]) -> str:
    """The first language on offer among locale names. "C" asks for no translation.

    >>> language_among(["de_DE", "fr_CA.UTF-8", "en"]), language_among(["C", "fr"])
    ('fr', 'en')
    """
    offered = {code: code for code in languages()} | {"c": ENGLISH, "posix": ENGLISH}
    codes = (re.split(r"[-_.@]", wish)[0].lower() for wish in wishes)
    return next((offered[code] for code in codes if code in offered), ENGLISH)


def wished_languages() -> list[str]:
    """The locales that the environment names, read in gettext's order."""
    names = ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG")
    return next((os.environ[name].split(":") for name in names if os.environ.get(name)), [])


def catalogue_of(code: str) -> gettext.NullTranslations:
    """The messages of a language. In a checkout, Babel reads a source that is not compiled."""
    source = source_of(code)
    compiled = source.with_suffix(".mo")
    if source.exists() and not (
        compiled.exists() and compiled.stat().st_mtime >= source.stat().st_mtime
    ):
        with suppress(ImportError):
            from babel.messages import mofile, pofile

            content = io.BytesIO()
            mofile.write_mo(content, pofile.read_po(io.BytesIO(source.read_bytes())))
            return gettext.GNUTranslations(io.BytesIO(content.getvalue()))
    if compiled.exists():
        return gettext.GNUTranslations(io.BytesIO(compiled.read_bytes()))
    return gettext.NullTranslations()


def use_catalogue(catalogue: gettext.NullTranslations) -> gettext.NullTranslations:
    """Translate with `catalogue` from now on, and return the one that was in use.

    >>> previous = use_catalogue(catalogue_of("fr"))
    >>> _("Failure"), language()
    ('Défaillance', 'fr')
    >>> french = use_catalogue(previous)
    """
    global _catalogue
    previous = _catalogue
    _catalogue = catalogue
    _marks.cache_clear()
    return previous


def language() -> str:
    """The code of the language in use."""
    return _catalogue.info().get("language", ENGLISH)


@cache
def _marks() -> dict[int, str]:
    # Translators: write this number as your language does. All numbers follow it.
    thousands, decimal = re.findall(r"\D", _("1,234.5"))
    return {ord(","): thousands, ord("."): decimal}


def decimal_mark() -> str:
    """The decimal mark of the language in use."""
    return _marks()[ord(".")]


class Numeral(str):
    """A number as the user reads it. `plain` is how it is stored and sent, in any language.

    >>> Numeral.of("1.5").plain
    '1.5'
    """

    plain: str

    @classmethod
    def of(cls, plain: str, shown: str | None = None) -> Numeral:
        """From a number written in English; or from both of its forms."""
        numeral = cls(plain.translate(_marks()) if shown is None else shown)
        numeral.plain = plain
        return numeral

    def __reduce__(self) -> tuple:
        return str, (self.plain,)


def plain(text: Any) -> Any:
    """Return a numeral as it is stored. Anything else is returned as it is."""
    return text.plain if isinstance(text, Numeral) else text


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
        filled = Key(str.format(self, **{name: plain(value) for name, value in values.items()}))
        filled._template = str(self)
        filled._values = values
        return filled

    def __reduce__(self) -> tuple:
        """Orange pickles tables and its list of widgets: they must load without this add-on."""
        return str, (str(self),)

    def __deepcopy__(self, memo: dict) -> Key:
        return self


class _Filler(string.Formatter):
    """Writes keys as their labels, and numbers with the marks of the language."""

    def format_field(self, value: Any, format_spec: str) -> str:
        text = format(label(value), format_spec)
        return text.translate(_marks()) if isinstance(value, Real) else text


class _Template(str):
    """A translated message that still has its placeholders."""

    def format(self, **values: Any) -> str:  # type: ignore[override]
        return _Filler().vformat(str(self), (), values)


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


use_catalogue(catalogue_of(language_among(wished_languages())))
