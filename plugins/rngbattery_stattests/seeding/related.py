"""What the seeding tests share."""

from abc import abstractmethod
from collections.abc import Iterable

from rngbattery import NotApplicable, Sample, Statistic, WholeSampleTest
from rngbattery.kernels import Words

_MAX_VALUES = 1 << 25


def require_streams(sample: Sample, least: int) -> None:
    if len(sample.streams) < least:
        raise NotApplicable(f'needs {least} or more related streams, as with streams="consecutive"')


class RelatedStreams(WholeSampleTest):
    kind = "seeding"

    def __init__(self, sample: Sample, least: int) -> None:
        super().__init__(sample, _MAX_VALUES)
        require_streams(sample, least)
        if sample.size > _MAX_VALUES:
            raise NotApplicable(f"takes at most {_MAX_VALUES:,} values in all")

    def examine(self, items: Words) -> Iterable[Statistic]:
        return self.compare(items.reshape(len(self.sample.streams), -1))

    @abstractmethod
    def compare(self, streams: Words) -> Iterable[Statistic]:
        """The statistics of a table with a row for each stream."""
