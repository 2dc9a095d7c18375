"""GTC's functions for reading and marking numbers.

Each takes plain numbers, lists, arrays and pint quantities too.
"""

import math
import numbers
import warnings
from typing import Any, TypeVar

import numpy as np

from dcc.uncertain.complex import UncertainComplex
from dcc.uncertain.inputs import intermediate, part_label
from dcc.uncertain.kinds import in_units, is_plain, is_quantity, without_unit
from dcc.uncertain.real import UncertainReal, exact
from dcc.uncertain.scalar import Scalar

_Number = TypeVar("_Number")


def _read(x: Any, name: str, plain: Any) -> Any:
    if hasattr(type(x), "_elementary"):
        return getattr(x, name)
    if is_quantity(x):
        return _read_quantity(x, name, plain)
    if not _holds_objects(x):
        return plain
    items = np.asarray(x, dtype=object)
    read = [_read(item, name, item if name == "x" else plain) for item in items.flat]
    cells = np.fromiter(read, object, items.size).reshape(items.shape)
    numeric = all(isinstance(item, float | complex) for item in read)
    return np.array(cells.tolist()) if numeric else cells


def _holds_objects(x: Any) -> bool:
    """Whether it is an array or a pandas table of objects, or a list with uncertain numbers."""
    if isinstance(x, list | tuple):
        return any(isinstance(item, Scalar) or _holds_objects(item) for item in x)
    return (isinstance(x, np.ndarray) or hasattr(x, "iloc")) and np.asarray(x).dtype == object


def _read_quantity(x: Any, name: str, plain: Any) -> Any:
    read = _read(x.magnitude, name, without_unit(plain))
    if name == "x":
        return type(x)(read, x.units)
    return in_units(read, (x, 1 if name == "u" else 2)) if name in ("u", "v") else read


def value(x: Any) -> Any:
    """The estimate, or `x` itself if it is plain.

    Args:
        x: A plain or uncertain number, or a list, array or pint quantity of them.

    Returns:
        A float or complex, or an array of them. A quantity keeps its unit.

    Example:
        >>> import dcc
        >>> dcc.value(2 * dcc.ureal(1.5, 0.1))
        3.0
    """
    return _read(x, "x", x)


def uncertainty(x: Any) -> Any:
    """The standard uncertainty; a pair of them for a complex number.

    Args:
        x: A plain or uncertain number, or a list, array or pint quantity of them.

    Returns:
        A float, a (real, imag) pair, or an array of them. Plain numbers give 0.0.

    Example:
        >>> import dcc
        >>> dcc.uncertainty(dcc.ureal(1.0, 3.0) + dcc.ureal(2.0, 4.0))
        5.0
    """
    return _read(x, "u", 0.0)


def variance(x: Any) -> Any:
    """The variance; the covariance matrix for a complex number.

    Args:
        x: A plain or uncertain number, or a list, array or pint quantity of them.

    Returns:
        A float, a matrix as (rr, ri, ir, ii), or an array of them. Plain numbers give 0.0.
    """
    return _read(x, "v", 0.0)


def dof(x: Any) -> Any:
    """The effective degrees of freedom; NaN where they are undefined.

    Args:
        x: A plain or uncertain number, or a list, array or pint quantity of them.

    Returns:
        A float, or an array of them. Plain numbers give infinity.

    Example:
        >>> import dcc
        >>> round(dcc.dof(dcc.ureal(1.0, 0.1, 4) + dcc.ureal(2.0, 0.1, 4)), 9)
        8.0
    """
    return _read(x, "df", math.inf)


def label(x: Any) -> Any:
    """The label of an input or an intermediate result, or None.

    Args:
        x: A plain or uncertain number, or a list, array or pint quantity of them.
    """
    return _read(x, "label", None)


def uid(x: Any) -> Any:
    """The identity of an input or an intermediate result, or None.

    Args:
        x: A plain or uncertain number, or a list, array or pint quantity of them.
    """
    return _read(x, "uid", None)


def _uncertain(x: Any) -> Any:
    if hasattr(x, "get_covariance"):
        return x
    if not isinstance(x, numbers.Number):
        raise TypeError(f"A number is expected, not {x!r}")
    return exact(0.0) * (1j if isinstance(x, complex) else 1.0)


def get_covariance(arg1: Any, arg2: Any = None) -> Any:
    """The covariance of two numbers, or of the parts of one; a matrix if either is complex.

    Args:
        arg1: A plain or uncertain number.
        arg2: Another. Leave it out to relate the real and imaginary parts of `arg1`.

    Returns:
        A float, or (rr, ri, ir, ii), where the first letter is the part of `arg1`.

    Raises:
        TypeError: An argument is not a number.
    """
    covariance = _uncertain(without_unit(arg1)).get_covariance(without_unit(arg2))
    return in_units(covariance, (arg1, 1), (arg1 if arg2 is None else arg2, 1))


def get_correlation(arg1: Any, arg2: Any = None) -> Any:
    """The correlation of two numbers, or of the parts of one; a matrix if either is complex.

    Args:
        arg1: A plain or uncertain number.
        arg2: Another. Leave it out to relate the real and imaginary parts of `arg1`.

    Returns:
        A float, or (rr, ri, ir, ii), where the first letter is the part of `arg1`.

    Raises:
        TypeError: An argument is not a number.
    """
    return _uncertain(without_unit(arg1)).get_correlation(without_unit(arg2))


def set_correlation(r: Any, arg1: Any, arg2: Any = None) -> None:
    """Correlate two real inputs, two complex ones by (rr, ri, ir, ii), or the parts of one.

    Inputs of finite dof must be one ensemble, and others must have `independent=False`.

    Args:
        r: The correlation coefficient, from -1 to 1; four of them for two complex inputs.
        arg1: An input.
        arg2: An input of the same kind. Leave it out to correlate the parts of `arg1`.

    Raises:
        TypeError: An argument is not an input, or one is real and the other complex.
        ValueError: A coefficient is out of range.
        RuntimeError: The inputs were not declared in a way that lets them be correlated.

    Example:
        >>> import dcc
        >>> a = dcc.ureal(1.0, 0.1, independent=False)
        >>> b = dcc.ureal(2.0, 0.1, independent=False)
        >>> dcc.set_correlation(0.5, a, b)
        >>> round((a - b).u, 9)
        0.1
    """
    if not isinstance(without_unit(arg1), Scalar):
        raise TypeError(f"Only inputs can be given a correlation, not {arg1!r}")
    without_unit(arg1).set_correlation(r, without_unit(arg2))


def result(un: _Number, label: Any = None) -> _Number:
    """The same number as an intermediate result, to which later ones have a sensitivity.

    An input or an intermediate result stays what it is, and takes the label if it has none.

    Args:
        un: An uncertain number, array or pint quantity. A plain number is returned as it is.
        label: The name that budgets show. An array's elements add their flat index: `z[0]`.

    Returns:
        The number to use from here on: only what is computed from it has that sensitivity.

    Raises:
        TypeError: `un` is not a number or an array.

    Example:
        >>> import dcc
        >>> area = dcc.result(dcc.ureal(2.0, 0.1) * dcc.ureal(3.0, 0.1), "area")
        >>> dcc.derivative(5 * area, area)
        5.0
    """
    number: Any = un
    if isinstance(number, UncertainReal | UncertainComplex):
        declared = number.is_elementary or number.is_intermediate
        number = _labelled(number, label) if declared else intermediate(number, label)  # type: ignore[type-var]
    elif is_quantity(number):
        number = type(number)(result(number.magnitude, label), number.units)
    elif hasattr(number, "_result") and not is_plain(number):
        number = number._result(label)
    elif is_plain(number) and not isinstance(number, numbers.Number | np.ndarray):
        raise TypeError(f"result() needs a number or an array, not {un!r}")
    elif _holds_objects(number):
        each = (result(x, label and f"{label}[{at}]") for at, x in enumerate(number.flat))
        number = np.fromiter(each, object, number.size).reshape(number.shape)
    elif label is not None and is_plain(number):
        warnings.warn(f"A plain number cannot take the label {label!r}", RuntimeWarning, 2)
    return number  # type: ignore[no-any-return]


def _labelled(number: Any, label: str | None) -> Any:
    if label is None or label == number.label:
        return number
    if number.label is not None:
        if number.is_elementary:
            message = f"The label {number.label!r} was kept, and not changed to {label!r}"
            warnings.warn(message, RuntimeWarning, stacklevel=3)
    elif number.is_ureal:
        number.source.label = label
    else:
        number.real.source.label = part_label(label, "re")
        number.imag.source.label = part_label(label, "im")
    return number
