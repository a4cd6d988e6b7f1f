"""Excel workbooks, wherever a table is read."""

import datetime
import json
import sys
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import polhode as ph
from budgets import HEADER, MOMENTS, PARTS, assert_made_of, lines_named, read_with_warnings
from polhode.cli._main import main
from polhode.scenarios._scenario import read_scenario

A, B, C, D = PARTS
CLEAN = [HEADER, *PARTS]
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def save(tmp_path):
    def save(rows=None, merged=(), hidden=(), **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, content in (sheets or {"Parts": rows}).items():
            sheet = book.create_sheet(name)
            sheet.sheet_state = "hidden" if name in hidden else "visible"
            for row in content:
                sheet.append(row)
            for area in merged:
                sheet.merge_cells(area)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def rewrite(path, old, new, part=SHEET):
    """Change the XML, to what other programs write. With `new` None, lose the part."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    text = parts.pop(part).replace("<v />", "<v/>").replace("<v></v>", "<v/>")
    assert old in text
    if new is not None:
        parts[part] = text.replace(old, new)
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return path


SAME = {
    "clean": {"rows": CLEAN},
    "no header": {"rows": [[], *([None, *part[1:]] for part in PARTS)]},
    "titles": {
        "rows": [["Mass budget"], ["Date", datetime.date(2024, 1, 31)], [], *CLEAN],
        "merged": ["A1:E1"],
    },
    "away from the corner": {"rows": [["Budget"], [], *([None, None, *row] for row in CLEAN)]},
    "two tiers": {
        "rows": [["Part", "CG\n(mm)", None, None, "Mass"], [None, *"xyz"], *PARTS],
        "merged": ["A1:A2", "B1:D1", "E1:E2"],
    },
    "a shared coordinate": {"rows": CLEAN, "merged": ["B3:B4"]},
    "a shared label": {"rows": CLEAN, "merged": ["A2:A4"]},
    "numbers as text": {"rows": [HEADER, *([str(cell) for cell in part] for part in PARTS)]},
    "odd labels": {"rows": [["#", *HEADER[1:]], ["% fuel", *A[1:]], ['# 2"\tbolt', *B[1:]], C, D]},
    "remarks beside it": {"rows": [HEADER, [*A, "weighed", 7], B, [], C, D]},
    "other sheets": {"Cover": [["Budget"], ["Issue", 3]], "Empty": [], "Parts": CLEAN},
    "a hidden table": {"Parts": CLEAN, "Old": CLEAN[:4], "hidden": ["Old"]},
}


@pytest.mark.parametrize("name", SAME)
def test_each_way_of_laying_out_a_sheet_gives_the_clean_result(save, name):
    properties = ph.mass_properties(save(**SAME[name]))
    np.testing.assert_allclose(properties.principal_moments, MOMENTS, atol=1e-6)
    assert properties.mass == 10


def test_a_sheet_is_chosen_by_its_name(save):
    path = save(Wet=CLEAN, Dry=CLEAN[:4], Old=CLEAN[:3], hidden=["Old"])
    masses = [ph.mass_properties(path, sheet=name).mass for name in ("Wet", "dry", "Old")]
    assert masses == [10, 6, 3]
    assert ph.Body.from_file(path, sheet="Dry").mass == 6
    for sheet, message in [
        (None, "tables on the sheets 'Wet', 'Dry'; choose one"),
        ("Dri", "no sheet 'Dri'. Did you mean 'Dry'"),
        (0, "sheet must be a name"),
    ]:
        with pytest.raises(ph.InputError, match=message):
            ph.mass_properties(path, sheet=sheet)


@pytest.mark.parametrize(
    ("book", "message"),
    [
        ({"rows": [*CLEAN, ["e", 1, 1, 1, "=2*3"]]}, "sheet 'Parts', row 6: mass .* stored value"),
        ({"rows": [*CLEAN, ["e", 1, 1, 1, "=SUM(G1:G3)"]]}, "row 6: mass .* stored value"),
        ({"rows": [*CLEAN, ["e", 1, 1, 1, "#DIV/0!"]]}, "row 6: mass .* '#DIV/0!'"),
        ({"rows": [*CLEAN, ["e", 1, 1, True, 1]]}, "row 6: z .* 'True'"),
        ({"rows": [*CLEAN, ["e", 1, 1, 1, datetime.date(2024, 5, 1)]]}, "row 6: mass .*2024"),
        ({"rows": [*CLEAN, ["e", 1.5, 1, 1, "1,250"]]}, "row 6: '1,250' could be a decimal"),
        ({"rows": [HEADER, [None, "mm", "mm", "m"], *PARTS]}, "row 2: x, y and z differ"),
        ({"rows": CLEAN, "merged": ["E3:E4"]}, "row 4: mass is merged with the cell above"),
        ({"Parts": CLEAN, "New": [HEADER, ["e", "?", 1, 1, 1]]}, "tables on the sheets"),
        ({"Cover": [["Hello"]], "Old": CLEAN, "hidden": ["Old"]}, r"no visible .*'Old' \(hidden"),
        ({"rows": []}, "no visible sheet with a table"),
    ],
)
def test_a_doubtful_sheet_is_refused_with_its_row_and_cause(save, book, message):
    with pytest.raises(ph.InputError, match=rf"book\.xlsx.*{message}"):
        ph.mass_properties(save(**book))


def test_numbers_typed_with_a_comma_may_stand_among_true_ones(save):
    path = save([*CLEAN, ["e", -0.125, 1.5e-7, 1, "2,5"]])
    assert_made_of(ph.mass_properties(path), [*PARTS, [-0.125, 1.5e-7, 1, 2.5]])


def test_a_formula_gives_its_stored_value(save):
    path = save([HEADER, A, B, C, ["d", 1, 1, 1, "=2*2"]])
    assert_made_of(ph.mass_properties(rewrite(path, "<v/>", "<v>4</v>")), PARTS)


def test_a_zero_that_only_holds_the_place_of_a_value_is_not_believed(save):
    path = rewrite(save([*CLEAN, ["e", 1, 1, 1, "=2-2"]]), "<v/>", "<v>0</v>")
    with pytest.raises(ph.InputError, match="a formula without a stored value"):
        ph.mass_properties(path)
    rewrite(path, 'fullCalcOnLoad="1"', "", "xl/workbook.xml")
    assert ph.mass_properties(path).mass == 10


@pytest.mark.parametrize("stored", [None, 0, 10])
@pytest.mark.parametrize(
    "row", [["Jumla", None, None, None, "=SUM($E$2:$E$5)"], ["Total", None, None, None, "=E2+E3+7"]]
)
def test_a_total_is_left_out_with_or_without_its_value(save, row, stored):
    path = save([*CLEAN, row])
    if stored is not None:
        rewrite(path, "<v/>", f"<v>{stored}</v>")
    properties, messages = read_with_warnings(path)
    assert_made_of(properties, PARTS)
    assert lines_named(messages, "as a total") == [6]


def test_the_size_that_a_sheet_claims_is_not_believed(save):
    assert ph.mass_properties(rewrite(save(CLEAN), "A1:E5", "A1:E3")).mass == 10


def test_a_workbook_past_a_limit_is_refused(save):
    far = "".join(f'<row r="{n}"><c r="XFD{n}"><v>1</v></c></row>' for n in range(9, 1300))
    for rows in (far, '<row r="999999999"><c><v>1</v></c></row>'):
        with pytest.raises(ph.InputError, match="the limits for a sheet"):
            ph.mass_properties(rewrite(save(CLEAN), "</sheetData>", f"{rows}</sheetData>"))
    with zipfile.ZipFile(path := save(CLEAN), "a") as archive:
        archive.writestr("padding", "0")
        archive.getinfo("padding").file_size = 2**28
    with pytest.raises(ph.InputError, match="unpacks to more than 256 MiB"):
        ph.mass_properties(path)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.xlsx", b"x,y,z\n1,2,3\n", "not a whole Excel workbook"),
        ("a.xlsx", b"\xd0\xcf\x11\xe0\xa1\xb1", "has a password"),
        ("a.XLS", b"\xd0\xcf\x11\xe0\xa1\xb1", "save it as .xlsx or .csv"),
    ],
)
def test_other_files_are_told_apart(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ph.InputError, match=message):
        ph.mass_properties(tmp_path / name)


def test_a_lost_sheet_is_not_passed_over(save):
    with pytest.raises(ph.InputError, match="its sheet 'Wet' is missing"):
        ph.mass_properties(rewrite(save(Wet=CLEAN, Dry=CLEAN[:4]), "", None))


@given(st.floats(0, 1, exclude_max=True), st.integers(0, 7))
def test_a_flipped_bit_gives_the_clean_result_or_an_input_error(save, place, bit):
    data = bytearray((path := save(CLEAN)).read_bytes())
    data[int(place * len(data))] ^= 1 << bit
    path.write_bytes(data)
    try:
        assert_made_of(ph.mass_properties(path), PARTS)
    except ph.InputError as error:
        assert "book.xlsx" in str(error)


def test_the_missing_extra_is_named(save, monkeypatch):
    path = save(CLEAN)
    monkeypatch.setitem(sys.modules, "openpyxl.reader.excel", None)
    with pytest.raises(ph.InputError, match=r"pip install 'polhode\[excel\]'"):
        ph.mass_properties(path)


def test_the_command_takes_a_sheet(save, capsys):
    assert main(["inertia", str(save(Wet=CLEAN, Dry=CLEAN[:4])), "--sheet", "Dry", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["mass"] == 6


def test_a_scenario_takes_its_body_torque_and_profile_from_sheets(save):
    cross = [[*place, 1] for place in np.vstack([np.eye(3), -np.eye(3)]).tolist()]
    path = save(
        Wet=CLEAN,
        Cross=[HEADER[1:], *cross],
        Thrust=[["Time", "Mx", "My", "Mz"], ["s", "N m", "Nm", "N·m"], [0, 0, 0, 4], [2, 0, 0, 4]],
        Ramp=[["Throttle curve"], ["t", "factor"], [0, 0], [2, 3]],
    ).with_name("case.toml")
    path.write_text(
        "[body]\nfile = 'book.xlsx'\nsheet = 'Cross'\n[start]\nomega = [0, 0, 0]\n"
        "[[torque]]\nkind = 'table'\nfile = 'book.xlsx'\nsheet = 'Thrust'\n"
        "profile = { file = 'book.xlsx', sheet = 'Ramp' }\n[time]\ntimes = [2]"
    )
    np.testing.assert_allclose(read_scenario(path).run().omega[-1], [0, 0, 3], atol=1e-13)
