"""The probe for simple generators behind a Bays-Durham shuffle."""

import numpy as np
import pytest

from plugins.stattests.sequences import assert_uniform, log10_p, random_words
from rngbattery import NotApplicable, Sample, TooLittleData, load_generator
from rngbattery.testing import examine
from rngbattery_stattests.structural.unshuffle import Table, Unshuffle

COUNT = Unshuffle.default_size
TOP_OF_AN_LCG = "lcg,a=6364136223846793005,c=1442695040888963407,m=2**64,shift=32"


def values_of(spec, count=COUNT + 1025):
    values = np.empty(count, np.uint64)
    load_generator(spec).open(1).fill(values)
    return values


def shuffled(values, size, by_remainder, bits):
    table, outputs = values[:size].tolist(), [int(values[size])]
    for value in values[size + 1 :].tolist():
        slot = outputs[-1] % size if by_remainder else outputs[-1] * size >> bits
        outputs.append(table[slot])
        table[slot] = value
    return np.array(outputs, np.uint64)


def probe(values, bits):
    return examine(Unshuffle, values[:COUNT], Sample(COUNT, bits))[""]


@pytest.mark.parametrize("by_remainder", [False, True])
@pytest.mark.parametrize("size", [2, 97, 256])
def test_unshuffling_undoes_a_naive_shuffle(size, by_remainder):
    values = random_words(size, 9000) >> np.uint64(32)
    recovered = Table(size, by_remainder).unshuffled(shuffled(values, size, by_remainder, 32), 32)
    assert len(recovered) > 5000
    assert np.array_equal(recovered, values[size + 1 :][: len(recovered)])


@pytest.mark.parametrize(("size", "by_remainder"), [(4, True), (97, False), (1024, False)])
@pytest.mark.parametrize(("spec", "bits"), [(TOP_OF_AN_LCG, 32), ("xorshift64", 64)])
def test_a_shuffled_generator_is_caught_and_its_table_named(spec, bits, size, by_remainder):
    found = probe(shuffled(values_of(spec), size, by_remainder, bits), bits)
    assert log10_p(found) < -70
    assert f"through {size} slots, each chosen by the {'remainder' if by_remainder else 'top bits'}" in found.finding


def test_good_data_is_uniform_whether_shuffled_or_not():
    samples = [random_words(seed, COUNT + 33) >> np.uint64(48) for seed in range(20)]
    assert_uniform({"": probe(shuffled(x, 32, True, 16) if i % 2 else x, 16)} for i, x in enumerate(samples))


@pytest.mark.parametrize(
    "flawed",
    [
        lambda: values_of(TOP_OF_AN_LCG),
        lambda: values_of("xorshift32"),
        lambda: random_words(0, COUNT) >> np.uint64(32) | np.uint64(1 << 20),
        lambda: random_words(0, COUNT) >> np.uint64(40),
        lambda: np.arange(COUNT, dtype=np.uint64) * np.uint64(0x9E3779B9) % 2**32,
        lambda: np.zeros(COUNT, np.uint64),
    ],
)
def test_no_table_is_blamed_for_another_flaw(flawed):
    assert log10_p(probe(flawed(), 32)) > -4


def test_limits_are_refused():
    with pytest.raises(TooLittleData):
        Unshuffle(Sample(COUNT - 1))
    with pytest.raises(NotApplicable):
        Unshuffle(Sample(COUNT, 15))
