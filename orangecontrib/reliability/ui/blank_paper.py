"""Blank Weibull and semi-log paper, as PDF pages of A4."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from AnyQt.QtCore import QLineF, QMarginsF, QRectF, Qt
from AnyQt.QtGui import QColor, QFont, QPageLayout, QPageSize, QPainter, QPdfWriter, QPen

from ..engine.arrays import Array
from ..engine.errors import ReliabilityError
from ..engine.i18n import N_, _, label
from ..engine.laws import papers
from ..engine.tables.writing import replacing
from ..engine.text import number
from ..studies.ruling import FINE_SHARES, fine_ages
from .files import ask_path
from .form import Form
from .messages import inert

#: The page is drawn in tenths of a millimetre.
_DOTS_PER_INCH = 254
_FRAME = QRectF(260, 330, 2480, 1520)
#: The colour and the width of each kind of line.
_FINE = "#b9c6d2", 1.0
_MAIN = "#5c7286", 2.0
_BOLD = "#000000", 3.5
_SHARES = (0.1, 0.2, 0.5, 1, 2, 3, 5, 10, 20, 30, 40, 50, 70, 80, 90, 95, 99, 99.9)


class _Page:
    """Rules and writes in the paper's own coordinates."""

    def __init__(self, painter: QPainter, x: tuple[float, float], y: tuple[float, float]) -> None:
        self._painter = painter
        self._x = x
        self._y = y

    def across(self, x: float) -> float:
        return _FRAME.left() + _FRAME.width() * (x - self._x[0]) / (self._x[1] - self._x[0])

    def up(self, y: float) -> float:
        return _FRAME.bottom() - _FRAME.height() * (y - self._y[0]) / (self._y[1] - self._y[0])

    def line(self, ends: tuple[float, float, float, float], style: tuple[str, float]) -> None:
        self._painter.setPen(QPen(QColor(style[0]), style[1]))
        self._painter.drawLine(QLineF(*ends))

    def grid(self, xs: Array, ys: Array, style: tuple[str, float]) -> None:
        for x in map(self.across, xs):
            if _FRAME.left() - 1 < x < _FRAME.right() + 1:
                self.line((x, _FRAME.top(), x, _FRAME.bottom()), style)
        for y in map(self.up, ys):
            if _FRAME.top() - 1 < y < _FRAME.bottom() + 1:
                self.line((_FRAME.left(), y, _FRAME.right(), y), style)

    def write(self, x: float, y: float, text: str, size: int = 26, turned: bool = False) -> None:
        """Centred on a point of the page."""
        painter = self._painter
        font = QFont(painter.font())
        font.setPixelSize(size)
        painter.save()
        painter.setFont(font)
        painter.setPen(QColor("black"))
        painter.translate(x, y)
        painter.rotate(-90 if turned else 0)
        painter.drawText(QRectF(-1400, -60, 2800, 120), Qt.AlignCenter, text)
        painter.restore()

    def titles(self, name: str, advice: str, left: str, right: str) -> None:
        middle = _FRAME.center()
        self.write(middle.x(), 120, name, 52)
        self.write(middle.x(), 1940, _("Age t, in a unit of your choice"), 32)
        self.write(middle.x(), 2000, advice)
        self.write(130, middle.y(), left, 32, turned=True)
        self.write(2860, middle.y(), right, 32, turned=True)


def _weibull(painter: QPainter) -> None:
    """After Allan Plait: the pivot is at t = 1 and 63.2%, and β is read at x = -1."""
    paper = papers.WEIBULL
    x = math.log(0.1), math.log(1000)
    page = _Page(painter, x, (float(paper.y(0.001)), float(paper.y(0.999))))
    ages = [m * 10.0**d for d in range(-1, 3) for m in (1, 2, 3, 5)] + [1000]
    decades = np.concatenate(
        [fine_ages(start, start + 2.31) for start in np.log([0.1, 1, 10, 100])]
    )
    page.grid(decades, paper.y(FINE_SHARES / 100), _FINE)
    page.grid(np.log(ages), paper.y(np.array(_SHARES) / 100), _MAIN)
    page.grid(np.array([-1.0]), np.array([0.0]), _BOLD)
    for age in ages:
        page.write(page.across(math.log(age)), _FRAME.bottom() + 30, number(age))
    for share in (*_SHARES, 63.2):
        page.write(_FRAME.left() - 45, page.up(float(paper.y(share / 100))), number(share))
    for step in range(-2, 7):
        page.line((page.across(step), _FRAME.top() - 15, page.across(step), _FRAME.top()), _BOLD)
        page.write(page.across(step), _FRAME.top() - 35, number(step))
    for step in range(-6, 2):
        page.line((_FRAME.right(), page.up(step), _FRAME.right() + 15, page.up(step)), _BOLD)
        page.write(_FRAME.right() + 45, page.up(step), number(step))
    scale = page.across(-1)
    for tenths in range(1, 69):
        y = page.up(-tenths / 10)
        page.line((scale - (10 if tenths % 5 else 22), y, scale, y), _BOLD)
        if tenths % 5 == 0:
            page.write(scale - 52, y, number(tenths / 10), 28)
    page.write(scale - 45, page.up(0.2), "β", 44)
    page.write(page.across(0), page.up(0), "●", 36)
    page.write(page.across(0) + 32, page.up(0.16), "A", 38)
    page.write(_FRAME.center().x(), _FRAME.top() - 85, "x = ln t", 32)
    advice = _("Your line meets 63.2% at t = η. Its parallel through A cuts the scale of β.")
    page.titles(label(paper.name), advice, "F(t) (%)", f"y = {paper.formula}")


def _semi_log(painter: QPainter) -> None:
    page = _Page(painter, (0, 20), (math.log(0.01), 0))
    reliabilities = [m / 10**d for d in (1, 2) for m in range(1, 10)] + [1]
    page.grid(np.arange(0, 20.1, 0.2), fine_ages(math.log(0.01), 0), _FINE)
    page.grid(np.arange(21), np.log(reliabilities), _MAIN)
    page.grid(np.array([]), np.array([-1.0]), _BOLD)
    for value in reliabilities:
        page.write(_FRAME.left() - 50, page.up(math.log(value)), number(value))
    for step in range(0, 21, 2):
        page.write(page.across(step), _FRAME.bottom() + 30, number(step))
    for step in np.arange(-4.5, 0.1, 0.5).tolist():
        page.line((_FRAME.right(), page.up(step), _FRAME.right() + 15, page.up(step)), _BOLD)
        page.write(_FRAME.right() + 55, page.up(step), number(step))
    advice = _("Your line has the slope −λ, and meets R = 0.368 at t = 1/λ, the MTBF.")
    page.titles(label(papers.EXPONENTIAL.name), advice, "R(t)", "y = ln R")


#: By the stem of a file's name.
PAPERS: dict[str, Callable[[QPainter], None]] = {"weibull": _weibull, "semi-log": _semi_log}


def write_paper(path: str | os.PathLike[str], kind: str) -> None:
    """Write one of PAPERS."""
    with replacing(path) as scratch:
        writer = QPdfWriter(str(scratch))
        writer.setResolution(_DOTS_PER_INCH)
        writer.setPageLayout(
            QPageLayout(QPageSize(QPageSize.A4), QPageLayout.Landscape, QMarginsF())
        )
        painter = QPainter(writer)
        PAPERS[kind](painter)
        painter.end()
        del writer  # it holds the file open, which Windows would not rename


def add_paper_controls(widget: Any, form: Form) -> None:
    """The tick that rules a widget's paper, and the buttons that save a blank one."""

    def save(kind: str) -> None:
        widget.Error.not_saved.clear()
        filters = _("PDF document (*.pdf)")
        if path := ask_path(widget, _("Save blank paper"), filters, suggestion=f"{kind}.pdf"):
            try:
                write_paper(path, kind)
            except ReliabilityError as reason:
                widget.Error.not_saved(inert(str(reason)))

    tip = _("A fine grid, the x and y scales, and the lines that read β and η.")
    form.tick("ruled", _("Rule the paper as printed"), tip)
    form.buttons({N_("Blank Weibull paper…"): partial(save, "weibull")})
    form.buttons({N_("Blank semi-log paper…"): partial(save, "semi-log")})
