"""Short labels for the choices that several widgets offer."""

from ..engine.i18n import N_

FIT_METHODS = {
    "mle": N_("Maximum likelihood"),
    "y_on_x": N_("Regression, y on x"),
    "x_on_y": N_("Regression, x on y"),
}
RANK_CHOICES = {
    "median": N_("Median (Benard)"),
    "exact": N_("Exact median"),
    "mean": N_("Mean, i/(n + 1)"),
    "raw": N_("Raw, i/n"),
    "by_size": N_("By sample size"),
}
