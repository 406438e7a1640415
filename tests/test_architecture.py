"""Imports point one way."""

import ast
import graphlib
from pathlib import Path

import taumatrix

PACKAGE = Path(taumatrix.__file__).parent
MAY_IMPORT = {
    "_support": set(),
    "matrices": {"_support"},
    "chains": {"_support", "matrices"},
    "queues": {"_support", "matrices", "chains"},
    "wealth": {"_support", "matrices", "chains"},
    "io": {"_support", "matrices", "chains", "queues", "wealth"},
    "plots": {"_support", "matrices", "chains", "queues", "wealth"},
    "cli": {"_support", "matrices", "chains", "queues", "wealth", "io", "plots", "__version__", ""},
}


def imports(path):
    """The dotted names that a file imports from the package, wherever in it."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            assert not getattr(node, "level", 0), f"{path} has a relative import"
            names = [(prefix + alias.name).split(".") for alias in node.names]
            yield from (".".join(name[1:]) for name in names if name[0] == "taumatrix")


MODULES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): set(imports(path))
    for path in PACKAGE.glob("*/**/*.py")
}


def test_each_layer_imports_only_those_below_it():
    assert {module.split(".")[0] for module in MODULES} == set(MAY_IMPORT)
    for module, names in MODULES.items():
        layer = module.split(".")[0]
        assert {name.split(".")[0] for name in names} - {layer} <= MAY_IMPORT[layer], module


def test_no_modules_import_each_other():
    graph = {
        module: {name if name in MODULES else name.rpartition(".")[0] for name in names}
        for module, names in MODULES.items()
    }
    order = list(graphlib.TopologicalSorter(graph).static_order())
    assert order.index("matrices.spectrum.phase_equation") < order.index("matrices.tau")


def test_type_checkers_see_the_same_exports():
    declared = {name.rpartition(".")[2]: name.rpartition(".")[0] for name in imports(PACKAGE / "__init__.py")}
    assert declared == taumatrix._EXPORTS
