"""Powers of ten, as books print them."""

from __future__ import annotations

import re

#: What is left of 3·10⁻⁴ once it is copied from a document.
_FLATTENED = re.compile(r"(\d(?:[.,]\d+)?)[.·⋅×xX*] ?10[-−](\d\d?)")
_RAISED = str.maketrans("⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹−", "+-0123456789-")
_POWER_OF_TEN = re.compile(
    r"(?:(\d) ?[·⋅×xX*. ] ?|(?<![\d.,]))10 ?"
    r"(?:(?:\^|\*\*) ?[({]?([-+−]?\d+)[)}]?|([⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+))"
)


def with_exponent(text: str) -> str:
    """Rewrite a power of ten as it stands in a book.

    >>> with_exponent("3·10^-4"), with_exponent("2,5 × 10⁻³"), with_exponent("10^6")
    ('3e-4', '2,5e-3', '1e6')
    """
    if "10" not in text:
        return text
    if flattened := _FLATTENED.fullmatch(text.strip()):
        return f"{flattened[1]}e-{flattened[2]}"
    return _POWER_OF_TEN.sub(
        lambda found: f"{found[1] or 1}e{(found[2] or found[3]).translate(_RAISED)}", text
    )
