"""The array type that annotations use, and interpolation between an array's rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]


def interpolated(wanted: Floats, known: Floats, rows: Floats) -> Floats:
    """Rows that are known at some times or angles, taken linearly to others."""
    columns = [np.interp(wanted, known, values) for values in rows.T]
    return np.stack(columns, -1)
