import pytest

import polhode as ph
from shapes.mesh_support import ascii_stl


@pytest.fixture
def read(tmp_path):
    """Reads text, bytes or a list of parts' triangles as a shape file."""

    def read(content, name="part.stl", **options):
        content = ascii_stl(*content) if isinstance(content, list) else content
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return ph.mass_properties(tmp_path / name, **options)

    return read
