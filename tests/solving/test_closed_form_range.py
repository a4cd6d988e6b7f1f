"""The closed forms at the ends of the range of doubles."""

import numpy as np
import pytest

import polhode as ph
from polhode import precession, torques
from precession.support import AXIS, BODY, FIELDS, RATIOS, designed, start
from support import assert_close

OMEGA = np.array([0.3, 0.5, 1.0])
GYROSTAT = ph.Body([1, 2, 2.5], rotor_momentum=[0.1, 0.2, 0.3])
SYMMETRIC = ph.Body([2, 2, 2.5], rotor_momentum=[0, 0, 0.3])
TOP = ph.Body([2, 2, 1], mass=1, center_of_mass=[0, 0, 1])
FAST = {
    "gyrostat": {"body": GYROSTAT, "omega": 1e100 * OMEGA},
    "top": {"body": TOP, "omega": 1e100 * OMEGA, "torque": torques.Gravity(1)},
    "orthogonal": {"body": SYMMETRIC, "omega": 1e100 * OMEGA, "torque": torques.Orthogonal(1)},
    "precession": start(precession.design(BODY, FIELDS, ratio=2, nu=(2e200, 1e200), axis=AXIS)),
}


@pytest.mark.parametrize("name", ["gyrostat", "top", "orthogonal"])
@pytest.mark.parametrize("t", [1e250, [0, -1e250, 1]])
def test_an_angle_that_overflows_is_an_error(name, t, simd_level):
    for run in (ph.solve(**FAST[name]), lambda t: ph.simulate(t=t, **FAST[name])):
        with pytest.raises(ph.InputError, match=r"time of -?1e\+250.*beyond the range of doubles"):
            run(t)


@pytest.mark.parametrize("name", FAST)
@pytest.mark.filterwarnings("ignore:.*the phase has lost its digits")
def test_an_angle_of_any_size_keeps_the_integrals(name, simd_level):
    motion = ph.solve(**FAST[name])([0, 1e150])
    assert_close(np.linalg.norm(motion.quaternion, axis=-1), 1, 1e-14)
    assert_close(motion.energy / motion.energy[0], 1, 1e-12)


@pytest.mark.parametrize("ratio", RATIOS)
@pytest.mark.parametrize("nu", [(2, 1), (0.5, 1)])
def test_a_precession_is_smooth_where_whole_periods_are_dropped(ratio, nu):
    p = designed(ratio=ratio, nu=nu)
    solution = ph.solve(**start(p))
    for t0 in (np.array([-4, 2, 2000]) - 0.05) * p.period:
        before, after = solution(t0), solution(t0 + 0.1 * p.period)
        options = {"attitude": before.quaternion, "torque": p.torque, "method": "gauss"}
        direct = ph.simulate(p.body, before.omega, 0.1 * p.period, **options)
        assert_close(after.quaternion, direct.quaternion, 1e-10)
        assert_close(after.omega, direct.omega, 1e-10)


@pytest.mark.parametrize("rate", [1e-200, 1e200])
def test_the_orthogonal_torque_has_a_direction_at_any_rate(rate):
    body = ph.Body([1, 2, 2.5])
    ph.simulate(body, rate * OMEGA, [], torque=torques.Orthogonal(1))
    with pytest.raises(ph.InputError, match="parallel to the angular momentum"):
        ph.simulate(body, [0, 0, rate], [], torque=torques.Orthogonal(1))
