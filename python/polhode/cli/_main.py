"""The `polhode` command: its subcommands, and the exit status of everything that can happen.

A subcommand is a module with `register(subparsers)`, which adds its parser and sets the default
`handler`: a function of the parsed arguments that prints its answer or raises.
"""

from __future__ import annotations

import argparse
import errno
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence

from .._version import __version__
from ..base._errors import InputError, PolhodeError
from ._printing import complain, logs_as_warnings

_COMMANDS = ("_run", "_inertia", "_steady", "_fit", "_example")

FAILED, BAD_INPUT = 1, 2
# What a shell reports for a process ended by SIGINT and by SIGPIPE.
INTERRUPTED, PIPE_CLOSED = 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for a terminal without ω
    try:
        with warnings.catch_warnings(), logs_as_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: complain("warning", message)
            status = _dispatch(argv)
        print(end="", flush=True)
        return status
    except KeyboardInterrupt:
        complain("error", "interrupted")
        return INTERRUPTED
    except (PolhodeError, OSError, MemoryError) as error:
        if _is_closed_pipe(error):
            _discard_output()
            return PIPE_CLOSED
        complain("error", "out of memory" if isinstance(error, MemoryError) else error)
        try:
            print(end="", flush=True)
        except OSError:
            _discard_output()
        return BAD_INPUT if isinstance(error, InputError) else FAILED


def _dispatch(argv: Sequence[str] | None) -> int:
    # Imported here, so that a bad POLHODE_SIMD or an early Ctrl-C is reported like any other.
    from .. import _native

    parser = argparse.ArgumentParser(prog="polhode", description="The rotation of a rigid body.")
    version = f"polhode {__version__} (SIMD level: {_native.level()})"
    parser.add_argument("--version", action="version", version=version)
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in _COMMANDS:
        importlib.import_module(f".{name}", __package__).register(subparsers)
    try:
        arguments = parser.parse_args(argv)
    except SystemExit as stop:
        return BAD_INPUT if stop.code else 0
    arguments.handler(arguments)
    return 0


def _is_closed_pipe(error: Exception) -> bool:
    # Windows calls it an invalid argument, and names no file.
    if os.name == "nt" and isinstance(error, OSError) and error.errno == errno.EINVAL:
        return error.filename is None
    return isinstance(error, BrokenPipeError)


def _discard_output() -> None:
    """Python flushes standard output again as it exits, and would report that failure too."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
