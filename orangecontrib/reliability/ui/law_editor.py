"""The editor of one law, for the Distribution widget and for blocks, events and transitions."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from AnyQt.QtCore import Qt
from AnyQt.QtCore import pyqtSignal as Signal
from AnyQt.QtWidgets import QHBoxLayout, QSlider, QWidget

from ..engine import ReliabilityError
from ..engine.i18n import _, label
from ..engine.laws import Parameter
from ..engine.laws.registry import LAWS
from ..engine.specs import (
    INPUT,
    PROBABILITY,
    Spec,
    largest_plausible,
    law_class,
    law_from,
    number_in,
)
from ..engine.text import number, plain_number, rounded
from .fields import Choice, Number, Tick
from .form import Form

_FROM_INPUT = "input:"
_ROWS = max(len(law.parameters) for law in LAWS.values())


class _Entry(NamedTuple):
    """A value to type: its key in the spec, and its caption."""

    name: str
    caption: str
    #: Whether it may be 0 or less. Its slider then adds, and does not multiply.
    signed: bool = False
    is_age: bool = True
    most: float = math.inf


class Slider(QWidget):
    """A typed number beside a slider that moves it up to tenfold, or by `reach`, either way."""

    #: The new text, and whether it comes from a drag that goes on.
    edited = Signal(str, bool)

    def __init__(self, placeholder: str = "") -> None:
        super().__init__()
        self.text = Number(placeholder)
        self.slider = QSlider(Qt.Horizontal, minimum=-100, maximum=100, pageStep=10)
        self._centre = 1.0
        self._reach = 0.0
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.text, 2)
        layout.addWidget(self.slider, 3)
        self.text.changed.connect(lambda typed: self.edited.emit(typed, False))
        self.slider.valueChanged.connect(self._slid)
        self.slider.sliderReleased.connect(lambda: self.edited.emit(self.text.stored, False))

    def place(self, value: float, centre: float | None = None, reach: float = 0.0) -> None:
        """Put the handle at `value`. The range stays as it is for as long as it holds the value."""
        if self.slider.isSliderDown() or not (reach or value > 0):
            return
        if (
            centre is not None
            or bool(reach) != bool(self._reach)
            or abs(self._position(value)) >= 100
        ):
            self._centre = value if centre is None else centre
            self._reach = reach
        self.slider.blockSignals(True)
        self.slider.setValue(round(max(-100, min(100, self._position(value)))))
        self.slider.blockSignals(False)

    def _position(self, value: float) -> float:
        if self._reach:
            return 100 * (value - self._centre) / self._reach
        return 100 * math.log10(value / self._centre)

    def _slid(self, position: int) -> None:
        if self._reach:
            value = self._centre + self._reach * position / 100
        else:
            value = self._centre * 10 ** (position / 100)
        self.text.setText(number(value, 3))
        self.edited.emit(self.text.stored, self.slider.isSliderDown())


class LawEditor(Form):
    """Edits a spec. `others` adds choices that are no law: PROBABILITY, or "" for none."""

    #: The new spec (None for no law), and whether a slider is still being dragged.
    changed = Signal(object, bool)

    def __init__(
        self,
        caption: str,
        others: Mapping[str, str] | None = None,
        sliders: bool = False,
        typical: float = 1000,
        probability: float = 0.01,
        is_repair: bool = False,
    ) -> None:
        super().__init__()
        self._others = dict(others or {})
        self._sliders = sliders
        self._typical = typical
        self._is_repair = is_repair
        self._spec: dict[str, Any] = {}
        self._probability = probability
        self._restated: tuple[dict[str, Any], dict[str, Any]] = {}, {}
        self._inputs: Sequence[str] = ()
        self.law = self.add(caption, Choice())
        self.law.changed.connect(self._choose)
        self.values = [self.add(_("Value"), Slider()) for _row in range(_ROWS)]
        for index, value in enumerate(self.values):
            value.slider.setVisible(sliders)
            value.edited.connect(partial(self._type, index))
        self.by_moments = self.add("", Tick(_("By mean and spread")))
        self.by_moments.changed.connect(self._restate)

    def show_spec(self, spec: Spec | None, inputs: Sequence[str] = ()) -> None:
        self._spec = dict(spec or {})
        self._inputs = inputs
        self._offer_laws()
        entries = self._entries()
        for row, entry in zip(self.values, entries, strict=False):
            self.show_row(row, True, entry.caption)
            self._show_value(row, entry)
        for row in self.values[len(entries) :]:
            self.show_row(row, False, "")
        law = law_class(self._spec)
        mean_alone = law is not None and not law.has_free_spread()
        self.by_moments.show_value("mean" in self._spec)
        self.by_moments.setText(_("By its mean") if mean_alone else _("By mean and spread"))
        self.show_row(self.by_moments, law is not None and not law.deterministic)

    def _offer_laws(self) -> None:
        key = str(self._spec.get("law", ""))
        choices = self._others | {law.key: law.title for law in LAWS.values()}
        for name in self._inputs:
            choices[_FROM_INPUT + name] = _("Input: {name}").format(name=name)
        if key == INPUT:
            name = str(self._spec.get("name", ""))
            key = _FROM_INPUT + name
            choices.setdefault(key, _("Input: {name} (missing)").format(name=name))
        self.law.offer(choices, key)

    def _show_value(self, row: Slider, entry: _Entry) -> None:
        row.text.show_value(self._spec.get(entry.name, ""))
        reach = 0.0
        if entry.signed:
            reach = self._size() if entry.is_age else 1.0
        with suppress(ReliabilityError):  # the job reports a slip
            value = number_in(self._spec, entry.name, entry.caption, default=0.0, most=entry.most)
            row.place(value, reach=reach)

    def _entries(self) -> list[_Entry]:
        if self._spec.get("law") == PROBABILITY:
            return [_Entry("value", _("Value"))]
        law = law_class(self._spec)
        if law is None:
            return []
        if "mean" not in self._spec:
            return [self._entry_of(parameter) for parameter in law.parameters]
        if law.has_free_spread():
            return [_Entry("mean", _("Mean")), _Entry("std", _("Deviation"))]
        return [_Entry("mean", _("Mean"))]

    def _entry_of(self, parameter: Parameter) -> _Entry:
        symbol = parameter.symbol
        if self._is_repair and parameter.repair_symbol:
            symbol = parameter.repair_symbol
        return _Entry(
            name=parameter.name,
            caption=f"{label(parameter.caption)} {symbol}",
            signed=not parameter.positive,
            is_age=parameter.is_age,
            most=largest_plausible(parameter),
        )

    def _moments(self) -> tuple[float, float]:
        try:
            law = law_from(self._spec)
        except ReliabilityError:
            return self._typical, self._typical / 2
        mean = law.mean() if 0 < law.mean() < math.inf else self._typical
        return mean, law.std() if 0 < law.std() < math.inf else mean / 2

    def _size(self) -> float:
        return rounded(self._moments()[0], 1) if self._sliders else 1.0

    def _type(self, index: int, text: str, live: bool) -> None:
        if index < len(entries := self._entries()):
            self._emit({**self._spec, entries[index].name: text}, live)

    def _choose(self, key: str) -> None:
        if key.startswith(_FROM_INPUT):
            self._emit({"law": INPUT, "name": key.removeprefix(_FROM_INPUT)})
        elif key == self._spec.get("law"):
            return
        elif key in LAWS:
            self._emit(self._like(key, "mean" in self._spec and not LAWS[key].deterministic))
        else:
            self._emit({"law": key, "value": str(self._probability)} if key == PROBABILITY else {})

    def _restate(self, by_moments: bool) -> None:
        """Ticking and unticking gives back what was typed, a location included."""
        typed = self._spec
        before, after = self._restated
        spec = before if after == typed else self._like(typed["law"], by_moments)
        self._emit(dict(spec))
        self._restated = typed, self._spec

    def _like(self, key: str, by_moments: bool) -> dict[str, Any]:
        """A law of another family, or stated the other way, with the same mean and spread."""
        mean, std = self._moments()
        law = LAWS[key]
        narrowest, widest = law.spread_limits
        if key == self._spec.get("law"):
            digits = 6
        else:
            digits = 3
            widest = law.widest_default_spread
            narrowest = max(narrowest, 1e-3)
        spread = min(max(std / mean, 1.02 * narrowest), widest)
        if by_moments:
            values = {"mean": mean, "std": spread * mean}
        else:
            values = law.from_moments(mean, spread * mean).params
        return {"law": key} | {name: plain_number(value, digits) for name, value in values.items()}

    def _emit(self, spec: dict[str, Any], live: bool = False) -> None:
        if spec and "share" in self._spec:
            spec["share"] = self._spec["share"]
        self.show_spec(spec, self._inputs)
        self.changed.emit(spec or None, live)
