"""What `parsers.py` fuzzes. A reader may raise `InputError` or warn, and must do nothing else."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import expressions
import numpy as np

import polhode as ph
from polhode.fitting._log import read_log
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


def gyro_log(path):
    t, omega, _ = read_log(path, None, None, None)
    assert omega.shape == (len(t), 3) and np.isfinite(t).all() and (t[1:] >= t[:-1]).all()


def element_set(path):
    """Nearly any change would stop at the checksum, so it is tried again with that put right."""

    def summed(line):
        total = sum(int(chr(c)) if c in b"0123456789" else c == ord("-") for c in line[0][:-1])
        return b"%s%d" % (line[0][:-1], total % 10)

    try:
        orbit = ph.spacecraft.Orbit.from_tle(path)
    except ph.InputError:
        path.write_bytes(re.sub(rb"(?m)^[12] .*\d$", summed, path.read_bytes()))
        orbit = ph.spacecraft.Orbit.from_tle(path)
    assert 0 < orbit.period < np.inf and np.isfinite(orbit.position([0, 600])).all()


# Two of the test cases of Vallado, Crawford, Hujsak and Kelso, AIAA 2006-6753.
NEAR = """1 00005U 58002B   00179.78495062  .00000023  00000-0  28098-4 0  4753
2 00005  34.2682 348.7242 1859667 331.7664  19.3264 10.82419157413667
"""
DEEP = """1 08195U 75081A   06176.33215444  .00000099  00000-0  11873-3 0   813
2 08195  64.1586 279.0717 6877146 264.7651  20.2257  2.00491383225656
"""
LOGS = [
    headings + "".join(f"\n{row.format(i, 0.1 * i, 1 - i)}" for i in range(8))
    for headings, row in [
        ("t (s),wx (rad/s),wy (rad/s),wz (rad/s)", "{0},{1:.2f},{2},0.5"),
        ("# a note\ntime_ms;gyro x [deg/s];gyro y [deg/s];gyro z [deg/s]", "{0}0;1,{0};{2};2"),
        ("time\tp\tq\tr\tlabel\ns\trpm\trpm\trpm\t", "{0}\t{1:.1e}\t{2}\t3\ta"),
        ("time,gx (deg/s),gy (deg/s),gz (deg/s)", "2024-05-01T12:00:0{0}.5Z,{1:.1f},{2},1"),
        (
            '"Time (s)","Gyroscope x (rad/s)","Gyroscope y (rad/s)","Gyroscope z (rad/s)"',
            "{0},1,2,{2}",
        ),
    ]
]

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
    "logs": Target(gyro_log, ".csv", "", LOGS),
    "tles": Target(element_set, ".txt", "", [NEAR, DEEP, "VANGUARD 1\n" + NEAR, NEAR + DEEP]),
}
