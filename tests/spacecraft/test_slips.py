"""The slips that users make: other units, a wrong date, and the wrong kind of thing."""

import numpy as np
import pytest

import polhode as ph
from polhode import spacecraft as sc

TLE = """1 25544U 98067A   19343.69339541  .00001764  00000-0  38792-4 0  9991
2 25544  51.6439 211.2001 0007417  17.6667  85.6398 15.50103472202482"""
BODY, AXES, SIZE = ph.Body([0.04, 0.05, 0.02]), np.eye(3), [0.1, 0.1, 0.3]
ORBIT = sc.Orbit.from_elements(6.9e6, 0, 1)
FIELD, WHEELS, SKIN = sc.DipoleField(ORBIT), sc.Wheels(AXES, 1e-7), sc.Facets.box(SIZE)


def run(torque, omega=(0, 0, 1e-4), t=1):
    return ph.simulate(BODY, omega, t, torque=torque)


def detumble(rate):
    return run(sc.b_dot(sc.Coils(FIELD), gain=1, period=1), [0, 0, rate])


@pytest.mark.parametrize(
    ("make", "right", "wrong", "message"),
    [
        (lambda x: sc.Orbit.from_elements(7e6, node=x), 2 * np.pi, [1, 120], "node is 120,"),
        (lambda x: sc.Orbit.from_elements(7e6, periapsis=x), -6, -90, "periapsis is -90,"),
        (lambda x: sc.Orbit.from_elements(7e6, mean_anomaly=x), 6, 45, "in degrees"),
        (lambda x: sc.DipoleField(ORBIT, earth_angle=x), 6, 100, "in degrees"),
        (lambda x: sc.Orbit.from_tle(TLE, epoch=x), "2019-12-30", "2020-12-10", "366 days after"),
        (lambda x: sc.Orbit.from_tle(TLE, epoch=x), "2019-12-01", "2019-09-12", "days before"),
        (lambda x: sc.Wheels(AXES, 1, max_speed=x), 1050, 6000, "57,296 rpm"),
        (lambda x: sc.Wheels(AXES, 1, speed=x), 1050, [0, -3000, 0], "speed is 3000"),
        (lambda x: sc.Drag(ORBIT, SKIN, x), 3e-12, 3e-3, "0.003 kg/m³"),
        (lambda x: sc.Drag(ORBIT, SKIN, [0, x]), 3e-12, 1.2, "1.2 kg/m³"),
        (lambda x: sc.Drag(ORBIT, SKIN, sc.Atmosphere(1.2, x, 8e3)), 6378e3, 6.9e6, "1.2 kg/m³"),
        (sc.Facets.box, [50, 50, 1], [100, 100, 100], "millimetres"),
        (lambda x: sc.Facets.box(SIZE, center_of_mass=[0, 0, x]), 2, 10, "far outside"),
        (detumble, 3, 6, "0.95 turns a tick"),
    ],
)
def test_an_unlikely_number_gets_a_warning(make, right, wrong, message):
    make(right)
    with pytest.warns(ph.PolhodeWarning, match=message):
        make(wrong)


def test_a_mesh_in_millimetres_gets_a_warning(tmp_path):
    path = tmp_path / "wedge.obj"
    path.write_text("v 0 0 0\nv 300 0 0\nv 0 200 0\nv 0 0 200\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4")
    with pytest.warns(ph.PolhodeWarning, match="scale=0.001"):
        sc.Facets.from_file(path)
    with pytest.warns(ph.PolhodeWarning, match="no scale applies"):
        sc.Facets.from_file(path, scale=0.001, center_of_mass=[75, 50, 50])


@pytest.mark.parametrize(("K", "P", "limit"), [(0.01, 0.02, 2), (0.04, 0.002, 0.4)])
def test_pointing_warns_where_its_ticks_make_it_unstable(K, P, limit):
    def growth(period):
        hold = sc.pointing(
            sc.Wheels(AXES, 1e-7, max_torque=1e-4), [0, 0, 0, 1], K=K, P=P, period=period
        )
        rates = np.abs(run(hold, t=period * np.arange(300)).omega[:, 2])
        return rates[-50:].max() / rates[0]

    assert growth(0.95 * limit) < 1
    with pytest.warns(ph.PolhodeWarning, match=f"need one under {limit},"):
        assert growth(1.05 * limit) > 1


def test_a_saved_run_does_not_warn_again(tmp_path):
    with pytest.warns(ph.PolhodeWarning):
        motion = run([sc.Wheels(AXES, 1e-7, max_speed=6000), sc.Drag(ORBIT, SKIN, 1e-3)])
    motion.save(tmp_path / "run.npz")
    np.testing.assert_equal(ph.load(tmp_path / "run.npz").torques(), motion.torques())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: run(FIELD), "no term. It acts through Dipole"),
        (lambda: ph.torques.GravityGradient(ORBIT), "use polhode.spacecraft.GravityGradient"),
        (lambda: sc.Drag(ORBIT, sc.Atmosphere(1e-12, 7e6, 6e4), SKIN), "facets must be Facets"),
        (lambda: sc.pointing(WHEELS, ORBIT.attitude, K=1, P=1), "as a Controller"),
        (lambda: sc.pointing(WHEELS, ORBIT, K=1, P=np.diag([1, 2, 3])), "ensemble of nine"),
    ],
)
def test_the_wrong_kind_of_thing_is_told_the_right_one(call, message):
    with pytest.raises(ph.InputError, match=message):
        call()


def test_none_is_no_limit():
    assert repr(sc.Wheels(AXES, 1e-7, max_torque=None, max_speed=None)) == repr(WHEELS)
    assert repr(sc.Coils(FIELD, max_dipole=None)) == repr(sc.Coils(FIELD))


def test_drag_shows_its_density_as_it_was_given():
    assert "<6 facets>, 3e-12, earth_rate" in repr(sc.Drag(ORBIT, SKIN, 3e-12))
