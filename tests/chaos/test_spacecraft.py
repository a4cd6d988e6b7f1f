"""Sensitivities under hardware, controllers and the torques of an orbit."""

import numpy as np
import pytest

import polhode as ph
from chaos.cases import assert_near, by_differences, transition_by_differences
from polhode import spacecraft as sc

BODY = ph.Body([[10, 1, 0], [1, 12, -0.5], [0, -0.5, 15]])
OMEGA = np.array([0.03, -0.05, 0.08])
ORBIT = sc.Orbit.from_elements(6.7e6, 0.002, 0.9, mean_anomaly=1.8, epoch="2025-03-20T12:00")
AXES = [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]]


def wheels(x=0.0, name="inertia"):
    given = {"inertia": 0.1, "speed": 3, "viscous": 1e-3}
    given[name] = given[name] + x * np.eye(4)[1]
    return sc.Wheels(AXES, max_torque=0.2, max_speed=20, **given)


def facets(x):
    return sc.Facets.box(
        [100, 200, 300], center_of_mass=[5, 0, 9], drag_coefficient=2 + x * np.eye(6)[1]
    )


def controller(x, period=None, mark=ph.formula):
    own = wheels()

    def law(now, gain):
        return sc.Command(
            wheels=own.allocate(-now.quaternion[:3] - now.omega), torque=-gain * now.omega
        )

    return sc.Controller(mark(law), wheels=own, period=period, args=(0.5 + x,))


TERMS = {
    "inertia": lambda x: wheels(x / 10),
    "speed": lambda x: wheels(x, "speed"),
    "viscous": lambda x: sc.SphericalDamper(2, 0.3 + x, rate=[0.1, 0, 0]),
    "K": lambda x: sc.pointing(wheels(), [0, 0, 0.6, 0.8], K=1 + x, P=5),
    "wheels.viscous": lambda x: sc.pointing(wheels(x / 10, "viscous"), ORBIT, K=1, P=5, period=0.5),
    "gain": controller,
    "args[0]": lambda x: controller(x, 0.5),
    "coils.field.earth_angle": lambda x: sc.b_dot(
        sc.Coils(sc.DipoleField(ORBIT, earth_angle=x), max_dipole=900), gain=1e9, period=1
    ),
    "moment": lambda x: sc.Dipole(sc.IGRF(ORBIT), [100, 1000 * x, 200]),
    "facets.drag_coefficient": lambda x: sc.Drag(
        ORBIT, facets(x), sc.Atmosphere(1e-14, 6.7e6, 5e4)
    ),
    "flux": lambda x: sc.Radiation(sc.Sun(ORBIT), facets(0), flux=10 + 10 * x),
}
SCALES = {"inertia": 0.1, "wheels.viscous": 0.1, "moment": 1000, "flux": 10}


@pytest.mark.parametrize("name", TERMS)
@pytest.mark.filterwarnings("ignore:the surface has")  # vast on purpose, for a torque that shows
def test_a_term_agrees_with_differences_of_whole_runs(name):
    make, rest = TERMS[name], sc.GravityGradient(ORBIT)
    term = make(0.0)
    result = ph.sensitivity(
        BODY, OMEGA, 20, torque=[term, rest], parameters=[(term, name), "inertia"]
    )
    assert_near(
        result.transition, transition_by_differences(BODY, [term, rest], 20, OMEGA, 2e-6), 1e-7
    )
    found = result.derivatives[term, name] * SCALES.get(name, 1)
    expected = by_differences(lambda h: ph.simulate(BODY, OMEGA, 20, torque=[make(h), rest]))
    assert_near(found if found.ndim == 1 else found[:, 1], expected, 1e-6, -1)
    way = np.diag([0, 1.0, 0])
    expected = by_differences(
        lambda h: ph.simulate(ph.Body(BODY.inertia + h * way), OMEGA, 20, torque=[term, rest])
    )
    assert_near(result.derivatives["inertia"][:, 1, 1], expected, 1e-6, -1)


@pytest.mark.parametrize("period", [None, 0.5])
def test_a_plain_controller_from_rest(period):
    plain, traced = (
        ph.sensitivity(
            BODY, [0, 0, 0], 3, attitude=[0.1, 0, 0, 1], torque=controller(0, period, mark)
        )
        for mark in (lambda f: f, ph.formula)
    )
    assert_near(plain.transition, traced.transition, 1e-8)


def test_a_part_names_its_parameter_in_every_term_but_not_one_that_cannot_vary_alone():
    def terms(angle):
        field = sc.DipoleField(ORBIT, earth_angle=angle)
        return field, [sc.Dipole(field, [100, 0, 0]), sc.EddyCurrents(field, 1e8 * np.eye(3))]

    field, torque = terms(0.0)
    result = ph.sensitivity(BODY, OMEGA, 20, torque=torque, parameters=[(field, "earth_angle")])
    expected = by_differences(lambda h: ph.simulate(BODY, OMEGA, 20, torque=terms(h)[1]), 1e-3)
    assert_near(result.derivatives[field, "earth_angle"], expected, 1e-7, -1)
    with pytest.raises(ph.InputError, match="not a parameter"):
        ph.sensitivity(BODY, OMEGA, 20, torque=torque, parameters=[(ORBIT, "mu")])
