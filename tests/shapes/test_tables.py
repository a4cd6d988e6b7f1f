"""Tables of point masses, as people save them."""

import codecs
import os
import pickle
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polhode as ph
from support import assert_close, posix_only, rotations, turned

ROWS = [[1.5, 0.25, -0.75, 2.5], [-1250.5, 0.5, 0.125, 12], [0.5, 3, 0, 0.75], [0.5, -3, 1, 4]]


def lines(delimiter=",", order=(0, 1, 2, 3), before="", after=""):
    return "".join(before + delimiter.join(str(r[i]) for i in order) + after + "\n" for r in ROWS)


CLEAN = "x,y,z,mass\n" + lines()


@pytest.fixture
def read(tmp_path):
    def read(content, name="points.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return ph.mass_properties(path, **options)

    return read


def assert_sums_to(properties, rows):
    points, masses = np.array(rows)[:, :3], np.array(rows)[:, 3]
    center = np.average(points, axis=0, weights=masses)
    tensor = sum(
        m * (x @ x * np.eye(3) - np.outer(x, x))
        for m, x in zip(masses, points - center, strict=True)
    )
    assert properties.mass == masses.sum()
    assert_close(properties.center_of_mass, center, 1e-12)
    assert_close(properties.inertia, tensor, 1e-14 * tensor.max())


SAME = {
    "clean": CLEAN,
    "no header": lines(),
    "mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page": ("Pièce n° 7\n" + CLEAN).encode("cp1252"),
    "cyrillic code page": ("name,x,y,z,m\n" + lines(before="узел,")).encode("cp1251"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "ctrl-z": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "tabs that line up": "x\t\ty\t\tz\t\tmass\n" + lines("\t\t"),
    "tabs in the header only": "x\ty\tz\tmass\n" + lines("  "),
    "spaces": "  x   y  z mass\n" + lines("   ", before=" "),
    "comma and space": lines(", "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": lines(" ").replace(".", ","),
    "quoted decimal commas": lines("|", before='"', after='"')
    .replace(".", ",")
    .replace("|", '","'),
    "grouped digits": lines(";").replace(".", ",").replace("1250", "1.250"),
    "typeset minus": CLEAN.replace("-", "−"),
    "fortran": CLEAN.replace("0.25", "2.5D-01"),
    "order and case": "Mass,Z,x,Y\n" + lines(order=(3, 2, 0, 1)),
    "units": "m (kg),x [mm],y_mm,z/mm\n" + lines(order=(3, 0, 1, 2)),
    "spaced units": "m (kg) x (m) y (m) z (m)\n" + lines(" ", (3, 0, 1, 2)),
    "row of units": "x,y,z,mass\nm,m,m,kg\n" + lines(),
    "commented header": "# mass x y z\n" + lines(" ", (3, 0, 1, 2)),
    "comment that mentions the names": "# x y z and mass of each part\n" + lines(" "),
    "title": "Masses of part 7,,,\nExported,2020\n\n" + CLEAN,
    "title without a header": "Masses of part 7\n" + lines(),
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "comments and blank rows": "% a\n" + CLEAN.replace("\n", "\n\n,,,\n# 1,2,3,4\n// b\n"),
    "comments after rows": lines(after="  # a note, with a comma"),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "index column": ",x,y,z,mass\n" + lines(before="7,"),
    "labels": "x,y,z,mass,part\n" + lines(after=',"bolt #3, left"'),
    "cells of two lines": 'part,x,y,z,"mass\n(kg)"\n' + lines(before='"left\nwing",'),
}


@pytest.mark.parametrize("name", SAME)
def test_each_way_of_saving_gives_the_clean_result(read, name):
    assert_sums_to(read(SAME[name]), ROWS)


@pytest.mark.parametrize("name", ["POINTS.CSV", "a.tsv", "a.txt", "a.dat", "cloud.xyz", "points"])
def test_the_suffix_may_be_any_usual_one(read, name):
    assert_sums_to(read(lines(" "), name), ROWS)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("x,y,z\n", "has no rows of numbers"),
        (CLEAN + "1,2,3\n", "line 6: the table has 4 columns .* this row has 3"),
        (CLEAN + "1,5,2,3,4\n", "line 6: the table has 4 columns .* this row has 5"),
        (CLEAN + "1,,3,4\n", "line 6: y must be a finite number, but is empty"),
        (CLEAN + "1,nan,3,4\n", "line 6: y must be a finite number, but is 'nan'"),
        (CLEAN + "1,1e999,3,4\n", "line 6: y must be a finite number"),
        (CLEAN + "1,1_0,3,4\n", "line 6: y must be a finite number"),
        (CLEAN + "1,2*3,3,4\n", "line 6: y must be a finite number"),
        (CLEAN + "#N/A,2,3,4\n", "line 6: x must be a finite number, but is '#N/A'"),
        (CLEAN + "\n1,2,3,-4\n", "line 7: mass must not be negative"),
        (CLEAN + CLEAN, "line 6: x must be a finite number"),
        ("1,2.O,3,4\n" + lines(), "line 1: '1,2.O,3,4' is neither a row"),
        ("1,2,3,4\n" + CLEAN, "line 2: x must be a finite number"),
        ("1,2,3,4.O\n" + CLEAN, "line 1: .* is neither a row"),
        ("w,a,b,c\n" + lines(), "line 1: .* nor a header that names x, y, z"),
        ("x,y,z,Paino\n" + lines(), "line 1: no column is named mass, and 'Paino' is not known"),
        ("x,y,z,X\n" + lines(), "line 1: two columns give x"),
        ("x (m),y (m),z (mm),m\n" + lines(), "line 1: x, y and z differ in their units"),
        ("# columns: m, x, y, z\n" + lines(), "line 1: no column is named mass"),
        (CLEAN + "1,(2),3,4\n", "line 6: y .* could be negative or only for reference"),
        ("# first mass, then x, y and z\n" + lines(), "line 1: .* another order"),
        ("# m r1 r2 r3\n" + lines(" "), "line 1: .* another order"),
        ("1 2 3 4 5\n", "line 1: the row has 5 numbers"),
        ("1;2,5;3\n1.5;2;3\n", "line 2: '1.5' and '2,5' on line 1 mix points and commas"),
        ("1,250\t2\t3\n", "line 1: '1,250' could be a decimal or a whole number"),
        ("1.250;2;3\n", "line 1: '1.250' could be a decimal or a whole number"),
        ("id,x,y,z\na,1,2,3\n#2,4,5,6\n", "line 3: this could be a comment or a row labelled '#2'"),
        ("id,x,y,z,m\na,1,2,3,4\nTotal,1,2,3,7\n", "line 3: this row seems to sum up the others"),
        ('id,x,y,z\n",1,2,3\n",4,5,6\n', "line 2: the table has 4 columns"),
        ("1,2,3,0\n", "masses are all zero"),
        ("1e200,0,0\n0,1e200,0\n", "beyond the range of doubles"),
        (b"PK\x03\x04\x14\x00\x06\x00", "line 1: a zero byte is not text"),
        (CLEAN.encode("utf-16")[:-1], "begins as utf-16 text"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_file_line_and_cause(read, content, message):
    with pytest.raises(ph.InputError, match=rf"points\.csv.*{message}"):
        read(content)


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
@pytest.mark.parametrize(
    ("row", "message"),
    [("1|2|3", "the table has 4"), ("1|2|3|1e999", "z must be a finite"), ("-4|2|3|1", "mass")],
)
def test_a_long_table_is_read_as_strictly_as_a_short_one(read, delimiter, row, message):
    half = lines(delimiter, (3, 0, 1, 2)) * 700
    text = delimiter.join("mxyz") + f"\n{half}\n{half}"
    assert read(text).mass == 1400 * read(CLEAN).mass
    np.testing.assert_allclose(read(text).inertia, 1400 * read(CLEAN).inertia, rtol=1e-11)
    with pytest.raises(ph.InputError, match=f"line 5603: {message}"):
        read(text + row.replace("|", delimiter) + "\n" + half)


def test_points_without_masses_weigh_one_each_or_share_the_given_mass(read):
    text = "id,x,y,z\n" + lines(order=(0, 1, 2), before="1,")
    assert_sums_to(read(text), [[*row[:3], 1] for row in ROWS])
    assert_sums_to(read(text, mass=2, scale=0.5), [[*np.divide(r[:3], 2), 0.5] for r in ROWS])


def test_npy_holds_rows_or_named_fields(tmp_path):
    path = tmp_path / "points.npy"
    np.save(path, np.asfortranarray(ROWS, ">f4"))
    assert_sums_to(ph.mass_properties(path), ROWS)
    np.save(path, np.rec.fromrecords([row[::-1] for row in ROWS], names="M,z,y,x"))
    assert_sums_to(ph.mass_properties(path), ROWS)


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.ones((3, 7)), r"must have shape \(N, 3\)"),
        (np.ones((0, 3)), "N ≥ 1"),
        (np.full((2, 3), np.nan), "must be finite"),
        (np.ones((2, 3), complex), "must be real numbers"),
        (np.ones((2, 3), object), "not a whole .npy file of numbers"),
        (np.rec.fromrecords(ROWS, names="x,y,z,w"), "the fields must be"),
    ],
)
def test_a_wrong_npy_is_refused(tmp_path, array, message):
    np.save(tmp_path / "points.npy", array)
    with pytest.raises(ph.InputError, match=rf"points\.npy.*{message}"):
        ph.mass_properties(tmp_path / "points.npy")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"density": 2}, "density does not apply to .* point masses"),
        ({"link": "a"}, "link does not apply"),
        ({"isotopes": True}, "isotopes does not apply"),
        ({"isotopes": "no"}, "isotopes must be true or false"),
        ({"density": 1, "mass": 1}, "density and mass conflict"),
        ({"scale": -1}, "scale must be positive"),
        ({"scale": 1e-200}, "beyond the range of doubles"),
        ({"name": "points.docx"}, ".docx is not a known kind of shape file"),
        ({"sheet": "Parts"}, "sheet does not apply"),
    ],
)
def test_an_option_is_never_ignored(read, options, message):
    with pytest.raises(ph.InputError, match=message):
        read(CLEAN, **options)


def test_what_cannot_be_read_is_named(tmp_path):
    with pytest.raises(ph.InputError, match=r"cannot read .*none\.csv: No such file"):
        ph.mass_properties(tmp_path / "none.csv")
    with pytest.raises(ph.InputError, match="Is a directory"):
        ph.mass_properties(tmp_path)
    with pytest.raises(ph.InputError, match="path must be the name of a file, but is 0"):
        ph.mass_properties(0)


@pytest.mark.parametrize(("name", "limit"), [("a.csv", 1024), ("a.stl", 1024), ("a.urdf", 64)])
def test_a_file_past_its_limit_is_refused_unread(tmp_path, name, limit):
    with open(tmp_path / name, "wb") as file:
        file.truncate(limit * 2**20 + 1)
    with pytest.raises(ph.InputError, match=f"larger than {limit} MiB"):
        ph.mass_properties(tmp_path / name)


@posix_only
def test_a_pipe_is_read_like_a_file(tmp_path):
    os.mkfifo(pipe := tmp_path / "points")
    writer = threading.Thread(target=pipe.write_text, args=(CLEAN,), daemon=True)
    writer.start()
    assert_sums_to(ph.mass_properties(pipe), ROWS)


def test_a_body_from_a_file_is_the_body_of_its_points(read, tmp_path):
    properties = pickle.loads(pickle.dumps(read(CLEAN)))
    assert "4 points with their masses" in repr(properties)
    options = {"pivot": [1, 2, 3], "rotor_momentum": [0, 0, 1]}
    body = ph.Body.from_file(tmp_path / "points.csv", scale=2, **options)
    twin = ph.Body.from_points(2 * np.array(ROWS)[:, :3], np.array(ROWS)[:, 3], **options)
    np.testing.assert_allclose(body.inertia, twin.inertia, rtol=1e-13)
    assert_close(body.center_of_mass, twin.center_of_mass, 1e-12)
    assert_close(body._outline.points, twin._outline.points, 0)


def test_collinear_points_have_properties_but_make_no_body(read, tmp_path):
    assert_close(read("1,0,0\n-1,0,0\n").principal_moments, [0, 2, 2], 0)
    with pytest.raises(ph.InputError, match=r"points\.csv: the points are collinear"):
        ph.Body.from_file(tmp_path / "points.csv")


@given(rotations())
def test_turning_the_points_turns_the_tensor_and_its_proper_axes(read, rotation):
    rows = np.column_stack([rotation.apply(np.array(ROWS)[:, :3]), np.array(ROWS)[:, 3]])
    properties = read("\n".join(" ".join(map(repr, row)) for row in rows.tolist()))
    assert_close(properties.inertia, turned(read(CLEAN).inertia, rotation), 1e-7)
    rebuilt = turned(properties.principal_moments, properties.principal_axes)
    assert_close(rebuilt, properties.inertia, 1e-7)


PIECES = st.sampled_from(
    [*'\n\n\n,,;\t "#|.-(', "x", "y", "z", "m", "1", "2.5", "1,250", "1e308", "e", "\x0c", "٣"]
)


@pytest.mark.filterwarnings("ignore::polhode.PolhodeWarning")
@settings(max_examples=400)
@given(
    st.one_of(
        st.lists(PIECES, max_size=40).map("".join),
        st.tuples(st.sampled_from(list(SAME.values())), st.integers(0, 90), PIECES).map(
            lambda a: a[0] if isinstance(a[0], bytes) else a[0][: a[1]] + a[2] + a[0][a[1] + 1 :]
        ),
        st.binary(max_size=60),
    )
)
def test_any_table_gives_a_result_or_an_input_error(read, content):
    try:
        properties = read(content)
    except ph.InputError as error:
        assert "points.csv" in str(error)
    else:
        assert properties.mass > 0 and np.isfinite(properties.inertia).all()


@settings(max_examples=200)
@given(st.booleans(), st.integers(0, len(lines()) - 1), st.sampled_from([*'xO?;:/*" ', ""]))
def test_a_slip_of_one_key_never_drops_a_row(read, header, place, key):
    text = lines()[:place] + key + lines()[place + 1 :]
    try:
        properties = read("x,y,z,m\n" * header + text)
    except ph.InputError as error:
        assert ", line " in str(error)
    else:
        assert properties.description == "4 points with their masses"


@pytest.mark.parametrize(
    ("names", "unused"), [("Ixx (kg m2),I_yy", "ixx, iyy"), ("Qty,price", "qty")]
)
def test_a_mass_budget_is_told_which_columns_do_not_count(read, names, unused):
    with pytest.warns(ph.PolhodeWarning, match=f"one point mass, so .* leaves out {unused}\\."):
        assert_sums_to(read(f"x,y,z,mass,{names}\n" + lines(after=",4,5")), ROWS)


def test_a_tensor_read_as_three_points_gets_a_warning(read):
    with pytest.warns(ph.PolhodeWarning, match="three points, but looks like an inertia tensor"):
        assert read("10,0.5,0\n0.5,12,-0.3\n0,-0.3,15\n").mass == 3
    assert read("1,0,0\n0,1,0\n0,0,1\n").mass == 3


def test_a_header_that_lacks_names_is_not_just_called_absent(read):
    with pytest.raises(ph.InputError, match="No line above it names all the columns"):
        read("x,mass\n1,2\n3,4\n")
