"""Tests on a few points in a great many cells."""

import rngbattery
from rngbattery_stattests.sparse.birthday_spacings import BirthdaySpacings
from rngbattery_stattests.sparse.bit_match import ClosePairsBitMatch
from rngbattery_stattests.sparse.close_pairs import ClosePairs
from rngbattery_stattests.sparse.collisions import Collisions
from rngbattery_stattests.sparse.favourite_value import FavouriteValue
from rngbattery_stattests.sparse.filtered_collisions import FilteredCollisions
from rngbattery_stattests.sparse.ordering_collisions import OrderingCollisions
from rngbattery_stattests.sparse.overlapping_serial import OverlappingSerial

TESTS: dict[str, type[rngbattery.Test]] = {
    "birthday-spacings": BirthdaySpacings,
    "close-pairs": ClosePairs,
    "close-pairs-bit-match": ClosePairsBitMatch,
    "collisions": Collisions,
    "collisions-64": FilteredCollisions,
    "favourite-value": FavouriteValue,
    "ordering-collisions": OrderingCollisions,
    "overlapping-serial": OverlappingSerial,
}
