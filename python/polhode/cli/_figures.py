"""What commands share in writing a figure."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..base._atomic import atomic_write
from ..base._errors import InputError
from ..base._paths import as_path

_SUFFIXES = (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".eps")


def as_figure_path(name: str) -> Path:
    """A path whose suffix is that of a figure."""
    path = as_path(name)
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"cannot write {path}: a figure's name must end in {', '.join(_SUFFIXES)}")
    return path


def write_figure(
    draw: Callable[[Any], object], path: str | Path, size: tuple[float, float] = (11, 6)
) -> None:
    """Have a new figure drawn, and write it whole or not at all."""
    from matplotlib.figure import Figure  # not pyplot, which would look for a display

    figure = Figure(figsize=size, layout="constrained")
    draw(figure)
    with atomic_write(path) as temporary:
        figure.savefig(temporary, dpi=150)
