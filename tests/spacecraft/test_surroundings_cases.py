"""The torques of an orbit, against runs that another integrator made and Basilisk confirmed."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import spacecraft as sc
from support import assert_close, case_name, reference

CASES = reference("surroundings")["cases"]
NAMES = {"gravity_gradient": "GravityGradient", "magnetic": "Dipole", "eddy": "EddyCurrents"}


def orbit_of(case, kind):
    elements = dict(case["orbit"])
    position, velocity = elements.pop("position"), elements.pop("velocity")
    if kind == "state":
        return sc.Orbit.from_state(position, velocity)
    orbit, t = sc.Orbit.from_elements(**elements), np.arange(-90.0, 5100, 20)
    return orbit if kind == "elements" else sc.Orbit.from_table(t, orbit.position(t))


def terms_of(case, orbit):
    if "field" in case:
        given = case["field"]
        g = [given["g11"], given["h11"], given["g10"]]
        field = sc.DipoleField(orbit, g=g, earth_angle=given["earth_angle"])
        magnet = sc.Dipole(field, case["residual_dipole"])
        return [magnet, sc.EddyCurrents(field, case["eddy_tensor"]), sc.GravityGradient(orbit)]
    columns = {key: [facet[key] for facet in case["facets"]] for key in case["facets"][0]}
    facets = sc.Facets(center=columns.pop("centre"), **columns)
    if "sun" in case:
        return [sc.Radiation(sc.Sun(orbit, position=case["sun"]["position"]), facets)]
    air = (case["atmosphere"][key] for key in ("density", "radius", "scale_height"))
    return [sc.Drag(orbit, facets, sc.Atmosphere(*air))]


def assert_relatively_close(actual, expected, tolerance):
    assert_close(actual, expected, tolerance * np.abs(expected).max())


@pytest.mark.parametrize("kind", ["elements", "state", "table"])
@pytest.mark.parametrize("case", CASES, ids=case_name)
def test_reference_case(case, kind):
    orbit, t, along = orbit_of(case, kind), case["t"], case["along"]
    terms = terms_of(case, orbit)
    body = ph.Body(case["inertia"])
    motion = ph.simulate(body, case["omega"], t, attitude=case["quaternion"], torque=terms)

    miss = motion.attitude * Rotation.from_quat(case["expected"]["quaternion"]).inv()
    assert miss.magnitude().max() < 1e-9
    assert_relatively_close(motion.omega, case["expected"]["omega"], 1e-9)
    assert_relatively_close(orbit.position(t), along["position"], 1e-12)
    for name, torque in along["torque"].items():
        assert_relatively_close(motion.torques()[NAMES.get(name, name.title())], torque, 1e-8)
    if "field" in along:
        assert_relatively_close(terms[0].field(t), along["field"], 1e-12)
    if "lit" in along:
        assert_close(terms[0].sun.shadow(t), along["lit"], 0)


def test_the_shadow_begins_and_ends_at_the_four_contacts():
    case = CASES[-1]
    sun = sc.Sun(orbit_of(case, "elements"), position=case["sun"]["position"])
    before, after = sun.shadow(np.add.outer([-1e-3, 1e-3], case["contacts"]))
    assert [before[0], after[1], before[2], after[3]] == [1, 0, 0, 1]
    assert all(0 < x < 1e-5 for x in (1 - after[0], before[1], after[2], 1 - before[3]))
