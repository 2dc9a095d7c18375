"""Single numbers, as JSON and as text."""

import math
from collections.abc import Iterable, Sequence
from decimal import Context, Decimal

import numpy as np

from dcc.certificate.statement import numeral
from dcc.rounding import round_to_match, round_uncertainty
from dcc.uncertain.extended import is_extended, is_extended_complex, to_decimal
from dcc.uncertain.kinds import Number
from dcc.uncertain.real import UncertainReal
from dcc.wording import point_at

MOST_ROWS = 40
"""A longer table is summarised."""
ENDS = 5
"""The rows that it then shows at each end."""


def number_json(value: Number) -> object:
    """Every digit of a number, or a list. A complex one is the pair of its parts."""
    if is_extended(value):
        return to_decimal(value)
    if is_extended_complex(value):
        return [number_json(value.real), number_json(value.imag)]
    if np.iscomplexobj(value):
        return number_json(np.stack([value.real, value.imag], axis=-1))
    values = np.asarray(value, dtype=float)
    finite = np.isfinite(values)
    return values.tolist() if finite.all() else np.where(finite, values, np.array(None)).tolist()


def dof_json(dof: Number) -> object:
    """Infinite degrees of freedom are null."""
    values = np.asarray(dof, dtype=float)
    spelt = np.where(np.isinf(values), np.array(None), values)
    spelt[np.isnan(values)] = "undefined"
    return spelt.tolist()


def figure(x: float | None, digits: int = 4) -> str:
    """An uncertainty or a coefficient, with an exponent only if it is very large or small."""
    if x is None or not math.isfinite(x):
        return "" if x is None else str(x)
    rounded = Decimal(f"{x:z.{digits}g}")
    return f"{rounded:f}" if -5 < rounded.adjusted() < 7 else f"{rounded:e}"


def percent(share: float | None) -> str:
    return "" if share is None else f"{100 * share:z.1f} %"


def probability_text(probability: float) -> str:
    return f"{100 * probability:.6g} %"


def unit_suffix(unit: str | None) -> str:
    """To follow a number. The unit one is not written."""
    return f" {unit}" if unit and unit != "1" else ""


def dof_text(dof: float | None) -> str:
    if dof is None or not math.isfinite(dof):
        return "" if dof is None else "undefined" if math.isnan(dof) else "inf"
    return f"{dof:.1f}".removesuffix(".0") if dof < 1000 else figure(dof, 3)


def value_text(x: Number, u: float, digits: int = 2, up: bool = False) -> str:
    """To the place of the last digit of `u`, or whole if there is no uncertainty."""
    if not (math.isfinite(x) and math.isfinite(u)):
        return "" if math.isnan(x) else f"{float(x):g}"
    if u:
        return numeral(round_to_match(x, round_uncertainty(u, digits, up)))
    return numeral(to_decimal(x).normalize(Context(prec=50 if is_extended(x) else 15)))


def point_name(key: str, rows: Sequence[str], at: int) -> str:
    """One point of a list, by the name of its row if it has one."""
    return f"{key}[{rows[at]}]" if rows else f"{key} at {point_at(at)}"


def shown_points(size: int, most: int = MOST_ROWS) -> list[int]:
    """All the points of a list, or its two ends."""
    return [*range(ENDS), *range(size - ENDS, size)] if size > most else list(range(size))


class Digits:
    """Writes a column to one decimal place: the second digit of its least uncertainty."""

    def __init__(self, uncertainties: Iterable[float]) -> None:
        self._place = round_uncertainty(min((u for u in uncertainties if u), default=0.0))

    def __call__(self, x: float) -> str:
        return numeral(round_to_match(x, self._place))


def in_unit(title: str, unit: str) -> str:
    return f"{title}, in {unit}" if unit else title


def with_uncertainty(number: UncertainReal, unit: str, k: float = 2) -> str:
    u, U = (numeral(round_uncertainty(each)) for each in (number.u, k * number.u))
    unit = unit_suffix(unit)
    return f"{value_text(number.x, number.u)}{unit}, u = {u}{unit}, U = {U}{unit} (k = {k:.3g})"
