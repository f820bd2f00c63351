"""The Kernel Density widget."""

from __future__ import annotations

from contextlib import suppress
from functools import partial

from Orange.data import Table

from ..engine import Distributions, ReliabilityError
from ..engine.estimation.nonparametric.kernel import KERNELS
from ..engine.i18n import N_, _
from ..engine.text import number
from ..studies import kernel
from ..ui.keywords import search_terms
from ..ui.law_editor import Slider
from ..ui.settings import saved
from ..ui.signals import input_of, output_of
from ..ui.tasks import Job
from ..ui.widget import StudyWidget


class OWKernelDensity(StudyWidget):
    name = _("Kernel Density")
    description = _("A smooth density and failure rate from the data alone.")
    icon = "icons/kernel_density.svg"
    priority = 190
    keywords = search_terms(
        "kernel density, smoothing, bandwidth, hazard, noyau, densité, lissage, taux de défaillance"
    )
    prompt = N_("Connect Lifetime Data.")

    class Inputs:
        lifetimes = input_of(N_("Lifetimes"), Table)

    class Outputs:
        distribution = output_of(N_("Distribution"), Distributions, default=True)
        curves = output_of(N_("Curves"), Table)

    kernel: str = saved("gaussian")
    bandwidth: str = saved("")
    split: bool = saved(True)

    table: Table | None = None

    def build(self) -> None:
        form = self.form(_("Smoothing"))
        form.choice("kernel", _("Kernel"), {key: k.title for key, k in KERNELS.items()})
        self.slider = form.add(
            _("Bandwidth"),
            Slider(),
            _("The half-width of the kernel; for the Gaussian, its standard deviation."),
        )
        self.slider.edited.connect(lambda text, live: self.change("bandwidth", text, live))
        form.buttons({N_("Automatic bandwidth"): lambda: self.change("bandwidth", "")})
        form.tick("split", _("One curve per group"))

    @Inputs.lifetimes
    def set_lifetimes(self, table: Table | None) -> None:
        self.table = table

    def job(self) -> Job | None:
        bandwidth = self.number("bandwidth", _("bandwidth"))
        if self.table is None:
            return None
        study = partial(
            kernel.study,
            self.table,
            kernel=self.kernel,
            bandwidth=bandwidth,
            split=self.split,
            memo=self.memo,
        )
        return lambda _progress: study()

    def update_controls(self) -> None:
        self.slider.text.show_value(self.bandwidth)
        if state := self.outcome.state_as(kernel.State):
            automatic = state.automatic_bandwidth
            self.slider.text.setPlaceholderText(number(automatic, 3))
            with suppress(ReliabilityError):
                self.slider.place(self.number("bandwidth", _("bandwidth")) or automatic, automatic)
