"""The compiled core, loaded for the widest vector instructions that the processor has."""

from __future__ import annotations

import importlib
import os

from ._core import *  # noqa: F403 (the rooms reach the core through here, so a level is in use)
from ._core import supported_levels, use_kernels
from .base._errors import InputError

SUPPORTED_LEVELS: tuple[str, ...] = tuple(supported_levels())
_level = ""


def use(name: str) -> None:
    """Send every later call to the kernels of one level."""
    global _level
    if name not in SUPPORTED_LEVELS:
        raise InputError(
            f"POLHODE_SIMD is {name!r}, but this processor offers only "
            f"{', '.join(SUPPORTED_LEVELS)}. Unset it to take the widest."
        )
    use_kernels(importlib.import_module(f"._kernels_{name}", __package__).kernels)
    _level = name


def level() -> str:
    """The level in use."""
    return _level


use(os.environ.get("POLHODE_SIMD", "").strip().lower() or SUPPORTED_LEVELS[-1])
