"""The kinds of number, and the questions that each answers, be it uncertain or plain."""

from functools import reduce
from operator import mul
from typing import Any, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import NDArray

from dcc.uncertain.extended import is_extended_complex

Number: TypeAlias = Any
"""Real or complex, one or an array: plain, extended, uncertain, dual, or Monte Carlo trials."""
Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]


def is_uncertain(number: Number) -> bool:
    """Whether it carries a first-order uncertainty, even one of zero."""
    return hasattr(type(number), "df") and not isinstance(number, np.ndarray)


def is_plain(number: Number) -> bool:
    """Whether it carries nothing but its value: no uncertainty, derivatives or trials."""
    return not hasattr(number, "_elementary") or isinstance(number, np.ndarray)


def is_complex(number: Number) -> bool:
    x = getattr(number, "x", number)
    if isinstance(x, list | tuple):
        return any(map(is_complex, x))
    in_array = getattr(getattr(x, "dtype", None), "kind", "") == "c"
    in_trials = getattr(x, "is_complex", False) is True
    return in_array or in_trials or isinstance(x, complex) or is_extended_complex(x)


def estimate(number: Number) -> Number:
    """The value, without its uncertainty. Of trials, it is a typical one."""
    return number.x if hasattr(type(number), "x") else getattr(number, "typical", number)


def uncertainty(number: Number) -> Any:
    """The standard uncertainty of each point, which is zero for a plain number."""
    if is_uncertain(number):
        return number.u
    return np.zeros(np.shape(number)) if np.ndim(number) else 0.0


def is_quantity(x: object) -> bool:
    """Whether it is pint's. The type is asked, since a quantity answers for its magnitude."""
    return hasattr(type(x), "m_as")


def is_unit(x: object) -> bool:
    return hasattr(type(x), "m_from")


def without_unit(x: Any) -> Any:
    return x.magnitude if is_quantity(x) else x


def in_units(number: Any, *powers: tuple[Any, int]) -> Any:
    """`number` with the unit of each quantity among these, to its power.

    It is the unit of a difference, so an uncertainty in °C converts with no offset. The matrices
    of complex numbers stay plain.
    """
    quantities = [(x, power) for x, power in powers if is_quantity(x)]
    if not quantities or isinstance(number, tuple):
        return number
    unit = reduce(mul, ((x - x).units ** power for x, power in quantities))
    return type(quantities[0][0])(number, unit)


def is_masked_array(values: object) -> TypeGuard["np.ma.MaskedArray[Any, Any]"]:
    """Found without importing `numpy.ma`, which is slow and which most work never needs."""
    return hasattr(values, "mask") and isinstance(values, np.ma.MaskedArray)
