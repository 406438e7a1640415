import numpy as np
import pytest
from numpy.testing import assert_allclose

from taumatrix import TauMatrix


def test_report_json_and_table_agree_with_lapack(command):
    exact = np.linalg.eigvalsh(TauMatrix(8, 3, 0.5).toarray())
    data = command.json("spectrum --n 8 --eps 3 --phi 1/2 --csv out.csv")
    assert_allclose(data["smallest"] + data["largest"], exact[[0, 1, 2, 5, 6, 7]])
    assert data["outliers"][0]["decimal"]["value"] == "3.3333333663723654"
    assert_allclose(np.loadtxt("out.csv", delimiter=",", skiprows=1), np.c_[np.arange(8), exact])
    assert "3.3333333663723654" in command.text("spectrum --n 8 --eps 3 --phi 1/2")


def test_a_huge_order_is_reported_and_drawn_but_not_listed(command, tmp_path):
    assert "999,999,999,999" in command.text("spectrum --n 1e12 --eps -3 --scale -1 --plot s.svg")
    assert "outliers" in (tmp_path / "s.svg").read_text()
    assert "leave out --csv" in command.error("spectrum --n 1e12 --csv all.csv")


def test_decimals_are_exact(command):
    outlier = command.json("spectrum --n 64 --eps 1.6 --phi 8/5 --digits 30")["outliers"][0]
    assert outlier["decimal"]["limit"] == "2.225"


@pytest.mark.parametrize("value", ["nan", "1/0", "1e999", "1e999999999", "1,5", "two"])
def test_a_bad_number_is_named(command, value):
    assert f"--eps must be a finite number such as 0.5, 1e-3 or 8/5, got '{value}'" in command.error(
        f"spectrum --n 3 --eps {value}"
    )
