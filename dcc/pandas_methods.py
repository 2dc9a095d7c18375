"""The methods of pandas that give an extension type no say, or fail on uncertain objects.

Each is wrapped, and for a column that holds no uncertain number the wrapper only calls pandas' own.
Where a version of pandas lacks what is wrapped, its own behaviour stands.

A column of objects stays one, since it can hold what the extension type cannot: complex numbers,
long values and text. It is converted only for the methods that would fail or lose digits.
"""

import copy
import functools
from collections.abc import Callable
from contextlib import suppress
from pkgutil import resolve_name
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.typing import Expanding, Rolling

from dcc.errors import NoDerivative
from dcc.uncertain.array import UncertainArray
from dcc.uncertain.complex import UncertainComplex
from dcc.uncertain.real import UncertainReal

_Method = Callable[..., Any]
_OVER_WINDOWS = ("sum", "mean", "std", "var", "min", "max", "first", "last")


def _is_uncertain(dtype: Any) -> bool:
    return bool(dtype.name == "uncertain")


def _kinds(column: Any) -> set[type]:
    """Of the entries of a column of objects; none if pandas knows them all."""
    is_mixed = column.dtype == object and pd.api.types.infer_dtype(column).startswith("mixed")
    return set(map(type, np.asarray(column))) if is_mixed else set()


def _by_column(change: _Method, data: Any) -> Any:
    """A series or a frame with each column changed; the same one if none is."""
    if data.ndim == 1:
        return change(data)
    changed = data
    for at, dtype in enumerate(data.dtypes):
        if dtype == np.dtype(object) or _is_uncertain(dtype):
            old = data.iloc[:, at]
            if (new := change(old)) is not old:
                changed = data.copy(deep=False) if changed is data else changed
                changed.isetitem(at, new)
    return changed


def _converted(column: Any) -> Any:
    if UncertainReal in (kinds := _kinds(column)) and str not in kinds:
        with suppress(TypeError, ValueError):
            return column.astype("uncertain")
    return column


def _converting(own: _Method, data: Any, /, *more: Any, **named: Any) -> Any:
    return own(_by_column(_converted, data), *more, **named)


def as_text(column: Any) -> Any:
    """The entries, with every digit of the estimate and the uncertainty of each uncertain one."""

    def text(cell: Any) -> Any:
        if isinstance(cell, UncertainComplex):
            return f"({text(cell.real)}) + ({text(cell.imag)})j"
        return f"{cell.x} +/- {cell.u}" if isinstance(cell, UncertainReal) else cell

    if not _is_uncertain(column.dtype):
        return np.frompyfunc(text, 1, 1)(np.asarray(column))
    parts = pd.Series(column).uncertain
    pairs = zip(parts.x.tolist(), parts.u.tolist(), strict=True)
    return np.array([f"{x} +/- {u}" if x == x else None for x, u in pairs], object)


def _written(own: _Method, data: Any, /, *more: Any, **named: Any) -> Any:
    """pandas would write `str` of each entry, which is rounded."""

    def is_ours(column: Any) -> Any:
        return _is_uncertain(column.dtype) or _kinds(column) & {UncertainReal, UncertainComplex}

    def in_full(column: Any) -> Any:
        if not is_ours(column):
            return column
        return pd.Series(as_text(column), column.index, object, column.name)

    if data.index.nlevels == 1 and is_ours(data.index):
        data = data.set_axis(pd.Index(as_text(data.index), name=data.index.name))
    return own(_by_column(in_full, data), *more, **named)


def _as_objects(own: _Method, *more: Any, **named: Any) -> Any:
    """Floats with an uncertain number give an uncertain array, which a frame cannot hold."""
    found = own(*more, **named)
    return np.asarray(found) if isinstance(found, UncertainArray) else found


def _refusal(what: str) -> Exception:
    return pd.errors.DataError(  # type: ignore[no-any-return]
        f"pandas computes {what} in floats, which would lose the uncertainty. An uncertain column "
        "has the sum, mean, std, var, min and max of rolling() and expanding(); for the estimates "
        "alone, use .uncertain.x."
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
        if name in _OVER_WINDOWS and isinstance(window, Rolling | Expanding):
            return values
        raise _refusal(f"{type(window).__name__}.{name}")

    def of_column(values: Any, *bounds: Any) -> Any:
        if _is_uncertain(values.dtype):
            return values._over_windows(name, vars(window).get("_ddof", 1), func, *bounds)
        return func(values, *bounds)

    ours = copy.copy(window)
    ours._prep_values = prepared
    return own(ours, of_column, name, *more, **named)


def _noting_ddof(own: _Method, window: Any, ddof: int = 1, *more: Any, **named: Any) -> Any:
    ours = copy.copy(window)
    ours._ddof = ddof
    return own(ours, ddof, *more, **named)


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


def _converting_window(own: _Method, window: Any, /, obj: Any, *more: Any, **named: Any) -> None:
    is_table = isinstance(obj, pd.Series | pd.DataFrame)
    own(window, _by_column(_converted, obj) if is_table else obj, *more, **named)


def _converting_groups(own: _Method, groups: Any, /, *more: Any, **named: Any) -> Any:
    if (converted := _by_column(_converted, groups.obj)) is not groups.obj:
        groups = copy.copy(groups)
        groups.obj, groups._cache = converted, {}
    return own(groups, *more, **named)


def _wrap(place: str, names: str, wrapper: _Method) -> None:
    def wrapped(own: _Method) -> _Method:
        return functools.wraps(own)(lambda *given, **named: wrapper(own, *given, **named))

    for name in names.split():
        with suppress(ImportError, AttributeError):
            owner = resolve_name(place)
            setattr(owner, name, wrapped(getattr(owner, name)))


def extend() -> None:
    windows = "pandas.core.window.rolling"
    _wrap(f"{windows}:BaseWindow", "__init__", _converting_window)
    _wrap(f"{windows}:BaseWindow", "_prep_values", _as_floats)
    _wrap(f"{windows}:BaseWindow", "_apply", _over_windows)
    _wrap(f"{windows}:RollingAndExpandingMixin", "std var", _noting_ddof)
    _wrap("pandas.core.methods.describe:", "describe_numeric_1d", _described)
    _wrap("pandas.core.ops.array_ops:", "_na_arithmetic_op", _as_objects)
    _wrap("pandas.core.groupby:GroupBy", "mean std var sem cumsum cumprod", _converting_groups)
    _wrap("pandas:DataFrame", "round", _rounded)
    for table in ("pandas:Series", "pandas:DataFrame"):
        _wrap(table, "mean std var sem round", _converting)
        _wrap(table, "to_csv to_excel to_json", _written)
