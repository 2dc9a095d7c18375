"""Results from a pandas data frame. It is made a table, and read as any other."""

from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from archive_format.tables import Table
from archive_format.tables.column import TYPED, Column
from chain.comparison.entry import ComparisonError, Entry, Options
from chain.comparison.inputs import columns as names
from chain.comparison.inputs.columns import Columns
from chain.comparison.inputs.tables import SystematicErrors, table_entries
from dcc.uncertain.inputs import ureal
from dcc.uncertain.scalar import Scalar

_SOURCE = "the data frame"


def _cell(given: Any) -> str:
    """Of an uncertain number, the table needs only the size, for relative uncertainties."""
    if isinstance(given, Scalar):
        given = abs(complex(*(float(part.x) for part in given.parts)))
    if isinstance(given, bool) or not isinstance(given, Real | Decimal) or abs(given) == np.inf:
        return str(given).replace("\0", "")
    # One missing cell turns a column of whole numbers into floats.
    return TYPED + str(given).removesuffix(".0")


def _columns(parts: list[tuple[str, Any]]) -> Columns:
    cells = [Column() for _ in parts]
    for column, (_, own) in zip(cells, parts, strict=True):
        column.extend("" if gap else _cell(x) for x, gap in zip(own.array, own.isna(), strict=True))
    rows = np.arange(1, len(parts[0][1]) + 1, dtype=np.int32)
    return Columns(Table(_SOURCE, [name for name, _ in parts], cells, rows, decimal="."))


def frame_entries(given: Any, options: Options) -> list[Entry]:
    """A series is the column of values. The index holds the laboratories, if no column does."""
    frame = given if given.ndim == 2 else given.to_frame("value")
    if frame.empty:
        raise ComparisonError("The data frame is empty.")
    index, parts = frame.index, [(str(name).strip(), own) for name, own in frame.items()]
    levels = (name for name in index.names if name is not None and name not in frame)
    with_levels = [(str(name), index.get_level_values(name)) for name in levels] + parts
    is_count = index.name is None and index.dtype.kind in "iu" and 0 in index
    if _columns(with_levels).named(names.LAB) or index.nlevels > 1 or is_count:
        parts = with_levels
    else:
        parts.insert(0, ("lab", index))
    columns, numbers = _columns(parts), None
    for name, own in parts:
        if not any(isinstance(x, Scalar) for x in own):
            continue
        if name not in columns.named(names.VALUE)[:1]:
            raise ComparisonError(
                f"The column {name!r} holds uncertain numbers, and only the values can; name it "
                "value, or drop it."
            )
        cells = zip(own, columns.table.numbers(name), strict=True)
        numbers = [x if isinstance(x, Scalar) else ureal(plain, 0.0) for x, plain in cells]
    return table_entries(columns, SystematicErrors(), options, given=numbers)
