"""What many tests share: reference values, an independent integrator and random inputs."""

import contextlib
import json
import os
import signal
import threading
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

import polhode as ph

ROOT = Path(__file__).parent.parent
# The public ones.
MODULES = [
    ph,
    ph.elliptic,
    ph.fitting,
    ph.gyrostat,
    ph.plot,
    ph.precession,
    ph.rotation,
    ph.spacecraft,
    ph.steady,
    ph.torques,
]

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork, named pipes or file modes")


@contextlib.contextmanager
def stopped_by_ctrl_c(after=0.2):
    """The block must end by a Ctrl-C, which can only come if it has released the GIL."""
    timer = threading.Timer(after, signal.raise_signal, [signal.SIGINT])
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            yield
    finally:
        timer.cancel()
        timer.join()
        signal.signal(signal.SIGINT, handler)


def reference(name):
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text("utf-8"))


def case_name(case):
    return case["name"]


def assert_close(actual, expected, tolerance):
    """The largest absolute difference is within the tolerance, and nothing is NaN."""
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance, equal_nan=False)


def integrate_directly(inertia, omega, t, *, attitude=None, rotor=(0, 0, 0), torque=None, t0=0):
    """ω and R at monotone times, by SciPy's DOP853 on the matrix equations; good to about 1e-11.

    `torque(t, omega, R)` gives body components. This shares no code with polhode.
    """
    inertia = np.diag(inertia) if np.ndim(inertia) == 1 else np.asarray(inertia)
    inverse = np.linalg.inv(inertia)

    def rates(time, state):
        w, matrix = state[:3], state[3:].reshape(3, 3)
        skew = np.array([[0, -w[2], w[1]], [w[2], 0, -w[0]], [-w[1], w[0], 0]])
        moment = -skew @ (inertia @ w + rotor)
        if torque is not None:
            moment = moment + torque(time, w, matrix)
        return np.concatenate([inverse @ moment, (matrix @ skew).ravel()])

    matrix = np.eye(3) if attitude is None else attitude.as_matrix()
    start = np.concatenate([omega, matrix.ravel()])
    states = solve_ivp(rates, (t0, t[-1]), start, "DOP853", t, rtol=3e-14, atol=1e-15).y.T
    return states[:, :3], states[:, 3:].reshape(-1, 3, 3)


def heavy_top():
    """The arguments of the standard problem: an asymmetric top with V = (0.1, 0.2, 0.3)·γ."""
    return {
        "body": ph.Body([1.2, 1.7, 2.3], mass=1, center_of_mass=[0.1, 0.2, 0.3]),
        "omega": [0.4, -0.7, 3.1],
        "attitude": Rotation.from_euler("ZXZ", [0.3, 0.8, -0.5]),
        "torque": ph.torques.Gravity(1),
    }


def vectors(size=2.0):
    return st.tuples(*[st.floats(-size, size)] * 3).map(np.array)


def rotations():
    return vectors(3.0).map(Rotation.from_rotvec)


def moments():
    """The principal moments of real bodies, in any order."""
    second = st.tuples(*[st.floats(0.1, 2.0)] * 3)
    return second.map(lambda s: np.array([s[1] + s[2], s[0] + s[2], s[0] + s[1]]))


def turned(tensor, rotation):
    """The tensor in axes whose components are `rotation` applied to the present ones."""
    tensor = np.diag(tensor) if np.ndim(tensor) == 1 else np.asarray(tensor)
    return rotation.as_matrix() @ tensor @ rotation.as_matrix().T


# From the documentation of the sgp4 package, and from Vallado et al. 2006, AIAA 2006-6753.
ISS = """ISS (ZARYA)
1 25544U 98067A   19343.69339541  .00001764  00000-0  38792-4 0  9991
2 25544  51.6439 211.2001 0007417  17.6667  85.6398 15.50103472202482
"""
MOLNIYA = """MOLNIYA 2-14
1 08195U 75081A   06176.33215444  .00000099  00000-0  11873-3 0   813
2 08195  64.1586 279.0717 6877146 264.7651  20.2257  2.00491383225656
"""
