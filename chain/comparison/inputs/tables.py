"""Results, or degrees of equivalence, from a table."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from typing import Any, cast

import numpy as np

from chain.comparison.entry import ComparisonError, Entry, Options
from chain.comparison.inputs import columns as names
from chain.comparison.inputs.columns import Columns
from chain.comparison.inputs.uncertainties import (
    Subject,
    sizes,
    standard_uncertainties,
    stated_factors,
    uncertainty_columns,
)
from chain.comparison.matching import name_key
from dcc.errors import FormatError, remedy, warn
from dcc.uncertain.inputs import ucomplex, ureal
from dcc.uncertain.kinds import Floats
from dcc.uncertain.real import UncertainReal
from dcc.units import unit_as_written
from dcc.wording import listed

_INFINITE = dict.fromkeys(("", "inf", "infinity", "infinite", "∞", "na", "n/a", "-"), math.inf)
_SYSTEMATIC = ": systematic error"
_REFERENCE = re.compile(
    r"k?crv|x_?ref|(?:(?:key )?comparison )?ref(?:erence|\.)?(?: value)?"
    r"|assigned(?: value)?|x_?pt|referenz(?:wert)?"
    r"|consensus(?: value)?|(?:weighted |arithmetic )?(?:mean|average)|median|mittelwert"
)
# A float serves for a value if it is nearer to it than this part of its uncertainty.
_NEGLIGIBLE = 1e-7
_TRANSFER = ("u_transfer", "transfer uncertainty", "u_stab")
_REAL, _IMAGINARY = ("real", "re", "real part"), ("imag", "im", "imaginary", "imaginary part")
_U_REAL, _U_IMAGINARY = ("u_real", "u_re"), ("u_imag", "u_im")


class SystematicErrors:
    """One influence of unit size for each laboratory, which its rows share through `u_sys`."""

    def __init__(self) -> None:
        self._known: dict[str, UncertainReal] = {}

    def adopt(self, numbers: Iterable[UncertainReal]) -> None:
        """Go on with those of an earlier comparison, so that they cancel in a link to it."""
        for number in numbers:
            for influence in number.sensitivities.influences:
                if influence.name.endswith(_SYSTEMATIC) and influence.u == 1:
                    lab = name_key(influence.name.removesuffix(_SYSTEMATIC))
                    self._known.setdefault(lab, UncertainReal(0.0, influence))

    def of(self, lab: str) -> UncertainReal:
        if name_key(lab) not in self._known:
            self._known[name_key(lab)] = ureal(0.0, 1.0, label=lab + _SYSTEMATIC)
        return self._known[name_key(lab)]


def is_reference(label: str) -> bool:
    """Whether a row holds the reference value, and no participant's result."""
    return bool(_REFERENCE.fullmatch(name_key(label)))


def lab_and_inclusion(label: str) -> tuple[str, bool]:
    """NIST's tools leave out a laboratory whose name begins with a minus sign."""
    return (label[1:].strip(), False) if label[:1] == "-" and label[1:] else (label, True)


def with_digits(value: Decimal, u: float) -> Decimal | float:
    """A float, unless that would lose digits that matter beside u."""
    x = float(value)
    return x if abs(Decimal(x) - value) <= _NEGLIGIBLE * (u or 1e-6 * abs(x)) else value


def _participants(columns: Columns, subject: Subject, assigned: str | None) -> Columns:
    """Without the rows of the reference value, which a report's table has beside the results."""
    table = columns.table
    labels = table.text(columns.require(names.LAB))
    kept = [
        row
        for row, label in enumerate(labels)
        if not is_reference(label) or name_key(label) == name_key(assigned)
    ]
    for row in sorted(set(range(len(table))) - set(kept)) if subject == "value" else ():
        warn(
            f"{table.source}, row {table.rows[row]}: left out, as {labels[row]!r} is no result",
            f"if it is the reference value, {remedy('name it as the assigned value')}",
        )
    return Columns(table.only(kept)) if 0 < len(kept) < len(table) else columns


def _units(columns: Columns, column: str) -> list[str]:
    units = columns.units(column)
    for row, cell in enumerate(columns.texts(names.UNIT, allow_empty=True)):
        if cell and unit_as_written(cell) != unit_as_written(units[row]):
            raise ComparisonError(
                f"{columns.table.place(row, column)}: the header says {units[row]} and the row "
                f"{cell}; give the units in one place."
            )
    return units


def _included(columns: Columns) -> list[bool]:
    table = columns.table
    if column := columns.find(names.EXCLUDE):
        return [not flag for flag in table.flags(column, empty=False)]
    if not any(cells := columns.texts(names.INCLUDE, allow_empty=True)):
        return [True] * len(table)
    column = columns.require(names.INCLUDE)
    stated = {f for f, cell in zip(table.flags(column, empty=True), cells, strict=True) if cell}
    # Beside ticks an empty cell means no, and beside noes it means yes; beside both it is a gap.
    return table.flags(column, empty=None if len(stated) > 1 else not stated.pop())


def _dof(columns: Columns) -> Floats:
    table, column = columns.table, columns.find(names.DOF)
    if column is None:
        return np.full(len(table), math.inf)
    dof = table.numbers(column, words=_INFINITE)
    if (dof < 1).any():
        raise ComparisonError(
            f"{table.place(int(np.argmax(dof < 1)), column)}: degrees of freedom are 1 or more; "
            "leave the cell empty if they are infinite."
        )
    return dof


def _systematic(columns: Columns, u: Floats, values: Floats, units: list[str]) -> Floats:
    column = columns.find(names.SYSTEMATIC)
    if column is None:
        return np.zeros(len(u))
    part = np.nan_to_num(sizes(columns, column, values, units))
    if (wrong := (part < 0) | (part > u * (1 + 1e-12))).any():
        raise ComparisonError(
            f"{columns.table.place(int(np.argmax(wrong)), column)}: this is a part of the standard "
            "uncertainty, so it must lie between 0 and u."
        )
    return np.minimum(part, u)


def _dates(columns: Columns, counted: list[bool], repeats: bool) -> list[datetime | None]:
    """With no repeats the dates are only a record, and a fault in them need not stop the work.

    Nor does a fault in the date of an excluded result.
    """
    table, cells = columns.table, columns.texts(names.DATE, allow_empty=True)
    if not any(cells):
        return [None] * len(table)
    column = columns.require(names.DATE)

    def read(rows: list[int]) -> list[datetime | None]:
        own = table if len(rows) == len(table) else table.only(rows)
        return list(map(dict(zip(rows, own.dates(column), strict=True)).get, range(len(table))))

    with suppress(FormatError):
        return read([row for row, cell in enumerate(cells) if cell or counted[row]])
    try:
        return read([row for row, own in enumerate(counted) if own])
    except FormatError as error:
        if repeats:
            raise
        warn(f"{error} The dates were left out.")
        return [None] * len(table)


def _transfer(columns: Columns, values: Floats, units: list[str]) -> list[float | None]:
    if (column := columns.find(_TRANSFER)) is None:
        return [None] * len(values)
    found = sizes(columns, column, values, units)
    if (found < 0).any():
        place = columns.table.place(int(np.argmax(found < 0)), column)
        raise ComparisonError(f"{place}: the uncertainty is negative; give a positive one.")
    return [None if math.isnan(size) else size for size in found.tolist()]


def _uncertainties(
    columns: Columns, subject: Subject, values: Floats, units: list[str], needed: bool
) -> Floats:
    if (u := standard_uncertainties(columns, subject, values, units, needed)) is not None:
        return u
    if needed:
        raise ComparisonError(
            f"{columns.table.source} has no uncertainty; add a column u, or U and k. Only the "
            "methods mean, median and algorithm-a, and an assigned value, need none."
        )
    return np.zeros(len(values))


def _complex_numbers(
    columns: Columns, labels: list[str]
) -> tuple[list[UncertainReal], Floats, list[str]]:
    """From the columns real and imag, with one u for both parts or with u_real, u_imag and r."""
    table, real, imag = columns.table, columns.require(_REAL), columns.require(_IMAGINARY)
    z, units = table.readings(real) + 1j * table.readings(imag), _units(columns, real)
    if columns.units(imag) != units:
        raise ComparisonError(f"{table.source}: give {real!r} and {imag!r} the same unit.")
    if columns.named(_U_REAL + _U_IMAGINARY):
        parts = [columns.require(each) for each in (_U_REAL, _U_IMAGINARY)]
        u = np.array([sizes(columns, column, np.abs(z), units) for column in parts])
    else:
        u = np.tile(_uncertainties(columns, "d", np.abs(z), units, needed=True), (2, 1))
    column = columns.find(("r", "correlation"))
    r = table.numbers(column, words={"": 0.0}) if column else np.zeros(len(z))
    for row in np.flatnonzero(~(u >= 0).all(axis=0) | (np.abs(r) > 1)).tolist():
        raise ComparisonError(
            f"{table.source}, row {table.rows[row]}: each part needs an uncertainty that is not "
            "negative, and r lies between −1 and 1."
        )
    numbers = [
        ucomplex(complex(x), (a * a, c * a * b, c * a * b, b * b), dof, label)
        for x, a, b, c, dof, label in zip(z, *u, r, _dof(columns), labels, strict=True)
    ]
    return cast("list[UncertainReal]", numbers), np.abs(z), units


def _given_values(columns: Columns) -> tuple[Floats, list[str]]:
    column = columns.require(names.VALUE)
    stated = [each.column for each in uncertainty_columns(columns) if each.subject == "value"]
    if stated := stated + columns.named(names.SYSTEMATIC + names.DOF):
        raise ComparisonError(
            f"The column {column!r} holds uncertain numbers, so {listed(map(repr, stated))} would "
            "not be used; drop that, or give plain values."
        )
    return columns.table.numbers(column), _units(columns, column)


def reference_entries(columns: Columns) -> list[Entry]:
    """The reference values in a table of degrees of equivalence, as exact numbers."""
    table, column = columns.table, columns.find(names.VALUE) or columns.require(names.D)
    labels = table.text(columns.require(names.LAB))
    rows = zip(labels, table.text(column, allow_empty=True), strict=True)
    if not (kept := [at for at, (lab, cell) in enumerate(rows) if is_reference(lab) and cell]):
        return []
    own = Columns(table.only(kept))
    found = zip(own.table.numbers(column), own.units(column), own.points(), strict=True)
    return [Entry("", ureal(x, 0.0), unit, point=point or None) for x, unit, point in found]


def table_entries(
    columns: Columns,
    errors: SystematicErrors,
    options: Options,
    subject: Subject = "value",
    *,
    has_matrix: bool = False,
    given: Sequence[Any] | None = None,
) -> list[Entry]:
    """Where a covariance matrix follows or the method needs none, a missing uncertainty is zero.

    `given` are the values as uncertain numbers, which a data frame can hold.
    """
    columns = _participants(columns, subject, options.assigned)
    table = columns.table
    labs, signs = zip(*map(lab_and_inclusion, table.text(columns.require(names.LAB))), strict=True)
    included = [a and b for a, b in zip(signs, _included(columns), strict=True)]
    artefacts, points = columns.texts(names.ARTEFACT, allow_empty=subject == "d"), columns.points()
    out = set(map(name_key, options.exclude))
    counted = [own and name_key(lab) not in out for lab, own in zip(labs, included, strict=True)]
    visits = [visit for *visit, own in zip(labs, artefacts, points, counted, strict=True) if own]
    repeats = len(set(map(tuple, visits))) < len(visits)
    dates = _dates(columns, counted, repeats) if subject == "value" else [None] * len(table)
    labels = [
        ", ".join(filter(None, [*where, date.date().isoformat() if date else ""]))
        for *where, date in zip(labs, artefacts, points, dates, strict=True)
    ]
    if given is not None:
        numbers = [given[row - 1] for row in table.rows]
        values, units = _given_values(columns)
    elif subject == "value" and columns.named(_REAL) and columns.named(_IMAGINARY):
        numbers, values, units = _complex_numbers(columns, labels)
    else:
        column = columns.require(names.VALUE if subject == "value" else names.D)
        values, units = table.readings(column), _units(columns, column)
        digits = [decimal for decimal in table.decimals(column) if decimal is not None]
        u = _uncertainties(columns, subject, values, units, options.needs_u and not has_matrix)
        common, dof, numbers = _systematic(columns, u, values, units), _dof(columns), []
        for row, (lab, label) in enumerate(zip(labs, labels, strict=True)):
            own = u[row] * math.sqrt(1 - (common[row] / u[row]) ** 2) if common[row] else u[row]
            number = ureal(with_digits(digits[row], u[row]), own, dof[row], label, unit=units[row])
            numbers.append(number + float(common[row]) * errors.of(lab) if common[row] else number)
    factors, transfer = stated_factors(columns), _transfer(columns, values, units)
    if subject == "value":
        columns.warn_of_unused()
    return [
        Entry(
            lab,
            numbers[row],
            units[row],
            included[row],
            dates[row],
            artefacts[row] or None,
            points[row] or None,
            place=f"{table.source}, row {table.rows[row]}",
            k=float(factors[row]),
            u_transfer=transfer[row],
        )
        for row, lab in enumerate(labs)
    ]
