"""What a workbook's bare values do not tell."""

import io
import warnings
import zipfile
from datetime import datetime

import openpyxl
import pytest

from archive_format.tables import read_table
from dcc.errors import DccWarning, FormatError

INFINITE = {"": float("inf")}


def saved(*rows, merged=(), code=None):
    """Under the header site, x, dof. `code` is the format of the first column."""
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in (("site", "x", "dof"), *rows):
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    for cell in book.active["A"] if code else ():
        cell.number_format = code
    book.save(stream)
    return stream.getvalue()


def edited(data, *changes):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            part = old.read(name).replace(b"<v />", b"<v></v>")
            for before, after in changes:
                part = part.replace(before, after)
            new.writestr(name, part)
    return stream.getvalue()


def table(data):
    return read_table(data, "t.xlsx", expected=["site", "x", "dof"])


ZERO = (b"<v></v>", b"<v>0</v>")
CALCULATED = (b' fullCalcOnLoad="1"', b"")


@pytest.mark.parametrize("changes", [(), (ZERO,), (CALCULATED,)], ids=["none", "zero", "unmarked"])
def test_a_formula_that_was_never_calculated_is_neither_zero_nor_empty(changes):
    read = table(edited(saved(("a", 1, 5), ("b", 2, "=2+3")), *changes))
    with pytest.raises(FormatError, match="row 3, column 'dof': its formula has no value"):
        read.numbers("dof", words=INFINITE)
    assert read.numbers("x").tolist() == [1, 2]


def test_a_calculated_formula_may_be_zero_or_empty():
    data = saved(("a", "=1-1", 5))
    assert table(edited(data, ZERO, CALCULATED)).numbers("x").tolist() == [0]
    empty = edited(data, (b'r="B2"', b'r="B2" t="str"'))
    assert table(empty).text("x", allow_empty=True) == [""]


@pytest.mark.parametrize("row", [("=A2", "=B2", "=C2"), ("#N/A", "#DIV/0!", "#REF!")])
def test_a_last_row_of_errors_does_not_vanish(row):
    with pytest.raises(FormatError, match="row 3, column 'x'"):
        table(saved(("a", 1, 5), row)).numbers("x")


@pytest.mark.parametrize(
    "data", [saved(("#N/A", 1, "#NUM!")), b"site,x,dof\n#N/A,1,#NUM!"], ids=["xlsx", "csv"]
)
def test_a_spreadsheet_error_is_no_name_and_no_empty_cell(data):
    for read in (table(data).groups, table(data).keys):
        with pytest.raises(FormatError, match="'#N/A' is a spreadsheet error"):
            read("site")
    with pytest.raises(FormatError, match="'#NUM!' is a spreadsheet error"):
        table(data).numbers("dof", words=INFINITE)


def test_a_merged_cell_holds_for_each_row_that_it_spans():
    rows = ((None, "[mm]"), ("a", 1, 5), (None, 2), ("b", 3), (), ("c", 4))
    read = table(saved(*rows, merged=("A1:A2", "A3:A4", "C3:C4", "A5:A6")))
    assert (read.text("site"), read.unit("x")) == (["a", "a", "b", "c"], "mm")
    assert read.numbers("dof", words={"": -1}).tolist() == [5, 5, -1, -1]


@pytest.mark.parametrize("code", ['"S-"000', r"\S\-000", '"S"-000'])
def test_an_id_keeps_the_letters_of_its_format(code):
    assert table(saved((7, 1, 5), code=code)).keys("site") == ["S-007"]


@pytest.mark.parametrize("code", ["+0.0%;-0.0%", "[Red]0.0%", "0.0%_)", '0.0" "%'])
def test_any_format_that_shows_a_percentage_draws_the_warning(code):
    with pytest.warns(DccWarning, match="45%"):
        table(saved((0.45, 1, 5), code=code))


@pytest.mark.parametrize("code", [r"0.0\%", '0.0" %"', "0.0_%"])
def test_a_percent_sign_that_is_only_text_does_not(code):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert table(saved((0.45, 1, 5), code=code)).numbers("site").tolist() == [0.45]


def with_stray_cell(place, sheet=0):
    book = openpyxl.load_workbook(io.BytesIO(saved(("a", 1, 5))))
    (book.create_sheet() if sheet else book.active)[place] = "x"
    book.worksheets[sheet]["A1"] = "site" if not sheet else "note"
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize("place", ["CQ1048576", "Z1048576", "XFD900"])
def test_a_stray_far_cell_is_named_before_the_sheet_is_read(place):
    with pytest.raises(FormatError, match=f"as far as {place}.*delete"):
        table(with_stray_cell(place))
    assert table(with_stray_cell(place, sheet=1)).numbers("x").tolist() == [1]


def test_a_workbook_that_unpacks_to_too_much_is_refused():
    stream = io.BytesIO(saved(("a", 1, 5)))
    with zipfile.ZipFile(stream, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * (20 << 20))
    with pytest.raises(FormatError, match="unpacks to more than the limit of 16 MiB"):
        table(stream.getvalue())


def test_a_serial_number_counts_from_the_workbooks_own_origin():
    data = saved((43861, 1, 5))
    assert table(data).dates("site") == [datetime(2020, 1, 31)]
    book = openpyxl.load_workbook(io.BytesIO(data))
    book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    book.save(stream := io.BytesIO())
    on_a_mac = stream.getvalue()
    assert table(on_a_mac).dates("site") == [datetime(2024, 2, 1)]


def test_the_zeros_that_a_cell_shows_are_kept_on_request_and_nothing_is_rounded():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["x"])
    for row, value in enumerate((1.5, -2, 0.12345, 1e-7), 2):
        book.active.cell(row, 1, value).number_format = "0.00"
    book.save(stream)
    shown = read_table(stream.getvalue(), "x.xlsx", keep_zeros=True).decimals("x")
    assert [f"{x:f}" for x in shown] == ["1.50", "-2.00", "0.12345", "0.0000001"]
    assert read_table(stream.getvalue(), "x.xlsx").text("x")[:2] == ["1.5", "-2"]
