"""A week's staffing and a large queue against the first release, and two staffing runs at once."""

import csv
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import numpy as np

import taumatrix
from benchmarks.measure import comparison_header, duration, rounded, row, verdict

RELEASE = "87a1dd1"
FASTER, MOST_SLOWDOWN = 20, 1.5
DAYS, INTERVALS_PER_DAY = 5, 169
COMMAND = ["-m", "taumatrix", "schedule"]
TARGET = ["--handle-time", "4min", "--service-level", "0.8"]
CASES = {"nobody hangs up": [], "with patience": ["--patience", "5min"]}
TIMED_QUEUE = """
import time
from taumatrix import Queue
start = time.perf_counter()
Queue(95_000, 1, servers=100_000).metrics(5, 0)
print(time.perf_counter() - start)
"""
THREAD_LIMITS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")


def write_week(path, days=DAYS, intervals=INTERVALS_PER_DAY):
    """From 07:00 to 21:00, with a peak before noon and about 200 calls in an average interval."""
    rng = np.random.default_rng(2003)
    hours = 7 + np.arange(intervals) / 12
    expected = 65 + 225 * np.exp(-(((hours - 12.7) / 4.9) ** 4)) * (1 - (hours - 12.7) / 40)
    lines = ["time,calls"]
    for day in range(days):
        opening = np.datetime64("2024-01-01T07:00") + np.timedelta64(day, "D")
        times = opening + np.timedelta64(5, "m") * np.arange(intervals)
        lines += [f"{start},{calls}" for start, calls in zip(times, rng.poisson(expected), strict=True)]
    path.write_text("\n".join(lines) + "\n")
    return path


def unpack_release(folder):
    """The folder with the release's package, or None if git or the commit is missing."""
    try:
        archive = subprocess.run(
            ["git", "archive", RELEASE, "src"], cwd=Path(__file__).parents[1], capture_output=True, check=True
        )
    except (OSError, subprocess.CalledProcessError):
        return None
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder / "src"


def environment_for(source, limit_threads):
    environment = {name: value for name, value in os.environ.items() if name not in THREAD_LIMITS}
    environment["PYTHONPATH"] = str(source)
    if limit_threads:
        environment |= dict.fromkeys(THREAD_LIMITS, "1")
    return environment


def seconds(source, arguments, copies=1, limit_threads=False):
    """The time until so many copies of the command, started together, have all ended."""
    environment = environment_for(source, limit_threads)
    command = [sys.executable, *COMMAND, *map(str, arguments), *TARGET]
    start = time.perf_counter()
    running = [subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) for _ in range(copies)]
    if any([process.wait() for process in running]):  # noqa: C419 (all must be waited for)
        raise RuntimeError(f"{' '.join(command)} failed")
    return time.perf_counter() - start


def staff_found(table):
    with table.open() as lines:
        return [(each["staff"], each["steady_staff"]) for each in csv.DictReader(lines)]


def against_release(label, sources, week, tiny, options):
    """The start-up is the time for a file of two intervals. The release is run once, since it takes a minute."""
    totals, start_ups, staff = [], [], []
    for source, repeats in zip(sources, (3, 1), strict=True):
        table = week.with_name("staff.csv")
        start_ups.append(min(seconds(source, [tiny, *options], limit_threads=True) for _ in range(3)))
        arguments = [week, *options, "--csv", table]
        totals.append(min(seconds(source, arguments, limit_threads=True) for _ in range(repeats)))
        staff.append(staff_found(table))
    same = "the same staff" if staff[0] == staff[1] else "OTHER STAFF"
    work = [total - start_up for total, start_up in zip(totals, start_ups, strict=True)]
    for part, (ours, theirs) in {"without start-up": work, "with start-up": totals}.items():
        result = f"{rounded(theirs / ours)}x faster, {same}"
        target = verdict(f"{FASTER}x faster", theirs / ours >= FASTER and staff[0] == staff[1])
        row(f"a week, {label}, {part}", duration(ours), f"{RELEASE}: {duration(theirs)}", result, target)


def large_queue(sources):
    command = [sys.executable, "-c", TIMED_QUEUE]
    ours, theirs = (
        float(subprocess.check_output(command, env=environment_for(source, limit_threads=True)))
        for source in sources
    )
    result = f"{rounded(theirs / ours)}x faster"
    target = verdict(f"{FASTER}x faster", theirs / ours >= FASTER)
    row("100,000 servers from empty, t = 5", duration(ours), f"{RELEASE}: {duration(theirs)}", result, target)


def two_at_once(source, week):
    turns = [(seconds(source, [week], copies=1), seconds(source, [week], copies=2)) for _ in range(3)]
    one, two = np.min(turns, axis=0)
    target = verdict(f"within {MOST_SLOWDOWN}x", two <= MOST_SLOWDOWN * one)
    row(
        "two weeks at once", duration(two), f"one: {duration(one)}", f"{rounded(two / one)}x its time", target
    )


def run():
    comparison_header()
    ours = Path(taumatrix.__file__).parents[1]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        week = write_week(folder / "week.csv")
        tiny = write_week(folder / "tiny.csv", days=1, intervals=2)
        release = unpack_release(folder)
        if release is None:
            row("a week", "", f"skipped: it needs git, and the commit {RELEASE}", "", "")
        else:
            for label, options in CASES.items():
                against_release(label, (ours, release), week, tiny, options)
            large_queue((ours, release))
        two_at_once(ours, week)
