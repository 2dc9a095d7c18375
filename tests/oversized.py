"""Small inputs that ask for much. Each case makes its files and gives the command's words."""

import base64
import io
import json
import os
import struct
import zipfile
import zlib

from tests.laboratories import standard

CASES = {}
DCC = (
    b'<digitalCalibrationCertificate xmlns="https://ptb.de/dcc">%s</digitalCalibrationCertificate>'
)
LONG_KEY = ".".join("a" * 20_000) + " = 1\n"
TABLE = 'table.file = "%s"\ninputs.x = { column = "x", u = 1 }\nmodel.y = "x"\n'


def case(name, cause, make):
    CASES[name] = (make, cause)


def saved(lab, name, data):
    path = lab.path.parent / name
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return path


def given(command, name, content):
    return lambda lab: [*command.split(), saved(lab, name, content())]


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return stream.getvalue()


def stream(members, packed):
    head = b"<<%s/Filter/FlateDecode/Length %d>>" % (members, len(packed))
    return b"%sstream\n%s\nendstream" % (head, packed)


def pdf(content, count=1):
    """With `count` attachments of this content."""
    names = b"".join(b"(%d)<</F(%d)/EF<</F %d 0 R>>>>" % (n, n, n + 3) for n in range(count))
    objects = [
        b"<</Type/Catalog/Pages 2 0 R/Names<</EmbeddedFiles<</Names[%s]>>>>>>" % names,
        b"<</Type/Pages/Kids[]/Count 0>>",
        *[stream(b"", zlib.compress(content))] * count,
    ]
    data, places = b"%PDF-1.7\n", b"0000000000 65535 f \n"
    for number, body in enumerate(objects, 1):
        places += b"%010d 00000 n \n" % len(data)
        data += b"%d 0 obj\n%s\nendobj\n" % (number, body)
    size = len(objects) + 1
    end = b"trailer\n<</Size %d/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n" % (size, len(data))
    return data + b"xref\n0 %d\n" % size + places + end


def pdf_of_many_objects():
    listed = stream(b"/Type/XRef/W[1 1 1]/Size 10000000/Root 1 0 R", zlib.compress(b"\1" * 30**5))
    return b"%%PDF-1.7\n1 0 obj\n%s\nendobj\nstartxref\n9\n%%%%EOF\n" % listed


def pdf_with_a_hidden_stream():
    """An update adds a stream of objects that no attachment needs."""
    data = pdf(DCC % b"")
    earlier, start = int(data.split()[-2]), len(data)
    packed = zlib.compress(b"5 0 null" + b" " * 50_000_000)
    data += b"4 0 obj\n%s\nendobj\n" % stream(b"/Type/ObjStm/N 1/First 4", packed)
    rows = zlib.compress(struct.pack(">BIBBIB", 1, start, 0, 2, 4, 0))
    listed = stream(b"/Type/XRef/W[1 4 1]/Index[4 2]/Size 7/Root 1 0 R/Prev %d" % earlier, rows)
    return data + b"6 0 obj\n%s\nendobj\nstartxref\n%d\n%%%%EOF\n" % (listed, len(data))


def png(side):
    def chunk(kind, data):
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    header = chunk(b"IHDR", struct.pack(">IIBBBBB", side, side, 1, 0, 0, 0, 0))
    rows = chunk(b"IDAT", zlib.compress(bytes(((side + 7) // 8 + 1) * side)))
    return b"\x89PNG\r\n\x1a\n" + header + rows + chunk(b"IEND", b"")


def svg_around(picture):
    image = b'<image width="9" height="9" href="data:image/png;base64,%s"/>'
    return b'<svg xmlns="http://www.w3.org/2000/svg">%s</svg>' % (image % base64.b64encode(picture))


def as_pdf(logo=None, **details):
    def make(lab):
        if logo:
            with (lab.path / "lab.toml").open("a") as settings:
                settings.write(f"logo = '{saved(lab, 'logo', logo())}'\n")
        return ["issue", lab.job("1", standard(), **details), "-o", lab.path.parent / "1.pdf"]

    return make


def settings(content):
    def make(lab):
        (lab.path / "lab.toml").write_text(content)
        return ["issue", lab.job("1", standard()), "-o", lab.path.parent / "1.xml"]

    return make


def table(name, content):
    def make(lab):
        saved(lab, name, content())
        return ["eval", saved(lab, "job.toml", TABLE % name)]

    return make


def workbook(stray, sheets=1, stray_value=1):
    import openpyxl

    book, file = openpyxl.Workbook(), io.BytesIO()
    for sheet in [book.active, *(book.create_sheet() for _ in range(sheets - 1))]:
        for cell, value in (("A1", "x"), ("A2", 1.5), (stray, stray_value)):
            sheet[cell] = value
    book.save(file)
    return file.getvalue()


def ods(rows, columns, is_repeated=False, text="x"):
    """One value in the far corner, or in every cell up to there."""
    row = '<table:table-row table:number-rows-repeated="%d">%s</table:table-row>'
    cell = '<table:table-cell table:number-columns-repeated="%d"%s</table:table-cell>'
    value = f' office:value-type="string"><text:p>{text}</text:p>'
    last = row % (1, cell % (columns, ">") + cell % (1, value))
    far = row % (rows, cell % (columns, value)) if is_repeated else row % (rows, "") + last
    sheet = f'<table:table table:name="S">{row % (1, cell % (1, value))}{far}</table:table>'
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<a/>", "content.xml": sheet})


def xls(row, column):
    """A compound file of a table of sectors, a directory, and a stream of eight sectors."""
    end = 0xFFFFFFFE
    header = (
        b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(16) + struct.pack("<5H", 62, 3, 65534, 9, 6)
    )
    header += bytes(10) + struct.pack("<9I", 1, 1, 0, 4096, end, 0, end, 0, 0)
    sectors = struct.pack("<10I", end - 1, end, *range(3, 10), end)
    directory = b"".join(
        name.encode("utf-16-le").ljust(116, b"\0") + struct.pack("<IQ", *place)
        for name, place in (("Root Entry", (end, 0)), ("Workbook", (2, 4096)))
    )
    cells = (struct.pack("<5Hd", 0x203, 14, *place, 0, 1.5) for place in ((0, 0), (row, column)))
    parts = (header.ljust(512, b"\xff"), sectors.ljust(512, b"\xff"), directory.ljust(512, b"\0"))
    return b"".join(parts) + b"".join(cells).ljust(4096, b"\0")


def xlsb(row, column):
    records = struct.pack("<BBI", 0, 4, row) + struct.pack("<BBIId", 5, 16, column, 0, 1.5)
    return zipped({"xl/worksheets/sheet1.bin": records})


def ensemble(readings):
    names = [f"x{at}" for at in range(len(readings))]
    inputs = (f"inputs.x{at}.readings = {own}" for at, own in enumerate(readings))
    return "\n".join([f"ensembles = [{names}]", *inputs, 'model.y = "x0 + x1"', "results.y = {}\n"])


def full_blocks():
    members = {"counters": "0..19999999", "u": "20000000*0.1"}
    blocks = [{"uuid": f"6f1d0c52-7b0e-4c59-9a53-{n:012}", **members} for n in range(5)]
    return json.dumps({"kind": "archive", "version": "1.0", "blocks": blocks})


def elements(count):
    return DCC % (b"<b/>" * count)


UNPACKS, NODES, PARTS = "unpacks to more than the limit", "elements and values", "32 dotted parts"
case(
    "a PDF with 50 attachments of 70 MB",
    UNPACKS,
    given("import", "a.pdf", lambda: pdf(bytes(70_000_000), 50)),
)
case(
    "a PDF with 12 MB of elements",
    NODES,
    given("verify", "a.pdf", lambda: pdf(elements(3_000_000))),
)
case(
    "a PDF with 50 MB of packed objects",
    UNPACKS,
    given("verify", "a.pdf", pdf_with_a_hidden_stream),
)
case("a PDF that lists 8 million objects", UNPACKS, given("show", "a.pdf", pdf_of_many_objects))
case(
    "a bundle with 100 MB of elements",
    UNPACKS,
    given("import", "a.zip", lambda: zipped({"a.xml": elements(25_000_000)})),
)
case(
    "a bundle with 30 MB of JSON lists",
    NODES,
    given("import", "a.zip", lambda: zipped({"a.json": b'{"a":[%s[]]}' % (b"[]," * 10**7)})),
)
case(
    "a typed certificate with a long key",
    PARTS,
    given("show", "a.toml", lambda: f"[certificate]\n{LONG_KEY}"),
)
case("lab.toml with a long key", PARTS, settings(LONG_KEY))
case("lab.toml of 2 MB", "limit of 1 MiB", settings("# a\n" * 500_000))
case("a word of 200,000 letters in a PDF", "limit of 2,000", as_pdf(method="x" * 200_000))
case("2 MB of words in a PDF", "limit of 200,000", as_pdf(method="word " * 400_000))
case("a logo of 30,001 pixels square", "pixels", as_pdf(lambda: png(30_001)))
case("the same logo inside an SVG", "pixels", as_pdf(lambda: svg_around(png(30_001))))
case(
    "an ensemble of 5,001",
    "ensemble of 1,500",
    given("eval", "a.toml", lambda: ensemble([[1, 2, 4]] * 5001)),
)
case(
    "XML of 3 million empty elements",
    NODES,
    given("validate", "a.xml", lambda: elements(3_000_000)),
)
case(
    "JSON of 3 million empty lists",
    NODES,
    given("show", "a.json", lambda: b'{"a":[%s[]]}' % (b"[]," * 3_000_000)),
)
case(
    "XML with a namespace of 100 kB",
    "namespace over the limit",
    given(
        "verify",
        "a.xml",
        lambda: DCC % (b'<a xmlns:n="urn:%s">%s</a>' % (b"x" * 10**5, b"<n:b/>" * 10**5)),
    ),
)
case(
    "XML with 50,000 attributes",
    "1000 attributes",
    given(
        "verify",
        "a.xml",
        lambda: DCC % (b"<a %s/>" % b" ".join(b'a%d=""' % n for n in range(50_000))),
    ),
)
case(
    "an archive that declares 200 million elements",
    "elements for a file of its size",
    given("import --unverified", "a.json", full_blocks),
)
case(
    "an X.509 file of 1,001 certificates",
    "limit of 1,000",
    lambda lab: ["trust", "add", saved(lab, "a.pem", lab.pem.read_bytes() * 1001)],
)
case("a job with a key of 20,000 dotted parts", PARTS, given("eval", "a.toml", lambda: LONG_KEY))
case(
    "a bundle of PDFs that each hold 40 MB",
    UNPACKS,
    given(
        "import --unverified",
        "a.zip",
        lambda: zipped(
            dict.fromkeys(map("{}.pdf".format, range(99)), pdf(DCC % (b" " * 40_000_000)))
        ),
    ),
)
for stray in ("Z1048576", "CQ1048576"):
    case(
        f"a workbook with a cell at {stray}",
        "limit of empty cells",
        table("a.xlsx", lambda cell=stray: workbook(cell)),
    )
for name, suffix, content in (
    ("100 sheets that each have a cell at Z38000", "xlsx", lambda: workbook("Z38000", 100)),
    ("an .ods with a far cell", "ods", lambda: ods(1_048_000, 90)),
    ("an .xls with a cell at IV65536", "xls", lambda: xls(65_535, 255)),
    ("an .xlsb with a far cell", "xlsb", lambda: xlsb(1_048_000, 90)),
):
    case(name, "limit of empty cells", table(f"a.{suffix}", content))
case(
    "an .ods that repeats a long text",
    "MiB of text",
    table("a.ods", lambda: ods(10_000, 90, True, "x" * 30_000)),
)
case(
    "a workbook that unpacks to 50 MB",
    UNPACKS,
    table("a.xlsx", lambda: zipped({"xl/workbook.xml": b" " * 50_000_000})),
)
case(
    "a CSV file of 16,000 names over short rows",
    "limit of empty cells",
    table("a.csv", lambda: "x" + "".join(f",c{n}" for n in range(16_000)) + "\n1" * 50_000),
)
if os.name == "posix":
    for command in ("import", "trust add"):
        case(f"a device for {command}", "limit of", lambda _, c=command: [*c.split(), "/dev/zero"])
    case("a device as a job", "limit of 64 MiB", lambda _: ["eval", "/dev/zero"])
    case(
        "a device as a table",
        "a pipe or a device",
        given("eval", "a.toml", lambda: TABLE % "/dev/zero"),
    )
