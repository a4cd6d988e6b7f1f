"""The shape of the package: what it loads, what it documents, and which way its imports point."""

import ast
import inspect
import re
import subprocess
import sys
from pathlib import Path

import polhode as ph
from support import MODULES, ROOT

PACKAGE = Path(ph.__file__).parent
CORE_FOLDERS = [
    "base",
    "elliptic",
    "formulas",
    "model",
    "engine",
    "free",
    "gyrostat",
    "top",
    "points",
]


def test_computing_loads_neither_matplotlib_nor_an_extra():
    code = (
        "import sys, polhode as ph\n"
        "[getattr(ph, name) for name in ph.__all__ if name != 'plot']\n"
        "repr(ph.simulate(ph.Body([1, 2, 2.5]), [1, 2, 3], 1))\n"
        "print({'matplotlib', 'trimesh', 'openpyxl', 'dask', 'distributed'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_every_public_function_and_class_has_a_docstring():
    public = [getattr(module, name) for module in MODULES for name in module.__all__]
    classes = list(filter(inspect.isclass, public))
    methods = [
        getattr(owner, name)
        for owner in classes
        for name, member in vars(owner).items()
        if not name.startswith("_") and inspect.isroutine(member)
    ]
    assert [item for item in public + methods if not inspect.getdoc(item)] == []


def test_the_package_ships_its_types_and_scenarios():
    for name in ("py.typed", "_core.pyi", "cli/scenarios/flipping-box.toml"):
        assert (PACKAGE / name).exists()


def test_the_stubs_match_the_extension():
    from polhode import _core

    stubs = ast.parse((PACKAGE / "_core.pyi").read_text("utf-8"))
    declared = {node.name for node in stubs.body if hasattr(node, "name")}
    assert declared == {name for name in dir(_core) if not name.startswith("_")}


def test_a_public_class_shows_the_module_that_offers_it():
    for module in MODULES:
        for item in filter(inspect.isclass, (getattr(module, name) for name in module.__all__)):
            assert item.__module__ == module.__name__


def test_the_core_knows_nothing_of_python_and_its_includes_point_downwards():
    for rank, folder in enumerate(CORE_FOLDERS):
        for path in (ROOT / "cpp" / "polhode" / folder).iterdir():
            text = path.read_text("utf-8")
            assert not re.search(r"#include .(pybind11|Python|bindings)", text), path
            used = set(re.findall(r'#include "polhode/(\w+)/', text))
            assert used <= set(CORE_FOLDERS[: rank + 1]), path
