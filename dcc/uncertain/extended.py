"""Values with more digits than a float holds.

They live in an mpmath context that is the workspace's own, whose precision only rises, so
arithmetic on them does not depend on `mpmath.mp`. mpmath is imported at the first one.
"""

import cmath
import math
from collections.abc import Callable, Sequence
from decimal import Decimal, InvalidOperation
from typing import Any, TypeAlias

from dcc.errors import NotANumber
from dcc.workspace import own

Extended: TypeAlias = Any
"""An mpmath real."""

# Some 3,600 digits: by default Python converts no more than 4,300 between text and a whole number.
MAX_BITS = 12_000
_LEAST_BITS = 200
_GUARD_BITS = 64


def new_context() -> Any:
    import mpmath

    new = mpmath.mp.clone()
    new.prec = _LEAST_BITS
    return new


def context() -> Any:
    return own(new_context)


def is_extended(value: object) -> bool:
    # Asked of the type, as a pint quantity answers for its magnitude.
    return hasattr(type(value), "_mpf_")


def is_extended_complex(value: object) -> bool:
    return hasattr(type(value), "_mpc_")


def _need(bits: int) -> None:
    if bits > MAX_BITS:
        raise ValueError(f"A value needs {bits} bits of precision, and the limit is {MAX_BITS}.")
    context().prec = max(context().prec, bits)


def extended(value: str | Decimal | float | Extended) -> Extended:
    """The value with every digit kept."""
    if isinstance(value, str | Decimal):
        try:
            decimal = Decimal(value)
        except InvalidOperation:
            raise NotANumber(f"{value!r} is not a decimal number.") from None
        if not decimal.is_finite() or not math.isfinite(float(decimal)):
            raise NotANumber(f"A value must be finite, not {value}.")
        _need(math.ceil(len(decimal.as_tuple().digits) * math.log2(10)) + _GUARD_BITS)
        return context().mpf(str(decimal))
    if callable(value):  # a constant such as mpmath.pi, which has as many digits as are asked for
        return context().make_mpf(value.func(context().prec, "n"))
    if isinstance(value, int):
        _need(value.bit_length() + _GUARD_BITS)
    elif not isinstance(value, float) and type(value) is not context().mpf:
        _need(max(value.context.prec, value._mpf_[3]))
        return context().make_mpf(value._mpf_)
    return context().mpf(value)


def computed(function: Callable[..., Extended], values: Sequence[Any]) -> Extended:
    """`function(context, *values)`, real or complex. It must have a value that floats could reach.

    As with floats, one that is far too small to write becomes zero.
    """
    from mpmath.libmp import NoConvergence

    mp = context()
    try:
        y = mp.convert(function(mp, *values))
    except NoConvergence:
        raise ValueError("The function cannot be computed to so many digits here") from None
    if not cmath.isfinite(y):
        raise ValueError("math domain error")
    real, imag = (part if mp.mag(part) > -MAX_BITS else mp.zero for part in (y.real, y.imag))
    return real if is_extended(y) else mp.mpc(real, imag)


def resolve(value: Extended, u: float) -> None:
    """Make the precision fine beside `u`, however few digits the value was written with."""
    if value and u:
        _need(context().mag(value) - math.frexp(u)[1] + _GUARD_BITS)


def public(value: Extended) -> Extended:
    """The same digits as an `mpmath.mpf`, or `mpmath.mpc` if they are complex."""
    import mpmath

    if not is_extended(value):
        return mpmath.mp.make_mpc(value._mpc_)
    from dcc.uncertain.long_value import LongValue

    return LongValue.of(value._mpf_)


def to_decimal(value: float | Extended) -> Decimal:
    """The decimal that a value stands for, without the noise in its last bits."""
    if not is_extended(value):
        return Decimal(repr(float(value)))
    from mpmath import libmp

    bits = extended(value)._mpf_
    # A value that was read before the precision last rose has noise from its own last bit on.
    read_with = max(bits[3], _LEAST_BITS)
    text = libmp.to_str(bits, libmp.prec_to_dps(read_with) - 3)
    if libmp.from_str(text, read_with, "n") != bits:
        text = libmp.to_str(bits, context().dps - 3)
    return Decimal(text)


def to_text(value: Extended) -> tuple[str, int]:
    """Decimal text and a precision in bits, from which `from_text` gives back every bit."""
    from mpmath import libmp

    value = extended(value)
    bits: int = context().prec
    for digits in (context().dps - 3, libmp.repr_dps(bits)):
        text: str = libmp.to_str(value._mpf_, digits)
        if libmp.from_str(text, bits, "n") == value._mpf_:
            break
    return text, bits


def from_text(text: str, bits: int) -> Extended:
    _need(bits)
    return context().mpf(text, prec=bits)
