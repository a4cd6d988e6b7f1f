"""Headers, units, row numbers, comments and notes."""

import numpy as np
import pytest

import polhode as ph
from budgets import HEADER, PARTS, as_text, assert_made_of, lines_named, read_with_warnings
from polhode.tables._files import read_table
from polhode.tables._headings import Column

TOP, BODY = as_text([HEADER]), as_text(PARTS)
NUMBERED = as_text([[i, *part[1:4]] for i, part in enumerate(PARTS, 1)], " ")
WITH_UNITS = "".join("{},{} mm,{} mm,{} mm,{} kg\n".format(*part) for part in PARTS)
UNIT_MASSES = [[*part[1:4], 1] for part in PARTS]


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "parts.csv").write_text(text, "utf-8")
        return read_with_warnings(tmp_path / "parts.csv")

    return read


def assert_clean(result, parts=PARTS):
    assert_made_of(result[0], parts)
    assert result[1] == []


@pytest.mark.parametrize(
    "spelling",
    [
        *["cg_{}", "{}cg", "pos_{}", "CoM {}", "C.G. {} [mm]", "{}_cog_mm", "CG ({})", "p{}"],
        *["CG (mm) {}", "Centre of mass {}", "{}-Position (in)", "centroid.{}", "{}_G", "CG:{}"],
        *["{}0", "{}bar", "{}_b", "Local {}", "{} Distance", "重心{}"],
    ],
)
@pytest.mark.parametrize("axes", ["xyz", "XYZ"])
def test_a_coordinate_has_many_spellings(read, spelling, axes):
    assert_clean(read(as_text([["part", *map(spelling.format, axes), "mass"]]) + BODY))


@pytest.mark.parametrize(
    "name",
    [
        "Part mass",
        "massKg",
        '"Mass, kg"',
        "Wt. (lbs)",
        "Masse",
        "质量",
        "dry_mass_kg",
        "Total Mass",
    ],
)
def test_the_mass_has_many_spellings(read, name):
    assert_clean(read(f"part,x,y,z,{name}\n{BODY}"))


@pytest.mark.parametrize(
    ("header", "read_as"),
    [
        ("part,dx,dy,dz,mass", "'dx', 'dy', 'dz' read as x, y, z"),
        ("osa,paikka X,paikka Y,paikka Z,m", "read as x, y, z"),
        ("part,x,y,z,Allocated mass", "'Allocated mass' read as mass"),
    ],
)
def test_a_heading_that_is_not_known_is_guessed_aloud(read, header, read_as):
    properties, (message,) = read(f"{header}\n{BODY}")
    assert_made_of(properties, PARTS)
    assert read_as in message


@pytest.mark.parametrize("heading", ["Anzahl", "No. off", "Total mass (kg)"])
def test_a_column_that_shows_several_pieces_gets_a_warning(read, heading):
    properties, (message,) = read(as_text([[*HEADER, heading], *[[*part, 8] for part in PARTS]]))
    assert_made_of(properties, PARTS)
    assert "the result leaves out" in message


def test_a_plain_name_goes_before_a_loose_one(read):
    text = as_text([[*HEADER, "cg_x", "px"], *[[*part, 7, 8] for part in PARTS]])
    properties, messages = read(text)
    assert_made_of(properties, PARTS)
    assert "leaves out cgx" in messages[0]


@pytest.mark.parametrize(
    "text",
    [
        TOP + ",mm,mm,mm,kg\n" + BODY,
        TOP + "Units,[mm],millimetres,MM,kilograms\n\n" + BODY,
        TOP + "-,-,-,-,-\n" + BODY,
        ",in,in,inches,lbs\n" + TOP + BODY,
        (TOP + "mm,mm,mm,kg\n" + BODY).replace(",", " "),
        "Part,CG (mm),,,Mass\n,x,y,z,\n" + BODY,
        "Part,CG (mm),,,Mass\n,x,y,z,kg\n" + BODY,
        "part  CG x  CG y  CG z  mass\n" + BODY.replace(",", " "),
        TOP + BODY.replace("1,1,1,4", "１,１．０,＋１,４"),
        TOP + ",m,m,m,t\n" + BODY,
        TOP + ",毫米,毫米,mm,千克\n" + BODY,
        TOP + WITH_UNITS,
        TOP + WITH_UNITS.replace("0 mm", "0").replace(" kg", "KG"),
        "part,x,y,z,mass (kg)\n" + BODY.replace(",4", ",4 kg"),
        "x,y,z,mass\n" + BODY,
        '"x" "y" "z" "m"\n' + as_text([[f'"{2 * p[4]}"', *p[1:]] for p in PARTS], " "),
        "   x  y  z  mass\n" + as_text([[i, *part[1:]] for i, part in enumerate(PARTS)], "  "),
        TOP + "-----\n" + BODY + "=====,===\n",
        TOP + BODY + "\nChecked on 2024-01-31\nSource: drawings, issue B\n",
        TOP + BODY.replace("a,", '"% fuel",').replace("b,", '"#2",'),
        (TOP + BODY).replace(",", " ").replace("\nb ", "\nleft front wheel "),
        TOP.replace("mass", "mass,notes") + BODY.replace("1,4", "1,4,new"),
    ],
)
def test_units_tiers_and_trimmings_change_nothing(read, text):
    assert_clean(read(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TOP + ",mm,mm,m,kg\n" + BODY, "line 2: x, y and z differ in their units"),
        (TOP + "\nunit,(in),(ft),(in),lb\n" + BODY, "line 3: x, y and z differ"),
        (TOP + "# ,mm,mm,m,kg\n" + BODY, "line 2: x, y and z differ"),
        (",mm,mm,m,kg\n" + TOP + BODY, "line 1: x, y and z differ"),
        ((TOP + "mm,mm,m,kg\n" + BODY).replace(",", " "), "line 2: x, y and z differ"),
        ("part,x (m),y,z,m\n,mm,mm,mm,kg\n" + BODY, "line 2: x is given both in m and in mm"),
        ("part,Xcg_mm,Ycg_mm,Zcg_m,m\n" + BODY, "line 1: x, y and z differ"),
        (TOP + BODY + ",m,m,m,g\n" + BODY, "line 6: x must be a finite number"),
        (TOP + "e,TBD,TBD,TBD,TBD\n" + BODY, "line 2: x must be a finite number"),
        ("x,y,z,m,unit\n1,0,0,1,kg\n0,1,0,20,g\n", "line 3: this row is in g, but .* in kg"),
        ("part,x,y,z,Paino\nBus,,,,\n" + BODY, "line 1: no column is named mass"),
        ("part,x,y,z,\n" + BODY, "line 2: the table has 4 columns"),
        ("part,cg_x,cg_y,cg_z,loc_x,m\na,1,2,3,4,5\n", "line 1: two columns give x"),
        ("x # y z\n1 2 3\n", "line 1: no column is named y"),
        ("part x y z m\na 1 0 0 1 b 0 2 0 2\n", "line 2: the table has 5 columns"),
        (TOP + ",mm,mm,yd,t\n" + BODY, "line 2: x, y and z differ"),
        ("Part,CG (mm),CG (mm),CG (m),Mass\n,x,y,z,\n" + BODY, "line 1: x, y and z differ"),
        ("#,x,y,z,mass\n#1,1,0,0,1\n#2,0,2,0,2\n", "line 2: this could be a comment or a row"),
        (TOP + WITH_UNITS.replace("2 kg", "2 g"), "line 3: mass is in g here, which differs"),
        (TOP + "a,1 mm,2 mm,3 m,1\n", "line 2: z is in m here, which differs from mm"),
        (TOP + ",m,m,m,kg\n" + WITH_UNITS, "line 3: x is in mm here"),
        (TOP + BODY.replace(",4", ",400 g"), "line 2: mass has a unit in other rows"),
        (TOP + WITH_UNITS.replace("b,", "% fuel,"), "line 3: this could be a comment or a row"),
        ("part,x,y,z,Paino\n" + WITH_UNITS, "line 1: no column is named mass"),
        ("part,x,y,z,Mass fraction\n" + BODY, "line 1: no column is named mass"),
        ("part,Ix,Iy,Iz,mass\n" + BODY, "line 1: .* nor a header"),
        ("part,size x,size y,size z,mass\n" + BODY, "line 1: .* nor a header"),
        ("ax,ay,az,bx,by,bz\n1,2,3,4,5,6\n", "line 1: two columns give x, 'ax' and 'bx'"),
        ("x,y,z,dry mass,wet mass\n1,2,3,4,5\n", "line 1: two columns give mass"),
        ("x y z\n" + NUMBERED, "line 2: the table has 3 columns"),
        (TOP + BODY.replace("b,0", "b,n/a") + "Total,1,1,1,10\n", "line 3: x must be a finite"),
        (NUMBERED, "line 1: the first column could be x or row numbers"),
        ("0,1,2,3\n1,4,5,6\n2,7,8,9\n", "line 1: the first column could be x or row numbers"),
        ("10,1,2,3\n20,4,5,0\n35,7,8,9\n", "line 1: the first column could be x or row numbers"),
        ("# node a b c\n7 1 2 3\n4 3 2 1\n", "line 1: .* another order"),
        (TOP + BODY + "e;1;2;3;4\n", "line 6: the table has 5 columns"),
    ],
)
def test_a_true_ambiguity_is_named(read, text, message):
    with pytest.raises(ph.InputError, match=message):
        read(text)


@pytest.mark.parametrize("header", ["# id px py pz", "Node_ID x y z", "% No. Xcg Ycg Zcg"])
def test_named_row_numbers_are_no_coordinate(read, header):
    assert_clean(read(f"{header}\n{NUMBERED}"), UNIT_MASSES)


def test_a_rising_first_column_is_x_if_so_named_and_else_gets_a_warning(read):
    rows = [[1, 1, 0, 2], [2, 0, 2, 1], [3, 0, 0, 7], [4, 1, 1, 1]]
    assert_clean(read("# x y z m\n" + as_text(rows, " ")), rows)
    for numbered in ([*rows[:3], [9, 1, 1, 1]], rows[::-1], [rows[i] for i in (2, 0, 3, 1)]):
        properties, messages = read(as_text(numbered))
        assert_made_of(properties, numbered)
        assert "could be x or row numbers" in messages[0]


def test_a_minus_may_follow_its_number(read):
    assert_clean(read(TOP + BODY + "e,0.25-,1-,0,1\n"), [*PARTS, [-0.25, -1, 0, 1]])


@pytest.mark.parametrize("label", ["% fuel", "%fuel", "#1", "// spare"])
@pytest.mark.parametrize("delimiter", [",", "\t", " "])
@pytest.mark.parametrize(("old", "line"), [("a", 2), ("c", 4)])
@pytest.mark.parametrize("mark", ["", "#"])
def test_a_label_like_a_comment_is_never_dropped(read, label, delimiter, old, line, mark):
    text = mark + TOP + BODY.replace(old, label)
    with pytest.raises(ph.InputError, match=f"line {line}: this could be a comment or a row"):
        read(text.replace(",", delimiter))


@pytest.mark.parametrize(
    ("line", "words"), [("# e,5,5,5,5", "as commented out"), ("battery,,,,", "for lack of numbers")]
)
def test_a_line_that_could_be_a_part_is_left_out_aloud(read, line, words):
    properties, messages = read(f"{TOP}{line}\n{BODY}")
    assert_made_of(properties, PARTS)
    assert lines_named(messages, words) == [2]


@pytest.mark.parametrize(("delimiter", "mark"), [(",", "."), (";", ","), ("\t", ","), (" ", ".")])
def test_a_long_log_with_words_among_its_numbers_is_read_exactly(tmp_path, delimiter, mark):
    numbers = np.random.default_rng(0).normal(size=(2000, 2))
    rows = [
        ["12:00", *(repr(x).replace(".", mark) for x in row), "v1.2"] for row in numbers.tolist()
    ]
    rows.insert(1000, [])
    rows.insert(1500, ["#", "paused"])
    text = as_text([["clock", "t(s)", "rate(deg/s)", "state"], *rows], delimiter)
    (path := tmp_path / "log.csv").write_text(text, "utf-8")
    table = read_table(path, [Column("t"), Column("rate")])
    np.testing.assert_array_equal(np.column_stack([*table.columns.values()]), numbers)
    assert table.layout.units == {"t": "s", "rate": "deg/s"}
    assert table.lines[-1] == 2003
    path.write_text(text + delimiter.join(["12:00", "1", "2", "3", "ok"]), "utf-8")
    with pytest.raises(ph.InputError, match="line 2004: the table has 4 columns"):
        read_table(path, [Column("t"), Column("rate")])
