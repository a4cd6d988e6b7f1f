"""Films as files, written whole or not at all."""

from __future__ import annotations

import contextlib
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from PIL import Image

from ..base._atomic import atomic_write, require_writable
from ..base._errors import InputError, PolhodeError
from ..base._paths import as_path


def check_film_path(path: Any) -> Path:
    """`path`, if a film can be written there; cheap enough to ask before a run."""
    checked = as_path(path)
    if checked.suffix.lower() not in (".gif", ".mp4"):
        raise InputError(f"cannot write {checked}: a film's name must end in .gif or .mp4")
    if checked.suffix.lower() == ".mp4":
        _ffmpeg()
    require_writable(checked)
    return checked


def save_gif(
    frames: Iterator[Image.Image], typical: Sequence[Image.Image], path: Path, fps: float
) -> None:
    """Write a looping GIF. One palette, from some `typical` frames, keeps it from flickering."""
    mosaic = np.concatenate([np.asarray(frame)[::2, ::2] for frame in typical])
    palette = Image.fromarray(mosaic).quantize(255)
    # Pillow looks colours up coarsely, which could tint the background if others lay near white.
    colors = np.reshape(palette.getpalette() or [], (-1, 3))
    palette.putpalette(np.where(colors.min(axis=1)[:, None] > 245, 255, colors).ravel().tolist())
    indexed = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    with atomic_write(path) as temporary:
        delay = 10 * round(100 / fps)  # the format counts hundredths of a second
        next(indexed).save(
            temporary, save_all=True, append_images=indexed, duration=delay, loop=0, optimize=False
        )


def save_mp4(frames: Iterator[Image.Image], size: int, path: Path, fps: float) -> None:
    """Write an MP4 that common players take: 4:2:0 colour, and so an even size."""
    source = f"-f rawvideo -pix_fmt rgb24 -s {size}x{size} -r {fps} -i pipe:0"
    target = "-vf pad=ceil(iw/2)*2:ceil(ih/2)*2:color=white -pix_fmt yuv420p -movflags +faststart"
    with atomic_write(path) as temporary, tempfile.TemporaryFile() as log:
        command = [_ffmpeg(), *f"-y -loglevel error {source} {target}".split(), str(temporary)]
        encoder = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log, stderr=log)
        assert encoder.stdin is not None
        try:
            # If ffmpeg stops early, its own words say more than the broken pipe does.
            with contextlib.suppress(BrokenPipeError), encoder.stdin as pipe:
                for frame in frames:
                    pipe.write(frame.tobytes())
        finally:
            encoder.wait()
        if encoder.returncode:
            log.seek(0)
            complaint = log.read().decode(errors="replace").strip()[-400:]
            raise PolhodeError(f"ffmpeg could not write {path}: {complaint!r}")


def _ffmpeg() -> str:
    name = matplotlib.rcParams["animation.ffmpeg_path"]
    program = shutil.which(name)
    if program is None:
        raise InputError(
            f"an MP4 needs the program ffmpeg, but {name!r} was not found; install it, or give a "
            "path that ends in .gif"
        )
    return program
