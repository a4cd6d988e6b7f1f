"""`polhode steady`: a scenario's permanent rotations, or its equilibria."""

from __future__ import annotations

import argparse
import math
from typing import Any

import numpy as np

from ..base._arrays import norm
from ..base._errors import InputError
from ..base._paths import located
from ..base._rotations import as_quaternion, to_space
from ..model._problem import as_single, checked_loads
from ..scenarios._scenario import Scenario, read_scenario
from ..steady._equilibria import Equilibrium, equilibria, has_several_fields
from ..steady._orbit import OrbitEquilibrium, orbit_equilibria
from ..steady._permanent import SteadyRotation, steady_rotations
from ..steady._system import System
from ..torques import GravityGradient
from ._example import find_scenario
from ._printing import print_json, printable


def register(subparsers: Any) -> None:
    """Add the command."""
    summary = "list a scenario's steady rotations and their stability"
    parser = subparsers.add_parser("steady", help=summary, description=summary)
    parser.add_argument("scenario", metavar="SCENARIO", help="a TOML file, or a built-in's name")
    parser.add_argument("--json", action="store_true", help="print the table as JSON")
    parser.set_defaults(handler=_steady)


def _steady(arguments: argparse.Namespace) -> None:
    scenario = read_scenario(find_scenario(arguments.scenario))
    found: list[SteadyRotation] | list[OrbitEquilibrium] | list[Equilibrium]
    given: dict[str, float]
    with located(scenario.files[0]):
        body, terms = as_single(scenario.body, scenario.torque)
        if any(isinstance(term, GravityGradient) for term in terms):
            if scenario.steady:
                raise InputError("on an orbit the mean motion sets the rate; leave out [steady]")
            given, name, found = {}, "equilibria", orbit_equilibria(body, scenario.torque)
        elif has_several_fields(checked_loads(body, terms)):
            if any(scenario.steady.values()):
                raise InputError(
                    "in several fields the steady states are at rest; leave out [steady]"
                )
            given, name, found = {}, "equilibria", equilibria(body, scenario.torque)
        else:
            given, name = scenario.steady or _from_start(scenario), "rotations"
            found = steady_rotations(body, torque=scenario.torque, **given)
    if arguments.json:
        print_json({"title": scenario.title, **given, name: [_facts(state) for state in found]})
    else:
        print(printable(f"{scenario.title}\n{found}".lstrip("\n")))


def _from_start(scenario: Scenario) -> dict[str, float]:
    """The start's momentum if that is constant; else its |ω|, in its sense about the vertical."""
    system = System.build(scenario.body, scenario.torque)
    omega, quaternion = scenario.omega, as_quaternion(scenario.attitude)
    if omega is None or omega.ndim > 1 or quaternion.ndim > 1:
        raise InputError(
            "steady rotations need a [steady] table, with rate or momentum, or else a single "
            "[start] to take them from"
        )
    momentum = float(norm(scenario.body._momentum(omega)))
    if momentum and not system.torque_scale:
        return {"momentum": momentum}
    return {"rate": math.copysign(norm(omega), to_space(quaternion, omega) @ system.up + 0.0)}


def _facts(state: SteadyRotation | OrbitEquilibrium | Equilibrium) -> dict[str, Any]:
    """One line of the table, for programs. An eigenvalue is its real and its imaginary part."""
    own = {
        SteadyRotation: ("rate", "omega", "vertical"),
        OrbitEquilibrium: ("normal", "frequencies", "omega", "vertical"),
        Equilibrium: ("potential", "frequencies", "omega"),
    }[type(state)]
    names = (*own, "verdict", "reason", "on_boundary", "growth_rate")
    return {
        **{name: getattr(state, name) for name in names},
        "quaternion": state.attitude.as_quat(),
        "eigenvalues": np.column_stack([state.eigenvalues.real, state.eigenvalues.imag]),
        "family": state.family and vars(state.family),
    }
