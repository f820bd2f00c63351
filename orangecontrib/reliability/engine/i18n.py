"""Text for users, through gettext.

Write whole sentences with named placeholders, and fill them in after the look-up::

    _("The file “{name}” is empty.").format(name=name)

A key that is stored or compared, and also shown, is marked with `N_` where it is defined and
passed through `_` only where it is shown.
"""

from __future__ import annotations

import gettext
from pathlib import Path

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


def _(message: str) -> str:
    """Return a message in the user's language."""
    return _catalogue.gettext(message) if message else ""


def ngettext(singular: str, plural: str, count: float) -> str:
    """Return the form of a message that suits `count`, in the user's language.

    >>> ngettext("{count} failure", "{count} failures", 2).format(count=2)
    '2 failures'
    """
    return _catalogue.ngettext(singular, plural, int(count))


def N_(message: str) -> str:
    """Mark text for translation, and return it unchanged.

    >>> N_("Timeline")
    'Timeline'
    """
    return message
