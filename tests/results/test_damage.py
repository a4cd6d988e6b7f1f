"""A flipped bit in a saved result never gives other numbers."""

import io
import zipfile

import numpy as np
import pytest

import polhode as ph

BODY = ph.Body([10, 12, 15], mass=2)


@pytest.fixture
def saved(tmp_path):
    ph.simulate(BODY, [1, 2, 3], np.linspace(0, 9, 5000)).save(tmp_path / "a.npz")
    return tmp_path / "a.npz"


def flipped(data, place, bit):
    return data[:place] + bytes([data[place] ^ 1 << bit]) + data[place + 1 :]


@pytest.mark.parametrize("name", ["t", "omega", "quaternion"])
def test_a_flip_in_an_arrays_header_is_found(saved, name):
    data = saved.read_bytes()
    with zipfile.ZipFile(saved) as members:
        header = data.index(b"\x93NUMPY", members.getinfo(f"{name}.npy").header_offset)
    lengths = [(place, bit) for place in (8, 9) for bit in range(8)]
    for place, bit in lengths + [(place, place % 8) for place in range(10, 70, 3)]:
        saved.write_bytes(flipped(data, header + place, bit))
        with pytest.raises(ph.InputError, match="is damaged"):
            ph.load(saved)


def test_a_wrong_header_is_found_under_a_right_checksum(saved):
    old = zipfile.ZipFile(io.BytesIO(saved.read_bytes()))
    for bit in range(8):
        with zipfile.ZipFile(saved, "w") as new:
            for name in old.namelist():
                data = old.read(name)
                new.writestr(name, flipped(data, 8, bit) if name == "omega.npy" else data)
        with pytest.raises(ph.InputError, match="is damaged"):
            ph.load(saved)


def test_a_flip_in_the_directory_hides_no_array(saved):
    data = saved.read_bytes()
    with zipfile.ZipFile(saved) as members:
        names = members.namelist()
    for name in names[:-1]:
        comment_length = data.rindex(name.encode()) - 14
        if data[comment_length - 32 :].startswith(b"PK\x01\x02"):
            saved.write_bytes(flipped(data, comment_length, 6))
            with pytest.raises(ph.InputError, match="is damaged"):
                ph.load(saved)


def test_a_wrong_header_length_in_a_file_of_points_is_found(tmp_path):
    np.save(tmp_path / "a.npy", np.arange(300.0).reshape(-1, 3))
    data = (tmp_path / "a.npy").read_bytes()
    for bit in range(8):
        (tmp_path / "a.npy").write_bytes(flipped(data, 8, bit))
        with pytest.raises(ph.InputError, match=r"not a whole \.npy file"):
            ph.mass_properties(tmp_path / "a.npy")
