"""A report's printed figures, checked against their recomputation."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from chain.comparison.entry import ComparisonError
from chain.comparison.inputs import columns as names
from chain.comparison.inputs.columns import Columns
from chain.comparison.inputs.tables import is_reference
from chain.comparison.inputs.uncertainties import (
    Uncertainty,
    coverage_factors,
    is_relative,
    uncertainty_columns,
)
from chain.comparison.linking import Link
from chain.comparison.matching import find_lab, find_point, name_key
from chain.comparison.outcome import Comparison, Equivalence, K
from dcc.uncertain.extended import to_decimal
from dcc.uncertain.real import UncertainReal
from dcc.units import UnitError, convert, unit_as_written
from dcc.wording import listed

# Digits beyond this part of the uncertainty are a program's rounding, and are not checked.
_FINEST = Decimal("1e-6")


@dataclass(frozen=True)
class Figure:
    """A printed figure beside its recomputation."""

    point: str | None
    lab: str | None
    """None for the reference value."""
    name: str
    printed: Decimal
    last_digit: Decimal
    computed: Decimal | None
    unit: str

    @property
    def agrees(self) -> bool:
        """Whether the recomputed figure rounds to the printed one. A tie may go either way."""
        limit = self.last_digit * Decimal("0.500001")
        return self.computed is not None and abs(self.computed - self.printed) <= limit


def at_point(comparisons: Sequence[Comparison], point: str, place: str) -> Comparison:
    if not point and len(comparisons) == 1:
        return comparisons[0]
    known = {comparison.point: comparison for comparison in comparisons}
    return known[find_point(point, {c.point: c.entries for c in comparisons}, place)]


def _last_digit(printed: Decimal, beside: Sequence[Decimal]) -> Decimal:
    """Zeros that end a whole number are digits only if a figure beside it has a digit there."""
    place = int(printed.as_tuple().exponent)
    if place == 0:
        place = max(
            0, min((int(d.normalize().as_tuple().exponent) for d in beside if d), default=0)
        )
    return Decimal(1).scaleb(place)


class _Row(NamedTuple):
    """What a row of the table is about."""

    at: int
    comparison: Comparison
    lab: str | None
    values: Sequence[UncertainReal]
    """The reference value, or the laboratory's results, of which a figure may mean any."""
    equivalences: Sequence[Equivalence]


def _row(at: int, name: str, artefact: str, c: Comparison, link: Link | None, place: str) -> _Row:
    artefacts = [a for a in c.artefacts if name_key(a.name) == name_key(artefact) or not artefact]
    if not artefacts:
        known = listed(repr(a.name) for a in c.artefacts if a.name) or "none is named"
        raise ComparisonError(f"{place}: {artefact!r} is not one of the artefacts ({known}).")
    by_lab = {p.lab: p for p in (link or c).participants}
    if name not in by_lab and is_reference(name):
        return _Row(at, c, None, [artefacts[0].value], [])
    lab = find_lab(name, by_lab, place)
    own = [
        (entry.number, residual)
        for entry, residual in zip(c.entries, c.residuals, strict=True)
        if entry.lab == lab and entry.artefact in [a.name for a in artefacts]
    ]
    equivalences = [d for _, d in own] if artefact and not link else [by_lab[lab]]
    return _Row(at, c, lab, [number for number, _ in own], equivalences)


class _Printed:
    def __init__(self, columns: Columns) -> None:
        self.columns, table = columns, columns.table
        self.value, self.d = columns.find(names.VALUE), columns.find(names.D)
        self.score, self.size = columns.find(["En"]), columns.find(["|En|", "abs(En)"])
        self.step = columns.find(["last digit"])
        self.uncertainties = uncertainty_columns(columns)
        self.k = {u.column: coverage_factors(columns, u.column) for u in self.uncertainties}
        columns.used.update(self.k)
        measures = [column for column in (self.value, self.d, *self.k) if column]
        self.units = {column: columns.units(column) for column in measures}
        self.relative = {u.column for u in self.uncertainties if u.relative}
        every = filter(None, (*measures, self.score, self.size, self.step))
        self.cells = {column: table.decimals(column, allow_empty=True) for column in every}

    def cell(self, row: _Row, column: str | None) -> Decimal | None:
        return self.cells[column][row.at] if column else None

    def settle(self, rows: Sequence[_Row]) -> None:
        """With no column d, the column of values holds either the results or d."""
        if self.d is None:
            own = (self.figures(row) for row in rows if row.lab)
            agree = [f.agrees for figures in own for f in figures if f.name == "value"]
            self.d = self.value if 2 * sum(agree) <= len(agree) else None

    def _converted(self, row: _Row, column: str, x: float, *, is_value: bool) -> Decimal:
        comparison, unit = row.comparison, self.units[column][row.at]
        own = comparison.unit
        try:
            if column in self.relative or (own and not is_value and is_relative(unit, own)):
                part = to_decimal(x) / abs(to_decimal(comparison.reference.value))
                return convert(part, "1", unit if self.columns.headings[column].unit else "1")
            if not unit or (not own and len(set().union(*self.units.values()) - {""}) < 2):
                return to_decimal(x)
            difference = not is_value or comparison.entries[0].difference
            return convert(to_decimal(x), unit_as_written(own), unit_as_written(unit), difference)
        except (UnitError, ArithmeticError) as error:
            cause = error if isinstance(error, UnitError) else "the reference value is zero"
            place = self.columns.table.place(row.at, column)
            raise ComparisonError(f"{place}: {cause}; state the results' unit.") from None

    def _group(
        self, row: _Row, name: str, column: str | None, own: Sequence[Uncertainty]
    ) -> Iterator[Figure]:
        """A value or a d, with its uncertainties."""
        numbers = row.values if name == "value" else [d.number for d in row.equivalences]
        stated = [d.k for d in row.equivalences if name == "d"]
        usual = (stated or [K]) if row.lab else [row.comparison.reference.k, K]
        wanted = [(name, column, [number.x for number in numbers])] if column else []
        for each, expanded, *_ in own:
            k = float(self.k[each][row.at])
            factors = (1.0,) if not expanded else usual if math.isnan(k) else (k,)
            title = ("U" if expanded else "u") + "(d)" * (name == "d")
            wanted.append((title, each, [f * number.u for f in factors for number in numbers]))
        printed = {c: digits for _, c, _ in wanted if (digits := self.cell(row, c)) is not None}
        for title, each, possible in wanted:
            if each in printed:
                computed = [
                    self._converted(row, each, x, is_value=title == "value") for x in possible
                ]
                step = self.cell(row, self.step) or _last_digit(printed[each], [*printed.values()])
                u = self._converted(row, each, numbers[0].u, is_value=False) if numbers else None
                step = max(step, _FINEST.scaleb(u.adjusted())) if u else step
                unit = self.units[each][row.at] or row.comparison.unit
                yield _figure(row, title, printed[each], step, computed, unit)

    def figures(self, row: _Row) -> Iterator[Figure]:
        if row.lab is None:
            column = self.d if self.cell(row, self.value) is None else self.value
            yield from self._group(row, "value", column, self.uncertainties)
            return
        value = None if self.value == self.d else self.value
        has_value = self.cell(row, value) is not None
        of_value = [
            u for u in self.uncertainties if u.subject == "value" and (has_value or u.is_explicit)
        ]
        of_d = [u for u in self.uncertainties if u not in of_value]
        yield from self._group(row, "value", value, of_value)
        yield from self._group(row, "d", self.d, of_d)
        scores = [to_decimal(d.En) for d in row.equivalences if d.En is not None]
        for column, computed in ((self.score, scores), (self.size, [abs(x) for x in scores])):
            if (digits := self.cell(row, column)) is not None:
                step = max(_last_digit(digits, [Decimal(1)]), _FINEST)
                yield _figure(row, "En", digits, step, computed, "")


def _figure(
    row: _Row, name: str, printed: Decimal, step: Decimal, possible: Sequence[Decimal], unit: str
) -> Figure:
    nearest = min(possible, key=lambda computed: abs(computed - printed), default=None)
    return Figure(row.comparison.point, row.lab, name, printed, step, nearest, unit)


def check_published(
    columns: Columns, comparisons: Sequence[Comparison], links: Mapping[str | None, Link]
) -> list[Figure]:
    """Every figure of a report's table. With a link, d is the linked one."""
    table, column = columns.table, columns.require(names.LAB)
    artefacts = columns.texts(names.ARTEFACT, allow_empty=True)
    rows = []
    for at, (name, point) in enumerate(zip(table.text(column), columns.points(), strict=True)):
        place = table.place(at, column)
        comparison = at_point(comparisons, point, place)
        rows.append(_row(at, name, artefacts[at], comparison, links.get(comparison.point), place))
    printed = _Printed(columns)
    printed.settle(rows)
    figures = [figure for row in rows for figure in printed.figures(row)]
    if not figures:
        raise ComparisonError(f"{table.source} has no figure to check; add the columns d and U.")
    columns.used.update(columns.named(names.INCLUDE + names.DATE + names.LABEL))
    columns.warn_of_unused()
    return figures
