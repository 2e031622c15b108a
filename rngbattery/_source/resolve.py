"""Turning a specification, or whatever object a user brings, into a `Generator`."""

from typing import Any

from rngbattery._plugins.parameters import check_parameters
from rngbattery._plugins.registry import installed
from rngbattery._plugins.spec import parse_spec
from rngbattery._plugins.user_code import load_object, names_user_code
from rngbattery._source.generator import Generator, Range


def load_generator(source: Any, bits: int | None = None, range: Range | None = None) -> Generator:
    """The generator that a specification names."""
    if isinstance(source, Generator):
        return source
    name, parameters = parse_spec(source)
    found = load_object(name) if names_user_code(name) else installed().find("generators", name)
    if not isinstance(found, Generator):
        found = found(**check_parameters(found, parameters, name))
    found.name = source
    return found
