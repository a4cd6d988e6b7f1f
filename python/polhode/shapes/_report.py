"""The mass properties that SolidWorks or Fusion report, checked against each other, in SI."""

from __future__ import annotations

import contextlib
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..base._arrays import Array, all_true
from ..base._errors import InputError, warn
from ..base._inertia import point_tensor, warn_if_impossible
from ..base._paths import line_error
from ..base._text import DESCRIPTION_LIMIT, read_bytes
from ..tables._files import is_workbook
from ._report_text import Group, Report, Tensor, UnknownUnit, scan_report
from ._solid import Solid

# What a printed product is multiplied by to give the tensor's entry.
_ENTRIES, _INTEGRALS = 1, -1
_NEGATIVE_NOTATION = re.compile("negati|отрицательн|负|負|ujemn|zaporn")
_POSITIVE_NOTATION = re.compile("positi|pozit|положительн|正|dodatn|kladn")
# Of Windows in Russian, Chinese, Japanese, Korean, Central European languages and Turkish.
_CODE_PAGES = ("cp1251", "gb18030", "cp950", "cp932", "cp949", "cp1250", "cp1254")

_FEW_DIGITS = 0.005
# The programs' own arithmetic, relative to the largest moment.
_SLACK = 1e-9
_EYE = np.eye(3)


class _Rounded(NamedTuple):
    """Values in SI, and how far rounding may have moved each."""

    value: Array
    error: Array


class _Reading:
    """A report's figures in SI.

    Fusion and spreadsheets drop trailing zeros, so a figure is taken to have as many decimals as
    its neighbours show; or, if `literal`, only those that it shows itself.
    """

    def __init__(
        self, report: Report, central: Tensor, other: Tensor | None, literal: bool
    ) -> None:
        groups = [report.mass, *(tensor.entries for tensor in report.tensors)]
        places = [f.last_place for group in groups for f in group.figures if not f.is_scientific]
        self._finest = np.inf if literal else min(places, default=np.inf)
        self._report, self._other = report, other
        self.mass, self.center = self._in_si(report.mass, ()), self._in_si(report.center, (3,))
        self.printed = self._in_si(central.entries, (3, 3))

    def _in_si(self, group: Group, shape: tuple[int, ...]) -> _Rounded:
        value, own, is_scientific, _ = np.array(group.figures).T
        # Some versions of Fusion print six digits, wherever the point falls.
        shared = np.minimum(own, np.maximum(self._finest, 1e-5 * np.abs(value)))
        place = np.where(is_scientific, own, shared)
        return _Rounded(value.reshape(shape) * group.unit, place.reshape(shape) * group.unit / 2)

    def tensor(self, sign: int) -> Array:
        """The central tensor, if the products have this sign."""
        return _signed(self.printed.value, sign)

    def signs(self) -> list[int]:
        """The signs of the products with which all the figures agree."""
        signs = [sign for sign in (_ENTRIES, _INTEGRALS) if self._fits_origin(sign)]
        fitting = [sign for sign in signs if self._fits_principal(sign)]
        # The parallel axes check every figure that is used, so they need no second witness.
        return fitting if fitting or self._other is None else signs

    def _fits_origin(self, sign: int) -> bool:
        if self._other is None:
            return True
        far, centers = self._in_si(self._other.entries, (3, 3)), [self.center]
        if self._report.frame_origin is not None:
            origin = self._in_si(self._report.frame_origin, (3,))
            centers.append(
                _Rounded(self.center.value - origin.value, self.center.error + origin.error)
            )
        for center, error in centers:
            misfit = _signed(far.value, sign) - self.tensor(sign)
            misfit -= point_tensor(self.mass.value, center)
            most = point_tensor(self.mass.value + self.mass.error, np.abs(center) + error)
            allowed = np.abs(most - point_tensor(self.mass.value, np.abs(center)))
            allowed += far.error + self.printed.error + _SLACK * far.value.max()
            if all_true(np.abs(misfit) <= allowed):
                return True
        return False

    def _fits_principal(self, sign: int) -> bool:
        if self._report.principal_moments is None:
            return True
        tensor, moments = self.tensor(sign), self._in_si(self._report.principal_moments, (3,))
        blur = 3 * self.printed.error.max() + moments.error.max() + _SLACK * tensor.max()
        if np.abs(np.linalg.eigvalsh(tensor) - np.sort(moments.value)).max() > blur:
            return False
        if self._report.principal_axes is None:
            return True
        axes = self._in_si(self._report.principal_axes, (3, 3))
        for moment, axis, error in zip(moments.value, *axes, strict=True):
            excess = tensor - moment * _EYE
            if not all_true(np.abs(excess @ axis) <= np.abs(excess) @ error + blur):
                return False
        return True


def _signed(printed: Array, sign: int) -> Array:
    return np.where(_EYE, printed, sign * (printed + printed.T) / 2) + 0.0


def parse_report(path: Path, text: str) -> Solid:
    """The body that a report describes, in kilograms and metres."""
    report = _scan_in_any_code_page(path, text)
    central, other = _central_first(path, report)
    line = central.entries.figures[0].line
    for literal in (False, True):
        reading = _Reading(report, central, other, literal)
        _require_usable(path, line, reading)
        if signs := reading.signs():
            break
    else:
        witness = "tensor about the origin" if other else "principal axes and moments"
        raise line_error(
            path,
            line,
            f"this tensor does not agree with the report's {'mass, centre and ' * bool(other)}"
            f"{witness}, under either sign of its products. Check the figures and units, or "
            f"delete the {witness} to read the rest unchecked.",
        )
    sign = signs[0] if len(signs) == 1 else _customary_sign(path, report, central, reading)
    tensor = reading.tensor(sign)
    _warn_if_rough(path, reading, np.linalg.eigvalsh(tensor))
    description = f"a {report.program} report, in kg and m"
    return Solid(float(reading.mass.value), reading.center.value + 0.0, tensor, None, description)


def _scan_in_any_code_page(path: Path, text: str) -> Report:
    """Units are words, so here, unlike in a table, the code page matters."""
    try:
        return scan_report(path, text)
    except UnknownUnit as error:
        if not text.isascii() and path.is_file() and not is_workbook(path):
            data = read_bytes(path, DESCRIPTION_LIMIT)
            for code_page in _CODE_PAGES:
                with contextlib.suppress(UnicodeDecodeError, UnknownUnit):
                    return scan_report(path, "\n".join(data.decode(code_page).splitlines()))
        raise InputError(str(error)) from None


def _central_first(path: Path, report: Report) -> tuple[Tensor, Tensor | None]:
    """The tensor about the centre of mass, and that about the origin if there is one."""

    def rank(tensor: Tensor) -> tuple[bool, float]:
        trace = sum(figure.value for figure in tensor.entries.figures[::4]) * tensor.entries.unit
        return tensor.letter != "l", trace

    central, *others = sorted(report.tensors, key=rank)
    is_named = bool(report.center_label) and report.center_label in central.heading
    is_moot = not any(figure.value for figure in report.center.figures)
    if not (others or central.letter == "l" or is_named or is_moot):
        cause = "this tensor may be about the origin or the centre of mass; copy the whole report"
        raise line_error(path, central.entries.figures[0].line, cause)
    return central, others[0] if others else None


def _require_usable(path: Path, line: int, reading: _Reading) -> None:
    printed, error = reading.printed
    if not (reading.mass.value > 0 and printed.diagonal().max() > 0):
        raise InputError(
            f"{path}: the {'moments are' if reading.mass.value > 0 else 'mass is'} not above zero; "
            "report more decimals, or smaller units"
        )
    if not np.isfinite([*(2 * printed), reading.center.value]).all():
        raise line_error(path, line, "the inertia is beyond the range of doubles")
    if not all_true(np.abs(printed - printed.T) <= 2 * (error + error.T) + _SLACK * printed.max()):
        raise line_error(path, line, "the tensor that begins here is not symmetric")


def _customary_sign(path: Path, report: Report, central: Tensor, reading: _Reading) -> int:
    """The sign by the report's words or its program's habit, where the figures fit both."""
    if report.program == "Fusion" or _NEGATIVE_NOTATION.search(central.heading):
        return _ENTRIES
    printed, error = reading.printed
    products = np.abs(printed) * (1 - _EYE)
    matters = np.any(products > np.maximum(2 * error, 1e-3 * printed.diagonal().min()))
    if matters and not _POSITIVE_NOTATION.search(central.heading):
        warn(
            f"{path}: nothing in the report settles the sign of its products, so Lxy is taken as "
            "+∫xy dm, as SolidWorks prints it by default. Copy the whole report to be sure."
        )
    return _INTEGRALS


def _warn_if_rough(path: Path, reading: _Reading, moments: Array) -> None:
    error = reading.printed.error
    least_place = error.diagonal()[reading.printed.value.diagonal().argmin()]
    doubts = {
        "mass": float(reading.mass.error / reading.mass.value),
        "least moment": least_place / max(moments[0], least_place),
    }
    name = max(doubts, key=doubts.__getitem__)
    if doubts[name] > _FEW_DIGITS:
        warn(
            f"{path}: rounding has left few digits, and the {name} may be off by "
            f"{doubts[name]:.1%}; report more decimals, or smaller units"
        )
    elif moments[2] - moments[1] - moments[0] > 3 * error.max():
        warn_if_impossible(moments, str(path))
