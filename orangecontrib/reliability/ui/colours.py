"""Colours that read on light and dark palettes, and under the common colour blindnesses."""

from AnyQt.QtGui import QColor, QPalette

from ..studies.figure import FAINT, GRID, INK

_SERIES = [
    "2b7bba",
    "e0662b",
    "1b9e77",
    "b565a7",
    "d6a312",
    "56b4e9",
    "8c6d46",
    "d1495b",
    "6a63c9",
    "7f9c27",
    "17a2b0",
    "8a8f98",
]
ALERT = QColor("#d1495b")
ASKING = QColor("#2b7bba")
CAUTION = QColor("#d6a312")


def colour(index: int, palette: QPalette, alpha: int = 255) -> QColor:
    if index < 0:
        return blend(
            palette.color(QPalette.Base),
            palette.color(QPalette.Text),
            {INK: 0.85, FAINT: 0.4, GRID: 0.11}[index],
            alpha,
        )
    result = QColor("#" + _SERIES[index % len(_SERIES)])
    result = result.lighter(120) if palette.color(QPalette.Base).lightness() < 128 else result
    result.setAlpha(alpha)
    return result


def blend(start: QColor, end: QColor, share: float, alpha: int = 255) -> QColor:
    pairs = zip(start.getRgb()[:3], end.getRgb()[:3], strict=True)
    return QColor(*(round(a + share * (b - a)) for a, b in pairs), alpha)
