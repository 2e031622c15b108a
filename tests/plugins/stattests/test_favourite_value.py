"""The test for one wide value that comes too often."""

import collections
import math

import numpy as np
import pytest

import rngbattery
from plugins.stattests.sequences import assert_uniform, log10_p, random_words
from rngbattery import NotApplicable, Range, Sample
from rngbattery.testing import examine
from rngbattery_stattests.sparse.favourite_value import FavouriteValue


def good(seed, count, bits):
    return random_words(seed, count) >> np.uint64(64 - bits)


def examined(values, bits, **sample):
    return examine(FavouriteValue, values, Sample(len(values), bits, **sample))


@pytest.mark.parametrize("bits", [24, 32, 64])
def test_good_data_is_uniform(bits):
    assert_uniform(examined(good(seed, 8000, bits), bits) for seed in range(300))


def test_the_commonest_count_agrees_with_a_naive_version():
    values = good(0, 100_000, 15)
    most = max(collections.Counter(values.tolist()).values())
    assert examined(values, 64)["commonest"].finding == f"one 64-bit value comes {most} times among 100,000"


@pytest.mark.parametrize("times", [2, 3, 10])
def test_the_tails_are_those_of_counting_arguments(times):
    values = good(0, 10_000, 64)
    values[np.arange(times) * 999] = 0
    found, ways = examined(values, 64), math.log10(math.comb(10_000, times))
    assert log10_p(found["commonest"]) == pytest.approx(ways - 64 * (times - 1) * math.log10(2), abs=0.01)
    assert log10_p(found["extremes"]) == pytest.approx(ways - 63 * times * math.log10(2), abs=0.01)


def test_extremes_are_counted_beyond_the_values_that_are_held():
    values = good(0, 5_000_000, 32)
    values[-5000::1000] = 2**32 - 1
    found = examined(values, 32)["extremes"]
    assert log10_p(found) < -15
    assert found.finding.startswith("all 32 bits are 1 in 5 of 5,000,000 values")


def test_the_ends_of_a_range_that_may_have_been_inferred_are_excused_once():
    values = good(0, 1000, 40)
    values[:2] = 0, 2**40 - 1
    assert log10_p(examined(values, 40)["extremes"]) < -15
    assert log10_p(examined(values, 40, range=Range(5, 2**40 + 999))["extremes"]) > -1


@pytest.mark.parametrize("word", [0, 0xDEADBEEF])
def test_a_file_with_a_few_error_codes_fails(tmp_path, word):
    values = good(0, 20_000, 64)
    values[::5000] = word
    values.tofile(tmp_path / "dump.bin")
    result = rngbattery.run(rngbattery.open_data(tmp_path / "dump.bin", bits=64), tests=["favourite-value"], jobs=1)
    assert result.verdict == "fail"


def test_narrow_values_are_left_to_other_tests():
    with pytest.raises(NotApplicable):
        FavouriteValue(Sample(1000, 23))
