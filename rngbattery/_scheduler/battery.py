"""A battery: a table of tests and their options."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from rngbattery._stream.families import Relation
from rngbattery._tests.contract import Test

FORMAT = 1


@dataclass(frozen=True)
class Entry:
    name: str
    test: type[Test]
    #: Items per seed.
    size: int
    parameters: Mapping[str, Any] = field(default_factory=dict)
    #: The name under which the test was found.
    test_name: str = ""
    view: str = ""
    #: At most this many seeds, for a costly probe.
    seeds: int | None = None
    #: Tests of one group share a pass over the stream, and hold their memory at the same time.
    group: str = ""
    #: For a seeding test: how its `count` streams are related.
    streams: Relation | None = None
    count: int = 1

    def definition(self) -> dict[str, Any]:
        return {"test": self.test_name or self.name, **_settings(self, but=("test", "test_name"))}


@dataclass(frozen=True)
class Battery:
    name: str
    entries: tuple[Entry, ...]
    seeds: int = 16
    summary: str = ""
    #: The sizes are a standard's, so a long file makes more sequences and not longer ones.
    fixed_sizes: bool = False
    #: Reports add SP 800-22's summary: the share of sequences with a p-value of at least this.
    pass_level: float | None = None

    def definition(self) -> dict[str, Any]:
        """What a battery file holds, with nothing left to include."""
        tests = [entry.definition() for entry in self.entries]
        return {"format": FORMAT, "seeds": self.seeds, **_settings(self, but=("entries",)), "tests": tests}


def _settings(record: Any, but: tuple[str, ...]) -> dict[str, Any]:
    """The fields that differ from their defaults."""
    return {
        column.name: value
        for column in dataclasses.fields(record)
        if column.name not in but and (value := getattr(record, column.name)) not in (column.default, {})
    }
