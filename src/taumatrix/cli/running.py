"""What every command does around its work: check the outputs, show progress, deliver, report mistakes."""

import importlib.util
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import typer

from taumatrix.cli import writing
from taumatrix.cli.report import Report, as_options, printable

PROGRESS_AFTER_SECONDS = 2.0


@dataclass(frozen=True)
class Outputs:
    json: bool
    csv: Path | None
    plot: Path | None
    source: Path | None = None

    def check(self) -> None:
        """Find what would stop the results from being saved, before the work is done."""
        taken = {os.path.realpath(self.source): "the input"} if self.source else {}
        for option, path in (("--csv", self.csv), ("--plot", self.plot)):
            if path is None:
                continue
            if path.is_dir():
                raise ValueError(f"{option} {path} is a folder; give a file name")
            if not path.parent.is_dir():
                raise ValueError(f"{option} {path}: the folder {path.parent} does not exist")
            if (other := taken.setdefault(os.path.realpath(path), option)) != option:
                raise ValueError(f"{option} {path} would overwrite {other}; give another name")
        if self.plot and self.plot.suffix.lower() not in writing.PLOT_FORMATS:
            raise ValueError(f"--plot {self.plot} must end in one of {', '.join(writing.PLOT_FORMATS)}")
        if self.plot and importlib.util.find_spec("matplotlib") is None:
            raise ValueError("--plot needs Matplotlib: pip install matplotlib, or install the extra [plot]")

    def save(self, report: Report) -> str:
        """Write the files, and return what is to be printed. No file changes unless all are ready."""
        text = writing.to_json(report.data) if self.json else "\n".join(report.lines)
        with ExitStack() as files:
            if self.csv:
                writing.write_csv(files.enter_context(writing.replacing(self.csv)), report.table())
            if self.plot:
                writing.write_plot(
                    files.enter_context(writing.replacing(self.plot)), self.plot.suffix, report.draw
                )
        return text


@contextmanager
def _progress() -> Iterator[None]:
    """A spinner with the elapsed time, on a terminal, once the work has taken long enough to need one."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

    display = Progress(
        SpinnerColumn(), "Working", TimeElapsedColumn(), console=Console(stderr=True), transient=True
    )
    display.add_task("", total=None)
    timer = threading.Timer(PROGRESS_AFTER_SECONDS, display.start)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
        if display.live.is_started:
            display.stop()


def _print(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    sys.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding) + "\n")
    sys.stdout.flush()


@contextmanager
def running(outputs: Outputs) -> Iterator[Callable[[Report], None]]:
    """Yield the function that takes the report. A user's mistake becomes one message and status 2.

    Options arrive as text, so a TypeError is never the user's mistake. It keeps its traceback.
    """
    printed: list[str] = []
    try:
        outputs.check()
        with _progress():
            yield lambda report: printed.append(outputs.save(report))
        _print(*printed)
    except BrokenPipeError:
        # Python flushes standard output once more at exit, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise typer.Exit(141) from None
    except KeyboardInterrupt:
        raise typer.Exit(130) from None
    except (ValueError, MemoryError, OSError) as error:
        typer.echo(f"Error: {printable(as_options(str(error)) or 'out of memory')}", err=True)
        raise typer.Exit(2) from None
