"""Four public logs through the widgets: `python -m benchmarks.public_logs FOLDER`.

The files are other people's, and are not part of this project: Microsoft's predictive-maintenance
sample, IBM's AssetOpsBench chillers, Hodkiewicz and Ho's excavators, and G. Telles' refinery. The
expected values are from plain pandas and SciPy.
"""

import json
import sys
from pathlib import Path

import harness.offscreen  # noqa: F401

# isort: split
import numpy as np

from tests.widgets.driver import Driver, by


def check(case, found, expected, tolerance=1e-4):
    right = np.allclose(found, expected, rtol=tolerance, atol=0)
    print(f"{'ok   ' if right else 'WRONG'} {case}: {np.round(found, 4).tolist()}", flush=True)
    return right


def opened(folder, name, *more):
    others = json.dumps([[str(folder / other), ""] for other in more])
    return Driver("Maintenance Log", path=str(folder / name), more=others)


def azure(folder):
    log = opened(folder, "azure_failures.csv", "azure_replacements.csv").type("unit", "days")
    parts = log.frame("parts")
    yield check("Azure, failures", parts["Failures"], [192, 259, 131, 179])
    yield check("Azure, suspensions", parts["Suspensions"], [615, 603, 677, 632])
    laws = Driver("Fit Distribution", ticked="weibull").send(lifetimes=log.output("lifetimes"))
    laws = laws.output("distribution")
    yield check("Azure, β", [x.law.beta for x in laws], [1.7259, 1.6200, 1.9040, 1.9367])
    yield check("Azure, η", [x.law.eta for x in laws], [144.056, 118.863, 173.556, 148.496])
    plans = Driver("Maintenance Planner").send(distributions=laws).frame("plans")
    yield check("Azure, best ages", plans["Replace at"], [80.65, 71.26, 90.63, 76.88])


def chillers(folder):
    tables = {
        "Maintenance Log": opened(folder, "chiller_orders.csv").output("log"),
        "Lifetime Data": lifetime_data(folder, "chiller_orders.csv").output("table"),
    }
    for way, table in tables.items():
        fmd = Driver("FMD").send(table=table)
        machines = fmd.frame("equipment").set_index("Equipment")
        figures = machines[["Failures", "MTBF", "Operational availability"]]
        yield check(f"Chillers by {way}, failures", figures["Failures"].sum(), 677)
        yield check("  CWC04013", figures.loc["CWC04013"], [50, 2308.04, 0.98936])
        yield check("  CWC04014", figures.loc["CWC04014"], [121, 951.69, 0.98724])
        together = by(fmd.frame("fleet"), "Indicator", "Value")["All up together"]
        yield check("  all up", together, 0.9341)
        system = Driver("System RBD").send(distributions=fmd.output("life"))
        figures = by(
            system.press("In series: all are needed").frame("figures"), "Quantity", "Value"
        )
        yield check("  in series", figures["Long-run availability"], 0.9023)


def excavators(folder):
    log = opened(folder, "excavator_orders.csv")
    log.click(log.show("Codes").button("PM01", "failure")).press("Other planned work")
    machines = log.frame("machines")
    yield check("Excavators, failures", machines["Failures"], [149, 975, 896, 2304, 892])
    yield check("Excavators, the highest cost", machines["Cost"].max(), 4_430_987)
    tests = Driver("Repairable Systems").send(table=log.output("log")).frame("tests")
    laplace = by(tests, "Test", "Statistic")["Laplace"]
    yield check(f"Excavators, no trend (Laplace {laplace:.2f})", float(abs(laplace) < 1.96), 1)


def refinery(folder):
    fmd = Driver("FMD").send(table=opened(folder, "refinery.xlsx").output("log"))
    totals = by(fmd.frame("fleet"), "Indicator", "Value")
    found = [totals[name] for name in ("Failures", "MTTR", "Cost of failures")]
    yield check("Refinery, failures, MTTR and cost", found, [135, 9.911, 346_675])


def lifetime_data(folder, name):
    return Driver("Lifetime Data", source="file", path=str(folder / name))


def never_lives(folder):
    for path in sorted(folder.iterdir()):
        fit = Driver("Fit Distribution").send(
            lifetimes=lifetime_data(folder, path.name).output("lifetimes")
        )
        yield check(f"{path.name} is refused as lives", float("maintenance log" in fit.error), 1)


if __name__ == "__main__":
    checks = (azure, chillers, excavators, refinery, never_lives)
    results = [right for run in checks for right in run(Path(sys.argv[1]))]
    sys.exit(not all(results))
