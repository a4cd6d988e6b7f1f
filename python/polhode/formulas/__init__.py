"""Users' laws as graphs of operations: tracing, derivatives, and the tape that the core runs."""

from . import _numpy as _numpy  # teaches symbols to answer NumPy
