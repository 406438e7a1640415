"""Densities under scenarios are those of the textbook."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from taumatrix import Diffusion, Portfolio, plots

BEFORE = Portfolio([Diffusion(0.01, 0.01), Diffusion(-0.01, 0.01)])
BOOM = BEFORE.shifted(1, drift=0.03)


def test_a_scenario_adds_only_the_assets_that_it_changes():
    ax = plots.densities(
        BEFORE, labels=np.array(["a", "b"]), scenarios={"boom": BOOM}, ax=Figure().subplots()
    )
    # The density is proportional to exp(2*drift*x/variance).
    slopes = {"b (before)": -2, "b (boom)": 4, "a (before)": 2}
    assert [line.get_label() for line in ax.lines] == list(slopes)
    for line, slope in zip(ax.lines, slopes.values(), strict=True):
        assert_allclose(line.get_ydata(), slope * np.exp(slope * line.get_xdata()) / np.expm1(slope))


def test_names_stay_literal(texts_shown):
    ax = plots.densities(BEFORE, labels=["_a", "$x$"], scenarios={"$y$": BOOM}, ax=Figure().subplots())
    assert {"_a (before)", "$x$ (before)", "$x$ ($y$)"} <= texts_shown(ax)


def test_a_scenario_needs_the_same_assets():
    with pytest.raises(ValueError, match="as many assets as the portfolio, 2; got 1"):
        plots.densities(BEFORE, scenarios={"less": Portfolio(BEFORE.assets[:1])}, ax=Figure().subplots())


@pytest.mark.parametrize("parameter", ["drift", "variance"])
def test_comparative_statics_pass_through_the_portfolio(parameter):
    ax = plots.comparative_statics(BEFORE, "var", parameter, ax=Figure().subplots())
    sweep, dot = ax.lines[:2]
    assert_allclose(dot.get_xydata(), [[0.01, BEFORE.var()]])
    assert_allclose(np.interp(0.01, *sweep.get_data()), BEFORE.var())
