"""The methods of pandas that give an extension type no say: windows, `describe` and `round`.

Each is wrapped, and for a column of any other type the wrapper only calls pandas' own. Where a
version of pandas lacks what is wrapped, its own refusal to make floats of the column stands.
"""

import copy
import functools
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import pandas as pd
from pandas.core.methods import describe
from pandas.core.window import rolling

from dcc.errors import NoDerivative

_Method = Callable[..., Any]
_OVER_WINDOWS = ("sum", "mean", "min", "max", "first", "last")


def _is_uncertain(dtype: Any) -> bool:
    return bool(dtype.name == "uncertain")


def _refusal(what: str) -> Exception:
    return pd.errors.DataError(  # type: ignore[no-any-return]
        f"pandas computes {what} in floats, which would lose the uncertainty. An uncertain column "
        "has the sum, mean, min and max of rolling() and expanding(); for the estimates alone, "
        "use .uncertain.x."
    )


def _as_floats(own: _Method, window: Any, values: Any) -> Any:
    if _is_uncertain(values.dtype):
        raise _refusal(f"this method of {type(window).__name__}")
    return own(window, values)


def _over_windows(
    own: _Method, window: Any, func: _Method, name: str, *more: Any, **named: Any
) -> Any:
    """pandas finds the windows, and gives their bounds to `func` with each column in turn."""
    data = window._selected_obj
    dtypes = [data.dtype] if data.ndim == 1 else data.dtypes
    if not any(map(_is_uncertain, dtypes)) or window.method != "single":
        return own(window, func, name, *more, **named)

    def prepared(values: Any) -> Any:
        if not _is_uncertain(values.dtype):
            return window._prep_values(values)
        if name in _OVER_WINDOWS and isinstance(window, rolling.RollingAndExpandingMixin):
            return values
        raise _refusal(f"{type(window).__name__}.{name}")

    def of_column(values: Any, *bounds: Any) -> Any:
        if _is_uncertain(values.dtype):
            return values._over_windows(name, func, *bounds)
        return func(values, *bounds)

    ours = copy.copy(window)
    ours._prep_values = prepared
    return own(ours, of_column, name, *more, **named)


def _described(own: _Method, series: Any, *more: Any, **named: Any) -> Any:
    """The percentiles are missing, as is the deviation of equal estimates."""
    if not _is_uncertain(series.dtype):
        return own(series, *more, **named)
    rows, found = own(series.uncertain.x, *more, **named).index, {}
    for row in ("count", "mean", "std", "min", "max"):
        with suppress(NoDerivative):
            found[row] = series.agg(row)
    return pd.Series(list(map(found.get, rows)), rows, series.dtype, series.name)


def _rounded(own: _Method, frame: Any, decimals: Any = 0, *more: Any, **named: Any) -> Any:
    """Given digits for each column, pandas would pass over an uncertain one without a word."""
    rounded = own(frame, decimals, *more, **named)
    if isinstance(decimals, dict | pd.Series):
        for at, (name, dtype) in enumerate(frame.dtypes.items()):
            if _is_uncertain(dtype) and name in decimals:
                rounded.isetitem(at, frame.iloc[:, at].array.round(decimals[name]))
    return rounded


def _wrap(owner: Any, name: str, wrapper: _Method) -> None:
    if own := getattr(owner, name, None):
        method = functools.wraps(own)(lambda *given, **named: wrapper(own, *given, **named))
        setattr(owner, name, method)


def extend() -> None:
    _wrap(rolling.BaseWindow, "_prep_values", _as_floats)
    _wrap(rolling.BaseWindow, "_apply", _over_windows)
    _wrap(describe, "describe_numeric_1d", _described)
    _wrap(pd.DataFrame, "round", _rounded)
