"""Loading `file.py:object` and `module:object`."""

import hashlib
import importlib
import sys
import types
from pathlib import Path
from typing import Any

import cloudpickle

from rngbattery._errors import InputError, describe, unknown


def names_user_code(name: str) -> bool:
    return ":" in name or name.endswith(".py")


def load_object(reference: str) -> Any:
    place, _, attribute = reference.rpartition(":")
    if not place or reference.endswith(".py"):
        raise InputError(f"name the object too, as in {reference}:NAME")
    try:
        found: Any = _run_file(Path(place)) if place.endswith(".py") else _import(place)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {place}: {describe(error)}") from error
    for part in attribute.split("."):
        if not hasattr(found, part):
            raise unknown(f"name in {place}:", part, [name for name in dir(found) if not name.startswith("_")])
        found = getattr(found, part)
    return found


def _import(module: str) -> types.ModuleType:
    # As `python -m` does, but last, so that nothing in the folder shadows an installed package.
    if "" not in sys.path:
        sys.path.append("")
    return importlib.import_module(module)


def _run_file(path: Path) -> types.ModuleType:
    # Compiled from the text each time: cached bytecode misses an edit made within the same second.
    source = path.read_bytes()
    path = path.resolve()
    name = f"_rngbattery_user_{hashlib.sha256(bytes(path) + source).hexdigest()[:16]}"
    if name in sys.modules:
        return sys.modules[name]
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = str(path)
    try:
        exec(compile(source, path, "exec"), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    # Workers, which may be on other machines, get the code itself and not its path.
    cloudpickle.register_pickle_by_value(module)
    return module
