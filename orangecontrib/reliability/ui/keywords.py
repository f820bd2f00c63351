"""The words by which the canvas's search finds a widget."""

import re

from ..engine.text import fold


def search_terms(terms: str) -> list[str]:
    """Orange matches only a keyword's start, so each word is added alone, and without accents."""
    phrases = [phrase.strip() for phrase in terms.split(",")]
    words = [word for phrase in phrases for word in re.findall(r"\w{4,}", phrase)]
    return list(dict.fromkeys([*phrases, *words, *map(fold, phrases + words)]))
