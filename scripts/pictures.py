"""Make the manual's pictures from the tutorials: `python -m scripts.pictures`."""

from pathlib import Path

import harness.offscreen  # noqa: F401

# isort: split
from AnyQt.QtCore import QRectF, Qt
from AnyQt.QtGui import QImage, QPainter
from AnyQt.QtTest import QTest
from orangecanvas.canvas.scene import CanvasScene

from harness.canvas import Canvas, registry

ROOT = Path(__file__).resolve().parent.parent
#: By tutorial: the title of a widget, and the tab to show.
SHOTS = {
    "01": {
        "Lifetime Data": "Timeline",
        "Goodness of Fit": "Comparison",
        "MRL": "Residual life",
        "Kernel Density": "Density",
    },
    "02": {"Fit Distribution": "Paper", "Kaplan-Meier": "R(t)"},
    "04": {"Table of mechanisms": "Failure rate"},
    "05": {"Distribution": "Density"},
    "07": {"Repairable Systems": "MCF"},
    "09": {"System RBD": "R(t)"},
    "10": {"Fault Tree": "Cut sets"},
    "12": {"Availability": "Observers"},
    "14": {
        "Maintenance Log": "Timeline",
        "FMD": "Worst machines",
        "Maintenance Planner": "Replacement",
    },
}


def save(image, name):
    image.save(str(ROOT / "doc" / "images" / f"{name}.png"), quality=0)


def workflow_picture(canvas):
    scene = CanvasScene()
    scene.set_registry(registry())
    scene.set_scheme(canvas.scheme)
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
    for number, shots in SHOTS.items():
        with Canvas(next((ROOT / "tutorials").glob(f"{number}-*.ows"))) as canvas:
            if number == "01":
                save(workflow_picture(canvas), "workflow")
            for title, tab in shots.items():
                widget = canvas[title]
                widget.resize(widget.sizeHint())
                widget.show()
                widget.results.open_tab(tab)
                if hasattr(widget, "panel"):
                    widget.editor.view.select([3])
                QTest.qWait(100)
                save(widget.grab().toImage(), widget.name.lower().replace(" ", "-"))
