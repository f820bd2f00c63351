"""Sample data, each with its credit."""

from dataclasses import dataclass
from pathlib import Path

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

    @property
    def path(self) -> Path:
        return FOLDER / self.file


_COURSE = "From a maintenance course"
_NELSON = "Nelson (1982), through Meeker and Escobar (1998) and R's survival package"

SAMPLES = {
    Path(sample.file).stem: sample
    for sample in [
        Sample(
            "cutting_tools.csv",
            "Cutting tools",
            "min",
            "Lives of 29 turning inserts",
            "After Letot (2013)",
        ),
        Sample("generator_fans.csv", "Generator fans", "h", "70 fans, most still running", _NELSON),
        Sample("part_cracks.csv", "Part cracks", "days", "167 parts inspected 8 times", _NELSON),
        Sample("turbine_wheels.csv", "Turbine wheels", "h", "432 wheels inspected once", _NELSON),
        Sample(
            "two_wear_modes.csv",
            "Two wear modes",
            "",
            "250 lives ended by either of two Weibull modes",
            "Simulated",
        ),
        Sample(
            "course_weibull_example.csv", "Nine failures", "", "9 times between failures", _COURSE
        ),
        Sample(
            "packaging_machine.csv",
            "Packaging machine",
            "h",
            "9 times between adjustments",
            _COURSE,
        ),
        Sample("microwaves.csv", "Microwave ovens", "h", "20 ovens, by class", _COURSE),
        Sample("sensors.csv", "Sensors", "h", "150 sensors, by class", _COURSE),
        Sample("mechanisms.csv", "Mechanisms", "h", "65 mechanisms, by class", _COURSE),
        Sample("motors.csv", "Motors", "h", "37 motors, by class", _COURSE),
        Sample(
            "billet_furnace.csv",
            "Billet furnace (log)",
            "h",
            "14 stoppages, each with its repair time and the uptime that followed",
            "From a thesis on the availability of a billet furnace",
            is_log=True,
            is_dated_log=True,
        ),
        Sample(
            "pump_fleet.csv",
            "Pump fleet (log)",
            "",
            "Four years of work orders on twelve pumps",
            "Simulated",
            is_log=True,
            is_dated_log=True,
        ),
        Sample(
            "valve_seats.csv",
            "Valve seats (log)",
            "days",
            "48 replacements on 41 engines",
            "Nelson and Doganaksoy (1989), through R's survival package",
            is_log=True,
        ),
    ]
}
