"""The part of every widget that keeps its settings, and ties them to its controls."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from typing import Any, TypeVar

from Orange.widgets.widget import Msg, OWWidget

from ..engine import ReliabilityError
from ..engine.errors import quoted
from ..engine.i18n import _
from ..engine.tables.typed import SMALL, typed_number
from .fields import Level, Lines, Suggested, Text
from .form import Form
from .messages import show_lines
from .settings import KeepingHandler
from .table import ListingView

T = TypeVar("T")


class StoredWidget(OWWidget, openclass=True):  # type: ignore[call-arg]
    """A setting that cannot be used is set aside and written back, so that nothing is lost."""

    settingsHandler = KeepingHandler()
    settings_version = 1

    #: These are set by the handler. A fresh widget comes from no saved workflow.
    is_fresh: bool
    newer_settings: dict[str, Any] | None
    damaged_settings: dict[str, Any]

    class Error(OWWidget.Error):
        newer = Msg("{}")

    class Warning(OWWidget.Warning):
        damaged = Msg("{}")

    def __init__(self) -> None:
        OWWidget.__init__(self)
        #: By setting, the control that edits it.
        self.fields: dict[str, Any] = {}
        self.settingsAboutToBePacked.connect(self._finish_typing)

    def change(self, name: str, value: Any, live: bool = False) -> None:
        """The user changed a setting."""
        self.store(name, value)

    def form(self, title: str, folded: bool = False) -> Form:
        form = Form(title, self, folded)
        self.controlArea.layout().addWidget(form)
        return form

    def bind(self, name: str, field: Any, valid: Callable[[Any], bool] | None = None) -> None:
        if valid is not None and not valid(getattr(self, name)):
            self.set_aside(name)
        self.fields[name] = field
        field.show_value(getattr(self, name))
        field.changed.connect(lambda value: self.change(name, value))

    def set_aside(self, name: str) -> None:
        """Fall back on a setting's default, and keep the unusable value for the saved workflow."""
        self.damaged_settings[name] = getattr(self, name)
        setattr(self, name, self.settingsHandler.known_settings[name].default)

    def stored(self, name: str, read: Callable[[Any], T]) -> T | None:
        """Read a JSON setting. `read` may raise if the content is not as expected."""
        for _attempt in range(2):
            try:
                return read(json.loads(text)) if (text := getattr(self, name)) else None
            except (ValueError, TypeError, KeyError, AttributeError, IndexError, RecursionError):
                self.set_aside(name)
                self._show_damage()
        return None

    def store(self, name: str, value: Any) -> None:
        """Set a setting at the user's wish, and show it."""
        setattr(self, name, value)
        if name in self.damaged_settings:
            del self.damaged_settings[name]
            self._show_damage()
        if name in self.fields:
            self.fields[name].show_value(value)

    def number(self, name: str, what: str, unit: str = "", most: float = math.inf) -> float | None:
        """The number typed for a setting; None if it was left empty."""
        text = getattr(self, name).strip()
        return typed_number(text, what, unit, most) if text else None

    def share(self, name: str, what: str, usually_high: bool = False) -> float:
        """A setting typed in percent, as a proportion strictly between 0 and 1."""
        value = typed_number(getattr(self, name).strip().removesuffix("%"), what, most=SMALL)
        if usually_high and 0 < value < 1 and "%" not in getattr(self, name):
            raise ReliabilityError(
                _(
                    "The {what} is in percent. Write {value:g}, or {share:g}% if you do mean that."
                ).format(what=what, value=100 * value, share=value)
            )
        if not 0 < value < 100:
            raise ReliabilityError(
                _("The {what} must lie between 0 and 100%, not {value:g}.").format(
                    what=what, value=value
                )
            )
        return value / 100

    def _finish_typing(self) -> None:
        for field in self.findChildren((Text, Suggested, Level, Lines, ListingView)):
            field.finish()

    def _show_damage(self) -> None:
        names = ", ".join(quoted(name.replace("_", " ")) for name in self.damaged_settings)
        text = _(
            "The saved value of {names} is damaged, or from a newer version. A default is in use, "
            "and the saved value is kept until you change it."
        ).format(names=names)
        show_lines(self.Warning.damaged, [text] if names else [])

    def _lock_if_newer(self) -> None:
        if self.newer_settings is None:
            return
        self.Error.newer(
            _(
                "This widget was saved by a newer version of the add-on. Its settings are kept as "
                "they are: upgrade the add-on to use them."
            )
        )
        self.controlArea.setEnabled(False)
        self.mainArea.setEnabled(False)
