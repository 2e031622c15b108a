"""Residues mod 3: finds generators made of additions and rotations, both of which nearly respect them.

A block of 2k bits is 0 mod 3 with chance (4^k + 2)/(3·4^k). `tuples` has the statistics.
"""

from typing import Literal

import numpy as np

from rngbattery import Sample
from rngbattery.kernels import Words, kernel
from rngbattery_stattests.bits.tuples import Classes, TupleTest

_HALF = np.uint64(0xFFFFFFFF)
_THIRD = np.uint64(0xAAAAAAAB)


@kernel
def _classify(words: Words, bits: int, out: Classes) -> None:
    if bits == 64:
        for i in range(len(words)):
            out[i] = words[i] % np.uint64(3)
        return
    each = 64 // bits
    for part in range(each):
        up, down = np.uint64(bits * part), np.uint64(64 - bits)
        for i in range(len(words)):
            piece = words[i] << up >> down & _HALF
            out[np.uint64(each * i + part)] = piece - (piece * _THIRD >> np.uint64(33)) * np.uint64(3)


class Residues(TupleTest):
    """Whether a block's residue mod 3 depends on those of the blocks before it."""

    measure = "the residues mod 3 of"

    def __init__(self, sample: Sample, bits: Literal[8, 16, 32, 64] = 32, order: int = 9) -> None:
        super().__init__(sample, bits, (1 + np.array([2, -1, -1]) * 2.0**-bits) / 3, order)

    def classify(self, block: Words, out: Classes) -> None:
        _classify(block, self.bits, out)
