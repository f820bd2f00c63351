"""Make the manual's pictures from the tutorials: `python -m scripts.pictures`.

With SHOWN_IN=fr in the environment, it makes those of the French pages.
"""

from pathlib import Path

import harness.offscreen  # noqa: F401

# isort: split
from AnyQt.QtCore import QRectF, Qt
from AnyQt.QtGui import QImage, QPainter
from AnyQt.QtTest import QTest
from orangecanvas.canvas.scene import CanvasScene

from harness.canvas import Canvas, registry
from harness.workflows import page_of
from orangecontrib.reliability.engine.i18n import _, language
from scripts.tutorials.course import folder_of

ROOT = Path(__file__).resolve().parent.parent
#: By tutorial: the title of a widget, and the tab to show.
SHOTS = {
    "cutting-tools": {
        "Lifetime Data": "Timeline",
        "Goodness of Fit": "Comparison",
        "MRL": "Residual life",
        "Kernel Density": "Density",
    },
    "generator-fans": {"Fit Distribution": "Paper", "Kaplan-Meier": "R(t)"},
    "life-tables": {"Table of mechanisms": "Failure rate"},
    "two-modes": {"Distribution": "Density"},
    "glass-capacitors": {"Life Regression": "Life and stress"},
    "flank-wear": {"Degradation": "Wear paths"},
    "warranty-returns": {"Forecast": "Cumulated"},
    "demonstration": {"Two missions": "Chance of passing"},
    "valve-seats": {"Repairable Systems": "MCF"},
    "logs-to-system": {"System RBD": "R(t)"},
    "solenoid-valve": {"Fault Tree": "Cut sets"},
    "two-pumps": {"Availability": "Observers"},
    "pump-fleet": {
        "Maintenance Log": "Timeline",
        "FMD": "Worst machines",
        "Maintenance Planner": "Replacement",
    },
}


def save(image, name):
    image.save(str(folder_of(ROOT / "doc", language()) / "images" / f"{name}.png"), quality=0)


def workflow_picture(canvas):
    scene = CanvasScene()
    scene.set_registry(registry())
    scene.set_scheme(canvas.scheme)
    scene.clearSelection()
    QTest.qWait(600)
    box = scene.itemsBoundingRect().adjusted(-10, -10, 10, 10)
    image = QImage(box.size().toSize(), QImage.Format_RGB32)
    image.fill(Qt.white)
    painter = QPainter(image)
    painter.setRenderHint(QPainter.Antialiasing)
    scene.render(painter, QRectF(image.rect()), box)
    painter.end()
    scene.clear_scene()
    return image


if __name__ == "__main__":
    for lesson, shots in SHOTS.items():
        with Canvas(
            next(folder_of(ROOT / "tutorials", language()).glob(f"*-{lesson}.ows"))
        ) as canvas:
            if lesson == "cutting-tools":
                save(workflow_picture(canvas), "workflow")
            for title, tab in shots.items():
                widget = canvas[_(title)]
                widget.resize(widget.sizeHint())
                widget.show()
                widget.results.open_tab(tab)
                if hasattr(widget, "panel"):
                    widget.editor.view.select([3])
                QTest.qWait(100)
                save(widget.grab().toImage(), page_of(widget))
