"""Two languages side by side. The pages are worded once in each, and then merged cell by cell."""

from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

from archive_format.pdf.blocks import Both

_T = TypeVar("_T")

# The members that hold cells, and under how many levels of lists. A line is itself a list.
_CELLS = {"text": 0, "title": 0, "caption": 0, "x_title": 0, "y_title": 0, "cells": 1}
_CELLS |= {"footnote": 0, "rows": 2, "x_ticks": 2}


def _cells(first: Any, second: Any, depth: int) -> Any:
    if first == second:
        return first
    if not depth:
        return Both(first, second)
    return [_cells(*pair, depth - 1) for pair in zip(first, second, strict=True)]


def side_by_side(first: _T, second: _T) -> _T:
    """Blocks, texts, or lists and dictionaries of them. What reads the same stands once."""
    one: Any = first
    other: Any = second
    merged: Any
    if is_dataclass(type(one)):
        members = {}
        for name in (member.name for member in fields(one) if member.init):
            pair = getattr(one, name), getattr(other, name)
            members[name] = _cells(*pair, _CELLS[name]) if name in _CELLS else side_by_side(*pair)
        merged = replace(one, **members)
    elif isinstance(one, dict):
        merged = {key: side_by_side(one[key], other[key]) for key in one}
    elif isinstance(one, list | tuple) and one != other:
        merged = [side_by_side(*pair) for pair in zip(one, other, strict=True)]
    else:
        merged = _cells(one, other, 0)
    return merged  # type: ignore[no-any-return]
