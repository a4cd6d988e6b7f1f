"""What `fit` returns."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ..base._arrays import ROUNDING, Array, norm
from ..base._display import Displayed, Sheet
from ..base._rotations import multiply, to_rotation
from ..body._body import Body
from ..model._problem import Problem
from ..motion._motion import Motion
from ..solving._simulate import simulate
from ..torques._torque import Torque
from ._pieces import Pieces
from ._principal import Principal, principal_of
from ._record import continuous
from ._summary import remarks_on, sheet_of
from ._uncertainty import OPEN, Uncertainty
from ._verdict import verdict_on


class Fit(Displayed):
    """A body fitted to a record. What the data leave open is NaN, and its error is infinite.

    Attributes
    ----------
    verdict : str
        ``"fitted"``; or why there are no ratios: ``"undetermined"``, ``"steady"`` (a spin about
        one axis), ``"misfit"`` (no such body moves so) or ``"unconverged"``.
    notes : tuple of str
        What cannot be known from this record, and what deserves a second look.
    ratios : ndarray, shape (2,)
        The least and the middle moment, over the greatest.
    axes : ndarray, shape (3, 3)
        The principal axes as columns, from the least moment to the greatest.
    body : Body or None
        None unless the verdict is ``"fitted"``.
    torque : Torque
        The given one, with its fitted parameters.
    parameters : dict
        The value of each entry of `free`.
    bias : ndarray, shape (3,)
        Zero unless it was free.
    omega, attitude : ndarray, Rotation
        The state at the earliest time. Where attitudes were neither measured nor felt by the
        torque, the attitude is the identity.
    errors : dict
        Standard errors of ``"ratios"``, ``"axes"`` (an angle for each), ``"omega"``, ``"attitude"``
        (about the body's axes, where it was fitted) and each entry of `free`.
    residual : float
        The root mean square of the residuals of the rates, or without rates of the attitudes.
    residuals : dict
        ``"omega"`` and ``"attitude"``, shaped (N, 3): measured less model, and NaN if left out.
    motion : Motion
        The model at the times of the record.
    pieces : ndarray
        The times at which the model starts afresh; only the earliest if one motion fits all.
    window : tuple of float
        The earliest and the latest time.
    """

    def __init__(self, pieces: Pieces, uncertainty: Uncertainty, rivals: list[Array]) -> None:
        record, unknowns = pieces.record, pieces.unknowns
        samples, omega, quaternion = pieces.run()
        self.verdict = verdict_on(pieces, omega, quaternion, uncertainty.persistence)
        self.pieces = record.t[pieces.anchors]
        self.window = float(record.t[0]), float(record.t[-1])
        self._record, restored = record, np.argsort(record.order)
        self.residuals = {
            kind: np.where(record.weights[kind] > 0, residual, np.nan)[restored]
            for kind, residual in pieces.residuals(samples, omega, quaternion).items()
        }
        self.residual = float(np.sqrt(np.nanmean(next(iter(self.residuals.values())) ** 2)))

        is_sound = self.verdict == "fitted"
        principal = principal_of(pieces, uncertainty, rivals) if is_sound else Principal.unknown()
        self.ratios, self.axes = principal.ratios, principal.axes
        self.errors: dict[Any, Array] = {
            "ratios": principal.ratio_errors,
            "axes": principal.axis_errors,
        }
        if is_sound and np.isnan(self.ratios).any():
            self.verdict = "undetermined"
        self._take_start(pieces, uncertainty)
        x, slope = unknowns.rescaled(pieces.x)
        self._take_parameters(pieces, uncertainty, x, slope, is_sound)
        body, terms = unknowns.model(x)
        self.body: Body | None = body if self.verdict == "fitted" else None
        self.torque = Torque(terms)
        self.bias = self.parameters.get("bias", np.zeros(3))
        self._model = replace(pieces, x=x)
        self.motion = _motion(self._model, omega, quaternion, restored)
        self._doubts, others = remarks_on(self, self._model)
        self.notes = (*self._doubts, *others)

    def _take_start(self, pieces: Pieces, uncertainty: Uncertainty) -> None:
        self.omega: Array = pieces.omega[0]
        self.attitude: Rotation = to_rotation(pieces.quaternion[0])
        errors = uncertainty.error(np.eye(pieces.own, len(uncertainty.roots[0])))
        errors[(errors > OPEN) | (self.verdict in ("misfit", "unconverged"))] = np.inf
        self.errors["omega"] = errors[:3] * pieces.rate
        if pieces.own == 6:
            self.errors["attitude"] = errors[3:]

    def _take_parameters(
        self, pieces: Pieces, uncertainty: Uncertainty, x: Array, slope: Array, is_sound: bool
    ) -> None:
        self.parameters: dict[Any, Array] = {}
        changes = (slope @ pieces.moves).T
        for key, entry in pieces.unknowns.entries.items():
            slopes = np.moveaxis(entry.of(changes), 0, -1)
            error = uncertainty.shared_error(slopes)
            is_known = is_sound & (error <= OPEN * norm(slopes) + ROUNDING * np.abs(entry.of(x)))
            if key == "inertia":
                is_known[...] = is_known.all() and self.verdict == "fitted"
            self.parameters[key] = np.where(is_known, entry.of(x), np.nan)
            self.errors[key] = np.where(is_known, error, np.inf)

    def __repr__(self) -> str:
        title, rows, _ = sheet_of(self, self._model)
        width = max(len(label) for label, _ in rows)
        return "\n".join(
            [title, *(f"  {name:{width}}  {text}" for name, text in rows), *self.notes]
        )

    def _sheets(self) -> list[Sheet]:
        sheet = sheet_of(self, self._model)
        return [sheet._replace(rows=[*sheet.rows, *(("note", note) for note in self.notes)])]

    def plot(self, figure: Any = None) -> Any:
        """Draw the data against the model, with the residuals below.

        Parameters
        ----------
        figure : matplotlib.figure.Figure, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ._figure import draw

        return draw(self, self._model, figure)


def _motion(pieces: Pieces, omega: Array, quaternion: Array, restored: Array) -> Motion:
    """The pieces end to end, in the user's order of samples."""
    t, (body, terms) = pieces.record.t, pieces.unknowns.model(pieces.x)
    if len(pieces.samples) == 1:
        start = {"attitude": pieces.quaternion[0], "torque": terms, "t0": t[0]}
        return simulate(body, pieces.omega[0], t[restored], **start)
    if pieces.own == 3:
        # Nothing fixed the attitudes of the starts, so each piece goes on where the last ends.
        onward = [
            np.array([a, b]) for a, b in zip(pieces.anchors, pieces.anchors[1:], strict=False)
        ]
        ends = replace(pieces, samples=onward).run()[2][1::2]
        quaternion, reached = quaternion.copy(), pieces.quaternion[0]
        for samples, end in zip(pieces.samples[1:], ends, strict=True):
            reached = multiply(reached, end)
            quaternion[samples] = multiply(reached, quaternion[samples])
    problem = Problem.build(body, pieces.omega[0], pieces.quaternion[0], terms, t[0])
    reason = f"it is fitted in {len(pieces.samples)} pieces, each with a start of its own"
    states = omega[restored], continuous(quaternion)[restored]
    return Motion(problem, t[restored], *states, exact=not terms, reason=reason)
