"""Figures of scenarios show the results' own numbers."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

from taumatrix import Diffusion, Portfolio, WealthDistribution, plots

BEFORE = Portfolio([Diffusion(0.01, 0.01)])
AFTER = BEFORE.shifted(0, drift=0.01)
PATH = AFTER.transition([0, 2, 9], BEFORE, top=0.05, rough=True)


@pytest.mark.parametrize("measure", ["mean", "var", "gini", "top_share"])
def test_a_scenario_has_its_values_and_the_colour_of_its_density(measure):
    (line,) = plots.scenarios({"boom": PATH}, measure, ax=Figure().subplots()).lines
    assert_array_equal(line.get_data(), [[0, 2, 9], vars(PATH)[measure]])
    _, density = plots.densities(BEFORE, scenarios={"boom": AFTER}, ax=Figure().subplots()).lines
    assert line.get_color() == density.get_color()


def test_names_stay_literal(texts_shown):
    ax = plots.scenarios({"$x$": PATH, "_y": PATH}, "top_share", ax=Figure().subplots())
    assert {"$x$", "_y", "share of the top 5% (0 to 1)"} <= texts_shown(ax)


def test_different_top_groups_are_not_named_as_one():
    other = AFTER.transition([0, 2], BEFORE, top=0.5, rough=True)
    ax = plots.scenarios({"a": PATH, "b": other}, "top_share", ax=Figure().subplots())
    assert ax.get_ylabel() == "top share (0 to 1)"


def test_the_legend_says_when_a_measure_is_missing():
    debts = Portfolio([Diffusion(0, 1, lower=-2, upper=-1)])
    ax = plots.scenarios({"debts": debts.transition([0, 1], debts)}, "gini", ax=Figure().subplots())
    assert ax.lines[0].get_label() == "debts (not available)"


@pytest.mark.parametrize(
    ("asset", "scale", "exact"),
    [
        (Diffusion(0.5, 1), "linear", lambda w: np.exp(w) / np.expm1(1)),
        (Diffusion(0, 1).discretize(11), "linear", lambda w: 10 / 11),
        (Diffusion.geometric(0.05, 0.1, lower=1, upper=1e4), "log", lambda w: 1 / 4),
    ],
)
def test_the_density_of_wealth_is_that_of_its_one_asset(asset, scale, exact):
    ax = plots.wealth_density(Portfolio([asset]).distribution(), ax=Figure().subplots())
    wealth, density = ax.lines[0].get_xydata()[3:-4].T
    assert ax.get_xscale() == scale
    assert_allclose(density, exact(wealth), rtol=0.02)


def test_lorenz_curves_less_the_first_keep_their_colours():
    given = [WealthDistribution([1, 1]), None, WealthDistribution([1, 3])]
    first, last = plots.lorenz(given, differences=True, ax=Figure().subplots()).lines
    assert (abs(first.get_ydata()).max(), last.get_ydata().min()) == pytest.approx((0, -25))
    assert last.get_color() == plots.lorenz(given[:1] * 3, ax=Figure().subplots()).lines[2].get_color()


def test_the_density_of_a_mapped_asset():
    asset = Diffusion(0, 1).map(np.square)
    (line,) = plots.densities(Portfolio([asset]), ax=Figure().subplots()).lines
    assert_allclose(line.get_ydata(), 0.5 / np.sqrt(line.get_xdata()), rtol=1e-6)
