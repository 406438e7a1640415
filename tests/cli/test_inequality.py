from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from taumatrix import RandomGrowth

EXAMPLE = Path(__file__).parents[2] / "examples" / "top_shares.csv"


def test_the_published_rise_is_too_fast_for_the_model(command, tmp_path):
    text = command.text("inequality", EXAMPLE, "--plot fit.svg --csv fit.csv")
    assert "23.5% in 1989:Q3 and 30.5% in 2020:Q2" in text
    assert "variance of log wealth of 0.025 and a death rate of 0.0333333" in text
    assert "cannot move as fast as the data" in text
    assert "best fit" in (tmp_path / "fit.svg").read_text()


@pytest.mark.parametrize("aim", [0.2, 0.25])
def test_a_series_that_the_model_made_is_recovered(command, aim):
    before, after = (RandomGrowth.from_top_share(share, variance=0.3, death_rate=0.2) for share in (0.2, aim))
    rows = [f"{1950 + t},{after.top_share(0.01, t, before)}" for t in (0, 5, 20, 60)]
    Path("made.csv").write_text("\n".join(["Year,Share", *rows]))
    data = command.json("inequality made.csv --variance 0.3 --death-rate 0.2")
    assert_allclose([data["long_run_share"], data["half_life"]], [aim, after.half_life()], rtol=1e-5)
    assert data["fit_error"] < 1e-7
    assert not data["too_slow"]


def test_a_jump_that_no_drift_can_follow(command):
    Path("jump.csv").write_text("Year,Share\n2000,10\n2001,60")
    assert command.json("inequality jump.csv")["at_limit"]


def test_doubts_and_notes_name_options(command):
    Path("long.csv").write_text("Year,Group,Share\n1990,a,20\n1990,b,30\n2000,a,21\n2000,b,31")
    assert "--where NAME=VALUE" in command.error("inequality long.csv")
    assert "--top says otherwise" in command.text("inequality long.csv --where Group=a")
