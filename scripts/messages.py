"""Bring a catalogue in line with the source: `python -m scripts.messages [CODE]`.

New messages are added with no translation, and those that are gone are removed. A new code starts
a new language. The tests fail for as long as a message is left empty.
"""

import sys

from babel.messages import pofile
from babel.messages.catalog import Catalog

from harness.messages import marked, translations
from orangecontrib.reliability.engine.i18n import languages, source_of


def updated(code):
    """The catalogue of what is marked today, in the order of the source."""
    catalogue = Catalog(code)
    old = translations(code) if source_of(code).exists() else Catalog(code)
    for message, places in marked().items():
        known = old.get(message)
        empty = "" if isinstance(message, str) else ("",) * old.num_plurals
        string = known.string if known is not None and known.id == message else empty
        added = catalogue.add(message, string, locations=[(places[0][0], None)])
        added.flags.clear()  # Babel takes "5% of" for a printf format
    catalogue.mime_headers = [("Plural-Forms", old.plural_forms)]
    return catalogue


def write(catalogue):
    """With a header of its own: Babel's would name a translator, and change at every run."""
    header = {
        "Project-Id-Version": "Orange3-Reliability",
        "Language": catalogue.locale,
        "Plural-Forms": catalogue.plural_forms,
        "MIME-Version": "1.0",
        "Content-Type": "text/plain; charset=utf-8",
        "Content-Transfer-Encoding": "8bit",
    }
    lines = ['msgid ""', 'msgstr ""', *(f'"{name}: {text}\\n"' for name, text in header.items())]
    path = source_of(str(catalogue.locale))
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as stream:
        stream.write("\n".join([*lines, "", ""]).encode())
        pofile.write_po(stream, catalogue, width=100, omit_header=True, include_lineno=False)


if __name__ == "__main__":
    for code in sys.argv[1:] or languages()[1:]:
        write(updated(code))
