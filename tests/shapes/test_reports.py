"""Mass-property reports in the layouts of SolidWorks and Fusion. All bodies are made up."""

import csv
import io
import re

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import polhode as ph
from support import assert_close, rotations

POINTS = np.array([[0.11, 0.02, 0.3], [-0.2, 0.31, 0.1], [0.25, 0.4, -0.12], [0.3, -0.1, 0.07]])
MASSES = np.array([1.25, 0.8, 2.1, 0.64])
POUND, INCH = 0.45359237, 0.0254


def about(points, place):
    offsets = points - place
    second = (offsets.T * MASSES) @ offsets
    return np.trace(second) * np.eye(3) - second


def truth(points):
    center = MASSES @ points / MASSES.sum()
    return MASSES.sum(), center, about(points, center), about(points, 0)


def solidworks(
    points=POINTS,
    words=("Mass", "grams", "millimeters", "grams *  square millimeters"),
    sizes=(1e-3, 1e-3),
    decimals=2,
    sign=-1,
):
    label, weight, length, inertia = words
    mass, center, central, far = truth(points)
    unit, f = sizes[0] * sizes[1] ** 2, f".{decimals}f"
    lines = ["Mass properties of bracket 2", "     Configuration: Default", ""]
    lines += [f"Density = 0.00 {weight} per cubic {length}", ""]
    lines += [f"{label} = {mass / sizes[0]:{f}} {weight}", ""]
    lines += [f"Volume = 1234.56 cubic {length}", "", f"Center of mass: ( {length} )"]
    lines += [f"\t{axis} = {x / sizes[1]:{f}}" for axis, x in zip("XYZ", center, strict=True)]
    lines += ["", f"Principal axes and moments: ( {inertia} )", "Taken at the center of mass."]
    moments, axes = np.linalg.eigh(central)
    for name, moment, axis in zip("xyz", moments, axes.T, strict=True):
        listed = ", ".join(f"{x: {f}}" for x in axis)
        lines.append(f"\t I{name} = ({listed})   \tP{name} = {moment / unit:{f}}")
    for letter, tensor, place in (("L", central, "center of mass"), ("I", far, "origin")):
        lines += ["", f"Moments of inertia: ( {inertia} )", f"Taken at the {place}."]
        for a, row in zip("xyz", np.where(np.eye(3), 1, sign) * tensor / unit, strict=True):
            lines.append("".join(f"\t{letter}{a}{b} = {row[i]:{f}}" for i, b in enumerate("xyz")))
    return "\n".join(lines) + "\n"


def fusion(points=POINTS, between="\t", words=("g", "mm"), sizes=(1e-3, 1e-3), f=".3f"):
    mass, center, central, far = truth(points)
    weight, length = words
    lines = ["General", "\tPart Name\tballast 500 g", "", "Physical"]
    lines += [f"\tMass\t{mass / sizes[0]:{f}} {weight}", f"\tDensity\t0.008 {weight} / {length}^3"]
    lines += [f"\tWorld X,Y,Z\t0.00 {length}, 0.00 {length}, 0.00 {length}"]
    lines += ["\tCenter of Mass\t" + ", ".join(f"{x / sizes[1]:{f}} {length}" for x in center)]
    lines += ["\tBounding Box", f"\t\tLength\t63.62 {length}"]
    for place, tensor in (("Center of Mass", central), ("Origin", far)):
        lines.append(f"\tMoment of Inertia at {place}   ({weight} {length}^2)")
        for (i, j), entry in np.ndenumerate(tensor / sizes[0] / sizes[1] ** 2):
            lines.append(f"\t\tI{'xyz'[i]}{'xyz'[j]}{between}{entry:{f}}")
    return "\n".join(lines) + "\n"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", name="report.txt", **options):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return ph.mass_properties(tmp_path / name, **options)

    return read


def assert_true(properties, points=POINTS, tolerance=1e-5):
    mass, center, tensor, _ = truth(points)
    assert_close(properties.mass, mass, tolerance)
    assert_close(properties.center_of_mass, center, tolerance)
    assert_close(properties.inertia, tensor, tolerance)


def without_origin(text):
    return text[: text.rindex("Moment")]


def without_axes(text):
    return re.sub(r".*P[xyz] =.*\n", "", text)


@given(rotations(), st.sampled_from([1, -1]), st.sampled_from([str, without_origin, without_axes]))
def test_the_figures_settle_the_sign(read, turn, sign, cut):
    points = turn.apply(POINTS)
    assert_true(read(cut(solidworks(points, sign=sign))), points)


def test_the_axes_settle_it_for_a_body_at_the_origin(read):
    points = POINTS - truth(POINTS)[1]
    for text in (solidworks(points), solidworks(points, sign=1), fusion(points)):
        assert_true(read(text), points)


def test_words_or_custom_settle_it_last(read):
    bare = without_axes(without_origin(solidworks(sign=1)))
    assert_true(read(bare.replace("of mass.", "of mass. (Using negative tensor notation.)")))
    with pytest.warns(ph.PolhodeWarning, match="nothing in the report settles the sign"):
        assert_true(read(without_axes(without_origin(solidworks()))))
    assert_true(read(without_origin(fusion())))


@pytest.mark.parametrize(
    ("words", "sizes", "encoding"),
    [
        ("Mass|grams|inches|grams * square inches", (1e-3, INCH), "utf-16"),
        ("Mass (user-overridden)|pounds|feet|pounds * square feet", (POUND, 12 * INCH), "ascii"),
        ("Masse|Gramm|Millimeter|Gramm * QuadratMillimeter", (1e-3, 1e-3), "cp1252"),
        ("Masse|kilogrammes|mètres|kilogrammes * mètres carrés", (1, 1), "cp1252"),
        ("Masa|libras|pulgadas|libras * pulgadas cuadradas", (POUND, INCH), "utf-8-sig"),
        ("Massa|chilogrammi|centimetri|chilogrammi * centimetri quadrati", (1, 1e-2), "ascii"),
        ("Massa|quilogramas|milímetros|quilogramas * milímetros quadrados", (1, 1e-3), "cp1252"),
        ("Masa|gramów|milimetry|gramy * milimetry kwadratowe", (1e-3, 1e-3), "cp1250"),
        ("Hmotnost|gramů|metry|gramy * metry čtvereční", (1e-3, 1), "cp1250"),
        ("Kütle|gram|santimetre|gram * santimetrekare", (1e-3, 1e-2), "cp1254"),
        ("Масса|граммов|дюймы|граммы * квадратные дюймы", (1e-3, INCH), "cp1251"),
        ("质量（用户覆盖）|千克|毫米|千克 *  平方毫米", (1, 1e-3), "gbk"),
        ("質量|公克|公釐|公克 * 平方公釐", (1e-3, 1e-3), "cp950"),
        ("質量|ｸﾞﾗﾑ|ﾐﾘﾒｰﾄﾙ|ｸﾞﾗﾑ * 平方ﾐﾘﾒｰﾄﾙ", (1e-3, 1e-3), "cp932"),
        ("질량|킬로그램|미터|킬로그램 * 제곱미터", (1, 1), "cp949"),
        ("Tömeg|g|cm|g·cm²", (1e-3, 1e-2), "utf-8"),
    ],
)
def test_solidworks_in_any_language_and_unit(read, words, sizes, encoding):
    text = solidworks(words=words.split("|"), sizes=sizes, decimals=8)
    assert_true(read(text, encoding), tolerance=1e-8)
    assert_true(read(text), tolerance=1e-8)


@pytest.mark.parametrize("between", ["\t", " = "])
@pytest.mark.parametrize(
    ("words", "sizes", "f"),
    [
        (("g", "mm"), (1e-3, 1e-3), ".3f"),
        (("kg", "m"), (1, 1), ".9E"),
        (("lbmass", "in"), (POUND, INCH), ".5f"),
        (("ouncemass", "in"), (POUND / 16, INCH), ".7G"),
    ],
)
def test_fusion_in_both_layouts(read, between, words, sizes, f):
    properties = read(fusion(POINTS, between, words, sizes, f))
    assert_true(properties)
    assert "Fusion" in properties.description


def through_a_spreadsheet(text, separator):
    saved = io.StringIO()
    rows = [(line.split("\t") + [""] * 4)[:4] for line in text.split("\n")]
    csv.writer(saved, delimiter=separator).writerows(rows)
    return saved.getvalue()


def with_decimal_commas(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text)


@pytest.mark.parametrize("text", [solidworks(sign=1), without_origin(solidworks(sign=1)), fusion()])
@pytest.mark.parametrize(
    "save",
    [
        str.upper,
        with_decimal_commas,
        lambda text: through_a_spreadsheet(text, ","),
        lambda text: through_a_spreadsheet(with_decimal_commas(text), ";"),
        lambda text: through_a_spreadsheet(with_decimal_commas(text), ","),
        lambda text: "Bracket, rev. 3\n" + text.replace("\n", "\r\n\r\n").replace("\t", " "),
        lambda text: text.replace("\n", "\n% ").replace("-", "−").replace(" ", "\u00a0"),
        lambda text: re.sub(r"\d+(?=\.)", lambda whole: f"{int(whole[0]):,}", text),
    ],
)
def test_a_report_saved_another_way(read, text, save):
    assert_true(read(save(text), name="report.csv"))


def test_a_report_makes_a_body(read, tmp_path):
    assert read(solidworks(), mass=2).mass == 2
    body = ph.Body.from_file(tmp_path / "report.txt", pivot=[0, 0, 0])
    assert_close(body.inertia, truth(POINTS)[3], 2e-5)


def test_a_table_that_quotes_a_tensor_stays_a_table(read):
    assert read("# Ixx = 1, Iyy = 2, Izz = 3, Ixy = 0\n1 0 0 2\n0 1 0 2\n0 0 1 3\n").mass == 7


METRIC = {"words": ("Mass", "kilograms", "meters", "kilograms * square meters"), "sizes": (1, 1)}


def test_few_digits_get_a_warning(read):
    with pytest.warns(ph.PolhodeWarning, match="few digits, and the least moment may be off by"):
        assert_true(read(solidworks(**METRIC)), tolerance=0.0051)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (solidworks(POINTS / 100, **METRIC), "moments are not above zero; report more decimals"),
        (solidworks() * 2, r"line \d+: this is a second"),
        (fusion() * 2, r"line \d+: this is a second"),
        (without_origin(fusion()) + without_origin(fusion(2 * POINTS)), "second centre of mass"),
        (solidworks().replace("4790.00", "4890.00"), "does not agree with .* about the origin"),
        (solidworks().replace("( millimeters", "( inches"), "does not agree"),
        (without_origin(solidworks()).replace("Lxx = ", "Lxx = 1"), "agree with .* principal"),
        (solidworks().replace("Lxy = ", "Lxy = 1").replace("1-", "-1"), "not symmetric"),
        (solidworks().replace("grams", "stone"), "'stone .*' is not a known unit"),
        (solidworks().replace("Mass = ", "Volume = 3 x "), "states no mass"),
        (solidworks().replace("\tY", "\tW"), "no whole centre of mass"),
        (solidworks()[:-20], "has no number for Izz"),
        (re.sub(r".*Lxx(.*\n){3}", "", solidworks()), "may be about the origin"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_a_doubtful_report_is_refused(read, text, message):
    with pytest.raises(ph.InputError, match=rf"report\.txt.*{message}"):
        read(text)


@pytest.mark.parametrize("text", [solidworks(), fusion()], ids=["SolidWorks", "Fusion"])
def test_a_report_may_be_pasted_into_a_workbook(tmp_path, text):
    book = openpyxl.Workbook()
    for line in text.splitlines():
        cells = line.split("\t")
        book.active.append([float(c) if re.fullmatch(r"-?[\d.]+", c) else c for c in cells])
    book.save(tmp_path / "report.xlsx")
    assert_close(ph.mass_properties(tmp_path / "report.xlsx").inertia, truth(POINTS)[2], 1e-8)


@pytest.mark.parametrize(("old", "new"), [("\t", ""), ("bracket 2", "arm x=5"), ("t 2", "t z=1")])
def test_lost_tabs_and_odd_names_change_nothing(tmp_path, old, new):
    (tmp_path / "report.txt").write_text(solidworks().replace(old, new), "utf-8")
    assert_close(ph.mass_properties(tmp_path / "report.txt").inertia, truth(POINTS)[2], 1e-8)
