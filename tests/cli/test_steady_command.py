import json

import numpy as np
import pytest

import polhode as ph
from polhode.cli._main import main
from polhode.torques import Gravity
from support import assert_close

BODY = "[body]\ninertia = [2, 2, 1]\nmass = 1\ncenter_of_mass = [0, 0, 0.5]\n"
GRAVITY = '[[torque]]\nkind = "gravity"\ng = 1\n'
ORBIT = '[body]\ninertia = [1.05, 1.5, 1]\n[[torque]]\nkind = "gravity_gradient"\nmean_motion = 1\n'
FIELD = '[[torque]]\nkind = "uniform_field"\nfield = [1, 0, 0]\nmoment = [0.2, 0, 0]\n'
TOP = ph.Body([2, 2, 1], mass=1, center_of_mass=[0, 0, 0.5])


@pytest.fixture
def run(tmp_path, capsys):
    def run(text, *options):
        path = tmp_path / "top.toml"
        path.write_text(text, "utf-8")
        status = main(["steady", str(path), *options])
        return status, *capsys.readouterr()

    return run


def test_the_table(run):
    expected = ph.steady_rotations(TOP, rate=3, torque=Gravity(1))
    text = f'title = "Top\\u001b"\n{BODY}{GRAVITY}[steady]\nrate = 3\n'
    assert run(text) == (0, f"Top\\x1b\n{expected}\n", "")


def test_json(run):
    facts = json.loads(run(f"{BODY}{GRAVITY}[steady]\nrate_rpm = 10\n", "--json")[1])
    assert_close(facts["rate"], np.pi / 3, 1e-15)
    expected = ph.steady_rotations(TOP, rate=facts["rate"], torque=Gravity(1))
    for row, rotation in zip(facts["rotations"], expected, strict=True):
        assert (row["verdict"], row["on_boundary"]) == (rotation.verdict, rotation.on_boundary)
        assert_close(row["omega"], rotation.omega, 0)
        assert_close(row["quaternion"], rotation.attitude.as_quat(), 0)
        assert_close(np.array(row["eigenvalues"]) @ [1, 1j], rotation.eigenvalues, 0)
    assert [row["family"] and row["family"]["kind"] for row in facts["rotations"]] == [
        *("circle", None, None)
    ]


@pytest.mark.parametrize(
    ("text", "key", "value"),
    [
        ("[start]\nomega = [1.5, 0, 4]\n", "momentum", 5),
        ("[start]\nomega = [0, 0, 0]\n", "rate", 0),
        (f"[start]\nomega = [0, 0, 5]\neuler_deg = [0, 30, 0]\n{GRAVITY}", "rate", 5),
        (f"[start]\nomega = [0, 0, 5]\neuler_deg = [0, 150, 0]\n{GRAVITY}", "rate", -5),
        ("[start]\nomega = [0, 0, 5]\n[steady]\nmomentum = 2\n", "momentum", 2),
    ],
)
def test_the_start_stands_in_for_the_steady_table(run, text, key, value):
    assert json.loads(run(BODY + text, "--json")[1])[key] == value


def test_several_fields(run):
    assert "Attitudes of rest" in run(BODY + GRAVITY + FIELD)[1]
    found = json.loads(run(BODY + GRAVITY + FIELD, "--json")[1])["equilibria"]
    assert_close([row["potential"] for row in found], [-0.7, -0.3, 0.3, 0.7], 1e-15)
    assert [row["verdict"] for row in found] == ["stable"] + ["unstable"] * 3


def test_an_orbit(run):
    assert len(run(ORBIT)[1].splitlines()) == 2 + 24
    equilibria = json.loads(run(ORBIT, "--json")[1])["equilibria"]
    assert [None in row["frequencies"] for row in equilibria] == [False] * 8 + [True] * 16


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BODY, "need a [steady] table"),
        (f"{BODY}{GRAVITY}[steady]\nmomentum = 1\n", "only without a torque"),
        (f'{BODY}[[torque]]\nkind = "damping"\ncoefficients = 1\n', "includes Damping"),
        (f"{ORBIT}eccentricity = 0.2\n", "must be circular"),
        (f"{BODY}{GRAVITY}{FIELD}[steady]\nrate = 1\n", "at rest; leave out [steady]"),
        (f"{ORBIT}[steady]\nrate = 1\n", "leave out [steady]"),
    ],
)
def test_bad_scenarios(run, text, message):
    status, output, errors = run(text)
    assert (status, output) == (2, "")
    assert message in errors
    assert "top.toml" in errors
