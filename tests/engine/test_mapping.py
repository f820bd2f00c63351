"""Column roles. Expected lifetimes are built by tests/data.py, with pandas alone."""

from dataclasses import replace

import pytest

from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.roles.guessing import guess_roles
from orangecontrib.reliability.engine.roles.mapping import map_lifetimes
from orangecontrib.reliability.engine.roles.statuses import doubts_about
from orangecontrib.reliability.engine.tables.reading import read_file, read_text
from tests.data import FOLDER, load

TWO_AND_ONE = rel.Lifetimes.from_times([12, 31, 47], [1, 0, 1])


def mapped(text, **roles):
    sheet = read_text(text)
    return map_lifetimes(sheet, replace(guess_roles(sheet), **roles))


@pytest.mark.parametrize(
    "name",
    [
        "cutting_tools",
        "generator_fans",
        "microwaves",
        "sensors",
        "mechanisms",
        "motors",
        "part_cracks",
        "turbine_wheels",
    ],
)
def test_samples_map_with_no_help(name):
    sheet = read_file(FOLDER / f"{name}.csv")
    assert map_lifetimes(sheet, guess_roles(sheet)).data.same_units(load(name))


@pytest.mark.parametrize(
    ("header", "failed", "running"),
    [
        ("État", "F", "S"),
        ("status", "FAILED", "running"),
        ("x", "Panne", "censuré"),
        ("Défaillance", "oui", "Non"),
        ("censored", "0", "1"),
        ("Censuré", "non", "OUI"),
        ("event", "TRUE", "FALSE"),
        ("failed", "T", "F"),
    ],
)
def test_status_words(header, failed, running):
    text = f"N°;Durée;{header}\n1;12;{failed}\n2;31;{running}\n3;47;{failed.lower()}"
    assert mapped(text).data.same_units(TWO_AND_ONE)


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("T (min)", "min"),
        ("heures", "h"),
        ("Durée en jours", "days"),
        ("km", "km"),
        ("time_h", "h"),
        ("Nombre de cycles", "cycles"),
        ("Durée(s)", ""),
        ("TBF", ""),
        ("Hours to failure", "h"),
    ],
)
def test_units(header, unit):
    roles = guess_roles(read_text(f"id;{header}\n7;12\n3;31\n9;47"))
    assert (roles.times, roles.unit) == ((header,), unit)


def test_bad_rows_are_named_and_the_rest_kept():
    result = mapped("t;etat\n12;F\n-4;F\n31;S\n;F\n8;\n9;Défailance\nabc;F\n47;F")
    assert result.data.same_units(TWO_AND_ONE)
    assert sorted((int(f.rows[0]), f.cause) for f in result.faults) == [
        (3, "The time is negative"),
        (5, "The time is missing"),
        (6, "The status is missing"),
        (7, "The status “Défailance” is not understood"),
        (8, "“t” is not a number (“abc”)"),
    ]


def test_survivors_left_implied():
    text = "classe;pannes\n0-100;12\n100-200;10\n200-300;5\n300-400;4\n400-500;3"
    assert mapped(text, on_test=150).data.same_units(load("sensors"))
    assert mapped(text, on_test=150, until="600").data.times.max() == 600
    with pytest.raises(rel.ReliabilityError, match="34 units, more than the 20"):
        mapped(text, on_test=20)


def test_ages_from_dates():
    text = (
        "Mise en service;Date de panne\n20/01/2024;01/02/2024\n29/01/2024;\n01/01/2024;17/02/2024"
    )
    assert mapped(text, until="29/02/2024").data.same_units(TWO_AND_ONE)
    assert mapped(text, until="29/02/2024", unit="h").data.same_units(TWO_AND_ONE.scaled(24))
    with pytest.raises(rel.ReliabilityError, match=r"empty in row 3\. Give the end of observation"):
        mapped(text)


def test_counts_entries_and_groups():
    result = mapped("lot;entry age;time;status;count\nA;0;4;F;2\na ;3;7;S;5\nB;0;6;F;1")
    assert result.data.same_units(
        rel.Lifetimes.from_times([4, 7, 6], [1, 0, 1], [2, 5, 1], [0, 3, 0])
    )
    assert list(result.groups) == ["A", "A", "B"]


@pytest.mark.parametrize(
    ("header", "failed", "running"),
    [
        ("En service", "non", "oui"),
        ("Fonctionne encore ?", "0", "1"),
        ("Survivant", "non", "oui"),
        ("HS", "1", "0"),
        ("Défaillante", "1", "0"),
        ("Type", "Correctif", "Préventif"),
    ],
)
def test_the_header_says_which_way_a_flag_reads(header, failed, running):
    text = f"Pompe;Heures;{header}\na;12;{failed}\nb;31;{running}\nc;47;{failed}"
    assert mapped(text).data.same_units(TWO_AND_ONE)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Id;Heures;Sous garantie\na;12;oui\nb;31;non\nc;5;non", "If “Sous garantie” tells"),
        ("Heures;Type\n12;C\n31;P", "If “Type” tells"),
        ("Heures;x\n12;1\n31;0", "1 was taken to mean failure"),
    ],
)
def test_a_doubtful_status_is_told(text, said):
    sheet = read_text(text)
    assert said in doubts_about(sheet, guess_roles(sheet))[0]


@pytest.mark.parametrize(
    ("text", "on_test"),
    [
        ("De;À;Nb\n0;100;12\n100;200;10", 150),
        ("Min (h);Max (h);Nb\n0;100;12\n100;200;10", 150),
        ("Temps (h);Survivants\n0;150\n100;138\n200;128", 0),
        ("Temps (h);Survivants\n200;128\n100;138", 150),
        ("Temps (h);Défaillances cumulées\n100;12\n200;22", 150),
        ("Classe;Pannes\nmoins de 100;12\n100 à 200;10\nplus de 200;128", 0),
    ],
)
def test_textbook_tables(text, on_test):
    expected = rel.Lifetimes([-float("inf"), 100, 200], [100, 200, float("inf")], [12, 10, 128])
    assert mapped(text, on_test=on_test).data.same_units(expected)


def test_meter_readings_and_a_column_of_suspensions():
    assert mapped("Km pose;Km dépose\n100;112\n969;\n500;547", until="1000").data.same_units(
        TWO_AND_ONE
    )
    assert mapped("Défaillances (h);Suspensions (h)\n12;31\n47;").data.same_units(TWO_AND_ONE)


def test_a_stated_unit_is_converted_or_refused():
    assert mapped("T (min)\n90\n30", unit="h").data.times.tolist() == [1.5, 0.5]
    with pytest.raises(rel.ReliabilityError, match="is in km, and the unit chosen is h"):
        mapped("T (km)\n90\n30", unit="h")


@pytest.mark.parametrize(
    "text",
    [
        "Serial Number,Hours,Status\n100234,12,F\n100237,31,S\n100290,47,F",
        "Unit Number,Test Hours,Result\n1,12,Fail\n2,31,Pass\n3,47,Fail",
        "Serial No,Model Year,Odometer,Status\n9,2018,12,F\n4,2020,31,S\n7,2019,47,F",
        "Number in State,State F or S,State End Time (hr),Subset ID\n1,F,12,\n1,S,31,\n1,F,47,",
    ],
)
def test_identifiers_are_neither_counts_nor_ages(text):
    assert mapped(text).data.same_units(TWO_AND_ONE)


def test_the_layouts_of_commercial_tools():
    text = (
        "Number in State,Last Inspected (hr),State F or S,State End Time (hr),Subset ID "
        "1\n2,0,F,100,\n3,100,F,200,\n1,350,F,350,\n10,400,S,400,"
    )
    assert mapped(text).data.same_units(
        rel.Lifetimes([-float("inf"), 100, 350, 400], [100, 200, 350, float("inf")], [2, 3, 1, 10])
    )
    assert mapped("Number in State,Time Failed (hr)\n2,100\n1,300").data.failures == 3
    sheet = read_text("Asset,Run Hours,Failure Mode\na,12,seal\nb,31,\nc,47,shaft")
    assert "Every row counts as a failure" in doubts_about(sheet, guess_roles(sheet))[0]
