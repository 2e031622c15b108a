"""Tests of the streams that related seeds give."""

import rngbattery
from rngbattery_stattests.seeding.correlation import StreamCorrelation
from rngbattery_stattests.seeding.first_outputs import FirstOutputs
from rngbattery_stattests.seeding.overlap import StreamOverlap

TESTS: dict[str, type[rngbattery.Test]] = {
    "first-outputs": FirstOutputs,
    "stream-correlation": StreamCorrelation,
    "stream-overlap": StreamOverlap,
}
