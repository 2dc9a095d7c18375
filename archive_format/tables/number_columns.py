"""A column of numbers, whose decimal mark is found from the numbers themselves.

`1,234` and `1.234` can each be about one or about a thousand. The rules, in order:

1. A mark is the decimal mark if another number in the column shows it (`0,5`, `1.234,5`), or,
   failing that, a number elsewhere in the table.
2. The other mark separates thousands only if some number shows that too (`1.234,5`, `1.234.567`).
3. With no such evidence a point is decimal, and so is a comma in a file with semicolons.
4. Anything else is refused.
"""

import cmath
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from archive_format.tables.column import TYPED, CellError, Column
from archive_format.tables.numerals import OTHER_MARK, Evidence, as_ascii, is_number, readings

_NAME = {".": "point", ",": "comma"}
_FOREIGN = re.compile(r"[^-+0-9.,eE\0]")
_EITHER_WAY = r"[-+]?[1-9]\d{0,2}[.,]\d{3}(?![^\0])"
_DECISIVE = re.compile(rf"(?<![^\0])(?!{_EITHER_WAY})[^\0.,]*[.,]")
_WHOLE = re.compile(r"(?<![^\0])[-+]?\d+(?![^\0])")


@dataclass(frozen=True)
class Convention:
    """What the rest of the file, or the user, says about the decimal mark."""

    stated: str | None
    semicolons: bool
    elsewhere: Callable[[], Evidence]
    doubt: Callable[[str], None]


def _ambiguous(index: int, cell: str) -> CellError:
    small, large = cell.replace(",", "."), re.sub("[.,]", "", cell)
    mark = "," if "," in cell else "."
    return CellError(
        index,
        f"{cell!r} is ambiguous, since the {_NAME[mark]} may mark decimals ({small}) or "
        f"thousands ({large}); write {cell}0 or {large}, or state the decimal mark",
    )


def _first_with(column: Column, mark: str) -> tuple[int, str]:
    return next((i, cell) for i, cell in enumerate(column) if mark in as_ascii(cell))


def _undecided_mark(column: Column, mark: str, convention: Convention) -> str:
    """The decimal mark of a column whose every `mark` could be read either way."""
    elsewhere = convention.elsewhere()
    if set(elsewhere.marks) == {mark}:
        return mark
    if set(elsewhere.marks) == {OTHER_MARK[mark]} and elsewhere.grouped:
        return OTHER_MARK[mark]
    if not elsewhere.marks:
        if convention.semicolons == (mark == ","):
            return mark
        # 987 beside 1.234, where commas are the custom, is what grouped thousands look like.
        if mark == "." and not column.matches(_WHOLE):
            convention.doubt(_first_with(column, mark)[1])
            return mark
    raise _ambiguous(*_first_with(column, mark))


def _normalise_by_one_mark(column: Column, convention: Convention) -> Column | None:
    """The usual column, with one kind of mark and no grouping, needs no look at each cell."""
    marks = [mark for mark in OTHER_MARK if column.holds(mark)]
    if len(marks) > 1 or column.matches(_FOREIGN):
        return None
    if marks:
        decimal = convention.stated
        if decimal is None:
            decisive = column.matches(_DECISIVE)
            decimal = marks[0] if decisive else _undecided_mark(column, marks[0], convention)
        if decimal != marks[0]:
            return None
    return Column([block.replace(",", ".") for block in column.blocks], numeric=True)


def _decimal_mark(column: Column, convention: Convention) -> tuple[str, bool]:
    """The column's decimal mark, and whether the other mark is known to group thousands."""
    if convention.stated:
        return convention.stated, True
    own = Evidence.of(column)
    if own.marks:
        mark = next(iter(own.marks))
        elsewhere = convention.elsewhere()
        return mark, own.grouped or (elsewhere.grouped and set(elsewhere.marks) == {mark})
    used = [m for m in OTHER_MARK if any(m in as_ascii(c) and is_number(c) for c in column)]
    if not used:
        return ".", False
    mark = _undecided_mark(column, used[0], convention)
    return mark, mark != used[0]


def _not_a_number(index: int, cell: str) -> CellError:
    if index == 0 and not re.search(r"\d|nan|inf|n/a|#", cell, re.IGNORECASE):
        remedy = f"correct it or, if this is a row of units, write them in brackets, as [{cell}]"
    else:
        remedy = "correct it or remove the row"
    return CellError(index, f"{cell[:60]!r} is not a number; {remedy}")


def to_complex(index: int, cell: str) -> complex:
    try:
        if cmath.isfinite(
            number := complex(re.sub(r"\s*([-+])\s*", r"\1", cell).replace("i", "j"))
        ):
            return number
    except ValueError:
        pass
    raise CellError(index, f"{cell[:60]!r} is not a complex number; write it as 0.2-0.1j")


def _normalise_cell(index: int, cell: str, mark: str, grouped: bool) -> str:
    if not (found := readings(cell)):
        raise _not_a_number(index, cell)
    if mark not in found:
        raise CellError(
            index,
            f"{cell!r} is ambiguous, since the column's decimal mark is a {_NAME[mark]}; "
            "use one decimal mark throughout",
        )
    if found[mark].is_grouped and not grouped:
        raise _ambiguous(index, cell)
    return found[mark].plain


def _normalised(column: Column, convention: Convention, quickly: bool) -> Column:
    """Each number with a decimal point and no grouping, or a `CellError` for the first fault.

    If `quickly`, a cell such as `1.2.3` may get through, for `float` to refuse.
    """
    if column.holds(TYPED):
        written = Column.of("" if cell[:1] == TYPED else cell for cell in column)
        pairs = zip(column, _normalised(written, convention, quickly), strict=True)
        return Column.of((plain or cell[1:] for cell, plain in pairs), numeric=True)
    if quickly and (quick := _normalise_by_one_mark(column, convention)) is not None:
        return quick
    mark, grouped = _decimal_mark(column, convention)
    cells = (cell and _normalise_cell(i, cell, mark, grouped) for i, cell in enumerate(column))
    return Column.of(cells, numeric=True)


def read_numbers(column: Column, convention: Convention) -> tuple[Column, NDArray[np.float64]]:
    """The plain spelling and the values, which are NaN for empty cells."""

    def parse(plain: Column) -> tuple[Column, NDArray[np.float64]]:
        cells = (cell or "nan" for cell in plain) if plain.has_gaps() else plain
        return plain, np.fromiter(map(float, cells), np.float64, len(plain))

    try:
        plain, values = parse(_normalised(column, convention, quickly=True))
    except ValueError:
        plain, values = parse(_normalised(column, convention, quickly=False))
    if np.isinf(values).any():
        index = int(np.argmax(np.isinf(values)))
        raise CellError(index, f"{plain.cell(index)[:60]!r} is too large; correct it")
    return plain, values
