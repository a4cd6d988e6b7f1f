"""XYZ molecules."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import polhode as ph

# Water as optimised by Gaussian 16 at MP2 level, from the test data of cclib (BSD-3-Clause).
WATER = "3\nwater\nO 0 0 0.119159\nH 0 0.790649 -0.476637\nH 0 -0.790649 -0.476637\n"
ROTATIONAL_CONSTANTS_GHZ = [795.3367043, 401.0831699, 266.6255997]


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "molecule.xyz").write_text(text, "utf-8")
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
        WATER.replace(" ", ","),
        WATER.replace(" ", ", "),
        WATER.replace(".", ",").replace(" ", ";").replace("3\n", "3;;;\n", 1),
        WATER.replace("\n", "\n\n"),
        "Optimised at MP2\n\n" + WATER,
        WATER.replace("O ", "O 8.0 ").replace("H ", "H 1.0 "),
        WATER.replace("O ", "O 1 ").replace("H 0 0", "H 2 0.0 0").replace("H 0 -", "H 3 0 -"),
        WATER.replace("O ", "1 O ").replace("H 0 0", "2 H 0 0").replace("H 0 -", "3 H 0 -"),
        WATER.replace("0.119159", "1.19159*^-1") + "1671.4 3803.6 3907.6\nO O\nInChI=1S/H2O/h1H2\n",
        WATER.replace("water", "from a periodic box"),
        WATER.removeprefix("3\nwater\n"),
        WATER.replace("water", "properties = good, lattice = none"),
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
        (WATER + "end\nH 0 0 1\n", "line 7: there is more after the 3 atoms"),
        (WATER + WATER, "line 6: there is more after the 3 atoms"),
        (WATER.replace("O", "Xx"), "line 3: 'Xx' is no element"),
        (WATER.replace("O", "0"), "line 3: '0' is no element"),
        (WATER.replace("O", "99O"), "line 3: '99O' is no element or isotope"),
        (WATER.replace("O", "Tc"), "line 3: no commonest isotope of Tc"),
        (WATER.replace("O 0", "O"), "line 3: an atom needs an element, x, y and z"),
        (WATER.replace("O 0", "O ?"), "line 3: x must be a finite number"),
        (WATER.replace("water", "Properties=species:S:1:vel:R:3"), "line 2: Properties must"),
        (WATER.replace("water", 'Lattice="9 0 0 0 9 0 0 0"'), "line 2: Lattice must be 9"),
        (WATER.replace("water", 'Lattice="9 0 0 9 0 0 0 0 9"'), "line 2: .* not independent"),
        (WATER.replace("water", "Properties=species:S:1:pos:R:3m:R:1"), "line 2: Properties must"),
    ],
)
def test_a_doubtful_molecule_is_refused(read, text, message):
    with pytest.raises(ph.InputError, match=rf"molecule\.xyz, {message}"):
        read(text, isotopes=True)


@pytest.mark.parametrize(("symbol", "mass"), [("U", 238.050787), ("Th", 232.038054)])
def test_the_heaviest_natural_elements_have_their_isotopes(read, symbol, mass):
    assert read(f"1\n\n{symbol} 0 0 0", isotopes=True).mass == pytest.approx(mass, abs=1e-5)


@pytest.mark.parametrize(
    ("labels", "formula"),
    [
        ("O H H", "H2O"),
        ("N CA C O", "CCaNO"),
        ("Br H 6 D 13C H2", "C[13C]H2DBr"),
        ("Na CL", "ClNa"),
    ],
)
def test_the_description_gives_the_formula(read, labels, formula):
    atoms = [f"{label} {i} 0 0" for i, label in enumerate(labels.split())]
    assert f"atoms ({formula})" in read("\n".join([str(len(atoms)), "", *atoms])).description


@pytest.mark.parametrize(
    ("comment", "atom"),
    [
        ("Properties = species:S:1:pos:R:3:masses:R:1", "H 0 0 {z} {m}"),
        ("note=\"Properties=x:R:1\" 'properties'='species:S:1:pos:R:3:mass:R:1'", "H 0 0 {z} {m}"),
        ('e = -1.5 PROPERTIES= "id:I:1:masses:R:1:pos:R:3:Z:I:1"', "7 {m} 0 0 {z} 1"),
        ("Bob's run, Properties ={species:S:1:pos:R:3:masses:R:1}", "bead 0 0 {z} {m}"),
    ],
)
def test_listed_masses_are_used_however_they_are_announced(read, comment, atom):
    properties = read(f"2\n{comment}\n{atom.format(z=0, m=1)}\n{atom.format(z=4, m=3)}\n")
    assert (properties.mass, properties.center_of_mass[2]) == (4, 3)


ATOMS = np.array([[0, 0, 0.119159], [0, 0.790649, -0.476637], [0, -0.790649, -0.476637]])
CELL = np.array([[12, 0, 0], [3, 11, 0], [-2, 4, 13]])
LATTICE = f'Lattice="{" ".join(map(str, CELL.ravel()))}"'


def waters(positions, comment=""):
    atoms = [f"{'OHH'[i % 3]} {x} {y} {z}" for i, (x, y, z) in enumerate(positions)]
    return "\n".join([str(len(atoms)), comment, *atoms])


def test_water_across_a_face_is_put_together(read):
    cut = (np.array([[0, 0, 0.1173], [0, 0.7572, -0.4692], [0, -0.7572, -0.4692]])) % 10
    properties = read(waters(cut, 'Lattice="10 0 0 0 10 0 0 0 10" pbc="T T T"'))
    moments = [0.615864, 1.155877, 1.771742]
    np.testing.assert_allclose(properties.principal_moments, moments, rtol=1e-6)
    assert "joined" in properties.description


@given(st.tuples(*[st.floats(-2, 2)] * 3), st.sampled_from([LATTICE, f"Lattice = {CELL.tolist()}"]))
def test_wrapping_a_cluster_into_its_cell_changes_nothing(read, shift, comment):
    dimer = np.vstack([ATOMS, ATOMS + np.array([2.5, 1, 1])]) + shift
    wrapped = dimer @ np.linalg.inv(CELL) % 1 @ CELL
    whole = read(waters(dimer))
    np.testing.assert_allclose(read(waters(wrapped, comment)).inertia, whole.inertia, atol=1e-10)
    assert np.array_equal(read(waters(dimer, comment)).center_of_mass, whole.center_of_mass)


@pytest.mark.parametrize("flags", ['"F F F"', "[T, F, F]"])
def test_atoms_stay_where_the_cell_does_not_repeat(read, flags):
    cut = ATOMS % 10
    as_written = read(waters(cut, f'Lattice="10 0 0 0 10 0 0 0 10" pbc={flags}'))
    assert np.array_equal(as_written.inertia, read(waters(cut)).inertia)


@pytest.mark.parametrize(
    ("positions", "size", "message"),
    [(ATOMS % 3, 3, "fill their periodic cell"), ([*ATOMS, *(ATOMS + 12)], 20, "separate groups")],
)
def test_a_cell_that_leaves_the_body_open_gets_a_warning(read, positions, size, message):
    with pytest.warns(ph.PolhodeWarning, match=message):
        properties = read(waters(positions, f'Lattice="{size} 0 0 0 {size} 0 0 0 {size}"'))
    assert np.array_equal(properties.inertia, read(waters(positions)).inertia)


@pytest.mark.parametrize("comment", ['cell="10 10 10"', "CELL(abcABC): 10 10 10 90 90 90", "pbc=T"])
def test_a_cell_that_is_stated_another_way_gets_a_warning_if_it_may_cut(read, comment):
    with pytest.warns(ph.PolhodeWarning, match="separate groups.*Lattice"):
        read(WATER.replace("water", comment).replace("-0.790649", "9.209351"))


def test_hydrogen_at_x_1_could_be_its_atomic_number(read):
    with pytest.warns(ph.PolhodeWarning, match="read as x"):
        assert read("2\n\nH 1.0 0 0 0.1\nH 1.0 0 0.74 0.1\n").center_of_mass[0] == 1
