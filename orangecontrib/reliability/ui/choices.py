"""Short labels for the choices that several widgets offer."""

FIT_METHODS = {
    "mle": "Maximum likelihood",
    "y_on_x": "Regression, y on x",
    "x_on_y": "Regression, x on y",
}
RANK_CHOICES = {
    "median": "Median (Benard)",
    "exact": "Exact median",
    "mean": "Mean, i/(n + 1)",
    "raw": "Raw, i/n",
    "by_size": "By sample size",
}
