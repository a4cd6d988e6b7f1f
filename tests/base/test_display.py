"""Results show as tables in a notebook."""

import inspect
import xml.etree.ElementTree as ET

import numpy as np
import pytest

import polhode as ph
from polhode import gyrostat, steady
from polhode.torques import Damping, Gravity, GravityGradient, Orthogonal, Torque

BODY = ph.Body([1, 2, 2.5])
TOP = ph.Body([2, 2, 1], mass=1, center_of_mass=[0, 0, 0.5])
WHEEL = ph.Body([2, 2, 2.01], rotor_momentum=[0, 0, 0.5])
GYROSTAT = ph.Body([1, 2, 2.5], rotor_momentum=[0.3, -0.2, 0.4])
OMEGA = [0.4, -0.7, 3.0]
SPINS = [OMEGA, [0.1, 0.2, 2.0]]


def precession():
    return ph.precession.design(ph.Body([1, 1, 0.5]), np.eye(3), ratio=2, nu=(5, 1), axis=[0, 0, 1])


def solved_precession():
    p = precession()
    return ph.solve(p.body, p.omega, attitude=p.attitude, torque=p.torque)


def fitted():
    t = np.linspace(0, 10, 50)
    return ph.fit(t, omega=ph.simulate(BODY, OMEGA, t).omega)


# How to make each result, and a label that its table must have.
RESULTS = [
    (lambda: ph.simulate(BODY, OMEGA, [0, 1]), "drift"),
    (lambda: ph.simulate(BODY, SPINS, []), "method"),
    (lambda: ph.classify(BODY, SPINS), "integrals"),
    (lambda: ph.solve(BODY, SPINS), "precession_period"),
    (lambda: ph.solve(BODY, [0, 0, 0]), "mode"),
    (lambda: ph.solve(TOP, OMEGA, torque=Gravity()), "nutation_bounds"),
    (lambda: ph.solve(GYROSTAT, OMEGA), "turn_per_period"),
    (lambda: ph.solve(WHEEL, OMEGA, torque=Orthogonal(0.1)), "spin_rate"),
    (lambda: ph.solve(BODY, OMEGA, torque=Damping(0.1 * BODY.inertia)), "period"),
    (lambda: ph.average(TOP, OMEGA, [0, 9], torque=Gravity(1) + Damping(1e-5)), "smallness"),
    (lambda: ph.simulate_points(np.eye(3), 1, OMEGA, [0, 1], step=0.01), "energy"),
    (lambda: gyrostat.near_spherical(WHEEL, SPINS), "valid_until"),
    (lambda: gyrostat.reduce(GYROSTAT, OMEGA, torque=Orthogonal(0.1)), "stall_range"),
    (precession, "moments"),
    (solved_precession, "regime"),
    (lambda: ph.steady_rotations(BODY, rate=1), "0"),
    (lambda: ph.steady_rotations(BODY, rate=1)[0], "verdict"),
    (lambda: steady.orbit_equilibria(BODY, GravityGradient(1)), "23"),
    (lambda: steady.routh_lyapunov(TOP, (1, 1, -2), torque=Gravity(1)), "hessian"),
    (lambda: steady.sweep(TOP, (1.9, 2.1), torque=Gravity(1)), "0"),
    (lambda: ph.sensitivity(BODY, OMEGA, 1, parameters=["inertia"]), "parameters"),
    (lambda: ph.lyapunov(BODY, SPINS, 100), "verdict"),
    (lambda: ph.poincare(BODY, OMEGA, 3, period=1), "crossings"),
    (lambda: ph.periodic(BODY, [0, 0, 1], 2 * np.pi, torque=GravityGradient(1)), "multipliers"),
    (fitted, "ratios"),
]


def parsed(result):
    return ET.fromstring(result._repr_html_())


def rows(result):
    return {row[0].text: [cell.text for cell in row[1:]] for row in parsed(result).iter("tr")}


@pytest.mark.parametrize(("make", "label"), RESULTS)
def test_a_result_is_a_well_formed_table(make, label):
    assert any(rows(make())[label])


def test_every_public_class_but_those_that_users_construct_has_a_table():
    offered = [getattr(ph, name) for name in ph.__all__]
    rooms = [ph, *filter(inspect.ismodule, offered)]
    classes = [getattr(room, name) for room in rooms for name in room.__all__]
    plain = {
        item.__name__
        for item in filter(inspect.isclass, classes)
        if not issubclass(item, Exception | Torque) and not hasattr(item, "_repr_html_")
        if item.__module__ != "polhode.spacecraft"
    }
    assert plain == {"Body"}


def test_the_table_holds_the_values():
    # A symmetric body's ω has the period 2π A / |(C − A) r|.
    shown = rows(ph.solve(ph.Body([2, 2, 1]), [0.3, 0, 1]))
    assert shown["period"] == [f"{4 * np.pi:.6g}"]
    assert shown["axis"] == ["(0, 0, 1)"]


def test_a_list_of_results_has_the_cells_that_it_prints():
    found = ph.steady_rotations(BODY, momentum=2)
    cells = [" ".join(filter(None, row.itertext())) for row in parsed(found).iter("tr")]
    assert [row.split() for row in cells] == [row.split() for row in repr(found).splitlines()[1:]]


def test_a_list_that_is_empty_says_so_and_one_with_other_things_has_no_table():
    found = ph.steady_rotations(BODY, momentum=2)
    found.append("a note")
    assert found._repr_html_() is None
    found.clear()
    assert "".join(parsed(found).itertext()).endswith(": none")


def test_the_text_of_a_user_stays_text(tmp_path):
    name = "<b>arm</b> & $x$"
    path = tmp_path / "robot.urdf"
    path.write_text(
        '<robot name="r"><link name="&lt;b&gt;arm&lt;/b&gt; &amp; $x$"><inertial><mass value="1"/>'
        '<inertia ixx="1" iyy="1" izz="1" ixy="0" ixz="0" iyz="0"/></inertial></link></robot>'
    )
    for result in (ph.mass_properties(path, link=name), ph.Case("euler", (), name)):
        page = parsed(result)
        assert name in "".join(page.itertext())
        assert page.find(".//b") is None
        assert "mathjax_ignore" in page.get("class")


@pytest.mark.parametrize("size", [2, 500, 100_000])
def test_the_table_of_an_ensemble_stays_small(size):
    shown = ph.solve(BODY, np.ones((size, 3)))._repr_html_()
    assert f"({size},)" in shown and len(shown) < 3000
