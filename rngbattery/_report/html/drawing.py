"""Figures as images that a page can hold."""

import base64
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rngbattery._report.summary import one_line

INK, BAND, ALARM = "#1f4e79", "#d9e2ec", "#b3261e"

_STYLE: dict[str, Any] = {
    "text.parse_math": False,  # Names come from users.
    "svg.fonttype": "none",
    "svg.hashsalt": "rngbattery",
    "font.size": 10,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 9,
}
_WIDTH = 4.2  # Inches: the text stays readable on a phone.
_LONGEST_LABEL = 28


@dataclass(frozen=True)
class Plot:
    title: str
    caption: str
    #: A data: address.
    image: str


@contextmanager
def canvas(height: float = 3.4) -> Iterator[Axes]:
    """Axes in our style, whatever the user's own settings are, and without touching those."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # The browser draws the text, in its own fonts.
        yield Figure(figsize=(_WIDTH, height), layout="constrained").subplots()


def finished(axes: Axes, title: str, caption: str) -> Plot:
    figure, svg = axes.figure, io.BytesIO()
    assert isinstance(figure, Figure)
    figure.savefig(svg, format="svg", dpi=130, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    compact = re.sub(rb"\s+", b" ", svg.getvalue())
    return Plot(title, caption, f"data:image/svg+xml;base64,{base64.b64encode(compact).decode()}")


def label(name: str) -> str:
    text = one_line(name)
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 1]}…"
