"""What an installation must bring. scripts/check-wheel.sh runs this on the built wheel too."""

import os
from importlib import metadata
from pathlib import Path

import pytest
from AnyQt.QtTest import QTest
from Orange.data import Domain, Table
from orangecanvas.help.manager import get_help_provider_for_distribution
from orangewidget.tests.base import DummySignalManager

from harness.canvas import registry
from orangecontrib.reliability import widgets
from orangecontrib.reliability.datasets import SAMPLES
from orangecontrib.reliability.tables import life_data
from tests.data import load
from tests.widgets.cases import CASES
from tests.widgets.driver import sample

FRENCH = {
    "Lifetime Data": "durées de vie",
    "Distribution": "loi",
    "Fit Distribution": "ajustement",
    "Goodness of Fit": "adéquation",
    "Kaplan-Meier": "survie",
    "Kernel Density": "noyau",
    "Life Table": "taux d'avarie",
    "MRL": "résiduelle",
    "Life Regression": "essais accélérés",
    "Degradation": "usure",
    "Forecast": "prévision",
    "Test Plan": "plan d'essai",
    "Maintenance Log": "gmao",
    "FMD": "disponibilité",
    "Repairable Systems": "réparables",
    "Maintenance Planner": "préventif",
    "System RBD": "diagramme de fiabilité",
    "Fault Tree": "arbre de défaillances",
    "Petri Simulation": "réseau de petri",
}


def test_orange_finds_every_widget_with_its_own_icon_and_its_french_terms():
    found = registry().widgets()
    assert sorted(w.name for w in found) == sorted(CASES) == sorted(FRENCH)
    assert len({(Path(widgets.__file__).parent / w.icon).read_text() for w in found}) == len(found)
    assert all(any(k.startswith(FRENCH[w.name]) for k in w.keywords) for w in found)


def test_f1_finds_each_page_offline():
    found = registry().widgets()
    provider = get_help_provider_for_distribution(metadata.distribution("Orange3-Reliability"))
    QTest.qWait(300)
    for widget in found:
        url = provider.search(widget)
        assert url.isLocalFile()
        assert f"<h1>{widget.name}" in Path(url.toLocalFile()).read_text("utf-8")


@pytest.mark.parametrize("name", SAMPLES)
def test_samples_load(name):
    assert len(sample(name)) >= 5


@pytest.mark.skipif(not os.environ.get("BESIDE_SURVIVAL_ANALYSIS"), reason="see `make wheel`")
def test_tables_pass_both_ways_with_survival_analysis():
    from orangecontrib.survival_analysis.widgets.owassurvivaldata import OWAsSurvivalData
    from orangecontrib.survival_analysis.widgets.owkaplanmeier import OWKaplanMeier

    registry()
    theirs = OWKaplanMeier()
    theirs.set_data(sample("generator_fans"))
    (curve,) = theirs.graph.curves.values()
    assert min(curve.y) == pytest.approx(0.707038, abs=1e-6)  # R's survival package

    marker = OWAsSurvivalData.__new__(
        OWAsSurvivalData, signal_manager=(signals := DummySignalManager())
    )
    marker.__init__()
    fans = sample("generator_fans")
    bare = [v.copy() for v in fans.domain.class_vars]
    for variable in bare:
        variable.attributes.clear()
    marker.set_data(Table.from_list(Domain([], bare), fans.Y.tolist()))
    marked = signals.get_output(marker, marker.Outputs.data.name)
    assert life_data(marked).data.same_units(load("generator_fans"))
