"""Totals and subtotals are left out of a mass budget, and parts that resemble them stay."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import polhode as ph
from budgets import (
    HEADER,
    MOMENTS,
    PARTS,
    as_text,
    assert_made_of,
    lines_named,
    read_with_warnings,
    total,
)
from support import rotations

A, B, C, D = PARTS
PAIR = [["left", -1, 0, 0, 1], ["right", 1, 0, 0, 1]]
MOTORS = [*PAIR, ["front", 0, 1, 0, 1], ["rear", 0, -1, 0, 1]]


@pytest.fixture
def read(tmp_path):
    def read(rows, delimiter=",", header=HEADER, encoding="utf-8"):
        text = as_text([header, *rows], delimiter)
        text = text.replace(".", ",") if delimiter == ";" else text
        (tmp_path / "budget.csv").write_text(text, encoding)
        return read_with_warnings(tmp_path / "budget.csv")

    return read


def check(read, rows, parts, **options):
    """The result is that of `parts`, and one warning names exactly the other rows."""
    properties, messages = read(rows, **options)
    assert_made_of(properties, parts)
    others = [n for n, row in enumerate(rows, 2) if row not in parts and row[1:]]
    assert lines_named(messages, "as a total") == others[:10]
    assert not lines_named(messages, "could be a total")
    return properties


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
@pytest.mark.parametrize(
    "label", ["Total mass", "TOTAL (kg)", "Total", "Gesamt", "合計", "Jumla", "Spacecraft", ""]
)
@pytest.mark.parametrize("place", [[0.5, 0.8, 1.3], ["", "", ""], ["-", "-", "-"]])
def test_a_last_total_is_left_out_whatever_its_label(read, label, place, delimiter):
    properties = check(read, [*PARTS, [label, *place, 10]], PARTS, delimiter=delimiter)
    np.testing.assert_allclose(properties.principal_moments, MOMENTS, atol=1e-6)


@pytest.mark.parametrize("label", ["Subtotal", "Zwischensumme", "Jumla ndogo", "Bus", ""])
@pytest.mark.parametrize(
    "place", [[0.333, 1.333, 0], [0.33, 1.33, 0], [0.3, 1.3, 0], [1 / 3, 4 / 3, 0], [""] * 3]
)
def test_a_subtotal_is_left_out_however_it_is_rounded(read, label, place):
    check(read, [A, B, [label, *place, 3], C, D], PARTS)


BUDGETS = {
    "nested": [A, B, total("p", [A, B]), C, D, total("q", [C, D]), total("r", PARTS)],
    "running": [A, B, total("p", [A, B]), C, total("q", [A, B, C]), D, total("r", PARTS)],
    "of some rows only": [A, B, C, total("p", [B, C]), D],
    "of one part": [A, total("Subtotal", [A]), B, C, D, total("Subtotal", [B, C, D])],
    "of one part, unknown": [A, total("p", [A]), B, C, D, total("q", PARTS[1:]), total("r", PARTS)],
    "twice": [*PARTS, total("p", PARTS), total("q", PARTS)],
    "on top": [total("Total", PARTS), *PARTS],
    "a tree": [total("r", PARTS), total("p", [A, B]), A, B, total("q", [C, D]), C, D],
    "on top and below": [["Total", "", "", "", 10], A, B, total("p", [A, B]), C, D],
    "under headings": [["Bus"], A, ["Payload"], B, C, D, ["p", "", "", "", 9]],
    "every column summed": [*PARTS, ["Total structure", 2, 3, 4, 10]],
    "zeros for a place": [*PARTS, ["Total", 0, 0, 0, 10]],
    "a short row": [*PARTS, ["Total", 10]],
    "a label beside its figure": [*PARTS, ["", "", "", "Total:", 10]],
    "without a mass": [*PARTS, ["Average", 0.5, 0.75, 1, ""]],
    "a centre alone": [*PARTS, ["Total", "", "", "", 10], ["CG", 0.5, 0.8, 1.3, ""]],
}


@pytest.mark.parametrize("name", BUDGETS)
def test_totals_are_found_wherever_they_stand(read, name):
    check(read, BUDGETS[name], PARTS)


def test_a_total_needs_no_column_of_labels(read):
    rows = [row[1:] for row in [*PARTS, total("", PARTS)]]
    check(read, rows, rows[:4], header=HEADER[1:])
    check(read, [*rows[:4], ["Total", "", "", 10]], rows[:4], header=HEADER[1:])


def test_a_label_in_an_unknown_code_page_is_not_needed(read):
    check(read, [*PARTS, total("Итого", PARTS)], PARTS, encoding="cp1251")


def test_the_parts_may_be_rounded_too(read):
    exact = [["a", 1.04, 0, 0, 1.44], ["b", 0, 2.04, 0, 2.44], ["c", 0.3, 0, 3.04, 3.44]]
    shown = [[row[0], *np.round(row[1:], 1).tolist()] for row in exact]
    check(read, [*shown, total("Jumla", exact, 1)], shown)
    check(read, [*shown, total("Jumla", exact, 4)], shown)


def test_a_total_may_be_rounded_to_tens(read):
    parts = [["a", 1000, 0, 0, 1001], ["b", 0, 2000, 0, 2002], ["c", 0, 0, 3000, 3000]]
    check(read, [*parts[:2], ["Jumla", 333, 1330, 0, 3000], parts[2]], parts)


@pytest.mark.parametrize(
    "rows",
    [
        [*PAIR, ["hub", 0, 0, 0, 2]],
        [*PAIR, ["hub", 0, 0, 0, 2], C, D],
        [["hub", 0, 0, 0, 2], *PAIR, C],
        [C, *PAIR, ["hub", 0, 0, 0, 2]],
        [A, B, ["near", 0, 1, 0, 3], D],
        [A, A, B],
        [
            ["a", 0, 0, 0, 5],
            ["b", 0, 1, 0, 1],
            ["c", 1, -1, 0, 4],
            ["d", 1, -1, 0, 1],
            ["e", 0, -1, 0, 3],
        ],
        [A, B, ["Total pressure probe", 4, 4, 4, 0.1], ["Summer", 1, 2, 3, 3.1]],
        [["a", 1, 1, 1, 1], ["b", 1, 1, 1, 2], ["c", 1, 1, 1, 3], A],
    ],
)
def test_a_part_that_merely_looks_like_a_total_stays(read, rows):
    properties, messages = read(rows)
    assert_made_of(properties, rows)
    assert messages == []
    check(read, [*rows, total("Total", rows)], rows)


@pytest.mark.parametrize(
    "rows",
    [
        [*MOTORS, ["hub", 0, 0, 0, 4]],
        [["a", 0, 0, 0, 1], ["b", 3, 0, 0, 2], ["c", 2, 0, 0, 3]],
        [["a", 0.6, 0.1, 0, 1], ["b", 0, 0.4, 0, 2], ["c", 0.2, 0.3, 0, 3]],
        [*PARTS, ["Total station", 5, 5, 5, 12]],
        [*PARTS, ["Satellite", 0, 0, 0, 10]],
        [*PARTS, ["Moments", 5, 8, 13, 10]],
        [A, B, ["c", 0, 0, 3, 3.217], ["Satellite", 0.4, 0.9, 1.1, 6.217]],
    ],
)
def test_a_row_that_could_be_either_stays_with_a_warning(read, rows):
    properties, messages = read(rows)
    assert_made_of(properties, rows)
    assert lines_named(messages, "could be a total") == [len(rows) + 1]


@pytest.mark.parametrize(
    "rows",
    [
        [*PAIR, total("Subtotal", PAIR), C, D],
        [*PAIR, total("", PAIR), C, D],
        [*PAIR, ["p", "", "", "", 2], C, D],
        [*PAIR, total("p", PAIR), C, D, total("r", [*PAIR, C, D])],
        [*PAIR, total("Jumla 1", PAIR), C, D, total("Jumla 2", [C, D])],
    ],
)
def test_the_total_of_symmetric_parts_is_known_by_other_signs(read, rows):
    check(read, rows, [*PAIR, C, D])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["Total", 0.5, 0.8, 1.3, 12], "seems to sum up the others, but .* mass of 12"),
        (["Total with margin", 0.5, 0.8, 1.3, 12], "seems to sum up the others"),
        (["Subtotal payload", 1, 1, 1, 5], "seems to sum up the others"),
        (["e", "", "", "", 7], "x must be a finite number, but is empty"),
        (["e", "", "", "", 4], "x must be a finite number, but is empty"),
        (["Total station", 1, 2, 3, ""], "mass must be a finite number, but is empty"),
        (["e", 1, 2, 10], "the table has 5 columns"),
    ],
)
def test_a_row_that_is_neither_is_refused(read, row, message):
    with pytest.raises(ph.InputError, match=f"line 6: .*{message}"):
        read([*PARTS, row])


def random_parts(generator, count):
    numbers = np.column_stack([generator.normal(size=(count, 3)), generator.uniform(1, 9, count)])
    return [[f"p{i}", *row] for i, row in enumerate(numbers.round(3).tolist())]


@given(st.integers(0, 10**6), rotations(), st.sampled_from([1, 25.4, 1000]))
def test_totals_are_found_in_any_axes_and_units(read, seed, rotation, unit):
    generator = np.random.default_rng(seed)
    parts = [
        [label, *(unit * rotation.apply(place)).round(4).tolist(), mass]
        for label, *place, mass in random_parts(generator, 12)
    ]
    rows = []
    for start, end in [(0, 2), (2, 7), (7, 12)]:
        rows += [*parts[start:end], total(f"group {end}", parts[start:end], 2)]
    check(read, [*rows, total("craft", parts, 2)], parts)


def test_a_long_budget_has_its_total_found(read):
    parts = random_parts(np.random.default_rng(1), 3000)
    properties, messages = read([*parts, total("craft", parts)])
    assert_made_of(properties, parts)
    assert lines_named(messages, "as a total") == [3002]


@pytest.mark.parametrize("size", [3, 10, 100])
def test_chance_takes_no_part_from_a_long_table_of_whole_numbers(read, size):
    generator = np.random.default_rng(size)
    numbers = np.column_stack(
        [generator.integers(0, size, (3000, 3)), generator.integers(1, 6, 3000)]
    )
    parts = [["p", *row] for row in numbers.tolist()]
    assert_made_of(read(parts)[0], parts)
