"""`polhode inertia`: the mass properties of a shape file."""

from __future__ import annotations

import argparse
from typing import Any

from ..base._errors import InputError
from ..body._body import Body
from ..scenarios._scenario import read_scenario
from ..shapes._mass_properties import MassProperties, mass_properties, tabulate
from ._example import find_scenario, is_bare_word
from ._printing import print_json, printable

_OPTIONS = ("density", "mass", "scale", "link", "isotopes", "sheet", "shell")


def register(subparsers: Any) -> None:
    """Add the command."""
    summary = "print the mass, centre, tensor, principal moments and axes of a shape"
    parser = subparsers.add_parser("inertia", help=summary, description=summary)
    parser.add_argument(
        "file", metavar="FILE", help="point masses, a mesh, a URDF robot, a molecule or a scenario"
    )
    amount = parser.add_mutually_exclusive_group()
    amount.add_argument("--density", type=float, metavar="D", help="of a mesh, after scaling")
    amount.add_argument("--mass", type=float, metavar="M", help="the whole mass")
    parser.add_argument("--scale", type=float, metavar="S", help="multiplies every length")
    parser.add_argument("--link", metavar="NAME", help="one link of a robot instead of all")
    parser.add_argument(
        "--isotopes", action="store_true", default=None, help="a molecule's commonest isotopes"
    )
    parser.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    parser.add_argument(
        "--shell", action="store_true", default=None, help="spread the mass over a mesh's surface"
    )
    parser.add_argument("--json", action="store_true", help="print JSON, at full precision")
    parser.set_defaults(handler=_inertia)


def _inertia(arguments: argparse.Namespace) -> None:
    options = {name: value for name in _OPTIONS if (value := getattr(arguments, name)) is not None}
    source: MassProperties | Body
    if arguments.file.lower().endswith(".toml") or is_bare_word(arguments.file):
        source = _scenario_body(arguments.file, options)
        description, about = "the scenario's body, measured from its pivot", "pivot"
    else:
        source = mass_properties(arguments.file, **options)
        description, about = source.description, "center_of_mass"
    if not arguments.json:
        print(printable(tabulate(source, description, "pivot" if about == "pivot" else "centre")))
        return
    print_json(
        {
            "description": description,
            "mass": source.mass,
            "volume": getattr(source, "volume", None),
            "center_of_mass": source.center_of_mass,
            "about": about,
            "inertia": source.inertia,
            "principal_moments": source.principal_moments,
            "principal_axes": source.principal_axes.as_matrix(),
        }
    )


def _scenario_body(path: str, options: dict[str, Any]) -> Body:
    file = find_scenario(path)
    if options:
        raise InputError(f"--{next(iter(options))} does not apply to a scenario; put it in [body]")
    body = read_scenario(file).body
    if body.shape:
        raise InputError(f"{path} states an ensemble of shape {body.shape}, not one body")
    return body
