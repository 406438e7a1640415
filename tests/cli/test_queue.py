import pytest
from numpy.testing import assert_allclose

from taumatrix import BirthDeath, Queue


def test_metrics_and_time_scales(command, tmp_path):
    data = command.json("queue --arrival-rate 0.3 --service-rate 0.7 --capacity 100 --csv q.csv --plot q.svg")
    assert data["metrics"]["blocking_probability"] == pytest.approx(9.105e-38, rel=1e-4, abs=0)
    assert data["mean_time_to_full"] == pytest.approx(2.7457e37, rel=2e-5)
    longer = BirthDeath(0.3, 0.7, 102)
    assert data["mean_time_to_overflow"] == pytest.approx(longer.first_passage(0, 101).mean(), rel=1e-11)
    assert data["relaxation_time"] == pytest.approx(1 / BirthDeath(0.3, 0.7, 101).spectral_gap())
    assert (tmp_path / "q.csv").read_text().splitlines()[1].startswith("inf,0.75")
    assert "about 1e+367976785295" in command.text(
        "queue --arrival-rate .3 --service-rate .7 --capacity 1e12"
    )


def test_units(command):
    data = command.json(
        "queue --arrival-rate 200/h --handle-time 3min --patience 0.05h2min --servers 14 --within 20s"
    )
    assert data["metrics"]["mean_wait"] / 60 == pytest.approx(0.069919, abs=5e-7)
    assert data["arrival_rate"] == pytest.approx(
        command.json("queue --arrival-rate 100/30min --service-rate 1/s")["arrival_rate"]
    )
    assert "--arrival-rate must be" in command.error("queue --arrival-rate 10/0h --handle-time 3min")
    assert "has none" in command.error("queue --arrival-rate 200 --handle-time 3min")


def test_sizing(command):
    assert (
        command.json("queue --arrival-rate 10 --service-rate 1 --waiting-room 0 --blocking 2%")["servers"]
        == 17
    )
    assert "Least capacity for the targets: 3" in command.text(
        "queue --arrival-rate 1 --service-rate 2 --blocking 1/15"
    )
    assert "1 - 1/load" in command.error("queue --arrival-rate 2 --service-rate 1 --blocking 0.1")
    assert "--servers is left out" in command.error(
        "queue --arrival-rate 2 --service-rate 1 --servers 3 --mean-wait 1"
    )


def test_an_overloaded_queue_has_a_transient_only(command, tmp_path):
    overloaded = "queue --arrival-rate 15.9 --service-rate 1 --servers 14"
    assert "at least 16 servers" in command.error(overloaded)
    data = command.json(overloaded, "--start 3 --times 1,50 --plot q.svg")
    assert data["metrics"] is None
    exact = Queue(15.9, 1, servers=14).metrics([1, 50], 3).mean_wait
    assert_allclose([each["mean_wait"] for each in data["transient"]], exact)
    assert "no steady state" in command.text(overloaded, "--times 1")
