"""Controls for column roles that are guessed until the user sets them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial

from Orange.data import Table

from ..datasets import HEADERS
from ..engine.i18n import Key, _
from ..engine.roles.log_columns import ROLES
from ..tables import variables_of
from .fields import Choice
from .form import Form
from .settings import texts_by_name, to_json
from .widget import StudyWidget

GUESS = "\0guess"


class ColumnChoices:
    """Edits the widget's setting `columns`: JSON that holds only what the user chose."""

    def __init__(self, widget: StudyWidget) -> None:
        self._widget = widget
        self.fields: dict[str, Choice] = {}

    def add(self, form: Form, role: str, label: str, tip: str = "") -> None:
        self.fields[role] = form.add(label, Choice(), tip)
        self.fields[role].changed.connect(partial(self.choose, role))

    def chosen(self) -> dict[str, str]:
        return {
            r: n
            for r, n in (self._widget.stored("columns", texts_by_name) or {}).items()
            if r in self.fields or r in ROLES
        }

    def choose(self, role: str, name: str) -> None:
        chosen = self.chosen() | {role: name}
        self._widget.change("columns", to_json({r: n for r, n in chosen.items() if n != GUESS}))

    def show(self, table: Table | None, guessed: Mapping[str, str]) -> None:
        names = [] if table is None else [v.name for v in variables_of(table)]
        if table is not None and isinstance(table.name, Key):  # a sample, whose headers have labels
            names = [HEADERS.get(name, name) for name in names]
            guessed = {role: HEADERS.get(name, name) for role, name in guessed.items()}
        offer_columns(self.fields, names, guessed, self.chosen())


def offer_columns(
    fields: Mapping[str, Choice],
    names: Sequence[str],
    guessed: Mapping[str, str],
    chosen: Mapping[str, str],
) -> None:
    """Offer each role its guess, none, and every column."""
    for role, field in fields.items():
        automatic = _("Auto: none")
        if role in chosen:
            automatic = _("Automatic")
        elif guessed.get(role) and guessed[role] not in chosen.values():
            automatic = _("Auto: {choice}").format(choice=guessed[role])
        offered = {GUESS: automatic, "": _("(none)")} | {name: name for name in names}
        field.offer(offered, chosen.get(role, GUESS))
