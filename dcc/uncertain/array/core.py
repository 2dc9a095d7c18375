"""The uncertain array that users see."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from dcc.uncertain import derivatives
from dcc.uncertain.accessors import result
from dcc.uncertain.array import display, elementwise, products, reductions, statistics, transfer
from dcc.uncertain.array.blocks import as_intermediates, label_elements
from dcc.uncertain.array.dispatch import call_function, call_ufunc
from dcc.uncertain.array.formulas import Comparisons, as_method
from dcc.uncertain.array.linear import Linear, assigned
from dcc.uncertain.array.reductions import Axes
from dcc.uncertain.array.scalars import element, is_real, lift
from dcc.uncertain.array.sparse import Numbers
from dcc.uncertain.definitions import Definitions, link
from dcc.uncertain.elementary import Elementary
from dcc.uncertain.kinds import Floats
from dcc.uncertain.operators import Operators

_Move = Callable[[Numbers], Numbers]


class _View(NamedTuple):
    """How a slice is taken from the array that owns its elements."""

    base: UncertainArray
    seen: Linear
    """What the base held when the slice last looked."""
    shape: tuple[int, ...]
    moves: tuple[_Move, ...] = ()

    def then(self, move: _Move) -> _View:
        return self._replace(moves=(*self.moves, move))

    def moved(self, values: Numbers) -> Numbers:
        values = values.reshape(self.shape)
        for move in self.moves:
            values = move(values)
        return values


class UncertainArray(Operators, Comparisons):
    """Real or complex uncertain numbers of any shape. Make one with `ureal_array` or `la.uarray`.

    An element is an ordinary uncertain number. Comparisons are of the estimates. A function of
    NumPy's either propagates the uncertainty or raises `TypeError`.

    Args:
        array: Uncertain or plain numbers, in an array or in nested lists.
        label: A name for the array.

    Example:
        >>> from dcc import ureal, ureal_array
        >>> corrected = ureal_array([1.0, 2.0], 0.3) + ureal(0, 0.4, label="offset")
        >>> corrected.u.round(2).tolist()
        [0.5, 0.5]
        >>> corrected.correlation().round(2).tolist()
        [[1.0, 0.64], [0.64, 1.0]]
    """

    label: str | None = None
    uid = None
    __pandas_priority__ = 5000
    names: tuple[str, ...] = ()
    """Of the entries along the last axis, by which they can be indexed."""
    _view: _View | None = None

    def __init__(self, array: Any, label: str | None = None) -> None:
        self._linear, self.label = lift(array), label

    @property
    def linear(self) -> Linear:
        """The estimates and sensitivities. This serves the package and may change."""
        view = self._view
        if view is not None and view.base._linear is not view.seen:
            self._view = view._replace(seen=view.base._linear)
            self._linear = view.base._linear.rearranged(view.moved)
        return self._linear

    @property
    def x(self) -> Numbers:
        """The estimates, which cannot be written to."""
        return self.linear.x

    @property
    def u(self) -> Numbers:
        """The standard uncertainties. For a complex array, `u.real` and `u.imag` are the parts'."""
        return statistics.standard_uncertainty(self.linear)

    @property
    def v(self) -> Numbers:
        """The variances. For a complex array, records with the fields rr, ri, ir and ii."""
        return statistics.variance(self.linear)

    @property
    def df(self) -> Floats:
        """The effective degrees of freedom; NaN where they are undefined."""
        return statistics.effective_dof(self.linear)

    @property
    def r(self) -> Floats:
        """The correlation between each element's real and imaginary parts."""
        return statistics.correlation(self.linear.real, self.linear.imag)

    def value(self) -> Numbers:
        """Return the estimates, `x`."""
        return self.x

    def uncertainty(self) -> Numbers:
        """Return the standard uncertainties, `u`."""
        return self.u

    def variance(self) -> Numbers:
        """Return the variances, `v`. For the spread of the elements, see `var`."""
        return self.v

    def dof(self) -> Floats:
        """Return the effective degrees of freedom, `df`."""
        return self.df

    def get_covariance(self, other: Any = None) -> Numbers:
        """Return each element's covariance with the matching element of `other`.

        Args:
            other: An array or a scalar. By default it is between each element's two parts.

        Returns:
            An array of floats or, if `other` is given and either is complex, of records with the
            fields rr, ri, ir and ii.
        """
        if other is None:
            return statistics.covariance(self.linear.real, self.linear.imag)
        return statistics.between(statistics.covariance, self.linear, lift(other))

    def get_correlation(self, other: Any = None) -> Numbers:
        """Return each element's correlation coefficient with the matching element of `other`.

        Args:
            other: An array or a scalar. By default it is between each element's two parts.

        Returns:
            An array of floats or, if `other` is given and either is complex, of records with the
            fields rr, ri, ir and ii.
        """
        if other is None:
            return self.r
        return statistics.between(statistics.correlation, self.linear, lift(other))

    def covariance(self, other: Any = None) -> Floats:
        """Return the covariance matrix of the elements.

        Args:
            other: The array whose elements are the columns; this one by default.

        Returns:
            A row for each element, in flat order. A complex element takes two: its real, then its
            imaginary part.
        """
        return statistics.covariance_matrix(self.linear, lift(self if other is None else other))

    def correlation(self, other: Any = None) -> Floats:
        """Return the correlation matrix with `other`, or with itself, as `covariance` lays out."""
        return statistics.correlation_matrix(self.linear, lift(self if other is None else other))

    def sensitivity(self, x: Any) -> Numbers:
        """Return each element's partial derivative with respect to `x`.

        Args:
            x: An input or an intermediate result, or an array of them to match the elements.

        Returns:
            Plain numbers, in an array that is both NumPy's and an `UncertainArray`.

        Raises:
            RuntimeError: `x` is neither an input nor declared with `result`.
        """
        return _plain(statistics.between(statistics.sensitivity, self.linear, lift(x)))

    def u_component(self, x: Any) -> Numbers:
        """Return each element's signed component of uncertainty due to `x`.

        Args:
            x: An input or an intermediate result, or an array of them to match the elements.

        Returns:
            Plain numbers, in an array that is both NumPy's and an `UncertainArray`.

        Raises:
            RuntimeError: `x` is neither an input nor declared with `result`.
        """
        return _plain(statistics.between(statistics.component, self.linear, lift(x)))

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each axis. Assigning to it reshapes the array."""
        return self.x.shape

    @shape.setter
    def shape(self, shape: Sequence[int]) -> None:
        self._linear = self.linear.reshaped(shape)
        if self._view is not None:
            self._view = self._view.then(lambda values: values.reshape(shape))

    @property
    def ndim(self) -> int:
        """The number of axes."""
        return self.x.ndim

    @property
    def size(self) -> int:
        """The number of elements."""
        return self.x.size

    @property
    def dtype(self) -> np.dtype[np.object_]:
        """That of `np.asarray(self)`, whose elements are uncertain numbers."""
        return np.dtype(object)

    @property
    def real(self) -> UncertainArray:
        """The real parts, as an uncertain array."""
        return UncertainArray(self.linear.real)

    @property
    def imag(self) -> UncertainArray:
        """The imaginary parts, as an uncertain array."""
        return UncertainArray(self.linear.imag)

    def conjugate(self) -> UncertainArray:
        """Return the complex conjugate of each element."""
        return UncertainArray(self.linear.conjugate())

    conj = conjugate

    def __len__(self) -> int:
        return len(self.x)

    def __iter__(self) -> Iterator[Any]:
        return self.flat if self.ndim == 1 else (self[at] for at in range(len(self)))

    @property
    def flat(self) -> Iterator[Any]:
        """An iterator over the elements, with the last index changing fastest."""
        return (element(self.linear, at) for at in range(self.size))

    def item(self, *index: Any) -> Any:
        """Return one element, by its flat position or by an index for each axis."""
        return element(self.linear, np.arange(self.size).reshape(self.shape).item(*index))

    def tolist(self) -> Any:
        """Return the elements as nested lists of uncertain numbers."""
        return np.asarray(self).tolist()

    def _key(self, key: Any) -> Any:
        if not isinstance(key, str):
            return key
        if key not in self.names:
            raise ValueError(f"The array has no field named {key!r}.")
        return (..., self.names.index(key))

    def __getitem__(self, key: Any) -> Any:
        place = self._key(key)
        if type(place) is np.ndarray and place.ndim and place.dtype == np.intp and self.ndim:
            part = self._moved(lambda values: values.take(place, 0))  # twice as fast as indexing
        else:
            part = self._moved(lambda values: values[place])
        if self.names and isinstance(part, UncertainArray) and not isinstance(place, tuple):
            part.names = self.names if self.ndim > 1 else ()
        return part

    def __setitem__(self, key: Any, value: Any) -> None:
        """A slice and the array that it was taken from share their elements, as in NumPy."""
        key, new = self._key(key), lift(value)
        if self._view is None:
            self._linear = assigned(self._linear, key, new)
        else:
            base = self._view.base
            positions = self._view.moved(np.arange(base.size))[key]
            base[np.unravel_index(positions, base.shape)] = new

    def _moved(self, move: _Move) -> Any:
        x = np.asarray(move(self.x))
        moved = as_number(self.linear.rearranged(move, x))
        if x.ndim and np.may_share_memory(x, self.x):
            moved._view = (self._view or _View(self, self._linear, self.shape)).then(move)
        return moved

    def reshape(self, *shape: Any, order: Any = "C") -> Any:
        """Return the same elements in another `shape`, read in the `order` "C" or "F"."""
        return self._moved(lambda values: values.reshape(*shape, order=order))

    def transpose(self, *axes: Any) -> Any:
        """Return the array with its axes in the order given, or else reversed."""
        return self._moved(lambda values: values.transpose(*axes))

    @property
    def T(self) -> Any:
        """The array with its axes reversed."""
        return self.transpose()

    @property
    def mT(self) -> Any:
        """The array with its last two axes swapped."""
        return self._moved(np.matrix_transpose)

    def fill(self, value: Any) -> None:
        """Set every element to `value`."""
        self[...] = value

    def sort(self, axis: int = -1) -> None:
        """Sort the elements in place along `axis`, by their estimates."""
        self[...] = np.sort(self, axis)

    def flatten(self, order: Any = "C") -> Any:
        """Return a copy with one axis: row by row for the `order` "C", column by column for "F"."""
        return self._moved(lambda values: values.flatten(order))

    def copy(self) -> UncertainArray:
        """Return the same uncertain numbers in an array that can be assigned to separately."""
        copy = UncertainArray(self.linear, self.label)
        copy.names = self.names
        return copy

    def sum(self, axis: Axes = None, *, keepdims: bool = False, by: ArrayLike | None = None) -> Any:
        """Return the sum of all elements, or the sums along axes or by group.

        Args:
            axis: The axis or axes to reduce; all by default, or the first if `by` is given.
            keepdims: Whether those axes stay, with length one.
            by: A group label for each row. The results are in the order of `np.unique(by)`.
        """
        if by is None:
            return as_number(reductions.total(self.linear, axis, keepdims))
        return as_number(reductions.by_group(self.linear, by, axis, mean=False))

    def mean(
        self, axis: Axes = None, *, keepdims: bool = False, by: ArrayLike | None = None
    ) -> Any:
        """Return the mean of all elements, or the means along axes or by group.

        Their uncertainty is propagated, and their scatter adds none: see `type_a.estimate`.

        Args:
            axis: The axis or axes to reduce; all by default, or the first if `by` is given.
            keepdims: Whether those axes stay, with length one.
            by: A group label for each row. The results are in the order of `np.unique(by)`.

        Example:
            >>> from dcc import ureal_array
            >>> ureal_array([1.0, 3.0, 8.0], 0.1).mean(by=["a", "a", "b"]).x.tolist()
            [2.0, 8.0]
        """
        if by is None:
            return as_number(reductions.mean(self.linear, axis, keepdims))
        return as_number(reductions.by_group(self.linear, by, axis, mean=True))

    ravel, squeeze, swapaxes = map(as_method, (np.ravel, np.squeeze, np.swapaxes))
    take, repeat, diagonal, trace = map(as_method, (np.take, np.repeat, np.diagonal, np.trace))
    dot, prod, cumsum, var, std = map(as_method, (np.dot, np.prod, np.cumsum, np.var, np.std))
    min, max, argmin, argmax = map(as_method, (np.min, np.max, np.argmin, np.argmax))
    argsort, clip, cumprod = map(as_method, (np.argsort, np.clip, np.cumprod))
    ptp, any, all, nonzero = map(as_method, (np.ptp, np.any, np.all, np.nonzero))
    searchsorted = as_method(np.searchsorted)

    def _result(self, label: Any) -> UncertainArray:
        """What `dcc.result` does to an array. As in GTC, `label` may have one for each element."""
        if label is not None and not isinstance(label, str):
            labels = np.asarray(label, object).ravel()
            if labels.size != self.size:
                raise ValueError(f"There are {labels.size} labels for {self.size} elements.")
            return UncertainArray(lift(list(map(result, self.flat, labels))).reshaped(self.shape))
        if np.all(sum(np.abs(term.coefficient) for term in self.linear.identities)):
            if label is not None:
                label_elements(self.linear, label)
            return UncertainArray(self, self.label if self.label is not None else label)
        return UncertainArray(as_intermediates(self.linear, label), label)

    def _elementary(self, function: Elementary, arguments: Sequence[Any]) -> Any:
        return apply(function, arguments) if all(map(is_operand, arguments)) else NotImplemented

    def _compare(self, compare: Callable[[Any, Any], Any], other: Any) -> Any:
        return compare(self.x, lift(other).x) if is_operand(other) else NotImplemented

    def __pos__(self) -> UncertainArray:
        return UncertainArray(Linear(self.x, self.linear.terms))

    def __abs__(self) -> Any:
        if self.linear.is_complex:
            return apply(derivatives.hypot, [self.real, self.imag])
        return apply(derivatives.fabs, [self])

    def __matmul__(self, other: Any) -> Any:
        if not is_operand(other):
            return NotImplemented
        return as_number(products.matmul(self.linear, lift(other)))

    def __rmatmul__(self, other: Any) -> Any:
        if not is_operand(other):
            return NotImplemented
        return as_number(products.matmul(lift(other), self.linear))

    def __bool__(self) -> bool:
        return bool(self.x)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if dtype is not None and np.dtype(dtype) != np.dtype(object):
            raise TypeError("A plain array would lose the uncertainty; use .x for the estimates.")
        if copy is False:
            raise ValueError("An array of objects cannot be had without making them.")
        return np.fromiter(self.flat, object, self.size).reshape(self.shape)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        if not all(map(is_operand, inputs)):
            return NotImplemented
        return call_ufunc(UncertainArray, ufunc, method, inputs, keywords)

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Any:
        found = call_function(function, arguments, keywords)
        if isinstance(found, tuple) and isinstance(found[0], Linear):
            return tuple(map(as_number, found))
        return as_number(found) if isinstance(found, Linear) else found

    def __copy__(self) -> UncertainArray:
        return self.copy()

    def __deepcopy__(self, memo: dict[int, Any]) -> UncertainArray:
        return self.copy()

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, transfer.pickled(self.linear), {"label": self.label, "names": self.names}

    def __repr__(self) -> str:
        return display.as_code(self.linear, self.label)

    def __str__(self) -> str:
        return display.as_text(self.linear, "")

    def __format__(self, spec: str) -> str:
        return display.as_text(self.linear, spec)

    def to_pandas(self) -> Any:
        """Return a real array of one axis as a pandas Series of the dtype "uncertain"."""
        import pandas

        return pandas.Series(pandas.array(self, dtype="uncertain"), name=self.label)

    def _repr_html_(self) -> str:
        return display.as_html(self.linear, self.label)


class _PlainArray(np.ndarray, UncertainArray):  # type: ignore[misc]
    """Sensitivities, which are an `UncertainArray` in GTC and were a NumPy array in 0.1.0.

    It is NumPy's wherever the two differ, and what is computed from it is NumPy's alone.
    """

    __pandas_priority__ = _repr_html_ = None  # type: ignore[assignment]

    @property
    def x(self) -> Numbers:
        return self.view(np.recarray if self.dtype.names else np.ndarray)

    @property
    def _linear(self) -> Linear:  # type: ignore[override]
        return lift(self.x)

    def _elementary(self, function: Elementary, arguments: Sequence[Any]) -> Any:
        return function(*(self.x if each is self else each for each in arguments))

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()] if return_scalar or not array.ndim else np.asarray(array)

    def __reduce__(self) -> Any:
        return self.x.__reduce__()

    def __repr__(self) -> str:
        return repr(self.x)


class _PlainRecords(_PlainArray, np.recarray):  # type: ignore[misc]
    """The same where either number is complex, with the fields rr, ri, ir and ii."""


def _plain(values: Numbers) -> Numbers:
    return values.view(_PlainRecords if values.dtype.names else _PlainArray)


def _unpickle(real: Any, imag: Any, definitions: Definitions) -> UncertainArray:
    return UncertainArray(transfer.rebuild_array(real, imag, link(definitions, "A pickled array")))


def as_number(array: Linear) -> Any:
    """The inverse of `lift`: an uncertain array or, if there are no axes, a scalar."""
    return UncertainArray(array) if array.x.ndim else element(array, 0)


def apply(function: Elementary, arguments: Sequence[Any]) -> Any:
    """An elementary function of any mix of scalars and arrays, plain or uncertain."""
    for argument in arguments:
        if hasattr(argument, "_chain_rule"):  # A dynamic model's series keeps its own structure.
            return argument._chain_rule(function, arguments)
    return as_number(elementwise.apply(function, list(map(lift, arguments))))


def is_operand(value: object) -> bool:
    """Whether it is ours to work on, and not a kind of number that knows better, such as pint's."""
    if isinstance(value, UncertainArray | np.ndarray | list | tuple | range | Linear):
        return True
    part = getattr(value, "real", value)
    return is_real(part) or (hasattr(value, "__array__") and not hasattr(value, "units"))
