"""The messages that the source marks for translation, and a pseudo-language made from them."""

import gettext
import re
from functools import cache
from pathlib import Path

from babel.messages.extract import extract_from_dir

import orangecontrib.reliability

PACKAGE = Path(orangecontrib.reliability.__file__).parent
PLACEHOLDER = re.compile(r"(\{[^{}]*\})")
#: From each ASCII letter to its full-width form.
_WIDE = {code: code + 0xFEE0 for code in range(128) if chr(code).isalpha()}


@cache
def marked():
    """Each message, or pair of singular and plural, with the places where it is marked."""
    found = {}
    keywords = {"_": None, "N_": None, "ngettext": (1, 2)}
    for file, line, message, *_rest in extract_from_dir(PACKAGE, keywords=keywords):
        found.setdefault(message, []).append((file, line))
    return found


class PseudoLanguage(gettext.NullTranslations):
    """Leaves no ASCII letter in a marked message. Any that a user then sees was not marked."""

    def gettext(self, message):
        return _widened(message) if message in marked() else message

    def ngettext(self, singular, plural, count):
        message = singular if count <= 1 else plural
        return _widened(message) if (singular, plural) in marked() else message


def _widened(message):
    parts = PLACEHOLDER.split(message)
    parts[::2] = [text.translate(_WIDE) for text in parts[::2]]
    return "".join(parts)
