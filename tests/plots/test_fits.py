"""Figures of fits show the results' own numbers."""

from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from taumatrix import compare_top_shares, fit_top_shares, plots


def test_a_fit_is_drawn_in_percent_against_years():
    fit = fit_top_shares([1990, 2000, 2020], [0.2, 0.25, 0.3])
    data, best, aimed = plots.share_fit(fit, ax=Figure().subplots()).lines
    assert_allclose(data.get_data(), [[1990, 2000, 2020], [20, 25, 30]])
    assert_allclose(best.get_xydata()[[0, -1]], [[1990, 20], [2020, 100 * fit.path[-1]]])
    assert_allclose(aimed.get_ydata()[-1], 100 * fit.aimed_at_last.top_share(0.01, 30, fit.before))
    assert "too slow" in best.get_label()


def test_a_comparison_shows_the_models_the_baselines_and_the_long_run():
    found = compare_top_shares([1990, 2005, 2020], [0.2, 0.204, 0.21], other_assumptions=[])
    ax = plots.share_fit(found, ax=Figure().subplots())
    _, *models, line, constant = ax.lines
    (best,) = (each for each in models if "best fit" in each.get_label())
    last = found.best.after.top_share(0.01, 45, found.best.before)
    assert_allclose(best.get_xydata()[-1], [2035, 100 * last])
    assert_allclose([line.get_ydata(), constant.get_ydata()], [[19.9667, 20.9667], [20.4667] * 2], atol=1e-4)
    long_run = [dot.get_ydata()[0] / 100 for dot in ax.child_axes[0].lines]
    assert_allclose([min(long_run), max(long_run)], found.long_run_range)
