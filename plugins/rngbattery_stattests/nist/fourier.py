"""Peaks of the discrete Fourier transform: finds periodic patterns (section 2.6).

The squared amplitudes are close to exponential, but their sum is fixed. The number of peaks therefore has the
cumulants of what is left of a peak's indicator after regression on the amplitude. That makes its variance
n·0.95·0.05 / 3.79, where the standard divides by 4.
"""

import math
from collections.abc import Iterator

import numpy as np

from rngbattery import Binomial, Sample, Statistic
from rngbattery.kernels import Words
from rngbattery_stattests._count_nulls import is_high, matched_binomial
from rngbattery_stattests.nist.base import SequenceTest, two_sided_p

_PEAK_SHARE = 0.05
_THRESHOLD = 2.995732274
_SLOPE = _THRESHOLD * _PEAK_SHARE
_VARIANCE = _PEAK_SHARE * (1 - _PEAK_SHARE) - _SLOPE**2
_THIRD_CUMULANT = (
    _PEAK_SHARE * (1 - _PEAK_SHARE) * (1 - 2 * _PEAK_SHARE)
    - 3 * _SLOPE**2 * (1 - 2 * _PEAK_SHARE)
    + 3 * _SLOPE**3 * _THRESHOLD
    - 2 * _SLOPE**3
)


class Fourier(SequenceTest):
    """SP 800-22: peaks in the discrete Fourier transform."""

    def __init__(self, sample: Sample) -> None:
        super().__init__(sample, 1000, 1 << 24)

    def examine(self, items: Words) -> Iterator[Statistic]:
        from scipy import fft  # Unlike numpy's, it keeps its plan from one sequence to the next.

        size, amplitudes = self.size, self.size // 2
        signs = np.unpackbits(items.astype(">u8").view(np.uint8), count=size) - 0.5
        spectrum = fft.rfft(signs)[:amplitudes].view(np.float64)
        np.square(spectrum, out=spectrum)
        peaks = int(np.count_nonzero(spectrum[::2] + spectrum[1::2] >= _THRESHOLD * size / 4))
        excess = amplitudes - peaks - (1 - _PEAK_SHARE) * size / 2
        p_value = two_sided_p(excess / math.sqrt(size * _PEAK_SHARE * (1 - _PEAK_SHARE) / 4))
        chance = (1 - _THIRD_CUMULANT / _VARIANCE) / 2
        tally = matched_binomial(peaks, amplitudes * _PEAK_SHARE, amplitudes * _VARIANCE, chance)
        yield Statistic(tally, p_value=p_value, max_seeds=size)

    def explain(self, name: str, tally: Binomial) -> str:
        return (
            f"the spectrum has too {'many' if is_high(tally) else 'few'} peaks, as when bits are periodic or correlated"
        )
