"""Tests for data that comes twice."""

import rngbattery
from rngbattery_stattests.long_range.repeats import Repeats

TESTS: dict[str, type[rngbattery.Test]] = {"repeats": Repeats}
