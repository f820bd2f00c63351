"""Numbers and words as an engineer writes them."""

import math
import re
import unicodedata

MISSING = "–"


def number(value: float | None, digits: int = 4) -> str:
    """Round to significant digits. Whole parts stay whole, and extremes get an exponent."""
    if value is None or math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    size = abs(float(f"{value:.{digits}g}"))
    if size == 0:
        return "0"
    if 10 ** (digits - 1) <= size < 1e7:
        return f"{value:.0f}"
    if 1e-4 <= size < 1e7:
        return f"{value:.{digits}g}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if "." in mantissa:
        mantissa = mantissa.rstrip("0").rstrip(".")
    return f"{mantissa}e{int(exponent)}"


def rounded(value: float, digits: int) -> float:
    """A round number near the value, to offer as a default."""
    return float(f"{value:.{digits}g}")


def percent(share: float | None, digits: int = 3) -> str:
    """Write a probability in percent, never rounding an uncertain event to 100%."""
    if share is None or math.isnan(share):
        return MISSING
    if 0.9 < share < 1:
        digits = min(12, max(digits, 1 - math.floor(math.log10(1 - share))))
    return f"{number(100 * share, digits)}%"


def probability(value: float, complement: float, digits: int = 6) -> str:
    """The value; or, for a near certainty, how far it falls short."""
    return (
        f"1 − {number(complement, 4)}"
        if 0 < complement < 10 ** (1 - digits)
        else number(value, digits)
    )


def interval(low: float | None, high: float | None, digits: int = 4) -> str:
    """Write confidence bounds."""
    if low is None or high is None or math.isnan(low) or math.isnan(high):
        return MISSING
    return f"[{number(low, digits)}, {number(high, digits)}]"


def quantity(value: float | None, unit: str, digits: int = 4) -> str:
    """Write a number with its unit."""
    text = number(value, digits)
    return text if text == MISSING else f"{text} {unit}".rstrip()


def counted(count: float, noun: str) -> str:
    """Return "1 failure" or "6 failures"."""
    size = f"{count:,.0f}" if count < 1e15 else number(float(min(count, 1e308)), 3)
    return f"{size} {noun}{'' if count == 1 else 's'}"


def fold(text: str) -> str:
    """Drop case, accents and extra spaces, so that spellings of one word compare equal."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return re.sub(r"\s+", " ", "".join(c for c in letters if not unicodedata.combining(c))).strip()


def natural_order(name: str) -> list[tuple[int, str]]:
    """A key that sorts "P2" before "P10"."""
    parts = re.findall(r"\d{1,18}|\D+", fold(name))
    return [(int(part), "") if part.isdecimal() else (10**18, part) for part in parts] + [
        (-1, name)
    ]
