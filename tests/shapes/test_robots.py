"""URDF robots."""

import numpy as np
import pytest

import polhode as ph
from support import assert_close

QUARTER = np.pi / 2


def link(name, origin="", mass=1, tensor=((1, 0, 0), (0, 2, 0), (0, 0, 2.5))):
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = tensor
    inertia = f'ixx="{xx}" ixy="{xy}" ixz="{xz}" iyy="{yy}" iyz="{yz}" izz="{zz}"'
    inertial = f'<inertial>{origin}<mass value="{mass}"/><inertia {inertia}/></inertial>'
    return f'<link name="{name}">{inertial}</link>\n'


def joint(parent, child, origin=""):
    ends = f'<parent link="{parent}"/><child link="{child}"/>'
    return f'<joint name="to_{child}" type="revolute">{ends}{origin}</joint>\n'


def robot(*parts):
    return f'<?xml version="1.0" encoding="utf-8"?>\n<robot name="r">\n{"".join(parts)}</robot>\n'


@pytest.fixture
def write(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "robot.urdf").write_text(text, encoding)
        return tmp_path / "robot.urdf"

    return write


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_an_inertial_without_an_origin_sits_at_zero(write, encoding):
    properties = ph.mass_properties(write("\n" + robot(link("pièce")), encoding), link="pièce")
    assert properties.mass == 1
    assert_close(properties.center_of_mass, 0, 0)
    assert_close(properties.inertia, np.diag([1, 2, 2.5]), 0)


@pytest.mark.parametrize("turn", [f'rpy="0 0 {QUARTER}"', 'quat_xyzw="0 0 1 1"'])
def test_the_turn_of_an_inertial_is_applied_and_its_axes_stay_proper(write, turn):
    properties = ph.mass_properties(write(robot(link("a", f"<origin {turn}/>"))))
    assert_close(properties.inertia, np.diag([2, 1, 2.5]), 2e-15)
    axes = properties.principal_axes.as_matrix()
    assert np.linalg.det(axes) == pytest.approx(1)
    assert_close(np.abs(axes), [[0, 1, 0], [1, 0, 0], [0, 0, 1]], 2e-15)


def test_roll_comes_before_yaw_about_fixed_axes(write):
    # Roll takes y to z and z to −y; yaw then takes x to y and −y to x.
    path = write(robot(link("a", f'<origin rpy="{QUARTER} 0 {QUARTER}"/>')))
    assert_close(ph.mass_properties(path).inertia, np.diag([2.5, 1, 2]), 2e-15)


def test_links_are_shifted_and_products_have_the_tensor_sign(write):
    cube = np.eye(3) / 6
    path = write(
        robot(
            joint("base", "a", '<origin xyz="1  1 0"/>'),
            '<link name="base"><visual/></link><gazebo><link name="other"/></gazebo>',
            link("a", tensor=cube),
            link("b", '<origin xyz="-1 -1 0"/>', tensor=cube),
            link("sensor", mass=0, tensor=0 * cube),
            joint("base", "b"),
            joint("b", "sensor"),
        )
    )
    expected = [[7 / 3, -2, 0], [-2, 7 / 3, 0], [0, 0, 13 / 3]]
    assert_close(ph.mass_properties(path).inertia, expected, 1e-15)
    assert_close(ph.mass_properties(path, link="b").center_of_mass, [-1, -1, 0], 0)
    assert_close(ph.mass_properties(path, scale=2, mass=1).inertia, 2 * np.array(expected), 2e-15)


def test_joints_compose_down_the_tree(write):
    path = write(
        robot(
            '<link name="a"/><link name="b"/>',
            link("c", '<origin xyz="0 0 3"/>'),
            joint("a", "b", f'<origin xyz="1 0 0" rpy="0 0 {QUARTER}"/>'),
            joint("b", "c", f'<origin xyz="2 0 0" rpy="{QUARTER} 0 0"/>'),
        )
    )
    properties = ph.mass_properties(path)
    assert_close(properties.center_of_mass, [4, 2, 0], 2e-15)
    assert_close(properties.inertia, np.diag([2.5, 1, 2]), 4e-15)


def test_a_long_chain_needs_no_recursion(write):
    chain = (f'<link name="{i + 1}"/>' + joint(i, i + 1) for i in range(1500))
    assert ph.mass_properties(write(robot(link(0), *chain))).mass == 1


@pytest.mark.parametrize("read", [ph.mass_properties, ph.Body.from_file])
@pytest.mark.parametrize(
    ("tensor", "message"),
    [
        (1e-6 * np.array([[115, 52, 25], [52, 153, 34], [25, 34, 190]]), r"by 5\.75e-06\. No real"),
        (np.diag([0.08333, 0.3333, 0.4167]), "likely cause is rounding"),
    ],
)
def test_an_impossible_tensor_gets_one_warning_that_names_the_link(write, read, tensor, message):
    with pytest.warns(ph.PolhodeWarning, match=f"link 'wrist'.*{message}") as caught:
        result = read(write(robot(link("wrist", tensor=tensor))))
    assert len(caught) == 1 and caught[0].filename == __file__
    assert_close(result.inertia, tensor, 0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (robot(link("a"))[:-5], "line 4: this is not valid XML"),
        (robot(link("a")) + link("b"), "this is not valid XML: junk"),
        (robot('<link name="a"><inertial><mass value="2"/></inertial></link>'), "no <inertia>"),
        ("<sdf/>", "line 1: a URDF file has <robot> outermost"),
        (robot(), "has no <link>"),
        (robot('<link name="a"/>'), "has no mass"),
        (robot(link("a"), link("a")), "line 4: a second link is named 'a'"),
        (robot(link("a"), link("b")), "line 4: no joints connect link 'b' to link 'a'"),
        (robot(link("arm"), joint("arm", "arn")), "line 4: .* 'arn'. Did you mean 'arm'"),
        (robot(link("a"), link("b"), joint("a", "b"), joint("b", "a")), "form a loop"),
        (robot(link("a"), link("b"), joint("a", "b"), joint("a", "b")), "line 6: .* second parent"),
        (robot(link("a", mass=-1)), "line 3: link 'a' has the negative mass"),
        (robot(link("a", mass="nan")), "line 3: value must be a finite number"),
        (robot(link("a", mass="1,200")), "line 3: .* mix points and commas"),
        (robot(link("a", mass="${2*m}")), "line 3: this is xacro"),
        (robot(link("a"), "<xacro:arm/>"), "line 4: this is xacro"),
        (robot(link("a", '<origin xyz="1 2"/>')), "line 3: xyz must be 3 numbers"),
        (robot(link("a", '<origin ryp="1 2 3"/>')), "Did you mean 'rpy'"),
        (robot(link("a", "<orgin/>")), "Did you mean 'origin'"),
        (robot(link("a", "<origin/><origin/>")), "has a second <origin>"),
        (robot(link("a").replace("inertial", "Inertial")), "Did you mean 'inertial'"),
        (robot(link("a").replace('ixy="0"', "")), "<inertia> has no attribute ixy"),
        (robot(link("a", mass="&m;")), "line 3: value must be a finite number"),
        (
            robot(link("a", mass="&m;")).replace("<robot", '<!DOCTYPE r [<!ENTITY m "1">]><robot'),
            "line 2: .* entities, which are not expanded",
        ),
    ],
    ids=lambda value: value if "<robot" not in value else "",
)
def test_a_doubtful_robot_is_refused(write, text, message):
    with pytest.raises(ph.InputError, match=rf"robot\.urdf.*{message}"):
        ph.mass_properties(write(text))


def test_an_unknown_link_suggests_the_nearest(write):
    with pytest.raises(ph.InputError, match=r"has no link 'Wrist'\. Did you mean 'wrist'"):
        ph.mass_properties(write(robot(link("wrist"))), link="Wrist")


@pytest.mark.parametrize(
    "text",
    [
        robot("<!-- ---- base ---- -->\n", link("a")),
        robot(f"<!------ old\n{link('b')}------->", link("a"), "<!---->"),
        "<!-- licence -- see below \x0c -->\n" + robot(link("a")),
        robot(link("a"), '<gazebo name="R&D"><![CDATA[ <!-- ]]></gazebo><!-- <![CDATA[ -->'),
        robot("&nbsp;\x0c", link("a")) + "\nend of file -->",
        robot('<gazebo when="x<y"name=\'"\'/>', link("a", '<origin xyz="1, 2, 3"rpy="0 0 0"/>')),
        robot('<link name="b"><inertial/></link>', link("a"), joint("a", "b")),
        robot(
            '<link name="b"><inertial><mass\tvalue="0"/></inertial></link>',
            link("a"),
            joint("a", "b"),
        ),
    ],
)
def test_what_ros_passes_over_is_passed_over(write, text):
    assert ph.mass_properties(write(text)).mass == 1
    line = text[: text.rindex("<mass")].count("\n") + 1
    with pytest.raises(ph.InputError, match=f"line {line}: .* negative mass"):
        ph.mass_properties(write(text.replace('value="1"', 'value="-1"')))


def test_a_comment_that_is_not_closed_is_refused(write):
    with pytest.raises(ph.InputError, match="line 4: this is not valid XML"):
        ph.mass_properties(write(robot(link("a"), "<!-- ", link("b"))))
