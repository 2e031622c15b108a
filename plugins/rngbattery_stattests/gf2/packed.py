"""Reading a packed bit stream, first bit highest, from any offset. For use inside kernels."""

import numpy as np

from rngbattery.kernels import Words, inline, popcount


@inline
def word_at(stream: Words, offset: int) -> np.uint64:
    """The 64 bits from `offset` on. Those past the stream's end are arbitrary."""
    index, shift = offset >> 6, np.uint64(offset & 63)
    following = stream[np.uint64(min(index + 1, len(stream) - 1))]
    return stream[np.uint64(index)] << shift | following >> np.uint64(1) >> (np.uint64(63) - shift)


@inline
def bits_at(stream: Words, offset: int, count: int) -> np.uint64:
    """The number spelt by the `count` bits from `offset` on, for a count from 1 to 64."""
    return word_at(stream, offset) >> np.uint64(64 - count)


@inline
def ones_in(word: np.uint64) -> int:
    """Signed, since numba makes a float of an unsigned number plus a signed one."""
    return int(np.int64(popcount(word)))
