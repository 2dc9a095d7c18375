"""Columns to CSV, TSV or xlsx. Numbers keep every bit, and text never becomes a formula."""

import codecs
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from itertools import chain
from pathlib import PurePath
from typing import IO, Literal

import numpy as np
from numpy.typing import NDArray

from archive_format.tables.column import BLOCK_ROWS, JOINT, Column, in_blocks
from dcc.errors import FormatError

TableFormat = Literal["csv", "tsv", "xlsx"]
Cells = Column | Sequence[str] | NDArray[np.float64]

_FORMATS: dict[str, TableFormat] = {".csv": "csv", ".tsv": "tsv", ".txt": "tsv", ".xlsx": "xlsx"}
_FORMULA = re.compile(r"\s*[=@]|\s*[-+](?!\d+(?:\.\d*)?$)|[\t\r]")
_NEEDS_CARE = re.compile(r'[=@"\t\r\n,;]|(?<![^\0 ])[-+]')
_NOT_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_SHEET_ROWS = 1 << 20

_OFFICE = "http://schemas.openxmlformats.org"
_MAIN = f"{_OFFICE}/spreadsheetml/2006/main"
_RELATION = f"{_OFFICE}/officeDocument/2006/relationships"
_CONTENT = "application/vnd.openxmlformats"


def _relationship(kind: str, target: str) -> str:
    return (
        f'<Relationships xmlns="{_OFFICE}/package/2006/relationships">'
        f'<Relationship Id="rId1" Type="{_RELATION}/{kind}" Target="{target}"/></Relationships>'
    )


# The least that ECMA-376 asks of a workbook, besides its one sheet.
_PARTS = {
    "[Content_Types].xml": (
        f'<Types xmlns="{_OFFICE}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{_CONTENT}-package.relationships+xml"/>'
        '<Default Extension="xml" ContentType="application/xml"/>'
        '<Override PartName="/xl/workbook.xml" '
        f'ContentType="{_CONTENT}-officedocument.spreadsheetml.sheet.main+xml"/>'
        '<Override PartName="/xl/worksheets/sheet1.xml" '
        f'ContentType="{_CONTENT}-officedocument.spreadsheetml.worksheet+xml"/></Types>'
    ),
    "_rels/.rels": _relationship("officeDocument", "xl/workbook.xml"),
    "xl/_rels/workbook.xml.rels": _relationship("worksheet", "worksheets/sheet1.xml"),
    "xl/workbook.xml": (
        f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATION}">'
        '<sheets><sheet name="Results" sheetId="1" r:id="rId1"/></sheets></workbook>'
    ),
}


def table_format(name: str | PurePath) -> TableFormat:
    """Return the format that a file name asks for.

    Args:
        name: A name that ends in .csv, .tsv, .txt or .xlsx.

    Returns:
        "csv", "tsv" (for .txt too) or "xlsx".

    Raises:
        FormatError: The name has another ending.
    """
    try:
        return _FORMATS[PurePath(name).suffix.lower()]
    except KeyError:
        raise FormatError(f"{name} is not a table's name; end it in .csv, .tsv or .xlsx.") from None


def _number_cells(values: NDArray[np.float64]) -> Iterator[str]:
    """The shortest text that reads back to the same float; NaN is an empty cell."""
    for start in range(0, len(values), BLOCK_ROWS):
        block = values[start : start + BLOCK_ROWS]
        cells = map(repr, block.tolist())
        yield from ("" if c == "nan" else c for c in cells) if np.isnan(block).any() else cells


def _is_numeric(cells: Cells) -> bool:
    if isinstance(cells, np.ndarray):
        return cells.dtype.kind in "fiu"
    return isinstance(cells, Column) and cells.numeric


def _texts(cells: Cells) -> Iterable[str]:
    if isinstance(cells, np.ndarray):
        return _number_cells(cells) if _is_numeric(cells) else map(str, cells)
    return cells


def csv_cell(text: str) -> str:
    if _FORMULA.match(text):
        text = "'" + text
    # Semicolons are quoted too: a spreadsheet that splits there would start a new cell.
    return '"' + text.replace('"', '""') + '"' if re.search('["\t\r\n,;]', text) else text


def _csv_cells(cells: Cells) -> Iterable[str]:
    if _is_numeric(cells):
        return _texts(cells)
    return chain.from_iterable(
        map(csv_cell, block) if _NEEDS_CARE.search(JOINT.join(block)) else block
        for block in in_blocks(_texts(cells))
    )


def _write_text(stream: IO[bytes], columns: Mapping[str, Cells], delimiter: str) -> None:
    texts = (
        c.blocks if isinstance(c, Column) else _texts(c)
        for c in columns.values()
        if not _is_numeric(c)
    )
    if not all(map(str.isascii, chain(columns, *texts))):
        # Without the mark, Excel reads the file in the local code page.
        stream.write(codecs.BOM_UTF8)
    rows = zip(*map(_csv_cells, columns.values()), strict=True)
    for lines in in_blocks(map(delimiter.join, chain([map(csv_cell, columns)], rows))):
        stream.write(("\r\n".join(lines) + "\r\n").encode())


def _xlsx_text(text: str) -> str:
    if not text:
        return "<c/>"
    safe = escape(_NOT_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text), quote=False)
    return f'<c t="inlineStr"><is><t xml:space="preserve">{safe}</t></is></c>'


def _xlsx_number(text: str) -> str:
    return f"<c><v>{text}</v></c>" if text and not text.endswith("inf") else _xlsx_text(text)


def _write_xlsx(stream: IO[bytes], columns: Mapping[str, Cells]) -> None:
    cells = (
        map(_xlsx_number if _is_numeric(c) else _xlsx_text, _texts(c)) for c in columns.values()
    )
    rows = chain([map(_xlsx_text, columns)], zip(*cells, strict=True))
    opening = (
        f'<worksheet xmlns="{_MAIN}"><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
        f'</sheetView></sheetViews><cols><col min="1" max="{len(columns)}" width="16" '
        'customWidth="1"/></cols><sheetData>'
    )
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, part in _PARTS.items():
            archive.writestr(name, part)
        with archive.open("xl/worksheets/sheet1.xml", "w") as sheet:
            sheet.write(opening.encode())
            for block in in_blocks(
                f'<row r="{n}">{"".join(r)}</row>' for n, r in enumerate(rows, 1)
            ):
                sheet.write("".join(block).encode())
            sheet.write(b"</sheetData></worksheet>")


def write_table(stream: IO[bytes], columns: Mapping[str, Cells], format: TableFormat) -> None:
    """Write columns as a table. Numbers keep every bit, and text never becomes a formula.

    Args:
        stream: A file that is open for writing bytes.
        columns: The cells by heading. An array of numbers or a numeric `Column` is written as
            numbers, with NaN as an empty cell. Anything else is written as text.
        format: "csv", "tsv" or "xlsx".

    Raises:
        ValueError: There is no column, or their lengths differ.
        FormatError: There are more rows than a workbook holds.

    Example:
        >>> import io
        >>> import numpy as np
        >>> from archive_format.tables import write_table
        >>> stream = io.BytesIO()
        >>> write_table(stream, {"point": ["A", "B"], "mass": np.array([1.5, 2.25])}, "csv")
        >>> stream.getvalue().decode().splitlines()
        ['point,mass', 'A,1.5', 'B,2.25']
    """
    lengths = {len(cells) for cells in columns.values()}
    if len(lengths) != 1:
        raise ValueError(f"A table's columns must have one length, not {sorted(lengths)}.")
    if format != "xlsx":
        _write_text(stream, columns, "\t" if format == "tsv" else ",")
    elif max(lengths) < _SHEET_ROWS:
        _write_xlsx(stream, columns)
    else:
        raise FormatError(
            f"A workbook holds {_SHEET_ROWS - 1} rows, not {max(lengths)}; write CSV instead."
        )
