"""Declaring inputs and intermediate results."""

import math
import numbers
import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from dcc.errors import CorrelationError, NotANumber
from dcc.uncertain import extended
from dcc.uncertain.complex import UncertainComplex
from dcc.uncertain.correlation import check_groups, correlate, found_ensemble
from dcc.uncertain.distributions import Spread, distribution_name, with_shape
from dcc.uncertain.graph import IntermediateNode
from dcc.uncertain.identity import new_influence, new_intermediate
from dcc.uncertain.influence import Correlations, Influence
from dcc.uncertain.metadata import NO_METADATA, ErrorLimits, Metadata
from dcc.uncertain.real import UncertainReal

_Number = TypeVar("_Number", UncertainReal, UncertainComplex)

# A matrix that was computed may be asymmetric, or its coefficients pass 1, by this much.
_ROUNDING = 1e-10
# Floats hold every whole number below this.
_WHOLE = 2.0**53

_new = object.__new__


def ureal(
    x: Any,
    u: float | str,
    df: float = math.inf,
    label: str | None = None,
    independent: bool = True,
    *,
    unit: str | None = None,
    description: str | None = None,
    distribution: str | None = None,
    limits: tuple[float, float, float] | None = None,
    metadata: Metadata = NO_METADATA,
) -> UncertainReal:
    """Declare an uncertain real input.

    Each call makes a new influence. The keyword-only arguments travel with it, and change no first-
    order result.

    Args:
        x: The estimate. A decimal string, a `Decimal` or an mpmath number keeps every digit.
        u: The standard uncertainty. It may be text if `x` keeps every digit.
        df: The degrees of freedom, 1 or more.
        label: The name that budgets show.
        independent: False lets `set_correlation` correlate this input later.
        unit: The unit, as text. It is recorded, and converts nothing.
        description: What the influence is, in words.
        distribution: The distribution's name, such as "rectangular", for Monte Carlo. A `u` from
            `type_b` brings its own. For "exponential", "log-normal", "gamma" and "poisson", `x` is
            the mean and `u` the standard deviation.
        limits: The systematic error limit, the random limit, and the latter's probability.
        metadata: The same facts as one object, which fills in those not given.

    Returns:
        An `UncertainReal`.

    Raises:
        ValueError: `x` or `u` is not finite, `u` is negative, `df` is below 1, or the distribution
            or the limits are not valid.
        TypeError: `x` or `u` is complex.

    Example:
        >>> import dcc
        >>> volts = dcc.ureal(10.0, 0.03, label="V")
        >>> amperes = dcc.ureal(2.0, 0.008, label="I")
        >>> f"{volts / amperes:f}"
        '5.000(25)'
    """
    if type(x) is float and x - x == 0.0:
        estimate = x
    else:
        x = finite_value(x, u)
        estimate = float(x)
    if unit or description or distribution or limits:
        shape = distribution and distribution_name(distribution)
        facts = Metadata(unit, description, shape, limits=limits and _error_limits(*limits))
        metadata = facts.merged(metadata)
    if type(u) is not float:
        if isinstance(u, Spread):
            metadata = u.metadata if metadata is NO_METADATA else metadata.merged(u.metadata)
        if isinstance(u, complex) or (isinstance(u, str) and type(x) is float):
            raise NotANumber(f"An uncertainty must be a real number, not {u!r}")
        u = float(u)
    if not 0.0 <= u < math.inf:
        raise ValueError(f"An uncertainty must be finite and not negative, not {u}")
    if not df >= 1:
        raise ValueError(f"Degrees of freedom must be 1 or more, not {df}")
    if metadata is not NO_METADATA:
        metadata = with_shape(metadata, estimate, u, df)
    number = _new(UncertainReal)
    number._x = x
    number._node = influence = new_influence(u, float(df), label, estimate, metadata)
    if not independent:
        influence.correlations = Correlations()
    return number


def finite_value(x: Any, u: Any = 0.0) -> Any:
    """A float or, where that would drop digits that were given, an extended value to suit `u`."""
    if (type(x) is int or isinstance(x, float)) and -_WHOLE < x < _WHOLE:
        return float(x)
    if isinstance(x, str | Decimal) or extended.is_extended(x):
        extended.resolve(extended.extended(x), float(extended.extended(u) if type(u) is str else u))
        x = extended.extended(x)
    if isinstance(x, complex | np.complexfloating):
        raise TypeError(f"A real value is expected, not {x!r}; ucomplex takes a complex one")
    if not math.isfinite(x):
        raise ValueError(f"A value must be finite, not {x}")
    if isinstance(x, numbers.Integral) and float(x) != int(x):
        return extended.extended(int(x))
    return x if extended.is_extended(x) else float(x)


def _error_limits(systematic: float, random: float, probability: float) -> ErrorLimits:
    if not (0 <= systematic < math.inf and 0 <= random < math.inf and 0 < probability < 1):
        raise ValueError(
            "Error limits are a systematic and a random limit, neither negative, and a probability "
            f"between 0 and 1, not {(systematic, random, probability)}"
        )
    return ErrorLimits(float(systematic), float(random), float(probability))


def ucomplex(
    z: Any,
    u: float | Sequence[float],
    df: float = math.inf,
    label: str | None = None,
    independent: bool = True,
    *,
    unit: str | None = None,
    description: str | None = None,
    metadata: Metadata = NO_METADATA,
) -> UncertainComplex:
    """Declare an uncertain complex input.

    Its parts are one ensemble if they are correlated or `independent` is false.

    Args:
        z: The estimate. Text such as "1.5-0.2j", a pair of decimal strings, or an mpmath number
            keeps every digit.
        u: The standard uncertainty of each part, a pair of them, or the covariance matrix as (rr,
            ri, ir, ii). One or a pair may be text if `z` is.
        df: The degrees of freedom, 1 or more.
        label: The name that budgets show. The parts add `_re` and `_im` to it.
        independent: False lets `set_correlation` correlate this input later.
        unit: The unit, as text. It is recorded, and converts nothing.
        description: What the influence is, in words.
        metadata: The same facts as one object, which fills in those not given.

    Returns:
        An `UncertainComplex`.

    Raises:
        TypeError: `z` is not a number.
        ValueError: `u` is not a valid uncertainty or covariance matrix, or `df` is below 1.

    Example:
        >>> import dcc
        >>> f"{abs(dcc.ucomplex(3 + 4j, 0.1)):f}"
        '5.00(10)'
    """
    z = _written_parts(z) if isinstance(z, str) else z
    if not isinstance(z, tuple | numbers.Number):
        raise TypeError(f"A complex value must be a number, not {z!r}")
    x, y = z if isinstance(z, tuple) else (z.real, z.imag)  # type: ignore[attr-defined]
    u_real, u_imag, r = _complex_uncertainty(u)
    if unit or description:
        metadata = Metadata(unit, description).merged(metadata)
    number = _paired(
        ureal(x, u_real, df, part_label(label, "re"), metadata=metadata),
        ureal(y, u_imag, df, part_label(label, "im"), metadata=metadata),
    )
    if r or not independent:
        real, imag = map(influence_of, number.parts)
        found_ensemble([real, imag])
        correlate(real, imag, r)
    return number


def _written_parts(text: str) -> tuple[str, str] | str:
    """As Python's `complex` reads it; or the text itself, if it is no complex number."""
    try:
        complex(plain := re.sub(r"\s*([-+])\s*", r"\1", text))
    except ValueError:
        return text
    *before, last = re.split(r"(?<!e)(?=[-+])", plain.lower().strip().strip("() "))
    if not last.endswith("j"):
        return last, "0"
    return "".join(before) or "0", last[:-1] + "1" * (last.lstrip("+-") == "j")


def part_label(label: str | None, part: str) -> str | None:
    return None if label is None else f"{label}_{part}"


def _paired(real: UncertainReal, imag: UncertainReal) -> UncertainComplex:
    """Two new inputs or intermediate results, each told of the other."""
    a, b = real.source, imag.source
    assert a is not None
    assert b is not None
    parts = ((a.block.uuid, a.counter), (b.block.uuid, b.counter))
    a.metadata, b.metadata = replace(a.metadata, parts=parts), replace(b.metadata, parts=parts)
    return UncertainComplex(real, imag)


def _complex_uncertainty(u: Any) -> tuple[Any, Any, float]:
    """The standard uncertainties of the two parts, and their correlation."""
    if isinstance(u, np.ndarray):
        u = u.ravel().tolist() if u.ndim else u.item()
    if isinstance(u, str) or not isinstance(u, Sequence):
        return u, u, 0.0
    if len(u) == 2 and (isinstance(u[0], str) or not isinstance(u[0], Sequence)):
        return u[0], u[1], 0.0
    if np.size(u) != 4:
        raise ValueError(f"A complex uncertainty is one, two or four numbers, not {u!r}")
    (u_real, u_imag), r = split_covariance(np.reshape(u, (2, 2)))
    return u_real, u_imag, r[0][1]


def split_covariance(covariance: ArrayLike) -> tuple[list[float], list[list[float]]]:
    """The standard uncertainties and the correlation coefficients in a covariance matrix."""
    try:
        matrix = np.asarray(covariance, dtype=float)
    except ValueError as error:
        raise NotANumber(f"A covariance matrix must be a table of numbers: {error}") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"A covariance matrix must be square, not of shape {matrix.shape}")
    if not np.isfinite(matrix).all() or (matrix.diagonal() < 0).any():
        raise ValueError("A covariance matrix must be finite, with no negative variance")
    u = np.sqrt(matrix.diagonal())
    with np.errstate(all="ignore"):
        r = np.where(matrix == 0, 0.0, matrix / u / u[:, None])
    if (np.abs(r) > 1 + _ROUNDING).any():
        raise CorrelationError(
            f"The covariance matrix implies a correlation of {np.abs(r).max():g}, which is above 1."
        )
    if (np.abs(r - r.T) > _ROUNDING).any():
        raise ValueError("A covariance matrix must be symmetric")
    return u.tolist(), np.clip((r + r.T) / 2, -1, 1).tolist()


def constant(x: Any, label: str | None = None) -> Any:
    """An exact input, real or complex. Results still have a sensitivity to it.

    Args:
        x: A plain number.
        label: The name that budgets show.

    Returns:
        An `UncertainReal` or an `UncertainComplex` whose uncertainty is zero.

    Raises:
        TypeError: `x` is not a plain number.
    """
    if not isinstance(x, numbers.Number):
        raise TypeError(f"A constant must be a plain number, not {x!r}")
    declare = ureal if isinstance(x, numbers.Real | Decimal) else ucomplex
    return declare(x, 0.0, label=label)


def multiple_ureal(
    x_seq: Sequence[Any],
    u_seq: Sequence[float],
    df: float,
    label_seq: Sequence[str | None] | None = None,
) -> list[UncertainReal]:
    """New inputs that form one ensemble, such as the means of readings taken together.

    They are uncorrelated until `set_correlation` is called, and count as one term in the effective
    degrees of freedom.

    Args:
        x_seq: The estimates.
        u_seq: Their standard uncertainties.
        df: The degrees of freedom that they share.
        label_seq: A label for each.

    Returns:
        The inputs, in order.

    Raises:
        RuntimeError: The sequences differ in length.

    Example:
        >>> import dcc
        >>> a, b = dcc.multiple_ureal([1.0, 2.0], [0.1, 0.1], df=4)
        >>> dcc.set_correlation(0.5, a, b)
        >>> (a + b).df
        4.0
    """
    inputs = [ureal(x, u, df, label) for x, u, label in _rows(x_seq, u_seq, label_seq)]
    found_ensemble([influence_of(number) for number in inputs])
    return inputs


def multiple_ucomplex(
    x_seq: Sequence[complex],
    u_seq: Sequence[float | Sequence[float]],
    df: float,
    label_seq: Sequence[str | None] | None = None,
) -> list[UncertainComplex]:
    """New complex inputs that form one ensemble.

    Args:
        x_seq: The complex estimates.
        u_seq: The uncertainty of each, in any form that `ucomplex` takes.
        df: The degrees of freedom that they share.
        label_seq: A label for each.

    Returns:
        The inputs, in order.

    Raises:
        RuntimeError: The sequences differ in length.
    """
    inputs = [ucomplex(z, u, df, label) for z, u, label in _rows(x_seq, u_seq, label_seq)]
    found_ensemble([influence_of(part) for number in inputs for part in number.parts])
    return inputs


def from_covariance(
    x_seq: Sequence[Any],
    covariance: ArrayLike,
    df: float = math.inf,
    label_seq: Sequence[str | None] | None = None,
) -> list[UncertainReal]:
    """New inputs that form one ensemble and have this covariance matrix.

    Args:
        x_seq: The estimates.
        covariance: A symmetric matrix, with a row for each estimate.
        df: The degrees of freedom that they share.
        label_seq: A label for each.

    Returns:
        The inputs, in order.

    Raises:
        RuntimeError: The sequences differ in length.
        ValueError: The matrix is not square, finite and symmetric.
        CorrelationError: No quantities can have these correlations.

    Example:
        >>> import dcc
        >>> a, b = dcc.from_covariance([1.0, 2.0], [[4.0, 1.0], [1.0, 1.0]])
        >>> dcc.get_correlation(a, b)
        0.5
    """
    u, r = split_covariance(covariance)
    inputs = multiple_ureal(x_seq, u, df, label_seq)
    correlate_all(inputs, r)
    check_groups(map(influence_of, inputs))
    return inputs


def correlate_all(inputs: Sequence[UncertainReal], r: Sequence[Sequence[float]]) -> None:
    """Give new inputs a symmetric matrix of correlation coefficients."""
    influences = [influence_of(number) for number in inputs]
    for row, influence in enumerate(influences):
        for column in range(row):
            if r[row][column]:
                correlate(influence, influences[column], r[row][column])


def _rows(
    x_seq: Sequence[Any], u_seq: Sequence[Any], label_seq: Sequence[str | None] | None
) -> list[tuple[Any, Any, str | None]]:
    labels = [None] * len(x_seq) if label_seq is None else label_seq
    if not len(x_seq) == len(u_seq) == len(labels):
        raise RuntimeError("The values, uncertainties and labels must be of one length")
    return list(zip(x_seq, u_seq, labels, strict=True))


def influence_of(number: UncertainReal) -> Influence:
    """The influence that an elementary number is."""
    source = number.source
    if not isinstance(source, Influence):
        raise TypeError(f"{number!r} is not an elementary input")
    return source


def intermediate(
    number: _Number, label: str | None = None, metadata: Metadata = NO_METADATA
) -> _Number:
    """The same number as a new intermediate result, whatever it was before."""
    if isinstance(number, UncertainComplex):
        return _paired(
            intermediate(number.real, part_label(label, "re"), metadata),
            intermediate(number.imag, part_label(label, "im"), metadata),
        )
    marker = new_intermediate(label, float(number._x))
    marker.number, marker.metadata = number, metadata
    return UncertainReal(number._x, IntermediateNode(number._node, marker))
