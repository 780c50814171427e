"""Names for the array types that signatures use."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]

# Each value is one number for all devices or an array with one a device; NumPy broadcasts them.
Values = Mapping[str, Any]
