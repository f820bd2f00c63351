"""`read_log`, and the evidence for roles. Figures are worked out by hand."""

import datetime as dt
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

from harness.sample_files import write_xlsx
from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.datasets import SAMPLES
from orangecontrib.reliability.engine.maintenance import fleet
from orangecontrib.reliability.engine.roles.guessing import guess_roles
from orangecontrib.reliability.engine.roles.life_questions import life_question
from orangecontrib.reliability.engine.roles.log_columns import guess_log_columns
from orangecontrib.reliability.engine.roles.mapping import map_lifetimes
from orangecontrib.reliability.engine.tables.reading import read_file, read_frame, read_text
from scripts import pump_fleet
from tests.files import write_ods

pytestmark = pytest.mark.filterwarnings(
    "ignore::orangecontrib.reliability.engine.ReliabilityWarning"
)
YEAR = {"since": "2024-01-01", "until": "2024-12-31"}  # 8784 h
DAY = pd.Timedelta(days=1)


def table(text):
    return pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)


def log_of(*texts, **options):
    return rel.read_log(*map(table, texts), **options)


def signed(lives):
    """Days, negative for a suspension."""
    return sorted((np.where(lives.failed, lives.times, -lives.times) / 24).round(6).tolist())


JUNK = {
    "Technician": lambda rng, n: rng.choice(["Ann", "Bob", "Léa"], n),
    "Order no": lambda rng, n: 40_000 + rng.permutation(n),
    "Priority": lambda rng, n: rng.integers(1, 4, n),
    "Temperature (°C)": lambda rng, n: rng.normal(60, 9, n).round(1),
    "Year": lambda rng, n: rng.integers(2019, 2024, n),
    "Comment": lambda rng, n: [f"see note {i}" for i in rng.integers(0, 10**6, n)],
    "Zeta": lambda rng, n: rng.uniform(1, 900, n).round(2),
    "Failure rate": lambda rng, n: rng.uniform(0, 1, n).round(4),
    "Labour hours": lambda rng, n: rng.integers(1, 30, n),
}


def shuffled(frame, junk, seed):
    rng = np.random.default_rng(seed)
    frame = frame.assign(**{name: JUNK[name](rng, len(frame)) for name in sorted(junk)})
    return frame.iloc[rng.permutation(len(frame)), rng.permutation(frame.shape[1])]


class TestOrderAndOtherColumns:
    @given(
        st.lists(
            st.tuples(
                st.sampled_from(["P1", "P2", "p 2", "P3"]),
                st.sampled_from(["seal", "belt"]),
                st.integers(0, 24 * 300),
                st.integers(0, 90),
                st.sampled_from(["corrective", "preventive", "inspection"]),
            ),
            min_size=4,
            max_size=30,
        ),
        st.sampled_from(
            ["start and end", "end and duration", "day and duration", "times apart", "day"]
        ),
        st.sets(st.sampled_from(sorted(JUNK))),
        st.integers(0, 99),
    )
    def test_a_log(self, rows, layout, junk, seed):
        frame = pd.DataFrame(rows, columns=["Asset", "Component", "at", "hours", "Work type"])
        start = pd.Timestamp("2024-01-13") + pd.to_timedelta(frame.pop("at"), "h")
        hours = frame.pop("hours")
        end = start + pd.to_timedelta(hours, "h")
        times = {
            "start and end": {"Start": start, "End": end},
            "end and duration": {"Finished": end, "Downtime (h)": hours},
            "day and duration": {"Date": start.dt.floor("D"), "Downtime (min)": 60 * hours},
            "times apart": {
                "Start date": start.dt.strftime("%Y-%m-%d"),
                "Start time": start.dt.strftime("%H:%M"),
                "End date": end.dt.strftime("%Y-%m-%d"),
                "End time": end.dt.strftime("%H:%M"),
            },
            "day": {"Date": start.dt.floor("D")},
        }
        frame = frame.assign(**times[layout], Cost=10 * hours)
        plain = rel.read_log(frame, **YEAR)
        other = rel.read_log(shuffled(frame, junk, seed), **YEAR)
        pd.testing.assert_frame_equal(plain.machines(), other.machines())
        lives = [
            {part: signed(d) for part, d in log.part_lives().items()} for log in (plain, other)
        ]
        assert lives[0] == lives[1]
        assert sum(len(rows.numbers) for rows in other.account()) == len(frame)

    @given(
        st.lists(st.tuples(st.integers(1, 9000), st.booleans()), min_size=3, max_size=30),
        st.sampled_from(["Hours", "TBF", "Durée de vie (km)", "Cycles to failure"]),
        st.sets(st.sampled_from(sorted(JUNK))),
        st.integers(0, 99),
    )
    def test_a_life_table(self, rows, header, junk, seed):
        ages, failed = np.array(rows).T
        frame = pd.DataFrame({header: ages, "Status": np.where(failed, "F", "S")})
        sheet = read_frame(shuffled(frame, junk, seed), {})
        roles = guess_roles(sheet)
        assert life_question(sheet, roles) is None
        assert map_lifetimes(sheet, roles).data.same_units(rel.Lifetimes.from_times(ages, failed))


class TestEvidence:
    @pytest.mark.parametrize(
        "text",
        [
            "Serial number\n1044\n1051\n1077",
            "Pump;Coût (€)\na;410\nb;820\nc;655",
            "Model;Year\na;2016\nb;2019\nc;2018",
            "Part;Failure rate (per hour)\na;0.002\nb;0.004\nc;0.001",
            "Part;F(t)\na;0.2\nb;0.4\nc;0.7",
            "Pump;Time to repair (h)\na;3\nb;5\nc;2",
            "Pump;T (°C)\na;80\nb;95\nc;120",
            "Pump;Score\na;80\nb;95\nc;120",
            "Component;MTBF (h)\nPump;5000\nValve;20000\nFan;9000",
            "time;status;age\n306;1;74\n455;1;68\n1010;0;56",
            "Hours;km\n120;4000\n340;9000\n150;5200",
            "Machine;Operating hours;Failures\nA;8000;4\nB;7000;2\nC;6500;9",
            "Start;End\n44940;44941\n44960;44964\n45006;45007",
            "Date;Hours\n2024-01-13;5\n2024-02-14;3\n2024-05-15;8",
            "unit;cycle;s1\n" + "\n".join(f"{u};{c};0.{c}" for u in (1, 2) for c in range(1, 12)),
        ],
    )
    def test_no_evidence_of_an_age_is_a_question(self, text):
        sheet = read_text(text)
        assert "Which column holds the ages" in life_question(sheet, guess_roles(sheet)).text

    @pytest.mark.parametrize(
        ("text", "summary"),
        [
            (
                "Time to F or S (hr),State F or S,Subset ID 1\n12,F,\n31,S,\n47,F,",
                (2, 1),
            ),  # Weibull++
            ("Time,Censor,Freq\n12,0,2\n31,1,5\n47,0,1", (3, 5)),  # JMP
            ("Start Time,End Time,Count\n,100,2\n100,200,5\n200,,9", (7, 9)),  # JMP
            ("Failure,Censor\n12,F\n31,C\n47,F", (2, 1)),  # Minitab
            (
                "event time,censor code,number of events\n12,F,2\n31,C,5\n47,F,1",
                (3, 5),
            ),  # reliability
            ("failures,right censored\n12,31\n47,\n50,", (3, 1)),
            (
                "failures,number of failures,right censored,number of right "
                "censored\n12,2,31,5\n47,1,,",
                (3, 5),
            ),
            ("category,time,quantity\nF,12,2\nC,31,5\nF,47,1", (3, 5)),
            ("X,C,N\n100,F,2\n200,F,1\n300,C,5\n350,F,1", (4, 5)),
            ("Serial,Hours,Not failed\na,100,0\nb,200,0\nc,300,1", (2, 1)),
            ("Serial,Hours,Status,Weight\na,100,F,72\nb,200,F,80\nc,300,S,65", (2, 1)),
            ("Data\n12\n31\n47", (3, 0)),
            ("N;x\n1;12\n2;31\n3;47", (3, 0)),
            (
                "Serial;Failure date;Age (h);Status\na;2024-01-13;12;F\nb;;31;S\nc;2024-03-13;47;F",
                (2, 1),
            ),
        ],
    )
    def test_clean_life_tables_need_no_question(self, text, summary):
        sheet = read_text(text)
        roles = guess_roles(sheet)
        assert life_question(sheet, roles) is None
        data = map_lifetimes(sheet, roles).data
        assert (data.failures, data.suspensions) == summary

    @pytest.mark.parametrize(
        "other", ["Operator age", "Design life (h)", "Days since inspection", "Remaining life (h)"]
    )
    def test_an_age_of_another_kind(self, other):
        assert guess_roles(read_text(f"{other};Hours\n50;100\n32;200\n41;350")).times == ("Hours",)

    def test_two_readings_give_one_life(self):
        sheet = read_text("Hours at install,Hours at failure\n1000,1500\n2000,2700")
        assert map_lifetimes(sheet, guess_roles(sheet)).data.times.tolist() == [500, 700]

    @pytest.mark.parametrize(
        ("header", "cells", "roles"),
        [
            (
                "Stop;Start",
                "2024-01-{0} 08:00;2024-01-{0} 09:00",
                {"start": "Stop", "end": "Start"},
            ),
            ("Due date;Failure date", "2024-03-{0};2024-01-{0}", {"start": "Failure date"}),
            (
                "Created;Closed;Downtime (h)",
                "2024-01-{0};2024-02-{0};3",
                {"start": "Created", "duration": "Downtime (h)"},
            ),
            (
                "Date;Equipment type;Equipment",
                "2024-01-{0};pump;P{0}",
                {"start": "Date", "equipment": "Equipment"},
            ),
            (
                "Date;Downtime cost;Planned duration (h)",
                "2024-01-{0};9;3",
                {"start": "Date", "cost": "Downtime cost"},
            ),
            (
                "Date;Heures de fonctionnement",
                "2024-01-{0};{0}00",
                {"start": "Date", "meter": "Heures de fonctionnement"},
            ),
        ],
    )
    def test_roles_of_a_log(self, header, cells, roles):
        lines = [header, *(cells.format(day) for day in range(13, 28, 2))]
        found = guess_log_columns(read_text("\n".join(lines)))
        assert (found.roles, found.open) == (roles, {})


class TestCells:
    @pytest.mark.parametrize(
        ("cell", "hours"),
        [
            *[
                ("3 heures 15 min", 3.25),
                ("1d 3h", 27),
                ("PT4H", 4),
                ("P1DT30M", 24.5),
                ("2h30m", 2.5),
            ],
            *[("1 jour et 2 heures", 26), ("1 hour, 30 minutes", 1.5), ("3 heures 15", 3.25)],
        ],
    )
    def test_durations_in_words(self, cell, hours):
        assert read_text(f"n;Downtime (h)\n1;2\n2;{cell}").frame.iloc[1, 1] == hours

    @pytest.mark.parametrize(
        "text",
        [
            "To,Date,From\n1:30 PM,2024-01-13,8:00 AM\n12:15 AM,2024-02-13,10:45 PM",
            "Heure de reprise,Heure d'arrêt,Date\n13h30,8h00,13/01/2024\n0h15,22h45,13/02/2024",
            "End time,Start time,End date,Start "
            "date\n13:30,8:00,2024-01-13,2024-01-13\n0:15,22:45,2024-02-14,2024-02-13",
            "Date,Start time,End "
            "time\n2024-01-13,0.3333333333,0.5625\n2024-02-13,0.9479166667,0.0104166667",
        ],
    )
    def test_times_of_day(self, text):
        assert log_of(text).studies[""].ttr.times.tolist() == [5.5, 1.5]

    @pytest.mark.parametrize(
        "none", ["9999-12-31", "12/31/9999", "1900-01-01", "0000-00-00", "2099-12-31"]
    )
    def test_placeholders(self, none):
        sheet = read_text(
            f"Installed,Removed\n2021-02-13,2023-02-13\n2021-03-17,2022-03-18\n2022-12-15,{none}"
        )
        assert (sheet.frame.Removed.isna().tolist(), sheet.strays) == ([False, False, True], {})

    @pytest.mark.parametrize("cell", ["#REF!", "?", "unknown"])
    @pytest.mark.parametrize(
        "text", ["Start;End\n0;100\n100;200\n200;{}", "Km pose;Km dépose\n0;100\n5;90\n7;{}"]
    )
    def test_an_unreadable_end_is_never_still_running(self, text, cell):
        sheet = read_text(text.format(cell))
        mapped = map_lifetimes(sheet, guess_roles(sheet))
        assert (mapped.data.suspensions, mapped.faults[0].rows.tolist()) == (0, [4])

    def test_money_and_names_that_look_like_measures(self):
        sheet = read_text("Machine;Amount\n10-12;$ 1,014.50\n007;20,5 €\n1.10;-$3")
        assert sheet.frame.values.tolist() == [["10-12", 1014.5], ["007", 20.5], ["1.10", -3]]

    def test_error_merged_and_hidden_cells_of_an_open_document(self, tmp_path):
        write_ods(
            path := tmp_path / "a.ods",
            [["Date", "End"], *([dt.date(2024, 1, d), "x"] for d in (13, 14, 15))],
        )
        text = zipfile.ZipFile(path).read("content.xml").decode()
        cell = '<table:table-cell office:value-type="string"><text:p>x</text:p></table:table-cell>'
        error = (
            '<table:table-cell xmlns:c="calc" office:value-type="string" office:string-value="" '
            'c:value-type="error"><text:p>#REF!</text:p></table:table-cell>'
        )
        text = text.replace(cell, error, 1).replace(
            cell, '<table:table-cell office:value-type="date" office:date-value="2024-02-01"/>'
        )
        text = text.replace(
            'office:date-value="2024-01-14"',
            'office:date-value="2024-01-14" table:number-rows-spanned="2"',
        )
        text = text.replace(
            '<table:table-row><table:table-cell office:value-type="date" '
            'office:date-value="2024-01-15"/>',
            '<table:table-row table:visibility="filter"><table:covered-table-cell/>',
        )
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            archive.writestr("META-INF/manifest.xml", "<manifest/>")
            archive.writestr("content.xml", text)
        sheet = read_file(path)
        assert sheet.frame.Date.dt.day.tolist() == [13, 14, 14]
        assert sheet.strays["End"].to_dict() == {2: "#REF!"}
        assert "filters out row 4" in sheet.doubts[0]

    def test_a_matlab_matrix_of_times_over_flags(self, tmp_path):
        scipy.io.savemat(tmp_path / "a.mat", {"D": [[12, 31, 47, 66, 90, 135], [1, 0, 1, 1, 0, 1]]})
        sheet = read_file(tmp_path / "a.mat")
        assert (
            map_lifetimes(sheet, guess_roles(sheet)).data.summary() == "4 failures, 2 suspensions"
        )

    def test_western_signs_are_no_other_code_page(self, tmp_path):
        (path := tmp_path / "a.csv").write_bytes("Pièce;t\nØ 12 ± 1;5\nØ 14 ± 2;7".encode("cp1252"))
        assert (read_file(path).frame.iloc[0, 0], read_file(path).doubts) == ("Ø 12 ± 1", [])

    @pytest.mark.parametrize("rows", [100, 6000])
    def test_a_stray_comma_costs_one_named_row(self, tmp_path, rows):
        lines = [
            "Date,Text,Order type,Cost",
            *(f"2024-01-{13 + i % 9},t{i},PM01,5" for i in range(rows)),
        ]
        lines[-3] = "2024-01-13,won,t swing,PM01"
        lines[-2] = "2024-01-13,won,t swing,PM01,5"
        (path := tmp_path / "a.csv").write_text("\n".join(lines))
        log = rel.read_log(path, codes={"PM01": "failure"})
        lost = sorted(n for r in log.account() if r.fate == "Left out" for n in r.numbers)
        assert (lost, log.machines().Failures.sum()) == ([rows - 1, rows], rows - 2)


class TestEvents:
    def test_a_question_names_its_argument(self):
        text = "Start,Duration,Order type\n01/02/2024,5,A1\n03/04/2024,9,A1"
        options = {}
        for name, value in [
            ("codes", {"A1": "failure"}),
            ("date_order", "dmy"),
            ("duration_unit", "min"),
        ]:
            with pytest.raises(rel.ReliabilityError, match=f"Give {name}="):
                log_of(text, **options)
            options[name] = value
        assert log_of(text, **options).machines().MTTR.item() == pytest.approx(7 / 60)
        with pytest.raises(rel.ReliabilityError, match=r'Give roles=\{"equipment"'):
            log_of("Date,Machine,Asset\n2024-01-13,a,x\n2024-01-14,a,y\n2024-01-15,b,y")

    def test_stoppages_of_one_day_follow_each_other(self):
        row = log_of("Date,Downtime (h)\n2024-03-13,2\n2024-03-13,3", **YEAR).machines().iloc[0]
        assert row[["Failures", "Downtime", "MTBF"]].tolist() == [2, 5, 8779 / 2]

    def test_days_cannot_measure_a_stoppage_that_has_a_duration(self):
        text = "Start,End,Downtime (h)\n2024-03-13,2024-03-13,2\n2024-05-13,2024-05-14,7"
        assert log_of(text, **YEAR).machines().MTTR.item() == 4.5

    def test_an_order_never_closed_is_no_year_of_downtime(self):
        text = "Start,End\n2024-01-13 08:00,\n2024-06-13 08:00,2024-06-13 12:00"
        with pytest.warns(rel.ReliabilityWarning, match="downtime is not known in row 1"):
            row = log_of(text, **YEAR).machines().iloc[0]
        assert row[["Failures", "Downtime", "MTTR"]].tolist() == [2, 4, 4]

    def test_cancelled_orders_and_flags(self):
        text = (
            "Date,Planned,Status\n2024-01-13,no,Closed\n2024-02-13,no,Cancelled\n"
            "2024-03-13,yes,Closed"
        )
        assert log_of(text, **YEAR).machines().Failures.item() == 1

    def test_durations_go_by_the_instant_and_hours_by_the_local_clock(self):
        text = "Start,End\n2024-03-30T15:00+01:00,2024-03-31T09:00+02:00"
        assert log_of(text, **YEAR).machines().MTTR.item() == 17
        assert log_of(text, calendar=rel.Calendar(8, 8, 7), **YEAR).machines().MTTR.item() == 2
        aware = table(text).apply(
            lambda c: pd.to_datetime(c, utc=True).dt.tz_convert("Europe/Paris")
        )
        assert (
            rel.read_log(aware, calendar=rel.Calendar(8, 8, 7), **YEAR).machines().MTTR.item() == 2
        )
        naive = "Start,End\n2024-10-26 22:00,2024-10-27 06:00"
        assert log_of(naive, zone="Europe/Paris", **YEAR).machines().MTTR.item() == 9

    def test_a_silent_machine_has_its_own_record(self):
        days = {"Old": np.arange(0, 1000, 25), "New": np.arange(800, 1000, 20), "Rare": [400, 700]}
        frame = pd.DataFrame(
            [
                (name, pd.Timestamp("2020-01-01") + int(d) * DAY)
                for name in days
                for d in days[name]
            ],
            columns=["Machine", "Failure date"],
        )
        with pytest.warns(rel.ReliabilityWarning, match="“New” is silent"):
            uptimes = rel.read_log(frame).machines().Uptime / 24
        assert uptimes.to_dict() == {"New": 180, "Old": 980, "Rare": 980}
        assert (
            rel.read_log(frame, windows={"New": ("2020-01-01", None)}).machines().Uptime.New
            == 980 * 24
        )

    def test_a_fleet_at_a_constant_rate_keeps_the_common_window(self):
        rng = np.random.default_rng(0)
        machines = np.repeat(np.arange(300), rng.poisson(12, 300))
        moments = pd.Timestamp("2020-01-01") + pd.to_timedelta(
            rng.uniform(0, 900, len(machines)), "D"
        )
        log = rel.read_log(pd.DataFrame({"Machine": machines, "Failure date": moments}))
        assert log.machines().Uptime.round().nunique() == 1

    def test_downtime_is_shared_among_the_months(self):
        log = log_of("Start,End\n2024-01-31 12:00,2024-03-01 06:00", **YEAR)
        assert fleet.by_period(log, "month").Downtime[:4].tolist() == [12, 29 * 24, 6, 0]


def figures(*texts, **options):
    """By machine: the failures and the downtime. Lines are parted by "|"."""
    log = log_of(*(text.replace("|", "\n") for text in texts), **YEAR | options)
    return {name: [row.Failures, row.Downtime] for name, row in log.machines().iterrows()}


class TestUntidyExports:
    @pytest.mark.parametrize(
        ("header", "cells"),
        [
            ("Air gap (mm)", "0.5 0.4"),
            ("Cumulative downtime (h)", "2 6"),
            ("MTTR (h)", "3 3"),
            ("Units lost", "500 900"),
            ("Status", "Closed Closed"),
            ("Equipe", "Jour Nuit"),
            ("Line id", "1 2"),
        ],
    )
    def test_a_column_that_resembles_a_role(self, header, cells):
        first, second = cells.split()
        text = (
            f"Equipamento,Date,Duration (h),{header}|A,2024-01-15,2,{first}|A,2024-03-15,4,{second}"
        )
        assert figures(text) == {"A": [2, 6]}

    @pytest.mark.parametrize(
        "text",
        [
            "Asset,Out of service,In service|A,2024-01-15 08:00,2024-01-15 10:00|A,2024-03-15 "
            "08:00,2024-03-15 12:00",
            "Asset,Failure date,Back in service,Days between failures|A,2024-01-15 "
            "08:00,2024-01-15 10:00,|A,2024-03-15 08:00,2024-03-15 12:00,60",
            "Asset,Start,End|A,2024-03-31 01:00 CET,2024-03-31 04:00 CEST|A,2024-05-15 08:00 "
            "CEST,2024-05-15 12:00 CEST",
            "Asset,Date,Start time,End time|A,2024-01-15,0830,1030|A,2024-03-15,2215,0215",
            "Asset,Date,Duration (mm:ss)|A,2024-01-15,120:00|A,2024-03-15,240:00",
            "Asset,Time,Tempo parado (horas)|A,1705305600,2|A,1710489600,4",
            "Order,Asset,Date,Downtime "
            "(h),By|1,A,2024-01-15,2,Bob|1,A,2024-01-15,2,Al|2,A,2024-03-15,4,Al",
            "Asset,Date,Downtime "
            "(h),Cancelled|A,2024-01-15,2,No|A,2024-02-15,9,Yes|A,2024-03-15,4,No",
            "Asset,Date,Downtime (h)|A,2024-01-15,2|A,2024-01-16,0|A,2024-01-17,0|A,2024-01-18,4",
            "Asset,Date,Downtime (h),Type|A,2024-01-15,6,Curatif|A,2024-01-15,0,Curatif",
            "Asset,Date,Duration "
            "(h),Type,Status|A,2024-01-15,2,CM,Done|A,2024-03-15,4,CM,Done|"
            "A,2024-09-15,8,PM,Scheduled",
            "Asset,Date,Duration "
            "(h),Event|A,2024-01-15,2,Machine_Failure|A,2024-03-15,4,Fault|A,2024-03-16,1,Fault "
            "cleared|A,2024-04-15,1,No_Machine_Failure",
        ],
    )
    def test_two_stoppages_of_six_hours_in_all(self, text):
        assert figures(text) == {"A": [2, 6]}

    @pytest.mark.parametrize(
        ("header", "names"),
        [
            ("Equipment", ["1.1", "1.2"]),
            ("Tag", ["K-1", "P-1"]),
            ("Asset", [f"{10**17 + n}" for n in (1, 2)]),
        ],
    )
    def test_machines_stay_apart(self, header, names):
        text = f"{header},Failure date,Downtime (h)|{names[0]},2024-01-15,2|{names[1]},2024-03-15,4"
        assert figures(text) == {names[0]: [1, 2], names[1]: [1, 4]}

    def test_one_name_on_two_sites(self):
        text = "Site,Machine,Failure date,Downtime (h)|" + "|".join(
            f"{site},P1,2024-0{month}-15,2" for site in ("Lyon", "Paris") for month in (1, 2)
        )
        with pytest.warns(rel.ReliabilityWarning, match="several values of “Site”"):
            figures(text)
        assert figures(text, roles={"site": "Site"}) == {"Lyon P1": [2, 4], "Paris P1": [2, 4]}

    def test_like_tables_are_machines_or_periods(self):
        def stops(*months):
            return "Failure date,Downtime (h)|" + "|".join(f"2024-0{m}-15,2" for m in months)

        assert figures(stops(1, 5), stops(3)) == {"Table 1": [2, 4], "Table 2": [1, 2]}
        assert figures(stops(1, 2), stops(3)) == {"": [3, 6]}

    def test_an_inspection_is_not_the_failure_of_the_same_day(self):
        failures = "Machine,Failure date,Downtime (h)|A,2024-02-15,1"
        rounds = "Machine,Date,Type,Duration (h)|A,2024-02-15,Inspection,8"
        assets = (
            "Machine,Commissioned,Last inspection|A,2020-01-13,2024-02-15|B,2020-01-13,2024-03-15"
        )
        assert figures(failures, rounds, assets) == {"A": [1, 9], "B": [0, 0]}

    def test_a_weekend_keeps_two_failures_apart(self):
        text = "Start,End|2024-01-05 14:00,2024-01-05 17:00|2024-01-08 06:00,2024-01-08 10:00"
        week = rel.Calendar(8, 8, 5)
        assert figures(text, calendar=week) == {"": [2, 4]}
        with pytest.raises(rel.ReliabilityError, match="holds no operating hour"):
            figures(text, calendar=week, since="2024-01-06", until="2024-01-07")

    @pytest.mark.parametrize(
        ("header", "label"), [("Type", "Failure finding"), ("Reason", "Maintenance")]
    )
    def test_a_label_that_may_be_planned_work_is_asked(self, header, label):
        with pytest.raises(rel.ReliabilityError, match=r"Give (codes|roles)="):
            figures(f"Date,{header}|2024-01-15,Breakdown|2024-02-15,{label}|2024-03-15,Leak")

    def test_a_formula_that_was_never_computed_is_no_open_repair(self, tmp_path):
        rows = [
            ["Start", "End"],
            *([dt.datetime(2024, m, 5, 8), dt.datetime(2024, m, 5, 10)] for m in (1, 2, 3)),
        ]
        rows[3][1] = "=A4+0.5"
        with pytest.warns(rel.ReliabilityWarning, match="“=A4\\+0.5”\\) in row 4"):
            log = rel.read_log(write_xlsx(tmp_path / "a.xlsx", A=rows), **YEAR)
        assert log.machines().Downtime.item() == 4


class TestPartLives:
    def test_left_and_right(self):
        text = "Part,Position,Date,Type\n" + "\n".join(
            f"tyre,{side},2024-01-01,PM\ntyre,{side},2024-07-0{day},CM"
            for side, day in ("L1", "R3")
        )
        assert signed(log_of(text, **YEAR).part_lives()["tyre"]) == [-184, -182, 182, 184]

    FAILURES = "when,machineID,failure\n2024-02-10,1,c1\n2024-04-10,1,c1\n2024-03-01,2,c1"
    ALL = (
        "when,machineID,comp\n2023-12-02,1,c1\n2024-02-10,1,c1\n2024-04-10,1,c1\n2024-06-09,1,c1\n"
        "2024-03-01,2,c1"
    )

    @pytest.mark.parametrize("order", [1, -1])
    def test_a_row_in_both_tables_is_one_failure(self, order):
        log = log_of(*[self.FAILURES, self.ALL][::order], since="2024-01-01", until="2024-06-29")
        lives = log.part_lives()["c1"]
        assert signed(lives) == [-121, -60, -21, 60, 70]
        assert sorted(lives.entry / 24) == [0, 0, 0, 0, 30]
        assert log.machines().Failures.to_dict() == {"1": 2, "2": 1}

    def test_a_new_machine_comes_with_new_parts(self):
        events = "Machine,Part,Failure date\nA,seal,2024-02-10\nA,seal,2024-05-20"
        assets = "Machine,Commissioned\nA,2024-01-01\nB,2024-07-01"
        assert signed(log_of(assets, events, **YEAR).part_lives()["seal"]) == [-226, -184, 40, 100]

    def test_by_the_meter(self):
        text = (
            "Truck,Date,Part,Type,Odometer "
            "(km)\nA,2024-01-13,tyre,preventive,1000\nA,2024-03-13,tyre,corrective,9000\n"
            "A,2024-05-13,tyre,preventive,21000\nA,2024-07-13,,inspection,26000"
        )
        lives = log_of(text, **YEAR).part_lives(by="meter")["tyre"]
        assert (lives.times.tolist(), lives.failed.tolist()) == (
            [8000, 12000, 5000],
            [True, False, False],
        )

    def test_late_entry_recovers_the_true_law(self):
        """Weibull(3, 100 days) lives, replaced at 120 days, and watched in the third year only."""
        rng = np.random.default_rng(1)
        lives = 100 * rng.weibull(3, (400, 20))
        frame = pd.DataFrame(
            {
                "Machine": np.repeat(np.arange(400), 20),
                "Part": "seal",
                "Date": pd.Timestamp("2022-01-01")
                + pd.to_timedelta(np.minimum(lives, 120).cumsum(axis=1).ravel(), "D"),
                "Type": np.where(lives.ravel() < 120, "corrective", "preventive"),
            }
        )
        fit = rel.fit(rel.read_log(frame, **YEAR).part_lives()["seal"], "weibull")
        bounds = fit.bounds(0.99)
        assert bounds["beta"][0] < 3 < bounds["beta"][1]
        assert bounds["eta"][0] < 2400 < bounds["eta"][1]

    def test_the_sample_is_what_its_script_simulates(self):
        assert SAMPLES["pump_fleet"].path.read_text("utf-8") == pump_fleet.as_text()
        codes = {"PM01": "failure", "PM02": "replacement", "PM03": "planned"}
        for part, lives in (
            rel.read_log(SAMPLES["pump_fleet"].path, codes=codes).part_lives().items()
        ):
            low, high = rel.fit(lives, "weibull").bounds(0.99)["beta"]
            assert low < pump_fleet.PARTS[part][0] < high
