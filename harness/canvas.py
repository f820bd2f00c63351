"""Workflows run through Orange's own scheme, discovery and signal manager."""

import io
import time
from functools import cache
from pathlib import Path

from AnyQt.QtTest import QTest
from AnyQt.QtWidgets import QApplication
from Orange.canvas.config import Config
from orangecanvas.registry import WidgetRegistry
from orangecanvas.scheme import readwrite
from orangewidget.workflow.widgetsscheme import WidgetsScheme


@cache
def application():
    return QApplication.instance() or QApplication([])


@cache
def registry():
    application()
    found = WidgetRegistry()
    ours = [point for point in Config.widgets_entry_points() if point.name == "Reliability"]
    Config.widget_discovery(found).run(ours)
    return found


def wait_until(done, seconds=120):
    deadline = time.monotonic() + seconds
    while not done():
        assert time.monotonic() < deadline, "still busy"
        QTest.qWait(2)


class Canvas:
    """An open workflow. Widgets are looked up by their title."""

    def __init__(self, path):
        known = registry()
        self.scheme = WidgetsScheme(env={"basedir": str(Path(path).parent)})
        content = Path(path).read_bytes()
        assert b'format="pickle"' not in content
        readwrite.scheme_load(self.scheme, io.BytesIO(content), known)
        self.widgets = {n.title: self.scheme.widget_for_node(n) for n in self.scheme.nodes}
        self.settle()

    def __getitem__(self, title):
        return self.widgets[title]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.scheme.clear()
        QTest.qWait(1)

    def settle(self):
        manager = self.scheme.signal_manager
        wait_until(
            lambda: (
                not manager.has_pending()
                and not any(w.isInvalidated() or w.task for w in self.widgets.values())
            )
        )

    def save(self, path):
        self.scheme.set_runtime_env("basedir", str(Path(path).parent))
        self.scheme.sync_node_properties()
        with open(path, "wb") as stream:
            self.scheme.save_to(stream, pickle_fallback=False)
