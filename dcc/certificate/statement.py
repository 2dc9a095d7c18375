"""What a certificate states of a result: U to two significant digits, and the value to match."""

from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from dcc.certificate.distribution import PROBABILITY_SLACK, SHORT_OF_CERTAINTY, covered
from dcc.certificate.expansion import Expansion, expand, implied_probability, points, probability
from dcc.certificate.result import CertificateError, Result
from dcc.errors import warn
from dcc.rounding import round_to_match, round_uncertainty
from dcc.uncertain.kinds import Floats, Number, estimate, is_uncertain

FLOAT_NOISE = 2.0**-51
"""The part of a value that a few roundings of floats may have changed."""

_PLAIN_PLACES = range(-15, 16)
_ROUNDING = 1e-9


class Stated(NamedTuple):
    """Decimal numerals, one per point; `k` and `coverage` have one if all points share it.

    A result with no uncertainty has only its value.
    """

    value: tuple[str, ...]
    U: tuple[str, ...] = ()
    k: tuple[str, ...] = ()
    coverage: tuple[str, ...] = ()
    imag: tuple[str, ...] = ()
    U_imag: tuple[str, ...] = ()
    correlation: tuple[str, ...] = ()
    """Between the real and the imaginary part."""


def recorded_numeral(number: Decimal) -> str:
    """As certificates hold it: with no exponent, unless that would take a long run of zeros."""
    return f"{number:f}" if number.adjusted() in _PLAIN_PLACES else f"{number:E}"


def numeral(number: Decimal) -> str:
    """The same for people, to whom a zero is 0 and never 0E-19."""
    return recorded_numeral(number) if number or number.adjusted() in _PLAIN_PLACES else "0"


def stated_U(result: Result, U: float, floor: float | None = None) -> Decimal:
    """To two digits: the nearest, or upward if the result asks for that or its floor needs it."""
    nearest = round_uncertainty(U, up=result.round_up)
    floor = result.U_floor if floor is None else floor
    is_low = floor and nearest < Decimal(f"{floor:.11e}")
    return round_uncertainty(U, up=True) if is_low else nearest


def state(result: Result) -> Stated:
    own = expand(result)
    x = estimate(result.number)
    _check_statable(result, own)
    if own.u_imag is None:
        value, U = _rounded(result, x, own.U, own.k)
        return Stated(value, U, *_coverage(result, own)) if own.u.any() else Stated(value)
    value, U = _rounded(result, x.real, own.U, own.k)
    imag, U_imag = _rounded(result, x.imag, own.expanded(own.u_imag), own.k)
    if not (own.u.any() or own.u_imag.any()):
        return Stated(value, imag=imag)
    correlation = tuple(f"{r:z.4f}" for r in part_correlation(result.number))
    return Stated(value, U, *_coverage(result, own), imag, U_imag, correlation)


def part_correlation(number: Number) -> Floats:
    """Between the real and the imaginary part of each point."""
    if not is_uncertain(number):
        return np.zeros(np.size(number))
    return points(number.real.get_correlation(number.imag))


def _check_statable(result: Result, own: Expansion) -> None:
    x = np.asarray(estimate(result.number), dtype=complex)
    if not x.size:
        raise CertificateError(f'The result "{result.key}" has no point.')
    if not all(np.isfinite(part).all() for part in (x, own.u, own.u_imag) if part is not None):
        raise CertificateError(f'The result "{result.key}" or its uncertainty is not finite.')
    if np.isnan(own.k).any():
        raise CertificateError(
            f'The result "{result.key}" has undefined degrees of freedom, because inputs of finite '
            "dof are correlated outside one ensemble; give it an explicit k."
        )
    if own.u_imag is not None and result.k is None and (own.dof < 1 + _ROUNDING).any():
        raise CertificateError(
            f'The complex result "{result.key}" has one degree of freedom, at which no region has '
            "a stated coverage; take more readings, or give it an explicit k."
        )
    if not ((own.k >= 1) & np.isfinite(own.k)).all():
        raise CertificateError(
            f'The coverage of the result "{result.key}" gives k = {own.k.min():.3g}, '
            "but a certificate needs a finite k of 1 or more."
        )


def _rounded(
    result: Result, x: Number, U: Floats, own_k: Floats
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    pairs = list(zip(U.tolist(), np.broadcast_to(result.least_U, U.shape).tolist(), strict=True))
    rounded = {pair: stated_U(result, *pair) for pair in set(pairs)}
    sizes, values = [rounded[pair] for pair in pairs], np.ravel(x).tolist()
    blurred = (U > 0) & (np.spacing(np.abs(points(x))) > U / 100)
    if isinstance(values[0], float) and blurred.any():
        warn(
            f'The result "{result.key}" is stated to more digits than a float holds',
            "give its inputs as decimal strings to keep every digit",
            kind="unit",
        )
    decimals = np.broadcast_to(np.ravel(np.array(result.decimals)), U.shape).tolist()
    matched = list(map(stated_value, values, sizes, decimals))
    if result.as_read and result.decimals is None:
        matched = list(map(as_read, matched, (U / own_k).tolist()))
    column = matched if U.any() or result.decimals is not None else _aligned(matched)
    return tuple(map(recorded_numeral, column)), tuple(map(recorded_numeral, sizes))


def stated_value(value: Number, U: Decimal, decimals: int | None = None) -> Decimal:
    """To the last place of a rounded U, or to `decimals` where that is finer or U is zero."""
    if decimals is None:
        return round_to_match(value, U) if U else exact_decimal(value)
    place = min(-decimals, int(U.as_tuple().exponent)) if U else -decimals
    return round_to_match(value if U else exact_decimal(value), Decimal(1).scaleb(place))


def as_read(value: Decimal, u: float) -> Decimal:
    """Without the zeros past the last place of a resolution whose standard uncertainty is `u`."""
    step = Decimal(f"{u * 12**0.5:.6g}").normalize()
    place = Decimal(1).scaleb(min(int(step.as_tuple().exponent), 0))
    read = round_to_match(value, place)
    return read if u and read == value and read.compare_total_mag(value) > 0 else value


def exact_decimal(value: Number) -> Decimal:
    """A value with no uncertainty has all its digits, but 3 * 0.1 is 0.3."""
    if isinstance(value, float):
        short = f"{value:z.12g}"
        if abs(float(short) - value) <= abs(value) * FLOAT_NOISE:
            return Decimal(short)
    return round_to_match(value, Decimal(0))


def _aligned(column: list[Decimal]) -> list[Decimal]:
    """Readings that mostly end in one place get back the trailing zeros that floats do not keep."""
    places = Counter(int(value.as_tuple().exponent) for value in column)
    last = min(places)
    if last >= 0 or 2 * places[last] <= len(column):
        return column
    return [round_to_match(value, Decimal(1).scaleb(last)) for value in column]


def _coverage(result: Result, own: Expansion) -> tuple[tuple[str, ...], tuple[str, ...]]:
    p = probability(result, own)
    if result.k is not None and result.coverage is not None and not result.by_distribution:
        implied = implied_probability(own)
        if (implied < p - PROBABILITY_SLACK).any():
            implied = covered(result)
        if (implied < p - PROBABILITY_SLACK).any():
            warn(
                f'The result "{result.key}" claims a coverage of {p.max():.2%}, but its k covers '
                f"{implied.min():.2%} at its degrees of freedom.",
                kind="method",
            )
    if result.coverage is None:
        p = np.minimum(p.round(4), SHORT_OF_CERTAINTY)
    if result.k is not None:
        return _shared(own.k.tolist()), _shared(p.tolist())
    k = own.k.round(2)
    return _shared(k.tolist(), ".12g" if (k == k[0]).all() else ".2f"), _shared(p.tolist())


def _shared(numbers: Iterable[float], spelling: str = ".12g") -> tuple[str, ...]:
    numerals = tuple(format(number, spelling) for number in numbers)
    return numerals[:1] if len(set(numerals)) == 1 else numerals
