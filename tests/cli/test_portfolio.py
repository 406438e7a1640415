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


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_files_as_editors_save_them(command, encoding, newline):
    saved = write(EXAMPLE.read_text().replace("\n", newline), encoding)
    assert command.json("portfolio", saved) == command.json("portfolio", EXAMPLE)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[assets.a]\n" + ASSET.replace("drift", "drfit"),
            "[assets.a]: unknown key 'drfit'; did you mean 'drift'?",
        ),
        ("[assets.a]\ndrift = 1\npoints = 3", "[assets.a]: the key 'variance' is missing"),
        ("[assets.a]\n" + ASSET.replace("0.0025", "-1"), "[assets.a]: variance must be positive, got -1"),
        ("[assets.a]\n" + ASSET.replace("0.01", '"1%"'), "drift must be a real number, got '1%'"),
        ("[assets.a]\n" + ASSET.replace("31", "1"), "points must be at least 2"),
        ("[assets.a]\n" + ASSET + "weight = nan", "weight must be finite"),
        ("[assets.a]\n" + ASSET + "scheme = 'central'", "scheme must be 'upwind' or 'exponential'"),
        (
            "[assets.house]\n" + ASSET + "[scenarios.s]\nhuose.drift = 1",
            "[scenarios.s]: unknown key 'huose'; did you mean",
        ),
        ("[assets.a]\n" + ASSET + "[scenarios.s]\na.points = 5", "[scenarios.s]: a: unknown key 'points'"),
        (
            "[assets.a]\n" + ASSET + "[scenarios.s]\na.variance = 0",
            "[scenarios.s]: a: variance must be positive",
        ),
        ("[asset.a]\n" + ASSET, "did you mean 'assets'?"),
        ("[[assets]]\n" + ASSET, "headed like [assets.housing]"),
        ("[assets]\n" + ASSET, "expected a table"),
        ("", "a table for each asset"),
        ("format = 99\nnovel = 1", "needs a newer taumatrix"),
        ("[assets.a]\ndrift = 0,01", "line 2"),
        ("a = " + "[" * 5000, "not "),
    ],
    ids=lambda text: text[:30],
)
def test_a_mistake_is_named_with_its_file(command, text, message):
    error = command.error("portfolio", write(text))
    assert "model.toml: " in error
    assert message in error


def test_unreadable_files(command):
    assert "cannot read none.toml: No such file" in command.error("portfolio none.toml")
    assert "line 1 is not UTF-8" in command.error("portfolio", write('[assets."é"]\n' + ASSET, "cp1252"))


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
