"""Write docs/api.md from the docstrings, as plain Markdown. Usage: python tools/api_reference.py"""

import inspect
import re
import textwrap
from functools import cached_property
from itertools import groupby
from pathlib import Path

import taumatrix
from taumatrix import plots
from taumatrix.chains.chain import Chain

PAGE = Path(__file__).parents[1] / "docs" / "api.md"
INTRODUCTION = """# API reference

These names, imported from `taumatrix`, are all that is public. Every model is immutable. Matrices, chains, queues
and processes have their constructor's arguments as attributes. `make api` writes this page from the docstrings.
"""


def signature(name, function):
    parameters = inspect.signature(function).parameters.values()
    plain = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return f"{name}{inspect.Signature(plain)}"


def markdown(docstring):
    """A NumPy-style docstring: its tables of names become lists, and its examples code blocks."""
    summary, *sections = re.split(r"^(\w+)\n-{3,}\n", docstring.replace("``", "`"), flags=re.M)
    parts = [summary.strip()]
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        if title == "Examples":
            parts.append(f"```python\n{body.strip()}\n```")
            continue
        entries = re.findall(r"^(\S.*)\n((?: +.*\n?)+)", body, re.M)
        raises = "Raises " if title == "Raises" else ""
        items = (f"- {raises}`{name}`: {' '.join(text.split())}" for name, text in entries)
        parts.append(
            "\n".join(
                textwrap.fill(item, 118, subsequent_indent="  ", break_on_hyphens=False) for item in items
            )
        )
    return "\n\n".join(parts)


def members(cls, skipped=object):
    """The public members that the package defines, less those of the class `skipped`."""
    own = [
        base
        for base in cls.__mro__
        if base.__module__.startswith("taumatrix") and base not in skipped.__mro__
    ]
    for name, member in {
        name: member for base in own for name, member in vars(base).items() if name[0] != "_"
    }.items():
        if isinstance(member, property | cached_property):
            yield f"#### `{name}`\n\n{markdown(inspect.getdoc(member))}"
        elif callable(bound := getattr(cls, name)):
            yield f"#### `{signature(name, bound)}`\n\n{markdown(inspect.getdoc(bound))}"


def entry(name, public):
    # Results are made by the package, so their constructors are not shown.
    result = inspect.isclass(public) and ("Parameters" not in public.__doc__ and name != "KroneckerSum")
    yield f"### `{name if result else signature(name, public)}`\n\n{markdown(inspect.getdoc(public))}"
    if inspect.isclass(public):
        yield from members(public, Chain if issubclass(public, Chain) else object)


def page():
    parts = [INTRODUCTION.strip()]
    for layer, names in groupby(taumatrix.__all__, key=lambda name: taumatrix._EXPORTS[name].split(".")[0]):
        parts.append(f"## {layer.title()}")
        if layer == "chains":
            parts += ["### The methods of `BirthDeath`, `RandomWalk` and `Product`", *members(Chain)]
        parts += [part for name in names for part in entry(name, getattr(taumatrix, name))]
    parts += ["## Plots", markdown(inspect.getdoc(plots))]
    parts += [part for name in plots.__all__ for part in entry(f"plots.{name}", getattr(plots, name))]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
