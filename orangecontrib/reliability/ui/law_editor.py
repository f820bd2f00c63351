"""The editor of one law, for the Distribution widget and for blocks, events and transitions."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from AnyQt.QtCore import Qt
from AnyQt.QtCore import pyqtSignal as Signal
from AnyQt.QtWidgets import QHBoxLayout, QSlider, QWidget

from ..engine import ReliabilityError
from ..engine.laws.catalogue import LAWS, law_with_moments
from ..engine.specs import INPUT, PROBABILITY, Spec, law_from, number_in
from ..engine.text import number, rounded
from .fields import Choice, Text, Tick
from .form import Form

_FROM_INPUT = "input:"


class Slider(QWidget):
    """A typed number beside a slider that moves it up to tenfold, or by `reach`, either way."""

    #: The new text, and whether it comes from a drag that goes on.
    edited = Signal(str, bool)

    def __init__(self, text: Text | None = None) -> None:
        super().__init__()
        self.text = text or Text()
        self.slider = QSlider(Qt.Horizontal, minimum=-100, maximum=100, pageStep=10)
        self._centre, self._reach = 1.0, 0.0
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.text, 2)
        layout.addWidget(self.slider, 3)
        self.text.changed.connect(lambda typed: self.edited.emit(typed, False))
        self.slider.valueChanged.connect(self._slid)
        self.slider.sliderReleased.connect(lambda: self.edited.emit(self.text.text(), False))

    def place(self, value: float, centre: float | None = None, reach: float = 0.0) -> None:
        """Put the handle at `value`. The range stays as it is for as long as it holds the value."""
        if self.slider.isSliderDown() or not (reach or value > 0):
            return
        if (
            centre is not None
            or bool(reach) != bool(self._reach)
            or abs(self._position(value)) >= 100
        ):
            self._centre, self._reach = value if centre is None else centre, reach
        self.slider.blockSignals(True)
        self.slider.setValue(round(max(-100, min(100, self._position(value)))))
        self.slider.blockSignals(False)

    def _position(self, value: float) -> float:
        return 100 * (
            (value - self._centre) / self._reach
            if self._reach
            else math.log10(value / self._centre)
        )

    def _slid(self, position: int) -> None:
        value = (
            self._centre + self._reach * position / 100
            if self._reach
            else self._centre * 10 ** (position / 100)
        )
        self.text.setText(number(value, 3))
        self.edited.emit(self.text.text(), self.slider.isSliderDown())


class LawEditor(Form):
    """Edits a spec. `others` adds choices that are no law: PROBABILITY, or "" for none."""

    #: The new spec (None for no law), and whether a slider is still being dragged.
    changed = Signal(object, bool)

    def __init__(
        self,
        label: str = "Law",
        others: Mapping[str, str] | None = None,
        sliders: bool = False,
        typical: float = 1000,
        probability: float = 0.01,
    ) -> None:
        super().__init__()
        self._others, self._sliders, self._typical = dict(others or {}), sliders, typical
        self._is_repair = label == "Repair"
        self._spec: dict[str, Any] = {}
        self._probability = probability
        self._restated: tuple[dict[str, Any], dict[str, Any]] = {}, {}
        self._inputs: Sequence[str] = ()
        self.law = self.add(label, Choice())
        self.law.changed.connect(self._choose)
        self.values = [self.add("Value", Slider()) for _ in range(3)]
        for index, value in enumerate(self.values):
            value.slider.setVisible(sliders)
            value.edited.connect(partial(self._type, index))
        self.by_moments = self.add("", Tick("By mean and spread"))
        self.by_moments.changed.connect(self._restate)

    def show_spec(self, spec: Spec | None, inputs: Sequence[str] = ()) -> None:
        self._spec, self._inputs = dict(spec or {}), inputs
        key = str(self._spec.get("law", ""))
        choices = (
            self._others
            | {k: law.title for k, law in LAWS.items()}
            | {_FROM_INPUT + n: f"Input: {n}" for n in inputs}
        )
        if key == INPUT:
            name = str(self._spec.get("name", ""))
            choices.setdefault(key := _FROM_INPUT + name, f"Input: {name} (missing)")
        self.law.offer(choices, key)
        entries = self._entries()
        for index, value in enumerate(self.values):
            self.show_row(
                value, index < len(entries), entries[index][1] if index < len(entries) else ""
            )
        for value, (name, _, signed) in zip(self.values, entries, strict=False):
            value.text.show_value(self._spec.get(name, ""))
            try:
                reach = (
                    1.0
                    if name in ("k", "mu")
                    and key != "normal"
                    and (name == "k" or key == "lognormal")
                    else self._size()
                )
                value.place(number_in(self._spec, name, name, 0.0), reach=reach * signed)
            except ReliabilityError:
                continue
        self.by_moments.show_value("mean" in self._spec)
        self.by_moments.setText("By its mean" if key == "exponential" else "By mean and spread")
        self.show_row(self.by_moments, key in LAWS and key != "constant")

    def _entries(self) -> list[tuple[str, str, bool]]:
        """Each value's key, its label, and whether it may be 0 or less."""
        key = str(self._spec.get("law"))
        if key not in LAWS:
            return [("value", "Value", False)] * (key == PROBABILITY)
        parameters = LAWS[key].parameters
        if "mean" in self._spec:
            return [("mean", "Mean", False), ("std", "Deviation", False)][: len(parameters)]
        symbols = {"λ": "μ"} if self._is_repair else {}
        return [
            (
                p.name,
                (
                    f"{p.meaning.removeprefix('standard ').capitalize()} "
                    f"{symbols.get(p.symbol, p.symbol)}"
                ),
                not p.positive,
            )
            for p in parameters
        ]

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
            self._emit({**self._spec, entries[index][0]: text}, live)

    def _choose(self, key: str) -> None:
        if key.startswith(_FROM_INPUT):
            self._emit({"law": INPUT, "name": key.removeprefix(_FROM_INPUT)})
        elif key == self._spec.get("law"):
            return
        elif key in LAWS:
            self._emit(self._like(key, "mean" in self._spec and key != "constant"))
        else:
            self._emit({"law": key, "value": str(self._probability)} if key == PROBABILITY else {})

    def _restate(self, by_moments: bool) -> None:
        """Ticking and unticking gives back what was typed, a location included."""
        typed = self._spec
        spec = (
            self._restated[0]
            if self._restated[1] == typed
            else self._like(typed["law"], by_moments)
        )
        self._emit(dict(spec))
        self._restated = typed, self._spec

    def _like(self, key: str, by_moments: bool) -> dict[str, Any]:
        """A law of another family, or stated the other way, with the same mean and spread."""
        mean, std = self._moments()
        same = key == self._spec.get("law")
        std = (
            std if same else min(max(std, mean / 1000), mean / (1.75 if key == "uniform" else 0.1))
        )
        values = (
            {"mean": mean, "std": std}
            if by_moments
            else law_with_moments(key, mean, min(max(std, mean * 2e-6), 99 * mean)).params
        )
        return {"law": key} | {
            name: number(value, 6 if same else 3) for name, value in values.items()
        }

    def _emit(self, spec: dict[str, Any], live: bool = False) -> None:
        if spec and "share" in self._spec:
            spec["share"] = self._spec["share"]
        self.show_spec(spec, self._inputs)
        self.changed.emit(spec or None, live)
