"""The file that a generator comes from."""

import os

from rngbattery._plugins.spec import split_commas


def source_file(spec: str) -> str | None:
    """The Python file or shared library that a specification names, if it names one."""
    reference = split_commas(spec)[0]
    paths = (reference, reference.rpartition(":")[0])
    # Unlike Path's, this check takes any text, however long.
    return next((path for path in paths if "." in path and os.path.isfile(path)), None)  # noqa: PTH113
