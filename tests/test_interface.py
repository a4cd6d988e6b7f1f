"""The public interface is a promise, so `interface.txt` lists it: lines may be added, never lost.

`python tests/test_interface.py` prints the present list.
"""

import ctypes
import inspect
import tempfile
from pathlib import Path

import polhode as ph
from polhode import gyrostat, steady, torques
from precession.support import designed, start
from support import MODULES

NOT_CALLED = (torques.Torque, ph.spacecraft.Orbit)


def results():
    """One of every kind of object that a user can be handed."""
    free, spin, gravity = ph.Body([1, 2, 2.5]), [0.3, 0.5, 1.0], torques.Gravity(1)
    top = ph.Body([2, 2, 1], mass=1, center_of_mass=[0, 0, 1])
    wheel = ph.Body([2, 2, 2.01], rotor_momentum=[0, 0, 0.3])
    orthogonal, orbit = torques.Orthogonal(0.01), torques.GravityGradient(1)
    reduction = gyrostat.reduce(wheel, spin, torque=orthogonal)
    sweep = steady.sweep(top, (0, 4), torque=gravity)
    bundle = steady.routh_lyapunov(top, (1, 1, -2), torque=torques.Potential([0, 0.5]), size=5)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "water.xyz")).write_text("3\n\nO 0 0 0\nH 1 0 0\nH 0 1 0\n")
        yield ph.mass_properties(path)
    yield from (free, ph.simulate(free, spin, 1), ph.classify(free, spin), designed())
    yield from (ph.solve(free, spin), ph.solve(wheel, spin), ph.solve(top, spin, torque=gravity))
    yield from (ph.solve(wheel, spin, torque=orthogonal), ph.solve(**start(designed())))
    yield ph.solve(free, spin, torque=torques.Damping(free.inertia))
    yield ph.average(top, spin, 1, torque=gravity)
    yield ph.simulate_points([[1, 0, 0], [0, 1, 0], [0, 0, 1]], 1, spin, 1, step=0.1)
    yield from (reduction, reduction(1), gyrostat.near_spherical(wheel, spin))
    yield from (sweep, sweep.branches[0], sweep.changes[0], bundle, bundle.motions(1.5)[0])
    yield from (each.family for each in ph.steady_rotations(top, rate=1) if each.family)
    yield ph.steady_rotations(free, rate=1)[0]
    yield steady.regular_precessions(top, tilt=0.5, spin=4, torque=gravity)[0]
    yield steady.equilibria(top, gravity)[0]
    yield steady.orbit_equilibria(free, orbit)[0]
    yield from (gravity, orthogonal, orbit, torques.UniformField(spin, spin), torques.Damping(1))
    yield from (torques.CentralField(1), torques.Potential([0, 1]), torques.Constant(spin))
    yield from (torques.Function(lambda t, omega, quaternion: omega), gravity + orbit)
    yield from (torques.Collinear(1), torques.Stateful(print, 0), torques.Sampled(print, 1))
    wheels = ph.spacecraft.Wheels(spin, 1)
    coils = ph.spacecraft.Coils(ph.spacecraft.DipoleField(ph.spacecraft.Orbit.from_elements(7e6)))
    yield from (wheels, coils, ph.spacecraft.SphericalDamper(1, 1), ph.spacecraft.Command())
    yield ph.spacecraft.Controller(print)
    doubles = ctypes.POINTER(ctypes.c_double)
    yield torques.Compiled(ctypes.CFUNCTYPE(None, ctypes.c_double, *[doubles] * 3)(print))
    try:
        ph.simulate(free, spin, 1, torque=lambda t, omega, quaternion: [float("nan")] * 3)
    except ph.IntegrationError as error:
        yield error


def arguments(function):
    signature = inspect.signature(function)
    plain = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return str(inspect.Signature(plain))


def interface():
    lines = set()
    for module in MODULES:
        for name in module.__all__:
            item = getattr(module, name)
            is_term = module in (torques, ph.spacecraft) and item not in NOT_CALLED
            is_called = inspect.isfunction(item) or is_term or item is ph.Body
            lines.add(f"{module.__name__}.{name}{arguments(item) if is_called else ''}")
    for result in results():
        kind = type(result).__name__
        if callable(result) and not isinstance(result, torques.Torque):
            lines.add(f"{kind}.__call__{arguments(result)}")
        for name in set(dir(result)) - set(dir(Exception) * isinstance(result, Exception)):
            if not name.startswith("_"):
                is_method = inspect.isroutine(inspect.getattr_static(result, name))
                is_method = is_method and inspect.isroutine(getattr(result, name))
                lines.add(f"{kind}.{name}{arguments(getattr(result, name)) if is_method else ''}")
    return sorted(lines)


def test_the_interface_is_the_one_that_was_promised():
    assert interface() == Path(__file__).with_name("interface.txt").read_text("utf-8").splitlines()


if __name__ == "__main__":
    print(*interface(), sep="\n")
