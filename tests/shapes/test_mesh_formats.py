"""Each format of mesh gives every part that it declares, or an error."""

import base64
import io
import json
import struct
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import polhode as ph
from shapes.mesh_support import CORNERS, FACES, QUADS, assert_solid, binary_stl, box, obj, sphere
from support import assert_close

MIXED = [*QUADS[:3].tolist(), *FACES[6:].tolist()]
STRIP = np.array([2, 6, 0, 4, 5, 6, 7, 2, 3, 0, 1, 5, 3, 7])


def spaced(values):
    return " ".join(map(str, np.ravel(values)))


def ply(order="<", faces=MIXED, declared=None, name="face"):
    header = (
        f"ply\nformat binary_{'little' if order == '<' else 'big'}_endian 1.0\ncomment é\n"
        "element vertex 8\nproperty uchar red\nproperty float x\nproperty double y\n"
        f"property float z\nelement {name} {declared or len(faces)}\n"
        "property list uchar int vertex_indices\nproperty short quality\nend_header\n"
    )
    rows = [struct.pack(order + "Bfdf", 1, *corner) for corner in CORNERS]
    rows += [struct.pack(f"{order}B{len(face)}ih", len(face), *face, 7) for face in faces]
    return header.encode() + b"".join(rows)


def off(keyword="OFF\n", declared=9):
    rows = [spaced(corner) for corner in CORNERS] + [spaced([len(f), *f, 9, 9, 9]) for f in MIXED]
    return f"{keyword}8 {declared} 0\n" + "\n".join(rows)


def gltf(nodes=({"mesh": 0},), positions=CORNERS, indices=FACES, mode=4, arrays=(), **changes):
    """Accessor 0 holds the positions, 1 the indices, and the others the further arrays."""
    positions = positions.astype("<f4") if positions.dtype == float else positions
    data, views, accessors = b"", [], []
    for array in (positions, np.ravel(indices).astype("<u2")[:, None], *arrays):
        views.append({"buffer": 0, "byteOffset": len(data), "byteLength": array.nbytes})
        kind = {"h": 5122, "H": 5123, "f": 5126}[array.dtype.char]
        shape = {"count": len(array), "type": {1: "SCALAR", 3: "VEC3", 4: "VEC4"}[array.shape[1]]}
        accessors.append({"bufferView": len(accessors), "componentType": kind, **shape})
        data += array.tobytes()
    accessors[0] |= changes.pop("accessor", {})
    primitive = {"attributes": {"POSITION": 0}, "indices": 1, "mode": mode, "material": 5}
    document = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": nodes,
        "meshes": [{"primitives": [primitive | changes.pop("primitive", {})]}],
        "accessors": accessors,
        "bufferViews": views,
        "buffers": [{"uri": "data:;base64," + base64.b64encode(data).decode()}],
    }
    return json.dumps(document | changes)


INPUTS = '<input semantic="NORMAL" source="#n" offset="0"/>'
INPUTS += '<input semantic="VERTEX" source="#v" offset="1"/>'


def primitive(tag, count, pieces, more=""):
    rows = "".join(f"<p>{spaced([(0, i) for i in np.ravel(piece)])}</p>" for piece in pieces)
    return f'<{tag} count="{count}" material="paint">{INPUTS}{more}{rows}</{tag}>'


USE = '<instance_geometry url="#cube"/>'


def collada(scene=f"<node>{USE}</node>", faces=None, unit=1, library="", corners=CORNERS):
    return f"""<?xml version="1.0"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset><unit meter="{unit}"/><up_axis>Y_UP</up_axis></asset>{library}
<library_geometries><geometry id="cube"><mesh>
<source id="p"><float_array id="a" count="{corners.size}">{spaced(corners)}</float_array></source>
<vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
{faces or primitive("triangles", 12, [FACES])}</mesh></geometry></library_geometries>
<library_visual_scenes><visual_scene id="s">{scene}</visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#s"/></scene></COLLADA>"""


CUBE = (
    '<object id="1"><mesh><vertices>{}</vertices><triangles>{}</triangles></mesh></object>'.format(
        "".join('<vertex x="{}" y="{}" z="{}"/>'.format(*corner) for corner in CORNERS),
        "".join('<triangle v1="{}" v2="{}" v3="{}"/>'.format(*face) for face in FACES),
    )
)


def three_mf(build='<item objectid="1"/>', objects=CUBE, unit="meter", other=""):
    model = (
        '<model unit="{}" xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02" '
        'xmlns:p="http://schemas.microsoft.com/3dmanufacturing/production/2015/06">'
        "<resources>{}</resources><build>{}</build></model>"
    )
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("3D/3dmodel.model", model.format(unit, objects, build))
        archive.writestr("3D/Other.model", model.format(unit, other, ""))
    return data.getvalue()


SPARSE = {
    "count": 1,
    "indices": {"bufferView": 2, "componentType": 5123},
    "values": {"bufferView": 3},
}
CUBES = {
    "two more bytes.stl": binary_stl(box()) + b"\r\n",
    "padded.stl": binary_stl(box()).ljust(1024, b"\0"),
    "signed.stl": binary_stl(box()) + b"written by a slicer\n" * 5 + bytes(50),
    "no count.stl": bytes(84) + binary_stl(box())[84:],
    "lod.obj": "lod 1\n" + obj(CORNERS),
    "display.obj": "bevel off\nvp 0.5\nshadow_obj a.obj\n" + obj(CORNERS).upper(),
    "quads first.ply": ply(),
    "triangles first.ply": ply(">", MIXED[::-1]),
    "strip.ply": ply(faces=[[*STRIP[:8], -1, *STRIP[6:]]], name="tristrips"),
    "mixed.off": off(),
    "run on.off": off("# made by hand\nOFF").replace(".", ","),
    "quantized.gltf": gltf(
        [{"mesh": 0, "scale": [0.5] * 3}],
        (CORNERS * 2 * 32767).astype("<i2"),
        accessor={"normalized": True},
        extensionsRequired=["KHR_mesh_quantization"],
    ),
    "sparse.gltf": gltf(
        positions=np.r_[CORNERS[:7], [[9, 9, 9]]],
        arrays=[np.array([[7]], "<u2"), CORNERS[7:].astype("<f4")],
        accessor={"sparse": SPARSE},
    ),
    "morphed.gltf": gltf(
        [{"mesh": 0, "weights": [0.5]}],
        CORNERS / 2,
        arrays=[CORNERS.astype("<f4")],
        primitive={"targets": [{"POSITION": 2}]},
    ),
    "points in indices.gltf": json.dumps(json.loads(gltf(), parse_int=float)),
    "strip.gltf": gltf(indices=STRIP, mode=5),
    "camera.gltf": gltf([{"mesh": 0, "camera": 0}], extensionsRequired=["KHR_materials_unlit"]),
    "polylist.dae": collada(
        faces=primitive("polylist", 6, [QUADS], f"<vcount>{'4 ' * 6}</vcount>")
    ),
    "polygons.dae": collada(
        faces=primitive("polygons", 3, QUADS[:3]) + primitive("trifans", 3, QUADS[3:])
    ),
    "strip.dae": collada(faces=primitive("tristrips", 1, [STRIP])).encode("utf-16"),
    "plain.3mf": three_mf(),
    "elsewhere.3mf": three_mf('<item objectid="1" p:path="/3D/Other.model"/>', "", other=CUBE),
}


@pytest.mark.parametrize("name", CUBES)
def test_each_file_gives_the_cube(read, name):
    assert_solid(read(CUBES[name], name), 1, 1 / 6)


BROKEN = USE.replace(
    "/>",
    '><bind_material><technique_common><instance_material symbol="paint" target="#missing"/>'
    "</technique_common></bind_material></instance_geometry>",
)
PAIRS = {
    "missing material.dae": collada(
        f"<node><translate>2 0 0</translate>{USE}</node>"
        f"<node><translate>-2 0 0</translate>{BROKEN}</node>"
    ),
    "library.dae": collada(
        '<node><rotate>0 0 1 90</rotate><instance_node url="#arm"/></node>'
        '<node><matrix>0 1 0 0 1 0 0 0 0 0 1 0 0 0 0 1</matrix><instance_node url="#arm"/></node>',
        library='<library_nodes><node id="arm">'
        f"<translate>0 2 0</translate>{USE}</node></library_nodes>",
    ),
    "mirrored.gltf": gltf(
        [
            {"children": [1, 2], "rotation": [0, 0, 0.5**0.5, 0.5**0.5]},
            {"mesh": 0, "translation": [0, 2, 0], "scale": [-1, 1, 1]},
            {"mesh": 0, "matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, -2, 0, 1]},
        ]
    ),
    "one part number.3mf": three_mf(
        "".join(
            f'<item objectid="2" partnumber="A" transform="0 {s} 0 {s} 0 0 0 0 1 0 0 0"/>'
            for s in (1, -1)
        ),
        CUBE + '<object id="2"><components><component objectid="1" '
        'transform="1 0 0 0 1 0 0 0 1 0 2 0"/></components></object>',
    ),
}


@pytest.mark.parametrize("name", PAIRS)
def test_each_scene_gives_both_cubes(read, name):
    assert_solid(read(PAIRS[name], name), 2, [1 / 3, 25 / 3, 25 / 3])


def test_gltf_instances_are_all_counted(read):
    name = "EXT_mesh_gpu_instancing"
    node = {"mesh": 0, "extensions": {name: {"attributes": {"TRANSLATION": 2}}}}
    shifts = np.array([[-2, 0, 0], [0, 0, 0], [2, 0, 0]], "<f4")
    text = gltf([node], arrays=[shifts], extensionsRequired=[name])
    assert_solid(read(text, "three.gltf"), 3, [0.5, 8.5, 8.5])


def test_a_collada_polygon_may_have_a_hole(read):
    rings = "<ph><p>0 0 0 1 0 3 0 2</p><h>0 8 0 9 0 11 0 10</h></ph>"
    corners = np.r_[CORNERS, CORNERS * [1, 0.5, 0.5]]
    text = collada(faces=primitive("polygons", 1, [], rings), corners=corners)
    assert read(text, "frame.dae", shell=True).mass == pytest.approx(0.75)


@pytest.mark.parametrize("suffix", ["stl", "obj", "ply", "off", "glb", "gltf"])
def test_what_trimesh_writes_has_the_inertia_that_it_finds(tmp_path, suffix):
    trimesh = pytest.importorskip("trimesh")
    corners = (sphere(2) @ [[1, 0.3, 0], [0, 2, 0.1], [0.5, 0, 3]] + 4).reshape(-1, 3)
    mesh = trimesh.Trimesh(corners, np.arange(len(corners)).reshape(-1, 3))
    written = mesh.export(file_type=suffix)
    files = written if suffix == "gltf" else {f"model.{suffix}": written}
    for name, data in files.items():
        (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
    assert_close(
        ph.mass_properties(tmp_path / f"model.{suffix}").inertia, mesh.moment_inertia, 1e-5
    )


@pytest.mark.parametrize(
    ("name", "content", "unit", "scale"),
    [
        ("a.dae", collada(unit=0.0254), "inches", 0.0254),
        ("a.3mf", three_mf(unit="inch"), "inches", 0.0254),
        ("a.dae", collada(unit="0,01"), "centimetres", 0.01),
        ("a.3mf", three_mf(unit="millimeter"), "millimetres", 0.001),
    ],
    ids=range(4),
)
def test_a_declared_unit_gets_a_notice_until_it_is_converted(read, name, content, unit, scale):
    with pytest.warns(ph.PolhodeWarning, match=f"declares {unit}.* scale={scale} gives metres"):
        assert_solid(read(content, name), 1, 1 / 6)
    with pytest.warns(ph.PolhodeWarning, match=f"declares {unit}"):
        read(content, name, scale=0.3)
    assert unit in read(content, name, scale=scale).description


def test_what_is_left_out_is_named(read):
    mesh = json.loads(gltf())["meshes"]
    with pytest.warns(ph.PolhodeWarning, match="does not place 1 of the file's meshes"):
        read(gltf(meshes=mesh * 2), "a.gltf")
    spare = '<library_geometries><geometry id="b"><mesh/></geometry></library_geometries>'
    with pytest.warns(ph.PolhodeWarning, match="does not place 1 of the file's meshes"):
        read(collada(library=spare), "a.dae")
    with pytest.warns(ph.PolhodeWarning, match="77 bytes after its 12 triangles"):
        read(binary_stl(box()) + b"\xff" * 77)


DOUBLING = "".join(
    f'<node id="n{i}">' + f'<instance_node url="#n{i + 1}"/>' * 2 + "</node>" for i in range(60)
)
REFUSED = {
    "a.stl": (binary_stl(box()) + binary_stl(box(1, 3))[84:], "do not fit the 12 triangles"),
    "a.ply": (ply(declared=10), "declares 10 of the element face, but .* after 9"),
    "b.ply": (ply(declared=8), "more data than the header declares"),
    "c.ply": (ply(declared=10**17), "cut short"),
    "d.ply": (ply(faces=[[0, 1, 8]]), "vertex is missing"),
    "a.off": (off(declared=10), "declares 8 vertices and 10 faces, but has 17 rows"),
    "b.off": (off(declared=8), "declares 8 vertices and 8 faces"),
    "a.gltf": (gltf(extensionsRequired=["EXT_meshopt_compression"]), "meshopt.* is not read"),
    "b.gltf": (gltf(accessor={"count": 9}), "declares 9 rows"),
    "c.gltf": (gltf([{"mesh": 1}]), "number 1 of the meshes is used, but missing"),
    "d.gltf": (gltf([{"mesh": 0, "children": [0]}]), "contains itself"),
    "e.gltf": (gltf(buffers=[{"uri": "../a.bin"}]), "own folder"),
    "f.gltf": (gltf(buffers=[{"uri": "lost.bin"}]), "cannot read .*lost.bin"),
    "a.glb": (b"glTF" + struct.pack("<III", 2, 99, 79) + b"JSON{}", "cut short"),
    "a.dae": (collada(f"<node>{USE}{USE.replace('cube', 'lost')}</node>"), "'#lost' is used"),
    "b.dae": (collada(faces=primitive("triangles", 24, [FACES])), "declares 24, but lists 12"),
    "c.dae": (collada(f'{DOUBLING}<node id="n60">{USE}</node>'), "20,000,000 triangles"),
    "d.dae": ('<!DOCTYPE a [<!ENTITY b "c">]><a/>', "entities are not expanded"),
    "a.3mf": (three_mf('<item objectid="1"/><item objectid="2"/>'), "'2' is used, but missing"),
    "b.3mf": (three_mf(objects=CUBE.replace("</mesh>", "<beamlattice/></mesh>")), "beamlattice"),
    "c.3mf": (three_mf()[:-30], "no whole zip archive"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_file_that_cannot_give_what_it_declares_is_refused(read, name):
    content, message = REFUSED[name]
    with pytest.raises(ph.InputError, match=f"{name}.*{message}"):
        read(content, name)


@given(st.sampled_from(sorted(CUBES)), st.floats(0, 0.999), st.integers(0, 255))
@pytest.mark.filterwarnings("ignore::polhode.PolhodeWarning")
def test_a_changed_byte_gives_a_solid_or_an_input_error(read, name, place, byte):
    data = bytearray(CUBES[name] if isinstance(CUBES[name], bytes) else CUBES[name].encode())
    data[int(place * len(data))] = byte
    try:
        assert 0 < read(bytes(data), name).mass < np.inf
    except ph.InputError as error:
        assert name in str(error)
