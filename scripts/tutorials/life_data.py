"""Lessons on life data."""

import json

from orangecontrib.reliability.engine.i18n import _

from .lesson import Lesson, law, lives


def cutting_tools():
    flow = Lesson(
        _("Cutting tools: from lives to residual life"),
        _(
            "29 turning inserts were run until worn out. Which law fits, and how long has an "
            "insert left after 10 minutes?"
        ),
        minutes=30,
        answer=_("GEV, narrowly; 1.03 min"),
        then_try=_("Tick Gumbel (largest). Is k needed?"),
    )
    data = flow.add("Lifetime Data", (0, 0.3), sample="cutting_tools")
    fit = flow.add("Fit Distribution", (0.9, 0.3), lives(data))
    test = flow.add("Goodness of Fit", (2.05, 0.3), law(fit, "candidates"))
    flow.add("MRL", (3, 0.3), law(test), age="10", mission="1")
    flow.add("Kernel Density", (0.9, 1.5), lives(data))
    flow.step(
        _("Double-click a widget to open it. In Lifetime Data, choose File to use your own data.")
    )
    flow.step(_("Which law comes first in Fit Distribution?"), _("GEV, of seven laws."))
    flow.step(_("Which laws pass Anderson-Darling at 5%?"), _("Only GEV, and narrowly."))
    flow.step(_("In MRL, what is left after 10 min?"), _("1.03 min on average."))
    flow.step(
        _("What does Kernel Density show, with no law assumed?"),
        _("A second hump near 12.7 min: there may be two batches."),
    )
    return flow


def generator_fans():
    flow = Lesson(
        _("Generator fans: units still running"),
        _("Of 70 fans, 12 have failed and 58 are still running. Do the fans wear out?"),
        minutes=25,
        answer=_("No sign of it: β = 1.06"),
        then_try=_("Set Status to (none), and see the error that makes."),
    )
    data = flow.add("Lifetime Data", (0, 1), sample="generator_fans")
    imposed = json.dumps({"": "weibull"})
    fit = flow.add(
        "Fit Distribution", (1.2, 1), lives(data), imposed=imposed, output_name="Weibull"
    )
    flow.add("Kaplan-Meier", (2.8, 0), lives(data), law(fit))
    flow.add("Goodness of Fit", (2.8, 1), law(fit))
    in_service = data, "lifetimes", "in_service"
    flow.add("MRL", (2.8, 2.1), law(fit), in_service, age="5000", mission="1000")
    flow.step(
        _("What does Lifetime Data make of a fan that still runs?"),
        _("A suspension. Leaving those out would make the fans look far worse."),
    )
    flow.step(
        _("Read β and its bounds."),
        _("β = 1.06, with bounds either side of 1: no sign of wear-out."),
    )
    flow.step(_("Does Kaplan-Meier reach the median?"), _("No: R = 0.707 where the data end."))
    flow.step(_("Is the Weibull law rejected?"), _("No."))
    flow.step(
        _("In MRL, find the residual life of each running fan."), _("See the tab Units in service.")
    )
    return flow


def probability_paper():
    flow = Lesson(
        _("Probability paper: two small exercises"),
        _(
            "Nine times, plotted at mean ranks. How often should one step in to keep a reliability "
            "of 0.9?"
        ),
        minutes=30,
        answer=_("β = 1.752, η = 108.8: every 30.1"),
        then_try=_("Compare other ranks, and maximum likelihood."),
    )
    rows = [
        (
            "course_weibull_example",
            "weibull",
            _("Nine failures"),
            _("Weibull line"),
            _("Weibull calculator"),
        ),
        (
            "packaging_machine",
            "exponential",
            _("Packaging machine"),
            _("Exponential line"),
            _("Exponential calculator"),
        ),
    ]
    for row, (sample, key, source, line, calculator) in enumerate(rows):
        data = flow.add("Lifetime Data", (0.2, 1.2 * row), sample=sample, title=source)
        settings = {"ticked": key, "method": "y_on_x", "ranks": "mean", "ruled": True}
        fit = flow.add("Fit Distribution", (1.5, 1.2 * row), lives(data), title=line, **settings)
        flow.add("Distribution", (2.8, 1.2 * row), law(fit), title=calculator)
    flow.step(
        _(
            "Plot the nine failures on blank Weibull paper, which Fit Distribution saves under "
            "Classroom. Check your ranks in the tab Points."
        )
    )
    flow.step(_("Read β and η."), _("β = 1.752 and η = 108.8."))
    flow.step(_("At what age is R = 0.9?"), _("At the B10 life, 30.1."))
    flow.step(
        _("Do nine times prove wear?"),
        _("No: the bounds on β include 1, so a constant rate could have given these points."),
    )
    flow.step(
        _("For the packaging machine, read λ on semi-log paper. When is R = 0.9?"),
        _("λ = 0.00397 per hour, and R = 0.9 at 26.5 h."),
    )
    return flow


def life_tables():
    flow = Lesson(
        _("Life tables: the three parts of the bathtub"),
        _(
            "Failures are counted by class for four kinds of equipment. Does each failure rate "
            "fall, hold or rise?"
        ),
        minutes=30,
        answer=_("Falls, rises, rises, holds"),
        then_try=_("Work out one row by hand."),
    )
    tables = {
        "sensors": (_("Sensors"), _("Table of sensors")),
        "mechanisms": (_("Mechanisms"), _("Table of mechanisms")),
        "motors": (_("Motors"), _("Table of motors")),
        "microwaves": (_("Microwave ovens"), _("Table of microwaves")),
    }
    for index, (sample, (source, table)) in enumerate(tables.items()):
        x = 2.0 * (index % 2)
        y = 1.2 * (index // 2)
        data = flow.add("Lifetime Data", (x, y), sample=sample, title=source)
        flow.add("Life Table", (x + 1, y), lives(data), title=table)
    flow.step(
        _("The sensors?"),
        _("The rate falls from 0.0008 to 0.00025 per hour (β = 0.65): early failures."),
    )
    flow.step(
        _("The mechanisms?"),
        _("The rate rises from 0.00077 to 0.01 per hour (β = 2.07): wear-out."),
    )
    flow.step(_("The motors?"), _("The rate starts low and rises steeply: wear-out again."))
    flow.step(
        _("The ovens?"), _("The rate stays near 0.0007 per hour, and the bounds on β include 1.")
    )
    return flow


def microwaves():
    flow = Lesson(
        _("Microwave ovens: a conditional probability"),
        _(
            "Twenty ovens were checked every 500 hours. An oven has reached 1000 h: how likely is "
            "it to reach 2000 h?"
        ),
        minutes=20,
        answer=_("0.2 / 0.45 = 0.444"),
        then_try=_("Start from 500 h instead. Does age matter?"),
    )
    data = flow.add("Lifetime Data", (0.2, 0.6), sample="microwaves")
    flow.add("Life Table", (1.5, 0), lives(data), age_a="1000", age_b="2000")
    fit = flow.add("Fit Distribution", (1.5, 1.2), lives(data), ticked="exponential")
    flow.add("Distribution", (2.8, 1.2), law(fit), age_a="1000", age_b="2000")
    flow.step(
        _("Read R(1000) and R(2000) in the table."),
        _("9 ovens of 20 are left, and then 4: 0.45 and 0.2."),
    )
    flow.step(_("Work out the conditional probability."), _("0.2 / 0.45 = 0.444444."))
    flow.step(
        _("What does the exponential law give, and why is it also R(1000)?"),
        _("0.408. At a constant rate, an oven that works is as good as new."),
    )
    return flow


def sensors():
    flow = Lesson(
        _("Sensors: do not forget the survivors"),
        _("Of 150 sensors on test, 34 failed within 500 hours. Is that wear, or early failures?"),
        minutes=20,
        answer=_("Early failures: β = 0.651"),
        then_try=_("How long should a burn-in last?"),
    )
    counts = enumerate((12, 10, 5, 4, 3))
    cells = [[_("Class (h)"), _("Failures")]]
    cells += [[f"{100 * i} - {100 * i + 100}", str(count)] for i, count in counts]
    typed = {"source": "typed", "typed": json.dumps(cells, ensure_ascii=False)}
    partial = flow.add("Lifetime Data", (0.5, 0), title=_("The 34 failures"), **typed)
    flow.add("Life Table", (2.2, 0), lives(partial), title=_("With no survivor"))
    whole = flow.add("Lifetime Data", (0.5, 1.2), title=_("All 150 sensors"), sample="sensors")
    flow.add("Life Table", (2.2, 1.2), lives(whole), title=_("With the survivors"))
    flow.step(
        _("With the 34 failures alone, how does the rate move?"),
        _("It seems to rise, which is wrong."),
    )
    flow.step(
        _("Open the first widget, and answer its question."),
        _("150 were on test, so 116 survived."),
    )
    flow.step(
        _("How does the rate move now?"), _("It falls: β = 0.651, which points to early failures.")
    )
    return flow


def table_of_rates():
    flow = Lesson(
        _("A table of failure rates"),
        _("A failure rate was measured at seven ages. Which Weibull law has such rates?"),
        minutes=20,
        answer=_("β = 6.97, η = 72.6 days"),
        then_try=_("Leave out the first row. How far does β move?"),
    )
    days = (46, 48, 55, 60, 64, 68, 80)
    rates = (0.003, 0.010, 0.024, 0.041, 0.064, 0.086, 0.090)
    cells = [[_("Age (days)"), _("Failure rate")]]
    cells += [
        [str(day), _("{value}").format(value=rate)] for day, rate in zip(days, rates, strict=True)
    ]
    typed = {"source": "typed", "typed": json.dumps(cells, ensure_ascii=False)}
    data = flow.add("Lifetime Data", (0.2, 0.3), **typed)
    fit = flow.add("Fit Distribution", (1.5, 0.3), lives(data))
    flow.add("Distribution", (2.8, 0.3), law(fit))
    flow.step(_("Plot λ against age. Which part of the bathtub is this?"), _("Wear-out."))
    flow.step(
        _("Show that ln λ is a line in ln t. What is its slope?"),
        _("β − 1 = 5.967, with r² = 0.857."),
    )
    flow.step(_("Work out β and η."), _("β = 6.967 and η = 72.59 days."))
    flow.step(_("At what age is R = 0.9?"), _("At 52.6 days."))
    return flow


def two_modes():
    flow = Lesson(
        _("Two wear modes"),
        _(
            "250 lives are drawn from two competing modes. Can a fit find both, with no record of "
            "the causes?"
        ),
        minutes=30,
        answer=_("Yes, and one Weibull is rejected"),
        then_try=_("Draw 40 lives instead of 250."),
    )
    modes = [
        {"law": "weibull", "beta": "1.2", "eta": "2000", "gamma": "100"},
        {"law": "weibull", "beta": "3.5", "eta": "500", "gamma": "1000"},
    ]
    drawn = {"modes": json.dumps(modes), "sample_size": 250, "seed": 1, "unit": "h"}
    truth = flow.add("Distribution", (0, 0.3), output_name=_("True law"), **drawn)
    fit = flow.add(
        "Fit Distribution", (0.9, 0.3), lives(truth), ticked="weibull competing_weibull3"
    )
    test = flow.add("Goodness of Fit", (2.05, 0.3), law(fit, "candidates"))
    flow.add("MRL", (3, 0.3), law(test), age="1000", mission="200")
    flow.step(_("In Distribution, move the sliders, or change the seed under Sample."))
    flow.step(
        _("What do the points do on Weibull paper?"),
        _("They bend. Two modes follow the bend, and come out near the true values."),
    )
    flow.step(_("Which law is rejected?"), _("One Weibull is, and two modes are not."))
    flow.step(
        _("How does the residual life move with age?"),
        _("It shrinks fast as the second mode nears."),
    )
    return flow
