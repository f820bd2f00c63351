"""The base of the widgets that read a table: from a file, a sample, a grid or an input."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from Orange.data import Table
from orangewidget.workflow.drophandler import FilesDropHandler

from ..datasets import HEADERS, SAMPLES, Sample
from ..engine.arrays import Progress
from ..engine.i18n import N_, _, decimal_mark, label
from ..engine.tables.reading import SUFFIXES, read_grid, read_sheets
from ..engine.tables.sheet import DATE_ORDERS, DECIMALS, ENCODINGS, SEPARATORS, ReadOptions, Sheet
from ..tables import sheet_of
from .fields import plain_label
from .files import ask_path
from .form import Form
from .grid import Grid, checked_cells
from .settings import saved, to_json
from .widget import StudyWidget

AUTO = "auto"
_TYPED_TAB = N_("Typed data")
_SOURCES = {
    "file": N_("File"),
    "sample": N_("Sample"),
    "typed": N_("Typed or pasted"),
    "input": N_("Input table"),
}
_READING = {
    "encoding": (N_("Encoding"), ENCODINGS),
    "separator": (N_("Separator"), SEPARATORS),
    "decimal": (N_("Decimal mark"), DECIMALS),
    "date_order": (N_("Dates"), DATE_ORDERS),
}
#: The choices that read otherwise in a list than within a sentence.
_LISTED_AS = {
    ",": N_("Comma"),
    ";": N_("Semicolon"),
    "\t": N_("Tab"),
    "|": N_("Vertical bar"),
    " ": N_("Spaces"),
    "": N_("None"),
    ".": N_("Point"),
    "dmy": N_("Day first"),
    "mdy": N_("Month first"),
}


@dataclass(frozen=True)
class Reader:
    """A reading that a job can do without touching the widget."""

    name: str
    #: For reports: the file's path, or the sample's title.
    place: str
    #: What the reading depends on.
    inputs: tuple
    read: Callable[[Progress], list[Sheet]]


class SourceWidget(StudyWidget, openclass=True):  # type: ignore[call-arg]
    """A subclass declares the settings `source` and `sample`, whose defaults differ."""

    source: str
    sample: str
    path: str = saved("")
    #: The same file, from the workflow's folder. It is tried first.
    relative_path: str = saved("")
    typed: str = saved("")
    sheet: str = saved("")
    encoding: str = saved(AUTO)
    separator: str = saved(AUTO)
    decimal: str = saved(AUTO)
    date_order: str = saved(AUTO)
    skip_rows: int = saved(-1)
    header_rows: int = saved(-1)
    drop_totals: bool = saved(True)
    drop_hidden: bool = saved(False)

    table: Table | None = None

    def forget_choices(self) -> None:
        """Drop what was said of a sample, or of the data that a sample replaces."""
        raise NotImplementedError

    def build_source(self, samples: Mapping[str, Sample]) -> Form:
        self.reloads = 0
        #: Whether the data may be other data, to which the stored choices do not apply.
        self.is_new_source = False
        self._folder = self.workflowEnv().get("basedir")
        form = self.source_form = self.form(_("Source"))
        form.choice("source", _("From"), _SOURCES)
        form.choice("sample", _("Sample"), {key: sample.title for key, sample in samples.items()})
        self.file_name = form.add(_("File"), plain_label())
        self.file_buttons = form.buttons({_("Open…"): self.browse, _("Reload"): self.reload})
        form.choice("sheet", _("Sheet"))
        self.grid = Grid(self.stored("typed", checked_cells) or [])
        self.grid.changed.connect(self._take_cells)
        self.grid.refused.connect(self.Error.not_saved)
        self.settingsAboutToBePacked.connect(self.grid.finish)
        self.grid_buttons = form.buttons({_("Paste"): self.grid.paste, _("Clear"): self.grid.clear})
        return form

    def _take_cells(self, cells: list[list[str]]) -> None:
        """A comma typed in French is a decimal mark. That is saved, for any other language."""
        if self.decimal == AUTO and decimal_mark() == ",":
            texts = "\n".join(cell for row in cells for cell in row)
            unsure = re.search(r"(?m)^[1-9]\d{0,2},\d{3}$", texts)
            if unsure and not re.search(r"(?m)^[\d,]*\.\d+$", texts):
                self.store("decimal", ",")
        self.change("typed", to_json(cells))

    def build_reading(self) -> None:
        form = self.reading_form = self.form(_("Reading"), folded=True)
        for name, (caption, choices) in _READING.items():
            form.choice(name, label(caption), {AUTO: _("Automatic")} | choices)
        automatic = _("automatic")
        form.whole(
            "skip_rows", _("Rows to skip"), -1, 1000, _("The rows above the header."), automatic
        )
        form.whole("header_rows", _("Header rows"), -1, 10, lowest_means=automatic)
        form.tick("drop_totals", _("Leave out totals and footnotes"))
        form.tick(
            "drop_hidden", _("Leave out hidden rows"), _("Those that a workbook's filter hides.")
        )

    def take_table(self, table: Table | None) -> None:
        """A table that arrives is used, unless the user has chosen a file or typed data."""
        self.table = table
        idle = self.source == "sample" or (self.source == "file" and not self.has_file)
        if table is not None and idle and "source" not in self.damaged_settings:
            self.store("source", "input")
            self.forget_choices()

    def upstream(self) -> list:
        return [self.table] if self.source == "input" else []

    def ask_table(self) -> str:
        patterns = " ".join(f"*{suffix}" for suffix in SUFFIXES)
        filters = _("Tables ({patterns});;All files (*)").format(patterns=patterns)
        return ask_path(self, _("Open a table"), filters, beside=self.path)

    def browse(self) -> None:
        if not (path := self.ask_table()):
            return
        if Path(path).name != self.file.name:
            for name in ("sheet", *_READING, "skip_rows", "header_rows"):
                self.store(name, self.settingsHandler.known_settings[name].default)
            self.is_new_source = True
        self._remember(Path(path))
        self.reloads += 1
        self.change("source", "file")

    def reload(self) -> None:
        self.reloads += 1
        self.refresh()

    @property
    def has_file(self) -> bool:
        return bool(self.path or self.relative_path)

    @property
    def file(self) -> Path:
        return self.located(self.path, self.relative_path)

    def located(self, path: str, relative_path: str) -> Path:
        """A file beside the workflow if it is there, and else where it was."""
        if self._folder and relative_path:
            beside = Path(self._folder, relative_path)
            if beside.exists() or not path:
                return beside
        return Path(path)

    def both_paths(self, path: Path) -> tuple[str, str]:
        """A file's own path, and its path from the workflow's folder; "" if there is none."""
        try:
            relative = Path(os.path.relpath(path, self._folder)).as_posix() if self._folder else ""
        except ValueError:  # on another drive
            relative = ""
        return os.path.abspath(path), relative

    def _remember(self, path: Path) -> None:
        for name, value in zip(("path", "relative_path"), self.both_paths(path), strict=True):
            self.store(name, value)

    def workflowEnvChanged(self, key: str, value: Any, oldvalue: Any) -> None:
        if key == "basedir":
            path = self.file
            self._folder = value
            if path.is_file():
                self._remember(path)
            elif self.source == "file":
                self.refresh_soon()

    def change(self, name: str, value: Any, live: bool = False) -> None:
        leaves_or_takes_a_sample = name == "source" and (value == "sample") != (
            self.source == "sample"
        )
        if name == "sample" or leaves_or_takes_a_sample:
            self.forget_choices()
        elif name in ("sheet", "source"):
            self.is_new_source = True
        self.Error.not_saved.clear()
        super().change(name, value, live)

    def read_options(self, sheet: str = "") -> ReadOptions:
        given = {name: getattr(self, name) for name in (*_READING, "skip_rows", "header_rows")}
        return ReadOptions(
            sheet=sheet or None,
            drop_totals=self.drop_totals,
            drop_hidden=self.drop_hidden,
            **{name: value for name, value in given.items() if value not in (AUTO, -1)},
        )

    def reader(self, options: ReadOptions) -> Reader | None:
        """None while there is nothing to read."""
        if self.source == "sample":
            return sample_reader(SAMPLES[self.sample])
        if self.source == "file" and self.has_file:
            return file_reader(self.file, options, self.reloads)
        if self.source == "typed" and (cells := self.grid.cells):
            return Reader(
                name=_TYPED_TAB,
                place=_("Typed data"),
                inputs=(cells, repr(options)),
                read=lambda progress: [read_grid(cells, options, progress=progress)],
            )
        if self.source == "input" and self.table is not None:
            return table_reader(self.table, options)
        return None

    def show_source(self, sheet: Sheet | None) -> None:
        """Bring the controls in line with the source, and with the sheet that was read."""
        form = self.source_form
        is_file = self.source == "file"
        is_typed = self.source == "typed"
        self.file_name.setText(self.file.name or _("(none)"))
        self.file_buttons.layout().itemAt(1).widget().setEnabled(is_file and self.has_file)
        names = sheet.sheets if sheet else ()
        automatic = _("Automatic")
        if sheet and sheet.decided.sheet and not self.sheet:
            automatic = _("Automatic ({sheet})").format(sheet=sheet.decided.sheet)
        self.fields["sheet"].offer({"": automatic} | {name: name for name in names}, self.sheet)
        form.show_row(
            self.fields["sheet"],
            is_file and (len(names) > 1 or bool(self.sheet)),
            _("Variable") if self.file.suffix == ".mat" else _("Sheet"),
        )
        form.show_row(self.fields["sample"], self.source == "sample")
        form.show_row(self.file_name, is_file)
        form.show_row(self.grid_buttons, is_typed)
        if (_TYPED_TAB in self.results.own_tabs) != is_typed:
            self.results.set_own_tab(_TYPED_TAB, self.grid if is_typed else None)
            self.results.show_outcome(self.outcome, self.outcome.error or label(self.prompt), "")
        self._show_reading(sheet, is_file)

    def _show_reading(self, sheet: Sheet | None, is_file: bool) -> None:
        self.reading_form.setVisible(self.source != "sample")
        for name, (_label, choices) in _READING.items():
            found = getattr(sheet.decided, name) if sheet and getattr(self, name) == AUTO else None
            automatic = _("Automatic")
            if found is not None:
                automatic = _("Auto: {choice}").format(choice=choices.get(found, found))
            labels = {key: _LISTED_AS.get(key, text) for key, text in choices.items()}
            self.fields[name].offer({AUTO: automatic} | labels, getattr(self, name))
            self.reading_form.show_row(
                self.fields[name], is_file or name in ("decimal", "date_order")
            )
        self.reading_form.show_row(self.fields["drop_hidden"], is_file)


def file_reader(path: Path, options: ReadOptions, reloads: int) -> Reader:
    return Reader(
        name=path.stem,
        place=str(path),
        inputs=(str(path), reloads, repr(options)),
        read=lambda progress: list(read_sheets(path, options, progress)),
    )


def sample_reader(sample: Sample) -> Reader:
    def read(progress: Progress) -> list[Sheet]:
        (sheet,) = read_sheets(sample.path, ReadOptions(), progress)
        sheet.frame.columns = pd.Index([HEADERS.get(n, n) for n in sheet.names], dtype=object)
        return [sheet]

    return Reader(name=sample.title, place=label(sample.title), inputs=(sample.file,), read=read)


def table_reader(table: Table, options: ReadOptions) -> Reader:
    return Reader(
        name=table.name,
        place=_("The input table “{name}”").format(name=table.name),
        inputs=(table, repr(options)),
        read=lambda _progress: [sheet_of(table, options)],
    )


class TableDropHandler(FilesDropHandler):
    """Offers a widget for the tables that are dropped on the canvas."""

    most_files = 1

    def canDropFiles(self, paths: list[str]) -> bool:
        tables = all(Path(path).suffix.lower() in SUFFIXES for path in paths)
        return tables and len(paths) <= self.most_files

    def parametersFromFiles(self, paths: list[str]) -> dict[str, Any]:
        return {
            "source": "file",
            "path": os.path.abspath(paths[0]),
            "__version__": self.WIDGET.settings_version,
        }
