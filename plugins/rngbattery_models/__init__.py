"""rngbattery's built-in models, and the application tests that are built on them."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

import rngbattery

_GROUPS = (
    "geometry",
    "chance",
    "gambling",
    "decisions",
    "processes",
    "walks",
    "self_avoiding",
    "ising",
    "inference",
    "regression",
    "algorithms",
)


@rngbattery.hookimpl
def rngbattery_models() -> dict[str, Callable[..., Any]]:
    factories = (factory for group in _GROUPS for factory in import_module(f"{__name__}.{group}").MODELS)
    return {factory.__name__.replace("_", "-"): factory for factory in factories}


@rngbattery.hookimpl
def rngbattery_tests() -> dict[str, "type[rngbattery.Test]"]:
    from rngbattery_models.ising_test import IsingTest

    return {"ising": IsingTest}
