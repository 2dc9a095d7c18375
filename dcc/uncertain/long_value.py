"""The mpmath number that a user gets as an extended estimate."""

from collections.abc import Callable
from typing import Self

import mpmath

from dcc.uncertain.extended import to_decimal

_DEFAULT_BITS = 53

_Bits = tuple[int, int, int, int]


class LongValue(mpmath.mpf):  # type: ignore[misc]
    """It prints every digit until the user sets a precision, where mpmath's own would print 15."""

    __slots__ = ()

    @classmethod
    def of(cls, bits: _Bits) -> Self:
        value = object.__new__(cls)
        value._mpf_ = bits
        return value

    def __str__(self) -> str:
        return str(to_decimal(self) if mpmath.mp.prec == _DEFAULT_BITS else super().__str__())

    def __format__(self, spec: str) -> str:
        return str(super().__format__(spec) if spec else self)

    def __repr__(self) -> str:
        return f"mpf('{self}')" if mpmath.mp.prec == _DEFAULT_BITS else str(super().__repr__())

    def __reduce__(self) -> tuple[Callable[[_Bits], Self], tuple[_Bits]]:
        return (self.of, (self._mpf_,))
