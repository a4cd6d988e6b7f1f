"""Pickles name private modules. This table leads from those of release 1.0 to today's."""

import importlib
import types
from importlib.machinery import ModuleSpec

# For each new address, the old modules whose classes are found there.
_MOVES = {
    "": "analysis._classify files._mass_properties files._results model._errors model._motion "
    "model._slow_motion solvers._average solvers._points solvers._simulate solvers._solve "
    "solvers.closed_forms._free_body solvers.closed_forms._lagrange solvers.closed_forms._solution "
    "model._body",
    "base._inertia": "model._inertia",
    "elliptic": "analysis._elliptic",
    "gyrostat": "analysis._near_spherical solvers._reduction solvers.closed_forms._gyrostat "
    "solvers.closed_forms._orthogonal",
    "gyrostat._free_polhode": "solvers._free_polhode",
    "gyrostat._reduced_clock": "solvers._reduced_clock",
    "precession": "analysis._precessions._design analysis._precessions._find "
    "analysis._precessions._result solvers.closed_forms._precession",
    "precession._locate": "analysis._precessions._locate",
    "precession._time_law": "analysis._precessions._time_law",
    "shapes._solid": "model._body",
    "steady": "analysis._steady._bundle analysis._steady._geometry analysis._steady._orbit "
    "analysis._steady._permanent analysis._steady._regular analysis._steady._sweep",
    "steady._system": "analysis._steady._system",
    "steady._table": "analysis._steady._table",
    "top._conditions": "analysis._lagrange_top",
    "torques": "model._callbacks model._terms model._torque",
    "torques._loads": "model._loads",
    "torques._profiles": "model._profiles",
}


class MovedModules:
    """The last finder that `import` asks. It makes a stand-in for an old module or its package."""

    def find_spec(self, name: str, *place: object) -> ModuleSpec | None:
        olds = (f"polhode.{old}." for olds in _MOVES.values() for old in olds.split())
        moved = name.startswith("polhode.") and any(old.startswith(name + ".") for old in olds)
        return ModuleSpec(name, self, is_package=True) if moved else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """The usual empty module will do."""

    def exec_module(self, module: types.ModuleType) -> None:
        old = module.__name__.removeprefix("polhode.")
        homes = [f"polhode.{new}".rstrip(".") for new in _MOVES if old in _MOVES[new].split()]

        def find(name: str) -> object:
            for home in map(importlib.import_module, homes):
                if hasattr(home, name):
                    return getattr(home, name)
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        vars(module)["__getattr__"] = find
