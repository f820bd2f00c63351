"""A user at the screen. Events go through the X server, so shortcuts and focus are real."""

import subprocess

import numpy as np
from AnyQt.QtCore import QPoint
from AnyQt.QtGui import QImage
from AnyQt.QtTest import QTest
from AnyQt.QtWidgets import QApplication

from harness.canvas import wait_until


def pixels(picture):
    image = picture.toImage().convertToFormat(QImage.Format_RGB32)
    bits = image.constBits().asstring(image.sizeInBytes())
    return np.frombuffer(bits, np.uint8).reshape(image.height(), -1, 4)[..., :3].astype(int)


class Desk:
    def __init__(self, driver, tab=""):
        self.w = driver
        self.page = driver.show(tab)
        driver.widget.activateWindow()
        wait_until(driver.widget.isActiveWindow, seconds=20)
        QTest.qWait(300)

    def do(self, *words):
        subprocess.run(["xdotool", *map(str, words)], check=True)
        QTest.qWait(150)
        self.w.settle()

    def move(self, widget, point=None):
        at = widget.mapToGlobal(widget.rect().center() if point is None else point)
        self.do("mousemove", at.x(), at.y())

    def click(self, widget, point=None):
        self.move(widget, point)
        self.do("click", 1)
        QTest.qWait(QApplication.doubleClickInterval())

    def drag(self, widget, start, by):
        self.move(widget, start)
        self.do("mousedown", 1)
        for share in (0.3, 0.6, 1):
            self.move(widget, start + share * by)
        self.do("mouseup", 1)

    def key(self, *keys):
        self.do("key", *keys)

    def debris(self, widget):
        """How many pixels on the screen differ from a fresh paint of the whole widget."""
        window = widget.window()
        corner = widget.mapTo(window, QPoint(0, 0))

        def seen():
            QTest.qWait(200)
            area = corner.x(), corner.y(), widget.width(), widget.height()
            return pixels(window.screen().grabWindow(window.winId(), *area))

        before = seen()
        assert before.std() > 5, "the screen is blank"
        widget.update()
        return int((np.abs(seen() - before).max(axis=2) > 40).sum())
