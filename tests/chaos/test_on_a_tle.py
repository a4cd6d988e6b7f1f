"""Sections and exponents along an orbit that is tabulated as the run goes."""

import numpy as np

import polhode as ph
from polhode import spacecraft as sc
from support import assert_close

ORBIT = sc.Orbit.from_tle("""
    1 25544U 98067A   19343.69339541  .00001764  00000-0  38792-4 0  9991
    2 25544  51.6439 211.2001 0007417  17.6667  85.6398 15.50103472202482
""")
BODY = ph.Body([1, 4, 4.5])
START = {"attitude": ORBIT.attitude(0), "torque": sc.GravityGradient(ORBIT)}


def test_a_section_at_the_node_is_crossed_once_an_orbit():
    node = ph.formula(lambda t, omega, quaternion: ORBIT.position(t)[2], direction=1)
    section = ph.poincare(BODY, ORBIT.omega(0), 4, section=node, **START)
    assert_close(ORBIT.position(section.t)[:, 2], 0, 1e-5)
    assert_close(np.diff(section.t) / ORBIT.period, 1, 1e-3)
    direct = ph.simulate(BODY, ORBIT.omega(0), section.t, **START)
    assert_close(section.motion.omega, direct.omega, 1e-12)


def test_a_libration_is_regular_and_a_tumble_chaotic():
    starts = [ORBIT.omega(0), [0.001, 0.0012, 0.0005]]
    found = [ph.lyapunov(BODY, omega, 60 * ORBIT.period, **START).verdict for omega in starts]
    assert found == ["regular", "chaotic"]
