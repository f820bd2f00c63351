"""Freeze what this version saves and offers: `python -m scripts.freeze tests/saved/vN`.

Run it once for each new format version. What is frozen is never rewritten.
"""

import json
import sys
from pathlib import Path

import harness.offscreen  # noqa: F401

# isort: split
from harness.canvas import Canvas
from harness.examples import brake, exponential, pumps, weibull
from harness.promises import interface, outputs_of
from harness.sample_files import frame, furnace_rows, write_xlsx
from harness.workflows import Workflow
from orangecontrib.reliability.engine import Gate
from orangecontrib.reliability.engine.models.templates import diagram_template, drawn_diagram
from orangecontrib.reliability.engine.models.trees import drawn_tree
from scripts.tutorials.lesson import law, lives

READING = {
    "encoding": "cp1252",
    "separator": ";",
    "decimal": ",",
    "date_order": "mdy",
    "skip_rows": 1,
    "header_rows": 1,
    "drop_totals": False,
    "drop_hidden": True,
}


def add(flow, widget, *inputs, **settings):
    """With the settings that every widget has changed too."""
    at = divmod(len(flow.nodes), 4)
    return flow.add(widget, at, *inputs, **{"auto_apply": False, "tab": "R(t)"} | settings)


def life_data(folder):
    flow, fans = Workflow("Life data"), frame("generator_fans")
    lines = [
        f"{h},5;{'panne' if f else 'tourne'};lot {i % 2};0{i % 9 + 1}/02/2024"
        for i, (h, f) in enumerate(fans.values)
    ]
    (folder / "fans.csv").write_bytes(
        "\n".join(["Relevé", "Durée;État;Série;Date", *lines]).encode("cp1252")
    )
    write_xlsx(folder / "log.xlsx", Other=[["a"], [1], [2]], Log=furnace_rows())
    roles = {
        "times": ["Durée"],
        "status": "État",
        "statuses": {"tourne": False},
        "group": "Série",
        "unit": "h",
    }
    data = add(
        flow,
        "Lifetime Data",
        source="file",
        relative_path="fans.csv",
        path="/moved/fans.csv",
        sample="motors",
        roles=json.dumps(roles),
        pinned=" ".join(roles),
        **READING,
    )
    add(
        flow,
        "Lifetime Data",
        title="Workbook",
        source="file",
        relative_path="log.xlsx",
        sheet="Log",
    )
    cells = [
        ["t", "Mode"],
        *([str(t), mode] for t, mode in zip([12, 31, 47, 66, 90, 135], "ababab", strict=True)),
    ]
    typed = add(
        flow,
        "Lifetime Data",
        title="Typed",
        source="typed",
        typed=json.dumps(cells),
        pinned="status",
        roles="{}",
    )
    fit = add(
        flow,
        "Fit Distribution",
        lives(data),
        ticked="exponential weibull",
        method="x_on_y",
        ranks="mean",
        through_origin=False,
        criterion="bic",
        level=0.9,
        b_life="5",
        sides="lower",
        imposed=json.dumps({"": "weibull"}),
        focus="lot 1",
        fixed=json.dumps({"weibull.beta": "1,2"}),
        output_name="Fan",
    )
    add(
        flow,
        "Fit Distribution",
        lives(typed),
        title="Causes",
        cause="Mode",
        split=False,
        bounds="likelihood",
        ticked="lognormal",
    )
    test = add(
        flow,
        "Goodness of Fit",
        law(fit),
        test="ks",
        alpha=0.1,
        replicates=99,
        seed=3,
        textbook=True,
        picked="Fan lot 0",
    )
    add(
        flow,
        "Kaplan-Meier",
        lives(data),
        law(test),
        estimator="nelson_aalen",
        level=0.8,
        split=False,
        band=False,
        ticks=False,
        at_risk=False,
        selection="[1000,3000]",
    )
    add(flow, "Kernel Density", lives(data), kernel="cosine", bandwidth="900", split=False)
    add(
        flow,
        "Life Table",
        lives(data),
        ranks="median",
        class_width="2000",
        actuarial=True,
        level=0.99,
        split=False,
    )
    add(
        flow,
        "MRL",
        law(fit),
        (data, "lifetimes", "in_service"),
        law="Fan lot 1",
        age="300",
        mission="50",
        level=0.9,
        age_column="Time",
        sides="upper",
    )
    modes = [
        {"law": "gamma", "mean": "900", "std": "300", "share": "2"},
        {"law": "input", "name": "Fan lot 0"},
    ]
    mixed = add(
        flow,
        "Distribution",
        law(fit),
        modes=json.dumps(modes),
        combination="mixed",
        output_name="Mix",
        unit="h",
        age_a="100",
        age_b="700",
        reliability="80",
        sample_size=40,
        seed=5,
        censoring="failures",
        censor_at="30",
    )
    add(
        flow,
        "Maintenance Planner",
        law(mixed),
        law="Mix",
        reliability="95",
        aim="availability",
        planned="2",
        failure="30",
        level=0.8,
        fleet=4,
        period="2000",
        service="90",
        from_new=False,
        needed=2,
    )
    return flow


def maintenance(_folder):
    flow, days = Workflow("Maintenance"), [3, 5, 9, 10, 16, 18, 23, 30]
    cells = [
        ["Qui", "De", "Jusque", "Quoi"],
        *(
            ["AB"[i % 2], f"2024-01-{d:02} 09:00", f"2024-01-{d:02} {10 + i}:30", "xyz"[i % 3]]
            for i, d in enumerate(days)
        ),
    ]
    log = (
        add(
            flow,
            "Lifetime Data",
            source="typed",
            typed=json.dumps(cells),
            roles=json.dumps({"shape": "table"}),
            pinned="shape",
        ),
        "table",
        "table",
    )
    window = {"since": "2024-01-01", "until": "2024-01-31", "level": 0.9}
    add(
        flow,
        "FMD",
        log,
        columns=json.dumps({"equipment": "Qui", "component": "Quoi"}),
        unit="min",
        tbf_position="after",
        hours_a_day="12",
        day_starts="7",
        days_a_week=6,
        renews=True,
        starts_new=True,
        life_law="weibull",
        repair_law="normal",
        method="y_on_x",
        mission="9000",
        focus="B",
        picked="y",
        pareto_by="Failures",
        life_view="R(t)",
        repair_view="Density",
        **window,
    )
    add(
        flow,
        "Repairable Systems",
        log,
        columns=json.dumps({"equipment": "Qui"}),
        values="ages",
        unit="h",
        model="log_linear",
        period="48",
        **window,
    )
    return flow


def logs(folder):
    flow = Workflow("Logs")
    events = [
        ["Export"],
        ["Qui", "Organe", "Quand", "Arrêt", "Genre", "Compteur (h)"],
        *(
            [who, "joint", f"0{month}/02/2024 09:00", "1,5", code, 700 * month]
            for month, (who, code) in enumerate(zip("AaBAABAB", "xxyxyxxx", strict=True), 1)
        ),
    ]
    others = [["Qui", "Mise en service"], ["A", "2023-01-13"], ["B", "2023-01-13"]]
    write_xlsx(folder / "orders.xlsx", Parc=others, OT=events)
    (folder / "assets.csv").write_text("Machine,Retired\nA,2024-12-13\nB,\n")
    codes = json.dumps({"x": "failure", "y": "replacement"})
    log = add(
        flow,
        "Maintenance Log",
        relative_path="orders.xlsx",
        path="/moved/orders.xlsx",
        sheet="OT",
        more=json.dumps([["/moved/assets.csv", "assets.csv"]]),
        joined=json.dumps({"Parc": False}),
        columns=json.dumps({"": {"equipment": "Qui", "code": "Genre"}}),
        codes=codes,
        since="2024-01-01",
        until="2024-12-31",
        windows=json.dumps({"B": ["", "2024-07-31"]}),
        kept_apart=json.dumps({"a": True}),
        duration_unit="days",
        zone="Europe/Paris",
        hours_a_day="16",
        day_starts="5",
        days_a_week=6,
        unit="days",
        ages_by="calendar",
        encoding="cp1252",
        separator=";",
        decimal=",",
        date_order="mdy",
        skip_rows=1,
        header_rows=1,
        drop_totals=False,
        drop_hidden=True,
    )
    cells = [
        ["Date", "Downtime (h)", "Type"],
        *([f"2024-0{m}-13", "3", "xxy"[m % 3]] for m in range(1, 8)),
    ]
    typed = {"source": "typed", "typed": json.dumps(cells)}
    add(flow, "Maintenance Log", title="Typed", sample="billet_furnace", codes=codes, **typed)
    table = (add(flow, "Lifetime Data", **typed), "table", "table")
    add(flow, "FMD", table, codes=codes, frequency_of="parts", period="year", measure="MTBF")
    add(flow, "Repairable Systems", table, codes=codes)
    fit = add(flow, "Fit Distribution", lives(log), ticked="weibull")
    add(
        flow,
        "Maintenance Planner",
        law(fit),
        (log, "in_service", "in_service"),
        by_law=json.dumps({"joint": {"Failure": "40"}}),
        use_a_year="200",
    )
    return flow


def systems(_folder):
    flow = Workflow("Systems")
    common = {
        "unit": "h",
        "mission": "300",
        "measure": "Birnbaum",
        "listed": 3,
        "list_by": "probability",
        "effort": "always",
        "highest_order": 2,
        "output_name": "Line",
    }
    blocks = {
        "A": {
            "life": weibull(2, 900),
            "spares": 2,
            "spare": exponential(0.002),
            "switch": "0.9",
            "repair": exponential(0.1),
        },
        "B": {"life": {"law": "probability", "value": "0.95"}},
    }
    links = [*(("in", b) for b in "ABC"), *((b, "Vote") for b in "ABC"), ("Vote", "out")]
    diagram = add(
        flow,
        "System RBD",
        model=drawn_diagram(links, **blocks).to_json(),
        level=0.9,
        crews=1,
        with_repair=False,
        follows_input=False,
        **common,
    )
    gates = {
        "Top": Gate("atleast", ("G", "a", "on"), 2),
        "G": Gate("xor", ("b", "N")),
        "N": Gate("not", ("a",)),
        "Other": Gate("and", ("G", "a")),
    }
    events = {
        "a": {"type": "event", "life": exponential(0.001), "repair": exponential(0.1)},
        "b": {"type": "event", "life": {"law": "input", "name": "Line"}},
        "on": {"type": "house", "occurs": True},
    }
    tree = drawn_tree(gates, events, {"Top": "Arrêt"}).updated({2: {"folded": True}})
    add(
        flow,
        "Fault Tree",
        law(diagram),
        (diagram, "tree", "tree"),
        model=tree.to_json(),
        top="Top",
        follows_input=False,
        **common,
    )
    net = pumps().updated(
        {
            3: {
                "failure": True,
                "guard": "down < 2",
                "memory": "age",
                "resets": ["The crew repairs one"],
                "weight": "2",
                "priority": 1,
            }
        }
    )
    net = net.linked((2, 3, "inhibitor"), weight=3).linked((2, 4, "test"))
    add(
        flow,
        "Petri Simulation",
        model=net.to_json(),
        unit="h",
        horizon="800",
        histories=3000,
        precision="10",
        seed=4,
        level=0.9,
        clock="operating",
        markings=500_000,
        follows_input=False,
    )
    add(flow, "Petri Simulation", (diagram, "net", "net"), title="From the diagram", horizon="2000")
    return flow


def classroom(_folder):
    flow = Workflow("Classroom")
    data = add(flow, "Lifetime Data", sample="microwaves")
    fit = add(flow, "Fit Distribution", lives(data), ruled=True, overlay=True, ticked="weibull")
    add(flow, "Goodness of Fit", law(fit), class_limits="500; 1000; 2000")
    add(flow, "Life Table", lives(data), age_a="1000", age_b="2000")
    modes = json.dumps([weibull(1.752, 108.8), exponential("3e-4")])
    typed = add(flow, "Distribution", modes=modes, combination="compared", compared=1)
    add(flow, "Maintenance Planner", law(typed), own_age="40")
    cells = [["Age", "Failure rate"], ["46", "0,003"], ["55", "0,024"], ["68", "0,086"]]
    rates = add(flow, "Lifetime Data", title="Rates", source="typed", typed=json.dumps(cells))
    add(flow, "Fit Distribution", lives(rates), title="Law of the rates")
    log = add(flow, "Lifetime Data", title="Furnace", sample="billet_furnace")
    add(flow, "FMD", (log, "table", "table"), ranks="mean", ruled=True)
    add(flow, "System RBD", model=diagram_template("Bridge").to_json(), pivot="A")
    parts = {"compares": True, "part": "valve fails", "part_ages": "100; 627.88"}
    add(flow, "Petri Simulation", model=brake().to_json(), **parts)
    return flow


def stress(folder):
    flow = Workflow("Stress")
    data = add(flow, "Lifetime Data", sample="glass_capacitors")
    add(
        flow,
        "Life Regression",
        lives(data),
        (data, "lifetimes", "units"),
        law="lognormal",
        terms=json.dumps({"celsius": "eyring C", "volts": "categorical"}),
        use=json.dumps({"celsius": "150", "volts": "250"}),
        axis="volts",
        level=0.9,
        sides="lower",
        b_life="1",
        age_column="Time",
        output_name="Capacitor",
    )
    rows = [["Relevé"], ["Quand", "Qui", "Épaisseur"]]
    rows += [
        [t, who, 9 - t * k - t % 2 / 9] for who, k in (("a", 0.5), ("b", 0.6)) for t in range(5)
    ]
    write_xlsx(folder / "wear.xlsx", Other=[["a"], [1], [2]], Wear=rows)
    add(
        flow,
        "Degradation",
        source="file",
        path="/moved/wear.xlsx",
        relative_path="wear.xlsx",
        sheet="Wear",
        arrangement="long",
        columns=json.dumps({"unit": "Qui", "time": "Quand", "value": "Épaisseur"}),
        unit="years",
        origin="first",
        threshold="4",
        direction="below",
        model="gamma",
        level=0.8,
        output_name="Wall",
        **READING,
    )
    cells = json.dumps([[str(cell) for cell in row] for row in rows[1:]])
    typed = {"source": "typed", "typed": cells, "columns": json.dumps({"time": "Quand"})}
    add(
        flow,
        "Degradation",
        title="Typed",
        threshold="5",
        model="exponential",
        fitted_on="log",
        **typed,
    )
    add(flow, "Degradation", title="Tools", sample="flank_wear")
    return flow


def planning(_folder):
    flow = Workflow("Planning")
    roles = {
        "shape": "returns",
        "times": ["july", "august", "september"],
        "count": "shipped",
        "at_period_end": True,
        "returns_are": "each",
    }
    data = add(
        flow,
        "Lifetime Data",
        sample="nevada_chart",
        roles=json.dumps(roles),
        pinned=" ".join(roles),
    )
    fit = add(flow, "Fit Distribution", lives(data), ticked="weibull", output_name="Part")
    add(
        flow,
        "Forecast",
        law(fit),
        law="Part",
        period="quarter",
        periods=3,
        use="2",
        level=0.8,
        age_limit="8",
        deliveries="100; 50",
        replaced=True,
        cost="120",
        service="99",
    )
    amounts = {"minimal_repair": "0.5", "inspection": "0.1", "time_failed": "2"}
    add(flow, "Maintenance Planner", law(fit), feasible="block periodic inspection", **amounts)
    systems = add(flow, "Lifetime Data", title="Systems", sample="six_systems")
    add(flow, "Repairable Systems", (systems, "table", "table"), imperfect=True)
    timed = {"reliability": "95", "mission": "2", "beta": "2.5", "unit": "months"}
    tables = {"trials": 12, "probability": "0.2", "mean": "3"}
    add(
        flow,
        "Test Plan",
        law(fit),
        test="timed",
        unknown="duration",
        units=9,
        level=0.8,
        **timed,
        **tables,
    )
    done = {"mtbf": "500", "duration": "300", "failures": 3, "ends_at_failure": True}
    add(flow, "Test Plan", title="MTBF", test="mtbf", unknown="confidence", **done)
    return flow


WORKFLOWS = (life_data, maintenance, logs, systems, classroom, stress, planning)

if __name__ == "__main__":
    folder = Path(sys.argv[1]).resolve()
    folder.mkdir()
    expected = {}
    for make in WORKFLOWS:
        make(folder).write(path := folder / f"{make.__name__}.ows")
        with Canvas(path) as canvas:
            expected[path.name] = outputs_of(canvas)
    for name, content in (("outputs", expected), ("interface", interface())):
        (folder / f"{name}.json").write_text(
            json.dumps(content, indent=1, ensure_ascii=False) + "\n", "utf-8"
        )
