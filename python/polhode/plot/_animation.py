"""A film of the body tumbling."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image

from ..base._arrays import Array, as_count, as_number, norm
from ..base._errors import InputError, warn
from ..base._running import Progress
from ..model._samples import Samples
from ._film_files import check_film_path, save_gif, save_mp4
from ._samples import one_body
from ._scene import Scene

_FEWEST_FRAMES, _MOST_FRAMES = 75, 500
# Radians that the body turns in a frame: what looks smooth, and the most that the eye follows.
_SMOOTH_TURN, _FASTEST_TURN = 0.2, 0.6
# Between samples that are more radians apart than this, the attitude is not known.
_WIDEST_GAP = 1.5


def animate(
    motion: Samples,
    path: str | os.PathLike[str],
    *,
    frames: int | None = None,
    fps: float = 25,
    size: int = 480,
    progress: bool | None = None,
) -> Path:
    """Write a film of the body tumbling, with ω and the angular momentum G.

    The body has its own shape if it was made from one, and else that of a uniform box or cylinder
    of the same inertia. Frames are evenly spaced in time, and interpolated between the samples.

    Parameters
    ----------
    motion : Motion
        Of one body. If its samples are more than about a quarter turn apart, the film jumps from
        one to the next, with a warning.
    path : str or path
        A ``.gif``, or a ``.mp4`` where ffmpeg is installed. It is written whole or not at all.
    frames : int, optional
        How many frames to spread over the whole motion. By default, from 75 to 500, as the speed of
        the rotation needs; a motion of over about 50 turns is then cut short, with a warning.
    fps : float
        Frames in a second, from 1 to 50.
    size : int
        The width and height in pixels, from 100 to 2000.
    progress : bool, optional
        Whether to show a bar; by default on a terminal, once the work is long.

    Returns
    -------
    pathlib.Path
        The path of the film.
    """
    target, motion = check_film_path(path), one_body(motion, "a film")
    if frames is not None:
        frames = as_count("frames", frames, 1, 100_000)
    size, fps = as_count("size", size, 100, 2000), as_number("fps", fps)
    if not 1 <= fps <= 50:
        raise InputError(f"fps must be from 1 to 50, but is {fps:g}")

    with Progress(progress) as report:
        film = film_samples(motion, frames)
        scene, count = Scene(film, size), film.t.size

        def pictures() -> Iterator[Image.Image]:
            for i in range(count):
                yield scene.frame(i)
                report((i + 1) / count)

        if target.suffix.lower() == ".mp4":
            save_mp4(pictures(), size, target, fps)
        else:
            typical = [scene.frame(i) for i in range(0, count, 1 + count // 8)]
            save_gif(pictures(), typical, target, fps)
    return target


def film_samples(motion: Samples, frames: int | None) -> Samples:
    """The state in each frame, from the sorted samples of one body."""
    t, rate = motion.t, norm(motion.omega)
    turns = np.diff(t) * np.maximum(rate[:-1], rate[1:])
    coarse = turns.max(initial=0) > _WIDEST_GAP
    if coarse:
        warn(
            f"the body turns by up to {turns.max():.3g} rad between samples, so the film jumps; "
            f"for a smooth one, ask for times at most {1 / rate.max():.2g} apart"
        )

    end = t[-1]
    if frames is None:
        angle = np.append(0, np.cumsum(turns))
        wanted = np.clip(angle[-1] / _SMOOTH_TURN, _FEWEST_FRAMES, _MOST_FRAMES)
        frames = 1 if t[0] == end else int(wanted)
        if not coarse and angle[-1] > _MOST_FRAMES * _FASTEST_TURN:
            end = np.interp(_MOST_FRAMES * _FASTEST_TURN, angle, t)
            warn(
                f"the body makes {angle[-1] / (2 * np.pi):.0f} turns, too many to follow, so the "
                f"film ends at t = {end:.4g}; for all of it, use animate with "
                f"frames={angle[-1] / _FASTEST_TURN:.0f}"
            )
    times = np.linspace(t[0], end, frames)
    if coarse:
        times = t[np.rint(np.interp(times, t, np.arange(t.size))).astype(np.intp)]

    def between(values: Array) -> Array:
        return np.stack([np.interp(times, t, column) for column in values.T], axis=-1)

    quaternion = between(motion.quaternion)
    quaternion /= norm(quaternion)[:, None]
    omega = between(motion.omega)
    return Samples(motion._problem, times, omega, quaternion)
