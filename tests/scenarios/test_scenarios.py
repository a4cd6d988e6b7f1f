"""Scenario files."""

import json
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import torques
from polhode.scenarios._scenario import read_scenario
from support import ROOT, assert_close, integrate_directly

BODY = "[body]\ninertia = [1, 2, 2.5]\n"
START = "[start]\nomega = [0, 0, 0]\n"
ABOUT_Z = BODY + "[[torque]]\nkind = 'constant'\ntorque = [0, 0, 2.5]\n"
TABLE = BODY + "[[torque]]\nkind = 'table'\nfile = 'history.csv'\n"


@pytest.fixture
def read(tmp_path):
    def read(text, history=None, encoding="utf-8"):
        if history is not None:
            (tmp_path / "history.csv").write_text(history, "utf-8")
        (tmp_path / "case.toml").write_text(text, encoding)
        return read_scenario(tmp_path / "case.toml")

    return read


def spin_at(read, text, times, history=None):
    """From rest under a torque along z of 2.5 f(t), the spin is the integral of f."""
    return read(f"{text}\n{START}[time]\ntimes = {times}", history).run().omega[:, 2]


@pytest.mark.parametrize(
    ("text", "body"),
    [
        ("inertia = [[2, 1, 0], [1, 3, 0], [0, 0, 4]]", ph.Body([[2, 1, 0], [1, 3, 0], [0, 0, 4]])),
        ("inertia = [2, 3, 4]\nproducts = [1, 0, 0]", ph.Body([[2, -1, 0], [-1, 3, 0], [0, 0, 4]])),
        (
            "box = [1, 2, 3]\nmass = 2\npivot = [0, 0, 1]",
            ph.Body.box([1, 2, 3], 2, pivot=[0, 0, 1]),
        ),
        ("cylinder = { height = 3, radius = 1 }", ph.Body.cylinder(1, 3)),
        (
            "ellipsoid = [1, 2, 3]\nrotor_momentum = [0, 1, 0]",
            ph.Body.ellipsoid([1, 2, 3], rotor_momentum=[0, 1, 0]),
        ),
        (
            "points = [[1, 0, 0], [0, 1, 0], [0, 0, 1]]\nmasses = [1, 2, 3]",
            ph.Body.from_points(np.eye(3), [1, 2, 3]),
        ),
        ("file = 'history.csv'\nscale = 2", ph.Body.from_points(2 * np.eye(3))),
    ],
)
def test_each_way_to_state_a_body(read, text, body):
    scenario = read("[body]\n" + text, "1,0,0\n0,1,0\n0,0,1\n")
    for name in ("inertia", "center_of_mass", "rotor_momentum"):
        assert_close(getattr(scenario.body, name), getattr(body, name), 1e-14)
    assert (scenario.omega, scenario.t, scenario.steady) == (None, None, {})


@pytest.mark.parametrize(
    "text",
    [
        "omega = [0, 0, 3.141592653589793]\nquaternion = [1, 0, 0, 1]",
        "omega_deg = [0, 0, 180]\neuler_deg = [0, 90, 0]",
        "omega_rpm = [0, 0, 30]\neuler = [0, 0, 1.5707963267948966]\nsequence = 'ZYX'",
        "omega_rpm = [0, 0, 30]\nmatrix = [[1, 0, 0], [0, 0, -1], [0, 1, 0]]",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_each_way_to_state_a_start(read, text, encoding):
    scenario = read(f"title = 'Toupie à 90°'\n{BODY}[start]\n{text}", encoding=encoding)
    assert scenario.title == "Toupie à 90°"
    assert_close(scenario.omega, [0, 0, np.pi], 1e-15)
    assert_close(scenario.attitude, np.array([1, 0, 0, 1]) / np.sqrt(2), 1e-15)


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("end = 3\nsamples = 3", [2, 2.5, 3]),
        ("end = 2.3\nstep = 0.1", [2, 2.1, 2.2, 2.3]),
        ("start = 1\nend = -1\nstep = 1", [1, 0, -1]),
        ("end = 3", np.linspace(2, 3, 1001)),
        ("times = [5, -1]", [5, -1]),
    ],
)
def test_each_way_to_state_the_times(read, text, times):
    assert_close(read(f"{BODY}{START}t0 = 2\n[time]\n{text}").t, times, 1e-15)


@pytest.mark.parametrize(
    ("text", "steady"),
    [("rate_rpm = 60", {"rate": 2 * np.pi}), ("momentum = 3", {"momentum": 3})],
)
def test_the_steady_table_gives_keyword_arguments(read, text, steady):
    assert read(f"{BODY}[steady]\n{text}").steady == pytest.approx(steady)


@pytest.mark.parametrize(
    ("kind", "keys", "build"),
    [
        ("gravity", {"g": 2}, torques.Gravity),
        ("uniform_field", {"field": [1, 2, 3], "moment": [0, 1, 0]}, torques.UniformField),
        ("central_field", {"strength": 2}, torques.CentralField),
        ("gravity_gradient", {"mean_motion": 2, "eccentricity": 0.1}, torques.GravityGradient),
        (
            "gravity_gradient",
            {"position": [1, 0, 0], "velocity": [0, 1, 0.3], "mu": 1},
            torques.GravityGradient.from_state,
        ),
        ("potential", {"V": [0, 1, 2]}, torques.Potential),
        ("damping", {"coefficients": [1, 2, 3]}, torques.Damping),
        ("constant", {"torque": [1, 2, 3], "frame": "space"}, torques.Constant),
        ("orthogonal", {"magnitude": 2}, torques.Orthogonal),
    ],
)
def test_each_term_takes_the_parameters_of_its_class(read, kind, keys, build):
    lines = "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
    scenario = read(f"{BODY}[[torque]]\nkind = '{kind}'\nprofile = 3\n{lines}")
    assert repr(scenario.torque) == repr(build(**keys).scaled(3))


@pytest.mark.parametrize(
    ("profile", "spins"),
    [
        ("{ polynomial = [1, 2] }", [0, 2, 12, 110]),
        ("{ on = [[0.5, 2], [2, 2.5], [9, inf]] }", [0, 0.5, 2, 3]),
        ("{ on = [-inf, 0] }", [-1, 0, 0, 0]),
        ("{ on = [0, 0.25], period = 1 }", [-0.25, 0.25, 0.75, 2.5]),
        ("[{ on = [1, 2] }, { polynomial = [0, 2] }]", [0, 0, 3, 3]),
        ("{ file = 'history.csv', outside = 'zero' }", [0, 0.5, 2, 2]),
        ("[3, { on = [0, 2] }]", [0, 3, 6, 6]),
    ],
)
def test_profiles_integrate_as_stated(read, profile, spins):
    text = f"{ABOUT_Z}profile = {profile}"
    assert_close(spin_at(read, text, [-1, 1, 3, 10], "t,factor\n0,0\n2,2\n"), spins, 1e-13)


def test_a_list_of_numbers_is_not_taken_for_their_product(read):
    with pytest.raises(ph.InputError, match=r"may hold one number.*polynomial"):
        read(f"{ABOUT_Z}profile = [1, 0.01]")


@pytest.mark.parametrize(
    ("keys", "spins"),
    [
        ("outside = 'zero'", [0, 0.5, 9.5, 9.5]),
        ("outside = 'hold'", [0, 0.5, 9.5, 27.5]),
        ("outside = 'periodic'", [-6.5, 0.5, 9.5, 12.5]),
        ("outside = 'zero'\ninterpolation = 'step'", [0, 0, 5, 5]),
        ("outside = 'zero'\ninterpolation = 'cubic'", [0, 1 / 3, 9, 9]),
    ],
)
def test_a_history_is_interpolated_and_continued_as_stated(read, keys, spins):
    squares = "Mz;Time (s);My;Mx\n0;0;0;0\n2,5;1;0;0\n10;2;0;0\n22,5;3;0;0\n"
    assert_close(spin_at(read, TABLE + keys, [-1, 1, 3, 5], squares), spins, 1e-13)


def test_two_rows_at_one_time_are_a_jump(read):
    history = "0 0 0 2.5\n1 0 0 2.5\n1 0 0 -5\n2 0 0 -5\n"
    assert_close(spin_at(read, TABLE, [1, 2], history), [1, -1], 1e-14)


def test_a_history_is_not_extrapolated_in_silence(read):
    with pytest.raises(ph.InputError, match=r"case\.toml: .* defined from t = 0.0 to 1.0"):
        spin_at(read, TABLE, [1.5], "0,1,1,1\n1,1,1,1\n")


@pytest.mark.parametrize(
    ("history", "keys", "message"),
    [
        ("0,1,1,1\n2,1,1,1\n1,1,1,1\n", "", "line 3: t goes back"),
        ("0,1,1,1\n", "", "two different times"),
        ("0,1,1,1\n1,1,1,1\n1,2,2,2\n", "", "line 3: t repeats"),
        ("0,1,1,1\n1,1,1,1\n1,2,2,2\n1,3,3,3\n2,1,1,1\n", "", "line 4: t repeats"),
        ("0,1,1,1\n1,1,1,1\n1,2,2,2\n2,1,1,1\n", "interpolation = 'cubic'", "cubic cannot jump"),
        ("t,x,y\n0,1,1\n1,1,1\n", "", "without a header it must be t, x, y, z"),
    ],
)
def test_a_doubtful_history_is_refused(read, history, keys, message):
    with pytest.raises(ph.InputError, match=rf"history\.csv.*{message}"):
        read(TABLE + keys, history)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("title = 'a'", r"needs a \[body\] table"),
        ("title = 1\n" + BODY, "title must be text"),
        ("format = 2\nnovelty = 1\n" + BODY, "format is 2, .* a later release"),
        ("[Body]", "unknown key 'Body'. Did you mean 'body'"),
        ("body = 3", r"\[body\]: this must be a table"),
        (BODY + "mas = 1", r"\[body\]: unknown key 'mas'. Did you mean 'mass'"),
        (BODY + "centre_of_mass = [0, 0, 1]", "Did you mean 'center_of_mass'"),
        (BODY + "tol = 1", r"unknown key 'tol'. It belongs under \[solver\]"),
        (BODY + "box = [1, 2, 3]", "inertia and box conflict"),
        (BODY + "pivot = [1, 2, 3]", "inertia and pivot conflict"),
        (BODY + "mass = 1,5", "line 3: 'mass = 1,5' is not valid TOML"),
        (BODY + "mass = '__import__(1)'", "mass must be real numbers"),
        (BODY + "mass = true", "mass must be real numbers"),
        ("[body]\ninertia = [true, 2, 2]", "inertia must hold numbers"),
        ("[body]\ninertia = " + "[" * 2000, "not valid TOML"),
        ("[body]\nfile = 'none.stl'", r"\[body\]: cannot read .*none\.stl"),
        ('[body]\nfile = "C:\\parts\\a.stl"', "line 2: .* between single quotes"),
        ("[body]\ncylinder = { radius = 1 }", "cylinder: height must be given"),
        (BODY + "[start]", r"\[start\]: one of omega, omega_deg, omega_rpm must be given"),
        (BODY + START + "omega_deg = [1, 2, 3]", "omega and omega_deg conflict"),
        (BODY + START + "euler = [1, 2, 3]\nquaternion = [0, 0, 0, 1]", "euler and quaternion"),
        (BODY + START + "euler = [1, 2, 3]\nsequence = 'zyx'", "Did you mean 'ZYX'"),
        (BODY + START + "sequence = 'ZYX'", "sequence goes with euler"),
        (BODY + "[time]\nend = 1\nstep = 0.3", "must go a whole number of times"),
        (BODY + "[time]\nend = 1\nstep = 1\nsamples = 2", "samples and step conflict"),
        (BODY + "[time]\ntimes = [1]\nsamples = 2", "times and samples conflict"),
        (BODY + "[time]\nend = 1\nsamples = 1", "samples must be a whole number from 2"),
        (BODY + "[time]\nend = 1\nsamples = 1e15", "more memory than there is"),
        (BODY + "[time]\nend = inf", "end must be finite"),
        (BODY + "[solver]\nmethod = 'gaus'", "Did you mean 'gauss'"),
        (BODY + "[solver]\nmethod = 'average'\ntol = 1e-9", "and tol conflict"),
        (BODY + "[steady]\nrate = 1\nmomentum = 1", "rate and momentum conflict"),
        (BODY + "[[torque]]\ng = 1", r"\[\[torque\]\] 1: kind must be given"),
        (ABOUT_Z + "[[torque]]\nkind = 'gravty'", r"\]\] 2: .* Did you mean 'gravity'"),
        (BODY + "[[torque]]\nkind = 'damping'", "coefficients must be given"),
        (
            BODY + "[[torque]]\nkind = 'gravity_gradient'\nmu = 1\neccentricity = 0",
            "eccentricity and mu conflict",
        ),
        (ABOUT_Z + "profile = { on = [2, 1] }", "profile: on must be intervals"),
        (ABOUT_Z + "profile = { on = [1, 3], period = 2 }", "between 0 and the period"),
        (ABOUT_Z + "profile = { on = [1, 2], polynomial = [1] }", "polynomial and on conflict"),
        (ABOUT_Z + "profile = { polynomial = [] }", "polynomial must list coefficients"),
        (BODY + "[time]\nend = 1", r"a run needs a \[start\] table"),
        (BODY + START, r"a run needs a \[time\] table"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_a_wrong_scenario_names_the_file_the_place_and_the_cause(read, text, message):
    with pytest.raises(ph.InputError, match=rf"case\.toml.*{message}"):
        read(text).run()


def test_averaging_starts_at_t0(read):
    top = "[body]\ninertia = [2, 2, 1]\nmass = 1\ncenter_of_mass = [0, 0, 0.1]\n"
    terms = "[[torque]]\nkind = 'gravity'\n[[torque]]\nkind = 'damping'\ncoefficients = 1e-3\n"
    start = "[start]\nomega = [0, 0, 5]\neuler_deg = [0, 30, 0]\nt0 = 100\n"
    slow = read(f"{top}{terms}{start}[time]\nend = 200\n[solver]\nmethod = 'average'").run()
    assert_close(slow.spin, 5 * np.exp(-1e-3 * (slow.t - 100)), 1e-7)


def test_the_scenario_of_the_first_format_keeps_its_meaning():
    def torque(t, omega, matrix):
        weight = np.cross([0, 0.1, 0.2], matrix.T @ [0, 0, -2 * 1.5])
        pulse = matrix.T @ [0.1, 0, 0] * (0.5 + 0.25 * t)
        return weight - 0.05 * omega + pulse + np.array([0, 0.1, -0.2]) * (t - 1)

    motion = read_scenario(ROOT / "tests" / "saved" / "format_1.toml").run()
    omega, matrix = integrate_directly(
        [[1, -0.1, 0], [-0.1, 2, 0.2], [0, 0.2, 2.5]],
        np.radians([10, 20, 90]),
        [1, 1.5, 2, 2.5, 3],
        attitude=Rotation.from_euler("ZXZ", [10, 30, 50], degrees=True),
        rotor=[0, 0, 0.3],
        torque=torque,
        t0=1,
    )
    assert_close(motion.omega, omega, 1e-11)
    assert_close(motion.matrix, matrix, 1e-11)


SOUND = [
    line
    for line in (ROOT / "tests" / "saved" / "format_1.toml").read_text("utf-8").split("\n")
    if line
]
WORDS = (
    "box cylinder points file pivot scale link omega euler quaternion matrix sequence times start "
    "samples profile position mu V frame outside interpolation rate format kind"
)
KEYS = st.sampled_from(WORDS.split())
VALUES = st.recursive(
    st.sampled_from(
        "0 1 -1 2.5 1e308 -1e308 5e-324 inf nan true 2020-01-01 '' 'cubic' 'table' 'history.csv' "
        f"'gravity_gradient' {10**400} [1,2,3] [] {{}}".split()
    ),
    lambda inner: (
        st.lists(inner, max_size=4).map(lambda items: f"[{','.join(items)}]")
        | st.tuples(st.sampled_from(["on", "polynomial", "file", "radius"]), inner).map(
            lambda entry: "{{{} = {}}}".format(*entry)
        )
    ),
    max_leaves=5,
)


@settings(max_examples=400)
@given(st.lists(st.tuples(st.integers(0, len(SOUND) - 1), st.none() | KEYS, VALUES), max_size=2))
def test_any_scenario_gives_a_result_or_an_input_error(read, changes):
    lines = [line.replace("format_1_torque", "history") for line in SOUND]
    for index, key, value in changes:
        lines[index] = f"{key or lines[index].partition(' =')[0]} = {value}"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ph.PolhodeWarning)
        try:
            scenario = read("\n".join(lines), "0,1,2,3\n1,2,3,4\n")
        except ph.InputError as error:
            assert "case.toml" in str(error)
        else:
            assert np.isfinite(scenario.body.inertia).all()


def test_degrees_given_as_radians_get_a_warning(read):
    with pytest.warns(ph.PolhodeWarning, match=r"\[0, 30, 0\] has an angle .* use euler_deg"):
        attitude = read(BODY + START + "euler = [0, 30, 0]").attitude
    assert_close(attitude, [np.sin(15), 0, 0, np.cos(15)], 1e-15)


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("omega = [.1, 0, 1]", "digit on both sides"),
        ("omega = [0, 0, 1.]", "digit on both sides"),
        ("euler = [0, pi, 0]", "Nothing is evaluated"),
        ("t0 = 1 / 3", "Nothing is evaluated"),
        ("sequence = ZYX", "Put text in quotes"),
        ("title = 'Mine'", "'title'. It belongs above the first table"),
    ],
)
def test_a_slip_in_toml_is_explained(read, line, hint):
    with pytest.raises(ph.InputError, match=hint):
        read(f"{BODY}[start]\n{line}\n")
