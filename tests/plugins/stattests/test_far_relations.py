"""The probes for values that lie a large power of two apart."""

import math

import numpy as np
import pytest

from plugins.stattests.sequences import assert_uniform, log10_p, random_words
from rngbattery import InputError, NotApplicable, Sample, TooLittleData
from rngbattery.testing import examine
from rngbattery_stattests.bits.parities import Parities
from rngbattery_stattests.structural.lagged_rank import LaggedRank
from rngbattery_stattests.structural.parallelograms import Parallelograms

QUADRUPLES = 1 << 17


def good(seed, count, bits):
    return random_words(seed, count) >> np.uint64(64 - bits)


def tempered(values, bits):
    """An invertible map that makes each bit the xor of many."""
    for shift in (7, 13, 5):
        values = values ^ values >> np.uint64(shift)
        values = values ^ values << np.uint64(shift + 4) & np.uint64(2**bits - 1)
    return values


def lagged_rank(values, bits):
    return examine(LaggedRank, values, Sample(len(values), bits))[""]


def with_a_periodic_bit(period, count, bits):
    return good(1, count, bits) & ~np.uint64(1) | np.resize(good(2, period, 1), count)


@pytest.mark.parametrize("bits", [1, 13, 32, 64])
def test_good_data_holds_no_lagged_relation(bits):
    assert not any(lagged_rank(good(seed, 1 << 17, bits), bits).finding for seed in range(10))


@pytest.mark.parametrize("bits", [13, 32, 64])
def test_a_tempered_periodic_bit_is_caught_and_its_period_named(bits):
    found = lagged_rank(tempered(with_a_periodic_bit(1 << 16, 1 << 18, bits), bits), bits)
    assert log10_p(found) < -70
    assert found.finding.startswith("values 65,536 apart are related: ")


def test_the_terms_of_a_lagged_relation_are_named():
    values = good(0, 1 << 16, 32)
    values[(1 << 15) + 2 :] &= ~np.uint64(8)
    values[(1 << 15) + 2 :] |= (values[: (1 << 15) - 2] & np.uint64(1)) << np.uint64(3)
    assert "bit 3 of x[n] xor bit 0 of x[n-32770] is constant" in lagged_rank(values, 32).finding


def test_a_period_beyond_the_sample_is_out_of_reach():
    assert lagged_rank(with_a_periodic_bit(1 << 16, 1 << 16, 32), 32).finding is None


def parallelograms(values, bits):
    return examine(Parallelograms, values, Sample(len(values), bits), quadruples=QUADRUPLES)


def states(count, bits):
    """Those of a congruential generator, whose second differences at a lag of 2^17 are multiples of 2^36."""
    powers = np.cumprod(np.full(count, 6364136223846793005, np.uint64))
    return np.cumsum(powers) & np.uint64(2**bits - 1)


@pytest.mark.parametrize("bits", [8, 31, 64])
def test_parallelograms_agree_with_a_naive_version(bits):
    values = good(bits, 8 * QUADRUPLES + 99, bits)
    a, b, c, d = corners = values[:-99].reshape(4, -1)[:, :QUADRUPLES]
    found = parallelograms(values, bits)
    scores = (np.bitwise_count(corners) - bits / 2) / math.sqrt(bits / 4)
    assert found["product"].tally.z[0] == pytest.approx(scores.prod(0).sum() / math.sqrt(QUADRUPLES))
    excess = (np.bitwise_count(a ^ b ^ c ^ d) - bits / 2).sum() / math.sqrt(QUADRUPLES * bits / 4)
    assert found["weights"].tally.z[0] == pytest.approx(excess, abs=0.3)  # The scores fold the tails in.
    parities = examine(Parities, (a - b - c + d) % 256, Sample(QUADRUPLES, 8))[""]
    assert np.array_equal(found["parities"].tally.heads, parities.tally.heads)
    assert ("repeats" in found) == (bits >= 32)
    if bits >= 32:
        assert found["repeats"].tally.count == QUADRUPLES - len(np.unique((a ^ b ^ c ^ d) >> np.uint64(32)))


def test_parallelograms_are_uniform_on_good_data():
    assert_uniform(parallelograms(good(seed, 4 * QUADRUPLES, 32), 32) for seed in range(40))


@pytest.mark.parametrize(
    ("statistic", "scramble"),
    [
        ("weights", lambda x: x),
        ("parities", lambda x: x),
        ("repeats", lambda x: tempered(x, 32)),
        ("product", lambda x: (x << np.uint64(32) | x) >> good(0, len(x), 5) & np.uint64(2**32 - 1)),
    ],
)
def test_each_statistic_sees_through_its_scrambling(statistic, scramble):
    tally = parallelograms(scramble(states(16 * QUADRUPLES, 40) >> np.uint64(8)), 32)[statistic].tally
    assert log10_p(tally) < (-3 if statistic == "product" else -20)
    explained = Parallelograms(Sample(16 * QUADRUPLES, 32)).explain(statistic, tally)
    assert explained.startswith("four values 524,288 apart are related: ")


def test_limits_are_refused():
    with pytest.raises(TooLittleData):
        LaggedRank(Sample(1 << 14))
    with pytest.raises(TooLittleData):
        Parallelograms(Sample(1 << 18))
    with pytest.raises(NotApplicable):
        Parallelograms(Sample(1 << 20, 7))
    with pytest.raises(InputError, match="quadruples"):
        Parallelograms(Sample(1 << 20), quadruples=100)
