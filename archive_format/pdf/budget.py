"""Uncertainty budgets by influence: of one value, or of all the points of a table."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from archive_format.pdf.blocks import Block, Cell, PageColumn, PageTable, Text, table
from archive_format.pdf.columns import (
    dof_text,
    full_title,
    is_list,
    number_column,
    quantity_column,
    title,
)
from archive_format.pdf.tables import ResultTable
from archive_format.pdf.wording import Line, Wording, short_numeral, symbol
from archive_format.records import ResultRecord
from dcc.budget import Row, budget, taken_together
from dcc.certificate import Result
from dcc.certificate.expansion import expand
from dcc.certificate.pages import MAX_PLOTTED, Pages, is_named
from dcc.certificate.stated_units import in_stated_unit
from dcc.rounding import round_to_match, round_uncertainty
from dcc.uncertain.array import UncertainArray
from dcc.uncertain.kinds import is_complex
from dcc.uncertain.metadata import Metadata, Origin
from dcc.uncertain.real import UncertainReal

_MOST_ROWS = 25
_MOST_COLUMNS = 9
_U: Line = [{"italic": "u"}]
_ROUNDING = 1e-6
_NO_CERTIFICATE = re.compile(r"the procedure |lasting influences$")
_OF_A_POINT = re.compile(r"(?:\[\d+\](?:, )?)+$")


def _numeral(uncertainty: float) -> str:
    return short_numeral(round_uncertainty(uncertainty))


def _estimate(row: Row, words: Wording) -> Cell:
    if row.estimate is None or not row.u:
        return ""
    rounded = round_to_match(row.estimate, round_uncertainty(row.u)) if row.estimate else Decimal(0)
    return words.number(short_numeral(rounded), symbol(row.unit))


def _is_correlated(row: Row) -> bool:
    return any(getattr(source, "correlations", None) for source in row.sources)


def _label(row: Row) -> str | None:
    """Without the index of an element of a column, or of a cited table's point."""
    source = row.sources[0] if row.sources else None
    is_point = source and (source.block.holds(source.counter) or not row.metadata.type)
    if row.label and is_point and not _is_correlated(row):
        return _OF_A_POINT.sub("", row.label)
    return row.label


def _name(row: Row, own: Origin, words: Wording, label: str | None) -> Cell:
    """Its description, with its label and the certificate that it comes from beneath."""
    known, label = row.metadata, label and words.translated(label)
    name = words.translated(known.description) if known.description else label or words["unnamed"]
    origin = known.origin.id if known.origin and known.origin != own else None
    # The laboratory's lasting influences come from no certificate.
    origin = None if origin and _NO_CERTIFICATE.match(origin) else origin
    if origin and label and not (known.description or known.type):
        name, origin, label = words.filled("from_certificate", id=origin), None, words.name(label)
    is_ours = known.description in words.sentences
    says_more = label and not is_ours and label.casefold() != name.casefold()
    aside = " · ".join(filter(None, [label if says_more else None, origin]))
    name = words.filled("several", name=name, count=row.count) if row.count > 1 else name
    return [name, {"quiet": f"  {aside}"}] if aside else name


def _names(rows: Sequence[Row], own: Origin, words: Wording) -> list[Cell]:
    """Where several points of one column contribute, each has its number."""
    labels = Counter((_label(row), row.metadata.origin) for row in rows)
    names = []
    for row in rows:
        label = _label(row)
        if label and row.label != label and labels[label, row.metadata.origin] > 1:
            numbers = "–".join(
                str(int(n) + 1) for n in re.findall(r"\d+", str(row.label)[len(label) :])
            )
            label = f"{label}, {words.filled('at_point', number=numbers)}"
        names.append(_name(row, own, words, label))
    return names


def _distribution(metadata: Metadata, words: Wording) -> str:
    shape = metadata.distribution or ""
    shape = words.distributions.get(shape, shape.capitalize())
    return ", ".join(filter(None, [metadata.type, shape]))


def _in_its_size(row: Row, unit: str) -> Row:
    """An influence whose size varies is held as u = 1, with its size as the sensitivity."""
    if row.u != 1 or row.estimate or row.unit or row.sensitivity == 1:
        return in_stated_unit(row)
    metadata = replace(row.metadata, unit=unit or None)
    return replace(row, u=row.component, estimate=None, sensitivity=None, metadata=metadata)


def _rows(number: UncertainReal, unit: str, words: Wording) -> list[Row]:
    rows = [_in_its_size(row, unit) for row in budget(number) if row.component]
    if len(rows) > _MOST_ROWS:
        rest = rows[_MOST_ROWS - 1 :]
        label = words.filled("others", count=sum(row.count for row in rest))
        rows[_MOST_ROWS - 1 :] = [taken_together(rest, label)]
    return rows


def _table(number: UncertainReal, unit: str, own: Origin, words: Wording) -> Iterator[Block]:
    sources = _rows(number, unit, words)
    rows = [*sources, Row(None, number.u, 1, number.df)]
    names = _names(sources, own, words)
    names.append([{"bold": words["combined"]}])
    own_u = [words.number(_numeral(row.u), symbol(row.unit)) if row.u else "" for row in rows]
    slopes = [words.number(short_numeral(r.sensitivity, 5)) if r.sensitivity else "" for r in rows]
    dofs = ["" if math.isnan(row.dof) else dof_text(row.dof) for row in rows]
    columns = [
        PageColumn(words["influence"], names),
        PageColumn(words["estimate"], [_estimate(row, words) for row in rows], "numbers"),
        PageColumn(
            words["distribution"], [_distribution(r.metadata, words) for r in rows], "names"
        ),
        PageColumn(words["standard_uncertainty"], own_u, "numbers"),
        PageColumn(
            [{"italic": "ν"}],
            dofs if any(0 < row.dof < math.inf for row in rows) else (),
            "numbers",
        ),
        PageColumn(words["sensitivity"], slopes, "numbers"),
        number_column(words["component"], [_numeral(row.component) for row in rows], unit, words),
        number_column(words["share"], [f"{100 * row.share:z.1f}" for row in rows], "%", words),
    ]
    yield table(columns, has_total=True)
    if any(abs(row.share - (row.component / number.u) ** 2) > _ROUNDING for row in sources):
        yield Text("note", words["correlations"])


def _parts(
    stated: ResultRecord, result: Result, words: Wording
) -> Iterator[tuple[str, UncertainReal]]:
    """Of a list, the point with the largest uncertainty; of a complex number, both parts."""
    name, number = full_title(stated, words), result.number
    if shape := getattr(number, "shape", ()):
        at = int(np.argmax(expand(result).u))
        number = number[tuple(map(int, np.unravel_index(at, shape)))]
        point = stated.rows[at] if stated.rows else words.filled("at_point", number=at + 1)
        name = words.filled("budget_point", name=name, point=point) if is_list(stated) else name
    if is_complex(number):
        yield f"{name}, {words['real']}", number.real
        yield f"{name}, {words['imaginary']}", number.imag
    else:
        yield name, number


_Source = tuple[str | None, Origin | None]
_Components = dict[_Source, float]


def _of_each_point(number: UncertainArray, rows: dict[_Source, Row]) -> list[_Components]:
    """An input is one source for all its points and ranges. `rows` gains a row for each."""
    found = []
    for point in number:
        variances: _Components = {}
        for row in budget(point, expand=0):
            if row.component > _ROUNDING * point.u:
                label = row.label if _is_correlated(row) else (row.label or "").partition("[")[0]
                key = label, row.metadata.origin
                rows.setdefault(key, replace(row, count=1))
                variances[key] = variances.get(key, 0) + row.component**2
        found.append(variances)
    return found


def _symbol(number: int) -> Line:
    return [{"italic": "u"}, {"lowered": str(number)}]


def _of_all_points(
    found: Sequence[tuple[ResultTable, ResultRecord, UncertainArray]], own: Origin, words: Wording
) -> Iterator[Block]:
    """A list of the influences, and then a table for each section with a column for each."""
    rows: dict[_Source, Row] = {}
    variances = [_of_each_point(number, rows) for _, _, number in found]
    weights: Counter[_Source] = Counter()
    for point in (point for own_points in variances for point in own_points):
        weights.update({key: round(1e9 * v / sum(point.values())) for key, v in point.items()})
    sources = [[key] for key, _ in weights.most_common()]
    names = [_name(rows[key], own, words, key[0]) for (key,) in sources]
    shapes = [_distribution(rows[key].metadata, words) for (key,) in sources]
    if len(sources) > _MOST_COLUMNS:
        rest = slice(_MOST_COLUMNS - 1, None)
        sources[rest] = [[key for (key,) in sources[rest]]]
        names[rest], shapes[rest] = [words["other_influences"]], [""]
    symbols = [_symbol(at + 1) for at in range(len(sources))]
    yield Text("subheading", title(found[0][1]))
    yield Text("lead-in", words.line("budget_all"))
    legend = [PageColumn(words["symbol"], symbols, "names"), PageColumn(words["influence"], names)]
    yield table([*legend, PageColumn(words["distribution"], shapes, "names")])
    is_correlated = False
    for (result_table, stated, number), points in zip(found, variances, strict=True):
        sizes = [[math.sqrt(sum(p.get(k, 0) for k in keys)) for p in points] for keys in sources]
        is_correlated |= not np.allclose(np.hypot.reduce(sizes), number.u, rtol=1e-4, atol=0)
        lists = zip([*symbols, _U], [*sizes, number.u.tolist()], strict=True)
        columns = [
            quantity_column(heading, stated, [_numeral(u) if u else "" for u in column], words)
            for heading, column in lists
            if any(column)
        ]
        lead = result_table.lead()
        groups = [[at] for at in range(len(lead), len(lead) + len(columns))]
        yield PageTable([*lead, *columns], result_table.title, groups=groups)
    if is_correlated:
        yield Text("note", words.line("budget_correlated"))


def budget_blocks(
    results: Sequence[ResultRecord],
    tables: Sequence[ResultTable],
    exact: Mapping[str, Result],
    pages: Pages,
    own: Origin,
    words: Wording,
    of_all: bool,
) -> Iterator[Block]:
    """Those that the issuer asked for and, with `of_all`, one for every other uncertain result."""
    done: set[str] = set()
    for name in pages.budgets:
        found = {
            stated.key: (each, stated, number)
            for each in tables
            if (stated := each.result(name)) and stated.stated.U and stated.key in exact
            if isinstance(number := exact[stated.key].number, UncertainArray)
            if number.ndim == 1 and not stated.stated.imag and each.count <= MAX_PLOTTED
        }
        if found:
            yield from _of_all_points(list(found.values()), own, words)
        done |= found.keys()
    for result in results:
        is_asked = of_all or any(is_named(result, name) for name in pages.budgets)
        if is_asked and result.stated.U and result.key in exact.keys() - done:
            for name, part in _parts(result, exact[result.key], words):
                if part.u:
                    yield Text("subheading", name)
                    yield from _table(part, symbol(result.unit), own, words)
