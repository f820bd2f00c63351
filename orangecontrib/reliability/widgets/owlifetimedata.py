"""The Lifetime Data widget."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from Orange.data import Table
from Orange.widgets.widget import Input, Output

from ..datasets import SAMPLES
from ..engine.arrays import Progress
from ..engine.roles.roles import Roles, roles_from
from ..engine.tables.reading import SUFFIXES, read_file, read_grid
from ..engine.tables.sheet import DATE_ORDERS, DECIMALS, ENCODINGS, SEPARATORS, ReadOptions, Sheet
from ..studies import lifetime_data
from ..studies.lifetime_data import State
from ..studies.outcome import Outcome
from ..tables import sheet_of
from ..ui.grid import Grid, checked_cells
from ..ui.results import plain_label
from ..ui.roles_form import RolesForm
from ..ui.settings import saved, to_json
from ..ui.widget import Job, StudyWidget, search_terms

AUTO = "auto"
_SOURCES = {"file": "File", "sample": "Sample", "typed": "Typed or pasted", "input": "Input table"}
_READING = {
    "encoding": ("Encoding", ENCODINGS),
    "separator": ("Separator", SEPARATORS),
    "decimal": ("Decimal mark", DECIMALS),
    "date_order": ("Dates", DATE_ORDERS),
}


class OWLifetimeData(StudyWidget):
    name = "Lifetime Data"
    description = "Read failures and suspensions from a file, a sample, a table or the keyboard."
    icon = "icons/lifetime_data.svg"
    priority = 10
    keywords = search_terms(
        "file, excel, csv, failures, données, durées de vie, fichier, historique, pannes"
    )
    prompt = "Open a file, choose a sample, or type your data."

    class Inputs:
        table = Input("Data", Table)

    class Outputs:
        lifetimes = Output("Lifetimes", Table, default=True)
        table = Output("Data", Table)

    source: str = saved("sample")
    sample: str = saved("cutting_tools")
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
    roles: str = saved("")
    #: The roles that the user set, and the columns that the others were guessed for.
    pinned: str = saved("")
    guessed_for: str = saved("")

    table: Table | None = None

    def build(self) -> None:
        self._reloads, self._new_source = 0, False
        self._folder = self.workflowEnv().get("basedir")
        form = self.source_form = self.form("Source")
        form.choice("source", "From", _SOURCES)
        form.choice("sample", "Sample", {key: sample.title for key, sample in SAMPLES.items()})
        self.file_name = form.add("File", plain_label())
        self.file_buttons = form.buttons({"Open…": self.browse, "Reload": self.reload})
        form.choice("sheet", "Sheet")
        self.grid = Grid(self.stored("typed", checked_cells) or [])
        self.grid.changed.connect(lambda cells: self.change("typed", to_json(cells)))
        self.grid.refused.connect(self.Error.not_saved)
        self.settingsAboutToBePacked.connect(self.grid.finish)
        self.grid_buttons = form.buttons({"Paste": self.grid.paste, "Clear": self.grid.clear})
        self.roles_form = RolesForm()
        self.roles_form.changed.connect(self._edit_roles)
        self.roles_form.guess_wanted.connect(self._guess)
        for part in (self.roles_form, self.roles_form.more):
            self.controlArea.layout().addWidget(part)
        form = self.reading_form = self.form("Reading", folded=True)
        for name, (label, choices) in _READING.items():
            form.choice(name, label, {AUTO: "Automatic"} | choices)
        form.whole("skip_rows", "Rows to skip", -1, 1000, "The rows above the header.", "automatic")
        form.whole("header_rows", "Header rows", -1, 10, lowest_means="automatic")
        form.tick("drop_totals", "Leave out totals and footnotes")

    @Inputs.table
    def set_table(self, table: Table | None) -> None:
        self.table = table
        if table is not None and self.source == "sample" and "source" not in self.damaged_settings:
            self.store("source", "input")
            self._forget_roles()

    def browse(self) -> None:
        patterns = " ".join(f"*{suffix}" for suffix in SUFFIXES)
        if path := self.ask_path("Open life data", f"Tables ({patterns});;All files (*)"):
            if Path(path).name != self._file().name:
                for name in ("sheet", *_READING, "skip_rows", "header_rows"):
                    self.store(name, self.settingsHandler.known_settings[name].default)
                self._new_source = True
            self._remember(Path(path))
            self._reloads += 1
            self.change("source", "file")

    def reload(self) -> None:
        self._reloads += 1
        self.refresh()

    def _file(self) -> Path:
        beside = (
            Path(self._folder, self.relative_path) if self._folder and self.relative_path else None
        )
        return beside if beside and (beside.exists() or not self.path) else Path(self.path)

    def _remember(self, path: Path) -> None:
        self.store("path", os.path.abspath(path))
        try:
            self.store(
                "relative_path",
                Path(os.path.relpath(path, self._folder)).as_posix() if self._folder else "",
            )
        except ValueError:  # on another drive
            self.store("relative_path", "")

    def workflowEnvChanged(self, key: str, value: Any, oldvalue: Any) -> None:
        if key == "basedir":
            path, self._folder = self._file(), value
            if path.is_file():
                self._remember(path)
            elif self.source == "file":
                self.refresh_soon()

    def change(self, name: str, value: Any, live: bool = False) -> None:
        if name == "sample" or (
            name == "source" and "sample" in (value, self.source) and value != self.source
        ):
            self._forget_roles()
        elif name in ("sheet", "source"):
            self._new_source = True
        self.Error.not_saved.clear()
        super().change(name, value, live)

    def _forget_roles(self) -> None:
        self.roles = self.pinned = ""

    def _edit_roles(self, roles: Roles, role: str) -> None:
        pinned = {*self.pinned.split(), role} - ({"statuses"} if role == "status" else set())
        if (
            role in ("times", "start", "end")
            and roles.shape != "dates"
            and (state := self.outcome.state)
        ):
            stated = [state.sheet.units.get(name, "") for name in roles.used()[role]]
            if any(stated) and roles.unit not in stated:  # the unit follows the column
                roles, pinned = replace(roles, unit=max(stated)), pinned - {"unit"}
        self.pinned = " ".join(sorted(pinned))
        self.change("roles", to_json(asdict(roles)))

    def _guess(self, shape: str) -> None:
        if isinstance(state := self.outcome.state, State):
            table = self.table if self.source == "input" else None
            guessed = lifetime_data.first_guess(state.sheet, table, shape or None)
            self.pinned = "shape" * bool(shape)
            self.change(
                "roles", to_json(asdict(replace(guessed, unit=guessed.unit or state.roles.unit)))
            )

    def _options(self) -> ReadOptions:
        given: dict[str, Any] = {
            n: getattr(self, n) for n in (*_READING, "skip_rows", "header_rows")
        }
        chosen = {name: value for name, value in given.items() if value not in (AUTO, -1)}
        return ReadOptions(sheet=self.sheet or None, drop_totals=self.drop_totals, **chosen)

    def _reader(self) -> tuple[str, tuple, Callable[[Progress], Sheet]] | None:
        """The data's name, what the reading depends on, and the reading."""
        options, table, cells, path = self._options(), self.table, self.grid.cells, self._file()
        if self.source == "sample":
            sample = SAMPLES[self.sample]
            return sample.title, (self.sample,), lambda progress: read_file(sample.path)
        if self.source == "file" and (self.path or self.relative_path):
            return (
                path.stem,
                (str(path), self._reloads, repr(options)),
                lambda progress: read_file(path, options, progress),
            )
        if self.source == "typed" and cells:
            return (
                "Typed data",
                (cells, repr(options)),
                lambda progress: read_grid(cells, options, progress=progress),
            )
        if self.source == "input" and table is not None:
            return table.name, (table, repr(options)), lambda progress: sheet_of(table, options)
        return None

    def job(self) -> Job | None:
        if (reader := self._reader()) is None:
            return None
        (name, inputs, read), memo = reader, self.memo
        roles, guessed_for = self.stored("roles", roles_from), self.guessed_for
        pinned, new_source = self.pinned.split(), self._new_source
        sample = SAMPLES[self.sample] if self.source == "sample" else None
        table = self.table if self.source == "input" else None

        def run(progress: Progress) -> Outcome:
            sheet = memo.get("sheet", inputs, lambda: read(progress))
            # Other data, which lack the columns that the user chose, start from a fresh guess.
            fits = (
                roles is None or not new_source or set(roles.columns() or ["?"]) <= set(sheet.names)
            )
            used = lifetime_data.roles_for(
                sheet, roles if fits else None, pinned, guessed_for, table, sample
            )
            return lifetime_data.study(
                sheet,
                used,
                name,
                f"{sample.about}. {sample.credit}." if sample else "",
                pinned * fits,
            )

        return run

    def on_done(self, outcome: Outcome) -> None:
        if isinstance(outcome.state, State) and "roles" not in self.damaged_settings:
            self.roles, self.pinned = (
                to_json(asdict(outcome.state.roles)),
                " ".join(outcome.state.pinned),
            )
            self.guessed_for, self._new_source = lifetime_data.signature(outcome.state.sheet), False
            if outcome.state.sheet.doubts:
                self.reading_form.opener.setChecked(True)
        super().on_done(outcome)

    def update_controls(self) -> None:
        state, form, fields = self.outcome.state, self.source_form, self.fields
        is_file = self.source == "file"
        self.file_name.setText(self._file().name or "(none)")
        sheets = state.sheet.sheets if state else ()
        first = state.sheet.decided.sheet if state and not self.sheet else None
        fields["sheet"].offer(
            {"": f"Automatic ({first})" if first else "Automatic"} | {s: s for s in sheets},
            self.sheet,
        )
        form.show_row(
            fields["sheet"],
            is_file and (len(sheets) > 1 or bool(self.sheet)),
            "Variable" if self._file().suffix == ".mat" else "Sheet",
        )
        for row, shown in (
            (fields["sample"], self.source == "sample"),
            (self.file_name, is_file),
            (self.file_buttons, is_file),
            (self.grid_buttons, self.source == "typed"),
        ):
            form.show_row(row, shown)
        if ("Typed data" in self.results.own_tabs) != (self.source == "typed"):
            self.results.set_own_tab("Typed data", self.grid if self.source == "typed" else None)
            self.results.show_outcome(self.outcome, self.outcome.error or self.prompt, "")
        self.reading_form.setVisible(self.source != "sample")
        for name, (_, choices) in _READING.items():
            found = (
                getattr(state.sheet.decided, name)
                if state and getattr(self, name) == AUTO
                else None
            )
            automatic = "Automatic" if found is None else f"Auto: {choices.get(found, found)}"
            fields[name].offer(
                {AUTO: automatic} | {k: v[0].upper() + v[1:] for k, v in choices.items()},
                getattr(self, name),
            )
            self.reading_form.show_row(fields[name], is_file or name in ("decimal", "date_order"))
        self.roles_form.show_state(
            state, self.stored("roles", roles_from) or (state.roles if state else Roles())
        )
