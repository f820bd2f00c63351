"""Each made-up log of tests/logs, through the widgets. The right values are worked out by hand."""

from pathlib import Path

import numpy as np
import pytest

from orangecontrib.reliability.engine.maintenance.kinds import KINDS
from orangecontrib.reliability.tables import life_data
from tests.widgets.driver import by

FOLDER = Path(__file__).parent.parent / "logs"
JANUARY = {"since": "2024-01-01", "until": "2024-01-31"}


def path_of(name):
    return str(next(FOLDER.glob(f"{name}.*")))


@pytest.fixture
def opened(make):
    return lambda widget, name, **more: make(widget, source="file", path=path_of(name), **more)


@pytest.fixture(params=["Maintenance Log", "Lifetime Data"])
def feed(request, make, opened):
    """Opens a case, and gives it to a widget: by the new way, or by the old."""

    def fed(widget, name, **window):
        if request.param == "Maintenance Log":
            return make(widget).send(table=opened(request.param, name, **window).output("log"))
        return make(widget, **window).send(table=opened(request.param, name).output("table"))

    return fed


def repairs(fmd):
    return life_data(fmd.output("ttr")).data.times.tolist()


@pytest.mark.parametrize(
    "name",
    [
        *("machine_number_as_life", "cost_as_life", "repair_time_as_life", "serial_dates"),
        *("asset_list_first", "component_lives", "on_off_alarms", "order_type_codes"),
        *("late_machine_fmd", "late_machine_trend", "watched_from", "duration_in_words"),
    ],
)
def test_a_log_is_never_taken_for_lives(make, opened, name):
    data = opened("Lifetime Data", name)
    assert "Open it in Maintenance Log" in data.headline
    for output in ("lifetimes", "table"):
        fit = make("Fit Distribution").send(lifetimes=data.output(output))
        assert "This is a maintenance log" in fit.error
        assert fit.output("distribution") is None


@pytest.mark.parametrize(
    ("name", "summary"),
    [
        ("life_sheet_as_log", "4 failures, 2 suspensions"),
        ("cause_letters", "6 failures, 0 suspensions"),
        ("minitab_star", "11 failures, 9 suspensions"),
    ],
)
def test_lives_open_with_no_question(opened, name, summary):
    data = opened("Lifetime Data", name)
    assert (life_data(data.output("lifetimes")).data.summary(), data.warning) == (summary, "")
    assert "Use Lifetime Data" in opened("Maintenance Log", name).error


def test_a_placeholder_date_is_a_unit_still_running(opened):
    data = opened("Lifetime Data", "placeholder_date")
    assert "1 unit is still running" in data.asked
    assert (data.output("lifetimes"), len(data.output("table"))) == (None, 4)
    lives = life_data(data.press("2024-01-18").output("lifetimes")).data
    assert lives.times.tolist() == [730, 366, 976, 399]
    assert lives.failed.tolist() == [True, True, True, False]


def test_an_error_cell_is_no_unit_still_running(opened):
    data = opened("Lifetime Data", "error_cells")
    data.type(data.widget.roles_form.fields["until"], "2024-01-01")
    assert data.headline.startswith("4 failures, 0 suspensions")
    assert "(“#DIV/0!”) in rows 3 and 5" in data.warning


@pytest.mark.parametrize(
    ("name", "failures"),
    [
        ("machine_number_as_life", {"11": 2, "14": 2, "17": 2, "21": 2}),
        ("cost_as_life", {"Mixer": 3, "Dryer": 3}),
        ("asset_list_first", {"1": 3, "2": 1, "3": 1}),
        ("on_off_alarms", {"7": 2, "8": 1}),
    ],
)
def test_failures_by_machine(feed, name, failures):
    assert by(feed("FMD", name).frame("equipment"), "Equipment", "Failures") == failures


@pytest.mark.parametrize(
    ("name", "hours"),
    [
        ("repair_time_as_life", [3, 4.5, 2.5, 5, 3.5]),
        ("serial_dates", [2.5, 0.75, 5.5, 25.5, 4, 8.5]),
        ("on_off_alarms", [2, 3, 4]),
        ("duration_in_words", [2.5, 3.25, 4, 1.5, 2]),
        ("clock_change", [3, 2, 0.5, 1.5]),
        ("time_of_day", [4, 3, 1 / 3]),
        ("dates_then_times", [4, 3, 54, 2]),
        ("row_of_words", [1, 3, 3, 3]),
        ("merged_dates", [1, 1.5, 3, 2]),
        ("long_durations", [4, 7.5, 30, 0.5, 2]),
    ],
)
def test_repair_times(feed, name, hours):
    assert repairs(feed("FMD", name)) == pytest.approx(hours)


def test_long_durations_are_no_dates(feed):
    assert "MTBF 405.3 h, MTTR 8.8 h" in feed("FMD", "long_durations").headline


def test_unreadable_rows_are_named(feed):
    fmd = feed("FMD", "row_of_words")
    said = fmd.warning + fmd.doubts
    assert "(“tbd”) in row 3" in said
    assert "(“2024-04-13 1100h”) in row 5" in said


def test_a_late_machine_has_its_own_window(feed):
    new = feed("FMD", "late_machine_fmd").frame("equipment").set_index("Equipment").loc["New"]
    assert [new["MTBF"], new["Operational availability"]] == pytest.approx([200, 600 / 744])


def test_a_late_machine_makes_no_trend(feed):
    trend = feed("Repairable Systems", "late_machine_trend")
    assert trend.headline.startswith("No trend is found")
    # New's first failure comes 31 days after it entered service, and Old's after 184.
    assert trend.frame("mcf").Age.min() == 31
    assert 184 in trend.frame("mcf").Age.tolist()


def test_events_before_the_window_are_no_error(feed):
    trend = feed("Repairable Systems", "watched_from", since="2023-01-01", until="2023-12-31")
    assert trend.frame("mcf").Age.tolist() == [31, 151, 304]


def test_a_finish_is_no_start(feed):
    fmd = feed("FMD", "finish_taken_as_start", **JANUARY)
    assert "4 failures, MTBF 132 h, MTTR 54 h, availability 70.97%" in fmd.headline


@pytest.mark.parametrize("widget", ["Maintenance Log", "FMD", "Repairable Systems"])
def test_unknown_codes_are_asked(make, opened, widget):
    window = {"since": "2024-01-01", "until": "2024-06-30"}
    if widget == "Maintenance Log":
        w = opened(widget, "order_type_codes", **window)
    else:
        w = make(widget, **window).send(
            table=opened("Lifetime Data", "order_type_codes").output("table")
        )
    assert "“PM02”, “PM01”" in w.asked
    assert not any(w.widget.outcome.outputs.values())
    w.click(w.show("Codes").button("PM01", "failure"))
    assert "the code “PM02”" in w.asked
    w.press(KINDS["planned"])
    if widget == "Repairable Systems":
        assert w.frame("mcf").Age.tolist() == [9, 140]
    else:
        table = w.frame("machines" if widget == "Maintenance Log" else "equipment")
        assert table[["Failures", "MTBF", "MTTR"]].values.tolist() == [[2, 2175, 5]]


def test_component_lives(opened):
    log = opened("Maintenance Log", "component_lives", until="2023-12-31 00:00", unit="days")
    lives = life_data(log.output("lifetimes")).by_group()
    found = {part: sorted(np.where(d.failed, d.times, -d.times)) for part, d in lives.items()}
    assert found == {"belt": [-164, 200], "seal": [-164, -80, -64, 90, 100, 110, 120]}
    fitted = log.frame("in_service")[["Machine", "Group", "Time"]].values.tolist()
    assert sorted(fitted) == [["P", "belt", 164], ["P", "seal", 64], ["Q", "seal", 164]]


def test_blocks_are_as_available_as_their_machines(make, feed):
    fmd = feed("FMD", "system_availability", since="2024-01-01", until="2024-01-30")
    assert "operational availability 86.67% (intrinsic, with repairs alone: 99.05%)" in fmd.headline
    assert "up together 73.33%" in fmd.detail
    system = make("System RBD").send(distributions=fmd.output("life"))
    figures = by(system.press("In series: all are needed").frame("figures"), "Quantity", "Value")
    assert figures["Long-run availability"] == pytest.approx((624 / 720) ** 2)


def test_a_law_whose_mean_is_far_from_the_mtbf(make, feed):
    fmd = feed("FMD", "law_mean_far_from_mtbf")
    assert "mean of 1895 h, far from the MTBF of 1254 h" in fmd.warning
    system = make("System RBD").send(distributions=fmd.output("life")).press("Use the law")
    figures = by(system.frame("figures"), "Quantity", "Value")
    assert [figures["MUT"], figures["MDT"]] == pytest.approx([15050 / 12, 3])
    assert "far from the MTBF" in system.doubts
