"""The one list of laws. The editor, the fits and the conformance suite all draw on it."""

from __future__ import annotations

from importlib import import_module

from ..errors import check_choice
from ..i18n import _
from .base import Law
from .family import Family
from .parametric import Parametric

#: The module and the class of each law, in the order in which they are offered.
_REGISTRY = (
    "exponential.Exponential",
    "weibull.Weibull",
    "normal.Normal",
    "lognormal.Lognormal",
    "gamma.Gamma",
    "gev.GEV",
    "loglogistic.LogLogistic",
    "gumbel_min.GumbelMin",
    "gumbel_max.GumbelMax",
    "gompertz.Gompertz",
    "uniform.Uniform",
    "constant.Constant",
)


def _loaded(entry: str) -> type[Parametric]:
    module, name = entry.split(".")
    return getattr(import_module(f".{module}", __package__), name)


LAWS = {law.key: law for law in map(_loaded, _REGISTRY)}

#: The families that can be fitted: single laws first, then those of two modes.
FAMILIES = {
    family.key: family
    for family in sorted(
        (family for law in LAWS.values() for family in law.families()),
        key=lambda family: family.modes,
    )
}

#: The families that are tried unless the user chooses others.
USUAL = tuple(key for key, family in FAMILIES.items() if family.usual)


def family_named(key: str) -> Family:
    """The family that a script names.

    >>> family_named("weibull3").names
    ('beta', 'eta', 'gamma')
    """
    if key not in FAMILIES:
        check_choice(_("law"), key, tuple(FAMILIES))
    return FAMILIES[key]


def law_with_moments(law: str, mean: float, std: float = 0.0) -> Parametric:
    """The law that has this mean and standard deviation. A law of one parameter takes the mean.

    >>> law_with_moments("gamma", mean=100, std=50)
    Gamma(shape=4.0, rate=0.04)
    """
    check_choice(_("law"), law, tuple(LAWS))
    return LAWS[law].with_moments(mean, std)


def family_of(law: Law) -> Family:
    """The simplest family that holds a law; for any other law, the default two-parameter one."""
    if isinstance(law, Parametric):
        given = {p.name for p in law.parameters if law.params[p.name] != p.default}
        for family in law.families():
            if given <= set(family.names):
                return family
    return next(family for family in FAMILIES.values() if family.wear_out_shape())
