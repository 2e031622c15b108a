"""Birthday spacings and overlapping collisions beside SmokeRand's, generating the data included."""

from collections.abc import Iterator

from measuring import Peers, Row, our_time, smokerand_time
from rngbattery_stattests.sparse import TESTS

# SmokeRand's sizes: four repeats expected among 2^64 cells, and its default for collisions.
_BIRTHDAYS, _SAMPLES = 6_658_043, 3
_TUPLES = 50_000_000


def measure(peers: Peers) -> Iterator[Row]:
    if peers.smokerand is None:
        return
    ours = our_time(TESTS["birthday-spacings"], _SAMPLES * _BIRTHDAYS, dimensions=1, points=_BIRTHDAYS)
    options = f"test=bspace_nd nbits_per_dim=64 ndims=1 nsamples={_SAMPLES} get_lower=1"
    theirs = smokerand_time(peers.smokerand, options)
    yield Row("birthday spacings, 6.7 million 64-bit points", "SmokeRand", ours / _SAMPLES, theirs / _SAMPLES, 5)
    ours = our_time(TESTS["collisions"], _TUPLES + 4, dimensions=5, bits=8, points=_TUPLES, overlapping=True)
    options = f"test=collisionover nbits_per_dim=8 ndims=5 nsamples=1 n={_TUPLES} get_lower=0"
    yield Row("overlapping collisions, 50 million", "SmokeRand", ours, smokerand_time(peers.smokerand, options), 2)
