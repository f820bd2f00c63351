"""The messages that the source marks for translation, and a pseudo-language made from them."""

import gettext
import re
from functools import cache
from pathlib import Path

from babel.messages import pofile
from babel.messages.extract import extract_from_dir

import orangecontrib.reliability
from orangecontrib.reliability.engine.i18n import source_of

PACKAGE = Path(orangecontrib.reliability.__file__).parent
LESSONS = Path(__file__).parent.parent / "scripts" / "tutorials"
PLACEHOLDER = re.compile(r"(\{[^{}]*\})")
#: From each ASCII letter to its full-width form.
_WIDE = {code: code + 0xFEE0 for code in range(128) if chr(code).isalpha()}


@cache
def marked():
    """Each message, or pair of singular and plural, with the places where it is marked."""
    found = {}
    keywords = {"_": None, "N_": None, "ngettext": (1, 2)}
    for folder in (PACKAGE, LESSONS):
        for file, line, message, *_rest in extract_from_dir(folder, keywords=keywords):
            found.setdefault(message, []).append((f"{folder.name}/{file}", line))
    return found


def translations(code):
    with source_of(code).open("rb") as stream:
        return pofile.read_po(stream)


class PseudoLanguage(gettext.NullTranslations):
    """Leaves no ASCII letter in a marked message. Any that a user then sees was not marked."""

    def gettext(self, message):
        if message == "1,234.5":
            return "1\u202f234,5"
        return _widened(message) if message in marked() else message

    def ngettext(self, singular, plural, count):
        message = singular if count <= 1 else plural
        return _widened(message) if (singular, plural) in marked() else message


def _widened(message):
    parts = PLACEHOLDER.split(message)
    parts[::2] = [re.sub(r"(?<=\d)\.(?=\d)", ",", text).translate(_WIDE) for text in parts[::2]]
    return "".join(parts)
