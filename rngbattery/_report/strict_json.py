"""JSON that every reader accepts, with one line for each list of numbers."""

import json
import math
import sys
from typing import Any


def render_json(document: Any) -> str:
    return _dump(document, "") + "\n"


def _dump(value: Any, indent: str) -> str:
    if hasattr(value, "tolist"):  # A plugin's details may hold numpy's arrays and scalars.
        value = value.tolist()
    if isinstance(value, dict) and value:
        inner = indent + "  "
        members = (f"{inner}{json.dumps(str(key))}: {_dump(item, inner)}" for key, item in value.items())
        return "{\n" + ",\n".join(members) + f"\n{indent}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(_dump(item, indent) for item in value)}]"
    if isinstance(value, float) and not math.isfinite(value):
        value = None if math.isnan(value) else math.copysign(sys.float_info.max, value)
    return json.dumps(value, default=str)
