"""A comparison's reference values and degrees of equivalence as a table."""

import io

from archive_format.files import Location, write_file
from archive_format.tables import Column, table_format, write_table
from archive_format.tables.writing import Cells
from chain.comparison.complex_values import ComplexComparison
from chain.comparison.outcome import AtPoint
from chain.comparison.report import Report
from dcc.uncertain.complex import UncertainComplex
from dcc.uncertain.extended import to_decimal

_NUMBERS = ("value", "d", "u", "U", "k", "En")
_FURTHER = ("zeta", "z", "z_prime")
_PARTS = ("real", "imag", "u_real", "u_imag", "r", "U", "En")
_Row = dict[str, str | float | None]


def _parts(z: UncertainComplex) -> _Row:
    return dict(zip(_PARTS, (z.real.x, z.imag.x, *z.u, z.r), strict=False))


def _where(comparison: AtPoint) -> _Row:
    point, label = comparison.point, comparison.point_label
    return {"point": point, "point_label": label * (label != point), "unit": comparison.unit}


def _complex_rows(comparison: ComplexComparison) -> list[_Row]:
    where = _where(comparison)
    return [{"lab": "reference", **where, **_parts(comparison.reference)}] + [
        {"lab": p.lab, **where, **_parts(p.number), "U": p.U_d, "En": p.En}
        | {"included": "yes" if p.included else "no"}
        for p in comparison.participants
    ]


def _rows(report: Report) -> list[_Row]:
    rows = [row for comparison in report.complex for row in _complex_rows(comparison)]
    for section in report.sections:
        comparison, k = section.comparison, section.comparison.reference.k
        where = _where(comparison)
        day = comparison.date.date().isoformat() if comparison.date else None
        for artefact in comparison.artefacts:
            y = artefact.value
            figures: _Row = {"value": y.x, "u": y.u, "U": k * y.u, "k": k, "date": day}
            rows.append({"lab": "reference", "artefact": artefact.name, **where, **figures})
        linked = {p.lab: p for p in section.link.participants} if section.link else {}
        for p in comparison.participants:
            d = linked.get(p.lab, p)
            figures = {"d": d.d, "En": d.En}
            if d.has_u:
                figures |= {"u": d.u_d, "U": d.U_d, "k": d.k}
            if not linked and (p.z is not None or comparison.options.name == "assigned"):
                figures |= {"zeta": p.zeta, "z": p.z, "z_prime": p.z_prime}
            rows.append(
                {"lab": p.lab, **where, **figures, "included": "yes" if p.included else "no"}
            )
    return rows


def write_equivalences(report: Report, path: Location) -> None:
    """Write the reference values and degrees of equivalence as a table.

    It has the form in which a published table is read. With a link, d is the linked one.

    Args:
        report: From `compare_files`.
        path: A CSV, TSV or xlsx file, by its ending.

    Raises:
        ComparisonError: `path` is a file that the comparison read.
        DccError: The ending is not known, or the file cannot be written.
    """
    report.check_output(path)
    write_file(path, equivalence_table(report, str(path)))


def equivalence_table(report: Report, name: str, only: str | None = None) -> bytes:
    """For a file of this name. With `only`, it has no other laboratory."""
    rows = [row for row in _rows(report) if only in (None, row["lab"]) or "included" not in row]
    format = table_format(name)
    columns: dict[str, Cells] = {}
    further = [name for name in _FURTHER if any(row.get(name) is not None for row in rows)]
    numbers = _PARTS if report.complex else (*_NUMBERS, *further)
    for name in ("lab", "point", "point_label", "artefact", "date", *numbers, "unit", "included"):
        cells = [row.get(name) for row in rows]
        if name in numbers:
            digits = ("" if cell is None else str(to_decimal(cell)) for cell in cells)
            columns[name] = Column.of(digits, numeric=True)
        elif any(cells):
            columns[name] = [str(cell or "") for cell in cells]
    stream = io.BytesIO()
    write_table(stream, columns, format)
    return stream.getvalue()
