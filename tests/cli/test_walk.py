import numpy as np
import pytest
from numpy.testing import assert_allclose


def test_two_dimensions(command, tmp_path):
    data = command.json("walk --n 2 --p 0.3 --q 0.1 --n 3 --p 1/4 --q 1/4 --csv w.csv --plot w.png")
    assert_allclose(
        [[each["mean"], each["variance"]] for each in data["dimensions"]], [[0.75, 3 / 16], [1, 2 / 3]]
    )
    assert_allclose(data["eigenvalues"], [1, 0.75, 0.6, 0.45])
    assert 0.75 ** data["half_life"] == pytest.approx(0.5)
    assert_allclose(np.loadtxt("w.csv", delimiter=",", skiprows=1)[:, 2], [0.25, 0.75, 1 / 3, 1 / 3, 1 / 3])
    assert (tmp_path / "w.png").read_bytes().startswith(b"\x89PNG")


def test_a_walk_that_never_settles_has_no_half_life(command):
    assert command.json("walk --n 2 --p 1 --q 1")["half_life"] is None


def test_mistakes(command):
    assert "once for each dimension" in command.error("walk --n 3 --n 4 --p 0.1 --q 0.1")
    assert "at most 1" in command.error("walk --n 3 --p 0.7 --q 0.7")
    assert "--n must be a whole number" in command.error("walk --n 3.5 --p 0.1 --q 0.1")


def test_a_start_and_times(command, tmp_path):
    data = command.json(
        "walk --n 3 --p 0.5 --q 0.25 --start 0 --times 2,0 --times 1 --csv w.csv --plot w.svg"
    )
    assert [(each["t"], each["dimensions"][0]["mean"]) for each in data["transient"]] == [
        (2, pytest.approx(0.875)),
        (0, 0),
        (1, pytest.approx(0.5)),
    ]
    assert (tmp_path / "w.csv").read_text().startswith("dimension,state,probability,t=2,t=0,t=1")
    assert "t = 2" in (tmp_path / "w.svg").read_text()
    assert "From state 29" in command.text("walk --n 30 --p 0.2 --q 0.3 --start 29")
    assert "--times needs --start" in command.error("walk --n 3 --p 0.1 --q 0.1 --times 4")
    assert "--start must be at most 2" in command.error("walk --n 3 --p 0.1 --q 0.1 --start 3")
    assert "--times must be a whole" in command.error("walk --n 3 --p 0.1 --q 0.1 --start 0 --times 1.5")


def test_a_walk_that_never_moves_is_refused_in_the_commands_words(command):
    assert "--p 0 and --q 0" in command.error("walk --n 5 --p 0 --q 0 --start 0")
