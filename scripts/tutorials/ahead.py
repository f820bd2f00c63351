"""Lessons on stress, wear, forecasts, policies and test plans."""

import json

from harness.examples import weibull
from orangecontrib.reliability.engine.i18n import _

from .lesson import Lesson, law, lives


def glass_capacitors():
    flow = Lesson(
        _("Glass capacitors: life under stress"),
        _(
            "64 capacitors were tested hot and at high voltage. How long will they last at 150 °C "
            "and 150 V?"
        ),
        minutes=35,
        answer=_("B10 = 2164 h"),
        then_try=_("Make both terms linear, and see how far the answer moves."),
    )
    data = flow.add("Lifetime Data", (0.2, 0.3), sample="glass_capacitors")
    use = json.dumps({"celsius": "150", "volts": "150"})
    model = flow.add(
        "Life Regression", (1.4, 0.3), lives(data), law="weibull", use=use, axis="volts"
    )
    flow.add("MRL", (2.8, 0.3), law(model), age="2000", mission="500")
    flow.step(
        _("What do heat and voltage do to the life?"),
        _("10 °C hotter divides it by 1.4, and a tenth more voltage by 1.17."),
    )
    flow.step(
        _("Read the activation energy."),
        _("0.536 eV, and loosely known: the two ovens were only 10 °C apart."),
    )
    flow.step(_("Are the lines on the paper parallel enough?"), _("Yes, narrowly: p = 0.073."))
    flow.step(
        _("What is the B10 life in use, and why does the widget warn?"),
        _("2164 h. Both conditions lie outside those tested."),
    )
    return flow


def flank_wear():
    flow = Lesson(
        _("Flank wear: from readings to a replacement age"),
        _(
            "Wear was simulated on 18 tools at three cutting speeds. A tool is worn out at 0.3 mm. "
            "When should one be changed at 200 m/min?"
        ),
        minutes=40,
        answer=_("After 18 min"),
        then_try=_("Drag the threshold to 0.25 mm, and watch the plan follow."),
    )
    wear = flow.add("Degradation", (0.2, 0.3), sample="flank_wear", threshold="0.3")
    use = json.dumps({"Vc (m/min)": "200"})
    model = flow.add("Life Regression", (1.4, 0.3), lives(wear), law="weibull", use=use)
    flow.add("Maintenance Planner", (2.8, 0.3), law(model), planned="1", failure="5")
    flow.step(
        _("In Degradation, how many tools were seen to pass the threshold?"),
        _("Two. The others' lives are read off their paths."),
    )
    flow.step(_("In Life Regression, read Taylor's n."), _("0.26, where the simulation used 0.25."))
    flow.step(
        _("A tool that fails costs five planned changes. When should one change it?"),
        _("After 18 min."),
    )
    flow.step(
        _("In Degradation, choose the Wiener process. Why does it warn?"),
        _("One process has one rate, and these tools ran at three speeds."),
    )
    return flow


def demonstration():
    flow = Lesson(
        _("How many to test, and for how long"),
        _(
            "A customer wants 90% reliability over 1000 h, shown at 90% confidence. What test will "
            "do?"
        ),
        minutes=25,
        answer=_("22 units, or 8 for twice as long"),
        then_try=_("Allow one failure, and see how many more good designs pass."),
    )
    flow.add("Test Plan", (0.3, 0.3), title=_("One mission"))
    flow.add("Test Plan", (1.5, 0.3), title=_("Two missions"), test="timed")
    flow.add("Test Plan", (2.7, 0.3), title=_("An MTBF"), test="mtbf", unknown="duration", units=4)
    flow.step(
        _("How many units must all last one mission?"),
        _("22, since 0.9 to the power 22 is under 0.1."),
    )
    flow.step(_("What chance has a design of 97% to pass that test?"), _("Only 51%."))
    flow.step(_("With β = 1.5, how many units are needed if each runs for 2000 h?"), _("Eight."))
    flow.step(
        _("How long must four units run with no failure, to show an MTBF of 1000 h?"),
        _("576 h each."),
    )
    return flow


def warranty_returns():
    flow = Lesson(
        _("Warranty returns: how many will come back"),
        _(
            "Of 390 units shipped over three months, 21 have come back. How many will in the next "
            "three months?"
        ),
        minutes=30,
        answer=_("50, between 21 and 92"),
        then_try=_(
            "Tick “Returns at period end” in Lifetime Data: the forecast more than doubles."
        ),
    )
    data = flow.add("Lifetime Data", (0.2, 0.3), sample="nevada_chart")
    fit = flow.add("Fit Distribution", (1.4, 0.3), lives(data), ticked="weibull")
    flow.add("Forecast", (2.8, 0.3), law(fit), periods=3, cost="120")
    flow.step(_("In Lifetime Data, see how the chart of shipments and returns became lives."))
    flow.step(
        _("How many returns should one expect, and within what interval?"),
        _("50, between 21 and 92."),
    )
    flow.step(
        _("What would the interval be if the law were certain?"),
        _("40 to 61, which is far too narrow."),
    )
    flow.step(_("Which shipment is most at risk?"), _("The oldest, since the failure rate rises."))
    return flow


def policies():
    flow = Lesson(
        _("Five ways to maintain one part"),
        _(
            "A part follows a Weibull law with β = 2.5 and η = 1000 h. A failure costs five "
            "planned replacements. Which policy is the cheapest?"
        ),
        minutes=35,
        answer=_("Replace at the age of 493 h"),
        then_try=_("Bring the failure cost down to 2: block replacement no longer pays."),
    )
    part = flow.add("Distribution", (0.5, 0.7), modes=json.dumps([weibull(2.5, 1000)]), unit="h")
    costs = {"planned": "1", "failure": "5", "fleet": 1}
    seen = {"feasible": "failure age block periodic", "minimal_repair": "4.5"}
    flow.add(
        "Maintenance Planner",
        (2.3, 0.1),
        law(part),
        title=_("Failure shows at once"),
        **costs,
        **seen,
    )
    hidden = {"feasible": "inspection", "inspection": "1", "time_failed": "0.1"}
    flow.add(
        "Maintenance Planner",
        (2.3, 1.3),
        law(part),
        title=_("Failure stays hidden"),
        **costs,
        **hidden,
    )
    flow.step(_("Which policy is recommended?"), _("Age replacement, at 493 h."))
    flow.step(
        _("If no one records the ages, untick it. What is lost?"),
        _("Little: block replacement every 478 h costs 5% more."),
    )
    flow.step(_("If the failure stays hidden, how often should one inspect?"), _("Every 149 h."))
    return flow


def six_systems():
    flow = Lesson(
        _("Six systems: what does a repair restore?"),
        _(
            "Six systems failed 27 times, and were repaired each time. Were they then as good as "
            "new?"
        ),
        minutes=20,
        answer=_("These data cannot tell"),
        then_try=_("Choose the sample Valve seats, and ask again."),
    )
    data = flow.add("Lifetime Data", (0.7, 0.3), sample="six_systems")
    flow.add(
        "Repairable Systems",
        (2.2, 0.3),
        (data, "table", "table"),
        imperfect=True,
        tab="Restoration",
    )
    flow.step(
        _("Under Repair models, how much of the age does a repair take off?"),
        _("89% by Kijima I, and 45% by Kijima II."),
    )
    flow.step(
        _("Can either figure be trusted?"),
        _("No: both curves stay above the line from 0 to 100%. With β near 1, age hardly matters."),
    )
    return flow
