"""The commands and their options. Each imports its work when it runs, so that --help answers at once."""

from pathlib import Path
from typing import Annotated

import typer

from taumatrix import __version__
from taumatrix.cli import values
from taumatrix.cli.running import Outputs, running

app = typer.Typer(
    add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False
)

Json = Annotated[bool, typer.Option("--json", help="Print the report as JSON, at full precision.")]
Csv = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the main table as CSV.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the result: .png, .svg or .pdf.")]


def _number(text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(metavar="NUMBER", help=text)
    return option


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"taumatrix {__version__}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Tau matrices, and the queues, random walks and wealth models that they solve exactly."""


@app.command()
def spectrum(
    n: Annotated[str, _number("The order of the matrix, such as 1000 or 1e12.")],
    eps: Annotated[str, _number("The first corner. Decimals and fractions such as 8/5 are exact.")] = "0",
    phi: Annotated[str, _number("The last corner.")] = "0",
    shift: Annotated[str, _number("Added to the diagonal.")] = "0",
    scale: Annotated[str, _number("Multiplies T.")] = "1",
    count: Annotated[int, typer.Option(min=1, max=10_000, help="Eigenvalues to show from each end.")] = 3,
    digits: Annotated[int, typer.Option(min=1, max=10_000, help="Digits of the outliers.")] = 17,
    json: Json = False,
    csv: Csv = None,
    plot: Plot = None,
) -> None:
    """Eigenvalues and outliers of shift*I + scale*T(n, eps, phi)."""
    with running(Outputs(json, csv, plot)) as deliver:
        from taumatrix.cli.spectrum import report
        from taumatrix.matrices.tau import TauMatrix

        matrix = TauMatrix(
            values.whole("--n", n),
            values.exact("--eps", eps),
            values.exact("--phi", phi),
            shift=values.exact("--shift", shift),
            scale=values.exact("--scale", scale),
        )
        deliver(report(matrix, count, digits))


@app.command()
def walk(
    n: Annotated[list[str], _number("The number of states.")],
    p: Annotated[list[str], _number("The probability of a step up.")],
    q: Annotated[list[str], _number("The probability of a step down.")],
    json: Json = False,
    csv: Csv = None,
    plot: Plot = None,
) -> None:
    """Steady state and speed of a random walk between walls.

    Repeat --n, --p and --q for more dimensions.
    """
    with running(Outputs(json, csv, plot)) as deliver:
        from taumatrix.cli.walk import build, report

        deliver(report(build(n, p, q)))


@app.command()
def portfolio(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A TOML model file with named assets.")],
    json: Json = False,
    csv: Csv = None,
    plot: Plot = None,
) -> None:
    """Mean and variance of wealth, and what moves them."""
    with running(Outputs(json, csv, plot, source=file)) as deliver:
        from taumatrix.cli.model_file import read_model
        from taumatrix.cli.portfolio import report

        deliver(report(read_model(file)))


def main() -> None:
    app(prog_name="taumatrix")
