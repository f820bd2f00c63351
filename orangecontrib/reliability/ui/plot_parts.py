"""The axes of a plot, and the text around it."""

from __future__ import annotations

import html
import math
from collections.abc import Iterator, Sequence
from typing import Any

import pyqtgraph as pg
from AnyQt.QtCore import QPointF, QRectF, Qt
from AnyQt.QtGui import QFontMetricsF, QPainter, QPainterPath, QPalette, QPen, QTextOption
from Orange.widgets.visualize.utils.plotutils import AxisItem

from ..engine.i18n import label
from ..engine.maintenance.clock import moment_text
from ..engine.text import number
from ..studies.figure import Bars, Curve, Figure, Mark, Points, Scale, date_ticks, round_ticks
from .colours import colour

_LONGEST_LABEL = 220  # pixels


class Axis(AxisItem):
    """Round, unabbreviated ticks that never overlap."""

    def __init__(self, orientation: str) -> None:
        self._ruling = Scale()
        self._labels: dict[float, str] = {}
        #: The width of an upright axis whose title is on one line.
        self._least_width = 0.0
        super().__init__(orientation)
        self.label.document().setDefaultTextOption(QTextOption(Qt.AlignHCenter))
        self.enableAutoSIPrefix(False)
        self.setStyle(hideOverlappingLabels=False, tickLength=0, tickTextOffset=5)

    def show_scale(self, scale: Scale) -> None:
        self._ruling = scale
        self.setLabel(html.escape(label(scale.label)))
        self.picture = None
        self.update()

    def fit_width(self, low: float, high: float, least: float = 0) -> None:
        """Make room for the labels now: a plot may be exported before it is ever painted."""
        self.tickValues(low, high, 600)
        widest = max(
            map(QFontMetricsF(self.font()).horizontalAdvance, self._labels.values()), default=0
        )
        self._least_width = max(widest + (38 if self._ruling.label else 14), least)
        self.resizeEvent()

    def resizeEvent(self, event: Any = None) -> None:
        if self._least_width and self.label is not None:
            self._wrap_title()
        super().resizeEvent(event)

    def _wrap_title(self) -> None:
        """Put a title that is longer than its upright axis on two lines."""
        self.label.setTextWidth(-1)
        line = self.label.boundingRect()
        room = self.height() + 20
        if line.width() > room:
            self.label.setTextWidth(max(room, 0.7 * line.width()))
        self.setWidth(self._least_width + self.label.boundingRect().height() - line.height())

    def boundingRect(self) -> QRectF:
        """With room for the labels at both ends, which are otherwise left out."""
        across, along = (0, 10) if self.orientation in ("left", "right") else (22, 0)
        return super().boundingRect().adjusted(-across, -along, across, along)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        metrics = QFontMetricsF(self.font())
        upright = self.orientation in ("left", "right")
        placed: list[tuple[float, float]] = []
        self._labels = {}
        for at, text in self._candidates(low, high, size) if high > low else ():
            text = metrics.elidedText(label(text), Qt.ElideRight, _LONGEST_LABEL)
            half = metrics.height() / 2 if upright else metrics.horizontalAdvance(text) / 2 + 8
            pixel = (at - low) / (high - low) * size
            if low <= at <= high and all(abs(pixel - p) >= half + h for p, h in placed):
                placed.append((pixel, half))
                self._labels[at] = text
        return [(1, list(self._labels))]

    def tickStrings(self, values: Sequence[float], *_: Any) -> list[str]:
        return [self._labels.get(value, "") for value in values]

    def _candidates(self, low: float, high: float, size: float) -> Iterator[tuple[float, str]]:
        count = max(2, round(size / (45 if self.orientation in ("left", "right") else 75)))
        if self._ruling.ticks is not None:
            yield from self._ruling.ticks
        elif self._ruling.dates:
            yield from date_ticks(low, high, count)
        elif not self._ruling.log:
            yield from ((at, number(at, 10)) for at in round_ticks(low, high, count).tolist())
        elif high - low < 1.6 and abs(high) < 700:
            ticks = round_ticks(math.exp(low), math.exp(high), count).tolist()
            yield from ((math.log(at), number(at, 10)) for at in ticks if at > 0)
        else:
            decades = range(
                max(math.floor(low / math.log(10)), -300),
                min(math.ceil(high / math.log(10)), 300) + 1,
            )
            multiples = [1]
            if high - low < 12:
                multiples += [2, 5]
            if high - low < 5:
                multiples.append(3)
            for multiple in multiples:
                yield from (
                    (math.log(multiple * 10.0**d), number(multiple * 10.0**d)) for d in decades
                )

    def read(self, at: float) -> str:
        if self._ruling.dates:
            return moment_text(at)
        return number(math.exp(min(at, 700)) if self._ruling.log else at)


class Key(pg.GraphicsWidget):
    """Under the plot, and so never over a curve: the numbers at risk, the legend, the caption."""

    def __init__(self, view: pg.ViewBox) -> None:
        super().__init__()
        self._view = view
        self._figure = Figure(Scale(), Scale())
        self.geometryChanged.connect(self._fit)
        view.sigXRangeChanged.connect(lambda: self.update())

    def show_figure(self, figure: Figure) -> None:
        self._figure = figure
        self._fit()
        self.update()

    def boundingRect(self) -> QRectF:
        return self.rect().adjusted(-self.x(), 0, 0, 0)

    def _line(self) -> float:
        return QFontMetricsF(self.font()).height() + 3

    def _entries(self) -> list[tuple[float, int, str, Mark]]:
        metrics = QFontMetricsF(self.font())
        x = 0.0
        row = 0
        entries = []
        for mark in (mark for mark in self._figure.marks if mark.label):
            text = metrics.elidedText(label(mark.label), Qt.ElideRight, 1.5 * _LONGEST_LABEL)
            width = 44 + metrics.horizontalAdvance(text)
            if x and x + width - 16 > self.rect().width():
                x = 0
                row = row + 1
            entries.append((x, row, text, mark))
            x += width
        return entries

    def _caption_height(self) -> float:
        room = QRectF(0, 0, max(self.rect().width(), 200), 1000)
        box = QFontMetricsF(self.font()).boundingRect(room, Qt.TextWordWrap, self._figure.caption)
        return box.height() + 3 if self._figure.caption else 0

    def _fit(self) -> None:
        rows = len(self._figure.footer) + max(
            (row + 1 for _, row, _, _ in self._entries()), default=0
        )
        height = rows * self._line() + self._caption_height() + 4
        if height != self.maximumHeight():
            self.setMinimumHeight(height)
            self.setMaximumHeight(height)

    def paint(self, painter: QPainter, *_: Any) -> None:
        palette = self.palette()
        line = self._line()
        y = 2.0
        painter.setFont(self.font())
        painter.setRenderHint(QPainter.Antialiasing)
        for name, shade, cells in self._figure.footer:
            painter.setPen(colour(shade, palette))
            title = QFontMetricsF(self.font()).elidedText(label(name), Qt.ElideRight, self.x() - 26)
            painter.drawText(QRectF(-self.x() + 4, y, self.x(), line), Qt.AlignVCenter, title)
            for at, text in cells:
                x = self.mapFromScene(self._view.mapViewToScene(QPointF(at, 0))).x()
                if -1 <= x <= self.rect().width():
                    painter.drawText(QRectF(x - 40, y, 80, line), Qt.AlignCenter, text)
            y += line
        entries = self._entries()
        for x, row, text, mark in entries:
            _swatch(painter, QPointF(x + 11, y + (row + 0.5) * line), mark, palette)
            painter.setPen(palette.color(QPalette.Text))
            painter.drawText(QRectF(x + 27, y + row * line, 400, line), Qt.AlignVCenter, text)
        y += line * (entries[-1][1] + 1 if entries else 0)
        painter.setPen(colour(-1, palette, 190))
        painter.drawText(
            QRectF(0, y, self.rect().width(), 200), Qt.TextWordWrap, self._figure.caption
        )


def pen_of(curve: Curve, palette: QPalette) -> QPen:
    width = {"thin": 1.2, "pairs": 1.2, "solid": 2.2, "dashed": 1.7}[curve.style]
    style = Qt.DashLine if curve.style == "dashed" else Qt.SolidLine
    return pg.mkPen(colour(curve.colour, palette), width=width, style=style)


def _tick() -> QPainterPath:
    """A vertical stroke. Older versions of pyqtgraph have none."""
    path = QPainterPath()
    path.addRect(QRectF(-0.04, -0.5, 0.08, 1))
    return path


SYMBOLS = {"o": "o", "x": "x", ">": "t2", "|": _tick()}


def _swatch(painter: QPainter, at: QPointF, mark: Mark, palette: QPalette) -> None:
    shade = colour(mark.colour, palette)
    if isinstance(mark, Curve):
        painter.setPen(pen_of(mark, palette))
        painter.drawLine(at - QPointF(11, 0), at + QPointF(11, 0))
    elif isinstance(mark, Points):
        painter.save()
        painter.translate(at)
        pg.graphicsItems.ScatterPlotItem.drawSymbol(
            painter, SYMBOLS[mark.symbol], 8, pg.mkPen(shade), pg.mkBrush(shade)
        )
        painter.restore()
    else:
        pale = not isinstance(mark, Bars) or mark.pale
        painter.fillRect(
            QRectF(at.x() - 9, at.y() - 5, 18, 10),
            colour(mark.colour, palette, 50 if pale else 210),
        )
