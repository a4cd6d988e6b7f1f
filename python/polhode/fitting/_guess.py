"""First guesses, from the data alone."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, islice
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

from ..base import _rotations
from ..base._arrays import Array, norm
from ..engine._budget import term_torques
from ..model._problem import Problem
from ..model._samples import Samples
from ..model._states import slots_of, spinning
from ..solving._simulate import simulate
from ._balance import (
    balance,
    bin_means,
    bin_starts,
    integral,
    least_tensor,
    made_possible,
    tensor_balance,
)
from ._far_apart import best_of_many, from_integrals
from ._record import Record
from ._tracks import FAR_APART, Track, attitudes_from_rates, tracks_of
from ._unknowns import Unknowns, coordinates_of

_WINDOWS = (1.0, 6.0)  # radians; a slow wobble shows only over the longer
_NUDGE = 1e-4
_BLIND_GUESSES = 6
_ATTITUDES_TRIED = 4
_MOST_SUBSETS = 64


class Guess(NamedTuple):
    """Where a search begins."""

    x: Array
    track: Track
    is_blind: bool = False  # drawn at random, as a last resort


def studied(unknowns: Unknowns, record: Record) -> Unknowns:
    """The same, with what their torque shows along the record filled in."""
    has_known_rotor = (
        unknowns.body.rotor_momentum.any() and "rotor_momentum" not in unknowns.entries
    )
    may_scale = "inertia" in unknowns.entries and not (has_known_rotor or unknowns.has_states)
    of_body = tuple(unknowns.entries.keys() & {"inertia", "rotor_momentum"})
    if not unknowns.terms:
        return replace(unknowns, scaling=of_body if may_scale else ())
    if not unknowns.has_body and (parts := spinning(slots_of(unknowns.terms))):
        # A body must outweigh its wheels.
        weight = 300 * sum(float(np.sum(inertia)) for _, _, inertia in parts)
        start = np.where(unknowns.mask("inertia"), weight, 1) * unknowns.start
        unknowns = replace(unknowns, start=start)
    track = next(tracks_of(record, True))
    # Nothing here is zero or symmetric by chance.
    random, x = np.random.default_rng(0), unknowns.start
    anyhow = Rotation.random(track.t.size, random).as_quat()
    track = track._replace(
        omega=track.omega + 0.01 * track.rate * random.normal(size=track.omega.shape),
        quaternion=anyhow if track.quaternion is None else track.quaternion,
    )
    x = x + _nudges(unknowns, x) * random.uniform(1, 2, x.size)
    torque, slopes = _torque_and_slopes(unknowns, x, track)
    size = 1e-9 * np.abs(torque).max()
    turned = _torque(unknowns, x, track._replace(quaternion=anyhow[::-1]))
    others = [key for key, entry in unknowns.entries.items() if entry.acts_by_torque]
    # The torque has to double with the tensor, by itself or through some of its parameters.
    subsets = (keys for n in range(len(others), -1, -1) for keys in combinations(others, n))
    scaling: tuple[Any, ...] = ()
    for keys in islice(subsets, _MOST_SUBSETS if may_scale else 0):
        doubled = _torque(unknowns, x * (1 + unknowns.mask(*of_body, *keys)), track)
        if np.abs(doubled - 2 * torque).max() <= size:
            scaling = (*of_body, *keys)
            break
    return replace(
        unknowns,
        scaling=scaling,
        feels_attitude=bool(np.abs(turned - torque).max() > size),
        leverage=np.sqrt(np.mean(np.sum(slopes**2, axis=1), axis=0)),
    )


def guesses(unknowns: Unknowns, record: Record) -> Iterator[Guess]:
    """The likeliest first."""
    tracks = list(tracks_of(record, not unknowns.is_free_body))
    if tracks[0].quaternion is None and unknowns.feels_attitude:
        tracks = _with_attitudes(unknowns, tracks[0])
    found = []
    is_free = unknowns.is_free_body and "inertia" in unknowns.entries
    if is_free and record.omega is not None and _is_sparse(tracks[0]) and tracks[0].t.size >= 8:
        for tensor in from_integrals(tracks[0]):
            x = unknowns.start.copy()
            x[unknowns.mask("inertia")] = tensor
            yield Guess(unknowns.rescaled(x)[0], tracks[0])
    for track in tracks:
        if record.omega is None and _is_sparse(track) and "inertia" in unknowns.entries:
            tensor, improved = best_of_many(track)
            x, _ = next(_linear_guesses(unknowns, improved), (unknowns.start, 0))
            x, size = x.copy(), np.trace(unknowns.inertia(x))
            x[unknowns.mask("inertia")] = size * coordinates_of(tensor)
            found.append(Guess(x, improved))
            yield found[-1]
            if unknowns.is_free_body:
                continue
        for x, _ in _linear_guesses(unknowns, track):
            found.append(Guess(x, track))
            yield found[-1]
        if unknowns.has_body or not found:
            found.append(Guess(unknowns.start, track))
            yield found[-1]
    for x in blind_guesses(unknowns, found[0].x):
        yield from (Guess(x, track, True) for track in tracks[:3])


def _is_sparse(track: Track) -> bool:
    return bool(track.rate * np.median(np.diff(track.t)) > 2 * FAR_APART)


def blind_guesses(unknowns: Unknowns, x: Array) -> Iterator[Array]:
    """`x` with tensors of its trace and of any shape, always the same ones."""
    tensor, random = unknowns.mask("inertia"), np.random.default_rng(0)
    for _ in range(_BLIND_GUESSES * tensor.any()):
        spreads, axes = random.dirichlet([2, 2, 2]), Rotation.random(None, random).as_matrix()
        shape, other = coordinates_of(axes * (1 - spreads) @ axes.T), x.copy()
        other[tensor] = shape * x[tensor][0] / shape[0]
        yield other


def _with_attitudes(unknowns: Unknowns, track: Track) -> list[Track]:
    """Where the torque feels an attitude that was not measured: those that balance it best."""
    relative = attitudes_from_rates(track)
    # Attitudes that are summed from rates drift, so only the beginning judges them.
    count = max(8, int(np.searchsorted(track.turn(track.t), 30)))
    early = Track._make(
        [track.t[:count], track.omega[:count], None, track.is_whole[:count], track.rate]
    )

    def turned(track: Track, first: Array) -> Track:
        start = _rotations.from_rotation_vector(first)
        return track._replace(quaternion=_rotations.multiply(start, relative[: track.t.size]))

    def misfit(first: Array) -> float:
        return next(_linear_guesses(unknowns, turned(early, first)), (None, np.inf))[1]

    # Askew, since the turns of a cube that stood upright would give only six verticals.
    firsts = (Rotation.from_rotvec([0.5, 0.3, 0]) * Rotation.create_group("O")).as_rotvec()
    best, *others = sorted(firsts, key=misfit)[:_ATTITUDES_TRIED]
    options = {"initial_simplex": best + 0.3 * np.eye(4, 3), "maxfev": 40}
    best = minimize(misfit, best, method="Nelder-Mead", options=options).x
    return [turned(track, first) for first in (best, *others)]


def _linear_guesses(unknowns: Unknowns, track: Track) -> Iterator[tuple[Array, float]]:
    """Solutions of the balance of momentum, each with its misfit."""
    sums, turn = _balance_columns(unknowns, track), track.turn(track.t)
    for width in _WINDOWS:
        # Means over neighbouring windows have less noise than the values at their ends.
        starts = bin_starts(turn, min(width, turn[-1] / 8))
        equations = np.diff(bin_means(sums, starts), axis=0)
        is_whole = bin_means(track.is_whole.astype(float), starts) == 1
        if (is_whole := is_whole[1:] & is_whole[:-1]).sum() >= 6:
            equations = equations[is_whole]
        yield from _solutions(unknowns, equations.reshape(-1, sums.shape[-1]))
        if width >= turn[-1] / 8:
            return


def _balance_columns(unknowns: Unknowns, track: Track) -> Array:
    """What multiplies each unknown in the balance, and last what is known."""
    t, omega, body, x = track.t, track.omega, unknowns.body, unknowns.start
    sums = np.zeros((t.size, 3, x.size + 1))
    tensors = tensor_balance(t, omega)
    rotors = balance(t, omega, np.broadcast_to(np.eye(3), (t.size, 3, 3)))
    for key, columns, known in (
        ("inertia", tensors, coordinates_of(body.inertia)),
        ("rotor_momentum", rotors, body.rotor_momentum),
    ):
        if key in unknowns.entries:
            sums[..., unknowns.entries[key].columns] = columns
        else:
            sums[..., -1] += columns @ known
    if unknowns.terms:
        torque, slopes = _torque_and_slopes(unknowns, x, track)
        sums -= integral(t, np.dstack([slopes, torque - slopes @ x]))
    return sums


def _solutions(unknowns: Unknowns, equations: Array) -> Iterator[tuple[Array, float]]:
    start, tensor = unknowns.start, unknowns.mask("inertia")
    matrix, known = equations[:, :-1], equations[:, -1]
    trials = []
    if tensor.any():
        # Plain least squares would shrink the tensor, to shrink the noise that it multiplies. So
        # its size is held, and a factor on what is known is solved for.
        scales = (
            unknowns.mask(*unknowns.scaling) if unknowns.is_scale_free else np.ones_like(tensor)
        )
        solved = scales & ~tensor
        others = np.column_stack([matrix[:, solved], known * (not unknowns.is_scale_free)])
        shares = _least_squares(others, -matrix[:, tensor])
        x = start.copy()
        x[tensor] = made_possible(least_tensor(matrix[:, tensor] + others @ shares))
        *x[solved], factor = shares @ x[tensor]
        if unknowns.is_scale_free:
            trials.append(unknowns.rescaled(x)[0])
        elif factor:
            trials.append(x / abs(factor))
    if not unknowns.is_scale_free:
        x = start + _least_squares(matrix, -(known + matrix @ start)[:, None])[:, 0]
        if not tensor.any() or x[tensor][0] > 0:
            x[tensor] = made_possible(x[tensor]) if tensor.any() else []
            trials.append(x)
    for x in trials:
        yield x, float(norm(matrix @ x + known) / np.trace(unknowns.inertia(x)))


def _least_squares(matrix: Array, wanted: Array) -> Array:
    """With columns in any units."""
    sizes = np.linalg.norm(matrix, axis=0)
    sizes[sizes == 0] = 1
    return np.linalg.lstsq(matrix / sizes, wanted, 1e-8)[0] / sizes[:, None]


def _nudges(unknowns: Unknowns, x: Array) -> Array:
    nudges = np.zeros(x.size)
    for entry in unknowns.entries.values():
        nudges[entry.columns] = _NUDGE * (np.abs(x[entry.columns]).max() or 1.0)
    return nudges


def _torque_and_slopes(unknowns: Unknowns, x: Array, track: Track) -> tuple[Array, Array]:
    nudges = _nudges(unknowns, x)
    torques = _torque(unknowns, np.vstack([x, x + np.diag(nudges)]), track)
    return torques[0], np.moveaxis(torques[1:] - torques[0], 0, -1) / nudges


def _torque(unknowns: Unknowns, x: Array, track: Track) -> Array:
    """The whole torque along a track, for each of the vectors `x`."""
    t, shape = track.t, (*x.shape[:-1], track.t.size)
    omega = np.broadcast_to(track.omega, (*shape, 3))
    attitudes = _rotations.IDENTITY if track.quaternion is None else track.quaternion
    quaternion = np.broadcast_to(attitudes, (*shape, 4))
    (body, terms), first = unknowns.model(x), (omega[..., 0, :], quaternion[..., 0, :])
    problem = Problem.build(body, *first, terms, t[0])
    states = None
    if unknowns.has_states:
        states = simulate(body, first[0], t, attitude=first[1], torque=terms, t0=t[0])._states
    torques = term_torques(Samples(problem, t, omega, quaternion, None, states))
    return np.sum(list(torques.values()), axis=0)
