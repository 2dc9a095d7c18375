"""The accredited scope: the least U that may be stated for each quantity, over which range."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from archive_format import tables
from archive_format.tables.numerals import is_number
from chain.registry import Registry
from dcc.certificate import Result
from dcc.certificate.expansion import points
from dcc.errors import DccError, warn
from dcc.model.formulas import Formula, evaluate_size
from dcc.model.quantity import Quantity
from dcc.uncertain.kinds import Floats, estimate, is_complex, is_uncertain, uncertainty
from dcc.units import Unit, convert, parse_unit, unit_as_written
from dcc.wording import listed, nearest

COLUMNS = ("quantity", "from", "to", "unit", "cmc")

_ERROR = "basic_measurementError"
_PLACES = {"reference": "basic_referenceValue", "nominal": "basic_nominalValue"}
# A limit of 0.3 V is not missed by 300 mV for the rounding of floats.
_ROUNDING = 1e-12
_WIDEST_USUAL = 0.96


class ScopeError(DccError, ValueError):
    """A scope cannot be read, or a result cannot be held against it."""


class Capability(NamedTuple):
    """One row of a scope. `cmc` is an expanded uncertainty, as an expression in x."""

    quantity: str
    low: float
    high: float
    unit: str
    cmc: str

    def least_U(self, x: Floats) -> Floats:
        """In its own unit, as x is."""
        given = {"x": (x, Quantity.of(self.unit or "1"))}
        size = evaluate_size(self.cmc, given, parse_unit(self.unit), part_of="x")
        return np.broadcast_to(points(size), x.shape)


def read_scope(data: bytes, source: str) -> list[Capability]:
    table = tables.read_table(data, source, expected=COLUMNS)
    _check_columns(table)
    ends = table.numbers("from").tolist(), table.numbers("to").tolist()
    units = table.text("unit", allow_empty=True)
    rows = list(map(Capability, table.text("quantity"), *ends, units, _capabilities(table)))
    for at, row in enumerate(rows):
        if row.low > row.high:
            raise ScopeError(f"{table.place(at, 'from')}: {row.low:g} is above {row.high:g}.")
        column = "unit"
        try:
            unit = parse_unit(row.unit)
            for column in ("from", "to", "cmc"):
                said = table.heading_parts(column).unit_beside(unit, table.source)
                if said and not (said.is_same_size(unit) and said.offset == unit.offset):
                    row = rows[at] = _under_heading(row, column, said)
            if not row.least_U(np.linspace(row.low, row.high, 9)).any():
                raise ScopeError("a capability cannot be zero")
            if row.unit in ("%", "ppm") and row.unit in row.cmc and Formula.parse(row.cmc).ratios:
                raise ScopeError(
                    f"{row.unit} may be the row's unit or a part of x; for the row's unit, write "
                    f"a bare number, and for a part, write it as in 2 {row.unit} * x"
                )
        except DccError as error:
            raise ScopeError(f"{table.place(at, column)}: {_sentence(str(error))}") from None
    return rows


def _sentence(clause: str) -> str:
    return clause if clause.endswith((".", "?")) else f"{clause}."


def _check_columns(table: "tables.Table") -> None:
    for name in ("from", "to", "cmc"):
        if table.heading(name) in table.percentages:
            raise ScopeError(
                f"{table.source}, column {table.heading(name)!r}: a cell is formatted as a "
                "percentage, so it does not hold the number that it shows; type a plain number "
                "in the row's unit, or for a part of the value, 0.02 % * x."
            )
    if (k := table.heading_parts("cmc").k) not in (None, 2):
        raise ScopeError(f"{table.source}: the cmc is headed k = {k:g}; give it for about 95 %.")


def _under_heading(row: Capability, column: str, unit: Unit) -> Capability:
    """A heading may give the unit of capabilities that are bare numbers."""
    if column == "cmc" and is_number(row.cmc):
        return row._replace(cmc=f"{row.cmc} {unit}")
    raise ScopeError(
        f"the heading says {unit}, but the row is in {row.unit or 'no unit'}; take the unit out of "
        "the heading"
    )


def _capabilities(table: "tables.Table") -> list[str]:
    """A bare number is read as any number of the table is, so it may have a decimal comma."""
    cells = table.text("cmc")
    bare = [at for at, cell in enumerate(cells) if is_number(cell)]
    for at, number in zip(bare, table.only(bare).decimals("cmc") if bare else (), strict=True):
        cells[at] = str(number)
    return [cell.removeprefix("±").strip() for cell in cells]


def enter_scope(registry: Registry, data: bytes, source: str) -> list[Capability]:
    """Earlier scopes stay in the log, with their files."""
    rows = read_scope(data, source)
    with registry.writing():
        if rows != scope_in_force(registry):
            registry.enter("scope", file=registry.files.add(data), rows=rows)
    return rows


def scope_in_force(registry: Registry) -> list[Capability]:
    entries = registry.entries("scope")
    return [Capability(*row) for row in entries[-1].facts["rows"]] if entries else []


def held_to_scope(results: Sequence[Result], scope: Sequence[Capability]) -> list[Result]:
    """With each floor raised to the capability, and each point marked as within or outside."""
    if not scope:
        return [replace(result, scope=None) if result.scope else result for result in results]
    return [_held(result, results, scope) if result.scope else result for result in results]


def warn_of_unchecked(results: Sequence[Result], id: str) -> None:
    """Of results with an uncertainty of their own, where the laboratory has a scope."""
    checked = {result.table for result in results if result.scope and result.table}
    # A curve cannot name a quantity, so the points that are stated beside it do so.
    curves = [r.curve for r in results if r.curve and any(other.scope for other in results)]
    unchecked = [
        result.key
        for result in results
        if not (result.scope or result.table in checked or _is_place(result))
        and not any(result.key in curve.results for curve in curves)
        and is_uncertain(result.number)
        and np.any(uncertainty(result.number))
    ]
    if unchecked:
        warn(
            f"{id} is not checked against the laboratory's scope in {listed(unchecked)}",
            'name each result\'s quantity, as in scope = "Resistance"',
            kind="details",
        )


def _bare_key(result: Result) -> str:
    return result.key.removeprefix(f"{result.section}.").lower()


def _is_place(result: Result, *words: str) -> bool:
    roles = [_PLACES[word] for word in words or _PLACES]
    return (result.role or _PLACES.get(_bare_key(result))) in roles


def _held(result: Result, results: Sequence[Result], scope: Sequence[Capability]) -> Result:
    name = (result.scope or "").replace("{section}", result.section or "")
    if is_complex(result.number) or result.curve:
        raise ScopeError(
            f'The result "{result.key}" is complex or a curve, and cannot be held against a scope; '
            "state real values beside it, and name the quantity there."
        )
    rows = [row for row in scope if _words(row.quantity) == _words(name)]
    if not rows and (near := _misspelt(name, scope)):
        raise ScopeError(f'The scope has no quantity "{name}"; did you mean "{near}"?')
    least = np.full(np.size(estimate(result.number)), math.inf)
    place = _place_of(result, results) if rows else result
    fitting = [r for r in rows if parse_unit(r.unit).dimension == _unit(place).dimension]
    if rows and not fitting:
        raise ScopeError(
            f'The scope gives "{name}" in {rows[0].unit or 1}, but "{place.key}" is in '
            f"{place.unit or 'no unit'}."
        )
    for row in fitting:
        x = convert(points(estimate(place.number)), _unit(place), row.unit, place.difference)
        x, slack = np.broadcast_to(x, least.shape), _ROUNDING * max(abs(row.low), abs(row.high))
        within = (x >= row.low - slack) & (x <= row.high + slack)
        if within.any():
            # Where ranges meet or overlap, the laboratory is accredited for either.
            least[within] = np.minimum(least[within], _floor(result, row, x[within]))
    accredited = np.isfinite(least)
    if not accredited.all():
        outside = [
            result.rows[at] if result.rows else str(at + 1) for at in np.flatnonzero(~accredited)
        ]
        which = f" at the point{'s' * (len(outside) > 1)} {listed(outside)}" * (len(least) > 1)
        warn(
            f'"{result.key}" is outside the scope for "{name}"{which}, and is marked as not '
            "accredited.",
            kind="details",
        )
    _warn_of_coverage(result, np.where(accredited, least, 0.0))
    floors = np.maximum(result.least_U, np.where(accredited, least, 0.0))
    return replace(
        result,
        scope=rows[0].quantity if rows else name,
        accredited=tuple(accredited.tolist()),
        U_floor=float(floors[0]) or None if len(floors) == 1 else result.U_floor,
        U_floors=floors if len(floors) > 1 else None,
    )


def _warn_of_coverage(result: Result, capability: Floats) -> None:
    """A capability is for about 95 %, so a U that equals it at k = 3 claims a smaller u."""
    k, coverage = (np.max(0 if x is None else x) for x in (result.k, result.coverage))
    is_wider = (k > 2 or coverage > _WIDEST_USUAL) and is_uncertain(result.number)
    if is_wider and (2 * np.ravel(uncertainty(result.number)) < capability).any():
        warn(
            f'"{result.key}" is stated for a larger coverage than a capability is, so a U that '
            "meets the scope may still claim too small an uncertainty",
            "leave out its k and coverage, or give it a larger U_floor",
            kind="details",
        )


def _words(name: str) -> list[str]:
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".").split()


def _misspelt(name: str, scope: Sequence[Capability]) -> str | None:
    """But AC voltage is another quantity than DC voltage, and no slip of the pen."""
    near = nearest(name, (row.quantity for row in scope)) or ""
    words = zip(_words(name), _words(near), strict=False)
    is_slip = all(a == b or (min(len(a), len(b)) > 4 and a[0] == b[0]) for a, b in words)
    return near if is_slip and abs(len(name) - len(near)) <= 2 else None


def _unit(result: Result) -> Unit:
    return unit_as_written(result.unit or "")


def _place_of(result: Result, results: Sequence[Result]) -> Result:
    """The result that gives x: itself or, for an error, the reference or nominal value."""
    size = np.size(estimate(result.number))
    beside = [
        other
        for word in _PLACES
        for other in results
        if other is not result
        and _is_place(other, word)
        and other.section == result.section
        and other.stage in (None, result.stage)
        and (other.table == result.table or np.ndim(estimate(other.number)) == 0)
        and np.size(estimate(other.number)) in (1, size)
    ]
    if result.role == _ERROR or (result.role is None and _bare_key(result) == "error"):
        if not beside:
            raise ScopeError(
                f'The result "{result.key}" is an error, so its place in the scope is that of the '
                'value beside it; add a result with role = "reference" or "nominal".'
            )
        return beside[0]
    if beside and result.role is None and _unit(beside[0]).dimension == _unit(result).dimension:
        theirs = convert(points(estimate(beside[0].number)), _unit(beside[0]), _unit(result), True)
        if np.abs(points(estimate(result.number))).max() < np.abs(theirs).max() / 2:
            raise ScopeError(
                f'The result "{result.key}" is much smaller than "{beside[0].key}", so its place '
                'in the scope is unclear; give it role = "error", or role = "measured".'
            )
    return result


def _floor(result: Result, row: Capability, x: Floats) -> Floats:
    """In the result's unit, which for a relative error is a ratio."""
    size, unit = row.least_U(x), parse_unit(row.unit)
    if unit.dimension == _unit(result).dimension:
        return points(convert(size, unit, _unit(result), True))
    if _unit(result).dimension or unit.offset or unit.reference or not x.all():
        raise ScopeError(
            f'The capability for "{row.quantity}" is in {row.unit}, and gives no floor for '
            f'"{result.key}" in {result.unit or 1}.'
        )
    return points(convert(size / np.abs(x), "1", _unit(result)))
