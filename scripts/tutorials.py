"""Write the tutorials: `python -m scripts.tutorials`."""

import json
from dataclasses import replace
from pathlib import Path

from harness.examples import brake, exponential, pumps, station, two_valves
from harness.sample_files import french_log
from harness.workflows import Workflow
from orangecontrib.reliability.engine import Gate
from orangecontrib.reliability.engine.models.templates import diagram_template, drawn_diagram
from orangecontrib.reliability.engine.models.trees import drawn_tree

FOLDER = Path(__file__).resolve().parent.parent / "tutorials"


def lives(node):
    return node, "lifetimes", "lifetimes"


def law(node, output="distribution"):
    return node, output, "distributions"


def lesson(title, question):
    flow = Workflow(title, question)
    flow.note((0, 0), question, columns=4, rows=0.6)
    return flow


def log_chain(flow, **settings):
    """From a log to availability, a trend and a plan. `settings` are by widget."""

    def add(widget, at, *inputs, **own):
        return flow.add(widget, at, *inputs, **own | settings.get(widget.replace(" ", "_"), {}))

    log = add("Maintenance Log", (0, 2.6))
    fmd = add("FMD", (1.3, 1.0), (log, "log", "table"))
    add("System RBD", (2.5, 1.0), law(fmd, "life"))
    add("Repairable Systems", (1.3, 2.1), (log, "log", "table"))
    fit = add("Fit Distribution", (1.3, 4.3), lives(log), ticked="exponential weibull")
    add("Maintenance Planner", (2.5, 3.9), law(fit), (log, "in_service", "in_service"))


def start_from_your_own_log():
    flow = lesson(
        "Start from your own log",
        "Open your work orders or stoppages, just as they were exported. The rest follows.",
    )
    log_chain(flow)
    flow.note(
        (-0.05, 1.1),
        "1. Double-click Maintenance Log, and open your file. It asks what it cannot tell.",
    )
    flow.note((3.3, 0.8), "2. FMD ranks the machines. In System RBD, say how they work together.")
    flow.note((2.2, 1.9), "3. Do failures come faster with age?")
    flow.note(
        (3.3, 3.6),
        "4. If the log names the parts: type your costs, and read when to replace each.",
    )
    return flow


def pump_fleet():
    flow = lesson(
        "Pump fleet: from work orders to a plan",
        "Four years of simulated orders on twelve pumps. How available are they, and which parts "
        "are worth replacing on plan?",
    )
    codes = {"PM01": "failure", "PM02": "replacement", "PM03": "planned"}
    costs = {
        "Seal": {"Planned": "450", "Failure": "2500"},
        "Bearing": {"Planned": "1200", "Failure": "5400"},
        "Coupling": {"Planned": "400", "Failure": "1100"},
    }
    station = ["P-101", "P-102", "P-103"]
    links = [*(("in", p) for p in station), *((p, "Vote") for p in station)]
    blocks = {
        pump: {
            "life": {"law": "input", "name": pump},
            "repair": {"law": "input", "name": f"{pump} downtime"},
        }
        for pump in station
    }
    plant = drawn_diagram([*links, ("Vote", "out")], blocks)
    log_chain(
        flow,
        Maintenance_Log={
            "source": "sample",
            "codes": json.dumps(codes),
            "until": "2024-12-31",
            "unit": "days",
        },
        System_RBD={"model": plant.to_json(), "mission": "720"},
        Maintenance_Planner={"by_law": json.dumps(costs)},
    )
    flow.note(
        (-0.05, 0.9),
        "1. The tab Codes says what PM01, PM02 and PM03 mean. Two pumps came late, and have "
        "windows of their own.",
        rows=1.2,
    )
    flow.note(
        (3.3, 0.8),
        "2. The pumps are up 99.76% of the time. A station that needs two of its three is up "
        "99.997%.",
        rows=1.2,
    )
    flow.note(
        (2.2, 1.9),
        "3. The pumps began with new parts, so their failures come faster with age.",
        columns=1.6,
    )
    flow.note(
        (3.3, 3.4),
        "4. Replace seals at 161 days and bearings at 320, and run couplings to failure. The tab "
        "Due lists eight parts that are overdue.",
        rows=1.4,
    )
    return flow


def cutting_tools():
    flow = lesson(
        "Cutting tools: from lives to residual life",
        (
            "29 turning inserts were run until worn out. Which law fits, and how long has an "
            "insert left after 10 minutes?"
        ),
    )
    data = flow.add("Lifetime Data", (0, 1.3), sample="cutting_tools")
    fit = flow.add("Fit Distribution", (1, 1.3), lives(data))
    test = flow.add("Goodness of Fit", (2, 1.3), law(fit, "candidates"))
    flow.add("MRL", (3, 1.3), law(test), age="10", mission="1")
    flow.add("Kernel Density", (1, 3.7), lives(data))
    flow.note(
        (0, 1.9), "1. Double-click a widget to open it. Choose File here to use your own data."
    )
    flow.note(
        (1, 1.9), "2. GEV comes first of seven laws. Click another law to see it on its paper."
    )
    flow.note((2, 1.9), "3. Only GEV passes Anderson-Darling at 5%, and narrowly.")
    flow.note(
        (3, 1.9), "4. After 10 min, 1.03 min are left on average. Drag the line to another age."
    )
    flow.note(
        (1.8, 3.4),
        "5. With no law assumed, a second hump shows near 12.7 min: there may be two batches.",
        columns=2,
    )
    return flow


def generator_fans():
    flow = lesson(
        "Generator fans: units still running",
        "Of 70 fans, 12 have failed and 58 are still running. Do the fans wear out?",
    )
    data = flow.add("Lifetime Data", (0, 2.6), sample="generator_fans")
    fit = flow.add(
        "Fit Distribution",
        (1, 2.6),
        lives(data),
        imposed=json.dumps({"": "weibull"}),
        output_name="Weibull",
    )
    flow.add("Goodness of Fit", (2.2, 2.6), law(fit))
    flow.add("Kaplan-Meier", (2.2, 1.1), lives(data), law(fit))
    flow.add(
        "MRL", (2.2, 4.6), law(fit), (data, "lifetimes", "in_service"), age="5000", mission="1000"
    )
    flow.note(
        (0, 3.2),
        (
            "1. A fan that still runs is a suspension. Leaving those out would make the fans "
            "look far worse."
        ),
        rows=1.2,
    )
    flow.note(
        (0.8, 4.4),
        "2. The fit gives β = 1.06, with bounds either side of 1: no sign of wear-out.",
    )
    flow.note((3, 2.35), "4. The Weibull is not rejected.")
    flow.note((3, 0.85), "3. R = 0.707 where the data end, so the median is not reached.")
    flow.note((3, 4.35), "5. The tab Units in service gives each running fan its residual life.")
    return flow


def probability_paper():
    flow = lesson(
        "Probability paper: two small exercises",
        (
            "Nine times, plotted at mean ranks. How often should one step in to keep a "
            "reliability of 0.9?"
        ),
    )
    for row, sample, key, text in [
        (
            1.3,
            "course_weibull_example",
            "weibull",
            (
                "On Weibull paper, β = 1.752 and η = 108.8. R is 0.9 at the B10 life, 30.1. The "
                "tab Points shows the working."
            ),
        ),
        (
            2.9,
            "packaging_machine",
            "exponential",
            "On semi-log paper, λ = 0.00397 per hour. R is 0.9 at 26.5 h.",
        ),
    ]:
        name = key.capitalize()
        data = flow.add(
            "Lifetime Data",
            (0, row),
            sample=sample,
            title="Nine failures" if key == "weibull" else "Packaging machine",
        )
        fit = flow.add(
            "Fit Distribution",
            (1, row),
            lives(data),
            title=f"{name} line",
            ticked=key,
            method="y_on_x",
            ranks="mean",
            output_name=name,
        )
        flow.add("Distribution", (2, row), law(fit), title=f"{name} calculator", output_name=name)
        flow.note((2.9, row - 0.4), text, columns=1.3, rows=1.2)
    return flow


def life_tables():
    flow = lesson(
        "Life tables: the three parts of the bathtub",
        (
            "Failures are counted by class for four kinds of equipment. Does each failure rate "
            "fall, hold or rise?"
        ),
    )
    for row, sample, text in [
        (
            1.2,
            "sensors",
            "The rate falls from 0.0008 to 0.00025 per hour (β = 0.65): early failures.",
        ),
        (2.5, "mechanisms", "The rate rises from 0.00077 to 0.01 per hour (β = 2.07): wear-out."),
        (3.8, "motors", "The rate starts low and rises steeply: wear-out again."),
        (5.1, "microwaves", "The rate stays near 0.0007 per hour, and the bounds on β include 1."),
    ]:
        data = flow.add("Lifetime Data", (0, row), sample=sample, title=sample.capitalize())
        flow.add("Life Table", (1, row), lives(data), title=f"Table of {sample}")
        flow.note((1.9, row - 0.25), text, columns=2)
    return flow


def two_modes():
    flow = lesson(
        "Two wear modes",
        (
            "250 lives are drawn from two competing modes. Can a fit find both, with no record "
            "of the causes?"
        ),
    )
    modes = [
        {"law": "weibull", "beta": "1.2", "eta": "2000", "gamma": "100"},
        {"law": "weibull", "beta": "3.5", "eta": "500", "gamma": "1000"},
    ]
    truth = flow.add(
        "Distribution",
        (0, 1.3),
        modes=json.dumps(modes),
        sample_size=250,
        seed=1,
        output_name="True law",
        unit="h",
    )
    fit = flow.add("Fit Distribution", (1, 1.3), lives(truth), ticked="weibull competing_weibull3")
    test = flow.add("Goodness of Fit", (2, 1.3), law(fit, "candidates"))
    flow.add("MRL", (3, 1.3), law(test), age="1000", mission="200")
    flow.note((0, 1.9), "1. Move the sliders, or change the seed under Sample.")
    flow.note(
        (1, 1.9),
        (
            "2. The points bend on Weibull paper. Two modes follow the bend, and come out near "
            "the true values."
        ),
        rows=1.3,
    )
    flow.note((2, 1.9), "3. One Weibull is rejected, and two modes are not.")
    flow.note((3, 1.9), "4. Residual life shrinks fast as the second mode nears.")
    return flow


def billet_furnace():
    flow = lesson(
        "Billet furnace: from a log to a plan",
        (
            "Two years of stoppages, as a French spreadsheet exports them. How available is the "
            "furnace, and when should it be overhauled?"
        ),
    )
    data = flow.add(
        "Lifetime Data",
        (0, 1.3),
        source="file",
        relative_path="billet-furnace.csv",
        roles=json.dumps({"shape": "table"}),
        pinned="shape",
    )
    study = flow.add("FMD", (1, 1.3), (data, "table", "table"))
    flow.add(
        "Maintenance Planner",
        (2, 1.3),
        law(study, "life"),
        planned="1",
        failure="5",
        fleet=1,
        period="8760",
    )
    flow.note(
        (0, 1.9),
        "1. The title, the total row, the decimal commas and the dates are all understood.",
        rows=1.2,
    )
    flow.note(
        (1, 1.9),
        (
            "2. MTBF 1272.3 h, MTTR 12.373 h, availability 0.990369. The Report button gives the "
            "whole study."
        ),
        rows=1.3,
    )
    flow.note(
        (2, 1.9), "3. If a failure costs five overhauls, overhaul at 708 h and save 39%.", rows=1.2
    )
    return flow


def valve_seats():
    flow = lesson(
        "Valve seats: a repairable fleet",
        "Valve seats were replaced 48 times on 41 engines. Do the engines get worse with age?",
    )
    data = flow.add("Lifetime Data", (0, 1.3), sample="valve_seats")
    flow.add(
        "Repairable Systems", (1, 1.3), (data, "table", "table"), model="power_law", period="100"
    )
    flow.note((0, 1.9), "1. One row per replacement, and one that closes each engine's record.")
    flow.note(
        (1, 1.9),
        (
            "2. Yes: the Laplace test gives p = 0.017, and the power law β = 1.40. These times "
            "must not be pooled into one life distribution."
        ),
        columns=2,
    )
    return flow


def structures():
    flow = lesson(
        "Five structures compared",
        "Every block fails at 0.001 per hour. Which arrangement lasts best over 500 hours?",
    )
    systems = []
    for row, (name, answer) in enumerate(
        [
            ("Series", "Three in series: R = 0.223."),
            ("2 out of 3", "R = 0.657, yet its MTTF is below one block's."),
            ("Bridge", "R = 0.670."),
            ("Parallel", "R = 0.845."),
            ("Cold standby", "R = 0.910: the spare does not age."),
        ]
    ):
        systems.append(
            flow.add(
                "System RBD",
                (1, 1.1 + 1.05 * row),
                title=name,
                model=diagram_template(name).to_json(),
                mission="500",
                unit="h",
                output_name=name,
            )
        )
        flow.note((0, 0.9 + 1.05 * row), answer, columns=0.9, rows=0.6)
    flow.add("MRL", (2.6, 3.2), *map(law, systems), age="500", mission="500")
    flow.note(
        (2.6, 3.8), "A system is a law like any other: here are their residual lives.", rows=1.2
    )
    return flow


def logs_to_system():
    flow = lesson(
        "From component logs to the system's residual life",
        (
            "A motor drives a mechanism, cooled by two fans of which one is enough. How long has "
            "the line left after 200 hours?"
        ),
    )
    fits = []
    for row, (name, sample) in enumerate(
        [("Motor", "motors"), ("Mechanism", "mechanisms"), ("Fan", "generator_fans")]
    ):
        data = flow.add("Lifetime Data", (0, 1.2 + 1.1 * row), title=f"{name} data", sample=sample)
        fits.append(
            flow.add(
                "Fit Distribution",
                (1, 1.2 + 1.1 * row),
                lives(data),
                title=f"{name} law",
                ticked="weibull",
                output_name=name,
            )
        )
    links = [
        ("in", "Motor"),
        ("Motor", "Mechanism"),
        *(("Mechanism", f"Fan {i}") for i in "12"),
        *((f"Fan {i}", "out") for i in "12"),
    ]
    blocks = {
        name: {"life": {"law": "input", "name": name.split()[0]}}
        for name in ("Motor", "Mechanism", "Fan 1", "Fan 2")
    }
    system = flow.add(
        "System RBD",
        (2, 2.3),
        *map(law, fits),
        model=drawn_diagram(links, **blocks).to_json(),
        mission="200",
    )
    flow.add("MRL", (3, 2.3), law(system), age="200", mission="100")
    flow.note(
        (2, 2.9),
        "Blocks refer to the laws by name. R(200) = 0.832, and the mechanism matters most.",
        rows=1.2,
    )
    flow.note((3, 2.9), "About 255 hours. Change a data file, and the whole chain follows.")
    return flow


def solenoid_valve():
    flow = lesson(
        "A solenoid valve, as a diagram and as a tree",
        (
            "A brake valve fails if its coil or core spring does, or if both its seal and its "
            "membrane do. Do the diagram and the tree agree? The rates are made up."
        ),
    )
    rates = {"Coil": 2e-6, "Core spring": 5e-7, "Seal": 1.5e-5, "Membrane": 8e-6}
    parts = {name: {"life": exponential(rate)} for name, rate in rates.items()}
    links = [
        ("in", "Coil"),
        ("Coil", "Core spring"),
        ("Core spring", "Seal"),
        ("Core spring", "Membrane"),
        ("Seal", "out"),
        ("Membrane", "out"),
    ]
    gates = {
        "Valve fails": Gate("or", ("Coil", "Core spring", "Valve leaks")),
        "Valve leaks": Gate("and", ("Seal", "Membrane")),
    }
    tree = drawn_tree(gates, {name: {"type": "event"} | part for name, part in parts.items()})
    flow.add(
        "System RBD",
        (0, 1.3),
        model=drawn_diagram(links, **parts).to_json(),
        mission="10000",
        unit="h",
    )
    flow.add("Fault Tree", (1.5, 1.3), model=tree.to_json(), mission="10000", unit="h")
    flow.note((0, 1.9), "The diagram says what must work: R(10000) = 0.964865.", columns=1.3)
    flow.note(
        (1.5, 1.9),
        "The tree says what may fail: 0.035135, which is 1 − R. Click a cut set to light it up.",
        columns=1.5,
    )
    return flow


def anti_lock_brake():
    flow = lesson(
        "Anti-lock brake: parts that wear only in use",
        (
            "A token runs round the braking cycle, and each part ages only while it holds the "
            "token. How long does the brake last? The figures are made up."
        ),
    )
    net = flow.add("Petri Simulation", (0, 1.3), model=brake().to_json(), histories=50_000)
    flow.add("Kaplan-Meier", (1.4, 1.3), lives(net))
    flow.add("Fit Distribution", (1.4, 2.5), (net, "parts", "lifetimes"), ticked="weibull")
    flow.note(
        (0, 1.9),
        (
            "1. Press Play, then Step, to follow the token. The mean life is near 598, and the "
            "valve is the weakest part."
        ),
        columns=0.9,
        rows=1.6,
    )
    flow.note((2.3, 1), "2. The brake's own reliability: R(500) is near 0.495.", columns=1.3)
    flow.note(
        (2.3, 2.2),
        (
            "3. Each part's life as the vehicle sees it. In its own operating time, the laws "
            "typed in come back."
        ),
        columns=1.3,
    )
    return flow


def two_pumps():
    flow = lesson(
        "Two pumps and one crew",
        (
            "One pump of two is enough. Each fails at 0.01 per hour, and the one crew repairs at "
            "0.1. How available is the station?"
        ),
    )
    flow.add(
        "Petri Simulation",
        (0, 1.3),
        title="Availability",
        model=pumps().to_json(),
        horizon="200",
        histories=20_000,
        unit="h",
    )
    flow.add(
        "Petri Simulation",
        (1.5, 1.3),
        title="First outage",
        model=replace(pumps(), texts={"stop": "up = 0"}).to_json(),
        histories=20_000,
        unit="h",
    )
    flow.note(
        (0, 1.9),
        "The exact curve runs through the simulated band, and tends to 0.983607.",
        columns=1.3,
    )
    flow.note(
        (1.5, 1.9),
        "With a stop condition, a history is a lifetime. The mean is exactly 650 h.",
        columns=1.3,
    )
    return flow


def three_views():
    flow = lesson(
        "One system as diagram, tree and net",
        (
            "The bridge is drawn once, and passed on. Do the three methods agree on its MTTF of "
            "816.7 hours?"
        ),
    )
    diagram = flow.add(
        "System RBD", (0, 1.9), model=diagram_template("Bridge").to_json(), mission="500", unit="h"
    )
    flow.add("Fault Tree", (1.4, 1.3), (diagram, "tree", "tree"), mission="500")
    flow.add("Petri Simulation", (1.4, 2.5), (diagram, "net", "net"), histories=20_000)
    flow.note((0, 2.5), "R(500) = 0.669513, and the MTTF is 816.7 h.", columns=0.9)
    flow.note((2.3, 1), "The top event has probability 0.330487, which is 1 − R.", columns=1.3)
    flow.note((2.3, 2.2), "The simulation's bounds hold the exact mean, 816.667 h.", columns=1.3)
    return flow


def pumping_station():
    flow = lesson(
        "A pumping station, as it is run",
        "A filter, two pumps out of three and a valve are each repaired in 10 hours. The pumps "
        "fail "
        "most often. Are they the weak point? The rates are made up.",
    )
    common = {"model": station().to_json(), "mission": "8760", "unit": "h"}
    flow.add("System RBD", (0, 1.2), title="With no repair", with_repair=False, **common)
    repaired = flow.add("System RBD", (0, 2.6), title="With repair", **common)
    flow.add("MRL", (2.6, 2.6), law(repaired, "first_failure"), age="0", mission="8760")
    flow.note(
        (0.6, 1.0),
        "Left to itself, it seldom lasts a year, and the pumps are to blame.",
        columns=1.5,
    )
    flow.note(
        (0, 3.2),
        "Repaired, it is available 0.999388 of the time, and the filter causes 82% of the "
        "downtime. "
        "Try one crew, and then a second filter.",
        columns=2,
    )
    flow.note((2.6, 3.2), "The first outage comes after 16,032 h on average.")
    return flow


def safety_function():
    flow = lesson(
        "A safety function: one valve out of two",
        "Two shutdown valves fail unseen, and are tested once a year. How likely is it that "
        "neither "
        "closes on demand? The rates are made up.",
    )
    common = {"mission": "87600", "unit": "h"}
    flow.add("System RBD", (0, 1.2), title="Independent", model=two_valves().to_json(), **common)
    shared = two_valves(group="Valves", common_share="10%").to_json()
    diagram = flow.add("System RBD", (0, 2.6), title="With a common cause", model=shared, **common)
    flow.add("Fault Tree", (2.6, 2.6), (diagram, "tree", "tree"), mission="87600")
    flow.note(
        (0.6, 1.0),
        "PFDavg is 0.000157, in the band of SIL 3. Try to stagger the tests.",
        columns=1.5,
    )
    flow.note(
        (0, 3.2),
        "If a tenth of the failures strike both valves, it is 0.00122: eight times more, and SIL "
        "2.",
        columns=2,
    )
    flow.note((2.6, 3.2), "The common cause is a cut set by itself.")
    return flow


LESSONS = [
    start_from_your_own_log,
    cutting_tools,
    generator_fans,
    probability_paper,
    life_tables,
    two_modes,
    billet_furnace,
    valve_seats,
    structures,
    logs_to_system,
    solenoid_valve,
    anti_lock_brake,
    two_pumps,
    three_views,
    pump_fleet,
    pumping_station,
    safety_function,
]

if __name__ == "__main__":
    (FOLDER / "billet-furnace.csv").write_bytes(french_log().encode("cp1252"))
    for number, make in enumerate(LESSONS):
        make().write(FOLDER / f"{number:02}-{make.__name__.replace('_', '-')}.ows")
