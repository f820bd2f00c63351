"""Stop, and closing, while a job is in a call that cannot be interrupted."""

import threading

import pytest
from AnyQt.QtTest import QTest

from harness.canvas import wait_until
from harness.examples import exponential, pumps
from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.models.nets import NetDrawer
from orangecontrib.reliability.engine.petri.markov import Chain
from orangecontrib.reliability.studies import kaplan_meier, petri
from tests.widgets.driver import lives


@pytest.fixture
def hold(monkeypatch):
    """Makes the next call of a function wait, deaf to Stop, until the event is set."""
    release = threading.Event()

    def next_call(module, name):
        function = getattr(module, name)

        def held(*arguments, **options):
            monkeypatch.setattr(module, name, function)
            release.wait(60)
            return function(*arguments, **options)

        monkeypatch.setattr(module, name, held)
        return release

    yield next_call
    release.set()


@pytest.fixture
def busy(make, hold):
    w = make("Kaplan-Meier").send(lifetimes=lives([1, 2, 3]))
    w.show()
    w.places = places(w)
    w.release = hold(kaplan_meier, "_summary")
    w.send(wait=False, lifetimes=lives([10, 20, 30]))
    wait_until(lambda: w.widget.export_button.text() == "Stop")
    w.task = w.widget.task
    return w


def places(w):
    parts = [w.widget.results, w.widget.results.tabs, w.widget.export_button, w.widget.controlArea]
    return [part.geometry() for part in parts]


def test_old_results_are_greyed_and_nothing_moves(busy):
    QTest.qWait(50)
    assert busy.widget.results.veil.isVisible()
    assert places(busy) == busy.places
    busy.release.set()
    assert busy.settle().frame("summary")["Median"][0] == 20
    assert not busy.widget.results.veil.isVisible()


def test_a_stopped_job_holds_up_nothing_and_is_never_heard_of(busy):
    assert "Stopped" in busy.press("Stop").note
    assert busy.send(lifetimes=lives([100, 200, 300])).frame("summary")["Median"][0] == 200
    assert busy.task.running
    busy.release.set()
    wait_until(lambda: not busy.task.running)
    QTest.qWait(20)
    assert busy.frame("summary")["Median"][0] == 200


def test_deleting_a_widget_does_not_wait(busy):
    busy.widget.onDeleteWidget()
    assert busy.task.running


def simulator(make):
    return make("Petri Simulation", model=pumps().to_json(), unit="h")


@pytest.mark.parametrize("stopped", [False, True])
def test_the_simulation_shows_before_the_exact_analysis(make, hold, stopped):
    w = simulator(make)
    release = hold(petri, "analyse")
    w.widget.change("seed", 7)
    wait_until(lambda: "still running" in w.detail)
    assert "averages" in w.headline
    assert w.widget.results.veil.isHidden()
    if stopped:
        w.press("Stop")
    release.set()
    estimates = w.settle().frame("estimates")
    assert "still running" not in w.detail
    assert estimates["Value"].notna().all()
    assert estimates["Exact"].isna().all() == stopped


def test_the_long_run_is_kept_where_the_curve_is_refused(make, monkeypatch):
    whole = simulator(make).frame("estimates")

    def refuse(*_):
        raise rel.ReliabilityError("Too slow.")

    monkeypatch.setattr(Chain, "transient", refuse)
    w = simulator(make)
    assert w.frame("estimates")["Long run"][0] == whole["Long run"][0]
    assert "Too slow." in w.note


def test_a_fast_part_shortens_the_horizon_that_we_choose(make):
    net = NetDrawer()
    for name, rate in (("slow", 1e-5), ("fast", 1)):
        place = net.place(name, tokens=1)
        net.transition(f"{name} turns", 0, 0, [place], [place], delay=exponential(rate))
    w = make("Petri Simulation", model=net.model().to_json(), histories=10)
    assert "10 histories of 40000" in w.detail
