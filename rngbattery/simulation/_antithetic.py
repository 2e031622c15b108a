"""The mirror image of a stream."""

from typing import Any

import numpy as np

# numpy's uniforms are the multiples of 2^-53 below 1; this maps that set onto itself.
_LARGEST_UNIFORM = 1 - 2**-53


class Mirrored(np.random.Generator):
    """Draws from a symmetric distribution come reflected; all others, and those of compiled code, come as they are."""

    def random(self, size: Any = None, dtype: Any = np.float64, out: Any = None) -> Any:
        drawn = super().random(size, dtype, out)
        largest = _LARGEST_UNIFORM if np.dtype(dtype) == np.float64 else 1 - 2**-24
        return largest - drawn if out is None else np.subtract(largest, drawn, out=out)

    def standard_normal(self, size: Any = None, dtype: Any = np.float64, out: Any = None) -> Any:
        drawn = super().standard_normal(size, dtype, out)
        return -drawn if out is None else np.negative(drawn, out=out)

    def uniform(self, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        return np.add(low, high) - super().uniform(low, high, size)

    def normal(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        return np.multiply(2, loc) - super().normal(loc, scale, size)

    def integers(
        self, low: Any, high: Any = None, size: Any = None, dtype: Any = np.int64, endpoint: bool = False
    ) -> Any:
        drawn = super().integers(low, high, size, dtype, endpoint)
        if np.dtype(dtype) == np.bool_:
            return drawn
        least, bound = (0, low) if high is None else (low, high)
        most = np.asarray(np.asarray(bound, object) - (not endpoint), dtype)
        return np.add(np.subtract(most, drawn), np.asarray(least, dtype))
