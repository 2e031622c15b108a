"""Counting the ones in each bit position."""

import numpy as np

from rngbattery.kernels import Integers, Words, kernel

_LOW_BITS = np.uint64(0x0101010101010101)
# A byte counts up to 255; this multiple of 16 leaves the vector loop no remainder.
_RUN = 240


@kernel
def count_differences(left: Words, right: Words, rotation: int, mask: np.uint64, counts: Integers) -> None:
    """For each bit, add the ones in `left` xor (`right` rotated left within len(counts) bits, and masked)."""
    up, down = np.uint64(rotation), np.uint64((len(counts) - rotation) & 63)
    for start in range(0, len(left), _RUN):
        a = b = c = d = e = f = g = h = np.uint64(0)
        ours, theirs = left[start : start + _RUN], right[start : start + _RUN]
        for i in range(len(ours)):
            word = ours[i] ^ (theirs[i] << up | theirs[i] >> down) & mask
            a += word & _LOW_BITS
            b += word >> np.uint64(1) & _LOW_BITS
            c += word >> np.uint64(2) & _LOW_BITS
            d += word >> np.uint64(3) & _LOW_BITS
            e += word >> np.uint64(4) & _LOW_BITS
            f += word >> np.uint64(5) & _LOW_BITS
            g += word >> np.uint64(6) & _LOW_BITS
            h += word >> np.uint64(7) & _LOW_BITS
        sums = (a, b, c, d, e, f, g, h)
        for offset in range(8):
            packed = sums[offset]
            for bit in range(offset, len(counts), 8):
                counts[np.uint64(bit)] += np.int64(packed & np.uint64(255))
                packed >>= np.uint64(8)


def add_ones(words: Words, counts: Integers) -> None:
    count_differences(words, words, 0, np.uint64(0), counts)


def add_differences(left: Words, right: Words, counts: Integers, rotation: int = 0) -> None:
    count_differences(left, right, rotation, np.uint64(2**64 - 1), counts)


def as_probability(hits: int, trials: int) -> str:
    """With enough digits to show how far it is from one half."""
    share = hits / trials
    digits = 2 if share == 0.5 else max(2, 1 - int(np.floor(np.log10(abs(share - 0.5)))))
    return f"{share:.{digits}f}"
