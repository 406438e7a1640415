"""The part of the portfolio report that follows a change of policy."""

from typing import Any

from taumatrix.cli.report import columns, printable
from taumatrix.wealth.experiments import MEASURES


def labels(top: float) -> tuple[str, ...]:
    return "mean", "variance", "Gini", f"top {100 * top:g}% share"


def shown(found: dict[str, Any]) -> list[Any]:
    return ["-" if found[name] is None else found[name] for name in MEASURES]


def _table(found: dict[str, Any], title: str, top: float, unit: str) -> list[str]:
    rows = [
        ("before", *shown(found["before"])),
        *((f"after {each['t']:g} {unit}", *shown(each)) for each in found["path"]),
        ("in the long run", *shown(found["after"])),
    ]
    halfway = f", and the mean is halfway after {found['mean_halfway']:.4g}" if found["mean_halfway"] else ""
    speed = f"  The half-life of the assets that change is {found['half_life']:.4g} {unit}{halfway}."
    return [*columns(rows, (title, *labels(top))), printable(speed)]


def lines(scenario: dict[str, Any], top: float, unit: str) -> list[str]:
    continuous = scenario["continuous"]
    return [
        "",
        printable(f"Scenario: {scenario['name']}"),
        *_table(scenario, "on the grid" if continuous else "", top, unit),
        *(["", *_table(continuous, "continuous", top, unit)] if continuous else []),
    ]
