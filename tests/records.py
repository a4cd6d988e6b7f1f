"""Records of one tumbling body, from SciPy's integrator."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

AXES = Rotation.from_rotvec([0.4, -0.9, 0.3]).as_matrix()
INERTIA = AXES * [1, 2, 2.5] @ AXES.T
RATIOS = np.array([0.4, 0.8])
START = AXES @ [1, 0.6, 0.7]
TILT = Rotation.from_rotvec([1.0, 0.5, -0.2])
TIMES = np.linspace(0, 20, 200)


def integrated(t=TIMES, inertia=INERTIA, omega=START, torque=None, rotor=(0, 0, 0)):
    """The rates and the attitudes. `torque` takes t, ω and the attitude."""
    inverse = np.linalg.inv(inertia)

    def slope(t, state):
        w, v, s = state[:3], state[3:6], state[6]
        applied = torque(t, w, Rotation.from_quat(state[3:])) if torque else 0
        turning = [*(s * w + np.cross(v, w)) / 2, -v @ w / 2]
        return [*inverse @ (applied - np.cross(w, inertia @ w + rotor)), *turning]

    start = [*omega, *TILT.as_quat()]
    states = solve_ivp(slope, (t[0], t[-1]), start, "DOP853", t, rtol=1e-12, atol=1e-14).y.T
    return states[:, :3], Rotation.from_quat(states[:, 3:])


def noisy(values, sigma, seed=0):
    """Rates or attitudes, with white noise."""
    noise = sigma * np.random.default_rng(seed).normal(size=(len(values), 3))
    return values * Rotation.from_rotvec(noise) if isinstance(values, Rotation) else values + noise


def assert_within_errors(value, error, truth, most):
    """The truth is within four errors, and those are no larger than `most`."""
    assert np.all(np.abs(value - truth) <= 4 * error), (value, error)
    assert np.all(error <= most), error
