"""How often the error that `fit` states covers the truth, on random bodies with no first guess.

    python bench/fit_study.py                       200 records of each kind, in several minutes
    python bench/fit_study.py --records 50 rates    fewer, of one kind

A standard error should cover 68 times in 100. "Beyond 4" counts ratios that miss by four errors.
"""

import argparse
import warnings

import numpy as np
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

import polhode as ph


def tumbling(random, samples=300, turn=30.0, drag=0.0, flat=False, flips=False):
    """The true ratios, and a motion at uneven times. Shape, axes and start are all random."""
    spreads = random.dirichlet([2, 2, 2]) * [1, 1, not flat]
    moments = np.sort(spreads.sum() - spreads)
    axes, attitude = Rotation.random(2, random)
    body = ph.Body(axes.as_matrix() * moments @ axes.as_matrix().T)
    omega = Rotation.random(None, random).apply([1, 0, 0])
    if flips:
        omega = axes.apply([0, 1, 0]) + omega * 10 ** random.uniform(-3, -1)
    t = (np.arange(samples) + random.uniform(-0.3, 0.3, samples)) * turn / samples
    torque = ph.torques.Damping(drag * moments.mean()) if drag else None
    return moments[:2] / moments[2], ph.simulate(body, omega, t, attitude=attitude, torque=torque)


def rates(random, motion, noise=0.02, memory=0.0):
    white = random.normal(size=motion.omega.shape)
    filtered = lfilter([np.sqrt(1 - memory**2)], [1, -memory], white, axis=0)
    return {"omega": motion.omega + noise * filtered}


def attitudes(random, motion, noise=0.02):
    turns = Rotation.from_rotvec(noise * random.normal(size=motion.omega.shape))
    return {"attitude": motion.attitude * turns}


def clipped(random, motion):
    limit = 0.85 * np.abs(motion.omega).max()
    return {"omega": rates(random, motion)["omega"].clip(-limit, limit), "limit": limit}


def biased(random, motion):
    omega = rates(random, motion)["omega"] + 0.03 * random.normal(size=3)
    return {"omega": omega, "free": ["inertia", "bias"]}


# Each kind: how the body moves, and what is read of it. The rate is 1.
KINDS = {
    "rates": ({}, rates),
    "attitudes": ({}, attitudes),
    "both": ({}, lambda random, motion: rates(random, motion) | attitudes(random, motion, 0.05)),
    "clipped": ({}, clipped),
    "bias": ({}, biased),
    "flat": ({"flat": True}, rates),
    "noisy": ({}, lambda random, motion: rates(random, motion, 0.15)),
    "long": ({"samples": 2000, "turn": 1000.0}, rates),
    "flips": ({"samples": 600, "turn": 150.0, "flips": True}, rates),
    "sparse-rates": ({"samples": 40, "turn": 80.0}, rates),
    "sparse-attitudes": ({"samples": 40, "turn": 160.0}, attitudes),
    "filtered": ({}, lambda random, motion: rates(random, motion, memory=0.8)),
    "drag": ({"drag": 0.005}, lambda random, motion: rates(random, motion, 0.002)),
}


def misses(kind, records):
    """Each ratio's distance from the truth, in its stated errors; NaN where none is stated."""
    setting, read = KINDS[kind]
    found = []
    for seed in range(records):
        random = np.random.default_rng(seed)
        ratios, motion = tumbling(random, **setting)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ph.PolhodeWarning)
            fit = ph.fit(motion.t, **read(random, motion))
        found.append(np.abs(fit.ratios - ratios) / fit.errors["ratios"])
    return np.array(found)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=", ".join(KINDS))
    parser.add_argument("--records", type=int, default=200)
    options = parser.parse_args()
    if unknown := set(options.kinds) - set(KINDS):
        parser.error(f"there is no kind {unknown.pop()!r}")
    print("| record | ratios stated | covered, in 100 | beyond 4 |\n|---|---|---|---|")
    for kind in options.kinds or KINDS:
        found = misses(kind, options.records)
        stated = found[np.isfinite(found)]
        cells = f"{stated.size} of {found.size}", f"{100 * np.mean(stated <= 1):.0f}"
        print(f"| {kind} | {' | '.join(cells)} | {np.sum(stated > 4)} |", flush=True)


if __name__ == "__main__":
    main()
