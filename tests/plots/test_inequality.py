"""Figures of scenarios show the results' own numbers."""

import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_array_equal

from taumatrix import Diffusion, Portfolio, plots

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
