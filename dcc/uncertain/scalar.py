"""What uncertain real and complex numbers share: comparison with others, text and NumPy."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from dcc.errors import NotDeclared
from dcc.named_tuples import (
    ComponentOfUncertainty,
    CorrelationMatrix,
    CovarianceMatrix,
    JacobianMatrix,
)
from dcc.uncertain import covariance, derivatives
from dcc.uncertain.components import sensitivity
from dcc.uncertain.correlation import correlate
from dcc.uncertain.elementary import Elementary
from dcc.uncertain.influence import Influence
from dcc.uncertain.kinds import is_unit
from dcc.uncertain.ufuncs import METHODS, apply_ufunc, phase

if TYPE_CHECKING:
    from dcc.uncertain.real import UncertainReal


class Scalar:
    """An uncertain real or complex number.

    A method that relates two numbers gives a float if both are real, and otherwise the 2 × 2 matrix
    between their parts.
    """

    __slots__ = ()

    is_ureal = False
    is_ucomplex = False

    @property
    def parts(self) -> tuple[UncertainReal, ...]:
        """The number itself if it is real; otherwise its real and its imaginary part."""
        raise NotImplementedError

    def sensitivity(self, x: Any) -> Any:
        """The partial derivative with respect to an input or an intermediate result.

        Args:
            x: An input, or an intermediate result declared with `result`.

        Returns:
            A float if both numbers are real, and otherwise (rr, ri, ir, ii).

        Raises:
            RuntimeError: `x` is an uncertain number that is neither an input nor an intermediate
                result.
        """
        if _is_array(x):
            return type(x)(self).sensitivity(x)
        return self._between(x, _sensitivity, JacobianMatrix)

    def u_component(self, x: Any) -> Any:
        """The signed component of uncertainty due to an input or an intermediate result.

        Args:
            x: An input, or an intermediate result declared with `result`.

        Returns:
            A float if both numbers are real, and otherwise (rr, ri, ir, ii).

        Raises:
            RuntimeError: `x` is an uncertain number that is neither an input nor an intermediate
                result.
        """
        if _is_array(x):
            return type(x)(self).u_component(x)
        return self._between(x, _component, ComponentOfUncertainty)

    def get_covariance(self, arg: Any = None) -> Any:
        """The covariance with another number or, given none, between this number's parts.

        Args:
            arg: A plain or uncertain number.

        Returns:
            A float, or (rr, ri, ir, ii) between two numbers of which either is complex.
        """
        if arg is None:
            return self.parts[0].get_covariance(self.parts[1]) if self.is_ucomplex else 0.0
        if _is_array(arg):
            return type(arg)(self).get_covariance(arg)
        return self._between(
            arg,
            lambda a, b: covariance.covariance(a.sensitivities, b.sensitivities),
            CovarianceMatrix,
        )

    def get_correlation(self, x: Any = None) -> Any:
        """The correlation with another number or, given none, between this number's parts.

        Args:
            x: A plain or uncertain number.

        Returns:
            A float, or (rr, ri, ir, ii) between two numbers of which either is complex.
        """
        if x is None:
            return self.parts[0].get_correlation(self.parts[1]) if self.is_ucomplex else 0.0
        if _is_array(x):
            return type(x)(self).get_correlation(x)
        return self._between(x, _correlation, CorrelationMatrix)

    def set_correlation(self, r: Any, x: Any = None) -> None:
        """Correlate this input with another or, given none, this complex input's parts.

        Args:
            r: The correlation coefficient; (rr, ri, ir, ii) between complex inputs.
            x: An input of the same kind. `dcc.set_correlation` has the conditions and errors.
        """
        if x is None and self.is_ucomplex:
            pairs, coefficients = [(self.parts[0], self.parts[1])], [r]
        elif type(x) is not type(self):
            raise TypeError(f"{self!r} can be correlated only with an input of its kind, not {x!r}")
        elif self.is_ucomplex and np.size(r) != 4 and np.any(r):
            raise TypeError(f"Two complex inputs need four correlation coefficients, not {r!r}")
        else:
            pairs = [(a, b) for a in self.parts for b in x.parts]
            coefficients = np.resize(r, 4).tolist() if self.is_ucomplex else [r]
        changes = [_checked_change(a, b, c) for (a, b), c in zip(pairs, coefficients, strict=True)]
        for change in changes:
            if change is not None:
                correlate(*change)

    def _between(
        self,
        other: object,
        measure: Callable[[UncertainReal, UncertainReal], float],
        matrix: Callable[[float, float, float, float], Sequence[float]],
    ) -> Any:
        if isinstance(other, Scalar):
            columns, is_real = other.parts, other.is_ureal
        elif isinstance(other, numbers.Number):
            columns, is_real = (), not np.iscomplexobj(other)  # type: ignore[arg-type]
        else:
            raise TypeError(f"A number is expected, not {other!r}")
        cells = [0.0] * 4
        for row, a in enumerate(self.parts):
            for column, b in enumerate(columns):
                cells[2 * row + column] = measure(a, b)
        return cells[0] if self.is_ureal and is_real else matrix(*cells)

    def _elementary(self, function: Elementary, arguments: Sequence[Any]) -> Any:
        raise NotImplementedError

    def _product(self, factor: Any) -> Any:
        if is_unit(factor):  # pint would multiply by 1, and an input would be one no longer
            return type(1 * factor)(self, factor)
        return self._elementary(derivatives.multiply, (self, factor))

    def _quotient(self, divisor: Any) -> Any:
        if is_unit(divisor):  # pint divides only plain numbers by one
            return self._product(divisor**-1)
        return self._elementary(derivatives.divide, (self, divisor))

    def __format__(self, spec: str) -> str:
        from dcc.formatting import format_with_spec

        return format_with_spec(self, spec)

    def __str__(self) -> str:
        return format(self)

    def _repr_latex_(self) -> str | None:
        """Jupyter shows an exact number by its `repr`, since no uncertainty sets its digits."""
        if not any(part.u for part in self.parts):
            return None
        size = max(max(abs(part.x), part.u) for part in self.parts)
        return f"${self:{'f' if 1e-4 <= size < 1e6 else 'e'}L}$"

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return apply_ufunc(ufunc, method, inputs, options)

    def __array_function__(
        self, function: Any, types: Sequence[type], args: Any, kwargs: dict[str, Any]
    ) -> Any:
        """NumPy's own code serves, but for the functions that need floats."""
        if not all(issubclass(kind, Scalar | np.ndarray) for kind in types):
            return NotImplemented
        if function is np.angle:
            in_degrees = kwargs.get("deg", args[1:] and args[1])
            return np.degrees(phase(self)) if in_degrees else phase(self)
        if function in (np.iscomplex, np.isreal, np.iscomplexobj, np.isrealobj):
            return function(complex(*(part.x for part in self.parts)) if self.is_ucomplex else 0.0)
        if function is np.sinc:
            angle = np.pi * args[0]
            return derivatives.sin(angle) / angle if angle else 1 - angle * angle / 6
        if function is np.interp:
            from dcc.uncertain.array import UncertainArray

            arrays: list[Any] = [UncertainArray(a) if isinstance(a, Scalar) else a for a in args]
            if not any(isinstance(option, Scalar) for option in kwargs.values()):
                return function(*arrays, **kwargs)
        return np.empty(0).__array_function__(function, (np.ndarray,), args, kwargs)


# On an array of objects, a ufunc calls each element's method of the same name.
for _name, _function in METHODS.items():
    setattr(Scalar, _name, lambda *arguments, function=_function: function(*arguments))
    vars(Scalar)[_name].__doc__ = f"The function `numpy.{_name}` of this and any other `arguments`."


def _is_array(number: object) -> bool:
    return hasattr(number, "linear") and not isinstance(number, np.ndarray)


def _component(y: UncertainReal, x: UncertainReal) -> float:
    """A step that rests on no uncertain input has no component, whether or not it is declared."""
    behind = x.sensitivities
    is_exact = not (behind.combinations or any(influence.u for influence in behind.influences))
    return 0.0 if is_exact and x.source is None else _sensitivity(y, x) * x.u


def _sensitivity(y: UncertainReal, x: UncertainReal) -> float:
    if x.source is None:
        raise NotDeclared(f"{x!r} is neither an input nor declared with result()")
    return sensitivity(y.sensitivities, x.source)


def _correlation(a: UncertainReal, b: UncertainReal) -> float:
    first, second = a.source, b.source
    if isinstance(first, Influence) and isinstance(second, Influence) and first is not second:
        # The coefficient as it was set, which can be read while its group is still being built.
        return first.correlations.get(second, 0.0) if first.correlations else 0.0
    return covariance.correlation(a.sensitivities, b.sensitivities)


def _checked_change(
    a: UncertainReal, b: UncertainReal, r: float
) -> tuple[Influence, Influence, float] | None:
    """The change to make, if any. As in GTC, it may not leave degrees of freedom undefined."""
    first, second = a.source, b.source
    if not (isinstance(first, Influence) and isinstance(second, Influence)):
        raise TypeError(f"Only inputs can be given a correlation, not {a!r} and {b!r}")
    names = f'"{first.name}" and "{second.name}"'
    if not abs(r) <= 1 or first is second:
        correlate(first, second, r)
        return None
    if r == 0:
        return (first, second, r) if second in (first.correlations or {}) else None
    together = first.ensemble is not None and first.ensemble == second.ensemble
    if not together and min(first.dof, second.dof) != np.inf:
        raise RuntimeError(
            f"A correlation between {names}, with finite degrees of freedom, would leave those of "
            "a result undefined; declare them together with multiple_ureal or multiple_ucomplex"
        )
    if first.correlations is None or second.correlations is None:
        raise RuntimeError(f"To correlate {names}, declare both with independent=False")
    return first, second, r
