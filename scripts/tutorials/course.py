"""The order of the lessons, and the files that are written from them."""

from contextlib import contextmanager

from harness.sample_files import french_log
from orangecontrib.reliability.datasets import SAMPLES
from orangecontrib.reliability.engine import i18n
from orangecontrib.reliability.engine.i18n import N_, _, label

from . import ahead, life_data, maintenance, systems

CHAPTERS = {
    N_("Life data"): [
        life_data.cutting_tools,
        life_data.generator_fans,
        life_data.probability_paper,
        life_data.life_tables,
        life_data.microwaves,
        life_data.sensors,
        life_data.table_of_rates,
        life_data.two_modes,
    ],
    N_("Maintenance"): [
        maintenance.billet_furnace,
        maintenance.valve_seats,
        maintenance.pump_fleet,
        ahead.six_systems,
        ahead.policies,
        ahead.warranty_returns,
    ],
    N_("Stress, wear and tests"): [ahead.glass_capacitors, ahead.flank_wear, ahead.demonstration],
    N_("Systems"): [
        systems.structures,
        systems.logs_to_system,
        systems.solenoid_valve,
        systems.pumping_station,
        systems.safety_function,
    ],
    N_("Petri nets"): [systems.two_pumps, systems.three_views, systems.anti_lock_brake],
}
LESSONS = [maintenance.start_from_your_own_log, *(x for part in CHAPTERS.values() for x in part)]


@contextmanager
def speaking(code):
    previous = i18n.use_catalogue(i18n.catalogue_of(code))
    try:
        yield
    finally:
        i18n.use_catalogue(previous)


def folder_of(root, code):
    return root if code == i18n.ENGLISH else root / code


def write_course(root):
    """Everything but the blank papers, in every language."""
    for code in i18n.languages():
        folder = folder_of(root, code)
        (folder / "exercises").mkdir(parents=True, exist_ok=True)
        for old in (*folder.glob("*.ows"), *folder.glob("exercises/*.ows")):
            old.unlink()
        with speaking(code):
            _write_lessons(folder)
            _write_logs(folder)
            (folder / "README.md").write_text(_plan(code), "utf-8")
            (folder / "exercises" / "README.md").write_text(_sheets(), "utf-8")


def _write_lessons(folder):
    for number, make in enumerate(LESSONS):
        name = f"{number:02}-{make.__name__.replace('_', '-')}.ows"
        make().on_canvas(with_answers=True).write(folder / name)
        if number:
            exercise = make().on_canvas(with_answers=False)
            for *_node, settings in exercise.nodes:
                if "relative_path" in settings:
                    settings["relative_path"] = f"../{settings['relative_path']}"
            exercise.write(folder / "exercises" / name)


def _write_logs(folder):
    labels = {str(key): label(key) for key in maintenance.LOG_WORDS}

    def translated(text, separator):
        rows = (line.split(separator) for line in text.splitlines())
        return "".join(separator.join(labels.get(c, c) for c in row) + "\r\n" for row in rows)

    furnace = translated(french_log(), ";")
    (folder / maintenance.FURNACE_LOG).write_bytes(furnace.encode("cp1252"))
    orders = translated(SAMPLES["pump_fleet"].path.read_text("utf-8"), ",")
    (folder / maintenance.PUMP_LOG).write_bytes(orders.encode())


def _plan(code):
    notes = "../doc/classroom.md" if code == i18n.ENGLISH else f"../../doc/{code}/classroom.md"
    heads = ["", _("Workflow"), _("Minutes"), _("Question"), _("Answer"), _("Then try")]
    rows = [heads, ["---"] * len(heads)]
    for chapter, lessons in CHAPTERS.items():
        rows.append(["", f"**{label(chapter)}**", "", "", "", ""])
        for make in lessons:
            one = make()
            number = LESSONS.index(make)
            rows.append([number, one.title, one.minutes, one.description, one.answer, one.then_try])
    paragraphs = [
        "# " + _("Trainer's plan"),
        _(
            "Each workflow opens from **Help > Example Workflows**, first with its answers on the "
            "canvas, and further down as an exercise without them. The times are suggestions."
        ),
        _(
            "To print: the [exercise sheets](exercises/README.md), and blank "
            "[Weibull](weibull-paper.pdf) and [semi-log](semi-log-paper.pdf) paper on A4. Before a "
            "class, read [where the usual handouts are wrong]({notes})."
        ).format(notes=notes),
        "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows),
        _(
            "The brake follows the method of Mihalache (2007). Its figures, like those of the "
            "solenoid valve, are made up for teaching. Lifetime Data shows the credit of each "
            "sample."
        ),
    ]
    return "\n\n".join(paragraphs) + "\n"


def _sheets():
    paragraphs = ["# " + _("Exercise sheets")]
    for number, make in enumerate(LESSONS[1:], 1):
        one = make()
        paragraphs += [f"## {number}. {one.title}", one.description]
        paragraphs.append("\n".join(one.lines(with_answers=False)))
    return "\n\n".join(paragraphs) + "\n"
