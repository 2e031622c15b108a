"""The probe for xor relations that hold at one place in each buffer."""

import numpy as np
import pytest

from plugins.stattests.sequences import assert_uniform, log10_p, naive_rank, pack, random_words
from rngbattery import InputError, Sample, TooLittleData
from rngbattery.testing import examine
from rngbattery_stattests.gf2.relations import first_relation
from rngbattery_stattests.structural.aligned_rank import AlignedRank
from rngbattery_stattests.structural.constant_xors import _fill_rows


def probe(values, bits, **parameters):
    return examine(AlignedRank, np.array(values, np.uint64), Sample(len(values), bits), **parameters)[""]


def good(seed, count, bits):
    return random_words(seed, count) >> np.uint64(64 - bits)


def rotl16(value, turns):
    return (value << turns | value >> 16 - turns) & 0xFFFF


def buffered(length, count):
    """A recurrence with three taps, each buffer of which is handed out in one scrambled order."""
    values = good(0, length, 16).tolist()
    while len(values) < count // length * length:
        values.append(rotl16(values[-length], 3) + rotl16(values[-4], 9) + rotl16(values[-1], 5) + 1 & 0xFFFF)
    return np.reshape(values, (-1, length))[:, np.random.default_rng(0).permutation(length)].ravel()


@pytest.mark.parametrize("differences", [False, True])
@pytest.mark.parametrize("bits", [1, 2, 13, 32, 64])
def test_rows_agree_with_a_naive_version(bits, differences):
    span, count = 6, 5
    values = good(bits, span * (count + 1), bits)

    def naive(row):
        text = f"{row[0]:0{bits}b}"
        for earlier, value in zip(row, row[1:], strict=False):  # noqa: RUF007
            text += f"{value:0{bits}b}" + f"{(value - earlier) % 2**bits:0{bits}b}"[:-1] * differences
        return np.array([int(bit) for bit in text.ljust(768, "0")])

    plain = [naive(row) for row in values.reshape(-1, span).tolist()]
    rows = np.zeros((count, 12), np.uint64)
    _fill_rows(values, span, bits, differences, rows)
    assert np.array_equal(rows.ravel(), pack(np.bitwise_xor(plain[:-1], plain[1:])))


@pytest.mark.parametrize("planted", [[], [40], [3, 64, 99], [0, 1, 2, 70]])
def test_a_relation_is_found_when_the_naive_rank_falls_short(planted):
    matrix = np.zeros((192, 192), np.uint8)
    matrix[:, :100] = np.random.default_rng(1).integers(2, size=(192, 100))
    if planted:
        matrix[:, planted[-1]] = matrix[:, planted[:-1]].sum(axis=1) % 2
    assert naive_rank(matrix) == 100 - bool(planted)
    assert first_relation(pack(matrix).reshape(192, 3), 100) == planted


@pytest.mark.parametrize("differences", [False, True])
@pytest.mark.parametrize("bits", [1, 3, 31, 64])
def test_good_data_holds_no_relation(bits, differences):
    found = [probe(good(seed, 20000, bits), bits, length=8, columns=512, differences=differences) for seed in range(30)]
    assert not any(statistic.finding for statistic in found)
    assert_uniform({"": statistic} for statistic in found)


@pytest.mark.parametrize("length", [7, 17, 20])
def test_a_scrambled_buffer_is_caught_and_its_length_named(length):
    found = probe(buffered(length, 42000)[5:], 16, length=20)
    assert log10_p(found) < -70
    assert found.finding.endswith(f"is constant, at one place in every {length} values")


def test_an_accumulator_is_caught_only_with_differences():
    steps, values = good(0, 5, 16).tolist(), [0]
    while len(values) < 12000:
        steps.append(rotl16(steps[-1], 5) ^ (steps[-5] + values[-1]) & 0xFFFF)
        values.append(values[-1] + steps[-1] & 0xFFFF)
    assert probe(values, 16, length=8).finding is None
    found = probe(values, 16, length=8, differences=True)
    assert log10_p(found) < -30
    assert "bit 11 of (x[n-1] - x[n-2])" in found.finding


def test_a_relation_that_fresh_values_break_does_not_count():
    values = good(0, 2 * (128 + 258), 16)
    values[: 2 * 129] &= np.uint64(0xFFFE)
    found = probe(values, 16, length=1)
    assert "of the rows tried" in found.finding
    assert log10_p(found) > -4


def test_limits_are_refused():
    with pytest.raises(InputError, match="length"):
        AlignedRank(Sample(1 << 20), length=0)
    with pytest.raises(InputError, match="columns"):
        AlignedRank(Sample(1 << 20), columns=1 << 20)
    with pytest.raises(TooLittleData):
        AlignedRank(Sample(100))
