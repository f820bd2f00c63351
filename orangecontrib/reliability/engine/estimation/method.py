"""How a law is estimated."""

from dataclasses import dataclass

METHODS = {
    "mle": "maximum likelihood",
    "y_on_x": "rank regression, y on x",
    "x_on_y": "rank regression, x on y",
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
