"""Sample data, each with its credit."""

from dataclasses import dataclass
from pathlib import Path

from ..engine.i18n import N_

FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class Sample:
    file: str
    title: str
    unit: str
    about: str
    credit: str
    #: A maintenance log, whose rows are events and not the lives of separate units.
    is_log: bool = False
    #: A log that Maintenance Log reads.
    is_dated_log: bool = False
    #: For readings of wear, which Degradation reads: the value at which a unit has failed.
    threshold: float | None = None

    @property
    def path(self) -> Path:
        return FOLDER / self.file


#: The headers of the samples of lives, as keys: a saved workflow names them alike in any language.
HEADERS = {
    key: key
    for key in (
        *(N_("start"), N_("end"), N_("failures"), N_("suspensions"), N_("failed"), N_("time")),
        *(N_("minutes"), N_("hours"), N_("days"), N_("inspected"), N_("cracked"), N_("tbf")),
        *(N_("ttr"), N_("date"), N_("component"), N_("engine"), N_("replaced")),
        *(N_("tool"), N_("count"), N_("month"), N_("shipped"), N_("unit")),
        *(N_("july"), N_("august"), N_("september")),
    )
}
_COURSE = N_("From a maintenance course")
_NELSON = N_("Nelson (1982), through Meeker and Escobar (1998) and R's survival package")

SAMPLES = {
    Path(sample.file).stem: sample
    for sample in [
        Sample(
            "cutting_tools.csv",
            N_("Cutting tools"),
            "min",
            N_("Lives of 29 turning inserts"),
            N_("After Letot (2013)"),
        ),
        Sample(
            "generator_fans.csv",
            N_("Generator fans"),
            "h",
            N_("70 fans, most still running"),
            _NELSON,
        ),
        Sample(
            "part_cracks.csv", N_("Part cracks"), "days", N_("167 parts inspected 8 times"), _NELSON
        ),
        Sample(
            "turbine_wheels.csv",
            N_("Turbine wheels"),
            "h",
            N_("432 wheels inspected once"),
            _NELSON,
        ),
        Sample(
            "two_wear_modes.csv",
            N_("Two wear modes"),
            "",
            N_("250 lives ended by either of two Weibull modes"),
            N_("Simulated"),
        ),
        Sample(
            "course_weibull_example.csv",
            N_("Nine failures"),
            "",
            N_("9 times between failures"),
            _COURSE,
        ),
        Sample(
            "packaging_machine.csv",
            N_("Packaging machine"),
            "h",
            N_("9 times between adjustments"),
            _COURSE,
        ),
        Sample("microwaves.csv", N_("Microwave ovens"), "h", N_("20 ovens, by class"), _COURSE),
        Sample("sensors.csv", N_("Sensors"), "h", N_("150 sensors, by class"), _COURSE),
        Sample("mechanisms.csv", N_("Mechanisms"), "h", N_("65 mechanisms, by class"), _COURSE),
        Sample("motors.csv", N_("Motors"), "h", N_("37 motors, by class"), _COURSE),
        Sample(
            "glass_capacitors.csv",
            N_("Glass capacitors"),
            "h",
            N_("64 capacitors at two temperatures and four voltages"),
            N_("Zelen (1959), through R's survival package"),
        ),
        Sample(
            "nevada_chart.csv",
            N_("Warranty returns"),
            "months",
            N_("Three monthly shipments, and what came back of each"),
            N_("ReliaSoft's warranty example, as quoted by SurPyval"),
        ),
        Sample(
            "flank_wear.csv",
            N_("Flank wear"),
            "min",
            N_("18 tools read 7 times, at three cutting speeds"),
            N_("Simulated"),
            threshold=0.3,
        ),
        Sample(
            "billet_furnace.csv",
            N_("Billet furnace (log)"),
            "h",
            N_("14 stoppages, each with its repair time and the uptime that followed"),
            N_("From a thesis on the availability of a billet furnace"),
            is_log=True,
            is_dated_log=True,
        ),
        Sample(
            "pump_fleet.csv",
            N_("Pump fleet (log)"),
            "",
            N_("Four years of work orders on twelve pumps"),
            N_("Simulated"),
            is_log=True,
            is_dated_log=True,
        ),
        Sample(
            "six_systems.csv",
            N_("Six systems (log)"),
            "h",
            N_("27 failures of 6 repaired systems"),
            N_("Mettas and Zhao (2005), through SurPyval"),
            is_log=True,
        ),
        Sample(
            "valve_seats.csv",
            N_("Valve seats (log)"),
            "days",
            N_("48 replacements on 41 engines"),
            N_("Nelson and Doganaksoy (1989), through R's survival package"),
            is_log=True,
        ),
    ]
}
