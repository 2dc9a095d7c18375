"""The blocks that are pictures, as data: what to draw, and not how."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

from chain.views.blocks import Picture

FAR = 1e5
"""Beyond this many times its own spread, a value makes ticks too long to read."""
MOST_BOXES = 40
_MOST_STEPS = 9

Values: TypeAlias = Any
"""A list or an array of numbers, or along x of dates. This module loads no NumPy to say so."""
Colour: TypeAlias = Literal["main", "second", "quiet", "bad"] | int
"""By its meaning, or as one of several sources, numbered from 0."""
Look: TypeAlias = Literal["plain", "quiet", "chief", "good", "doubtful", "bad"]


class Axis(NamedTuple):
    name: str = ""
    unit: str | None = None
    limits: tuple[float, float] | None = None
    widest: tuple[float, float] | None = None
    """Limits that it keeps within, where it is fitted to the marks."""
    names: Sequence[str] = ()
    """What stands at 0, 1, 2 and so on."""
    scale: Literal["linear", "whole", "log", "arbitrary"] = "linear"
    remark: str = ""


@dataclass(frozen=True, kw_only=True)
class Mark:
    colour: Colour = "main"
    label: str | None = None
    """For the legend, which names each label once."""
    is_dashed: bool = False


@dataclass(frozen=True)
class Line(Mark):
    x: Values
    y: Values


@dataclass(frozen=True)
class Rule(Mark):
    """A line right across the plot at this x or y; with a `reach`, a stripe about that y."""

    x: float | None = None
    y: float = 0.0
    reach: float = 0.0


@dataclass(frozen=True)
class Points(Mark):
    x: Values
    y: Values
    y_error: Values = None
    x_error: Values = None
    is_open: bool = False
    names: Sequence[str] = ()


@dataclass(frozen=True)
class Area(Line):
    """A line that is filled in."""


@dataclass(frozen=True)
class Band(Mark):
    x: Values
    low: Values
    high: Values


@dataclass(frozen=True)
class Histogram(Mark):
    heights: Values
    edges: Values


@dataclass(frozen=True)
class Plot(Picture):
    x: Axis
    y: Axis
    marks: Sequence[Mark]
    below: tuple[Axis, Mark] | None = None
    """A smaller panel with the same x."""


class Bar(NamedTuple):
    name: str
    length: float
    figure: str
    colour: Colour
    label: str | None = None


@dataclass(frozen=True)
class Bars(Picture):
    x: Axis
    bars: Sequence[Bar]
    threshold: float | None = None


@dataclass(frozen=True)
class Matrix(Picture):
    names: Sequence[str]
    values: Values
    shades: Values
    """From blue at -1, through white, to red at 1."""


@dataclass(frozen=True)
class Box:
    lines: Sequence[str]
    """The first is its name."""
    look: Look = "plain"
    mark: str = ""
    """A word on a tag at its corner."""


@dataclass(frozen=True)
class Graph(Picture):
    boxes: Mapping[str, Box]
    uses: Mapping[str, Sequence[str]]
    """The boxes from which an arrow leads to each."""
    downward: bool = True


def nearest(uses: Mapping[str, Sequence[str]], starts: Iterable[str]) -> list[str]:
    """As many nodes as a picture holds, outward from these."""
    steps = dict.fromkeys(starts, 0)
    found = list(steps)
    for node in found:
        if len(found) < MOST_BOXES and steps[node] < _MOST_STEPS:
            new = [each for each in dict.fromkeys(uses.get(node, ())) if each not in steps]
            steps |= dict.fromkeys(new, steps[node] + 1)
            found += new
    return found[:MOST_BOXES]
