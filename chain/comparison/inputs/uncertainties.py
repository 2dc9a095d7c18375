"""How a table states an uncertainty: standard or expanded, absolute or relative, of x or of d."""

import math
import re
from typing import Literal, NamedTuple

import numpy as np

from chain.comparison.entry import ComparisonError
from chain.comparison.inputs import columns as names
from chain.comparison.inputs.columns import Columns
from dcc.errors import warn
from dcc.uncertain.kinds import Floats
from dcc.units import UnitError, convert, unit_as_written

Subject = Literal["value", "d"]

_SYMBOL = re.compile(r"(u)(?:_?c)?([_ ]?r(?:el)?)?(?:_?(?:(x|value|result)|(doe|d)))?_?i?", re.I)
# How far U/k may be from u when each was rounded to one or two digits.
_ROUNDING = 0.25
# For a ratio this near to 1, a relative uncertainty and an absolute one are the same.
_NEAR_ONE = 1e-3


class Uncertainty(NamedTuple):
    column: str
    expanded: bool
    relative: bool
    """Whether its name says so. Its unit may say so too."""
    subject: Subject
    """What its name says it belongs to or, failing that, the nearest column to its left."""
    is_explicit: bool
    """Whether its name gave the subject."""


def uncertainty_columns(columns: Columns) -> list[Uncertainty]:
    """The absolute ones first. `u` and `U` differ only by case."""
    values, equivalences = columns.named(names.VALUE)[:1], columns.named(names.D)[:1]
    subject: Subject = "value" if values else "d"
    found, unspecified = [], []
    for column, head in columns.headings.items():
        if column in values + equivalences:
            subject = "value" if column in values else "d"
        elif symbol := _SYMBOL.fullmatch(head.name):
            own: Subject = "value" if symbol[3] else "d" if symbol[4] else subject
            is_explicit = bool(symbol[3] or symbol[4])
            found.append(Uncertainty(column, symbol[1] == "U", bool(symbol[2]), own, is_explicit))
        elif any(map(head.is_named, names.STANDARD + names.EXPANDED)):
            expanded = any(map(head.is_named, names.EXPANDED))
            found.append(Uncertainty(column, expanded, False, subject, False))
        elif any(map(head.is_named, names.UNSPECIFIED)):
            expanded = bool(head.k or head.has_probability or columns.named(names.K))
            unspecified.append(Uncertainty(column, expanded, False, subject, False))
    return sorted(found or unspecified, key=lambda each: each.relative)


def coverage_factors(columns: Columns, column: str) -> Floats:
    """From a header such as `U (k = 2)`, or from the column k. NaN where there is none."""
    table, k = columns.table, columns.headings[column].k
    place = f"{table.source}, column {column!r}"
    factors = np.full(len(table), math.nan if k is None else k)
    if k is None and (own := columns.find(names.K)):
        factors = table.numbers(own, words={"": math.nan})
        place = table.place(int(np.argmax(factors < 1)), own)
    if (factors < 1).any():
        raise ComparisonError(f"{place}: a coverage factor is 1 or more.")
    return factors


def is_relative(unit: str, target: str) -> bool:
    """A percentage is a part of the value, and so is any pure number beside a dimension."""
    own, other = unit_as_written(unit), unit_as_written(target)
    if own.dimension or not own.factors or own.has("angle"):
        return False
    return bool(other.dimension) or other.has("angle") or (own.symbol == "%" != other.symbol)


def in_unit(size: float, unit: str, value: float, target: str, *, relative: bool = False) -> float:
    """An uncertainty in the unit of its value."""
    own, other = unit_as_written(unit), unit_as_written(target)
    if not relative and (not unit or own == other):
        return float(size)
    is_unclear = own.scale == other.scale if own.symbol == "%" else not target
    if not relative and is_unclear and not own.dimension and abs(value - 1) > _NEAR_ONE:
        raise UnitError(
            f"an uncertainty in {unit} could be relative or absolute; name the column u_rel or "
            "U_rel, or give the values the same unit"
        )
    if relative or is_relative(unit, target):
        if other.reference:
            raise UnitError(f"a level in {target} has no relative uncertainty; give it in dB")
        return convert(float(size), own, "1") * abs(float(value))
    return convert(float(size), own, other, difference=True)


def sizes(
    columns: Columns, column: str, values: Floats, to: list[str], *, relative: bool = False
) -> Floats:
    """A column of uncertainties in the units of their values. NaN where a cell is empty."""
    columns.used.add(column)
    stated = columns.table.numbers(column, words={"": math.nan})
    units = [columns.headings[column].unit or ""] * len(to) if relative else columns.units(column)
    for row in np.flatnonzero(~np.isnan(stated)).tolist():
        try:
            stated[row] = in_unit(stated[row], units[row], values[row], to[row], relative=relative)
        except UnitError as error:
            raise ComparisonError(f"{columns.table.place(row, column)}: {error}.") from None
    return stated


def _check_standard(columns: Columns, column: str, *, is_alone: bool) -> None:
    head = columns.headings[column]
    own_k = head.k is not None or (is_alone and column[0] == "u")
    if head.has_probability or (own_k and (coverage_factors(columns, column) > 1).any()):
        raise ComparisonError(
            f"{columns.table.source} gives a coverage with {column!r}, the standard uncertainty; "
            "rename that column U if it is expanded, or else remove the coverage."
        )


def _divisors(columns: Columns, column: str, needed: Floats, usual: float | None) -> Floats:
    table, k = columns.table, coverage_factors(columns, column)
    missing = np.isnan(k) & np.isnan(needed)
    if not missing.any() or usual:
        return np.where(np.isnan(k), usual or math.nan, k)
    if column == "U" and np.isnan(k).all() and not any(c[0].islower() for c in table.columns):
        warn(
            f"{table.source}: every header is capitalised and there is no k, so {column!r} was "
            "read as the standard uncertainty u",
            "if it is expanded, add a column k",
        )
        return np.ones(len(table))
    raise ComparisonError(
        f"{table.place(int(np.argmax(missing)), column)}: an expanded uncertainty with no coverage "
        "factor; give it in a column k, or name the column u if it is the standard uncertainty."
    )


def stated_factors(columns: Columns) -> Floats:
    """The coverage factor of each row's U, and 2 where it has none."""
    own = [e for e in uncertainty_columns(columns) if e.expanded and e.column in columns.used]
    found = coverage_factors(columns, own[0].column) if own else np.full(len(columns.table), 2.0)
    return np.nan_to_num(found, nan=2.0)


def standard_uncertainties(
    columns: Columns, subject: Subject, values: Floats, units: list[str], needed: bool = True
) -> Floats | None:
    """Each row's u or, failing that, its U/k. U(d) has k = 2 unless another is given.

    If they are not `needed`, one that is missing is zero.
    """
    table, every = columns.table, uncertainty_columns(columns)
    own = [each for each in every if each.subject == subject]
    standard, expanded = (next((e for e in own if e.expanded == x), None) for x in (False, True))
    if standard and expanded and standard.relative and not expanded.relative:
        standard = None
    if not (first := standard or expanded):
        return None
    u = np.full(len(table), math.nan)
    if standard:
        _check_standard(columns, standard.column, is_alone=not any(e.expanded for e in every))
        u = sizes(columns, standard.column, values, units, relative=standard.relative)
    if expanded:
        U = sizes(columns, expanded.column, values, units, relative=expanded.relative)
        known = u if needed else np.where(np.nan_to_num(U) == 0, 0.0, u)
        usual = 2.0 if subject == "d" and columns.named(names.D) else None
        other = U / _divisors(columns, expanded.column, known, usual)
        for row in np.flatnonzero(np.abs(other - u) > _ROUNDING * u).tolist():
            warn(f"{table.place(row, expanded.column)}: U/k differs from u, and u was used.")
        u = np.where(np.isnan(u), other, u)
    u = u if needed else np.nan_to_num(u)
    for row in np.flatnonzero(~(u > 0) if needed else u < 0).tolist():
        fault = "missing" if np.isnan(u[row]) else "negative" if u[row] else "zero"
        raise ComparisonError(
            f"{table.place(row, first.column)}: the uncertainty is {fault}; give a positive one or "
            "remove the row."
        )
    return u
