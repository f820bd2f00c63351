"""What a release promises to keep, in a form that can be stored and compared."""

import inspect

import numpy as np
from Orange.data import Table

from harness.canvas import registry
from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.tables import frame_of


def summary_of(value):
    if isinstance(value, Table):
        columns = frame_of(value).items()
        return {
            name: float(np.nan_to_num(c, posinf=0, neginf=0).sum())
            if c.dtype.kind == "f"
            else int(c.nunique())
            for name, c in columns
        }
    if isinstance(value, rel.Distributions):
        return {item.name: item.law.quantile(0.05) for item in value}
    if hasattr(value, "predictor"):
        return {"coefficients": float(value.predictor.coefficients.sum())}
    return {"elements": len(value.model.elements)}


def outputs_of(canvas, added=None):
    """By "widget: output", the sum of each numeric column, or a figure for each law.

    `added` gives, likewise, a pattern for the quantities that came later, and are left out.
    """

    def released(signal, value):
        if signal not in (added or {}):
            return value
        return value[~frame_of(value)["Quantity"].str.fullmatch(added[signal]).to_numpy(bool)]

    for title, widget in canvas.widgets.items():
        assert not list(widget.Error.active), (title, widget.outcome.error)
        assert not widget.damaged_settings, title
    return {
        f"{title}: {name}": summary_of(released(f"{title}: {name}", value))
        for title, w in canvas.widgets.items()
        for name, value in w.outcome.outputs.items()
        if value is not None
    }


def interface():
    """The engine's public names with their arguments, and each widget's class path and signals."""

    def arguments(thing):
        return (
            []
            if inspect.isclass(thing) and issubclass(thing, BaseException | tuple)
            else list(inspect.signature(thing).parameters)
        )

    found = {name: arguments(getattr(rel, name)) for name in rel.__all__}
    for widget in registry().widgets():
        found[widget.qualified_name] = [
            f"{side} {s.id}: {s.name}"
            for side, signals in (("in", widget.inputs), ("out", widget.outputs))
            for s in signals
        ]
    return found
