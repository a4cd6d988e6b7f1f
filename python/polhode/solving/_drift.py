"""How far a computed motion strays from the integrals of its problem."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..base._arrays import Array, BoolArray, apply, dot, norm
from ..model._states import spinning, starts_of
from ..motion._motion import Motion
from ._cases import case_names
from ._integrals import Scales, State, integrals_of
from ._setting import Setting


def drift(motion: Motion) -> dict[str, float]:
    """Each integral's largest change over its natural scale; zero if there are no samples."""
    return {
        name: float(np.max(np.abs(change), initial=0.0, where=counts))
        for name, change, counts in _changes(motion)
    }


def drift_history(motion: Motion) -> dict[str, Array]:
    """Each integral's change from the start over its natural scale, shaped ensemble + t.shape.

    It is signed; for a vector it is the length of the change. It is NaN at samples that were not
    reached, and for members that do not have the integral.
    """
    return {name: np.where(counts, change, np.nan) for name, change, counts in _changes(motion)}


def _changes(motion: Motion) -> Iterator[tuple[str, Array, BoolArray]]:
    """Each integral's name, its change at every sample, and which of the samples count."""
    reached = motion.reached
    yield "quaternion_norm", np.sqrt(dot(motion.quaternion, motion.quaternion)) - 1, reached

    problem = motion._sampled
    setting = Setting(problem)
    integrals = integrals_of(setting, case_names(setting), motion._states)
    if not integrals:
        return
    scales = _scales(setting, motion)
    t0, further = np.asarray(problem.t0), starts_of(problem.slots)
    start = State(setting, scales, t0, problem.omega, problem.quaternion, further)
    samples = State(setting, scales, motion.t, motion.omega, motion.quaternion, motion._states)
    for name, integral in integrals.items():
        # The formula also runs over members that do not have the integral, and may overflow there.
        with np.errstate(over="ignore", invalid="ignore"):
            change = integral.value(samples) - integral.value(start)
            if integral.is_vector:
                change = np.sqrt(dot(change, change))
        yield name, change, reached & integral.holds


def _scales(setting: Setting, motion: Motion) -> Scales:
    """What the start has, plus what the potential can add to it."""
    problem, largest = setting.problem, setting.largest_moment
    potential, orbit = setting.potential_scale, setting.orbit[0]
    if orbit is not None:
        potential = potential + setting.orbit[1] * 3 * orbit.mean_motion**2 * largest
    rate, momentum = norm(problem.omega), norm(apply(problem.body.inertia, problem.omega))
    energy, is_still = setting.kinetic_energy, momentum == 0

    # A torque that varies can spin a body up from rest, so there only the samples tell its size.
    driven = ~(setting.others_are() | setting.orbit[1])
    if driven.any():
        times = tuple(range(len(motion.shape), motion.omega.ndim - 1))

        def peak(vector: Array) -> Array:
            most = np.fmax.reduce(norm(vector), axis=times, initial=0.0, keepdims=True)
            return np.where(driven, most, 0.0)

        rate = np.maximum(rate, peak(motion.omega))
        momentum = np.maximum(momentum, peak(apply(problem.body.inertia, motion.omega)))

        # Wheels can hold much momentum in all where the sum of it is zero.
        for slot, _, inertia in spinning(problem.slots):
            start, spin = slot.state.start, motion._states[slot.key]
            momentum = np.maximum(momentum, np.maximum(norm(inertia * start), peak(inertia * spin)))
            energy = energy + dot(inertia * start, start) / 2
            is_still = is_still & ~start.any(axis=-1)
        # The samples of a slew from rest to rest may miss all of its momentum. So that counts as
        # no less than what turns the body by a radian in the run.
        if spinning(problem.slots) and (span := np.abs(motion.t - problem.t0).max(initial=0)):
            momentum = np.maximum(momentum, np.where(is_still, largest / span, 0.0))

    gain = np.sqrt(potential / largest)
    sizes = (
        energy + potential,
        momentum + norm(problem.body.rotor_momentum) + gain * largest,
        rate + gain,
    )
    # A size is zero only for a body that stays at rest, where any unit will do.
    return Scales(*(np.where(size > 0, size, 1.0) for size in sizes))
