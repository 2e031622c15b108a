"""rngbattery's built-in samplers. Make one with `rngbattery.sampling.load_sampler`."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

import rngbattery

_GROUPS = ("continuous", "discrete", "multivariate", "objects", "inversion", "normals", "rejection", "metropolis")


@rngbattery.hookimpl
def rngbattery_samplers() -> dict[str, Callable[..., Any]]:
    return {name: make for group in _GROUPS for name, make in import_module(f"{__name__}._{group}").SAMPLERS.items()}
