"""A generator in any language: a shell command that writes its values to standard output."""

from contextlib import AbstractContextManager

import numpy as np
from numpy.typing import NDArray

from rngbattery._errors import InputError
from rngbattery._source.data.binary import Binary, raw_layout
from rngbattery._source.data.decoding import Decoding, decode_from_sample, infer_decoding
from rngbattery._source.data.detection import detect
from rngbattery._source.data.layout import Layout, Request, Values, naming
from rngbattery._source.data.source import Source, is_text
from rngbattery._source.generator import Generator, Range, Stream
from rngbattery._source.process import Process

_PLACEHOLDER = "{seed}"
_SNIFFED_BYTES = 256
# Enough to tell a range or a precision, and even a slow command soon writes it.
_PROBED_VALUES = 1 << 13
_PROBE_SEED = 0x9E3779B97F4A7C15


class Command(Generator):
    """Runs `template` once for each seed, with the seed in decimal in place of `{seed}`."""

    kind = "command"
    slow_to_open = True

    def __init__(
        self,
        template: str,
        *,
        bits: int | None = None,
        range: Range | None = None,
        format: str | None = None,
        seed_bits: int = 64,
    ) -> None:
        if not template.strip():
            raise InputError("the command is empty")
        if not 1 <= seed_bits <= 64:
            raise InputError(f"--seed-bits must be from 1 to 64, not {seed_bits}")
        request = Request.of(bits, range, format)
        self.name = self._template = template
        self.seed_bits = seed_bits
        self.seeding = "seeded" if _PLACEHOLDER in template else "fixed"
        self._refuses_text = format is None
        self._layout: Layout
        if format in (None, "raw", "raw-be"):
            self._layout = raw_layout(request)
            self._decoding = Decoding(request.range or Range.of_bits(8))
        else:
            self._layout, self._decoding = self._probe(request)
        self.range = self._decoding.range

    def _line(self, seed: int) -> str:
        return self._template.replace(_PLACEHOLDER, str(seed))

    def _probe(self, request: Request) -> tuple[Layout, Decoding]:
        """Run it once, to learn how its text is laid out and how precise it is."""
        line = self._line(_PROBE_SEED >> (64 - self.seed_bits))
        with _naming(line):
            process = Process(line)
            try:
                source = Source(process.read)
                if not source.peek(1):
                    raise process.why_it_ended()
                source, layout = detect(source, request)
                if layout.draw:
                    raise InputError("it writes draws without replacement, which only --stdin and --file can test")
                sample = Values(layout.chunks(source)).sample(_PROBED_VALUES)
                return layout, decode_from_sample(layout, request, sample) or infer_decoding(layout, sample, [sample])
            finally:
                process.close()

    def open(self, seed: int) -> Stream:
        if not 0 <= seed < 1 << self.seed_bits:
            raise InputError(f"the command's seeds must be below 2^{self.seed_bits}, and {seed} is not")
        if isinstance(self._layout, Binary) and self._layout.is_plain:
            return _WordStream(self._line(seed), self._layout, self._decoding, self._refuses_text)
        return _ParsedStream(self._line(seed), self._layout, self._decoding)


def _naming(line: str) -> AbstractContextManager[None]:
    return naming(f"the command `{line}`")


class _Output(Stream):
    def __init__(self, line: str, decoding: Decoding) -> None:
        self._line, self._decoding = line, decoding
        with _naming(line):
            self._process = Process(line)

    def close(self) -> None:
        self._process.close()

    def __del__(self) -> None:
        if hasattr(self, "_process"):
            self.close()


class _WordStream(_Output):
    def __init__(self, line: str, layout: Binary, decoding: Decoding, refuses_text: bool) -> None:
        super().__init__(line, decoding)
        self._dtype = layout.dtype
        self._must_sniff = refuses_text
        self._sniffed = b""
        self._scratch = np.empty(0, self._dtype)
        self._position = 0

    def fill(self, out: NDArray[np.uint64]) -> None:
        with _naming(self._line):
            if self._must_sniff:
                self._sniff()
            if self._dtype != out.dtype and len(self._scratch) < len(out):
                self._scratch = np.empty(len(out), self._dtype)
            words = out if self._dtype == out.dtype else self._scratch[: len(out)]
            self._read(words.view(np.uint8).data)
            self._decoding.check(words, self._position)
            if words is not out:
                self._decoding.convert(words, out)
            self._position += len(out)

    def _sniff(self) -> None:
        self._must_sniff = False
        self._sniffed = Source(lambda _: self._process.read(_SNIFFED_BYTES)).peek(_SNIFFED_BYTES)
        if len(self._sniffed) >= _SNIFFED_BYTES // 4 and is_text(self._sniffed):
            raise InputError(
                f"it writes text ({self._sniffed[:24].decode('utf-8', 'replace')!r}...), not binary words. "
                "Say how to read it, as with --format decimal, hex or float; --format raw tests the bytes as they are"
            )

    def _read(self, buffer: memoryview) -> None:
        filled = min(len(self._sniffed), len(buffer))
        buffer[:filled], self._sniffed = self._sniffed[:filled], self._sniffed[filled:]
        while filled < len(buffer):
            if not (count := self._process.readinto(buffer[filled:])):
                raise self._process.why_it_ended()
            filled += count


class _ParsedStream(_Output):
    def __init__(self, line: str, layout: Layout, decoding: Decoding) -> None:
        super().__init__(line, decoding)
        self._values = Values(layout.chunks(Source(self._process.read)), decoding)

    def fill(self, out: NDArray[np.uint64]) -> None:
        filled = 0
        with _naming(self._line):
            for values in self._values.take(len(out)):
                self._decoding.convert(values, out[filled : filled + len(values)])
                filled += len(values)
            if filled < len(out):
                raise self._process.why_it_ended()
