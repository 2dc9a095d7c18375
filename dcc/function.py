"""Functions of several uncertain numbers: means, roots, second-order products and derivatives."""

import builtins
import itertools
import math
import operator
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from dcc.errors import NoDerivative, NotANumber, NotASequence
from dcc.reporting import sensitivity
from dcc.uncertain import extended
from dcc.uncertain.accessors import uncertainty, value
from dcc.uncertain.complex import UncertainComplex
from dcc.uncertain.components import components
from dcc.uncertain.inputs import ureal
from dcc.uncertain.kinds import is_quantity, without_unit
from dcc.uncertain.least_variance import least_variance_weights
from dcc.uncertain.real import UncertainReal, exact, propagated, real_value
from dcc.uncertain.scalar import Scalar

__all__ = [
    "complex_to_seq",
    "derivative",
    "gradient",
    "implicit",
    "mean",
    "mul2",
    "seq_to_complex",
    "standard_score",
    "sum",
    "weighted_mean",
]

_ROUNDING = 1e-12
# Newton's method doubles the digits at each step, so these reach any extended precision.
_POLISHING_STEPS = 12


def sum(seq: Iterable[Any], *args: Any, **kwargs: Any) -> Any:
    """The sum, which is uncertain if the terms are.

    Args:
        seq: Plain or uncertain numbers, or an array.
        *args: For an array, NumPy's arguments, such as the axis.
        **kwargs: The same, by name.
    """
    if hasattr(seq, "sum"):
        return seq.sum(*args, **kwargs)
    if not np.iterable(seq):
        raise NotASequence(f"A sum needs a sequence of numbers, not {seq!r}")
    return builtins.sum(seq, *args, **kwargs)


def mean(seq: Iterable[Any], *args: Any, **kwargs: Any) -> Any:
    """The mean, which is uncertain if the terms are. Their scatter adds nothing to it.

    Args:
        seq: Plain or uncertain numbers, or an array.
        *args: For an array, NumPy's arguments, such as the axis.
        **kwargs: The same, by name.
    """
    if hasattr(seq, "mean") and not hasattr(seq, "iloc"):  # pandas takes means of floats alone
        return seq.mean(*args, **kwargs)
    if not np.iterable(seq):
        raise NotASequence(f"A mean needs a sequence of numbers, not {seq!r}")
    terms = list(seq)
    return np.mean(terms, *args, **kwargs) if args or kwargs else builtins.sum(terms) / len(terms)


def weighted_mean(seq: Iterable[Any]) -> Any:
    """The mean of least variance, given all covariances. What the terms share does not shrink.

    A factor that they share is weighted at the mean, and not at each term's own value, which would
    pull the mean toward zero (Peelle's puzzle). For complex terms each weight is a 2 × 2 matrix, as
    one part tells of the other where they are correlated.

    Args:
        seq: Uncertain real or complex numbers, or pint quantities of them.

    Returns:
        Their weighted mean, which keeps their influences.

    Raises:
        TypeError: There is no term, or one is not an uncertain number.

    Example:
        >>> import dcc
        >>> f"{dcc.weighted_mean([dcc.ureal(10.0, 0.3), dcc.ureal(11.0, 0.4)]):f}"
        '10.36(24)'
    """
    terms = list(seq)
    if terms and is_quantity(terms[0]):
        unit = terms[0].units
        return type(terms[0])(weighted_mean(term.m_as(unit) for term in terms), unit)
    if not terms or not all(isinstance(term, Scalar) for term in terms):
        raise TypeError("A weighted mean needs one or more uncertain numbers")
    if any(term.is_ucomplex for term in terms):
        terms = [UncertainComplex(term.real, term.imag) for term in terms]
    parts, firsts = [part for term in terms for part in term.parts], terms[0].parts
    gaps = [part._x - first._x for part, first in zip(parts, itertools.cycle(firsts))]
    means = [
        propagated(first._x + builtins.sum(map(operator.mul, row, gaps)), parts, row)
        for first, row in zip(firsts, least_variance_weights(terms).tolist(), strict=True)
    ]
    return UncertainComplex(*means) if len(means) == 2 else means[0]


def standard_score(x: Any, expected: Any = 0.0) -> float:
    """How many standard uncertainties of their difference `x` lies above `expected`.

    Args:
        x: A real number.
        expected: A plain or uncertain real. Any correlation with `x` is allowed for.

    Returns:
        The signed score. It is infinite for an exact difference other than zero.

    Example:
        >>> import dcc
        >>> dcc.standard_score(dcc.ureal(11.0, 0.5), 10.0)
        2.0
    """
    difference = without_unit(x - expected)
    gap, u = float(value(difference)), float(uncertainty(difference))
    if u:
        return gap / u
    return math.copysign(math.inf, gap) if gap else 0.0


def derivative(y: Scalar, x: Scalar) -> Any:
    """The partial derivative of `y` with respect to an input or an intermediate result.

    Args:
        y: An uncertain number or array.
        x: An input, or an intermediate result declared with `result`.

    Returns:
        A float if both are real numbers; (rr, ri, ir, ii) if either is complex.

    Raises:
        RuntimeError: `x` is an uncertain number that is neither an input nor an intermediate
            result.

    Example:
        >>> import dcc
        >>> x = dcc.ureal(3.0, 0.1)
        >>> dcc.derivative(x * x, x)
        6.0
    """
    return sensitivity(y, x)


def gradient(y: Scalar, xs: Iterable[Scalar]) -> Any:
    """The partial derivatives of `y` with respect to each of `xs`, as a NumPy array.

    Args:
        y: An uncertain number.
        xs: Inputs, or intermediate results declared with `result`.

    Raises:
        RuntimeError: One of `xs` is uncertain, but neither of those.
    """
    return np.array([without_unit(sensitivity(y, x)) for x in xs])


def implicit(
    fn: Callable[[UncertainReal], Any], x_min: float, x_max: float, epsilon: float = 1e-13
) -> UncertainReal:
    """The root of `fn` between `x_min` and `x_max`, uncertain through whatever `fn` uses.

    Args:
        fn: A function of one uncertain real, which may use other uncertain numbers.
        x_min: The lower end of the range to search.
        x_max: The upper end. `fn` must change sign between the two.
        epsilon: The root is found to within this, or to a float's precision if that is finer.

    Returns:
        The x at which `fn(x)` is zero.

    Raises:
        RuntimeError: The range does not rise, or `fn` does not pass through zero in it.
        NoDerivative: `fn` is flat at the root.

    Example:
        >>> import dcc
        >>> area = dcc.ureal(4.0, 0.2)
        >>> f"{dcc.function.implicit(lambda side: side * side - area, 0, 10):f}"
        '2.000(50)'
    """
    from scipy.optimize import brentq

    def residual(x: float) -> float:
        return float(value(fn(exact(x))))

    try:
        low, high = float(value(x_min)), float(value(x_max))
    except ValueError:
        raise NotANumber(f"A range lies between two numbers, not {x_min!r} and {x_max!r}") from None
    if not low < high:
        raise RuntimeError(f"The range to search must rise, but runs from {low} to {high}")
    ends = residual(low), residual(high)
    if not min(ends) <= 0 <= max(ends):
        raise RuntimeError(f"The function does not change sign between {low} and {high}")
    tolerance = min(epsilon if epsilon > 0 else math.inf, 1e-30 * (high - low))
    root: Any = float(brentq(residual, low, high, xtol=tolerance, maxiter=1000))
    # In a range of a few last places, the nearest float can be as far from zero as the ends.
    resolution = 2 * math.ulp(root) / (high - low)
    if abs(residual(root)) > (1e-3 + resolution) * max(map(abs, ends)):
        raise RuntimeError(f"The function jumps across zero at {root}, and has no root there")
    y, slope = fn(exact(root)), _slope_at(fn, root)
    for _ in range(_POLISHING_STEPS if extended.is_extended(value(y)) else 0):
        root -= real_value(y) / slope
        y, slope = fn(exact(root)), _slope_at(fn, root)
    return propagated(root, [y], [-1 / slope])


def _slope_at(fn: Callable[[UncertainReal], Any], x: Any) -> Any:
    probe = ureal(x, 1.0)
    y = fn(probe)
    slope = y.sensitivity(probe) if isinstance(y, UncertainReal) else 0.0
    if not slope:
        raise NoDerivative(f"The function is flat at its root {x}, so the root has no derivative")
    return slope


def mul2(arg1: Any, arg2: Any, estimated: bool = False) -> Any:
    """The product of independent numbers, with the second-order term u₁²u₂² in its variance.

    The term is added for fixed values, such as a residual error of zero, and subtracted if they
    were `estimated` (Goodman, JASA 55, 708). Each factor carries half of it, so the result's
    sensitivities are no longer derivatives. A complex factor must have circular uncertainty.

    Args:
        arg1: An uncertain real or complex number.
        arg2: Another, independent of the first.
        estimated: Whether the values were estimated from data, and not fixed.

    Raises:
        RuntimeError: A factor is plain, is complex without circular uncertainty, or is not
            independent of the other.
    """
    for factor in (arg1, arg2):
        if not isinstance(factor, Scalar):
            raise RuntimeError(f"An uncertain number is expected, not {factor!r}")
        if isinstance(factor, UncertainComplex) and not _is_circular(factor):
            raise RuntimeError(
                f"The parts of {factor!r} must be equally uncertain and uncorrelated"
            )
    if not all(_are_independent(a, b) for a in arg1.parts for b in arg2.parts):
        raise RuntimeError(f"{arg1!r} and {arg2!r} have influences in common, or correlated ones")
    products = [_real_mul2(a, b, estimated) for a in arg1.parts for b in arg2.parts]
    if len(products) == 4:
        return UncertainComplex(products[0] - products[3], products[1] + products[2])
    return UncertainComplex(*products) if len(products) == 2 else products[0]


def _is_circular(z: UncertainComplex) -> bool:
    return math.isclose(*z.u, rel_tol=_ROUNDING) and abs(z.r) <= _ROUNDING


def _are_independent(a: UncertainReal, b: UncertainReal) -> bool:
    first, second = components(a.sensitivities, b.sensitivities)
    related = {i for own in first.singles if own.u for i in (own, *(own.correlations or ()))}
    return related.isdisjoint(second.singles) and not any(
        np.isin(vector.counters, second.vectors[block].counters).any()
        for block, vector in first.vectors.items()
        if block in second.vectors
    )


def _real_mul2(a: UncertainReal, b: UncertainReal, estimated: bool) -> UncertainReal:
    def slope(other: UncertainReal) -> float:
        x = float(other.x)
        square = x * x + (-0.5 if estimated else 0.5) * other.v
        return math.sqrt(max(square, 0.0)) * (-1 if x < 0 else 1)

    return propagated(a._x * b._x, (a, b), (slope(b), slope(a)))


def complex_to_seq(z: complex) -> tuple[float, float, float, float]:
    """The plain complex number `z` = x + jy as the matrix (x, -y, y, x)."""
    z = complex(z)
    return (z.real, -z.imag, z.imag, z.real)


def seq_to_complex(seq: Any) -> complex:
    """The complex number x + jy of a matrix: the inverse of `complex_to_seq`.

    Args:
        seq: (x, -y, y, x), or the same as a 2 × 2 array.

    Raises:
        RuntimeError: `seq` is not of that form.
    """
    try:
        x, minus_y, y, same_x = np.ravel(seq).tolist()
    except ValueError:
        raise NotASequence(f"A complex number's matrix has four elements, not {seq!r}") from None
    if math.hypot(x - same_x, y + minus_y) > _ROUNDING * math.hypot(x, y):
        raise RuntimeError(f"{seq!r} is not of the form (x, -y, y, x)")
    return complex(x, y)
