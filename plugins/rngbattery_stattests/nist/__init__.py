"""The 15 tests of NIST SP 800-22 revision 1a (Rukhin and others, 2010).

Each `p_value` is the standard's own. Each tally, which decides the verdict, has an exact or corrected null.
"""

import rngbattery
from rngbattery_stattests.nist.cumulative_sums import CumulativeSums
from rngbattery_stattests.nist.excursions import Excursions, ExcursionsVariant
from rngbattery_stattests.nist.fourier import Fourier
from rngbattery_stattests.nist.frequency import BlockFrequency, Frequency
from rngbattery_stattests.nist.linear import LinearComplexity, Rank
from rngbattery_stattests.nist.patterns import ApproximateEntropy, Serial
from rngbattery_stattests.nist.runs import LongestRun, Runs
from rngbattery_stattests.nist.templates import NonOverlappingTemplate, OverlappingTemplate
from rngbattery_stattests.nist.universal import Universal

TESTS: dict[str, type[rngbattery.Test]] = {
    "nist-frequency": Frequency,
    "nist-block-frequency": BlockFrequency,
    "nist-runs": Runs,
    "nist-longest-run": LongestRun,
    "nist-rank": Rank,
    "nist-dft": Fourier,
    "nist-non-overlapping-template": NonOverlappingTemplate,
    "nist-overlapping-template": OverlappingTemplate,
    "nist-universal": Universal,
    "nist-linear-complexity": LinearComplexity,
    "nist-serial": Serial,
    "nist-approximate-entropy": ApproximateEntropy,
    "nist-cumulative-sums": CumulativeSums,
    "nist-excursions": Excursions,
    "nist-excursions-variant": ExcursionsVariant,
}
