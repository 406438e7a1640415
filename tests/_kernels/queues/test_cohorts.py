import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

from taumatrix._kernels.queues import cohorts

SERVICE, SERVERS, PLACES = 0.7, 2, 9


def exact(abandonment, cohort, time):
    """Who is left, the mass that is answered, and the time that is waited."""
    moving = SERVICE * SERVERS + abandonment * np.arange(PLACES)
    generator = np.diag(moving[1:], -1) - np.diag(moving + abandonment)
    left = cohort[SERVERS:] @ linalg.expm(min(time, 1e3) * generator)
    spent = linalg.solve(generator.T, left - cohort[SERVERS:])
    return np.append(np.zeros(SERVERS), left), cohort[:SERVERS].sum() + moving[0] * spent[0], spent.sum()


@pytest.mark.parametrize("abandonment", [0, 1e-300, 0.3, 50])
@pytest.mark.parametrize("duration", [0.01, 4, 1.7e308, np.inf])
def test_each_cohort_until_its_horizon(abandonment, duration):
    rows = np.random.default_rng(1).random((3, SERVERS + PLACES))
    horizons = np.array([0.5, 6, np.inf])
    times = np.minimum(horizons, duration)
    left, answered, waited = zip(
        *(exact(abandonment, *each) for each in zip(rows, times, strict=True)), strict=True
    )
    followed = np.array(left)[horizons > duration].sum()
    totals = cohorts.advance(SERVICE, SERVERS, abandonment, duration, rows, horizons, 1e-15)
    assert_allclose(rows, left, atol=1e-13)
    assert_allclose(totals, [sum(answered), sum(waited), followed], atol=1e-12)


def test_with_no_staff_nobody_moves():
    rows = np.array([[0.25, 0.5], [0, 0]])
    assert cohorts.advance(1, 0, 0, 2, rows, np.array([5.0, 5.0]), 1e-15) == (0, 1.5, 0.75)
    assert cohorts.advance(1, 0, 0, np.inf, rows, np.full(2, np.inf), 1e-15) == (0, np.inf, 0)


@pytest.mark.parametrize("abandonment", [0, 0.3])
def test_gathered_arrivals_are_the_sum_of_their_cohorts(abandonment):
    arrivals = np.random.default_rng(2).random((3, SERVERS + PLACES))
    cohort = np.zeros(SERVERS + PLACES)
    waited = cohorts.gather(SERVICE, SERVERS, abandonment, arrivals, np.array([1, 0.5, 2]), 1e-15, cohort)
    each = [exact(abandonment, row, time) for row, time in zip(arrivals, [3.5, 2.5, 2], strict=True)]
    assert_allclose(cohort, sum(left for left, _, _ in each), atol=1e-13)
    assert waited == pytest.approx(sum(time for _, _, time in each), rel=1e-12)
