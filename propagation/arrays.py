"""The arrays of this package."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def joined_records(parts: Sequence[NDArray]) -> NDArray:
    """Structured arrays of one type, end to end. `np.concatenate` would compare every field of every part."""
    records = np.concatenate([np.ascontiguousarray(part).ravel().view(np.uint8) for part in parts]).view(parts[0].dtype)
    return records.reshape(-1, *parts[0].shape[1:])
