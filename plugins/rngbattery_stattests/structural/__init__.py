"""Tests that find the recurrence behind a stream."""

import rngbattery
from rngbattery_stattests.structural.aligned_rank import AlignedRank
from rngbattery_stattests.structural.binary_rank import BinaryRank
from rngbattery_stattests.structural.block_lattice import BlockLattice
from rngbattery_stattests.structural.echo import Echo
from rngbattery_stattests.structural.lagged import LaggedRecurrence
from rngbattery_stattests.structural.lagged_rank import LaggedRank
from rngbattery_stattests.structural.lattice import Lattice
from rngbattery_stattests.structural.linear_complexity import LinearComplexity
from rngbattery_stattests.structural.parallelograms import Parallelograms
from rngbattery_stattests.structural.polynomial import Polynomial
from rngbattery_stattests.structural.triples import Triples
from rngbattery_stattests.structural.unshuffle import Unshuffle

TESTS: dict[str, type[rngbattery.Test]] = {
    "linear-complexity": LinearComplexity,
    "binary-rank": BinaryRank,
    "aligned-rank": AlignedRank,
    "lagged-rank": LaggedRank,
    "lattice": Lattice,
    "lagged-recurrence": LaggedRecurrence,
    "block-lattice": BlockLattice,
    "echo": Echo,
    "triples": Triples,
    "polynomial": Polynomial,
    "parallelograms": Parallelograms,
    "unshuffle": Unshuffle,
}
