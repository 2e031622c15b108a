"""Functions whose last digit, unlike numpy's, does not depend on the CPU's vector instructions."""

import math

import numpy as np
from scipy import special

from rngbattery.kernels import Floats


def exp(values: Floats) -> Floats:
    return special.exp2(values / math.log(2))


def asinh(values: Floats) -> Floats:
    return np.array([math.asinh(value) for value in values])


def powers(base: float, count: int) -> Floats:
    """1, base, base², and so on."""
    return np.append(1, np.full(count - 1, base)).cumprod()
