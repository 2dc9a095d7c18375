"""What the tables of results, conformity and budgets have in common."""

import math
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal

from archive_format.pdf.blocks import Cell, PageColumn
from archive_format.pdf.wording import Line, Wording, grouped, symbol
from archive_format.records import ResultRecord
from dcc.certificate.pages import own_key
from dcc.certificate.shown import row_shifts
from dcc.certificate.statement import numeral

_MOST_DOF = 9999
MANY_DOF = f">{_MOST_DOF}"
DOF: Line = [{"italic": "ν"}, {"lowered": "eff"}]
U: Line = [{"italic": "U"}]
K: Line = [{"italic": "k"}]
P: Line = [{"italic": "p"}]

NOT_ACCREDITED = "†"

_MARK_WIDTH = 0.47
_GAP_WIDTH = 0.2


def title(result: ResultRecord) -> str:
    return result.name or result.key


def place(result: ResultRecord, words: Wording) -> str:
    """Its section and its stage."""
    section = result.section and words.own(result.table or result.section)
    return " · ".join(filter(None, [section, result.stage and words[result.stage]]))


def full_title(result: ResultRecord, words: Wording) -> str:
    where = place(result, words)
    return f"{title(result)} ({where})" if where else title(result)


def with_printed_names(results: Sequence[ResultRecord], words: Wording) -> list[ResultRecord]:
    """Results that share a name are numbered, so that a note or a decision points to only one."""
    totals = Counter((title(each), each.stage, each.section) for each in results)
    seen: Counter[object] = Counter()
    named = []
    for each in results:
        seen[key := (title(each), each.stage, each.section)] += 1
        is_bare = each.name in (None, own_key(each))
        name = words.name(own_key(each)) if is_bare else words.own(title(each))
        name += f" ({seen[key]})" if totals[key] > 1 else ""
        named.append(each.model_copy(update={"name": name}))
    return named


def is_list(result: ResultRecord) -> bool:
    """A function that was calibrated at one point is a table like the others."""
    return len(result.stated.value) > 1 or bool(result.rows or (result.section and result.table))


def outside_scope(result: ResultRecord) -> list[bool]:
    """For each point, if the laboratory judged them."""
    return [] if result.accredited is None else (result.accredited == 0).tolist()


def scope_column(outside: Sequence[bool], words: Wording) -> PageColumn:
    marks = [NOT_ACCREDITED * each for each in outside]
    return PageColumn("", marks, "names", footnote=words["not_accredited"])


def point_name(result: ResultRecord, at: int) -> str:
    return result.rows[at] if result.rows else str(at + 1)


def dof_text(dof: float) -> str:
    """Rounded down, as for a coverage factor (JCGM 100, G.4.1)."""
    if not math.isfinite(dof):
        return "—" if math.isnan(dof) else "∞"
    return MANY_DOF if dof > _MOST_DOF else str(math.floor(dof + 1e-9))


def _decimals(digits: str) -> float:
    """The width from the decimal mark on, in digits."""
    _, mark, decimals = grouped(digits).partition(".")
    return len(decimals) + _MARK_WIDTH * len(mark) - (1 - _GAP_WIDTH) * decimals.count(" ")


def number_column(
    heading: Cell, numerals: Sequence[str], unit: str | Sequence[str], words: Wording
) -> PageColumn:
    """Aligned on the decimal mark, unless there are exponents. An empty numeral leaves a gap."""
    cells: list[Cell] = [words.number(each) if each else "" for each in numerals]
    decimals = list(map(_decimals, numerals))
    most = max(decimals)
    is_ragged = min(decimals) < most and not any("E" in each.upper() for each in numerals)
    pads = [most - each for each in decimals] if is_ragged else ()
    units = [unit] if isinstance(unit, str) else unit
    if len(set(units)) == 1:
        return PageColumn(heading, cells, "numbers", units[0], pads)
    units = [own if each else "" for own, each in zip(units, numerals, strict=True)]
    return PageColumn(heading, cells, "numbers", units=units)


def shifted(digits: str, power: int) -> str:
    """The same digits, times a power of ten."""
    if not (digits and Decimal(digits).is_finite()):
        return digits
    sign, own, exponent = Decimal(digits).as_tuple()
    return numeral(Decimal((sign, own, int(exponent) + power)))


def in_row_units(result: ResultRecord, numerals: Sequence[str]) -> tuple[list[str], list[str]]:
    """Numerals in the result's unit, from its first point on, each in its row's; and the units."""
    if not result.row_units:
        return list(numerals), [symbol(result.unit)]
    symbols = {unit: symbol(unit) for unit in set(result.row_units)}
    units = [symbols[unit] for unit in result.row_units[: len(numerals)]]
    return list(map(shifted, numerals, row_shifts(result))), units


def quantity_column(
    heading: Cell, result: ResultRecord, numerals: Sequence[str], words: Wording, sign: str = ""
) -> PageColumn:
    own, units = in_row_units(result, numerals)
    return number_column(heading, [each and sign + each for each in own], units, words)


def bare(digits: str) -> str:
    """An exact number without its last zeros, so that 1000 Ω becomes 1 kΩ and not 1.000 kΩ."""
    return str(Decimal(digits).normalize())
