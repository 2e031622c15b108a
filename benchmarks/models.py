"""The model `pi` beside chunked, vectorised numpy on one core, and its memory as the trials grow."""

import tracemalloc
from collections.abc import Iterator

import numpy as np

from measuring import Peers, Row, best_time
from rngbattery.sampling import default_rng
from rngbattery.simulation import estimate

_CHUNKS = (1 << 13, 1 << 15, 1 << 17)


def _with_numpy(points: int, chunk: int) -> float:
    rng, hits = np.random.default_rng(1), 0
    for start in range(0, points, chunk):
        x, y = rng.random((2, min(chunk, points - start)))
        hits += np.count_nonzero(x * x + y * y < 1)
    return 4 * hits / points


def _peak_megabytes(points: int) -> float:
    rng = default_rng(seed=1)  # Reading its certificate is no part of the work.
    tracemalloc.start()
    try:
        estimate("pi", n=points, rng=rng)
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def measure(peers: Peers, points: int = 10**8) -> Iterator[Row]:
    ours = best_time(lambda: estimate("pi", n=points, rng=1))
    theirs = min(best_time(lambda chunk=chunk: _with_numpy(points, chunk), 2) for chunk in _CHUNKS)
    yield Row(f"pi from {points:,} points", "numpy, at its best chunk size", ours, theirs, 2)
    memory = _peak_megabytes(10 * points), _peak_megabytes(points // 10)
    yield Row(f"peak memory of pi from {10 * points:,} points", "a hundredth of the points", *memory, 0.9, "MB")
