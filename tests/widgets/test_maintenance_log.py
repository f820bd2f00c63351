"""Maintenance Log, and the chain that it feeds. Figures are worked out by hand from each log."""

import json
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest
from AnyQt.QtCore import QMimeData, Qt, QUrl
from AnyQt.QtTest import QTest
from Orange.data import ContinuousVariable, Domain, StringVariable, Table, TimeVariable
from orangecanvas.document.interactions import PluginDropHandler

from harness.canvas import registry
from harness.sample_files import write_xlsx
from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.models.templates import drawn_diagram
from orangecontrib.reliability.tables import life_data, table_of
from tests.widgets.driver import by, laws

ORDERS = """Machine,Part,Start,Downtime (h),Order type,Cost,Note
Press,seal,2024-01-03 08:00,4,B1,300,leak
Press,belt,2024-01-20 08:00,2,P1,50,change
Oven,seal,2024-01-10 08:00,10,B1,900,leak
Press,seal,2024-02-02 12:00,6,B1,500,leak
Oven,seal,2024-02-20 18:00,1,P1,80,change
Press,belt,2024-02-29 10:00,3,B1,200,snap
"""
CODES = json.dumps({"B1": "failure", "P1": "replacement"})
WINDOW = {"since": "2024-01-01", "until": "2024-03-31"}  # 91 days, or 2184 h


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "orders.csv").write_text(ORDERS)
    return path


@pytest.fixture
def log(make, path):
    return make("Maintenance Log", path=str(path), codes=CODES, **WINDOW)


def failures(log):
    return by(log.frame("machines"), "Machine", "Failures")


class TestStarting:
    @pytest.mark.parametrize("widget", ["Lifetime Data", "Maintenance Log"])
    def test_a_file_opens_with_one_click(self, make, answer, path, widget):
        w = make(widget)
        w.show()
        assert w.widget.file_buttons.isVisible()
        answer(path)
        assert len(w.press("Open…").widget.outcome.tabs["As read"].frame) == 6

    def test_the_sample(self, make):
        w = make("Maintenance Log").press("Try a sample")
        assert ("“PM01”" in w.asked, w.output("log")) == (True, None)

    def test_a_dropped_table_offers_both_widgets(self, make, path):
        registry()
        dropped = QMimeData()
        dropped.setUrls([QUrl.fromLocalFile(str(path))])
        handlers = PluginDropHandler("orange.canvas.drophandler").entryPoints()
        ours = [h for point, h in handlers if "reliability" in point.value]
        assert sorted(h.WIDGET.name for h in ours) == ["Lifetime Data", "Maintenance Log"]
        for handler in ours:
            assert handler.canDropMimeData(None, dropped)
            w = make(handler.WIDGET.name, **handler.parametersFromMimeData(None, dropped))
            assert len(w.widget.outcome.tabs["As read"].frame) == 6


class TestAsking:
    def test_next_month_only_new_codes_are_asked(self, make, log, path):
        with path.open("a") as stream:
            stream.write(
                "Oven,,2024-03-05 08:00,1,Z9,0,meeting\nOven,seal,2024-03-09 08:00,2,b1,9,x\n"
            )
        again = make("Maintenance Log", **log.saved())
        assert again.asked.startswith("What does the code “Z9” mean?")
        assert again.output("log") is None
        assert failures(again.press("Not a stoppage")) == {"Oven": 2, "Press": 3}
        assert "8 rows: 7 used, 0 merged, 1 ignored, 0 left out" in again.detail

    def test_rows_after_a_stale_end_are_told(self, log, path):
        path.write_text(ORDERS + "Oven,seal,2024-04-01 00:00,1,B1,0,x\n")
        assert "1 event comes after the end of the window" in log.press("Reload").warning

    def test_another_log_starts_afresh(self, log, answer, tmp_path):
        (other := tmp_path / "b.csv").write_text("Asset,Failed on\nA,2019-01-13\nA,2019-05-14\n")
        answer(other)
        assert failures(log.press("Open…")) == {"A": 2}
        assert (log.saved()["since"], log.saved()["codes"]) == ("", "")

    def test_the_same_log_under_a_new_name_keeps_its_answers(self, log, answer, path):
        answer(shutil.copy(path, path.with_name("march.csv")))
        assert failures(log.press("Open…")) == {"Oven": 1, "Press": 3}

    def test_the_machine_the_date_order_and_the_unit(self, make, tmp_path):
        lines = [
            "Wo,Where,Date,Downtime",
            *(f"{i},{'NS'[i % 2]},0{i}/03/2024,{30 * i}" for i in range(1, 6)),
        ]
        (path := tmp_path / "a.csv").write_text("\n".join(lines))
        w = make("Maintenance Log", path=str(path))
        assert w.asked == "Which column names the machine?"
        assert "day first" in w.press("Where").asked
        assert "In what unit is “Downtime”? It holds 30; 60; 90" in w.press("Month first").asked
        w = make("Maintenance Log", **w.press("Minutes").saved())
        assert by(w.frame("machines"), "Machine", "MTTR") == {"N": 1.5, "S": 1.5}
        assert w.frame("log").Start[1] == pd.Timestamp("2024-02-03")

    def test_a_mistyped_year(self, make, path):
        path.write_text(ORDERS + "Oven,seal,2042-03-01 08:00,1,B1,0,x\n")
        w = make("Maintenance Log", path=str(path), codes=CODES)
        assert "but to 2042-03-01 09:00 in row 8" in w.asked
        assert failures(w.press("2024-02-29")) == {"Oven": 1, "Press": 3}

    def test_spellings_are_merged_until_they_are_unticked(self, make, path):
        path.write_text(ORDERS + "PRESS ,seal,2024-03-01 08:00,1,B1,0,x\n")
        w = make("Maintenance Log", path=str(path), codes=CODES)
        assert failures(w) == {"Oven": 1, "Press": 4}
        assert "“Press”, “PRESS” were taken as one name" in w.note
        assert failures(w.tick(w.widget.names, "Press = PRESS", False)) == {
            "Oven": 1,
            "Press": 3,
            "PRESS": 1,
        }

    def test_lifetime_data_asks_which_column_holds_the_ages(self, make):
        table = table_of(
            pd.DataFrame({"Pump no": [4, 9, 2], "Price": [9, 7, 8], "X": [5, 12, 30]}), "t"
        )
        w = make("Lifetime Data").send(table=table)
        assert "Which column holds the ages" in w.asked
        assert "Which column holds the ages" in w.warning
        assert (w.output("lifetimes"), len(w.output("table"))) == (None, 3)
        again = make("Lifetime Data", **w.press("X").saved()).send(table=table)
        assert life_data(again.output("lifetimes")).data.times.tolist() == [5, 12, 30]

    def test_lifetime_data_asks_what_a_status_means(self, make):
        table = pd.DataFrame(
            {"Hours": [5, 12, 30, 41], "Status": ["Failed", "Sold", "Failed", "Sold"]}
        )
        w = make("Lifetime Data").send(table=table_of(table, "t"))
        assert "What does “Sold” mean" in w.asked
        assert w.press("A suspension").headline.startswith("2 failures, 2 suspensions")

    def test_a_wrong_guess_that_a_release_stored_is_dropped(self, make, path):
        columns = (
            "Machine:text|Part:text|Start:date|Downtime (h):number|Order "
            "type:text|Cost:number|Note:text"
        )
        stored = {"roles": json.dumps({"times": ["Cost"]}), "guessed_for": columns}
        assert "is a log" in make("Lifetime Data", source="file", path=str(path), **stored).headline
        kept = make("Lifetime Data", source="file", path=str(path), pinned="times", **stored)
        assert kept.headline.startswith("6 failures")


class TestTables:
    ASSETS = (
        "Name,Commissioned,Retired\nPress,2020-01-01,\nOven,2020-01-01,2024-02-29 00:00\n"
        "Saw,2024-03-01,\n"
    )

    def test_a_list_of_assets_from_a_file_that_moves_with_the_workflow(self, make, answer, path):
        (assets := path.with_name("assets.csv")).write_text(self.ASSETS)
        folder = {"basedir": str(path.parent)}
        w = make("Maintenance Log", env=folder, relative_path=path.name, codes=CODES, **WINDOW)
        answer(assets)
        settings = w.press("Add a table…").saved()
        moved = path.parent / "moved"
        moved.mkdir()
        for file in (path, assets):
            shutil.move(file, moved)
        w = make("Maintenance Log", env={"basedir": str(moved)}, **settings)
        assert not w.error + w.asked
        uptimes = {"Oven": 59 * 24 - 11, "Press": 2184 - 15, "Saw": 31 * 24}
        assert by(w.frame("machines"), "Machine", "Uptime") == uptimes
        fmd = make("FMD").send(table=w.output("log"))
        assert by(fmd.frame("equipment"), "Equipment", "Failures") == {
            "Press": 3,
            "Oven": 1,
            "Saw": 0,
        }
        assert "No law is sent for “Saw”" in fmd.warning
        assert list(failures(w.tick(w.widget.also_read, "assets.csv", False))) == ["Oven", "Press"]

    def test_a_second_table_from_an_input(self, log):
        changes = pd.DataFrame(
            {
                "Asset": "Press",
                "Date": pd.to_datetime(["2023-12-04 08:00", "2024-01-03 08:00"]),
                "Item": "seal",
            }
        )
        log.type("unit", "days").send(more_tables=table_of(changes, "Sheet2"))
        assert log.asked == "What are the rows of “Sheet2”?"
        seals = life_data(log.press("Planned replacement").output("lifetimes")).by_group()["seal"]
        first = seals.subset(seals.entry > 0)
        assert [*first.times, *first.entry, *first.failed] == pytest.approx([30, 27 + 2 / 3, 1])
        assert "8 rows: 7 used, 1 merged" in log.detail

    def test_the_sheets_of_a_workbook(self, make, tmp_path):
        path = write_xlsx(
            tmp_path / "a.xlsx",
            Assets=[
                ["Tag", "Age (years)", "Commissioned"],
                ["A", 9, "2015-01-13"],
                ["B", 4, "2020-01-13"],
            ],
            Readings=[["Machine", "Date", "Oil"], ["A", "2024-01-14", 3], ["B", "2024-01-15", 4]],
            Breakdowns=[
                ["Machine", "Date", "Downtime (h)"],
                *(["AB"[d % 2], f"2024-02-{d}", 2] for d in (13, 18, 21)),
            ],
        )
        w = make("Maintenance Log", path=str(path))
        assert failures(w) == {"A": 1, "B": 2}
        assert "“Readings” may belong to this log" in w.warning
        assert (
            "Readings"
            not in w.tick(w.widget.also_read, "Readings")
            .tick(w.widget.also_read, "Readings", False)
            .warning
        )
        data = make("Lifetime Data", source="file", path=str(path))
        assert list(data.frame("table")["Downtime (h)"]) == [2, 2, 2]

    def test_rows_that_a_filter_hides(self, make, tmp_path):
        book = openpyxl.load_workbook(
            write_xlsx(path := tmp_path / "a.xlsx", A=[["Hours"], [5], [7], [12]])
        )
        book["A"].row_dimensions[3].hidden = True
        book.save(path)
        w = make("Lifetime Data", source="file", path=str(path))
        assert ("hides or filters out row 3" in w.warning, w.headline[:10]) == (True, "3 failures")
        assert life_data(w.click("drop_hidden").output("lifetimes")).data.times.tolist() == [5, 12]

    def test_the_weights_and_the_zone_of_an_orange_table(self, make):
        lives = Table.from_numpy(Domain([ContinuousVariable("Hours")]), [[5.0], [9]], W=[2.0, 3])
        assert make("Lifetime Data").send(table=lives).headline.startswith("5 failures")
        assert life_data(lives).data.failures == 5
        start = TimeVariable("Start")
        moments = [start.parse(f"2024-01-{day}T09:00:00+09:00") for day in (15, 16)]
        domain = Domain(
            [start, ContinuousVariable("Downtime (h)")], metas=[StringVariable("Machine")]
        )
        table = Table.from_numpy(domain, np.c_[moments, [2, 4]], metas=[["A"], ["A"]], W=[1.0, 2])
        w = make("Maintenance Log", hours_a_day="8").send(table=table)
        assert w.frame("log").Start[0] == pd.Timestamp("2024-01-15 09:00")
        assert failures(w) == {"A": 3}


class TestWindows:
    def test_a_window_is_typed_in_the_table(self, log):
        log.edit_cell("Machines", "Oven", "From", "2024-02-01")
        oven = log.frame("machines").set_index("Machine").loc["Oven"]
        assert (oven["Failures"], oven["Uptime"]) == (0, 60 * 24 - 1)
        assert failures(log.edit_cell("Machines", "Oven", "From", ""))["Oven"] == 1

    def test_a_slip_in_a_window_can_be_mended(self, log):
        assert (
            "Oven: The end of observation, “soon”, is not a date"
            in log.edit_cell("Machines", "Oven", "Until", "soon").warning
        )
        assert not log.edit_cell("Machines", "Oven", "Until", "2024-02-29").warning

    def test_the_timeline_is_on_the_calendar(self, log):
        axis = log.show("Timeline").getAxis("bottom")
        assert "2024-02" in " ".join(axis.tickStrings(axis.tickValues(*axis.range, 800)[0][1]))

    def test_select_rows_leaves_a_log(self, make, log):
        table = log.output("log")
        presses = table[
            table.get_column("Machine") == table.domain["Machine"].values.index("Press")
        ]
        assert "3 failures, MTBF 723 h" in make("FMD").send(table=presses).headline
        later = table[table.get_column("Start") > pd.Timestamp("2024-02-01").timestamp()]
        assert "Some failures were removed" in make("FMD").send(table=later).warning
        assert "removed" not in make("FMD", since="2024-02-01").send(table=later).warning
        cut = table.transform(Domain([v for v in table.domain.attributes if v.name != "End"]))
        assert "“End” of the log was removed" in make("FMD").send(table=cut).error

    def test_operating_hours_and_the_zone_go_with_the_log(self, make, tmp_path):
        (path := tmp_path / "a.csv").write_text("Start,End\n2024-03-30 15:00,2024-03-31 09:00\n")
        window = {"since": "2024-03-30", "until": "2024-03-31", "zone": "Europe/Paris"}
        w = make("Maintenance Log", path=str(path), **window)
        assert "MTTR 17 h" in make("FMD").send(table=w.output("log")).headline
        fmd = make("FMD").send(table=w.type("hours_a_day", "8").output("log"))
        assert "MTBF 14 h, MTTR 2 h" in fmd.headline


class TestFleet:
    @pytest.fixture
    def fmd(self, make, log):
        return make("FMD").send(table=log.output("log"))

    def test_it_opens_on_the_totals(self, fmd):
        assert fmd.headline.startswith("2 machines: 4 failures, MTBF 1085.5 h, MTTR 5.75 h")
        totals = by(fmd.frame("fleet"), "Indicator", "Value")
        assert [totals[k] for k in ("Downtime", "Cost of failures", "Cost of planned work")] == [
            26,
            1900,
            130,
        ]
        assert totals["Operational availability"] == pytest.approx(1 - 26 / 4368)

    @pytest.mark.parametrize(
        ("ranking", "machines", "parts"),
        [
            ("By downtime", ["Press", "Oven"], [20, 3]),
            ("By count", ["Press", "Oven"], [3, 1]),
            ("By cost", ["Press", "Oven"], [1700, 200]),
        ],
    )
    def test_the_worst(self, fmd, ranking, machines, parts):
        fmd.choose("pareto_by", ranking)
        assert fmd.show("Worst machines").figure.keys == machines
        assert fmd.show("Pareto").figure.marks[0].x1.tolist() == parts

    def test_a_click_goes_to_a_machine_and_back(self, fmd):
        plot = fmd.show("Worst machines")
        QTest.mouseClick(plot.viewport(), Qt.LeftButton, pos=fmd.pixel(plot, 1, -1))
        assert fmd.settle().headline.startswith("Oven: 1 failure")
        assert "operational availability is 99.5" in fmd.show("Availability").figure.caption
        assert fmd.click_row("Equipment", "All machines").headline.startswith("2 machines")

    def test_frequency_against_mean_downtime(self, fmd):
        def points():
            marks = fmd.show("Frequency").figure.marks
            return sorted(
                np.exp(np.concatenate([np.c_[m.x, m.y] for m in marks])).round(4).tolist()
            )

        assert points() == [[1, 10], [3, 4.3333]]
        fmd.choose("frequency_of", "Of parts")
        assert points() == [[1, 3], [3, 6.6667]]

    def test_by_month_and_year(self, fmd):
        periods = fmd.frame("periods")
        assert periods[["Period", "Watched", "Failures", "Downtime", "Cost"]].values.tolist() == [
            ["year", 4368, 4, 26, 1900],
            ["month", 1488, 2, 16, 1200],
            ["month", 1392, 2, 10, 700],
            ["month", 1488, 0, 0, 0],
        ]
        figure = fmd.choose("measure", "Cost").show("Over time").figure
        assert (figure.x.dates, figure.marks[0].y1.tolist()) == (True, [1200, 700, 0])

    def test_a_log_with_no_durations(self, make):
        days = pd.Timestamp("2020-01-01") + pd.to_timedelta(
            np.geomspace(900, 20, 14).cumsum().round(), "D"
        )
        fmd = make("FMD", since="2020-01-01").send(
            table=table_of(pd.DataFrame({"Failed on": days}), "t")
        )
        assert fmd.frame("equipment").MTBF[0] == pytest.approx(
            (days[-1] - pd.Timestamp("2020-01-01")).days * 24 / 14
        )
        assert "availability" not in fmd.headline
        assert "The times between failures shorten" in fmd.warning
        planner = make("Maintenance Planner").send(distributions=fmd.output("life"))
        assert "The times between failures shorten" in planner.doubts
        fit = make("Fit Distribution").send(lifetimes=fmd.output("tbf"))
        planner.send(distributions=fit.output("distribution"))
        assert "The times between failures shorten" in planner.doubts


class TestDownTheChain:
    UP = (1 - 15 / 2184, 1 - 11 / 2184)

    @pytest.fixture
    def fmd(self, make, log):
        return make("FMD").send(table=log.output("log"))

    def availability(self, system):
        return by(system.frame("figures"), "Quantity", "Value")["Long-run availability"]

    def test_in_parallel_and_k_out_of_n(self, make, fmd):
        system = make("System RBD").send(distributions=fmd.output("life"))
        assert "only an example" in system.asked
        down = (1 - self.UP[0]) * (1 - self.UP[1])
        assert 1 - self.availability(system.press("In parallel: one is enough")) == pytest.approx(
            down
        )
        three = laws(**dict.fromkeys(("in", "Vote", "links"), rel.Exponential(0.001)))
        system = make("System RBD", mission="500").send(distributions=three).press("k out of 3")
        assert "0.657378" in system.headline  # 3R² - 2R³

    def test_the_example_can_be_kept(self, make, fmd):
        system = make("System RBD").send(distributions=fmd.output("life")).press("Keep the example")
        assert not make("System RBD", **system.saved()).send(distributions=fmd.output("life")).asked

    @pytest.mark.parametrize("repair", [None, "Press repair", "Press downtime"])
    def test_a_block_fed_by_fmd_has_its_operational_availability(self, make, fmd, repair):
        block = {"life": {"law": "input", "name": "Press"}}
        if repair:
            block["repair"] = {"law": "input", "name": repair}
        model = drawn_diagram([("in", "A"), ("A", "out")], A=block).to_json()
        both = rel.Distributions(fmd.output("life") + fmd.output("repair"))
        system = make("System RBD", model=model).send(distributions=both)
        assert self.availability(system) == pytest.approx(self.UP[0])
        if repair:
            net = make("Petri Simulation", horizon="1e5", histories=200).send(
                net=system.output("net")
            )
            assert f"{self.UP[0]:.6f} in the long run" in net.headline

    def test_reports_and_workbooks_name_their_sources(self, make, answer, log, path, tmp_path):
        fit = make("Fit Distribution", ticked="exponential").send(lifetimes=log.output("lifetimes"))
        planner = make("Maintenance Planner", planned="70").send(
            distributions=fit.output("distribution")
        )
        answer(tmp_path / "plan.xlsx")
        planner.press("Export to Excel…").widget.create_report_html()
        about = str(list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["About"].values))
        for text in (
            str(path),
            "Duration: “Downtime (h)”",
            "2024-01-01 to 2024-03-31",
            "Planned cost: 70",
        ):
            assert text in about
            assert text in planner.widget.report_html


class TestPlans:
    """Weibull(2.5, 1000) with costs of 1 and 5: 493.047, 0.00346204 and 0.0056353, from R."""

    PARTS = laws(
        "h", Seal=rel.Weibull(2.5, 1000), Belt=rel.Weibull(2.5, 2000), Fuse=rel.Exponential(0.01)
    )

    def test_what_the_user_never_gave_is_an_example(self, make):
        w = make("Maintenance Planner").send(distributions=self.PARTS)
        plans = w.frame("plans")
        assert plans["Replace at"].tolist() == pytest.approx([493.047, 986.094, np.inf], rel=1e-5)
        assert set(plans["Costs from"]) | set(plans["Units from"]) == {"Example"}
        assert "The costs are examples" in w.headline
        assert "fleet of 10 units is an example" in w.detail
        assert "a year" not in w.headline
        assert "The costs are examples" in w.type("planned", "100").headline
        assert "example" not in w.type("failure", "500").headline

    def test_costs_by_part_and_the_saving_a_year(self, make):
        costs = pd.DataFrame(
            {"Pièce": ["seal", "belt"], "Coût préventif": [100, 9], "Coût panne": [500, 9]}
        )
        w = make("Maintenance Planner", fleet=3, planned="1", failure="2")
        w.send(distributions=self.PARTS, costs=table_of(costs, "costs"))
        saving = 100 * (0.0056353 - 0.00346204) * 8766 * 3
        assert w.frame("plans")["Saving a year"].tolist() == pytest.approx([saving, 0, 0], rel=1e-4)
        assert f"saves {saving:.0f} a year" in w.headline
        w = make("Maintenance Planner", **w.edit_cell("Plans", "Belt", "Failure", "45").saved())
        w.send(distributions=self.PARTS, costs=table_of(costs, "costs"))
        assert w.frame("plans")["Replace at"][1] == pytest.approx(986.094, rel=1e-5)
        assert (
            "Belt: The amount for a failure, “x”"
            in w.edit_cell("Plans", "Belt", "Failure", "x").warning
        )

    @pytest.mark.parametrize(
        ("costs", "expected"),
        [
            ({"Planned cost (€)": 100, "Failure cost (k€)": 1}, [100, 1000, "Table"]),
            ({"PM interval (days)": 30, "Failure cost": 1000}, [200, 1000, "Example"]),
            ({"Planned cost": 100, "Failure rate": 0.001}, [100, 500, "Example"]),
        ],
    )
    def test_only_costs_are_costs(self, make, costs, expected):
        table = table_of(pd.DataFrame({"Part": ["Seal"], **costs}), "costs")
        plans = (
            make("Maintenance Planner").send(distributions=self.PARTS, costs=table).frame("plans")
        )
        assert plans[["Planned", "Failure", "Costs from"]].values[0].tolist() == expected

    def test_which_units_are_due_and_when(self, make, log):
        parts = laws("h", seal=rel.Weibull(2.5, 2400), belt=rel.Weibull(2.5, 2400))
        w = make("Maintenance Planner").send(
            distributions=parts, in_service=log.output("in_service")
        )
        due = w.frame("due")
        # Each is due 1183.3 h, or 49 days and 7 h, after it was fitted; the first is overdue.
        assert due[["Machine", "Law", "Overdue"]].values.tolist() == [
            ["Press", "seal", "yes"],
            ["Oven", "seal", "no"],
            ["Press", "belt", "no"],
        ]
        assert due["Due on"].dt.strftime("%m-%d").tolist() == ["04-01", "04-10", "04-18"]
        assert by(w.frame("plans"), "Law", "Units") == {"seal": 2, "belt": 1}

    def test_the_examples_of_version_1_stay_examples(self, make):
        stored = {"planned": "1", "failure": "5", "fleet": 10, "__version__": 1}
        w = make("Maintenance Planner", **stored).send(distributions=self.PARTS)
        assert w.frame("plans")[["Failure", "Costs from", "Units"]].values[0].tolist() == [
            5,
            "Example",
            10,
        ]
        w = make("Maintenance Planner", **stored | {"failure": "8"}).send(distributions=self.PARTS)
        assert w.frame("plans")[["Planned", "Costs from"]].values[0].tolist() == [1, "Typed"]
