"""Scenarios that state a spacecraft give what the same calls give in Python."""

import pickle
import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import spacecraft as sc
from polhode.scenarios._scenario import read_scenario
from support import ISS, MOLNIYA, ROOT, assert_close

BODY, OMEGA = ph.Body([0.11, 0.13, 0.06]), [0.01, -0.02, 0.03]
RUN = f"[body]\ninertia = [0.11, 0.13, 0.06]\n[time]\ntimes = [60]\n[start]\nomega = {OMEGA}\n"
LOW = "[orbit]\naltitude = 400e3\ninclination_deg = 50\nnode = 1\nepoch = 2025-03-01T06:00:00Z\n"
ORBIT = sc.Orbit.from_elements(6778137, 0, np.radians(50), 1, epoch="2025-03-01T06:00")
FIELD, DIPOLE = sc.DipoleField(ORBIT), LOW + "[field]\nmodel = 'dipole'\n"
BOX = "[[facets]]\nbox = [1, 1, 2]\ncenter_of_mass = [0, 0, 0.1]\nspecular = 0.5\n"
FACETS = sc.Facets.box([1, 1, 2], center_of_mass=[0, 0, 0.1], specular=0.5)
WHEELS = "wheels = { axes = [[1, 0, 0], [0, 1, 0], [0, 0, 1]], inertia = 2e-5, speed_rpm = 300 }\n"
THREE = sc.Wheels(np.eye(3), 2e-5, speed=10 * np.pi)
T = np.arange(8) * 10.0
FILES = {
    "sets.txt": ISS + MOLNIYA,
    "air.csv": "t,density\n0,1e-12\n100,3e-12\n",
    "path.csv": "time,x (km),y (km),z (km),vx,vy,vz\n"
    + "".join(
        ",".join(map(str, [t, *ORBIT.position(t) / 1e3, *ORBIT.velocity(t) / 1e3])) + "\n"
        for t in T
    ),
    "corner.obj": "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n",
}


def term(kind, keys=""):
    return f"[[torque]]\nkind = '{kind}'\n{keys}\n"


@pytest.fixture
def read(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, "utf-8")

    def read(text):
        (tmp_path / "case.toml").write_text(text, "utf-8")
        return read_scenario(tmp_path / "case.toml")

    return read


def own_law(now, gain):
    return sc.Command(
        wheels=THREE.allocate(-gain * now.omega),
        coils=1e3 * np.cross(now.wheel_speed, now.field),
        torque=1e-8 * now.memory * ORBIT.position(now.t) / 7e6,
        memory=now.memory + 1,
    )


GRADIENT, DRAG = term("gravity_gradient"), LOW + BOX + term("drag") + "[atmosphere]\n"
SAME = {
    "elements": (LOW + term("GravityGradient"), sc.GravityGradient(ORBIT)),
    "state": (
        f"[orbit]\nposition = {ORBIT.position(0).tolist()}\n"
        f"velocity = {ORBIT.velocity(0).tolist()}\n{GRADIENT}",
        sc.GravityGradient(ORBIT),
    ),
    "table": ("[orbit]\nfile = 'path.csv'\nscale = 1e3\n" + GRADIENT, sc.GravityGradient(ORBIT)),
    "named TLE": (
        "[orbit]\ntle = 'sets.txt'\nname = 25544\n" + GRADIENT,
        sc.GravityGradient(sc.Orbit.from_tle(ISS)),
    ),
    "TLEs": (
        f"[orbit]\ntle = ['''{ISS}''', '''{MOLNIYA}''']\n{GRADIENT}",
        sc.GravityGradient(sc.Orbit.from_tle([ISS, MOLNIYA])),
    ),
    "IGRF": (
        f"[orbit]\ntle = {ISS.splitlines()}\n[field]\nmodel = 'IGRF'\n"
        + term("dipole", "moment = [0, 0, 1]"),
        sc.Dipole(sc.IGRF(sc.Orbit.from_tle(ISS)), [0, 0, 1]),
    ),
    "eddy": (
        DIPOLE + "earth_angle_deg = 90\n" + term("eddy-currents", "tensor = 1e4\nprofile = 2"),
        sc.EddyCurrents(sc.DipoleField(ORBIT, earth_angle=np.pi / 2), 2e4),
    ),
    "exponential": (
        DRAG + "density = 1e-12\naltitude = 450e3\nscale_height = 6e4",
        sc.Drag(ORBIT, FACETS, sc.Atmosphere(1e-12, 6828137, 6e4)),
    ),
    "constant air": (DRAG + "density = 1e-12", sc.Drag(ORBIT, FACETS, 1e-12)),
    "stated air": (
        DRAG + "density = 'rho * (1 + t / 50)'\nargs.rho = 1e-12",
        sc.Drag(ORBIT, FACETS, lambda t: 1e-12 * (1 + t / 50)),
    ),
    "air in a file": (
        DRAG + "file = 'air.csv'",
        sc.Drag(ORBIT, FACETS, lambda t: 1e-12 * (1 + t / 50)),
    ),
    "light": (
        LOW
        + BOX
        + "[[facets]]\narea = 2\nnormal = [1, 0, 0]\ncenter = [0, 1, 0]\n"
        + term("radiation"),
        sc.Radiation(sc.Sun(ORBIT), FACETS + sc.Facets(2, [1, 0, 0], [0, 1, 0])),
    ),
    "mesh": (
        LOW
        + "[facets]\nfile = 'corner.obj'\nspecular = 1\n[sun]\nposition = [1e11, 0, 0]\n"
        + term("radiation"),
        sc.Radiation(
            sc.Sun(ORBIT, position=[1e11, 0, 0]),
            sc.Facets(
                [0.5, 0.5, 0.5, 0.75**0.5],
                [*-np.eye(3), [1, 1, 1]],
                (1 - np.eye(4, 3)) / 3 - 0.25,
                specular=1,
            ),
        ),
    ),
    "hardware": (
        term("wheels", "axes = [0, 0, 1]\ninertia = 1e-3\nmotor_torque = 1e-4\nmax_speed_rpm = 30")
        + term("spherical_damper", "inertia = 0.01\nviscous = [1e-3, 2e-3]"),
        sc.Wheels([0, 0, 1], 1e-3, motor_torque=1e-4, max_speed=np.pi)
        + sc.SphericalDamper(0.01, [1e-3, 2e-3]),
    ),
    "pointing": (
        term("pointing", WHEELS + "target = { euler_deg = [90, 0, 0] }\nK = 0.01\nP = 0.03"),
        sc.pointing(THREE, [0, 0, 1, 1], K=0.01, P=0.03),
    ),
    "nadir": (
        LOW + term("pointing", WHEELS + "target = 'orbit'\nK = 0.01\nP = 0.03\nperiod = 1"),
        sc.pointing(THREE, ORBIT, K=0.01, P=0.03, period=1),
    ),
    "b_dot": (
        DIPOLE + term("b_dot", "gain = [1e5, 2e5]\nperiod = 1\n[torque.coils]\nmax_dipole = 0.1"),
        sc.b_dot(sc.Coils(FIELD, max_dipole=0.1), gain=[1e5, 2e5], period=1),
    ),
    "controller": (
        DIPOLE
        + term("controller", WHEELS + "coils = {}\nperiod = 2\nmemory = 0\nname = 'ticks'")
        + "args.gain = [0.001, 0.002]\nmotors = 'allocate(-gain * omega)'\nupdate = 'ticks + 1'\n"
        + "dipole = '1e3 * cross(wheel_speed, field)'\n"
        + "torque = '1e-8 * ticks * orbit_position(t) / 7e6'",
        sc.Controller(
            own_law, wheels=THREE, coils=sc.Coils(FIELD), period=2, memory=0, args=([0.001, 0.002],)
        ),
    ),
    "expression": (
        DIPOLE
        + term("expression", "torque = 'cross([0, 0, 1], to_body(quaternion, field_space(t)))'"),
        sc.Dipole(FIELD, [0, 0, 1]),
    ),
}


@pytest.mark.parametrize("name", SAME)
def test_a_scenario_gives_what_python_does(read, name):
    text, torque = SAME[name]
    scenario = read(RUN + text)
    expected = ph.simulate(BODY, OMEGA, [60], torque=torque).omega
    assert np.abs(expected - ph.simulate(BODY, OMEGA, [60]).omega).max() > 1e-7
    assert_close(pickle.loads(pickle.dumps(scenario.run())).omega, expected, 1e-12)


def test_a_start_relative_to_the_orbit_stays_in_its_frame(read):
    start = "[start]\nrelative_to = 'orbit'\nomega = [0, 0, 0]\neuler_deg = [90, 90, 0]\nt0 = 500\n"
    motion = read(RUN.partition("[start]")[0] + start + LOW + GRADIENT).run()
    turn = Rotation.from_euler("ZXZ", [90, 90, 0], degrees=True)
    assert (motion.attitude.inv() * ORBIT.attitude(60) * turn).magnitude() < 1e-12


def test_an_event_finds_the_eclipse(read):
    text = RUN.replace("[60]", "[6000]") + LOW + "[[event]]\nvalue = 'shadow(t) - 0.5'"
    assert_close(sc.Sun(ORBIT).shadow(read(text).run().events[0].t), [0.5, 0.5], 1e-8)


def test_the_scenarios_of_the_manual_run_and_its_controller_unloads_the_wheels(read):
    page = (ROOT / "docs" / "scenarios" / "spacecraft.md").read_text("utf-8")
    detumbled, held = (read(text).run() for text in re.findall(r"(?s)```toml\n(.*?)```", page))
    for values in (detumbled.omega, held.states["wheel_speed"]):
        assert np.linalg.norm(values[-1]) < 0.2 * np.linalg.norm(values[0])


def test_surroundings_that_nothing_uses_are_warned_of(read):
    with pytest.warns(ph.PolhodeWarning, match=r"\[field\] has no effect"):
        read(RUN + DIPOLE + GRADIENT)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (term("drag"), r"\[\[torque\]\] 1: this needs an \[orbit\] table"),
        (LOW + term("b_dot", "gain = 1\nperiod = 1"), r"needs a \[field\] table"),
        (term("expression", "torque = 'orbit_omega(t)'"), r"needs an \[orbit\] table"),
        (LOW + term("gravity_gradient", "mean_motion = 1"), r"mean_motion and \[orbit\] conflict"),
        ("[orbit]\naltitude = 500", r"\[orbit\]: altitude must be in metres"),
        ("[orbit]\nsemi_major_axis = 6878", "metres, not kilometres"),
        ("[orbit]\nfile = 'path.csv'", "metres, not kilometres"),
        ("[orbit]\naltitude = 5e5\ninclination = 97", "radians, not degrees"),
        ("[orbit]\ntle = 'missing.txt'", "cannot read .*missing.txt"),
        (f"[orbit]\ntle = '''{ISS.replace('9991', '9990')}'''", "bad checksum"),
        (LOW + "inclination = 1", "inclination and inclination_deg conflict"),
        (LOW + "[field]\nmodel = 'igrf'\ng = [0, 0, 1e-5]", 'g goes with model = "dipole"'),
        (DRAG + "density = 1e-12\naltitude = 4e5", "scale_height must be given"),
        (term("pointing", "max_torque = 1"), r"belongs under \[torque.wheels\]"),
        (term("pointing", "target = [0, 0, 0, 1]\nK = 1\nP = 1"), "wheels must be given"),
        (term("pointing", "target = [30, 0, 0]"), "target: as a quaternion"),
        (term("controller", WHEELS), "needs one or more of motors"),
        (term("controller", "motors = [0, 0, 0]"), "motors goes with wheels"),
        (term("controller", "torque = 'field'"), "unknown name field"),
        (term("damping", "coefficients = '6'"), "is the text '6'; write it without quotes"),
    ],
)
def test_a_fault_is_named_with_its_place(read, text, message):
    with pytest.raises(ph.InputError, match=message):
        read(RUN + text)
