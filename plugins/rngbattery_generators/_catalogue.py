"""The names of the built-in generators."""

from collections.abc import Callable

from rngbattery import Generator
from rngbattery_generators._chacha import ChaCha
from rngbattery_generators._lagged import R250, LaggedFibonacci, SubtractWithBorrow
from rngbattery_generators._lcg import PRESETS, Lcg
from rngbattery_generators._mersenne import Mt19937, Mt19937x64
from rngbattery_generators._mrg import Mrg32k3a
from rngbattery_generators._mulberry import Mulberry32
from rngbattery_generators._mwc import Mwc, Mwc1616
from rngbattery_generators._pcg import Pcg64, Pcg64Dxsm
from rngbattery_generators._philox import Philox
from rngbattery_generators._rc4 import Rc4
from rngbattery_generators._sfc import Sfc64
from rngbattery_generators._shuffled import Shuffled
from rngbattery_generators._splitmix import SplitMix64
from rngbattery_generators._system import System
from rngbattery_generators._torus import CatMap, Rotation
from rngbattery_generators._xorshift import QualityXorshift64, Xorshift32, Xorshift64, Xorshift64Star
from rngbattery_generators._xoshiro import Xoroshiro128Plus, Xorshift128Plus, Xoshiro256StarStar

GENERATORS: dict[str, Callable[..., Generator]] = {
    "cat-map": CatMap,
    "chacha": ChaCha,
    "default": Pcg64Dxsm,
    "lagged-fibonacci": LaggedFibonacci,
    "lcg": Lcg,
    "mrg32k3a": Mrg32k3a,
    "mt19937": Mt19937,
    "mt19937-64": Mt19937x64,
    "mulberry32": Mulberry32,
    "mwc": Mwc,
    "mwc1616": Mwc1616,
    "os": System,
    "pcg64": Pcg64,
    "pcg64dxsm": Pcg64Dxsm,
    "philox": Philox,
    "quality-xorshift64": QualityXorshift64,
    "r250": R250,
    "rc4": Rc4,
    "rotation": Rotation,
    "sfc64": Sfc64,
    "shuffled": Shuffled,
    "splitmix64": SplitMix64,
    "swb": SubtractWithBorrow,
    "xoroshiro128plus": Xoroshiro128Plus,
    "xorshift128plus": Xorshift128Plus,
    "xorshift32": Xorshift32,
    "xorshift64": Xorshift64,
    "xorshift64star": Xorshift64Star,
    "xoshiro256starstar": Xoshiro256StarStar,
    **PRESETS,
}
