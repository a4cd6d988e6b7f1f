"""Orbits, their frame, and the field and the Sun along them, on numbers."""

import datetime
import sys

import erfa
import numpy as np
import ppigrf
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import polhode as ph
from polhode import spacecraft as sc
from support import ISS, MOLNIYA, assert_close

MU = 3.986004418e14
ELEMENTS = (9e6, 0.2, 1.1, 0.8, 0.5, 0.3)
KEPLER = sc.Orbit.from_elements(*ELEMENTS, epoch="2024-12-31T23:00")
KNOTS = np.arange(-3000.0, 9001, 30)
ORBITS = {
    "Kepler": KEPLER,
    "table": sc.Orbit.from_table(KNOTS, KEPLER.position(KNOTS), KEPLER.velocity(KNOTS)),
    "low": sc.Orbit.from_tle(ISS),
    "eccentric": sc.Orbit.from_tle(MOLNIYA),
}
T = np.linspace(-2900, 8900, 41)


def test_a_kepler_orbit_obeys_newton():
    def rates(t, state):
        return [*state[3:], *(-MU * state[:3] / np.linalg.norm(state[:3]) ** 3)]

    start = [*KEPLER.position(T[0]), *KEPLER.velocity(T[0])]
    states = solve_ivp(rates, T[[0, -1]], start, "DOP853", T, rtol=1e-13, atol=1e-9).y.T
    assert_close(KEPLER.position(T), states[:, :3], 1e-4)
    assert_close(KEPLER.velocity(T), states[:, 3:], 1e-7)
    assert_close(KEPLER.position(KEPLER.period), KEPLER.position(0), 1e-7)


@given(
    st.sampled_from([0, 1e-12, 0.3, 0.9]), st.sampled_from([0, 1e-9, 2, np.pi]), st.floats(-7, 7)
)
def test_a_state_gives_the_orbit_that_it_was_taken_from(e, inclination, angle):
    orbit = sc.Orbit.from_elements(
        8e7, e, inclination, *np.fmod(angle * np.arange(1, 4), 2 * np.pi)
    )
    again = sc.Orbit.from_state(orbit.position(500), orbit.velocity(500))
    assert_close(again.position(30 * T), orbit.position(30 * T + 500), 1e-4)


@pytest.mark.parametrize("name", ORBITS)
def test_the_frame_points_up_and_along_the_normal_and_turns_at_its_rate(name):
    orbit = ORBITS[name]
    r, v, frame = orbit.position(T), orbit.velocity(T), orbit.attitude(T)
    for axis, vector in ((0, r), (2, np.cross(r, v))):
        unit = vector / np.linalg.norm(vector, axis=1, keepdims=True)
        assert_close(frame.as_matrix()[..., axis], unit, 1e-14)
    turn = orbit.attitude(T - 0.05).inv() * orbit.attitude(T + 0.05)
    assert_close(orbit.omega(T), turn.as_rotvec() / 0.1, 1e-11)


@pytest.mark.parametrize("orbit", [KEPLER, ORBITS["low"], ORBITS["eccentric"]])
def test_igrf_is_what_the_library_gives_at_each_place_and_date(orbit):
    t = [
        -2000.0,
        1234.5,
        8000.0,
    ]  # the first orbit passes from one of the model's dates to the next
    for time, found in zip(t, sc.IGRF(orbit)(t), strict=True):
        date = orbit.epoch.replace(tzinfo=None) + datetime.timedelta(seconds=time)
        utc = erfa.dtf2d("UTC", *date.timetuple()[:5], date.second + date.microsecond / 1e6)
        to_earth = erfa.c2t00b(*erfa.taitt(*erfa.utctai(*utc)), *utc, 0, 0)
        longitude, latitude, radius = erfa.p2s(to_earth @ orbit.position(time))
        up, east = erfa.s2c(longitude, latitude), erfa.s2c(longitude + np.pi / 2, 0)
        parts = ppigrf.igrf_gc(radius / 1e3, 90 - np.degrees(latitude), np.degrees(longitude), date)
        expected = 1e-9 * np.ravel(parts) @ [up, np.cross(east, up), east] @ to_earth
        assert_close(found, expected, 1e-9 * np.linalg.norm(expected))


def test_far_away_igrf_is_the_default_dipole():
    orbit = sc.Orbit.from_elements(3e8, 0, 1, epoch="2025-01-01T06:00")
    full = sc.IGRF(orbit)(10 * T)
    assert_close(sc.DipoleField(orbit)(10 * T), full, 0.012 * np.abs(full).max())


def test_the_sun_is_over_the_equator_at_the_equinox_and_nearest_in_january():
    sun = sc.Sun(sc.Orbit.from_elements(7e6, epoch="2000-03-20T07:35"))
    x, y, z = sun.position(0)
    assert_close([y / x, z / x], 0, 2e-4)
    perihelion = datetime.datetime(2000, 1, 3, 5, 18) - datetime.datetime(2000, 3, 20, 7, 35)
    distance = np.linalg.norm(sun.position(perihelion.total_seconds()))
    assert distance / 149597870700 == pytest.approx(0.983321, abs=2e-6)


@pytest.mark.parametrize("radius", [7e6, 4.2e7, 2e9])
def test_the_shadow_is_the_share_of_the_suns_disc_that_is_seen(radius):
    orbit = sc.Orbit.from_elements(radius, mean_anomaly=np.pi)
    alpha, beta = 6.957e8 / (1.5e11 + radius), np.arcsin(6378137 / radius)
    t = (beta + np.linspace(-1.2, 1.2, 9) * alpha) * orbit.period / (2 * np.pi)
    disc = np.add.outer(*np.outer([1, 1j], np.linspace(-1, 1, 800)))
    disc = disc[np.abs(disc) < 1]
    sun = sc.Sun(orbit, position=[1.5e11, 0, 0])
    for r, lit in zip(orbit.position(t), sun.shadow(t), strict=True):
        ray = [1.5e11, 0, 0] - r
        gamma = np.arctan2(np.linalg.norm(np.cross(ray, r)), -ray @ r)
        assert lit == pytest.approx(np.mean(np.abs(gamma + alpha * disc) > beta), abs=1e-3)


def test_an_ensembles_axes_come_before_those_of_the_times():
    tilts, dates = [0.2, 0.9, 1.7], [["2021-05-01"], ["2016-11-11T11:11"]]
    many = sc.Orbit.from_elements(7e6, 0.01, tilts, epoch=dates)
    one = sc.Orbit.from_elements(7e6, 0.01, tilts[2], epoch=dates[1][0])
    assert many.period.shape == (2, 3)
    for function in (
        *(lambda orbit: orbit.position, lambda orbit: orbit.omega, sc.DipoleField, sc.IGRF),
        *(lambda orbit: sc.Sun(orbit).position, lambda orbit: sc.Sun(orbit).shadow),
    ):
        values, own = function(many)(T[:3]), function(one)(T[:3])
        assert values.shape == (2, 3, *own.shape)
        assert_close(values[1, 2], own, 1e-13 * np.abs(own).max())


@pytest.mark.parametrize(
    "epoch",
    [
        "2025-03-20 12:00 UTC",
        "2025-03-20T14:00:00+02:00",
        "2025-03-20T12:00:00Z",
        datetime.datetime(2025, 3, 20, 12),
        np.datetime64("2025-03-20T12:00:00.000000000"),
    ],
)
def test_a_date_has_many_forms(epoch):
    assert sc.Orbit.from_elements(7e6, epoch=epoch).epoch.isoformat() == "2025-03-20T12:00:00+00:00"


def dated(epoch):
    return sc.Orbit.from_elements(7e6, epoch=epoch)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sc.Orbit.from_elements(7000), "metres, not kilometres"),
        (lambda: sc.Orbit.from_elements(500e3), "not the altitude"),
        (lambda: sc.Orbit.from_elements(7000, mu=398600.4418), "metres, not kilometres"),
        (lambda: sc.Orbit.from_state([7000, 0, 0], [0, 7.5, 0]), "metres, not kilometres"),
        (lambda: sc.Orbit.from_state([7000, 0, 0], [0, 7500, 0]), "metres, not kilometres"),
        (lambda: sc.Orbit.from_state([7e6, 0, 0], [0, 7.5, 0]), "a second, not kilometres"),
        (lambda: sc.Orbit.from_state([7e6, 0, 0], [0, 12e3, 0]), "escape speed"),
        (lambda: sc.Orbit.from_table(KNOTS, KEPLER.position(KNOTS) / 1e3), "not kilometres"),
        (lambda: sc.Orbit.from_table(T, KEPLER.position(T), KEPLER.velocity(T) / 1e3), "not kilo"),
        (lambda: sc.Orbit.from_table(T / 60, KEPLER.position(T)), "t in seconds"),
        (lambda: sc.Orbit.from_table(T[::-1], KEPLER.position(T)), "ascend"),
        (lambda: ORBITS["table"].position(9001), "table goes from t = -3000 to 9000"),
        (lambda: sc.Orbit.from_elements(7e6, 0, 51.6), "radians, not degrees"),
        (lambda: sc.Orbit.from_elements([7e6, 8e6], [0, 0, 0]), "do not broadcast"),
        (lambda: dated(2025.5), "epoch must be a date"),
        (lambda: dated("03/04/2025"), "epoch must be a date"),
        (lambda: sc.IGRF(dated(None)), "give the orbit an epoch"),
        (lambda: sc.Sun(dated(None)), "give the orbit an epoch"),
        (lambda: sc.IGRF(dated("1899-12-31")), "outside IGRF, which covers 1900-01-01"),
        (lambda: sc.IGRF(dated("2100-01-01")), "outside IGRF"),
        (lambda: sc.IGRF(dated("1900-01-01"))(-1), "outside IGRF"),
        (lambda: sc.IGRF(sc.Orbit.from_elements(2e6, mu=4.9e12)), "is for the Earth"),
        (lambda: sc.DipoleField(KEPLER, g=[-1410, 4545, -29350]), "tesla, not nanotesla"),
        (lambda: sc.Sun(KEPLER, position=[1, 0, 0]), "not kilometres or a unit vector"),
        (lambda: sc.Dipole(KEPLER, [0, 0, 1]), "field must be DipoleField"),
        (lambda: sc.GravityGradient(0.001), "orbit must be an Orbit"),
    ],
)
def test_bad_input_is_refused_by_its_cause(call, message):
    with pytest.raises(ph.InputError, match=message):
        call()


def test_an_orbit_that_dips_into_the_earth_is_warned_of():
    with pytest.warns(ph.PolhodeWarning, match="passes through the Earth"):
        sc.Orbit.from_elements(7e6, 0.2)


def test_without_the_extra_kepler_and_the_dipole_work(monkeypatch):
    for name in ("sgp4", "sgp4.api", "erfa", "ppigrf", "ppigrf.ppigrf"):
        monkeypatch.setitem(sys.modules, name, None)
    orbit = dated("2025-01-01")
    sun, box = sc.Sun(orbit, position=[1.5e11, 0, 0]), sc.Facets.box([1, 1, 1], specular=0.5)
    torque = [sc.Dipole(sc.DipoleField(orbit), [0, 1, 0]), sc.Radiation(sun, box)]
    assert ph.simulate(ph.Body([1, 2, 2.5]), [0, 0, 0], 10, torque=torque).omega.any()
    for call in (lambda: sc.Orbit.from_tle(ISS), lambda: sc.IGRF(orbit), lambda: sc.Sun(orbit)):
        with pytest.raises(ph.InputError, match=r"pip install 'polhode\[orbit\]'"):
            call()
