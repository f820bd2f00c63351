"""How a law is estimated."""

from dataclasses import dataclass

from ..i18n import N_

METHODS = {
    "mle": N_("maximum likelihood"),
    "y_on_x": N_("rank regression, y on x"),
    "x_on_y": N_("rank regression, x on y"),
}


@dataclass(frozen=True)
class Method:
    """A key of METHODS, the ranks that place the points, and the exponential line's constraint."""

    name: str = "mle"
    ranks: str = "median"
    through_origin: bool = True

    @property
    def is_likelihood(self) -> bool:
        return self.name == "mle"
