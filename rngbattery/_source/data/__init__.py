"""Data that people bring: files and pipes in any ordinary format."""

import os
from typing import IO

from rngbattery._source.data.layout import Request, naming
from rngbattery._source.data.recordings import FileRecording, GeneratorRecording
from rngbattery._source.generator import Generator, Range
from rngbattery._source.recording import Recording


def open_data(
    data: str | os.PathLike[str] | IO[bytes],
    *,
    bits: int | None = None,
    range: Range | None = None,
    format: str | None = None,
    column: str | int | None = None,
) -> Recording:
    """Read a path or an open binary file, which must stay open until the recording is closed.

    What is not given is detected, and the recording's `description` says how the data was read.
    """
    request = Request.of(bits, range, format, column)
    name = os.fspath(data) if isinstance(data, str | os.PathLike) else getattr(data, "name", None)
    recording = FileRecording("stdin" if name in ("<stdin>", 0) else name if isinstance(name, str) else "data")
    try:
        with naming(recording.name):
            recording.load(data, request)
    except BaseException:
        recording.close()
        raise
    return recording


def record(generator: Generator) -> Recording:
    """The one endless stream of a generator that takes no seed."""
    return GeneratorRecording(generator)
