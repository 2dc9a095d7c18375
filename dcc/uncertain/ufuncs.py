"""NumPy's and SciPy's universal functions, as functions of uncertain numbers."""

import cmath
import functools
import math
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np

from dcc.errors import NotANumber
from dcc.uncertain import derivatives, special
from dcc.uncertain.elementary import FUNCTIONS, Function


def pow(x: Any, y: Any) -> Any:
    """A power: the same as `x ** y`.

    Args:
        x: The base, real or complex. A negative one to a fractional power gives a complex result.
        y: The exponent.

    Raises:
        ZeroDivisionError: Zero is raised to a negative power.
        NoDerivative: There is no derivative there, as for an uncertain zero to the power 0.5.
    """
    return x**y


def magnitude(x: Any) -> Any:
    """The absolute value of a real or complex number.

    Args:
        x: A plain or uncertain number, or an array.

    Raises:
        NoDerivative: `x` is an uncertain zero. `mag_squared` has a derivative there.
    """
    return derivatives.hypot(x, 0.0) if getattr(x, "is_ureal", False) else abs(x)


def hypot(x: Any, y: Any, *more: Any) -> Any:
    """The length of a vector.

    Args:
        x: One real coordinate.
        y: Another.
        *more: Any further coordinates.

    Returns:
        The root of the sum of their squares.

    Raises:
        NoDerivative: All are zero, and one is uncertain.
    """
    if not more:
        return derivatives.hypot(x, y)
    # Two coordinates may be zero where the whole is not, so those come last.
    ordered = sorted((x, y, *more), key=lambda coordinate: not np.all(coordinate != 0))
    return functools.reduce(derivatives.hypot, ordered)


def mag_squared(x: Any) -> Any:
    """The squared magnitude, which unlike the magnitude is smooth at zero.

    Args:
        x: A plain or uncertain number, real or complex, or an array.
    """
    real, imag = _parts(x)
    return real * real + imag * imag


def phase(z: Any) -> Any:
    """The argument in radians, from -π to π.

    Args:
        z: A plain or uncertain number, real or complex, or an array.

    Raises:
        NoDerivative: `z` is an uncertain zero.
    """
    real, imag = _parts(z)
    return cmath.phase(z) if isinstance(z, int | float | complex) else derivatives.atan2(imag, real)


def _parts(z: Any) -> tuple[Any, Any]:
    try:
        return z.real, z.imag
    except AttributeError:
        raise NotANumber(f"A number or an array is expected, not {z!r}") from None


_ALIASES: dict[str, Function] = {
    "absolute": abs,
    "arccos": derivatives.acos,
    "arccosh": derivatives.acosh,
    "arcsin": derivatives.asin,
    "arcsinh": derivatives.asinh,
    "arctan": derivatives.atan,
    "arctan2": derivatives.atan2,
    "arctanh": derivatives.atanh,
    "conjugate": lambda x: x.conjugate(),
    "deg2rad": derivatives.radians,
    "float_power": derivatives.power,
    "positive": operator.pos,
    "rad2deg": derivatives.degrees,
    "reciprocal": lambda x: 1 / x,
    "square": lambda x: x * x,
    "betaln": special.lbeta,
    "dawsn": special.dawson,
    "gammaln": special.lgamma,
    "psi": special.digamma,
    "iv": special.besseli,
    "jv": special.besselj,
    "kv": special.besselk,
    "yv": special.bessely,
    "kn": special.besselk,
    "yn": special.bessely,
    "i0": lambda x: special.besseli(0, x),
    "i1": lambda x: special.besseli(1, x),
    "j0": lambda x: special.besselj(0, x),
    "j1": lambda x: special.besselj(1, x),
    "k0": lambda x: special.besselk(0, x),
    "k1": lambda x: special.besselk(1, x),
    "y0": lambda x: special.bessely(0, x),
    "y1": lambda x: special.bessely(1, x),
    "ndtr": lambda x: special.erfc(-x / math.sqrt(2)) / 2,
}

UFUNCS: dict[str, Function] = {**FUNCTIONS, **_ALIASES}
"""By the ufunc's `__name__`."""

METHODS = {
    name: function
    for name, function in UFUNCS.items()
    if name.startswith(("arc", "sin", "cos", "tan", "exp", "log", "deg", "rad"))
    or name in ("sqrt", "cbrt", "hypot", "fabs", "fmod")
}
"""The ufuncs that look for a method on each element of an array of objects."""

_OF_THE_ESTIMATE = ("isfinite", "isinf", "isnan", "sign", "signbit")


def apply_ufunc(ufunc: np.ufunc, method: str, inputs: Sequence[Any], options: Any) -> Any:
    """`__array_ufunc__` for uncertain scalars."""
    operands = (*inputs, *options.get("out", ()))
    if any(_overrides_ufuncs(operand) for operand in operands):
        return NotImplemented
    if method == "__call__" and not options:
        if ufunc.__name__ in UFUNCS:
            return UFUNCS[ufunc.__name__](*inputs)
        if ufunc.__name__ in _OF_THE_ESTIMATE:
            return ufunc(inputs[0].x if inputs[0].is_ucomplex else float(inputs[0].x))
    objects = [np.asarray(operand, dtype=object) for operand in inputs]
    return getattr(ufunc, method)(*objects, **options)


def _overrides_ufuncs(operand: object) -> bool:
    """Whether it is an uncertain array, a pint quantity, a pandas series or the like."""
    known = isinstance(operand, np.ndarray) or hasattr(type(operand), "parts")
    return not known and hasattr(operand, "__array_ufunc__")
