"""Reads one array in NumPy's format, and trusts its header no further than its bytes agree."""

from __future__ import annotations

from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError


def read_whole_array(stream: IO[bytes]) -> NDArray[Any]:
    """The array that fills `stream`. Nothing is unpickled."""
    try:
        array = np.lib.format.read_array(stream, allow_pickle=False)
    except (ValueError, TypeError, OverflowError, SyntaxError, TokenError, RecursionError) as error:
        raise InputError(str(error)) from None
    # NumPy stops where the header says, so a damaged header would shift or cut the numbers.
    if stream.read(1):
        raise InputError("there are more bytes than the array's header accounts for")
    return array
