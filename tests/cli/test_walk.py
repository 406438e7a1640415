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
