"""The delays of a PNML file, as PIPE, TINA, pm4py and ProM write them."""

from __future__ import annotations

import math
import xml.etree.ElementTree as ET
from typing import Any

from ..errors import ReliabilityError
from ..i18n import _
from ..laws import Constant, Exponential, Gamma, Lognormal, Normal, Uniform
from ..specs import law_from, number_in
from .elements import Element
from .xml_files import label_of, number_of

_PROPERTIES = "toolspecific[@tool='StochasticPetriNet']/property"


def prom_settings(net: ET.Element) -> dict[str, str]:
    """ProM's block for the whole net. It alone tells ProM's timing from pm4py's."""
    found = [p for owner in (net, *net.iter("page")) for p in owner.findall(_PROPERTIES)]
    given = {p.get("key", ""): (p.text or "").strip() for p in found}
    return {key: given[key].lower() for key in ("timeUnit", "executionPolicy") if key in given}


def prom_remarks(prom: dict[str, str]) -> list[str]:
    remarks = []
    if (unit := prom.get("timeUnit", "unspecified")) != "unspecified":
        text = _("The file's times are in “{unit}”.")
        remarks.append(text.format(unit=unit))
    if "memory" not in (policy := prom.get("executionPolicy", "memory")):
        text = _(
            "The file fires by “{policy}”. Here transitions race and keep their clocks, so results "
            "may differ from ProM's."
        )
        remarks.append(text.format(policy=policy))
    return remarks


def _pm4py_laws(a: float, b: float, c: float) -> dict[str, dict[str, Any]]:
    """The parameters are SciPy's, except for the exponential's rate."""
    laws: dict[str, dict[str, Any]] = {
        "EXPONENTIAL": {"law": "exponential", "rate": a},
        "UNIFORM": _uniform(a, a + b),
    }
    if c > 0 and not b:
        laws["LOGNORMAL"] = {"law": "lognormal", "mu": math.log(c), "sigma": a}
        laws["GAMMA"] = {"law": "gamma", "shape": a, "rate": 1 / c}
    return laws


def _prom_laws(a: float, b: float) -> dict[str, dict[str, Any]]:
    """The parameters are those of Apache Commons Math."""
    return {
        "EXPONENTIAL": {"law": "exponential", "rate": 1 / a} if a else _uniform(0, 0),
        "UNIFORM": _uniform(a, b),
        "LOGNORMAL": {"law": "lognormal", "mu": a, "sigma": b},
        "GAMMA": {"law": "gamma", "shape": a, "rate": 1 / b if b else 0},
    }


def _uniform(low: float, high: float) -> dict[str, Any]:
    if low == high:
        return {"law": "constant", "value": low}
    return {"law": "uniform", "low": low, "high": high}


def timing_of(item: ET.Element, name: str, prom: dict[str, str]) -> dict[str, Any] | None:
    """A transition's properties, or None if the file gives it no timing."""
    if item.find("timed") is not None:  # PIPE, whose rate is also an immediate transition's weight
        rate = repr(number_of(label_of(item, "rate") or "1", name))
        if label_of(item, "timed") == "true":
            return {
                "delay": {"law": "exponential", "rate": rate},
                "per_token": label_of(item, "infiniteServer") == "true",
            }
        return {"weight": rate, "priority": int(number_of(label_of(item, "priority") or "0", name))}
    if (window := item.find("delay/interval")) is not None:
        ends = [number_of(end.text or "", name) for end in window.findall("cn")]
        return (
            {"delay": {"law": "constant", "value": repr(ends[0])}}
            if len(ends) == 2 and ends[0] == ends[1]
            else None
        )
    given = {p.get("key"): (p.text or "").strip() for p in item.findall(_PROPERTIES)}
    if not (kind := given.get("distributionType", "").upper()):
        return None
    found: dict[str, Any] = {
        "weight": repr(number_of(given.get("weight") or "1", name)),
        "priority": int(number_of(given.get("priority") or "0", name)),
    }
    if kind == "IMMEDIATE":
        return found
    a, b, c = [
        *(
            number_of(p, name)
            for p in given.get("distributionParameters", "").split(";")
            if p.strip()
        ),
        0.0,
        0.0,
        0.0,
    ][:3]
    laws: dict[str, dict[str, Any]] = {
        "DETERMINISTIC": {"law": "constant", "value": a},
        "NORMAL": {"law": "normal", "mu": a, "sigma": b},
    }
    laws |= _prom_laws(a, b) if prom else _pm4py_laws(a, b, c)
    if "age memory" in prom.get("executionPolicy", ""):
        found["memory"] = "age"
    if kind not in laws:
        if kind in ("LOGNORMAL", "GAMMA"):
            text = _("“{name}” follows a shifted {law} law, which is not supported. Change it.")
        else:
            text = _("“{name}” follows a {law} law, which is not supported. Change it.")
        raise ReliabilityError(text.format(name=name, law=kind))
    return found | {"delay": {key: str(value) for key, value in laws[kind].items()}}


def pm4py_timing(element: Element) -> dict[str, str] | None:
    try:
        law = law_from(element["delay"]) if "delay" in element else None
        weight = number_in(element, "weight", _("weight"), 1.0)
    except ReliabilityError:
        return None
    values: tuple[float, ...]
    if law is None:
        kind = "IMMEDIATE"
        values = ()
    elif isinstance(law, Constant):
        kind = "DETERMINISTIC"
        values = (law.value,)
    elif isinstance(law, Exponential | Normal):
        kind = law.key.upper()
        values = tuple(law.params.values())
    elif isinstance(law, Uniform):
        kind = "UNIFORM"
        values = (law.low, law.high - law.low)
    elif isinstance(law, Lognormal):
        kind = "LOGNORMAL"
        values = (law.sigma, 0, math.exp(min(law.mu, 700)))
    elif isinstance(law, Gamma):
        kind = "GAMMA"
        values = (law.shape, 0, 1 / law.rate)
    else:
        return None
    return {
        "distributionType": kind,
        "distributionParameters": ";".join(map(str, values)),
        "priority": str(element.get("priority", 0)),
        "invisible": "false",
        "weight": str(weight),
    }
