"""The shapes of the small pictures in the table of tests, in a box 100 wide and 100 high.

There are hundreds on a page, too many to draw with matplotlib.
"""

from dataclasses import dataclass

from rngbattery._report.html.bands import ecdf_band, histogram_band
from rngbattery._report.summary import histogram

_BINS = 10


@dataclass(frozen=True)
class Miniature:
    """Two SVG paths."""

    band: str
    data: str


def bars(values: list[float]) -> Miniature:
    counts = histogram(values, _BINS)
    least, most = histogram_band(len(values), _BINS)
    scale = 100 / max(*counts, most * 1.25, 1)
    band = f"M0 {100 - most * scale:.0f}H100V{100 - least * scale:.0f}H0z"
    return Miniature(band, "".join(f"M{at * 10 + 1} 100v-{n * scale:.0f}h8V100" for at, n in enumerate(counts) if n))


def ecdf(values: list[float]) -> Miniature:
    steps, below = [], 0
    for at, count in enumerate(histogram(values, 100)):
        if count:
            below += count
            steps.append(f"H{at + 1}V{100 - 100 * below / len(values):.0f}")
    reach = round(100 * ecdf_band(len(values)))
    return Miniature(f"M0 {100 - reach}L100 {-reach}V{reach}L0 {100 + reach}z", f"M0 100{''.join(steps)}H100")
