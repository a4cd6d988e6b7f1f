"""Does `average` keep its promise? Seeded random tops under mixed small torques, against "gauss".

The manual promises that a trusted result is within `promise(smallness)` of the full motion. This
counts those that are not, and the results that are flagged although they are that accurate.
"""

import argparse
import warnings
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode.torques import CentralField, Constant, Damping, Gravity, Potential, UniformField

# The length of a run in slow times, 1 / ε, goes round this list with the seed.
LENGTHS = (1, 10, 1, 100)


def promise(smallness):
    return max(50 * smallness, 2e-4)


class Outcome(NamedTuple):
    seed: int
    length: int
    smallness: float
    error: float
    caveats: tuple[str, ...]

    @property
    def accurate(self):
        return self.error <= promise(self.smallness)


def random_top(seed):
    """A body, its ω and attitude, its restoring torque, a perturbation, and the times."""
    rng = np.random.default_rng(seed)
    length, epsilon = LENGTHS[seed % len(LENGTHS)], 10 ** rng.uniform(-4, -2.7)
    end = length / epsilon
    body = ph.Body(
        [*[rng.uniform(0.6, 2.5)] * 2, 1],
        mass=1,
        center_of_mass=[0, 0, rng.choice([-1, 1]) * rng.uniform(0.2, 1)],
        rotor_momentum=[0, 0, rng.normal() * (rng.random() < 0.2)],
    )
    omega = [*rng.normal(0, 0.5, 2), rng.choice([-1, 1]) * rng.uniform(1, 5)]
    attitude = Rotation.from_quat(rng.normal(size=4))

    restoring = Gravity(1)
    if rng.random() < 0.35:
        restoring += Potential([0, 0, *rng.normal(0, 0.3, 2)])
    if rng.random() < 0.2:
        restoring += CentralField(rng.uniform(0, 1))
    if rng.random() < 0.3:
        restoring = restoring.scaled(Polynomial([1, rng.uniform(-0.5, 1) / end]))

    # What has a mean is weakened on a long run, or the top would soon be at rest or spun far up.
    steady = epsilon / length * rng.choice([0.1, 1, 3])
    lopsided = rng.normal(0, 0.5, (3, 3))
    choices = [
        Damping(steady * rng.uniform(0.1, 1, 2)[[0, 0, 1]]),
        Damping(steady * lopsided @ lopsided.T),
        Constant([0, 0, steady * rng.normal()]),
        Constant([0, 0, steady * rng.normal()], frame="space"),
        Constant([*epsilon * rng.normal(size=2), 0]),
        Constant([*epsilon * rng.normal(size=2), 0], frame="space"),
        UniformField([0, 0, -1], [*epsilon * rng.normal(size=2), 0]),
        UniformField(epsilon * rng.normal(size=3), rng.normal(0, 0.6, 3)),
    ]
    picked = [choices[i] for i in rng.choice(len(choices), rng.integers(2, 5), replace=False)]
    return body, omega, attitude, restoring, sum(picked[1:], picked[0]), np.linspace(0, end, 201)


def distance(slow, full):
    """The largest error in Gz, C r and H, against the size of the motion as the manual has it."""
    transverse, _, axial = np.diag(slow.body.inertia)
    twice_kinetic = np.einsum("ti,ij,tj->t", full.omega, slow.body.inertia, full.omega)
    tilts = Rotation.from_rotvec(np.outer(np.linspace(0, np.pi, 19), [1, 0, 0]))
    at_rest = ph.simulate(slow.body, [0, 0, 0], 0, attitude=tilts, torque=slow.torque)
    depth = np.ptp(at_rest.energy)
    momentum = np.sqrt(np.sum(full.momentum_space**2, axis=1) + transverse * depth)
    errors = [
        (slow.vertical_momentum - full.momentum_space @ slow.vertical) / momentum,
        (slow.spin - full.omega @ slow.axis) * axial / momentum,
        (slow.energy - full.energy) / (twice_kinetic + depth),
    ]
    return np.abs(errors).max()


def outcome(seed):
    body, omega, attitude, restoring, perturbation, t = random_top(seed)
    options = {"attitude": attitude, "torque": restoring + perturbation, "progress": False}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ph.PolhodeWarning)
        slow = ph.average(body, omega, t, **options)
    full = ph.simulate(body, omega, t, method="gauss", tol=1e-12, **options)
    length = LENGTHS[seed % len(LENGTHS)]
    return Outcome(seed, length, slow.smallness, distance(slow, full), slow.caveats)


def summary(outcomes):
    trusted = [o for o in outcomes if not o.caveats]
    accurate = [o for o in outcomes if o.accurate]
    shares = [o.error / promise(o.smallness) for o in trusted]
    return (
        f"{len(outcomes):5}{len(trusted):9}{sum(not o.accurate for o in trusted):8}"
        f"{max(shares, default=0):13.2f}{np.median([o.error / o.smallness for o in trusted]):20.2f}"
        f"{len(accurate):10}{sum(bool(o.caveats) for o in accurate):9}"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=200)
    arguments = parser.parse_args()
    outcomes = [outcome(arguments.first + i) for i in range(arguments.count)]

    for o in outcomes:
        if o.caveats or not o.accurate:
            verdict = o.caveats[0][:60] if o.caveats else "TRUSTED, AND WRONG"
            print(f"seed {o.seed:4}: error {o.error:.1e}, smallness {o.smallness:.1e}; {verdict}")
    print("\nεt   tops  trusted  broken  worst share  median error/small.  accurate  flagged")
    for length in sorted({o.length for o in outcomes}):
        print(f"{length:<4}{summary([o for o in outcomes if o.length == length])}")
    print(f"all {summary(outcomes)}")
    return int(any(not o.caveats and not o.accurate for o in outcomes))


if __name__ == "__main__":
    raise SystemExit(main())
