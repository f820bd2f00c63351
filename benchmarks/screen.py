"""What the user waits for: Orange's start, edits, and repaints."""

import compileall
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from AnyQt.QtCore import QPoint
from AnyQt.QtWidgets import QApplication

from benchmarks.timing import best_time, duration, report
from harness.canvas import wait_until
from harness.examples import exponential, lattice, weibull
from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.models.layout import laid_out
from orangecontrib.reliability.engine.models.templates import NEW, drawn_diagram
from orangecontrib.reliability.engine.models.trees import drawn_tree
from tests.widgets.driver import Driver, lives

FRAME = 0.05  # 20 pictures a second
DISCOVERY = """
import time
from AnyQt.QtWidgets import QApplication
from Orange.canvas.config import Config
from orangecanvas.registry import WidgetRegistry
application, points = QApplication([]), list(Config.widgets_entry_points())
for ours in (False, True):
    start = time.perf_counter()
    chosen = [p for p in points if (p.name == "Reliability") == ours]
    Config.widget_discovery(WidgetRegistry()).run(chosen)
print(time.perf_counter() - start)
"""


def start():
    compileall.compile_dir(Path(rel.__file__).parents[1], quiet=1)  # as pip does
    seconds = min(
        float(subprocess.check_output([sys.executable, "-c", DISCOVERY], stderr=subprocess.DEVNULL))
        for _ in range(3)
    )
    report("Added to Orange's start", duration(seconds), "0.3 s", seconds < 0.3)


def plots():
    rng = np.random.default_rng(0)
    table = lives(1000 * rng.weibull(1.5, 10**6), rng.random(10**6) < 0.7)
    for name, signal, tab, settings in [
        ("Lifetime Data", "table", "Timeline", {}),
        ("Kaplan-Meier", "lifetimes", "R(t)", {}),
        ("Fit Distribution", "lifetimes", "Paper", {"ticked": "weibull"}),
        ("Kernel Density", "lifetimes", "Density", {}),
    ]:
        w = Driver(name, **settings).send(**{signal: table})
        plot = w.show(tab)
        _, seconds = best_time(
            lambda plot=plot: (plot.getViewBox().translateBy(x=1e-3), plot.grab())
        )
        report(f"{name}, repaint with a million rows", duration(seconds), "50 ms", seconds < FRAME)
        w.close()


def diagram(title, links):
    names = sorted({name for link in links for name in link} - {"in", "out"})
    model = drawn_diagram(
        links, **{name: {"life": weibull(1.5, 1000 + i)} for i, name in enumerate(names)}
    )
    w, scales = Driver("System RBD", model=model.to_json()), iter(range(500, 10**6))
    w.show()

    def edit():
        w.widget.editor.set(model.named(names[0])[0], "life", weibull(2, next(scales)))
        w.settle()
        for _ in range(3):  # scenes mark what changed, views ask for a paint, the window paints
            QApplication.processEvents()

    _, seconds = best_time(edit)
    assert not w.error
    print(f"       Edit of a 50-block {title}, to the repaint: {duration(seconds)}")
    w.close()


def repaired(title, links, life, crews=0):
    """From an edit to the answer on screen, and then to the first failure, which follows it."""
    names = sorted({name for link in links for name in link} - {"in", "out"})
    blocks = {n: {"life": life(1000 + i), "repair": exponential(0.1)} for i, n in enumerate(names)}
    model = drawn_diagram(links, blocks)
    w = Driver("System RBD", model=model.to_json(), mission="8760", crews=crews)
    w.show()
    before = w.widget.outcome
    start = time.perf_counter()
    w.widget.editor.set(model.named(names[0])[0], "life", life(700))
    wait_until(lambda: w.widget.outcome is not before)
    seconds = time.perf_counter() - start
    w.settle()
    assert not w.error
    figure = f"{duration(seconds)}; all in {duration(time.perf_counter() - start)}. {w.detail}"
    report(f"Repaired, 50 blocks: {title}", figure, "1 s", seconds < 1)
    w.close()


def tree():
    gates = {
        f"g{i}": rel.Gate(
            ("or", "and")[i % 2],
            [f"g{c}" if c < 1000 else f"e{c}" for c in range(3 * i + 1, 3 * i + 4)],
        )
        for i in range(1000)
    }
    model = drawn_tree(
        gates, {f"e{c}": {"type": "event"} | NEW["event"][1] for c in range(1000, 3001)}
    )
    text = laid_out(model.updated({key: {"folded": None} for key in model.elements})).to_json()
    w, seconds = best_time(lambda: Driver("Fault Tree", model=text))
    w.show()
    view = w.widget.editor.view
    _, frame = best_time(lambda: (view._pan(QPoint(3, 0)), view.grab()))
    view.fit()
    _, whole = best_time(view.grab)
    assert not w.error
    report(
        "Tree of 1,000 gates, unfolded",
        (
            f"opens and solves in {duration(seconds)}; pans in {duration(frame)}, or "
            f"{duration(whole)} zoomed right out"
        ),
        "50 ms a pan",
        frame < FRAME,
    )
    w.close()


def main():
    start()
    plots()
    stages = [["in"], *([f"a{i}", f"b{i}"] for i in range(25)), ["out"]]
    pairs = [(a, b) for i in range(26) for a in stages[i] for b in stages[i + 1]]
    diagram("chain of pairs", pairs)
    diagram("lattice", lattice(5, 10)[1])
    repaired("pairs", pairs, lambda mean: exponential(1 / mean))
    repaired("Weibull pairs", pairs, partial(weibull, 1.5))
    repaired("pairs with two crews", pairs, lambda mean: exponential(1 / mean), crews=2)
    repaired("lattice", lattice(5, 10)[1], lambda mean: exponential(1 / mean))
    tree()
