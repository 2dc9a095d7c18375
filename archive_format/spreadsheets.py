"""A certificate for its customer's spreadsheet: details, tables, and the correlation of points.

The figures are the numerals that the certificate states, so the sheet agrees with the paper.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Literal, TypeAlias, get_args

import numpy as np

from archive_format.certificates import load_results
from archive_format.records import CertificateRecord
from archive_format.records.certificate import ResultRecord
from archive_format.tables.formatted import Cell, Sheet, as_csv, as_xlsx
from archive_format.third_party.archive import ArchiveRecord
from dcc.certificate import Result
from dcc.certificate.expansion import points
from dcc.certificate.summary import detail_pairs
from dcc.uncertain.array import UncertainArray
from dcc.uncertain.kinds import is_complex, is_uncertain
from dcc.uncertain.real import UncertainReal

SheetFormat: TypeAlias = Literal["xlsx", "csv"]
SHEET_FORMATS: tuple[SheetFormat, ...] = get_args(SheetFormat)
MOST_CORRELATED = 500

_STATED = {
    "value": "value",
    "imag": "imaginary part",
    "U": "U",
    "U_imag": "U of imaginary part",
    "correlation": "correlation of parts",
    "k": "k",
    "coverage": "coverage",
}
_LIMITS = ("tolerance_lower", "tolerance_upper", "acceptance_lower", "acceptance_upper")
_WITH_NO_UNIT = ("correlation of parts", "k", "coverage", "conformity", "accredited")
_UNKNOWN = "The certificate does not say how its points are correlated."


def spreadsheet(
    record: CertificateRecord, format: SheetFormat, standing: Mapping[str, str | None]
) -> bytes:
    """`standing` is what is known of the certificate itself, such as its signature's status."""
    details = record.details
    about = [
        ("Draft of certificate" if details.is_draft else "Certificate", details.id),
        ("Issuer", details.issuer),
        *standing.items(),
        *detail_pairs(details),
        *(("Rests on", f"{cited.id} of {cited.issuer}") for cited in record.citations),
        *(("Assumption", f"{each.id}, {each.result}: {each.text}") for each in record.assumptions),
        *(("Remark", text) for text in details.statements),
        *_meanings(record.results),
        *((f"Fault in {r.key}", r.text) for r in getattr(record, "remarks", ()) if r.fatal),
        ("Note", "This copy is not signed. The certificate itself prevails."),
    ]
    first = Sheet("Details", [["Detail", "Text"], *([a, str(b)] for a, b in about if b)])
    sheets = [first, *_result_sheets(record.results), _correlations(record)]
    return as_xlsx(sheets) if format == "xlsx" else as_csv(sheets)


def _meanings(results: Sequence[ResultRecord]) -> Iterator[tuple[str, str | None]]:
    """What the keys in the other sheets stand for, with a curve's equation and range."""
    for result in results:
        texts = (result.name if result.name != result.key else None, result.description)
        yield f"Result {result.key}", ". ".join(filter(None, texts))
    rules = dict.fromkeys(result.conformity.rule for result in results if result.conformity)
    yield from (("Decision rule", rule) for rule in rules)


def _number(text: str) -> Cell:
    number = Decimal(text)
    return number if number.is_finite() else ""


def _figures(result: ResultRecord) -> dict[str, list[Cell]]:
    """Each with a cell for every point."""
    stated, judged = result.stated, result.conformity
    figures = {name: list(map(_number, getattr(stated, key))) for key, name in _STATED.items()}
    if judged:
        for key in _LIMITS:
            limits = () if getattr(judged, key) is None else points(getattr(judged, key))
            kind, side = key.split("_")
            figures[f"{side} {kind} limit"] = [_number(f"{limit:.12g}") for limit in limits]
        figures["conformity"] = list(judged.verdicts)
    if result.accredited is not None:
        figures["accredited"] = ["yes" if mark else "no" for mark in result.accredited]
    count = len(stated.value)
    return {name: cells * (count // len(cells)) for name, cells in figures.items() if cells}


def _result_sheets(results: Sequence[ResultRecord]) -> Iterator[Sheet]:
    singles: list[dict[str, Cell]] = []
    tables: dict[tuple[object, ...], list[ResultRecord]] = {}
    for result in results:
        count = len(result.stated.value)
        if count > 1 or result.rows or (result.section and result.table):
            place = (result.table or result.key, result.section, result.rows, count)
            tables.setdefault(place, []).append(result)
            continue
        named = {"result": result.key, "name": result.name or "", "stage": result.stage or ""}
        figures = {name: cells[0] for name, cells in _figures(result).items()}
        singles.append({**named, "unit": result.unit or "", **figures})
    if singles:
        headings = list(dict.fromkeys(h for row in singles for h in row if row[h] != ""))
        yield Sheet("Results", [headings, *([row.get(h, "") for h in headings] for row in singles)])
    yield from (_table(str(place[0]), columns) for place, columns in tables.items())


def _table(title: str, results: Sequence[ResultRecord]) -> Sheet:
    first = results[0]
    numbers = [Decimal(n) for n in range(1, len(first.stated.value) + 1)]
    columns: list[tuple[str, Sequence[Cell]]] = [(first.row_name or "point", first.rows or numbers)]
    columns += {shown.name: shown.cells for each in results for shown in each.shown}.items()
    for result in results:
        key = f"{result.key}, {result.stage}" if result.stage else result.key
        for name, cells in _figures(result).items():
            unit = f" [{result.unit}]" if result.unit and name not in _WITH_NO_UNIT else ""
            columns.append(((key if name == "value" else f"{name}({key})") + unit, cells))
    headings, cells_of = zip(*columns, strict=True)
    return Sheet(title, [headings, *zip(*cells_of, strict=True)])


def _points(result: Result) -> Iterator[tuple[str, object]]:
    number = result.number
    named = [(result.key, number)]
    if isinstance(number, UncertainArray):
        rows = result.rows or range(1, number.size + 1)
        named = [(f"{result.key}, {row}", x) for row, x in zip(rows, number.ravel(), strict=True)]
    for name, x in named:
        parts = {f"Re {name}": x.real, f"Im {name}": x.imag} if is_complex(x) else {name: x}
        # Only the errors matter, and an array cannot hold a value of extended precision.
        stated = ((own, p) for own, p in parts.items() if p.u and math.isfinite(p.x))
        yield from ((own, UncertainReal(0.0, part.sensitivities)) for own, part in stated)


def _correlations(record: CertificateRecord) -> Sheet:
    def said(text: str) -> Sheet:
        return Sheet("Correlation", [[text]])

    uncertain = [r for r in load_results(record, isolated=True).values() if is_uncertain(r.number)]
    stated = {result.key: result.stated for result in record.results}
    if sum(len(stated[r.key].U) + len(stated[r.key].U_imag) for r in uncertain) > MOST_CORRELATED:
        return said(f"Left out, as more than {MOST_CORRELATED} points have an uncertainty.")
    named = [pair for result in uncertain if stated[result.key].U for pair in _points(result)]
    if not named:
        return said("No result has an uncertainty.")
    names, numbers = zip(*named, strict=True)
    together = UncertainArray(list(numbers))
    matrix = together.correlation()
    # Of another tool's certificate, a zero means only that nothing is stated.
    unknown = record.is_plain and not isinstance(record, ArchiveRecord)
    if unknown and len(names) > 1 and not np.triu(matrix, 1).any():
        return said(_UNKNOWN)
    rows: list[Sequence[Cell]] = [["point", "u", *names]]
    for name, u, coefficients in zip(names, together.u.tolist(), matrix.tolist(), strict=True):
        cells = ("" if unknown and not r else Decimal(f"{r:z.6f}") for r in coefficients)
        rows.append([name, Decimal(f"{u:.6g}"), *cells])
    return Sheet("Correlation", rows)
