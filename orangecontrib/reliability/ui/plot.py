"""The one plot that draws every Figure."""

from __future__ import annotations

import html
from typing import Any

import numpy as np
import pyqtgraph as pg
from AnyQt.QtCore import QEvent, Qt
from AnyQt.QtCore import pyqtSignal as Signal
from AnyQt.QtGui import QPalette, QResizeEvent
from AnyQt.QtWidgets import QApplication, QGraphicsPathItem, QToolTip
from Orange.widgets.visualize.utils.plotutils import PlotWidget

from ..engine.arrays import Array
from ..engine.i18n import label
from ..engine.text import named, number
from ..studies.figure import GRID, INK, Band, Bars, Curve, Figure, Mark, Points, Rule, Scale
from .colours import colour
from .plot_parts import SYMBOLS, Axis, Key, pen_of


class _View(pg.ViewBox):
    """The wheel zooms, a drag pans or selects, and a double click shows everything again."""

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self.plot: Plot

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if not (self.plot.figure.selectable and event.button() == Qt.LeftButton and axis is None):
            super().mouseDragEvent(event, axis)
            return
        event.accept()
        low, high = sorted(self.mapToView(at).x() for at in (event.buttonDownPos(), event.pos()))
        self.plot.region.setRegion((low, high))
        self.plot.region.show()
        if event.isFinish():
            self.plot.selected.emit((low, high))

    def mouseClickEvent(self, event: Any) -> None:
        figure = self.plot.figure
        event.accept()
        if event.double():
            self.plot.show_everything()
        elif figure.keys:
            row = round(-self.mapSceneToView(event.scenePos()).y())
            self.plot.clicked.emit(figure.keys[row] if 0 <= row < len(figure.keys) else "")
        elif figure.selection:
            self.plot.selected.emit(None)


class Plot(PlotWidget):
    #: A range of x, or None.
    selected = Signal(object)
    #: One of the figure's keys, or "".
    clicked = Signal(str)
    #: The name of a rule's setting, and where the rule now is.
    dragged = Signal(str, float)

    figure = Figure(Scale(), Scale())
    _ready = False

    def __init__(self) -> None:
        view = _View()
        super().__init__(
            viewBox=view,
            enableMenu=False,
            axisItems={side: Axis(side) for side in ("left", "bottom", "top", "right")},
        )
        view.plot = self
        self._view = view
        self.handles: dict[str, pg.InfiniteLine] = {}
        self._limits = _ranges(self.figure)
        self._drawn: list[Any] = []
        self._key = Key(view)
        self.region = pg.LinearRegionItem(movable=False)
        self.addItem(self.region, ignoreBounds=True)
        item = self.getPlotItem()
        item.layout.addItem(self._key, 4, 1)
        item.layout.setContentsMargins(6, 12, 24, 4)
        item.hideButtons()
        self.setAntialiasing(True)
        self.setMinimumSize(300, 150)
        self._ready = True

    def show_figure(self, figure: Figure) -> None:
        before = self._limits
        self.figure = figure
        self._limits = _ranges(figure)
        self._draw()
        if before != self._limits and not any(h.moving for h in self.handles.values()):
            self.show_everything()

    def show_everything(self) -> None:
        x, y = self._limits
        self._view.setRange(xRange=x, yRange=y, padding=0)

    def lay_out(self) -> None:
        """Fit a hidden plot to its size: Qt holds its resize events back until it is drawn."""
        QApplication.sendEvent(self, QResizeEvent(self.size(), self.viewport().size()))
        self.resizeEvent(None)
        for _pass in range(2):  # the height of the key follows its width
            self.plotItem.layout.activate()

    def _draw(self) -> None:
        figure = self.figure
        palette = self.palette()
        for item in self._drawn:
            self._view.removeItem(item)
        x, y = self._limits
        marks = [*_fine_grid(figure, x, y), *figure.marks]
        self._drawn = [item for mark in marks if (item := _item(mark, palette, y))]
        self._drawn += [self._rule(rule) for rule in figure.rules if not rule.setting]
        for left, middle, text in figure.notes:
            self._drawn.append(
                note := pg.TextItem(label(text), colour(INK, palette), anchor=(0, 0.5))
            )
            note.setPos(left, middle)
        for item in self._drawn:
            self._view.addItem(item, ignoreBounds=True)
        self._place_handles([rule for rule in figure.rules if rule.setting])
        self.getAxis("bottom").show_scale(figure.x)
        self.getAxis("left").show_scale(figure.y)
        self.getAxis("left").fit_width(*y, least=90 if figure.footer else 0)
        self.showGrid(x=figure.x.grid, y=figure.y.grid, alpha=0.12)
        for side, scale in (("top", figure.top), ("right", figure.right)):
            self.getAxis(side).show_scale(scale or Scale())
            self.getAxis(side).setGrid(False)
            self.showAxis(side, scale is not None)
        if figure.right is not None:
            self.getAxis("right").fit_width(*y)
        self._key.show_figure(figure)
        self.region.setBrush(colour(4, palette, 50))
        self.region.setRegion(figure.selection or x)
        self.region.setVisible(figure.selection is not None)

    def _rule(self, rule: Rule) -> pg.InfiniteLine:
        ink = colour(1 if rule.setting else INK, self.palette())
        pen = pg.mkPen(
            ink, width=2 if rule.setting else 1, style=Qt.SolidLine if rule.setting else Qt.DashLine
        )
        line = pg.InfiniteLine(
            rule.at,
            90 * rule.vertical,
            pen,
            movable=bool(rule.setting),
            hoverPen=pg.mkPen(ink, width=4),
        )
        on_the_left = bool(rule.setting) and not rule.vertical  # where no path has yet reached it
        anchor = (0, 1) if on_the_left else (1, 1)
        line.label = pg.InfLineLabel(
            line,
            _literal(label(rule.label)),
            position=0.01 if on_the_left else 0.94,
            color=ink,
            anchors=None if rule.vertical else [anchor, anchor],
        )
        return line

    def _place_handles(self, rules: list[Rule]) -> None:
        """A handle outlives a redraw, or a drag would end at its first move."""
        for name in self.handles.keys() - {rule.setting for rule in rules}:
            self._view.removeItem(self.handles.pop(name))
        for rule in rules:
            if rule.setting not in self.handles:
                line = self.handles[rule.setting] = self._rule(rule)
                line.setCursor(Qt.SizeHorCursor if rule.vertical else Qt.SizeVerCursor)
                line.setZValue(100)
                line.sigDragged.connect(
                    lambda moved, name=rule.setting: self.dragged.emit(name, moved.value())
                )
                self._view.addItem(line, ignoreBounds=True)
            line = self.handles[rule.setting]
            if not line.moving:
                line.setBounds(self._limits[0 if rule.vertical else 1])
                line.setValue(rule.at)
            line.label.setFormat(_literal(label(rule.label)))

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.PaletteChange and self._ready:
            self._draw()

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() == QEvent.ToolTip:
            at = self._view.mapSceneToView(self.mapToScene(event.pos()))
            QToolTip.showText(event.globalPos(), self.readout(at.x()), self)
            return True
        return super().viewportEvent(event)

    def readout(self, x: float) -> str:
        """The value of each curve at x, as HTML."""
        figure = self.figure
        if figure.y.ticks is not None:
            return ""
        lines = [named(figure.x.label, self.getAxis("bottom").read(x))]
        for c in (
            m for m in figure.marks if isinstance(m, Curve) and len(m.x) and m.x[0] <= x <= m.x[-1]
        ):
            y = float(np.interp(x, c.x, c.y))
            value = np.exp(y) if figure.y.log else y
            lines.append(named(c.label or figure.y.label, number(value)))
        return f"<p style='white-space:pre'>{'<br>'.join(map(html.escape, lines))}</p>"


def _fine_grid(figure: Figure, x: tuple[float, float], y: tuple[float, float]) -> list[Curve]:
    lines = []
    if (at := figure.x.fine) is not None:
        lines.append(Curve(np.repeat(at, 2), np.tile(y, len(at)), colour=GRID, style="pairs"))
    if (at := figure.y.fine) is not None:
        lines.append(Curve(np.tile(x, len(at)), np.repeat(at, 2), colour=GRID, style="pairs"))
    return lines


def _literal(text: str) -> str:
    """pyqtgraph takes a line's label for a format string."""
    return text.replace("{", "{{").replace("}", "}}")


def _ranges(figure: Figure) -> tuple[tuple[float, float], tuple[float, float]]:
    xs: list[Array] = [np.array([r.at for r in figure.rules if r.vertical])]
    ys: list[Array] = [np.array([r.at for r in figure.rules if not r.vertical])]
    for mark in figure.marks:
        xs.append(mark.x)
        ys.append(mark.y)
        if isinstance(mark, Bars):
            xs.append(mark.x1)
            ys.append(mark.y1)
        elif isinstance(mark, Band):
            ys.append(mark.high)
    return _range(figure.x, np.concatenate(xs)), _range(figure.y, np.concatenate(ys))


def _range(scale: Scale, values: Array) -> tuple[float, float]:
    values = values[np.isfinite(values)]
    least, most = (values.min(), values.max()) if len(values) else (0.0, 1.0)
    least = least if scale.low is None else scale.low
    most = most if scale.high is None else scale.high
    margin = 0.05 * (most - least) if most - least > 1e-9 * abs(most) else 0.05 * abs(most) or 0.5
    low = least - margin if scale.low is None else least
    high = most + margin if scale.high is None else most
    return float(low), float(high if high > low else low + margin)


def _item(mark: Mark, palette: QPalette, seen: tuple[float, float]) -> Any:
    # Qt is slow, or draws nothing, when a path runs far outside the view.
    far = seen[0] - 20 * (seen[1] - seen[0]), seen[1] + 20 * (seen[1] - seen[0])
    if isinstance(mark, Band):
        rows = ~np.isnan(mark.y) & ~np.isnan(mark.high)
        if not rows.any():
            return None
        outline = np.clip(np.r_[mark.y[rows], mark.high[rows][::-1]], *far)
        area = QGraphicsPathItem(pg.arrayToQPath(np.r_[mark.x[rows], mark.x[rows][::-1]], outline))
        area.setPen(pg.mkPen(None))
        area.setBrush(colour(mark.colour, palette, 28 if mark.colour < 0 else 42))
        return area
    if isinstance(mark, Bars):
        if not len(mark.x):
            return None
        touching = 1 < len(mark.x) < 150 and (mark.x[1:] == mark.x1[:-1]).all()
        edge = pg.mkPen(palette.color(QPalette.Base) if touching else None)
        return pg.BarGraphItem(
            x0=mark.x,
            y0=mark.y,
            x1=mark.x1,
            y1=np.clip(mark.y1, *far),
            pen=edge,
            brush=colour(mark.colour, palette, 45 if mark.pale else 210),
        )
    y = np.where(np.isinf(mark.y), np.nan, np.clip(mark.y, *far))
    if not (rows := np.isfinite(mark.x + y)).any():
        return None
    if isinstance(mark, Points):
        shade = colour(mark.colour, palette)
        size = 8 if rows.sum() < 120 else 5
        return pg.ScatterPlotItem(
            mark.x[rows],
            y[rows],
            symbol=SYMBOLS[mark.symbol],
            size=size + 3 if mark.symbol == "|" else size,
            pen=pg.mkPen(shade),
            brush=colour(mark.colour, palette, 150),
            useCache=False,
        )
    assert isinstance(mark, Curve)
    return pg.PlotCurveItem(
        mark.x,
        y,
        pen=pen_of(mark, palette),
        connect="pairs" if mark.style == "pairs" else "finite",
        antialias=len(y) < 1500,
    )
