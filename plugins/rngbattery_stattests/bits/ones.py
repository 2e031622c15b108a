"""Counting the ones in each bit position."""

import numpy as np

from rngbattery.kernels import Integers, Words, inline, kernel

_LOW_BITS = np.uint64(0x0101010101010101)
# A byte counts up to 255; this multiple of 32 leaves the vector loop no remainder.
_RUN = 224
# Adders turn this many rows of a run's length into four, of weights 1, 2, 4 and 8.
_ROWS = 15


@inline
def _add(a: np.uint64, b: np.uint64, c: np.uint64) -> tuple[np.uint64, np.uint64]:
    return a ^ b ^ c, a & b | (a ^ b) & c


@inline
def _add_seven(words: Words, at: int) -> tuple[np.uint64, np.uint64, np.uint64]:
    first, carry = _add(words[at], words[at + _RUN], words[at + 2 * _RUN])
    second, more = _add(words[at + 3 * _RUN], words[at + 4 * _RUN], words[at + 5 * _RUN])
    ones, last = _add(first, second, words[at + 6 * _RUN])
    twos, fours = _add(carry, more, last)
    return ones, twos, fours


@kernel
def _add_rows(words: Words, sums: Words) -> None:
    for i in range(_RUN):
        left, right = _add_seven(words, i), _add_seven(words, i + 7 * _RUN)
        ones, carry = _add(left[0], right[0], words[i + 14 * _RUN])
        twos, carry = _add(left[1], right[1], carry)
        fours, eights = _add(left[2], right[2], carry)
        sums[i], sums[i + _RUN], sums[i + 2 * _RUN], sums[i + 3 * _RUN] = ones, twos, fours, eights


@kernel
def _count_run(words: Words, weight: int, counts: Integers) -> None:
    a = b = c = d = e = f = g = h = np.uint64(0)
    for i in range(len(words)):
        word = words[i]
        a += word & _LOW_BITS
        b += word >> np.uint64(1) & _LOW_BITS
        c += word >> np.uint64(2) & _LOW_BITS
        d += word >> np.uint64(3) & _LOW_BITS
        e += word >> np.uint64(4) & _LOW_BITS
        f += word >> np.uint64(5) & _LOW_BITS
        g += word >> np.uint64(6) & _LOW_BITS
        h += word >> np.uint64(7) & _LOW_BITS
    for byte in range(8):
        down = np.uint64(8 * byte)
        for offset, packed in enumerate((a, b, c, d, e, f, g, h)):
            counts[np.uint64(8 * byte + offset)] += weight * np.int64(packed >> down & np.uint64(255))


@kernel
def _count(left: Words, right: Words, rotation: int, mask: np.uint64, counts: Integers) -> None:
    """For each bit, add the ones in `left` xor (`right` rotated left within len(counts) bits, and masked)."""
    up, down = np.uint64(rotation), np.uint64((len(counts) - rotation) & 63)
    words, sums, totals = np.empty(_ROWS * _RUN, np.uint64), np.empty(4 * _RUN, np.uint64), np.zeros(64, np.int64)
    for start in range(0, len(left), len(words)):
        ours, theirs = left[start : start + len(words)], right[start : start + len(words)]
        for i in range(len(ours)):
            words[i] = ours[i] ^ (theirs[i] << up | theirs[i] >> down) & mask
        for i in range(len(ours), len(words)):
            words[np.uint64(i)] = 0
        _add_rows(words, sums)
        for row in range(4):
            _count_run(sums[row * _RUN : (row + 1) * _RUN], 1 << row, totals)
    for bit in range(len(counts)):
        counts[bit] += totals[bit]


def add_ones(words: Words, counts: Integers) -> None:
    _count(words, words, 0, np.uint64(0), counts)


def add_differences(left: Words, right: Words, counts: Integers, rotation: int = 0) -> None:
    _count(left, right, rotation, np.uint64(2**64 - 1), counts)


def as_probability(hits: int, trials: int) -> str:
    """With enough digits to show how far it is from one half."""
    share = hits / trials
    digits = 2 if share == 0.5 else max(2, 1 - int(np.floor(np.log10(abs(share - 0.5)))))
    return f"{share:.{digits}f}"
