"""The hooks. Each one only registers things, as a mapping from name to thing."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pluggy

hookspec = pluggy.HookspecMarker("rngbattery")
hookimpl = pluggy.HookimplMarker("rngbattery")


@hookspec
def rngbattery_generators() -> Mapping[str, Any] | None:
    """Each a `Generator`, or a callable that makes one from keyword parameters."""


@hookspec
def rngbattery_tests() -> Mapping[str, type] | None:
    """Subclasses of `Test`."""


@hookspec
def rngbattery_batteries() -> Mapping[str, Path] | None:
    """Paths of battery files."""


@hookspec
def rngbattery_samplers() -> Mapping[str, Callable[..., Any]] | None:
    """Callables that make a sampler from keyword parameters."""


@hookspec
def rngbattery_models() -> Mapping[str, Callable[..., Any]] | None:
    """Callables that make a model from keyword parameters."""


@hookspec
def rngbattery_certificates() -> Mapping[str, Path] | None:
    """Paths of the certificates that ship with a plugin's generators."""
