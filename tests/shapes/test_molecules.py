"""XYZ molecules."""

import numpy as np
import pytest

import polhode as ph

# Water as optimised by Gaussian 16 at MP2 level, from the test data of cclib (BSD-3-Clause).
WATER = "3\nwater\nO 0 0 0.119159\nH 0 0.790649 -0.476637\nH 0 -0.790649 -0.476637\n"
ROTATIONAL_CONSTANTS_GHZ = [795.3367043, 401.0831699, 266.6255997]


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "molecule.xyz").write_text(text)
        return ph.mass_properties(tmp_path / "molecule.xyz", **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        WATER,
        "\n " + WATER.replace("water", "") + "\n\n",
        WATER.replace("O", "8").replace("H", "1"),
        WATER.replace("O", "o1").replace("H", "H12"),
        WATER.replace("O", "16O").replace("9\n", "9 -0.8\n"),
        WATER.replace(".", ","),
    ],
)
def test_water_has_its_rotational_constants(read, text):
    moments = read(text, isotopes=True).principal_moments
    np.testing.assert_allclose(505.379009 / moments, ROTATIONAL_CONSTANTS_GHZ, rtol=3e-6)


def test_masses_are_average_weights_unless_isotopes_are_named(read):
    assert read(WATER).mass == pytest.approx(18.015, abs=1e-3)
    assert read(WATER.replace("H", "D")).mass == pytest.approx(20.027, abs=1e-3)
    assert read("1\n\nCL 0 0 0").mass == pytest.approx(35.45, abs=5e-3)
    assert read("1\n\nCl 0 0 0", isotopes=True).mass == pytest.approx(34.968853, abs=1e-6)
    assert read("1\n\n37Cl 0 0 0").mass == pytest.approx(36.965903, abs=1e-6)


def test_an_extended_file_gives_its_own_masses(read):
    comment = "Properties=species:S:1:pos:R:3:forces:R:3:masses:R:1 pbc='F F F'"
    assert read(f"2\n{comment}\nH 0 0 0 1 1 1 2.5\nH 0 0 1 1 1 1 3\n").mass == 5.5


def test_a_planar_molecule_is_a_body_without_a_warning(read, tmp_path):
    read(WATER)
    a, b, c = ph.Body.from_file(tmp_path / "molecule.xyz").principal_moments
    assert a + b == pytest.approx(c, rel=1e-15)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WATER.replace("3\n", "4\n", 1), "line 1: 4 atoms are announced, but 3 follow"),
        (WATER.replace("water\n", ""), "line 1: 3 atoms are announced, but 2 follow"),
        (WATER + WATER, "line 6: there is more after the 3 atoms"),
        (WATER.replace("O", "Xx"), "line 3: 'Xx' is no element"),
        (WATER.replace("O", "0"), "line 3: '0' is no element"),
        (WATER.replace("O", "99O"), "line 3: '99O' is no element or isotope"),
        (WATER.replace("O", "Tc"), "line 3: no commonest isotope of Tc"),
        (WATER.replace("O 0", "O"), "line 3: an atom needs an element, x, y and z"),
        (WATER.replace("O 0", "O ?"), "line 3: x must be a finite number"),
        (WATER.replace("water", "Properties=pos:R:3:species:S:1"), "line 2: Properties must"),
        (WATER.replace("water", "Properties=species:S:1:pos:R:3m:R:1"), "line 2: Properties must"),
    ],
)
def test_a_doubtful_molecule_is_refused(read, text, message):
    with pytest.raises(ph.InputError, match=rf"molecule\.xyz, {message}"):
        read(text, isotopes=True)
