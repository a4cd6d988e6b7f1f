"""A bundle's description names only motions that exist for its multipliers."""

import re

import numpy as np
import pytest

import polhode as ph
from polhode import steady
from polhode.torques import CentralField, Potential
from steady.support import field, heavy

POTENTIAL = Potential([0, 0.3, 0.5])


def frozen(product, multipliers, torque=POTENTIAL, **options):
    body = ph.Body.from_products([2, 2, 1.5], [product, 0, 0])
    return steady.routh_lyapunov(body, multipliers, torque=torque, size=5, **options)


def numbers_after(words, text):
    return [float(number) for number in re.findall(words + r" (-?\d[\d.e-]*)", text)]


@pytest.mark.parametrize("torque", [field(), field(0.4, [0, 0, 1, 2])])
def test_only_the_multipliers_of_a_rotation_have_one(torque):
    body = heavy([1, 2, 2.5], [0.3, 0.2, 0.5], [0.1, 0, 0.2])

    def description(multiplier):
        multipliers = (-3, -6, -3 * multiplier)
        return steady.routh_lyapunov(
            body, multipliers, torque=torque, vertical=(1, 0, 0)
        ).description

    assert description(0.75).startswith("no stationary motion")
    offered = numbers_after("(?:=|or)", description(0.75))
    rotations = ph.steady_rotations(body, rate=2, torque=torque)
    assert offered == pytest.approx([r.multipliers[2] for r in rotations], rel=1e-11)
    for text in [*map(description, offered), *(r.bundle().description for r in rotations)]:
        assert text == "1 isolated permanent rotation about the vertical at rate 2"


@pytest.mark.parametrize(
    ("moments", "height", "multiplier", "words"),
    [
        ([1, 2, 2.5], 0, -2, "2 isolated permanent rotations"),
        ([2, 2, 1], 0.5, -2, "1 circle of permanent rotations"),
        ([2, 2, 1], 1.5, -2, "no stationary motion"),  # the same rank, but the circle is imaginary
        ([2, 2, 2], 0, -2, "1 sphere of permanent rotations"),
        ([2, 2, 2], 0.5, -2, "no stationary motion"),
    ],
)
def test_a_low_rank_does_not_promise_a_family(moments, height, multiplier, words):
    body = heavy(moments, [0, 0, height])
    bundle = steady.routh_lyapunov(body, (1, 1, multiplier), torque=field())
    assert bundle.rank < 6
    assert bundle.description.startswith(words)


def test_an_upright_spin_needs_its_own_rate():
    bundle = frozen(0.3, (1, 1, -0.2))
    spins = numbers_after("r =", bundle.description)
    assert [[m.vertical[2] for m in bundle.motions(r)] for r in spins] == [[1], [-1]]
    assert bundle.motions(0.123) == []


@pytest.mark.parametrize("torque", [POTENTIAL, Potential([0, 0.3, -2, 0, 1])])
def test_precessions_exist_for_just_the_spins_named(torque):
    bundle = frozen(0, (1, 1, -2), torque, vertical=(0, 1, 1))
    low, high = numbers_after("(?:from|to)", bundle.description)
    spins = [low - 1e-4, low + 1e-4, high - 1e-4, high + 1e-4]
    assert [bool(bundle.motions(r)) for r in spins] == [False, True, True, False]


def test_a_tilted_permanent_rotation_is_named_only_where_there_is_one():
    bundle = frozen(0.3, (1, 1, -1.7))
    (spin,) = numbers_after("r =", bundle.description)
    assert [m.exact for m in bundle.motions(spin)] == [True]
    assert frozen(0.3, (1, 1, -1.7), Potential([0, 3])).description.endswith("no tilted motion")


def test_case_2c_names_the_spin_that_it_needs():
    assert frozen(0, (1, 1, -2), Potential([0, 1.5, -1])).description.endswith("tilt, if r = 1")


@pytest.mark.parametrize(
    ("multiplier", "coefficients", "words"),
    [
        (0.75, [0, 0.3, 0.5], "no stationary motion"),
        (0, [0, 0.3], "no stationary motion"),
        (0.3, [0, 0.3], "held vertical: up"),
        (0, [0, 0.3, 0.5], "held at γ₃ = -0.3"),
        (0, [0], "held at any tilt"),
    ],
)
def test_without_precession(multiplier, coefficients, words):
    bundle = frozen(0.3, (1, 0, multiplier), Potential(coefficients))
    assert words in bundle.description
    assert bool(bundle.motions(0.7)) != words.startswith("no")


def test_an_asymmetric_body_cannot_spin_at_a_tilt_in_a_central_field():
    torque = POTENTIAL + CentralField(1)
    bundle = frozen(0.3, (1, 0, 1.7), torque)
    assert bundle.description.startswith("rest at")
    for spin in (0, 1):
        (start,) = bundle.motions(spin)
        body = ph.Body.from_products([2, 2, 1.5], [0.3, 0, 0])
        motion = ph.simulate(body, start.omega, 3.0, attitude=start.attitude, torque=torque)
        assert start.exact == (abs(motion.matrix[2, 2] - np.cos(start.tilt)) < 1e-9) == (spin == 0)
