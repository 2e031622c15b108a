"""A first look at a source: values to plot, and how fast it is."""

import contextlib
import time
from dataclasses import dataclass

import numpy as np

from rngbattery._scheduler.worker import announce
from rngbattery._source.generator import Generator, Range, Stream
from rngbattery._source.recording import Recording
from rngbattery._stream.auxiliary import keyed_word
from rngbattery._stream.feed import Feed

_PREVIEW = 6144
_MOST_TIMED = 1 << 20


@dataclass(frozen=True)
class Survey:
    preview: list[float]
    seconds_per_value: float = 0.0


def _preview(stream: Stream, count: int, source: Range) -> list[float]:
    values = stream.take(count)
    Feed(source).load(values, is_last=True)
    return np.minimum((values + 0.5) / source.size, 1 - 2**-53).tolist()


def survey_generator(job: tuple[Generator, int]) -> Survey:
    generator, run_seed = job
    announce(f"the generator {generator.name}")
    with contextlib.closing(generator.open(generator.usable_seed(keyed_word(run_seed, "survey")))) as stream:
        preview = _preview(stream, _PREVIEW, generator.range)
        # Doubling for a few hundredths of a second gets past buffers and warm-up.
        buffer, count = np.ones(1 << 15, np.uint64), 256
        while True:
            start = time.perf_counter()
            for first in range(0, count, len(buffer)):
                stream.fill(buffer[: count - first])
            seconds = time.perf_counter() - start
            if seconds > 0.03 or count == _MOST_TIMED:
                return Survey(preview, seconds / count)
            count *= 2


def survey_recording(recording: Recording) -> Survey:
    if not recording.total:
        return Survey([])
    segment = recording.segment(0, _PREVIEW)
    with contextlib.closing(segment.open()) as stream:
        return Survey(_preview(stream, segment.count, recording.range))
