"""Runs along tabulated orbits: spans, ensembles, users' formulas, and keeping the result."""

import concurrent.futures
import pickle
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.interpolate import CubicSpline

import polhode as ph
from polhode import spacecraft as sc
from support import ISS, MOLNIYA, assert_close, integrate_directly, rotations, turned

INERTIA = [0.11, 0.13, 0.06]
BODY, OMEGA = ph.Body(INERTIA), [0.004, -0.003, 0.005]
BOX = sc.Facets.box([0.2, 0.1, 0.3], center_of_mass=[0.01, 0, 0.02], specular=0.3, diffuse=0.2)
AIR = sc.Atmosphere(3e-12, 6778137, 58e3)
ORBIT = sc.Orbit.from_tle(ISS)
FIELD, SUN = sc.IGRF(ORBIT), sc.Sun(ORBIT)
KEPLER = sc.Orbit.from_elements(6.9e6, 0.01, 0.9, epoch="2025-03-01")


def every_term(orbit, facets=BOX, air=AIR):
    field = sc.IGRF(orbit)
    return [
        sc.GravityGradient(orbit),
        sc.Dipole(field, [0.01, 0, 0.02]),
        sc.EddyCurrents(field, [300, 400, 200]),
        sc.Drag(orbit, facets, air),
        sc.Radiation(sc.Sun(orbit), facets),
    ]


def assert_same(a, b, tolerance=1e-9):
    assert_close(a.omega, b.omega, tolerance * np.abs(b.omega).max())
    assert_close(a.quaternion, b.quaternion, tolerance)


def test_magnetic_torques_along_a_tle_agree_with_direct_integration():
    tensor, moment = np.array([3e3, 4e3, 2e3]), [0.01, 0, 0.02]

    def torque(t, omega, R):
        before, field, after = FIELD([t - 0.01, t, t + 0.01]) @ R
        induced = tensor * (np.cross(omega, field) - (after - before) / 0.02)
        return np.cross(moment + induced, field)

    omega, _ = integrate_directly(INERTIA, OMEGA, [-600], torque=torque)
    terms = [sc.Dipole(FIELD, moment), sc.EddyCurrents(FIELD, tensor)]
    assert_close(ph.simulate(BODY, OMEGA, [-600], torque=terms).omega, omega, 1e-12)


def test_a_result_depends_neither_on_the_span_nor_on_the_direction():
    short = ph.simulate(BODY, OMEGA, 2048, torque=every_term(sc.Orbit.from_tle(ISS)))
    terms = every_term(sc.Orbit.from_tle(ISS))
    long = ph.simulate(BODY, OMEGA, [-3000, 2048, 7000], torque=terms)
    assert_close(long.omega[1], short.omega, 1e-12)
    back = ph.simulate(BODY, short.omega, 0, t0=2048, attitude=short.attitude, torque=terms)
    assert_close(back.omega, OMEGA, 1e-12)
    assert_close(terms[1].field(1000.0), sc.IGRF(sc.Orbit.from_tle(ISS))(1000.0), 1e-19)


def test_a_table_serves_to_its_very_ends_and_no_further():
    t = np.linspace(100.1, 1300.3, 41)
    table = sc.Orbit.from_table(t, KEPLER.position(t), epoch=KEPLER.epoch)
    for t0, end in (t[[0, -1]], t[[-1, 0]]):
        runs = [ph.simulate(BODY, OMEGA, end, t0=t0, torque=every_term(o)) for o in (table, KEPLER)]
        assert_same(*runs)
    with pytest.raises(ph.InputError, match=r"table goes from t = 100\.1 .* needed at 0"):
        ph.simulate(BODY, OMEGA, 500, torque=sc.Dipole(sc.IGRF(table), [0, 0, 1]))


def test_a_run_that_leaves_igrf_is_refused_before_it_starts():
    torque = sc.Dipole(sc.IGRF(sc.Orbit.from_elements(7e6, epoch="1900-01-01T01:00")), [0, 0, 0.01])
    assert np.isfinite(ph.simulate(BODY, OMEGA, -3600, torque=torque).omega).all()
    with pytest.raises(ph.InputError, match="1899-12-31 23:00 UTC is outside IGRF"):
        ph.simulate(BODY, OMEGA, -7200, torque=torque)


@pytest.mark.parametrize("orbit", [ORBIT, KEPLER], ids=["TLE", "Kepler"])
def test_a_formula_calls_the_surroundings_as_a_plain_function_does(orbit):
    field, sun = sc.IGRF(orbit), sc.Sun(orbit)

    def law(t, omega, quaternion, delay):
        error = ph.rotation.error(quaternion, orbit.attitude(t))
        lagging = field(t - delay) + sc.DipoleField(orbit)(t)
        far = orbit.position(t) + 1e3 * orbit.velocity(t) + 1e-4 * sun.position(t)
        push = ph.rotation.to_body(quaternion, 1e-3 * lagging + 1e-14 * far)
        return push * (1 + sun.shadow(t)) - 1e-5 * error - 1e-3 * (omega - orbit.omega(t))

    t, delays = np.linspace(0, 7000, 57), [-2000.0, 3000.0]
    motion = ph.simulate(BODY, OMEGA, t, torque=ph.formula(law, args=(delays,)))
    for member, delay in enumerate(delays):
        states = zip(t, motion.omega[member], motion.quaternion[member], strict=True)
        expected = [law(*state, delay) for state in states]
        assert_close(motion.torques()["law"][member], expected, 1e-17)
    omega, _ = integrate_directly(
        INERTIA,
        OMEGA,
        t[1:2],
        torque=lambda t, w, R: law(t, w, ph.rotation.Rotation.from_matrix(R).as_quat(), delays[1]),
    )
    assert_close(motion.omega[1, 1], omega[0], 1e-13)


def test_long_steps_miss_no_eclipse_however_brief():
    # This orbit only grazes the shadow.
    orbit = sc.Orbit.from_elements(7e6, 0, np.pi / 2, 1.15)
    sun, t = sc.Sun(orbit, position=[1.5e11, 0, 0]), np.linspace(0, 5 * orbit.period, 300001)
    dark = ph.formula(lambda t, omega, quaternion: [0, 0, 1e-9 * (1 - sun.shadow(t))])
    spin = ph.simulate(ph.Body([1, 1, 1]), [0, 0, 0], t[-1], torque=dark).omega[2]
    assert 0 < spin == pytest.approx(1e-9 * np.sum(1 - sun.shadow(t)) * t[1], rel=1e-6)


def test_an_eclipse_is_an_event_of_a_free_body():
    dusk = ph.formula(lambda t, omega, quaternion: SUN.shadow(t) - 0.5, direction=-1)
    for method in ("exact", "gauss"):
        hits = ph.simulate(BODY, OMEGA, 3 * ORBIT.period, events=[dusk], method=method).events[0]
        assert_close(SUN.shadow(hits.t), [0.5] * 3, 1e-7)


ENSEMBLES = {
    "elements": (
        lambda x: every_term(sc.Orbit.from_elements(7e6, 0.01, x, epoch="2025-03-01")),
        [0.3, 0.9, 1.7],
    ),
    "dates": (lambda x: every_term(sc.Orbit.from_tle(ISS, epoch=x)), ["2019-12-10", "2019-12-25"]),
    "sets": (lambda x: every_term(sc.Orbit.from_tle(x)), [ISS, MOLNIYA]),
    "tables": (
        lambda x: sc.GravityGradient(sc.Orbit.from_table(np.arange(20) * 60, x)),
        [orbit.position(np.arange(20) * 60) for orbit in (ORBIT, KEPLER)],
    ),
    "boxes": (
        lambda x: sc.Drag(ORBIT, sc.Facets.box([1, 1, 2], center_of_mass=x), AIR),
        [[0, 0, 0.01], [0.02, 0, 0]],
    ),
    "densities": (lambda x: sc.Drag(ORBIT, BOX, x), [1e-12, 9e-12]),
    "air": (lambda x: sc.Drag(ORBIT, BOX, sc.Atmosphere(x, 6.78e6, 6e4)), [1e-12, 9e-12]),
}


@pytest.mark.parametrize("name", ENSEMBLES)
def test_each_member_moves_as_it_does_alone(name):
    build, values = ENSEMBLES[name]
    omega = np.multiply.outer([[1], [2], [-1]], OMEGA)
    together = ph.simulate(BODY, omega, [300, 900], torque=build(values), threads=2)
    alone = ph.simulate(BODY, omega[2, 0], [300, 900], torque=build(values[-1]))
    assert_same(together[2, -1], alone)
    for key, torque in alone.torques().items():
        assert_close(together.torques()[key][2, -1], torque, 1e-8 * np.abs(torque).max())


class Pickling(concurrent.futures.ThreadPoolExecutor):
    """Sends its work as another process would get it."""

    def submit(self, *job):
        return super().submit(*pickle.loads(pickle.dumps(job)))


def test_an_executor_runs_an_ensemble_of_orbits():
    torque = every_term(sc.Orbit.from_tle([ISS, MOLNIYA] * 2))
    with Pickling(2) as pool:
        spread = ph.simulate(BODY, OMEGA, 300, torque=torque, executor=pool)
    assert_same(spread, ph.simulate(BODY, OMEGA, 300, torque=torque))


def test_the_density_may_be_any_function_of_time():
    def density(t):
        return 3e-12 * np.exp((6778137 - np.linalg.norm(KEPLER.position(t), axis=-1)) / 58e3)

    t = np.linspace(0, 300, 151)
    expected = ph.simulate(BODY, OMEGA, 300, torque=sc.Drag(KEPLER, BOX, AIR))
    for air in (density, ph.formula(density), CubicSpline(t, density(t))):
        assert_same(ph.simulate(BODY, OMEGA, 300, torque=sc.Drag(KEPLER, BOX, air)), expected)


@settings(max_examples=4)
@given(rotations())
def test_turning_the_body_axes_changes_nothing(turn):
    def run(body, omega, attitude, facets):
        torque = [sc.Drag(ORBIT, facets, AIR), sc.Radiation(SUN, facets), sc.GravityGradient(ORBIT)]
        return ph.simulate(body, omega, 3000, attitude=attitude, torque=torque).momentum_space

    normal, center = (turn.apply(np.array(each)) for each in (BOX.normal, BOX.center))
    facets = sc.Facets(BOX.area, normal, center, specular=0.3, diffuse=0.2)
    found = run(ph.Body(turned(INERTIA, turn)), turn.apply(OMEGA), turn.inv(), facets)
    assert_close(found, run(BODY, OMEGA, None, BOX), 1e-12)


def test_a_sensitivity_reaches_along_the_whole_table():
    def run(moment):
        return ph.simulate(BODY, OMEGA, 1500, torque=sc.Dipole(FIELD, [0, 0, moment])).omega

    term = sc.Dipole(FIELD, [0, 0, 0.01])
    found = ph.sensitivity(BODY, OMEGA, 1500, torque=term, parameters=[(term, "moment")])
    (slopes,) = found.derivatives.values()
    assert_close(slopes[:3, 2], (run(0.010001) - run(0.009999)) / 2e-6, 1e-6)


KEPT = {
    "Kepler": lambda: [
        sc.Dipole(sc.DipoleField(KEPLER), [0, 0.1, 0]),
        sc.Radiation(sc.Sun(KEPLER, position=[1e11, 1e11, 0]), BOX),
        sc.Drag(KEPLER, BOX, 1e-12),
    ],
    "sets": lambda: every_term(sc.Orbit.from_tle([ISS, MOLNIYA])),
    "tables": lambda: ENSEMBLES["tables"][0](ENSEMBLES["tables"][1]),
    "control": lambda: [
        sc.b_dot(sc.Coils(FIELD, max_dipole=0.1), gain=5e4, period=10),
        sc.pointing(sc.Wheels(np.eye(3), 2e-5), ORBIT, K=1e-3, P=1e-2),
    ],
}


@pytest.mark.parametrize("name", KEPT)
def test_a_motion_that_was_saved_or_pickled_still_has_its_torques(name, tmp_path):
    whole = ph.simulate(BODY, OMEGA, [100, 200], torque=KEPT[name]())
    for motion in [whole, whole[1]] if whole.shape else [whole]:
        motion.save(tmp_path / "run.npz")
        for again in (ph.load(tmp_path / "run.npz"), pickle.loads(pickle.dumps(motion))):
            assert_same(again, motion, 0)
            assert repr(again.torque) == repr(motion.torque)
            for key, torque in motion.torques().items():
                assert_close(again.torques()[key], torque, 1e-12 * np.abs(torque).max())


def test_a_saved_motion_opens_without_the_extra(tmp_path, monkeypatch):
    motion = ph.simulate(BODY, OMEGA, [100, 200], torque=every_term(ORBIT))
    motion.save(tmp_path / "run.npz")
    for name in ("sgp4", "sgp4.api", "erfa", "ppigrf", "ppigrf.ppigrf"):
        monkeypatch.setitem(sys.modules, name, None)
    again = ph.load(tmp_path / "run.npz")
    assert_same(again, motion, 0)
    assert repr(again) == repr(motion)
    with pytest.raises(ph.InputError, match="pip install"):
        again.torques()
