"""Dependencies point one way, as docs/architecture.md draws them."""

import ast
import subprocess
import sys

import pytest

from tests.made import ROOT

# A package may import from the rows below its own.
CORE = [
    {"cli", "bridge"},
    {"jobs"},
    {"methods", "pipeline"},
    {"api"},
    {"options"},
    {"rendering"},
    {"joins"},
    {"analysis"},
    {"vision"},
    {"media", "planning"},
]
LEVEL = {package: row for row, packages in enumerate(CORE) for package in packages}


ADDON = [
    {"ui", "live"},
    {"operators"},
    {"tools"},
    {"properties", "scenes", "widgets"},
    {"strips"},
    {"animation", "runner"},
    {"compat", "options", "preferences"},
]


def imports(path):
    """Yield the dotted name of everything that a file imports, from the repository's root."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = path.relative_to(ROOT).parts[: -node.level] if node.level else ()
            module = [*base, *filter(None, [node.module])]
            yield from (".".join([*module, alias.name]) for alias in node.names)


def test_every_core_package_has_a_layer():
    assert {path.parent.name for path in ROOT.glob("vtcore/*/__init__.py")} == set(LEVEL)


@pytest.mark.parametrize("package", sorted(LEVEL))
def test_a_package_imports_only_from_below(package):
    for path in (ROOT / "vtcore" / package).rglob("*.py"):
        for name in imports(path):
            top, other = [*name.split("."), ""][:2]
            assert top not in ("bpy", "vtex_addon"), path
            if top == "vtcore" and other in LEVEL and other != package:
                assert LEVEL[other] > LEVEL[package], f"{path.name} imports {name}"
            assert name != "subprocess" or package == "media", path


def test_the_addon_imports_only_from_below():
    level = {part: row for row, parts in enumerate([{"__init__"}, *ADDON]) for part in parts}
    for path in (ROOT / "vtex_addon").rglob("*.py"):
        own = path.relative_to(ROOT).with_suffix("").parts[1]
        for name in imports(path):
            top, other = [*name.split("."), ""][:2]
            if top == "vtex_addon" and other != own:
                assert level[other] > level[own], f"{path.name} imports {name}"


def test_importing_the_core_loads_no_heavy_library():
    code = "import sys, vtcore; print({'cv2', 'scipy', 'maxflow', 'bpy'} & set(sys.modules))"
    run = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, check=True)
    assert run.stdout.strip() == b"set()"
