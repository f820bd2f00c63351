"""Lessons on diagrams, trees and nets."""

from dataclasses import replace

from harness.examples import brake, exponential, pumps, station, two_valves
from orangecontrib.reliability.engine import Gate
from orangecontrib.reliability.engine.i18n import N_, _, label
from orangecontrib.reliability.engine.models.templates import diagram_template, drawn_diagram
from orangecontrib.reliability.engine.models.trees import drawn_tree

from .lesson import Lesson, law, lives, renamed


def structures():
    flow = Lesson(
        _("Five structures compared"),
        _("Every block fails at 0.001 per hour. Which arrangement lasts best over 500 hours?"),
        minutes=30,
        answer=_("Cold standby, 0.910"),
        then_try=_("Give its switch a reliability of 0.8."),
    )
    places = {
        N_("Series"): (0.8, 0),
        N_("2 out of 3"): (0.1, 0.55),
        N_("Bridge"): (0.8, 1.1),
        N_("Parallel"): (0.1, 1.65),
        N_("Cold standby"): (0.8, 2.2),
    }
    systems = [
        flow.add(
            "System RBD",
            at,
            title=label(name),
            model=diagram_template(name).to_json(),
            mission="500",
            unit="h",
            output_name=label(name),
        )
        for name, at in places.items()
    ]
    flow.add("MRL", (2.9, 1.1), *map(law, systems), age="500", mission="500")
    flow.step(
        _("Work out R(500) for each, and check it in the tab Formula."),
        _("Series 0.223; 2 out of 3, 0.657; bridge 0.670; parallel 0.845; cold standby 0.910."),
    )
    flow.step(
        _("Does 2 out of 3 outlast a single block on average?"),
        _("No: its MTTF is 833 h, against 1000 h."),
    )
    flow.step(_("A system is a law like any other. Compare their residual lives in MRL."))
    return flow


def logs_to_system():
    flow = Lesson(
        _("From component logs to the system's residual life"),
        _(
            "A motor drives a mechanism, cooled by two fans of which one is enough. How long has "
            "the line left after 200 hours?"
        ),
        minutes=25,
        answer=_("255 h"),
        then_try=_("Add a mechanism in parallel."),
    )
    motor = _("Motor")
    mechanism = _("Mechanism")
    fan = _("Fan")
    fits = []
    for row, (name, sample) in enumerate(
        {motor: "motors", mechanism: "mechanisms", fan: "generator_fans"}.items()
    ):
        data = flow.add("Lifetime Data", (0, 1.05 * row), title=name, sample=sample)
        title = _("Law: {name}").format(name=name)
        fits.append(
            flow.add(
                "Fit Distribution",
                (0.95, 1.05 * row),
                lives(data),
                title=title,
                ticked="weibull",
                output_name=name,
            )
        )
    fans = [f"{fan} 1", f"{fan} 2"]
    links = [
        ("in", motor),
        (motor, mechanism),
        *((mechanism, f) for f in fans),
        *((f, "out") for f in fans),
    ]
    laws = {motor: motor, mechanism: mechanism} | dict.fromkeys(fans, fan)
    blocks = {block: {"life": {"law": "input", "name": name}} for block, name in laws.items()}
    model = drawn_diagram(links, blocks).to_json()
    system = flow.add("System RBD", (2.1, 1.05), *map(law, fits), model=model, mission="200")
    flow.add("MRL", (3, 1.05), law(system), age="200", mission="100")
    flow.step(
        _("Blocks refer to the laws by name. What is R(200), and which block matters most?"),
        _("0.832, and the mechanism."),
    )
    flow.step(_("What is left after 200 h?"), _("About 255 hours."))
    flow.step(_("Change one of the samples, and see the whole chain follow."))
    return flow


def solenoid_valve():
    flow = Lesson(
        _("A solenoid valve, as a diagram and as a tree"),
        _(
            "A brake valve fails if its coil, its core spring, its seal or its membrane does. Do "
            "the diagram and the tree agree? The rates are made up."
        ),
        minutes=25,
        answer=_("0.774916 and 0.225084"),
        then_try=_("Let the membrane back the seal up, in parallel: R = 0.964865."),
    )
    rates = {_("Coil"): 2e-6, _("Core spring"): 5e-7, _("Seal"): 1.5e-5, _("Membrane"): 8e-6}
    parts = {name: {"life": exponential(rate)} for name, rate in rates.items()}
    coil, spring, seal, membrane = rates
    chain = zip(["in", *rates], [*rates, "out"], strict=True)
    redundant = [
        ("in", coil),
        (coil, spring),
        (spring, seal),
        (spring, membrane),
        (seal, "out"),
        (membrane, "out"),
    ]
    events = {name: {"type": "event"} | part for name, part in parts.items()}
    tree = drawn_tree({_("Valve fails"): Gate("or", tuple(rates))}, events)
    common = {"mission": "10000", "unit": "h"}
    flow.add("System RBD", (0.3, 0.3), model=drawn_diagram(chain, parts).to_json(), **common)
    flow.add("Fault Tree", (1.5, 0.3), model=tree.to_json(), **common)
    model = drawn_diagram(redundant, parts).to_json()
    flow.add("System RBD", (2.7, 0.3), title=_("With redundancy"), model=model, **common)
    flow.step(_("The diagram says what must work. What is R(10000)?"), _("0.774916."))
    flow.step(
        _("The tree says what may fail. How likely is its top event?"),
        _("0.225084, which is 1 − R."),
    )
    flow.step(
        _("Click a cut set to light it up. Which part would you improve first?"), _("The seal.")
    )
    flow.step(_("Then try: what if either the seal or the membrane is enough?"), _("R = 0.964865."))
    return flow


def pumping_station():
    flow = Lesson(
        _("A pumping station, as it is run"),
        _(
            "A filter, two pumps out of three and a valve are each repaired in 10 hours. The pumps "
            "fail most often. Are they the weak point? The rates are made up."
        ),
        minutes=30,
        answer=_("The filter: 82% of the downtime"),
        then_try=_("Allow one crew; add a second filter."),
    )
    numbered = [N_("Pump {number}").format(number=number) for number in (1, 2, 3)]
    model = renamed(station(), N_("Filter"), N_("Valve"), *numbered)
    common = {"model": model.to_json(), "mission": "8760", "unit": "h"}
    flow.add("System RBD", (0.2, 0.3), title=_("With no repair"), with_repair=False, **common)
    repaired = flow.add("System RBD", (1.3, 0.3), title=_("With repair"), **common)
    flow.add("MRL", (2.8, 0.3), law(repaired, "first_failure"), age="0", mission="8760")
    flow.step(_("Left to itself, does it last a year?"), _("Seldom, and the pumps are to blame."))
    flow.step(
        _("Repaired, how available is it, and what stops it?"),
        _("0.999388 of the time. The filter causes 82% of the downtime."),
    )
    flow.step(_("When does the first outage come?"), _("After 16,032 h on average."))
    return flow


def safety_function():
    flow = Lesson(
        _("A safety function: one valve out of two"),
        _(
            "Two shutdown valves fail unseen, and are tested once a year. How likely is it that "
            "neither closes on demand? The rates are made up."
        ),
        minutes=30,
        answer=_("1.57 × 10⁻⁴; 1.22 × 10⁻³ with a common cause"),
        then_try=_("Test one valve first at 4380 h."),
    )
    names = [N_("Valve {letter}").format(letter=letter) for letter in "AB"]
    common = {"mission": "87600", "unit": "h"}
    alone = renamed(two_valves(), *names).to_json()
    shared = renamed(two_valves(group=_("Valves"), common_share="10%"), *names).to_json()
    flow.add("System RBD", (0.2, 0.3), title=_("Independent"), model=alone, **common)
    diagram = flow.add(
        "System RBD", (1.3, 0.3), title=_("With a common cause"), model=shared, **common
    )
    flow.add("Fault Tree", (2.8, 0.3), (diagram, "tree", "tree"), mission="87600")
    flow.step(
        _("What is PFDavg, if the valves are independent?"), _("0.000157, in the band of SIL 3.")
    )
    flow.step(
        _("And if a tenth of the failures strike both?"), _("0.00122: eight times more, and SIL 2.")
    )
    flow.step(_("Find the common cause in the tree."), _("It is a cut set by itself."))
    return flow


def _pumps(**texts):
    """The two pumps, with `texts` in place of the observer if any are given."""
    observed = {"observers": _("Available") + ": up >= 1"}
    model = replace(pumps(), texts=texts or observed)
    return renamed(
        model, N_("up"), N_("down"), N_("A pump fails"), N_("The crew repairs one")
    ).to_json()


def two_pumps():
    flow = Lesson(
        _("Two pumps and one crew"),
        _(
            "One pump of two is enough. Each fails at 0.01 per hour, and the one crew repairs at "
            "0.1. How available is the station?"
        ),
        minutes=25,
        answer=_("0.983607; first outage after 650 h"),
        then_try=_("Tick Rate per token on the repair, for two crews."),
    )
    common = {"histories": 20_000, "unit": "h"}
    flow.add(
        "Petri Simulation",
        (0.7, 0.3),
        title=_("Availability"),
        model=_pumps(),
        horizon="200",
        **common,
    )
    flow.add(
        "Petri Simulation",
        (2.2, 0.3),
        title=_("First outage"),
        model=_pumps(stop="up = 0"),
        **common,
    )
    flow.step(
        _("Compare the simulated availability with the exact one. What is its limit?"),
        _("The exact curve runs through the band, and tends to 0.983607."),
    )
    flow.step(
        _("With a stop condition, a history is a lifetime. What is its mean?"), _("Exactly 650 h.")
    )
    return flow


def three_views():
    flow = Lesson(
        _("One system as diagram, tree and net"),
        _("The bridge is drawn once, and passed on. Do the three methods agree?"),
        minutes=20,
        answer=_("MTTF 816.7 h"),
        then_try=_("Add repair laws, and share one crew."),
    )
    bridge = diagram_template("Bridge").to_json()
    diagram = flow.add("System RBD", (0.6, 0.6), model=bridge, mission="500", unit="h")
    flow.add("Fault Tree", (2.3, 0), (diagram, "tree", "tree"), mission="500")
    flow.add("Petri Simulation", (2.3, 1.2), (diagram, "net", "net"), histories=20_000)
    flow.step(
        _("Factor the bridge on its middle block. What are R(500) and the MTTF?"),
        _("0.669513 and 816.7 h. The tab Formula shows the working."),
    )
    flow.step(_("How likely is the top event?"), _("0.330487, which is 1 − R."))
    flow.step(_("Do the simulation's bounds hold the exact mean?"), _("Yes: it is 816.667 h."))
    return flow


def anti_lock_brake():
    flow = Lesson(
        _("Anti-lock brake: parts that wear only in use"),
        _(
            "A token runs round the braking cycle, and each part ages only while it holds the "
            "token. How long does the brake last? The figures are made up."
        ),
        minutes=40,
        answer=_("About 598; the valve is weakest"),
        then_try=_("Let the valve's clock restart."),
    )
    parts = [N_("pedal"), N_("piston"), N_("fluid"), N_("reservoir"), N_("cylinder"), N_("sensor")]
    parts += [N_("software"), N_("actuator"), N_("valve"), N_("pads"), N_("discs")]
    forms = N_("{part} fails"), N_("{part}_failed")
    names = [form.format(part=part) for part in parts for form in forms]
    model = renamed(brake(), *parts, *names, N_("switch"), N_("junction")).to_json()
    settings = {"histories": 50_000, "compares": True, "part_ages": "627.88"}
    net = flow.add("Petri Simulation", (0.6, 0.6), model=model, **settings)
    flow.add("Kaplan-Meier", (2.3, 0), lives(net))
    flow.add("Fit Distribution", (2.3, 1.2), (net, "parts", "lifetimes"), ticked="weibull")
    flow.step(_("Press Play, then Step, to follow the token."))
    flow.step(
        _("Is the cycle bounded, live and reversible?"),
        _("Yes, with 10 markings: see the tab Without failures."),
    )
    flow.step(_("What is the mean life, and the weakest part?"), _("Near 598, and the valve."))
    flow.step(_("Read the brake's R(500) in Kaplan-Meier."), _("It is near 0.495."))
    flow.step(
        _(
            "Fit Distribution gives each part's life as the vehicle sees it. Where do the typed "
            "laws come back?"
        ),
        _("In each part's own operating time: see the tab Typed and estimated."),
    )
    return flow
