"""Coverage regions: the covariance matrix of a complex value, or of a whole list."""

import math
from decimal import Decimal
from typing import TypeAlias

import numpy as np

from archive_format.ptb.reading.elements import Element, children
from archive_format.ptb.reading.entries import EntryReader, member, stem
from archive_format.ptb.reading.univariate import read_distributions, read_probabilities
from archive_format.size_limits import MAX_CORRELATED_GROUP
from archive_format.third_party.record import Remark
from archive_format.third_party.stated import (
    EXACT,
    Region,
    StatedUncertainty,
    Values,
    decimal_of,
    implied_dof,
    is_bell_shaped,
)
from dcc.uncertain.kinds import Floats
from dcc.units import Unit, UnitError

FORMS = ("ellipsoidalRegion", "rectangularRegion", "ellipsoidalRegionMU", "rectangularRegionMU")
FOR_EACH = ("measurementUncertaintyBivariate", "listBivariateUnc")
FOR_ALL = "measurementUncertaintyMultivariate"

_Cell: TypeAlias = tuple[Decimal | None, Unit]
_Matrix: TypeAlias = list[list[_Cell]]

# Covariances are stated to a few digits, so a singular matrix may come out slightly impossible.
_ROUNDING = 1e-3
_DISAGREEMENT = 0.1
_OTHER_UNIT = (
    "a covariance's unit is not the product of the units of its two values, "
    "so it is taken to be in that product"
)


class _Unusable(Exception):
    pass


def region_for_all(element: Element) -> Element | None:
    wrapper = member(element, FOR_ALL)
    return member(element if wrapper is None else wrapper, *FORMS)


def region_for_each(element: Element) -> Element | None:
    return member(member(element, *FOR_EACH), *FORMS)


def apply_region(values: Values, region: Element | None, entries: EntryReader) -> None:
    """Give all the points their uncertainties and correlations from one matrix."""
    if region is not None:
        matrix = [[cell for run in column for cell in run] for column in _columns(region, entries)]
        _apply(values, region, [matrix], entries)


def apply_to_each(values: Values, region: Element | None, entries: EntryReader) -> None:
    """Give each complex value its own matrix, where one may stand for all."""
    if region is None:
        return
    columns, count = _columns(region, entries), len(values)
    if all(len(column) == 2 and {len(run) for run in column} <= {1, count} for column in columns):
        matrices = [
            [[run[at % len(run)] for run in column] for column in columns] for at in range(count)
        ]
    else:
        matrices = [[[cell for run in column for cell in run] for column in columns]] * count
    _apply(values, region, matrices, entries)


def _columns(region: Element, entries: EntryReader) -> list[list[list[_Cell]]]:
    """Each column's covariance elements, each with its entries."""

    def run(covariance: Element) -> list[_Cell]:
        numbers = entries.numbers(member(covariance, "value")) or [None]
        units = entries.units(member(covariance, "unit"), len(numbers), covariance)
        return list(zip(numbers, units, strict=True))

    columns = children(member(region, "covarianceMatrix"))
    return [[run(covariance) for covariance in children(column)] for column in columns]


def _apply(values: Values, region: Element, matrices: list[_Matrix], entries: EntryReader) -> None:
    count = len(matrices)
    size = len(values.points) // count
    factors = entries.each_number(member(region, "coverageFactor"), count)
    probabilities = read_probabilities(region, count, entries)
    distributions = read_distributions(region, count, entries)
    faults: set[str] = set()
    try:
        for at, matrix in enumerate(matrices):
            k, p, distribution = factors[at], probabilities[at], distributions[at]
            k, p = (k, p) if k is not None and k >= 1 else (Decimal(1), None)
            has_dof = stem(region).startswith("ellips") and is_bell_shaped(distribution)
            dof = implied_dof(k, p, size) if has_dof else math.inf
            shared = StatedUncertainty(Decimal(0), k, p, distribution, dof=dof)
            _apply_matrix(values, at * size, size, matrix, shared, faults)
    except _Unusable as fault:
        entries.remark(region, f"the covariance matrix {fault}", fatal=True)
    for text in sorted(faults):
        # For a phase, the meaning is plain whatever unit is written.
        is_plain = values.polar and text == _OTHER_UNIT
        entries.remarks.append(Remark(text, region.sourceline, fault=not is_plain))


def _apply_matrix(
    values: Values,
    start: int,
    size: int,
    matrix: _Matrix,
    shared: StatedUncertainty,
    faults: set[str],
) -> None:
    if size > MAX_CORRELATED_GROUP:
        raise _Unusable(f"is over the limit of {MAX_CORRELATED_GROUP} rows")
    if len(matrix) != size or any(len(column) != size for column in matrix):
        shape = f"{max(map(len, matrix), default=0)} by {len(matrix)}"
        raise _Unusable(f"is {shape} for {size} numbers: the lengths do not match")
    points = values.points[start : start + size]
    factors: dict[tuple[int, int, int], Decimal] = {}

    def covariance(row: int, column: int) -> Decimal:
        number, unit = matrix[column][row]
        a, b = points[row], points[column]
        if a.value is None or b.value is None:
            return Decimal(0)
        if number is None:
            raise _Unusable("has a gap")
        key = (id(unit), id(a.unit), id(b.unit))
        if key not in factors:
            factors[key] = _factor(unit, a.unit, b.unit, faults)
        return EXACT.multiply(number, factors[key])

    cells = [[covariance(row, column) for column in range(size)] for row in range(size)]
    if any(cells[at][at] < 0 for at in range(size)):
        raise _Unusable("has a negative variance")
    u = [EXACT.sqrt(cells[at][at]) for at in range(size)]
    r = _correlations(cells, u, faults)
    for at, point in enumerate(points):
        own = point.uncertainty
        if own and not math.isclose(own.u, u[at], rel_tol=_DISAGREEMENT):
            faults.add("the stated uncertainties differ from the covariance matrix, which is used")
        values.points[start + at] = point._replace(uncertainty=shared._replace(size=u[at]))
    if not start:
        values.regions.clear()
    values.regions.append(Region(start, r))


def _factor(stated: Unit, a: Unit, b: Unit, faults: set[str]) -> Decimal:
    try:
        if (expected := a * b).dimension == stated.dimension:
            return decimal_of(stated.scale / expected.scale)
    except UnitError:
        pass
    faults.add(_OTHER_UNIT)
    return Decimal(1)


def _correlations(cells: list[list[Decimal]], u: list[Decimal], faults: set[str]) -> Floats:
    def coefficient(row: int, column: int) -> float:
        if not cells[row][column]:
            return float(row == column)
        both = EXACT.multiply(u[row], u[column])
        return float(EXACT.divide(cells[row][column], both)) if both else math.inf

    size = len(u)
    r: Floats = np.array(
        [[coefficient(row, column) for column in range(size)] for row in range(size)]
    )
    if not (np.abs(r) <= 1 + _ROUNDING).all():
        raise _Unusable("implies a correlation above 1")
    if (np.abs(r - r.T) > _ROUNDING).any():
        raise _Unusable("is not symmetric")
    r = np.clip((r + r.T) / 2, -1, 1)
    least = float(np.linalg.eigvalsh(r)[0]) if size > 2 else 0.0
    if least < -_ROUNDING:
        raise _Unusable("is not positive semi-definite")
    if least < -1e-11:
        faults.add(f"rounding has made the correlations impossible, so they are cut by {_ROUNDING}")
        r = r / (1 + _ROUNDING)
    return r
