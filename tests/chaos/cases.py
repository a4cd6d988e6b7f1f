"""The reference cases as arguments, and derivatives by differences of whole runs."""

import numpy as np
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import torques
from support import reference

OMEGA = np.array([0.3, -0.5, 0.8])
CASES = {case["name"]: case for case in reference("chaos")["cases"]}
KINDS = {
    "uniform_field": torques.UniformField,
    "gravity_gradient": torques.GravityGradient,
    "central_field": torques.CentralField,
    "potential": torques.Potential,
    "damping": torques.Damping,
    "constant": torques.Constant,
    "orthogonal": torques.Orthogonal,
}


def body_and_torque(case):
    body = ph.Body(case["inertia"], rotor_momentum=case.get("rotor_momentum", (0, 0, 0)))
    terms = [dict(each) for each in case.get("torques", ())]
    return body, [KINDS[each.pop("kind")](**each) for each in terms]


def assert_near(actual, expected, tolerance, axes=(-2, -1)):
    """Relative to the size of each matrix, or of whatever else `axes` span."""
    size = np.abs(expected).max(axis=axes, keepdims=True)
    assert (np.abs(actual - expected) / size).max() <= tolerance


def by_differences(run, step=2e-5):
    """The slope of (ω, θ) in the motion `run(h)`, at h = 0."""
    middle = run(0.0).attitude.inv()

    def across(h):
        ends = [np.hstack([m.omega, (middle * m.attitude).as_rotvec()]) for m in (run(h), run(-h))]
        return (ends[0] - ends[1]) / (2 * h)

    return (4 * across(step) - across(2 * step)) / 3


def transition_by_differences(body, torque, t, omega=OMEGA, step=2e-5):
    def column(way):
        def run(h):
            attitude = Rotation.from_rotvec(h * way[3:])
            return ph.simulate(body, omega + h * way[:3], t, attitude=attitude, torque=torque)

        return by_differences(run, step)

    return np.stack([column(way) for way in np.eye(6)], axis=-1)
