"""The pandas column type "uncertain": an `UncertainArray` in which an exact NaN is missing.

Sorting, grouping and comparing go by the estimates, as they do for scalars.
"""

import operator
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, Self

import numpy as np
import pandas as pd
from pandas.api import extensions, indexers, types

from dcc import pandas_methods
from dcc.notation import parse
from dcc.uncertain.array import UncertainArray
from dcc.uncertain.array.products import check_density
from dcc.uncertain.extended import is_extended
from dcc.uncertain.inputs import ureal
from dcc.uncertain.kinds import Floats, Integers, is_complex
from dcc.uncertain.real import UncertainReal

_BOXES = (pd.Series, pd.DataFrame, pd.Index)
_SPREADS = ("var", "std", "sem")
_REDUCTIONS = ("sum", "mean", "prod", "min", "max", *_SPREADS)
_CHOICES = ("min", "max", "first", "last", "cummin", "cummax")
_ARITHMETIC = ("add", "sub", "mul", "truediv", "pow", "mod")
_COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge")


@extensions.register_extension_dtype
class UncertainDtype(extensions.ExtensionDtype):  # type: ignore[misc]
    name = "uncertain"
    type = UncertainReal
    na_value = np.nan
    _is_numeric = True

    def __repr__(self) -> str:
        return "UncertainDtype()"

    @classmethod
    def construct_array_type(cls) -> Any:
        return UncertainColumn

    def _get_common_dtype(self, dtypes: Sequence[Any]) -> Self | None:
        is_real = (each == self or types.is_any_real_numeric_dtype(each) for each in dtypes)
        return self if all(is_real) else None


def _as_array(given: Any) -> UncertainArray:
    """Of no axes, for one number. Text is read as a new input."""
    given = given.array if isinstance(given, pd.Series | pd.Index) else given
    if isinstance(given, UncertainColumn):
        return given._array
    if not (isinstance(given, UncertainArray) or getattr(given, "dtype", None) == np.float64):
        given = np.frompyfunc(_as_number, 1, 1)(np.asarray(given, object))
    array = UncertainArray(given)
    if is_complex(array):
        raise TypeError("An uncertain column is real; give each part a column of its own.")
    return array


def _as_number(cell: Any) -> Any:
    cell = _from_text(cell) if isinstance(cell, str) else cell
    if isinstance(cell, UncertainReal) and is_extended(cell.x) and cell.x != float(cell.x):
        raise ValueError(f"{cell!r} has more digits than a column holds; subtract a nominal value.")
    return np.nan if types.is_scalar(cell) and pd.isna(cell) else cell


def _from_text(text: str) -> Any:
    """What `to_csv` wrote is a float again, however small its uncertainty."""
    with suppress(ValueError):
        x, u = map(float, text.split(" +/- "))
        if text == f"{x!r} +/- {u!r}":
            return ureal(x, u)
    return np.nan if text.lower() == "nan" else parse(text)


def _unsupported(name: str) -> TypeError:
    return TypeError(
        f"An uncertain column does not support operation '{name}'; apply it to .uncertain.x if "
        "only the estimates matter."
    )


def _where_present(function: Callable[..., Any], *arguments: Any) -> Any:
    """Missing where any argument is. Those entries are not computed, lest they raise."""
    arrays = list(map(_as_array, arguments))
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    present = ~np.logical_or.reduce([np.broadcast_to(np.isnan(a.x), shape) for a in arrays])
    if present.all():
        found = function(*arrays)
        return UncertainColumn(found) if isinstance(found, UncertainArray) else found
    found = function(*(np.broadcast_to(array, shape)[present] for array in arrays))
    if not isinstance(found, UncertainArray):
        absent = function in (operator.ne, np.not_equal) if found.dtype == bool else np.nan
        plain = np.full(shape, absent, found.dtype)
        plain[present] = found
        return plain
    return UncertainColumn(found).take(np.where(present, present.cumsum() - 1, -1), True)


class UncertainColumn(extensions.ExtensionArray):  # type: ignore[misc]
    dtype = UncertainDtype()
    __array_priority__ = 1000
    _readonly = False

    def __init__(self, values: UncertainArray) -> None:
        if values.ndim != 1:
            raise ValueError(f"A column has one axis, and this array has {values.ndim}.")
        self._array = values

    @classmethod
    def _from_sequence(cls, scalars: Any, *, dtype: Any = None, copy: bool = False) -> Self:
        if isinstance(scalars, np.ndarray) and types.infer_dtype(scalars) == "boolean":
            raise TypeError("An uncertain column holds numbers, not truth values.")
        return cls(_as_array(scalars).copy())

    _from_sequence_of_strings = _from_sequence

    @classmethod
    def _from_scalars(cls, scalars: Any, *, dtype: Any) -> Self:
        """pandas tries this on what a function gave for each entry; plain results stay plain."""
        if not all(isinstance(each, UncertainReal) or pd.isna(each) for each in scalars):
            raise TypeError("Not all are uncertain numbers.")
        return cls._from_sequence(scalars)

    @classmethod
    def _from_factorized(cls, values: Floats, original: Self) -> Self:
        estimates, firsts = np.unique(original._array.x, return_index=True)
        return original.take(firsts[np.searchsorted(estimates, values)])

    @classmethod
    def _concat_same_type(cls, columns: Sequence[Self]) -> Self:
        return cls(UncertainArray(np.concatenate([column._array for column in columns])))

    def _values_for_factorize(self) -> tuple[Floats, float]:
        return self._values_for_argsort(), np.nan

    def _values_for_argsort(self) -> Floats:
        return np.array(self._array.x)

    def __len__(self) -> int:
        return len(self._array)

    def __getitem__(self, key: Any) -> Any:
        if types.is_scalar(key):
            return np.nan if np.isnan(self._array.x[key]) else self._array[key]
        column = type(self)(self._array[indexers.check_array_indexer(self, key)])
        column._readonly = self._readonly and not types.is_list_like(key)
        return column

    def __setitem__(self, key: Any, value: Any) -> None:
        if self._readonly:
            raise ValueError("Cannot modify read-only array")
        new = _as_array(value)
        if types.is_integer(key) and new.ndim:
            raise ValueError("One entry of a column cannot be set to a sequence.")
        self._array[indexers.check_array_indexer(self, key)] = new

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        cells = self._array.__array__(dtype, copy)
        cells[self.isna()] = np.nan
        return cells

    def to_numpy(self, dtype: Any = None, copy: bool = False, *more: Any, **named: Any) -> Any:
        return super().to_numpy(dtype, True, *more, **named)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        if any(isinstance(each, _BOXES) for each in inputs):
            return NotImplemented
        if method != "__call__" or keywords:
            return super().__array_ufunc__(ufunc, method, *inputs, **keywords)
        return self.isna() if ufunc is np.isnan else _where_present(ufunc, *inputs)

    @property
    def nbytes(self) -> int:
        return int(self._array.x.nbytes)

    def isna(self) -> Any:
        return np.isnan(self._array.x)

    def copy(self) -> Self:
        return type(self)(self._array.copy())

    def take(self, indices: Any, allow_fill: bool = False, fill_value: Any = None) -> Self:
        filled = len(self) if allow_fill else None
        at = extensions.take(
            np.arange(len(self)), indices, allow_fill=allow_fill, fill_value=filled
        )
        if not (at == len(self)).any():
            return type(self)(self._array[at])
        return type(self)(np.concatenate([self._array, _as_array([fill_value])])[at])

    def unique(self) -> Self:
        return self.take(np.flatnonzero(~self.duplicated()))

    def duplicated(self, keep: Any = "first") -> Any:
        return pd.Series(self._array.x).duplicated(keep).to_numpy(copy=True)

    def value_counts(self, dropna: bool = True) -> Any:
        codes, distinct = self.factorize(use_na_sentinel=dropna)
        return pd.Series(np.bincount(codes[codes >= 0]), pd.Index(distinct), name="count")

    def _values_for_json(self) -> Any:
        return pandas_methods.as_text(self)

    def round(self, decimals: int = 0, *_: Any, **__: Any) -> Self:
        """The estimates are rounded, and the uncertainties stay."""
        found: Self = _where_present(lambda a: a - a.x + a.x.round(decimals), self)
        return found

    def _formatter(self, boxed: bool = False) -> Callable[[Any], str]:
        return lambda cell: str(cell).strip()

    def _reduce(
        self, name: str, *, skipna: bool = True, keepdims: bool = False, **given: Any
    ) -> Any:
        if name not in _REDUCTIONS:
            raise _unsupported(name)
        missing = self.isna()
        values = self._array[~missing]
        least = given.get("min_count", 0) if name in ("sum", "prod") else 1
        if len(values) < least or (missing.any() and not skipna):
            found = np.nan
        elif name in _SPREADS:
            rows = np.arange(len(self))
            (found,) = self._by_group(name, rows, 0 * rows, 1, 0, given.get("ddof", 1))
        else:
            found = getattr(np, name)(values)
        return self._from_sequence([found]) if keepdims else found

    def _quantile(self, *_: Any) -> Self:
        """As for a median, first order would give it the uncertainty of a single reading."""
        raise _unsupported("quantile")

    def _accumulate(self, name: str, *, skipna: bool = True, **_: Any) -> Self:
        if name in _CHOICES:
            return self._chosen(name, lambda ranks: pd.Series(ranks).agg(name, skipna=skipna))
        found: Self = _where_present(getattr(np, name), self)
        if not skipna:
            found[self.isna().cumsum() > 0] = np.nan
        return found

    def _chosen(self, how: str, choose: Callable[[Floats], Any]) -> Self:
        """The entries whose ranks pandas chooses. Of equal estimates, the first is the extreme."""
        positions = np.arange(len(self))
        order = np.lexsort((-positions if "max" in how else positions, self._array.x))
        chosen = choose(np.where(self.isna(), np.nan, order.argsort()))
        ranks = pd.array(chosen, "Int64").to_numpy(int, na_value=-1)
        return self.take(np.append(order, -1)[ranks], allow_fill=True)

    def _by_group(
        self, how: str, rows: Integers, ids: Integers, count: int, least: int, ddof: int = 1
    ) -> Self:
        """The sum, mean or spread of each of `count` groups, to which `ids` assign these rows."""
        used = (ids >= 0) & ~self.isna()[rows]
        rows, ids = rows[used], ids[used]
        sizes, values = np.bincount(ids, minlength=count), self._array[rows]
        places = np.where(sizes, (sizes > 0).cumsum() - 1, -1)
        if how in _SPREADS and len(ids):
            values = (values - values.mean(by=ids)[places[ids]]) ** 2
        combined = values.mean if how == "mean" else values.sum
        found = (type(self)(combined(by=ids)) if len(ids) else self[:0]).take(places, True, 0.0)
        found[sizes < max(least, ddof + 1 if how in _SPREADS else how == "mean")] = np.nan
        if how in _SPREADS:
            found = found / ((sizes - ddof) * (sizes if how == "sem" else 1))
        return np.sqrt(found) if how in ("std", "sem") else found

    def _groupby_op(self, *, how: str, ngroups: int, ids: Any, min_count: int, **given: Any) -> Any:
        def of_floats(values: Floats) -> Any:
            return pd.array(values, "Float64")._groupby_op(
                how=how, ngroups=ngroups, ids=ids, min_count=min_count, **given
            )

        rows, skipna = np.arange(len(self)), given.get("skipna", True)
        if how in _CHOICES:
            return self._chosen(how, of_floats)
        if how in ("rank", "idxmin", "idxmax"):
            return of_floats(self._array.x)
        if how in ("cumsum", "cumprod"):
            order = np.argsort(ids, kind="stable")
            outside, *groups = np.split(order, np.searchsorted(ids[order], np.arange(ngroups)))
            parts = [self.take(group)._accumulate(how, skipna=skipna) for group in groups]
            absent = self._from_sequence(np.full(len(outside), np.nan))
            return self._concat_same_type([absent, *parts]).take(order.argsort())
        if how in ("sum", "mean", *_SPREADS):
            found = self._by_group(how, rows, ids, ngroups, min_count, given.get("ddof", 1))
        elif how == "prod":
            raise NotImplementedError(how)  # So pandas takes it group by group.
        else:
            raise _unsupported(how)
        if not skipna:
            found[ids[self.isna() & (ids >= 0)]] = np.nan
        return found

    def _over_windows(
        self, how: str, ddof: int, of_floats: Any, starts: Any, ends: Any, least: int
    ) -> Self:
        """For `pandas_methods`: each window holds the rows from its start to before its end."""
        if how in _CHOICES:
            return self._chosen(how, lambda ranks: of_floats(ranks, starts, ends, least))
        if how not in _SPREADS and not starts.any():  # Running totals need list no rows.
            counts = np.append(0, np.cumsum(~self.isna()))[ends]
            sums = type(self)(np.append(0.0, self._array[~self.isna()]).cumsum()[counts])
            sums[counts < max(least, how == "mean")] = np.nan
            return sums / counts if how == "mean" else sums
        sizes = np.maximum(ends - starts, 0)
        check_density(int(sizes.sum()))
        ids = np.repeat(np.arange(len(sizes)), sizes)
        rows = np.arange(len(ids)) + (starts + sizes - sizes.cumsum())[ids]
        return self._by_group(how, rows, ids, len(sizes), least, ddof)

    def interpolate(self, *, method: str, index: Any, copy: bool, axis: int, **limits: Any) -> Self:
        """pandas interpolates the running count of the known entries, which gives the weights."""
        is_along_index = method in ("time", "index", "values") and index.is_monotonic_increasing
        if method != "linear" and not is_along_index:
            raise TypeError("An uncertain column is interpolated linearly, in ascending order.")
        missing = self.isna()
        places = pd.Series(np.where(missing, np.nan, np.cumsum(~missing) - 1), index)
        at = places.interpolate(method, **limits).to_numpy()
        gaps, known = missing & ~np.isnan(at), self._array[~missing]
        below, above, part = np.floor(at[gaps]), np.ceil(at[gaps]), at[gaps] % 1
        filled = self.copy() if copy else self
        filled[gaps] = (1 - part) * known[below.astype(int)] + part * known[above.astype(int)]
        return filled

    def __neg__(self) -> Any:
        return _where_present(operator.neg, self)

    def __pos__(self) -> Any:
        return self.copy()

    def __abs__(self) -> Any:
        return _where_present(abs, self)


def _operator(function: Callable[[Any, Any], Any], reflected: bool = False) -> Any:
    def method(self: UncertainColumn, other: Any) -> Any:
        if isinstance(other, (*_BOXES, str)):
            return NotImplemented
        return _where_present(function, *((other, self) if reflected else (self, other)))

    return method


for _name in (*_ARITHMETIC, *_COMPARISONS):
    setattr(UncertainColumn, f"__{_name}__", _operator(getattr(operator, _name)))
for _name in _ARITHMETIC:
    setattr(UncertainColumn, f"__r{_name}__", _operator(getattr(operator, _name), reflected=True))


@extensions.register_series_accessor("uncertain")
class UncertainAccessor:
    """`series.uncertain`: the estimates and uncertainties as series, and the uncertain array."""

    def __init__(self, series: Any) -> None:
        if not isinstance(series.array, UncertainColumn):
            raise AttributeError('Only a series of the dtype "uncertain" has .uncertain.')
        self._series, self.array = series, series.array._array.copy()

    def _like(self, values: Any) -> Any:
        return pd.Series(values, self._series.index, name=self._series.name)

    @property
    def x(self) -> Any:
        return self._like(np.array(self.array.x))

    @property
    def u(self) -> Any:
        return self._like(np.where(np.isnan(self.array.x), np.nan, self.array.u))


pandas_methods.extend()
