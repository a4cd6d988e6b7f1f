"""What `parsers.py` fuzzes. A reader may raise `InputError` or warn, and must do nothing else."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import expressions
import numpy as np

import polhode as ph
from polhode.scenarios._scenario import read_scenario


class Target(NamedTuple):
    read: Callable  # takes the path of a file
    suffixes: str
    tests: str  # the files that these read are the first inputs
    examples: Sequence = ()  # and so are these texts


def shape(path):
    properties = ph.mass_properties(path)
    assert 0 < properties.mass < np.inf
    assert np.isfinite([*properties.inertia, properties.center_of_mass]).all()


TARGETS = {
    "tables": Target(
        shape, ".csv .tsv .txt", "tables/test_layout.py shapes/test_tables.py shapes/test_totals.py"
    ),
    "reports": Target(shape, ".txt", "shapes/test_reports.py"),
    "meshes": Target(
        shape,
        ".stl .obj .ply .off .gltf .glb .dae .tab",
        "shapes/test_mesh_formats.py shapes/test_asteroids.py",
    ),
    "robots": Target(shape, ".urdf", "shapes/test_robots.py"),
    "molecules": Target(shape, ".xyz", "shapes/test_molecules.py"),
    "scenarios": Target(read_scenario, ".toml", "scenarios"),
    "expressions": Target(expressions.compare, ".txt", "", expressions.examples()),
}
