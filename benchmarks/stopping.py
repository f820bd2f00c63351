"""For each kind of long job, the longest that Stop or closing would have to wait.

A stopped job is abandoned, so the wait is the longest time for which the window gets no turn. The
job itself ends at its next report of progress, and the longest time between two is given too.
"""

import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
from AnyQt.QtTest import QTest

from benchmarks.files import frame
from benchmarks.timing import duration, report
from harness.canvas import application
from harness.examples import kanban, plant, queue, workshop
from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.petri.markov import Chain
from orangecontrib.reliability.engine.tables.reading import read_file
from orangecontrib.reliability.engine.tables.writing import write_workbook
from orangecontrib.reliability.studies.outcome import Memo, Outcome
from orangecontrib.reliability.ui.tasks import Task


class Owner:
    result = None

    def progressBarSet(self, value):
        pass

    def on_ended(self, result):
        self.result = result


def measure(case, work):
    reports = [time.perf_counter()]
    turns = reports.copy()

    def job(progress):
        work(lambda share: reports.append(time.perf_counter()))
        return Outcome()

    owner = Owner()
    Task(job, owner=owner, memo=Memo(), earlier=[])
    while owner.result is None:
        QTest.qWait(10)
        turns.append(time.perf_counter())
    if isinstance(owner.result, BaseException):
        raise owner.result
    wait = np.diff(turns).max()
    deaf = np.diff([*reports, turns[-1]]).max()
    figure = f"{duration(wait)}; job {duration(turns[-1] - turns[0])}, deaf for {duration(deaf)}"
    report(case, figure, "1 s", wait < 1)


def solve_entangled_tree(progress, events=150, gates=62):
    """It fills the decision diagram to its limit, and is then refused."""
    rng = np.random.default_rng(0)
    names = [f"e{i}" for i in range(events)]
    sets = {
        f"g{i}": rel.Gate("and", rng.choice(names, 4, replace=False).tolist()) for i in range(gates)
    }
    tree = rel.FaultTree({"top": rel.Gate("or", list(sets)), **sets}, dict.fromkeys(names, 0.1))
    with suppress(rel.ReliabilityError):
        tree.structure(progress)


def solve(net, progress, horizon=0):
    chain = Chain(net.reachability(progress=progress), progress)
    return chain.limit, chain.transient(1.0 * chain.markings[:, :2], np.linspace(0, horizon, 201))


def main():
    application()
    with tempfile.TemporaryDirectory() as folder:
        book = Path(folder, "lives.xlsx")
        text = Path(folder, "lives.csv")
        rows = frame(500_000)
        frame(4_900_000).to_csv(text, index=False)
        measure("Export of 500,000 rows", lambda p: write_workbook(book, {"A": rows}, progress=p))
        measure("Workbook of 500,000 rows", lambda p: read_file(book, progress=p))
        measure("CSV of 4.9 million rows", lambda p: read_file(text, progress=p))
    lives = rel.draw_lifetimes(rel.Weibull(2, 100), 100_000, censoring="time", at=120)
    measure(
        "Three laws on 100,000 lives",
        lambda p: rel.fit_all(lives, ["weibull3", "gamma", "gev"], progress=p),
    )
    small = rel.fit(rel.draw_lifetimes(rel.Weibull(2, 100), 2000), "gev")
    measure("Test of fit, GEV", lambda p: rel.goodness_of_fit(small, progress=p))
    measure("Tree of 150 entangled events", solve_entangled_tree)
    measure("Simulation", lambda p: workshop().simulate(1e5, 2000, progress=p))
    measure("Chain of a million markings in a line", lambda p: solve(queue(1_000_000), p))
    measure("Kanban, 454,475 markings", lambda p: solve(kanban(4), p))
    measure("Net of 15 parts, with its curve", lambda p: solve(plant(), p, horizon=7e5))
    measure("The same in one piece, steady state", lambda p: solve(plant(joined=True), p))
