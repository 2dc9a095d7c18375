"""A covariance or correlation matrix that is given beside a table of results."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from archive_format.tables import Table, read_table
from archive_format.tables.numerals import is_number
from chain.comparison.entry import ComparisonError, Entry
from chain.comparison.matching import name_key
from dcc.uncertain.correlation import correlate
from dcc.uncertain.inputs import influence_of, ureal
from dcc.uncertain.kinds import Floats
from dcc.wording import listed

# The square of an uncertainty that was rounded to two digits can be this far out.
_ROUNDING = 0.1
_ONLY_SPACED_NUMBERS = re.compile(rb"[-+.\deE \r\n]+")


def _counts_places(labels: Sequence[str], entries: Sequence[Entry]) -> bool:
    """R and pandas head a matrix that has no names with V1, V2… or 0, 1…"""
    size = len(entries)
    counted = [
        [f"{v}{n + first}" for n in range(size)] for v, first in (("V", 1), ("", 0), ("", 1))
    ]
    return list(labels) in counted and not {entry.lab for entry in entries} & set(labels)


def _order(labels: Sequence[str], entries: Sequence[Entry], source: str) -> list[int]:
    """The entry that each label means. A laboratory's several results are taken in order."""
    if _counts_places(labels, entries):
        return list(range(len(entries)))
    keys = [name_key(label) for label in labels]
    places: dict[str, list[int]] = {key: [] for key in keys}
    for at, entry in enumerate(entries):
        places.get(name_key(entry.lab), []).append(at)
    for label, key in zip(labels, keys, strict=True):
        if not places[key]:
            raise ComparisonError(f"{source} names {label!r}, which is not among the participants.")
        if len(places[key]) != keys.count(key):
            raise ComparisonError(
                f"{source} does not name {label!r} once for each of its {len(places[key])} "
                "results; give bare numbers, with a row and a column for every result."
            )
    return [places[key].pop(0) for key in keys]


def _is_bare(table: Table, entries: Sequence[Entry]) -> bool:
    """Laboratories may be numbered, and then only the shape shows if the first row names them."""
    cells = [table.text(column, allow_empty=True) for column in table.columns]
    top = [column[0] for column in cells if column[0]]
    numbers = list(filter(is_number, top))
    is_square = len(table) == len(entries) == sum(map(any, cells)) and is_number(cells[0][0])
    are_names = {entry.lab for entry in entries}.issuperset(numbers) or _counts_places(top, entries)
    return 2 * len(numbers) > len(top) and (is_square or not are_names)


def _numbers_and_labels(table: Table, entries: Sequence[Entry]) -> tuple[list[str], list[str]]:
    """The columns that hold the matrix, and the name of each row if there is a column of names."""
    cells = {column: table.text(column, allow_empty=True) for column in table.columns}
    labs = {name_key(entry.lab) for entry in entries}
    others = [column for column in cells if name_key(column) not in labs]
    words = [column for column in others if not any(map(is_number, cells[column]))]
    if not words and len(cells) > len(table):
        words = others[:1]
    names = max(words, key=lambda c: len(labs & set(map(name_key, cells[c]))), default=None)
    return [column for column in cells if column not in words], table.text(names) if names else []


def _read(
    data: bytes, source: str, entries: Sequence[Entry], decimal: str | None
) -> tuple[list[int], Floats]:
    """The entries that the matrix covers, and its cells. An empty cell is NaN."""
    if _ONLY_SPACED_NUMBERS.fullmatch(data):
        data = b"\n".join(b"\t".join(line.split()) for line in data.splitlines())
    table = read_table(data, source, decimal=decimal, headed=False)
    if _is_bare(table, entries):
        columns = [name for name in table.columns if any(table.text(name, allow_empty=True))]
        across = down = list(range(len(entries)))
    else:
        table = read_table(data, source, expected=[e.lab for e in entries], decimal=decimal)
        columns, labels = _numbers_and_labels(table, entries)
        across = _order(columns, entries, source)
        down = _order(labels, entries, source) if labels else across
    if not len(table) == len(columns) == len(across) or set(down) != set(across):
        raise ComparisonError(
            f"{source} has {len(table)} rows and {len(columns)} columns for {len(entries)} "
            "results; give a square matrix, in their order or with the laboratories' names on it."
        )
    matrix = np.column_stack([table.numbers(name, words={"": np.nan}) for name in columns])
    return across, matrix[[down.index(at) for at in across]]


def _uncertainties(variances: Floats, entries: Sequence[Entry], source: str) -> Floats:
    """A table's u was rounded apart from the covariances, so the matrix's variances prevail."""
    stated = np.array([entry.number.u for entry in entries])
    if (variances == 1).all():
        return stated
    for entry, variance, u in zip(entries, variances, stated, strict=True):
        if variance <= 0 or (u and abs(variance / u**2 - 1) > _ROUNDING):
            raise ComparisonError(
                f"{source} gives {entry.lab} a variance of {variance:g}, but its u² is {u**2:g}; "
                "give covariances in the square of the results' unit, or correlations."
            )
    return np.sqrt(variances)


def _coefficients(matrix: Floats, entries: Sequence[Entry], source: str) -> Floats:
    scales = np.sqrt(np.diag(matrix))
    r = matrix / np.outer(scales, scales)
    for fault, cause in (
        (np.abs(r - r.T) > 1e-9, "differs on the two sides of the diagonal"),
        (np.abs(r) > 1 + 1e-9, "means a correlation beyond ±1"),
    ):
        for pair in np.argwhere(fault):
            labs = listed(entries[at].lab for at in pair)
            raise ComparisonError(f"{source}: the entry for {labs} {cause}; correct it.")
    if np.linalg.eigvalsh(r)[0] < -1e-10:
        raise ComparisonError(
            f"{source} is not positive semi-definite, so no results can have that covariance; "
            "check it, and give it with more digits."
        )
    return np.asarray(np.clip(r, -1, 1))


def with_matrix(
    entries: Sequence[Entry], data: bytes, source: str, decimal: str | None = None
) -> list[Entry]:
    """A table's results with this covariance or correlation. One triangle is enough."""
    if derived := [entry.lab for entry in entries if not entry.number.is_elementary]:
        raise ComparisonError(
            f"{source} cannot be applied to {listed(derived)}, whose covariance is already known "
            "from a certificate or from u_sys; use it with a plain table."
        )
    order, matrix = _read(data, source, entries, decimal)
    matrix = np.nan_to_num(np.where(np.isnan(matrix), matrix.T, matrix))
    covered, entries = [entries[at] for at in order], list(entries)
    for at, u in zip(order, _uncertainties(np.diag(matrix), covered, source), strict=True):
        old, unit = entries[at].number, entries[at].unit
        entries[at] = replace(entries[at], number=ureal(old.x, u, old.df, old.label, unit=unit))
    r = _coefficients(matrix, covered, source)
    influences = [influence_of(entries[at].number) for at in order]
    for i, j in np.argwhere(np.triu(r, 1)):
        correlate(influences[i], influences[j], float(r[i, j]))
    return entries
