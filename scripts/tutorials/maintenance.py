"""Lessons on logs and plans."""

import json

from orangecontrib.reliability.engine.i18n import N_, _
from orangecontrib.reliability.engine.models.templates import drawn_diagram

from .lesson import Lesson, law, lives

PUMP_LOG = "pump-fleet.csv"
FURNACE_LOG = "billet-furnace.csv"


def log_chain(flow, **settings):
    """From a log to availability, a trend and a plan. `settings` are by widget."""

    def add(widget, at, *inputs, **own):
        return flow.add(widget, at, *inputs, **own | settings.get(widget.replace(" ", "_"), {}))

    log = add("Maintenance Log", (0, 1.1))
    fmd = add("FMD", (1.4, 0), (log, "log", "table"))
    add("System RBD", (2.9, 0), law(fmd, "life"))
    add("Repairable Systems", (2.1, 0.85), (log, "log", "table"))
    fit = add("Fit Distribution", (1.4, 2.3), lives(log), ticked="exponential weibull")
    add("Maintenance Planner", (2.9, 1.9), law(fit), (log, "in_service", "in_service"))


def start_from_your_own_log():
    flow = Lesson(
        _("Start from your own log"),
        _("Open your work orders or stoppages, just as they were exported. The rest follows."),
    )
    log_chain(flow)
    flow.step(_("Double-click Maintenance Log, and open your file. It asks what it cannot tell."))
    flow.step(_("FMD ranks the machines. In System RBD, say how they work together."))
    flow.step(_("Repairable Systems tells whether failures come faster with age."))
    flow.step(
        _(
            "If the log names the parts, type your costs in Maintenance Planner, and read when to "
            "replace each."
        )
    )
    return flow


def billet_furnace():
    flow = Lesson(
        _("Billet furnace: from a log to a plan"),
        _(
            "Two years of stoppages, as a French spreadsheet exports them. How available is the "
            "furnace, and when should it be overhauled?"
        ),
        minutes=40,
        answer=_("0.990369; at 708 h"),
        then_try=_("Choose Weibull 3P for the TBF, and find Kolmogorov-Smirnov's D."),
    )
    roles = json.dumps({"shape": "table"})
    file = {"source": "file", "relative_path": FURNACE_LOG, "roles": roles, "pinned": "shape"}
    data = flow.add("Lifetime Data", (0.2, 0.3), **file)
    study = flow.add("FMD", (1.3, 0.3), (data, "table", "table"))
    terms = {"planned": "1", "failure": "5", "fleet": 1, "period": "8760"}
    flow.add("Maintenance Planner", (2.8, 0.3), law(study, "life"), **terms)
    flow.step(_("See how the title, the total row, the decimal commas and the dates were read."))
    flow.step(
        _("Find the MTBF, the MTTR and the availability."), _("1272.3 h, 12.373 h and 0.990369.")
    )
    flow.step(
        _("Which part fails most often?"),
        _("The thermocouple: 4 failures, and 40.25 h of downtime."),
    )
    flow.step(
        _(
            "Work out one row of the TBF table and of the TTR table by hand. The Report button "
            "gives the whole study."
        )
    )
    flow.step(
        _("A failure costs five overhauls. When should one overhaul?"),
        _("At 708 h, which saves 39%."),
    )
    return flow


def valve_seats():
    flow = Lesson(
        _("Valve seats: a repairable fleet"),
        _("Valve seats were replaced 48 times on 41 engines. Do the engines get worse with age?"),
        minutes=20,
        answer=_("Yes: p = 0.017, β = 1.40"),
        then_try=_("Compare the forecasts of the models."),
    )
    data = flow.add("Lifetime Data", (0.7, 0.3), sample="valve_seats")
    table = data, "table", "table"
    flow.add("Repairable Systems", (2.2, 0.3), table, model="power_law", period="100")
    flow.step(
        _("What does a row stand for?"), _("A replacement, or the end of an engine's record.")
    )
    flow.step(
        _("Is there a trend?"),
        _("Yes: the Laplace test gives p = 0.017, and the power law β = 1.40."),
    )
    flow.step(
        _("May these times be pooled into one life distribution?"),
        _("No, since they shorten with age."),
    )
    return flow


def pump_fleet():
    flow = Lesson(
        _("Pump fleet: from work orders to a plan"),
        _(
            "Four years of simulated orders on twelve pumps. How available are they, and which "
            "parts are worth replacing on plan?"
        ),
        minutes=45,
        answer=_("Seals at 161 days, bearings at 320"),
        then_try=_("Mark PM02 as other planned work, and see the seals' law go wrong."),
    )
    codes = {"PM01": "failure", "PM02": "replacement", "PM03": "planned"}
    costs = {
        _("Seal"): {"Planned": "450", "Failure": "2500"},
        _("Bearing"): {"Planned": "1200", "Failure": "5400"},
        _("Coupling"): {"Planned": "400", "Failure": "1100"},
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
    log_chain(
        flow,
        Maintenance_Log={
            "source": "file",
            "relative_path": PUMP_LOG,
            "codes": json.dumps(codes),
            "until": "2024-12-31",
            "unit": "days",
        },
        System_RBD={
            "model": drawn_diagram([*links, ("Vote", "out")], blocks).to_json(),
            "mission": "720",
        },
        Maintenance_Planner={"law": _("Seal"), "by_law": json.dumps(costs, ensure_ascii=False)},
    )
    flow.step(
        _("In Maintenance Log, see what PM01, PM02 and PM03 mean, and which pumps came late.")
    )
    flow.step(
        _("How available are the pumps, and a station that needs two of its three?"),
        _("99.76% and 99.997%."),
    )
    flow.step(
        _("Do failures come faster with age?"), _("Yes, since the pumps began with new parts.")
    )
    flow.step(
        _("When should each part be replaced?"),
        _(
            "Seals at 161 days and bearings at 320; couplings at failure. The tab Due lists eight "
            "parts that are overdue."
        ),
    )
    return flow


#: The words of the two logs, which each language has in its own copy of them.
LOG_WORDS = (
    *(N_("Order"), N_("Pump"), N_("Commissioned"), N_("Start"), N_("Downtime (h)"), N_("Part")),
    *(N_("Order type"), N_("Description"), N_("Cost"), N_("Seal"), N_("Bearing"), N_("Coupling")),
    *(
        N_("Vibration round"),
        N_("Bearing noisy and hot"),
        N_("Coupling broken"),
        N_("Seal leaking"),
    ),
    *(N_("Seal changed on schedule"), N_("billet table"), N_("billet table chain"), N_("die oven")),
    *(N_("burner gas duct"), N_("rapid-heating oven"), N_("reheating zone")),
)
