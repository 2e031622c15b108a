"""From values as they were written to integers in a known range."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rngbattery._errors import InputError
from rngbattery._source.data.floats import Grid, find_grid
from rngbattery._source.data.layout import Array, Layout, Request
from rngbattery._source.data.ranges import infer_range
from rngbattery._source.generator import Range

# Cutting a grid into cells of this many points leaves them as good as equal.
_EVEN_ENOUGH = 1 << 12


@dataclass(frozen=True)
class Decoding:
    range: Range
    #: Where the range comes from, for the report.
    origin: str = "as given"
    #: The values are floats on this grid.
    grid: Grid | None = None
    #: The values are signed words, which stand for their bits.
    is_signed: bool = False

    def __str__(self) -> str:
        return f"{self.range}, {self.origin}" if self.origin else str(self.range)

    def check(self, values: Array, position: int, lines: Array | None = None) -> None:
        """Refuse a value out of range. `position` counts the values before these."""
        if self.grid:
            _check_floats(values, position, lines)
            return
        offset = self.range.size // 2 if self.is_signed else 0
        low, high = self.range.low - offset, self.range.high - offset
        limits = np.iinfo(values.dtype)
        if len(values) and ((low > limits.min and values.min() < low) or (high < limits.max and values.max() > high)):
            advice = "check --bits or --range" if self.origin == "as given" else "give --bits or --range"
            if self.range.size == 2 and lines is None:
                advice = "leave out --bits if each byte holds eight bits"
            complaint = f"is outside {low}..{high}, the range {self.origin}; {advice}"
            raise _refusal(values, (values < low) | (values > high), position, lines, complaint)

    def convert(self, values: Array, out: NDArray[np.uint64]) -> None:
        if self.grid is None:
            np.copyto(out, values, casting="unsafe")
            if self.is_signed:
                out &= np.uint64(self.range.high)
            return
        self.grid.convert(values, out)
        if self.grid.size % self.range.size:
            out[:] = out * (self.range.size / self.grid.size)
        elif self.grid.size != self.range.size:
            out //= np.uint64(self.grid.size // self.range.size)


def _refusal(values: Array, is_bad: Array, position: int, lines: Array | None, complaint: str) -> InputError:
    first = int(is_bad.argmax())
    place = f"value {position + first + 1:,}" if lines is None else f"line {lines[first]}"
    return InputError(f"{place}: {values[first]} {complaint}")


def _check_floats(values: Array, position: int, lines: Array | None) -> None:
    if len(values) and not (values.min() >= 0 and values.max() <= 1):
        complaint = "is outside 0 to 1, and only uniform floats in that range can be tested"
        raise _refusal(values, ~((values >= 0) & (values <= 1)), position, lines, complaint)


def decode_from_sample(layout: Layout, request: Request, sample: Array) -> Decoding | None:
    """The decoding, or None if it takes all the values to infer the range."""
    if sample.dtype.kind == "f":
        return _decode_floats(request, sample)
    if request.range:
        return Decoding(request.range, is_signed=request.is_width and _is_signed(sample))
    if layout.is_bytes:
        if len(sample) >= 8 and sample.max() == 1:
            return Decoding(Range(0, 1), "inferred from bytes that are all 0 or 1")
        return Decoding(Range.of_bits(8), _padding_hint(sample))
    # Files for dieharder often say 32 bits over values of a few.
    if layout.stated and (layout.stated.bits < 16 or np.abs(sample).max() >> layout.stated.bits // 2):
        origin, used = "that the format states", int(sample.max()).bit_length()
        if len(sample) >= 64 and sample.min() >= 0 and 0 < used < layout.stated.bits:
            origin += f", though the top bit is always 0 (if that is padding, give --bits {used})"
        return Decoding(layout.stated, origin, is_signed=_is_signed(sample))
    return None


def infer_decoding(layout: Layout, sample: Array, everything: Iterable[Array]) -> Decoding:
    found = infer_range(sample, everything)
    origin = "inferred" + (f" (the header says {layout.stated.bits} bits)" if layout.stated else "")
    if found.is_whole_bits and found.bits >= 8 and found.low == -found.size // 2:
        return Decoding(Range.of_bits(found.bits), f"{origin} from signed words", is_signed=True)
    return Decoding(found, origin)


def _is_signed(sample: Array) -> bool:
    return bool(np.count_nonzero(sample < 0) > len(sample) / 10)


def _padding_hint(sample: Array) -> str:
    """Bytes are tested as bytes, but a user who forgot --bits should learn why they fail."""
    for size in (1, 2, 4, 8):
        words = sample[: len(sample) // size * size].view(f"<u{size}")
        if len(words) >= 64 and 0 < (high := int(words.max())) < 1 << 8 * size - 1:
            unit = "byte" if size == 1 else f"{8 * size}-bit word"
            flag = f"--range {words.min()}..{high}" if high < 255 else f"--bits {high.bit_length()}"
            return f"though the top bit of each {unit} is 0 (if that is padding, give {flag})"
    return ""


def _decode_floats(request: Request, sample: Array) -> Decoding:
    # Values out of range are refused later, with their lines.
    grid = find_grid(np.where((sample >= 0) & (sample <= 1), sample, 0))
    if request.range is None:
        return Decoding(Range(0, grid.size - 1), f"from floats that are {grid.description}", grid)
    if not request.is_width:
        raise InputError("it holds fractions, and --range is for integers; leave it out")
    if grid.size % request.range.size and grid.size < request.range.size * _EVEN_ENOUGH:
        raise InputError(
            f"its floats are {grid.description}, which do not give {request.range.bits} even bits; leave out --bits"
        )
    return Decoding(request.range, "from the top of each float", grid)
