"""Digests of a generator's output. They are part of the certificate format, so they can never change."""

import hashlib
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from rngbattery._certificate.origin import source_file
from rngbattery._errors import ForbiddenState, PluginError, RngBatteryError, describe
from rngbattery._source.generator import Generator, Stream

_SEEDS = (0x9E3779B97F4A7C15, 1, 42, 0xFFFFFFFFFFFFFFC5)
_SHORT, _BLOCK, _LONG = 1 << 10, 1 << 16, 1 << 22


def fingerprint(generator: Generator) -> str:
    """Quick enough to take before every simulation. It does not depend on what the generator is called."""
    digest = _Digest(generator)
    if generator.seeding == "fresh":
        digest.add_identity()
    else:
        for index, entropy in enumerate(_SEEDS):
            digest.add(generator.open, entropy, _SHORT if index else _BLOCK)
    return digest.hexadecimal()


def long_fingerprint(generator: Generator) -> str | None:
    """For the gate: it also sees a change that shows late, or only in substreams."""
    if generator.seeding == "fresh":
        return None
    digest = _Digest(generator)
    digest.add(generator.open, _SEEDS[0], _LONG)
    if generator.seeding == "seeded":
        digest.add(lambda seed: generator.substream(seed, 1), _SEEDS[0], _SHORT)
    return digest.hexadecimal()


class _Digest:
    def __init__(self, generator: Generator) -> None:
        self._generator = generator
        self._hash = hashlib.sha256(f"{generator.range.low}..{generator.range.high};".encode())

    def add(self, open_stream: Callable[[int], Stream], entropy: int, count: int) -> None:
        try:
            with closing(open_stream(self._generator.usable_seed(entropy))) as stream:
                for start in range(0, count, _BLOCK):
                    self._hash.update(stream.take(min(_BLOCK, count - start)).astype("<u8", copy=False).data)
        except ForbiddenState:
            self._hash.update(b"forbidden;")
        except RngBatteryError:
            raise
        except Exception as error:
            raise PluginError(f"the generator {self._generator.name} raised {describe(error)}") from error

    def add_identity(self) -> None:
        """A source that never repeats is known by its name, and by the file that it comes from."""
        name = self._generator.name
        self._hash.update(f"fresh;{name};".encode(errors="backslashreplace"))
        if path := source_file(name):
            self._hash.update(Path(path).read_bytes())

    def hexadecimal(self) -> str:
        return self._hash.hexdigest()
