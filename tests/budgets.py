"""A small mass budget, and ways to write and check tables of parts."""

import re
import warnings

import numpy as np

import polhode as ph

HEADER = ["part", "x", "y", "z", "mass"]
PARTS = [["a", 1, 0, 0, 1], ["b", 0, 2, 0, 2], ["c", 0, 0, 3, 3], ["d", 1, 1, 1, 4]]
MOMENTS = [4.349354, 18.855709, 21.194937]


def as_text(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def total(label, parts, digits=3):
    """The row that sums up some parts."""
    numbers = np.array([part[1:] for part in parts], float)
    center = np.average(numbers[:, :3], axis=0, weights=numbers[:, 3])
    return [label, *np.round([*center, numbers[:, 3].sum()], digits).tolist()]


def read_with_warnings(path, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return ph.mass_properties(path, **options), [str(each.message) for each in caught]


def lines_named(messages, words):
    """The numbers of the lines that the warnings with these words name."""
    text = " ".join(message for message in messages if words in message)
    return [int(number) for number in re.findall(r"(?:line|row) (\d+) \(", text)]


def assert_made_of(properties, parts):
    numbers = np.array([part[-4:] for part in parts], float)
    points, masses = numbers[:, :3], numbers[:, 3]
    offsets = points - np.average(points, axis=0, weights=masses)
    second = (offsets.T * masses) @ offsets
    tensor = np.trace(second) * np.eye(3) - second
    np.testing.assert_allclose(properties.mass, masses.sum(), rtol=1e-13)
    np.testing.assert_allclose(properties.inertia, tensor, atol=1e-11 * tensor.max())
