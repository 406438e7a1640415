import csv
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from taumatrix import Diffusion, Portfolio

EXAMPLE = Path(__file__).parents[2] / "examples" / "two_assets.toml"
ASSET = "drift = 0.01\nvariance = 0.0025\npoints = 31\n"


def write(text, encoding="utf-8"):
    Path("model.toml").write_bytes(text.encode(encoding))
    return Path("model.toml")


def test_the_demo_prints_the_papers_results(command):
    text = command.text("portfolio", EXAMPLE)
    for expected in (
        "1.751358",
        "0.038179",
        "0.030701",
        "22.58 years",
        "0.030579",
        "raises the mean, lowers the variance",
    ):
        assert expected in text


def test_a_released_model_file_still_opens(command):
    data = command.json("portfolio", Path(__file__).parents[1] / "released" / "format_1.toml")
    assert data["mean"] == pytest.approx(1.7513583859996 - 2)
    assert data["variance"] == pytest.approx(2 * 0.0381787451941 + 2 / 3)
    assert data["time_unit"] == "quarters"
    assert data["assets"][1]["name"] == "bank debt"
    assert data["assets"][1]["d_mean_d_drift"] == pytest.approx(-4 / 3)


def test_a_mistake_in_the_file_is_one_message(command):
    assert "model.toml: [assets.a]: unknown key" in command.error("portfolio", write("[assets.a]\ndrfit = 1"))


def test_names_stay_text(command):
    names = ["=1+1", "[red]", "$x_$", "_hidden", "a\\u001b[2J", "房屋"]
    model = write("".join(f'[assets."{name}"]\n{ASSET}' for name in names))
    text = command.text("portfolio", model, "--csv out.csv --plot out.svg")
    assert "[red] drift" in text
    assert "\x1b" not in text
    with open("out.csv", encoding="utf-8") as stream:
        assert [row["name"] for row in csv.DictReader(stream)][:3] == ["'=1+1", "[red]", "$x_$"]
    drawn = Path("out.svg").read_text(encoding="utf-8")
    assert "_hidden" in drawn
    assert "x_" in drawn


def test_a_released_file_with_scenarios_reports_their_paths(command, tmp_path):
    file = Path(__file__).parents[1] / "released" / "format_1_scenarios.toml"
    data = command.json("portfolio", file, "--times 0,10 --csv out.csv --plot out.svg")
    stocks = Diffusion(0.01, 0.0025).discretize(31, scheme="exponential")
    before, after = Portfolio([Diffusion(0.01, 0.0025), stocks]), Portfolio([Diffusion(0.02, 0.003), stocks])
    boom, tax = data["scenarios"]
    then = after.distribution(10, before)
    assert_allclose(
        list(boom["path"][1].values()),
        [10, after.mean(10, before), after.var(10, before), then.gini(), then.top_share(0.01)],
    )
    assert boom["path"][0]["gini"] == pytest.approx(data["gini"], abs=1e-6)
    assert boom["after"]["mean"] == after.mean()
    assert boom["half_life"] == pytest.approx(Portfolio(after.assets[:1]).half_life())
    assert after.mean(boom["mean_halfway"], before) == pytest.approx((before.mean() + after.mean()) / 2)
    assert boom["continuous"]["before"]["variance"] == data["continuous"]["variance"]
    assert tax["after"]["mean"] == pytest.approx(data["mean"] - stocks.mean() / 2)
    assert data["continuous"]["variance"] == pytest.approx(0.0305786243769)
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 9
    assert "Gini coefficient" in (tmp_path / "out.svg").read_text()
    assert "--times needs a scenario" in command.error("portfolio", EXAMPLE, "--times 1")


GEOMETRIC = "[assets.firm]\ngrowth = 0.01\nvariance = 0.1\nlower = 1\nupper = 100\n"


def test_a_geometric_asset_and_its_scenario(command):
    data = command.json(
        "portfolio", write(GEOMETRIC + "[scenarios.tax]\nfirm.growth = -0.01"), "--times 2000"
    )
    before, after = (Diffusion.geometric(growth, 0.1, lower=1, upper=100) for growth in (0.01, -0.01))
    assert (data["mean"], data["scenarios"][0]["path"][0]["mean"]) == pytest.approx(
        (before.mean(), after.mean())
    )
    assert data["assets"][0]["geometric"]
    assert "firm growth" in command.text("portfolio", write(GEOMETRIC))


@pytest.mark.parametrize(
    ("extra", "message"),
    [("drift = 0", "not both"), ("points = 9", "has no grid"), ("[scenarios.a]\nfirm.drift = 0", "growth")],
)
def test_a_geometric_asset_takes_no_drift_or_grid(command, extra, message):
    assert message in command.error("portfolio", write(GEOMETRIC + extra))
