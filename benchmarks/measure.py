"""Timing, peak memory, and Markdown rows."""

import time
import tracemalloc


def best_time(work, budget=1.0):
    """The least time of as many runs as fit in the budget: at least one, and three for quick work."""
    times = []
    while sum(times) < budget or (len(times) < 3 and sum(times) < 3 * budget):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def fastest(peers):
    """The name and time of the quickest of several ways to do the work."""
    return min(((name, best_time(work, 0.3)) for name, work in peers.items()), key=lambda pair: pair[1])


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def duration(seconds):
    unit, size = ("s", 1) if seconds >= 1 else ("ms", 1e-3) if seconds >= 1e-3 else ("µs", 1e-6)
    return f"{rounded(seconds / size)} {unit}"


def rounded(value):
    return f"{float(f'{value:.3g}'):,.10g}"


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))


def comparison_header():
    header("Work", "taumatrix", "Peer", "Result", "Target")


def verdict(target, met):
    return f"{target}: {'met' if met else 'MISSED'}"


def compare(label, ours, peers, *, faster=None, within=None):
    """One row. The target is to be `faster` times quicker than the best peer, or `within` times its time."""
    mine, (name, theirs) = best_time(ours, 0.3), fastest(peers)
    # Taking turns lets both sides see the same state of a busy machine.
    for _ in range(4):
        mine = min(mine, best_time(ours, 0.2))
        theirs = min(theirs, best_time(peers[name], 0.2)) if theirs < 0.5 else theirs
    result = f"{rounded(theirs / mine)}x faster" if mine <= theirs else f"{rounded(mine / theirs)}x its time"
    target = ""
    if faster:
        target = verdict(f"{faster:,}x faster", theirs / mine >= faster)
    if within:
        target = verdict(f"within {within}x", mine / theirs <= within)
    row(label, duration(mine), f"{name}: {duration(theirs)}", result, target)


def compare_memory(label, work, result_bytes, most=None):
    peak = peak_bytes(work)
    target = verdict(f"within {most}x", peak <= most * result_bytes) if most else ""
    sizes = f"{rounded(peak / 1e6)} MB", f"the result: {rounded(result_bytes / 1e6)} MB"
    row(label, *sizes, f"{rounded(peak / result_bytes)}x its size", target)
