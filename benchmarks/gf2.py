"""Linear complexity and binary rank beside SmokeRand's, on the same work, generating the data included."""

from collections.abc import Iterator

from measuring import Peers, Row, our_time, smokerand_time
from rngbattery_stattests.structural.binary_rank import BinaryRank
from rngbattery_stattests.structural.linear_complexity import LinearComplexity

# SmokeRand's rank test always takes this many.
_MATRICES = 64


def measure(peers: Peers, length: int = 50_000, side: int = 4096) -> Iterator[Row]:
    if peers.smokerand is None:
        return
    ours = our_time(LinearComplexity, length + -length % 64, positions=[0])
    theirs = smokerand_time(peers.smokerand, f"test=linearcomp nbits={length} bitpos=low")
    yield Row(f"linear complexity, {length:,} bits", "SmokeRand", ours, theirs, 2)
    ours = our_time(BinaryRank, _MATRICES * side * side // 64, side=side)
    theirs = smokerand_time(peers.smokerand, f"test=matrixrank n={side} max_nbits=64")
    yield Row(f"ranks of {_MATRICES} matrices, {side}×{side}", "SmokeRand", ours, theirs, 2)
