"""For each widget, inputs and settings that exercise it, with markup in a name."""

import json

import pandas as pd

from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.models.diagrams import as_net, as_tree, diagram_of
from orangecontrib.reliability.engine.models.templates import drawn_diagram
from orangecontrib.reliability.tables import table_of
from tests.data import A_FAILED, A_TIMES, SAMPLE_A
from tests.widgets.driver import lives

MARKUP = "<u>{a}&b</u>"
GROUPS = pd.Categorical([MARKUP, "other"] * 4)


def _lives():
    return {"lifetimes": lives(A_TIMES, A_FAILED, "h", GROUPS)}, {}


def _laws(**settings):
    fit = rel.fit(SAMPLE_A, "weibull")
    return {
        "distributions": rel.Distributions([rel.Distribution(MARKUP, fit.law, "h", fit)])
    }, settings


def _log():
    log = pd.DataFrame(
        {"machine": GROUPS, "cause": GROUPS, "tbf": A_TIMES, "ttr": [3, 1, 4, 1, 5, 9, 2, 6]}
    )
    return {"table": table_of(log, "log")}, {}


def _orders():
    orders = pd.DataFrame(
        {
            "Machine": GROUPS,
            "Part": GROUPS,
            "Start": pd.Timestamp("2024-01-01") + pd.to_timedelta(A_TIMES, "D"),
            "Downtime (h)": [3, 1, 4, 1, 5, 9, 2, 6],
            "Type": ["corrective"] * 7 + [MARKUP],
        }
    )
    return {"table": table_of(orders, MARKUP)}, {
        "source": "input",
        "codes": json.dumps({MARKUP: "replacement"}),
    }


def _stressed():
    others = pd.DataFrame({"load": [3.0, 3, 2, 2, 1, 1, 2, 1], MARKUP: GROUPS})
    terms = json.dumps({MARKUP: "categorical"})
    return {"lifetimes": lives(A_TIMES, A_FAILED, "h", others=others)}, {"terms": terms}


def _readings():
    table = pd.DataFrame({"unit": GROUPS, "hours": A_TIMES, MARKUP: [1, 2, 4, 5, 7, 10, 8, 12]})
    return {"table": table_of(table, MARKUP)}, {"source": "input", "threshold": "15"}


def _diagram():
    block = {
        "life": {"law": "input", "name": MARKUP},
        "repair": {"law": "exponential", "rate": "0.1"},
    }
    return drawn_diagram(
        [("in", MARKUP), (MARKUP, "out"), ("in", "B"), ("B", "out")], **{MARKUP: block}
    )


def _drawn(convert):
    inputs = _laws()[0]["distributions"]
    return convert(_diagram(), diagram_of(_diagram(), inputs), inputs, "h").model.to_json()


CASES = {
    "Lifetime Data": lambda: (
        {"table": table_of(pd.DataFrame({"hours": A_TIMES, "group": GROUPS}), MARKUP)},
        {},
    ),
    "Distribution": lambda: _laws(output_name=MARKUP),
    "Fit Distribution": lambda: (_lives()[0], {"ticked": "exponential weibull lognormal"}),
    "Goodness of Fit": lambda: _laws(replicates=99),
    "Kaplan-Meier": _lives,
    "Kernel Density": _lives,
    "Life Table": _lives,
    "MRL": _laws,
    "Life Regression": _stressed,
    "Degradation": _readings,
    "System RBD": lambda: _laws(model=_diagram().to_json()),
    "Fault Tree": lambda: _laws(model=_drawn(as_tree)),
    "Petri Simulation": lambda: _laws(model=_drawn(as_net), histories=100, horizon="500"),
    "Maintenance Log": _orders,
    "FMD": _log,
    "Repairable Systems": _log,
    "Maintenance Planner": _laws,
    "Forecast": _laws,
    "Test Plan": lambda: _laws(test="timed"),
}
