"""From short pieces to long ones.

One trajectory through a long record has many false minima, since its phase slips. A few short
pieces have none, and each length fixes the body well enough to go on to the next.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import islice

import numpy as np

from ..base._arrays import Array, IndexArray
from ..base._errors import PolhodeError
from ..base._rotations import IDENTITY, from_rotation_vector, multiply
from ._guess import Guess, blind_guesses, guesses
from ._pieces import EXACT, Pieces
from ._record import ByKind, Record
from ._solver import solved, solved_if_possible
from ._tracks import Track
from ._uncertainty import uncertainty_of
from ._unknowns import Unknowns
from ._verdict import expected_noise, explains

_FIRST_REACH = 3.0  # radians
_FEWEST_SAMPLES = 3
_MOST_SAMPLES = 3000  # until the last pass
_VAGUE = 0.1  # a standard error, in natural units
_SECOND_OPINIONS = 3
_SAME = 0.003  # a difference of tensors, over their trace
_ALIKE = 10.0  # a difference of χ²


def search(record: Record, unknowns: Unknowns) -> tuple[Pieces, list[Array]]:
    """The whole record, in pieces as long as keep their residuals at the noise.

    With it come the tensors of any other minima that the data cannot tell from it.
    """
    first, guess = _best_beginning(record, unknowns)
    ends = [_grown(first, guess.track)]
    if "inertia" in unknowns.entries and _is_vague(first):
        # Short pieces then choose no guess, and the one that was taken may lead to a false minimum.
        for x in islice(blind_guesses(unknowns, guess.x), _SECOND_OPINIONS):
            other = Guess(x, guess.track)
            begun = solved_if_possible(_started(record, unknowns, other, first.samples))
            ends += [_grown(begun, guess.track)] if begun else []
            tensors = [unknowns.inertia(unknowns.rescaled(pieces.x)[0]) for pieces, _ in ends]
            if begun and np.abs(tensors[-1] - tensors[0]).max() < _SAME * np.trace(tensors[0]):
                break
    # Only those that went equally far can be compared by their residuals.
    furthest = max(map(_progress, (pieces for pieces, _ in ends)))
    ends = [end for end in ends if _progress(end[0]) == furthest]
    pieces, reach = min(ends, key=lambda end: _ratio(end[0], first.spread))
    rivals = [
        unknowns.inertia(other.x)
        for other, _ in ends
        if other is not pieces
        and 2 * pieces.freedom[1] * np.log(_ratio(other, pieces.spread)) < _ALIKE
    ]
    steps = 40
    if not _covers(pieces):
        if not explains(pieces):  # the rest is then only wanted for the figure
            steps, reach = 2, _FIRST_REACH
        pieces = _tiled(pieces, guess.track, reach)
    whole = np.split(np.arange(record.t.size), pieces.anchors[1:])
    return solved(replace(pieces, samples=whole), tolerance=0.01, steps=steps), rivals


def _grown(pieces: Pieces, track: Track) -> tuple[Pieces, float]:
    """Lengthened, and then joined, for as long as that does no harm; and how far they reach."""
    turn, reach = _turn(pieces.record, track), _FIRST_REACH
    while not (len(pieces.samples) == 1 and _covers(pieces)):
        for factor in (4, 2):
            longer, further = _lengthened(pieces, turn, reach, factor)
            # With states there is one piece, which has to reach the end.
            if longer and (pieces.unknowns.has_states or _is_as_good(longer, pieces)):
                pieces, reach = longer, further
                break
        else:
            break
    return pieces, reach


def _lengthened(
    pieces: Pieces, turn: Array, reach: float, factor: int
) -> tuple[Pieces | None, float]:
    kept = slice(None)
    if _covers(pieces):
        kept, reach = slice(None, None, factor), np.inf
    else:
        while _spanned(_cut(turn, pieces.anchors, reach)) <= _spanned(pieces.samples):
            reach *= factor
    samples = _cut(turn, pieces.anchors[kept], reach)
    longer = replace(
        pieces, samples=samples, omega=pieces.omega[kept], quaternion=pieces.quaternion[kept]
    )
    return solved_if_possible(longer), reach


def _turn(record: Record, track: Track) -> Array:
    turn = track.turn(record.t)
    return turn - turn[0]


def _progress(pieces: Pieces) -> tuple[int, int]:
    return _spanned(pieces.samples), -len(pieces.samples)


def _is_vague(pieces: Pieces) -> bool:
    """Whether they leave the shape of the tensor wide open."""
    moves = pieces.moves
    is_of_tensor = moves[pieces.unknowns.mask("inertia")].any(axis=0)
    shape = np.eye(moves.shape[1])[is_of_tensor][-5:]
    return bool(uncertainty_of(pieces).shared_error(shape).max() > _VAGUE)


def _best_beginning(record: Record, unknowns: Unknowns) -> tuple[Pieces, Guess]:
    """Try guesses on short pieces, until one reaches the noise."""
    best: tuple[Pieces, Guess] | None = None
    agreeing, fault = 0, None
    for guess in guesses(unknowns, record):
        is_close = best is not None and best[0].relative_spread < 0.1
        if guess.is_blind and is_close and (agreeing or record.omega is None):
            break
        if best is None:
            turn = guess.track.turn(record.t)
            samples = _cut(turn, _first_anchors(turn, unknowns), _FIRST_REACH)
        try:
            pieces = solved(_started(record, unknowns, guess, samples).reweighted())
        except PolhodeError as error:
            fault = fault or error
            continue
        ratio = (
            _ratio(pieces, best[0].spread) * _handicap(pieces) / _handicap(best[0]) if best else 0
        )
        agreeing += 0.99 < ratio < 1.01
        # Of guesses that fit alike, the earlier has fewer turns between its samples.
        if ratio < 0.9:
            best, agreeing, noise = (pieces, guess), 0, expected_noise(pieces)
            if (_is_exact(pieces) and _handicap(pieces) == 1) or (
                noise.keys() == pieces.spread.keys() and _ratio(pieces, noise) < 1.25
            ):
                break
        if agreeing == 2 and record.omega is not None and not unknowns.feels_attitude:
            break
    if best is None:
        assert fault is not None
        raise fault
    return best


def _handicap(pieces: Pieces) -> float:
    """Of two that fit alike, a body that could exist is the better."""
    least, middle, greatest = np.linalg.eigvalsh(pieces.unknowns.inertia(pieces.x))
    return 1.25 if least + middle < 0.95 * greatest else 1.0


def _first_anchors(turn: Array, unknowns: Unknowns) -> IndexArray:
    lengths = (turn[-1] - turn[0]) / _FIRST_REACH
    most = 1 if unknowns.has_states else 8 if turn.size > 12 * lengths else 16
    count = int(np.clip(min(lengths, turn.size // (_FEWEST_SAMPLES + 1)), 1, most))
    return np.arange(count) * turn.size // count


def _started(record: Record, unknowns: Unknowns, guess: Guess, samples: list[IndexArray]) -> Pieces:
    track, anchors = guess.track, np.array([each[0] for each in samples])
    nearest = track.nearest(record.t[anchors])
    omega, quaternion = track.omega[nearest], np.tile(IDENTITY, (anchors.size, 1))
    if track.quaternion is not None:
        since = (record.t[anchors] - track.t[nearest])[:, None]
        quaternion = multiply(track.quaternion[nearest], from_rotation_vector(omega * since))
    omega = omega - unknowns.bias(guess.x)
    return Pieces(record, unknowns, track.rate, samples, guess.x, omega, quaternion, {})


def _cut(turn: Array, anchors: IndexArray, reach: float) -> list[IndexArray]:
    """Pieces that end after `reach` radians or at the next anchor, with their samples thinned."""
    fewest = max(_FEWEST_SAMPLES, 12 // anchors.size if anchors.size > 1 else 6)
    ends = np.maximum(np.searchsorted(turn, turn[anchors] + reach), anchors + fewest)
    ends = np.minimum(ends, np.append(anchors[1:], turn.size))
    most = max(_MOST_SAMPLES // anchors.size, 50)
    return [
        np.linspace(first, end - 1, min(end - first, most)).round().astype(np.intp)
        for first, end in zip(anchors, ends, strict=True)
    ]


def _spanned(samples: list[IndexArray]) -> int:
    """How many samples of the record the pieces span."""
    return sum(int(each[-1] - each[0]) + 1 for each in samples)


def _covers(pieces: Pieces) -> bool:
    return _spanned(pieces.samples) == pieces.record.t.size


def _ratio(pieces: Pieces, spread: ByKind) -> float:
    floors = {kind: EXACT * unit for kind, unit in pieces.units.items()}
    ratios = [max(s, floors[k]) / max(spread[k], floors[k]) for k, s in pieces.spread.items()]
    return float(np.exp(np.mean(np.log(ratios))))


def _is_exact(pieces: Pieces) -> bool:
    return pieces.relative_spread < EXACT and pieces.freedom[1] > 0


def _is_as_good(longer: Pieces, shorter: Pieces) -> bool:
    # Near the separatrix a long piece magnifies its start until that drowns all else.
    if not longer.is_sharp:
        return False
    surplus = shorter.freedom[1]
    if surplus < 6 or _is_exact(longer):
        return True
    return _ratio(longer, shorter.spread) < 1.1 + 3 / surplus**0.5


def _tiled(pieces: Pieces, track: Track, reach: float) -> Pieces:
    """Pieces of the length that held, from end to end. Their starts too are found by growing."""
    record, unknowns, turn = pieces.record, pieces.unknowns, _turn(pieces.record, track)
    anchors, least = [0], _FEWEST_SAMPLES + 1
    length = turn[-1] / np.ceil(turn[-1] / reach) * (1 + 1e-9)
    while not unknowns.has_states:
        following = max(int(np.searchsorted(turn, turn[anchors[-1]] + length)), anchors[-1] + least)
        if following > turn.size - least:
            break
        anchors.append(following)
    firsts, further = np.array(anchors), _FIRST_REACH
    begun = _started(record, unknowns, Guess(pieces.x, track), _cut(turn, firsts, further))
    pieces = replace(begun, spread=pieces.spread)
    while further < reach:
        pieces = solved(replace(pieces, samples=_cut(turn, firsts, further)))
        further *= 4
    return pieces
