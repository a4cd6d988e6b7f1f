"""Prints what a check is about to test."""

import platform

import matplotlib
import numpy
import scipy

from polhode import _native

print(
    f"{platform.system()} {platform.machine()} ({', '.join(_native.SUPPORTED_LEVELS)}),",
    f"Python {platform.python_version()}, NumPy {numpy.__version__}, SciPy {scipy.__version__},",
    f"matplotlib {matplotlib.__version__}",
)
