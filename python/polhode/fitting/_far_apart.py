"""Guesses at a free body, from samples that lie too far apart for the balance of momentum."""

from __future__ import annotations

import numpy as np
from scipy.spatial.transform import Rotation

from ..base._arrays import Array, IndexArray, apply, dot, norm
from ..base._rotations import to_body, to_space
from ..body._body import Body
from ..solving._simulate import simulate
from ._balance import made_possible, triangle_of
from ._tracks import Track
from ._unknowns import BASIS, tensor_of

_TRIALS, _KEPT, _ROUNDS, _STEPS = 400, 12, 5, 10


def from_integrals(track: Track) -> list[Array]:
    """From rates: the coordinates of some tensors, the likeliest first.

    Both ω·Iω and ω·I²ω are constant, whatever the times, so I is among the blends of the two forms
    that vary least. Those all share one polhode, and differ in how fast ω runs round it.
    """
    omega, (steps, dt) = track.omega, _short_steps(track)
    forms = np.einsum("ni,kij,nj->nk", omega, BASIS, omega)
    pencil = np.linalg.svd(triangle_of(forms - forms.mean(axis=0)))[2][-2:]
    angles = np.linspace(0, np.pi, _TRIALS, endpoint=False)
    blends = np.column_stack([np.cos(angles), np.sin(angles)]) @ pencil
    blends *= np.copysign(1, blends[:, :1])
    blends = np.array([made_possible(blend, 0.01) for blend in blends])
    motion = simulate(Body(tensor_of(blends)[:, None]), omega[steps], dt, threads=1)
    reached = motion.omega[:, range(steps.size), range(steps.size)]
    misses = np.sum((reached - omega[steps + 1]) ** 2, axis=(1, 2))
    dips = np.flatnonzero((misses < np.roll(misses, 1)) & (misses <= np.roll(misses, -1)))
    return list(blends[dips[np.argsort(misses[dips])][:3]])


def _short_steps(track: Track) -> tuple[IndexArray, Array]:
    """Some of the shorter steps from one sample to the next, and how long they take."""
    dt = np.diff(track.t)
    steps = np.argsort(dt, kind="stable")[: max(dt.size // 2, _STEPS)]
    steps = np.sort(steps)[:: max(steps.size // _STEPS, 1)][:_STEPS]
    return steps, dt[steps]


def best_of_many(track: Track) -> tuple[Array, Track]:
    """From attitudes: a tensor of unit trace, and the track with the rates that go with it.

    The momentum is fixed in space, so an attitude alone gives its rate, ω = I⁻¹ Rᵀ G, and that
    predicts the next attitude. Random bodies are tried, and the best are varied.
    """
    assert track.quaternion is not None
    random, attitudes, (steps, dt) = np.random.default_rng(0), track.quaternion, _short_steps(track)
    # A trial is a mean rate in space, and a matrix A with ∫ x xᵀ dm = A Aᵀ.
    mean = to_space(attitudes, track.omega).mean(axis=0)
    roots = Rotation.random(_TRIALS, random).as_matrix()
    roots *= np.sqrt(random.dirichlet([1, 1, 1], _TRIALS))[:, None]
    rates, scatter = np.tile(mean, (_TRIALS, 1)), 0.2
    for _ in range(_ROUNDS):
        tensors = _tensors(roots)
        omega = _rates(tensors[:, None], rates[:, None], attitudes[steps])
        motion = simulate(
            Body(tensors[:, None]),
            omega,
            dt,
            attitude=Rotation.from_quat(attitudes[steps]),
            threads=1,
        )
        reached = motion.quaternion[:, range(steps.size), range(steps.size)]
        best = np.argsort(-np.sum(dot(reached, attitudes[steps + 1]) ** 2, axis=1))[:_KEPT]
        parents = np.resize(best, _TRIALS)
        changes = scatter * random.normal(size=(_TRIALS, 4, 3))
        changes[:_KEPT] = 0
        roots = roots[parents] + changes[:, :3] / 2
        rates = rates[parents] + changes[:, 3] * min(norm(mean), 2 / np.median(dt))
        scatter *= 0.65
    tensor = _tensors(roots[0])
    return tensor, track._replace(omega=_rates(tensor, rates[0], attitudes))


def _tensors(roots: Array) -> Array:
    second = roots @ roots.swapaxes(-1, -2) + 1e-3 * np.eye(3)
    return (np.eye(3) - second / np.trace(second, 0, -2, -1)[..., None, None]) / 2


def _rates(tensors: Array, mean: Array, attitudes: Array) -> Array:
    """With the momentum along `mean`, and that much of ω along it."""
    along = to_body(attitudes, mean)
    omega = apply(np.linalg.inv(tensors), along)
    return omega * (dot(along, along) / np.maximum(dot(along, omega), 1e-300))[..., None]
