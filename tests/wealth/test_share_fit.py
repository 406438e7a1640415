import numpy as np
import pytest

from taumatrix import RandomGrowth, fit_top_shares


@pytest.mark.parametrize("aim", [0.1, 0.4])
def test_the_fit_recovers_a_known_change(aim):
    before, after = (
        RandomGrowth.from_top_share(share, variance=0.03, death_rate=0.02) for share in (0.2, aim)
    )
    years = np.arange(1980.0, 2021, 8)
    fit = fit_top_shares(years, after.top_share(0.01, years - 1980, before), variance=0.03, death_rate=0.02)
    assert fit.after.drift == pytest.approx(after.drift, abs=1e-7)
    assert not fit.at_limit
    assert fit.long_run_share == pytest.approx(aim, abs=1e-6)
    assert fit.to_dict()["model"] == pytest.approx(fit.to_dict()["data"], abs=1e-7)
