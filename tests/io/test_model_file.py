from pathlib import Path

import pytest

from taumatrix import io

EXAMPLE = Path(__file__).parents[2] / "examples" / "two_assets.toml"
ASSET = "drift = 0.01\nvariance = 0.0025\npoints = 31\n"


def write(text, encoding="utf-8"):
    Path("model.toml").write_bytes(text.encode(encoding))
    return Path("model.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_files_as_editors_save_them(encoding, newline):
    saved = write(EXAMPLE.read_text().replace("\n", newline), encoding)
    assert repr(io.read_model(saved)) == repr(io.read_model(EXAMPLE))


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
def test_a_mistake_is_named_with_its_file(text, message):
    with pytest.raises(ValueError, match=r"^model\.toml: ") as caught:
        io.read_model(write(text))
    assert message in str(caught.value)


def test_unreadable_files():
    with pytest.raises(ValueError, match=r"cannot read none\.toml: No such file"):
        io.read_model("none.toml")
    with pytest.raises(ValueError, match="line 1 is not UTF-8"):
        io.read_model(write('[assets."é"]\n' + ASSET, "cp1252"))
