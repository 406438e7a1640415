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
Decimal = Annotated[
    str | None, typer.Option(metavar="MARK", help="The file's decimal mark, . or , if in doubt.")
]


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
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="A matrix: Matrix Market, .npy, .npz or delimited text."),
    ] = None,
    n: Annotated[str | None, _number("The order of the matrix, such as 1000 or 1e12.")] = None,
    eps: Annotated[
        str | None, _number("The first corner, or 0. Decimals and fractions like 8/5 are exact.")
    ] = None,
    phi: Annotated[str | None, _number("The last corner, or 0.")] = None,
    shift: Annotated[str | None, _number("Added to the diagonal.")] = None,
    scale: Annotated[str | None, _number("Multiplies T.")] = None,
    decimal: Decimal = None,
    count: Annotated[int, typer.Option(min=1, max=10_000, help="Eigenvalues to show from each end.")] = 3,
    digits: Annotated[int, typer.Option(min=1, max=10_000, help="Digits of the outliers.")] = 17,
    json: Json = False,
    csv: Csv = None,
    plot: Plot = None,
) -> None:
    """Eigenvalues and outliers of a tau matrix.

    The matrix is in FILE, or is shift*I + scale*T(n, eps, phi).
    """
    with running(Outputs(json, csv, plot, source=file)) as deliver:
        from taumatrix.cli.commands.spectrum import build, report

        mark = values.decimal_mark(decimal)
        deliver(report(build(file, mark, n=n, eps=eps, phi=phi, shift=shift, scale=scale), count, digits))


@app.command()
def walk(
    n: Annotated[list[str], _number("The number of states.")],
    p: Annotated[list[str], _number("The probability of a step up.")],
    q: Annotated[list[str], _number("The probability of a step down.")],
    start: Annotated[list[str] | None, _number("The first state, counted from 0.")] = None,
    times: Annotated[
        list[str] | None, typer.Option(metavar="LIST", help="Steps to report, as 0,10,100.")
    ] = None,
    json: Json = False,
    csv: Csv = None,
    plot: Plot = None,
) -> None:
    """Steady state and evolution of a random walk between walls.

    Repeat --n, --p, --q and --start for more dimensions.
    """
    with running(Outputs(json, csv, plot)) as deliver:
        from taumatrix.cli.commands.walk import build, report

        deliver(report(build(n, p, q), start or [], values.times("--times", times or [])))


@app.command()
def portfolio(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A TOML model file with named assets.")],
    json: Json = False,
    csv: Csv = None,
    plot: Plot = None,
) -> None:
    """Mean and variance of wealth, and what moves them."""
    with running(Outputs(json, csv, plot, source=file)) as deliver:
        from taumatrix.cli.commands.portfolio import report
        from taumatrix.cli.readers.model_file import read_model

        deliver(report(read_model(file)))


def main() -> None:
    app(prog_name="taumatrix")
