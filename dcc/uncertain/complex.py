"""Uncertain complex numbers."""

from __future__ import annotations

import cmath
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np

from dcc.named_tuples import StandardUncertainty, VarianceCovariance
from dcc.uncertain import derivatives, extended
from dcc.uncertain.dof import effective_dof
from dcc.uncertain.elementary import Elementary, Function, on_arrays
from dcc.uncertain.graph import Operation
from dcc.uncertain.real import UncertainReal, exact, real_value, refuse_unless_exact
from dcc.uncertain.scalar import Scalar


class UncertainComplex(Scalar):
    """A pair of uncertain reals. Make one with `ucomplex`, or as `a + 1j * b`.

    Args:
        real: The real part, an `UncertainReal`.
        imag: The imaginary part, likewise.

    Example:
        >>> import dcc
        >>> z = dcc.ureal(1.0, 0.1) + 1j * dcc.ureal(2.0, 0.2)
        >>> z.u
        StandardUncertainty(real=0.1, imag=0.2)
    """

    __slots__ = ("imag", "real")

    is_ucomplex = True

    def __init__(self, real: UncertainReal, imag: UncertainReal) -> None:
        self.real = real
        self.imag = imag

    @property
    def parts(self) -> tuple[UncertainReal, UncertainReal]:
        """The real and the imaginary part."""
        return (self.real, self.imag)

    @property
    def x(self) -> complex:
        """The estimate: a complex, or an mpmath number if it has extended precision."""
        z = _complex_value(self)
        return z if type(z) is complex else extended.public(z)

    @property
    def u(self) -> StandardUncertainty:
        """The standard uncertainties of the two parts."""
        return StandardUncertainty(self.real.u, self.imag.u)

    @property
    def v(self) -> VarianceCovariance:
        """The covariance matrix of the two parts."""
        between = self.get_covariance()
        return VarianceCovariance(self.real.v, between, between, self.imag.v)

    @property
    def r(self) -> float:
        """The correlation of the two parts."""
        return float(self.get_correlation())

    @property
    def df(self) -> float:
        """The effective degrees of freedom, after Willink and Hall; NaN where undefined."""
        number = self._underlying_input() if self.is_intermediate else self
        if number.is_elementary:
            return number.real.df
        return effective_dof(self.real.sensitivities, self.imag.sensitivities)

    def _underlying_input(self) -> UncertainComplex:
        """The input that this intermediate result only gives a name to, or else this number.

        An input keeps its dof when it is certified, where the formula would count each part apart.
        """
        parts = []
        for part in self.parts:
            influences = part.sensitivities.influences
            if part.sensitivities.combinations or list(influences.values()) != [1.0]:
                return self
            (influence,) = influences
            if influence.estimate != float(part._x):
                return self
            parts.append(UncertainReal(part._x, influence))
        return UncertainComplex(*parts)

    @property
    def is_elementary(self) -> bool:
        """Whether this was declared as one complex input."""
        return self.real.is_elementary and self._is_declared()

    @property
    def is_intermediate(self) -> bool:
        """Whether both parts are intermediate results, declared with `result`."""
        return self.real.is_intermediate and self.imag.is_intermediate

    @property
    def label(self) -> str | None:
        """The label of a complex input or intermediate result, or None."""
        label = self.real.label
        if label is not None and self._is_declared():
            return label.removesuffix("_re")
        # The parts of an array's intermediate result are two blocks, labelled z_re and z_im.
        name, mark, index = (label or "").rpartition("_re[")
        is_element = mark and self.is_intermediate and self.imag.label == f"{name}_im[{index}"
        return f"{name}[{index}" if is_element else None

    @property
    def uid(self) -> tuple[tuple[int, ...], tuple[int, ...]] | None:
        """The identities of the two parts, or None unless both have one."""
        real, imag = self.real.uid, self.imag.uid
        return None if real is None or imag is None else (real, imag)

    def _is_declared(self) -> bool:
        """Whether the parts were declared as one number, and not merely put together."""
        real, imag = self.real.source, self.imag.source
        if real is None or imag is None:
            return False
        return real.metadata.parts == (real.uid[:2], imag.uid[:2])

    def conjugate(self) -> UncertainComplex:
        """The complex conjugate, which keeps this number's influences."""
        return UncertainComplex(self.real, -self.imag)

    def get_correlation(self, arg: Any = None) -> Any:
        """The correlation with the number `arg`, as (rr, ri, ir, ii), or else of the two parts."""
        return super().get_correlation(arg)

    def set_correlation(self, r: Any, arg: Any = None) -> None:
        """Correlate this input with another or, given none, its two parts.

        Args:
            r: The correlation coefficient of the parts, or (rr, ri, ir, ii) with `arg`.
            arg: A complex input. `dcc.set_correlation` has the conditions and errors.
        """
        super().set_correlation(r, arg)

    def _elementary(self, function: Elementary, arguments: Sequence[Any]) -> UncertainComplex:
        if any(isinstance(argument, np.ndarray) for argument in arguments):
            return on_arrays(function, arguments)  # type: ignore[no-any-return]
        return complex_chain_rule(function, arguments)  # type: ignore[no-any-return]

    def __add__(self, other: Any) -> UncertainComplex:
        if type(other) is UncertainComplex:
            return UncertainComplex(self.real + other.real, self.imag + other.imag)
        return self._elementary(derivatives.add, (self, other))

    def __sub__(self, other: Any) -> UncertainComplex:
        if type(other) is UncertainComplex:
            return UncertainComplex(self.real - other.real, self.imag - other.imag)
        return self._elementary(derivatives.subtract, (self, other))

    def __rsub__(self, other: Any) -> UncertainComplex:
        return self._elementary(derivatives.subtract, (other, self))

    def __mul__(self, other: Any) -> UncertainComplex:
        return self._product(other)  # type: ignore[no-any-return]

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> UncertainComplex:
        return self._quotient(other)  # type: ignore[no-any-return]

    def __rtruediv__(self, other: Any) -> UncertainComplex:
        return self._elementary(derivatives.divide, (other, self))

    def __pow__(self, other: Any) -> UncertainComplex:
        return self._elementary(derivatives.power, (self, other))

    def __rpow__(self, other: Any) -> UncertainComplex:
        return self._elementary(derivatives.power, (other, self))

    def __mod__(self, other: Any) -> UncertainComplex:
        raise RuntimeError("A complex number has no remainder")

    def __neg__(self) -> UncertainComplex:
        return UncertainComplex(-self.real, -self.imag)

    def __pos__(self) -> UncertainComplex:
        return UncertainComplex(+self.real, +self.imag)

    def __abs__(self) -> UncertainReal:
        return self.real._elementary(derivatives.hypot, self.parts)

    def __eq__(self, other: object) -> Any:
        """Comparisons are of the estimates, as in GTC."""
        return self.x == getattr(other, "x", other)

    def __ne__(self, other: object) -> Any:
        return self.x != getattr(other, "x", other)

    def __bool__(self) -> bool:
        return bool(self.real or self.imag)

    def __reduce__(self) -> tuple[Any, ...]:
        return (UncertainComplex, self.parts)

    def __repr__(self) -> str:
        z, (u_real, u_imag) = self.x, self.u
        if type(z) is complex:
            text = f"({z.real:.16g}{z.imag:+.16g}j)"
        else:
            text = repr(tuple(str(extended.to_decimal(part._x)) for part in self.parts))
        label = "" if self.label is None else f", label={self.label!r}"
        return f"ucomplex({text}, u=[{u_real!r},{u_imag!r}], r={self.r!r}, df={self.df!r}{label})"


def complex_chain_rule(function: Elementary, arguments: Sequence[Any]) -> Any:
    """An analytic function of real and complex scalars, whose derivative is one complex number."""
    values = [_complex_value(argument) for argument in arguments]
    if any(value is None for value in values):
        return NotImplemented
    if function.complex is None or function is derivatives.remainder:
        raise TypeError(f"{function.name}() is not defined for complex numbers")
    y: Any
    if all(type(v) in (float, complex) for v in values):
        y = complex(function.complex(*values))
    else:
        values = list(map(extended.context().convert, values))
        y = function.long_complex(values)
    real: Operation = [False]
    imag: Operation = [False]
    for argument, partial in zip(arguments, function.partials, strict=True):
        if isinstance(argument, Scalar):
            slope = _slope(partial, values, y)
            if slope is None:
                refuse_unless_exact(argument, function, values)
                slope = 0j
            for part, factor in zip(argument.parts, (slope, slope * 1j), strict=False):
                real += (part._node, factor.real)
                imag += (part._node, factor.imag)
    return UncertainComplex(UncertainReal(y.real, real), UncertainReal(y.imag, imag))


def complex_of(real: Any, imag: Any) -> UncertainComplex:
    """The complex number with these real parts, either of which may be plain."""
    return UncertainComplex(
        *(p if isinstance(p, UncertainReal) else exact(real_value(p)) for p in (real, imag))
    )


def _complex_value(number: object) -> Any:
    """The value of a real or complex scalar, extended or not; None for anything else."""
    if isinstance(number, UncertainComplex):
        x, y = number.real._x, number.imag._x
    elif isinstance(number, numbers.Complex) and not isinstance(number, numbers.Real):
        x, y = real_value(number.real), real_value(number.imag)
    else:
        return real_value(number)
    return complex(x, y) if type(x) is type(y) is float else extended.context().mpc(x, y)


def _slope(partial: Function, values: Sequence[Any], y: complex) -> complex | None:
    try:
        slope = complex(partial(*values, y))
    except (ArithmeticError, ValueError):
        return None
    return slope if cmath.isfinite(slope) else None
