"""Which fit leads, and which count toward the range."""

from dataclasses import replace

import numpy as np
import pytest

from taumatrix import fit_top_shares
from taumatrix.wealth.fits import comparison

YEARS, SHARES = [1990, 2005, 2012, 2020], [0.2, 0.24, 0.23, 0.28]


@pytest.fixture(scope="module")
def template():
    return fit_top_shares(YEARS, SHARES)


@pytest.fixture
def compare(monkeypatch, template):
    """The comparison of nine fits with these errors, in points, and these long-run shares."""

    def with_results(errors, long_run, **options):
        results = iter(zip(errors, long_run, strict=True))

        def fit(*_, **__):
            error, share = next(results)
            return replace(template, error=error / 100, long_run_share=share)

        monkeypatch.setattr(comparison, "fit_top_shares", fit)
        return comparison.compare_top_shares(YEARS, SHARES, other_assumptions=[(0.1, 0.1)], **options)

    return with_results


LONG_RUN = [0.999, 0.3, 0.35, 1, 0.4, 0.5, 0.6, 0.7, 0.8]


def test_the_given_assumptions_lead_if_they_do_about_as_well(compare):
    found = compare([3, 2, 2, 0.5, 1.3, 1.2, 1, 1.24, 1.26], LONG_RUN)
    assert found.best is found.fits[5]
    assert found.long_run_range == (0.5, 0.7)
    assert np.flatnonzero(found.to_dict()["similar"]).tolist() == [3, 5, 6, 7]
    assert found.beats_constant


def test_other_assumptions_lead_if_the_given_ones_do_much_worse(compare):
    found = compare([3, 2, 2, 0.5, 2, 2, 2, 1, 2], LONG_RUN)
    assert (found.best, found.long_run_range) == (found.fits[7], (0.7, 0.7))


def test_without_a_finite_mean_nothing_leads(compare):
    found = compare([2.5] * 9, [1] * 9)
    assert (found.best, found.long_run_range, found.beats_constant) == (None, None, False)


def test_progress_is_told_of_each_fit(compare):
    calls = []
    compare([1] * 9, LONG_RUN, progress=lambda *counts: calls.append(counts))
    assert calls == [(done, 9) for done in range(9)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"other_assumptions": [1, 2]}, "list of pairs"),
        ({"other_assumptions": [(0, 1)]}, "positive variance"),
    ],
)
def test_bad_assumptions_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        comparison.compare_top_shares(YEARS, SHARES, **options)
