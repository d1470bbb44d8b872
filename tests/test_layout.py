"""Imports point one way. Those inside functions, and those for types only, count too."""

import ast
import re
from graphlib import TopologicalSorter
from itertools import product

import grimp
import pytest

from tests.support import PAGES, ROOT

# From the top down, as CONTRIBUTING.md has them. Each may import only those after it.
LAYERS = """
    __main__ cli rworker __init__ reporting rbridge studies automatic model comparing results
    storage plots specification fitted inference forecasting rivals estimation sources panel
    datasets io dates names threads progress errors aliases version
""".split()  # noqa: SIM905


@pytest.fixture(scope="module")
def imports():
    graph = grimp.build_graph("sfmr", cache_dir=None)
    return {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}


def layer(module):
    return LAYERS.index([*module.split("."), "__init__"][1])


def test_imports_point_down(imports):
    assert {layer(module) for module in imports} == set(range(len(LAYERS)))
    upward = [(a, b) for a in imports for b in imports[a] if layer(b) < layer(a)]
    assert not upward


@pytest.mark.parametrize("depth", [3, 4, 5])
def test_no_circle_among_files_or_packages(imports, depth):
    def part(module):
        return ".".join(module.split(".")[:depth])

    order = TopologicalSorter()
    for module, imported in imports.items():
        order.add(part(module), *{part(other) for other in imported} - {part(module)})
    assert list(order.static_order())  # a circle raises CycleError, which names it


def test_the_commands_use_only_what_a_user_can(imports):
    inner = ("sfmr.estimation", "sfmr.fitted", "sfmr.forecasting", "sfmr.inference", "sfmr.panel")
    commands = [module for module in imports if module.startswith("sfmr.cli")]
    assert not [
        (a, b) for a, b in product(commands, imports) if b in imports[a] and b.startswith(inner)
    ]


def test_the_commands_and_the_r_engine_read_no_private_attribute():
    files = [path for name in ("cli", "rworker") for path in (ROOT / "sfmr" / name).rglob("*.py")]
    private = [
        f"{path.name}: {ast.unparse(node)}"
        for path in files
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Attribute)
        and node.attr.startswith("_")
        and not node.attr.endswith("__")
        and ast.unparse(node.value) not in ("self", "os")
    ]
    assert len(files) > 10 and not private


def test_the_manual_is_short_and_shows_every_picture():
    manual = " ".join(page.read_text("utf-8") for page in PAGES if page.stem != "CONTRIBUTING")
    assert len(manual.split()) <= 17_000
    shown = set(re.findall(r"pictures/([\w.]+)\)", manual))
    assert shown == {picture.name for picture in ROOT.glob("docs/pictures/*")} and len(shown) >= 8
