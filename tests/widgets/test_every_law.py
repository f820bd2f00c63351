"""Every law in the registry, through the editor and through Fit Distribution."""

import pytest

from orangecontrib.reliability.engine.laws.registry import FAMILIES, LAWS
from tests.widgets.driver import by, lives


@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
def test_the_editor_keeps_the_mean_and_takes_each_parameter(make, law):
    w = make("Distribution")
    editor = w.widget.editor
    mean = w.output("distribution")[0].law.mean()
    w.choose(editor.law, law.title)
    assert not w.error
    chosen = w.output("distribution")[0].law
    assert type(chosen) is law
    assert chosen.mean() == pytest.approx(mean, rel=0.02)  # the editor rounds to three digits
    wanted = law.with_moments(0.8 * mean, 0.25 * mean)
    for row, value in zip(editor.values, wanted.params.values(), strict=False):
        w.type(row.text, f"{value:.9e}")
    assert w.output("distribution")[0].law.params == pytest.approx(wanted.params)
    if not law.deterministic:
        w.click(editor.by_moments)
        assert float(editor.values[0].text.text()) == pytest.approx(0.8 * mean, rel=1e-5)
        assert w.output("distribution")[0].law.std() == pytest.approx(wanted.std(), rel=1e-4)


@pytest.mark.parametrize(
    "key", [k for k, f in FAMILIES.items() if not (f.has_modes or f.spares_some)]
)
def test_fit_distribution_shows_it_with_bounds(make, key):
    family = FAMILIES[key]
    law = family.basis.with_moments(200, 40)
    w = make("Fit Distribution", ticked="")
    w.send(lifetimes=lives(law.sample(60, seed=3), unit="h"))
    w.tick(w.widget.law_list, family.title)
    assert not w.error
    assert w.headline.startswith(family.title)
    table = w.frame("parameters")
    assert (table["Lower"] < table["Estimate"]).all()
    assert (table["Estimate"] < table["Upper"]).all()
    assert by(table, "Quantity", "Estimate")["MTTF"] == pytest.approx(200, rel=0.25)
    assert len(w.widget.results.pictures()) == 6
