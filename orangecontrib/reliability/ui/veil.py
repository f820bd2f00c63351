"""What greys the results while newer ones are computed."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from AnyQt.QtCore import QEvent, QObject, QPoint, QRect, Qt
from AnyQt.QtGui import QPainter, QPalette, QRegion
from AnyQt.QtWidgets import QWidget


class Veil(QWidget):
    """Lies over its parent, outside the layout, and lets the mouse through."""

    def __init__(self, parent: QWidget, spared: Callable[[], list[QWidget]]) -> None:
        super().__init__(parent, visible=False)
        self._spared = spared
        self.setAttribute(Qt.WA_TransparentForMouseEvents)
        parent.installEventFilter(self)

    def showEvent(self, event: Any) -> None:
        self.setGeometry(self.parentWidget().rect())
        self.raise_()

    def eventFilter(self, watched: QObject, event: Any) -> bool:
        if event.type() == QEvent.Resize:
            self.resize(event.size())
        return False

    def paintEvent(self, event: Any) -> None:
        region = QRegion(self.rect())
        for widget in (w for w in self._spared() if w.isVisible()):
            corner = widget.mapTo(self.parentWidget(), QPoint(0, 0))
            region = region.subtracted(QRegion(QRect(corner, widget.size())))
        shade = self.palette().color(QPalette.Window)
        shade.setAlpha(170)
        painter = QPainter(self)
        painter.setClipRegion(region)
        painter.fillRect(self.rect(), shade)
        painter.end()
