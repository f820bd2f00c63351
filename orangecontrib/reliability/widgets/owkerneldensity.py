"""The Kernel Density widget."""

from __future__ import annotations

from contextlib import suppress

from Orange.data import Table
from Orange.widgets.widget import Input, Output

from ..engine import Distributions, ReliabilityError
from ..engine.estimation.kernel import KERNELS
from ..engine.text import number
from ..studies import kernel
from ..ui.fields import Text
from ..ui.law_editor import Slider
from ..ui.settings import saved
from ..ui.widget import Job, StudyWidget, search_terms


class OWKernelDensity(StudyWidget):
    name = "Kernel Density"
    description = "A smooth density and failure rate from the data alone."
    icon = "icons/kernel_density.svg"
    priority = 60
    keywords = search_terms(
        "smoothing, bandwidth, hazard, noyau, densité, lissage, taux de défaillance"
    )
    prompt = "Connect Lifetime Data."

    class Inputs:
        lifetimes = Input("Lifetimes", Table)

    class Outputs:
        distribution = Output("Distribution", Distributions, default=True)
        curves = Output("Curves", Table)

    kernel: str = saved("gaussian")
    bandwidth: str = saved("")
    split: bool = saved(True)

    table: Table | None = None

    def build(self) -> None:
        form = self.form("Smoothing")
        form.choice("kernel", "Kernel", {key: k.title for key, k in KERNELS.items()})
        self.slider = form.add(
            "Bandwidth",
            Slider(Text()),
            "The half-width of the kernel; for the Gaussian, its standard deviation.",
        )
        self.slider.edited.connect(lambda text, live: self.change("bandwidth", text, live))
        form.buttons({"Automatic bandwidth": lambda: self.change("bandwidth", "")})
        form.tick("split", "One curve a group")

    @Inputs.lifetimes
    def set_lifetimes(self, table: Table | None) -> None:
        self.table = table

    def job(self) -> Job | None:
        table = self.table
        settings = self.kernel, self.number("bandwidth", "bandwidth"), self.split, self.memo
        return None if table is None else lambda _: kernel.study(table, *settings)

    def update_controls(self) -> None:
        self.slider.text.show_value(self.bandwidth)
        if automatic := self.outcome.state:
            self.slider.text.setPlaceholderText(number(automatic, 3))
            with suppress(ReliabilityError):
                self.slider.place(self.number("bandwidth", "bandwidth") or automatic, automatic)
