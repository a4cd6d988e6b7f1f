"""What the tests of precessions in uniform fields share."""

import numpy as np
from hypothesis import strategies as st

import polhode as ph
from polhode import precession, torques
from support import (
    assert_close,
    reference,
    rotations,
    turned,
)

REFERENCE = reference("precession")
EXISTING = [case for case in REFERENCE["cases"] + REFERENCE["extra"] if case["exists"]]
FIELDS = np.array([[0.9, -1.1, 0.9], [0.0, -1.2, -0.3], [0.1, 0.3, -1.0]])
AXIS = np.array([2.0, -1.0, 2.0]) / 3
BODY = ph.Body([1, 1, 0.7])
SPHERE = ph.Body([2, 2, 2])
RATIOS = [1, 2, 0.5]


def torque_of(case):
    return list(map(torques.UniformField, case["fields"], case["moments"]))


def designed(body=BODY, fields=FIELDS, **options):
    return precession.design(body, fields, **{"ratio": 2, "nu": (2, 1), "axis": AXIS} | options)


def start(p):
    return {"body": p.body, "omega": p.omega, "attitude": p.attitude, "torque": p.torque}


def same_motion(p, ratio, axis, spin_axis, tolerance=1e-8):
    sign = np.sign(p.spin_axis @ spin_axis)
    errors = [p.ratio - ratio, *(sign * p.axis - axis), *(sign * p.spin_axis - spin_axis)]
    return np.abs(errors).max() < tolerance


def assert_precesses(p, duration, tolerance):
    """Integration keeps the nutation and the ratio, and agrees with the closed form."""
    t = np.linspace(0, duration, 9)
    motion = ph.simulate(t=t, method="gauss", **start(p))
    gamma = p.axis @ motion.matrix
    assert_close(gamma @ p.spin_axis, np.cos(p.nutation), tolerance)
    peak = np.sqrt(p.nu[0] + p.nu[1])
    assert_close(np.cross(motion.omega / peak, p.spin_axis + p.ratio * gamma), 0, tolerance)
    exact = ph.simulate(t=t, method="exact", **start(p))
    assert_close(exact.quaternion, motion.quaternion, tolerance)
    assert_close(exact.omega / peak, motion.omega / peak, tolerance)


@st.composite
def designs(draw):
    axes, ratio = draw(rotations()), draw(st.sampled_from(RATIOS))
    j = draw(st.floats(0.05, 0.99) | st.floats(1.01, 2) | st.sampled_from([0.5, 1.0, 2.0]))
    mass, rate = draw(st.sampled_from([(1, 1), (1e-47, 1e12), (1e37, 1e-9)]))
    nu1, nu2 = draw(st.floats(-0.95, 0.95) | st.floats(1.05, 5)), 1.0
    nu3 = mass * draw(st.floats(-2, 2)) * (ratio == 1)
    reach = np.arccos(max(-nu1, -1)) / min(ratio, 1)
    return precession.design(
        ph.Body(mass * turned([1, 1, j], axes)),
        draw(rotations()).apply(FIELDS) * [[1], [-1e-5], [1e4]],
        ratio=ratio,
        nu=rate**2 * np.array([nu1, nu2, nu3]),
        axis=draw(rotations()).apply(AXIS),
        spin_axis=axes.apply([0, 0, draw(st.sampled_from([1, -1]))]),
        spin_angle=reach * draw(st.floats(-1, 1)),
        direction=draw(st.sampled_from([1, -1])),
    )
