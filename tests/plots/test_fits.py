"""Figures of fits show the results' own numbers."""

from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from taumatrix import fit_top_shares, plots


def test_a_fit_is_drawn_in_percent_against_years():
    fit = fit_top_shares([1990, 2000, 2020], [0.2, 0.25, 0.3])
    data, best, aimed = plots.share_fit(fit, ax=Figure().subplots()).lines
    assert_allclose(data.get_data(), [[1990, 2000, 2020], [20, 25, 30]])
    assert_allclose(best.get_xydata()[[0, -1]], [[1990, 20], [2020, 100 * fit.path[-1]]])
    assert_allclose(aimed.get_ydata()[-1], 100 * fit.aimed_at_last.top_share(0.01, 30, fit.before))
    assert "too slow" in best.get_label()
