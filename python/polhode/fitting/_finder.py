"""Turns the likely stretches of a log into flights, whose ends the fitted motion itself decides."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base._arrays import Array, norm
from ..base._errors import InputError
from ..solving._simulate import simulate
from ._fit import fit_record
from ._record import Record
from ._result import Fit
from ._stretches import FEWEST_SAMPLES, LEAST_TURN, stretches
from ._unknowns import Unknowns

# Residuals this many times the usual one, at either end, belong to the throw or to the catch.
_STRAY = 3.0
_FINEST = 1e-6  # of the rate: the rounding of a log's times leaves uneven residuals below it
_MOST_ROUNDS = 8


@dataclass(frozen=True)
class Log:
    """Rates at ascending times, the level at which they are clipped, and what to fit to them."""

    t: Array
    omega: Array
    limit: float | None
    unknowns: Unknowns

    def fit(self, span: slice) -> Fit:
        """To these samples."""
        record = Record.build(self.t[span], self.omega[span], None, None, self.limit)
        return fit_record(record, self.unknowns)

    def flights(self) -> list[Fit]:
        """In the order of time. They do not overlap."""
        found: list[tuple[slice, Fit]] = []
        for span in stretches(self.t, self.omega, np.abs(self.omega) >= (self.limit or np.inf)):
            if 2 * sum(_overlap(span, other) for other, _ in found) > span.stop - span.start:
                continue
            if flight := self._flight(span):
                # Of two that overlap, the longer has been followed further.
                rivals = [each for each in found if _overlap(flight[0], each[0])]
                longest = max([*rivals, flight], key=lambda each: each[0].stop - each[0].start)
                if longest is flight:
                    found = [each for each in found if each not in rivals] + [flight]
        return sorted((fit for _, fit in found), key=lambda fit: fit.window)

    def _flight(self, span: slice) -> tuple[slice, Fit] | None:
        """Trimmed of the ends that stray from its fit, and grown where the log goes on with it."""
        flight = None
        for _ in range(_MOST_ROUNDS):
            turn = np.diff(self.t[span]) @ norm(self.omega[span][1:])
            if span.stop - span.start < FEWEST_SAMPLES or turn < LEAST_TURN:
                break
            try:
                fit = self.fit(span)
            except InputError:  # too few of its readings are not clipped
                break
            is_sound = fit.verdict not in ("misfit", "unconverged")
            if is_sound and not fit.ratios.sum() < 1 - 1e-12:
                flight = span, fit
            sizes = norm(np.nan_to_num(fit.residuals["omega"]))
            usual = max(np.median(sizes), np.quantile(sizes, 0.85) / 2, _FINEST * norm(fit.omega))
            allowed = _STRAY * float(usual)
            gains = [-_strays(sizes[::way] > allowed) for way in (1, -1)]
            if is_sound and not any(gains):
                before = np.arange(span.start - 1, max(span.start - 4 * sizes.size, -1), -1)
                after = np.arange(span.stop, min(span.stop + 4 * sizes.size, self.t.size))
                gains = [self._followed(fit, *end, allowed) for end in ((0, before), (-1, after))]
                gains = [gain * (gain > 2 + 0.03 * sizes.size) for gain in gains]
            if not any(gains):
                break
            span = slice(span.start - gains[0], span.stop + gains[1])
        return flight

    def _followed(self, fit: Fit, end: int, samples: Array, allowed: float) -> int:
        """How many of the samples beyond one end go on with the motion there."""
        motion, limit = fit.motion, self.limit or np.inf
        model = simulate(motion.body, motion.omega[end], self.t[samples], t0=motion.t[end]).omega
        read = (model + fit._model.unknowns.bias(fit._model.x)).clip(-limit, limit)
        is_stray = norm(read - self.omega[samples].clip(-limit, limit)) > allowed
        count = int(np.argmax(np.append(is_stray[1:] & is_stray[:-1], True))) if samples.size else 0
        return int(0.95 * count)


def _overlap(a: slice, b: slice) -> int:
    return max(0, min(a.stop, b.stop) - max(a.start, b.start))


def _strays(is_stray: Array) -> int:
    """How many samples to leave out at the beginning."""
    strays = np.flatnonzero(is_stray[: is_stray.size // 4])
    # Their run may have gaps, where the model crosses the data.
    is_gap = np.diff(strays, prepend=-1) > 3 + is_stray.size // 30
    count = int(np.argmax(np.append(is_gap, True)))
    # A hand lets go by degrees, so what borders on them is tainted too.
    return int(1.5 * (strays[count - 1] + 1)) if count else 0
