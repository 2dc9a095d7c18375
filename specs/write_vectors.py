"""Write the test vectors of a new version of the format: `python specs/write_vectors.py`.

Published vectors are never written again, so this refuses a version that has them. For the next
version, give the certificates below its new members. The expected figures are worked out here,
and not by the library.
"""

import hashlib
import json
import math
from datetime import date
from pathlib import Path

import numpy as np
import rfc8785

import dcc
from archive_format.certificates import to_record
from archive_format.document import write_certificate
from archive_format.records.versions import VERSION
from archive_format.signatures import Signer, sign_json
from dcc.certificate import Certificate, Citation, Details, Result
from dcc.certificate.curve import CertifiedCurve
from dcc.certificate.shown import ShownColumn
from dcc.uncertain.metadata import Metadata

FOLDER = Path(__file__).parent / "vectors" / VERSION
DAY = date(2026, 12, 1)


def details(id, **more):
    usual = {
        "id": id,
        "laboratory": {"name": "Example Laboratory", "country": "DE", "accreditation": "K-1"},
        "signatory": "Head of laboratory",
        "customer": {"name": "Example Instruments"},
        "items": [{"name": "Meter", "serial": "1"}],
        "begin": DAY,
        "issued": DAY,
    }
    return Details(**usual | more)


def meter():
    """A section with a text column, units and floors by row, and a point outside the scope."""
    in_table = {"unit": "V", "table": "DC voltage", "section": "DCV", "rows": ("low", "high")}
    in_table |= {"row_units": ("mV", "V"), "shown": (ShownColumn("range", ("200 mV", "")),)}
    standard = dcc.ureal(0, 0.003, label="standard", metadata=Metadata(unit="V", stated_unit="mV"))
    error = dcc.ureal_array([0.001, -0.02], 0.004, label="reading") + standard
    judged = {"U_floors": np.array([0.005, 0.026]), "scope": "Voltage", "accredited": (True, False)}
    display = dcc.ureal(1.25, 0.01 / math.sqrt(12), label="resolution")
    bounded = dcc.ureal(0, 0.1, label="limit", metadata=Metadata(distribution="rectangular"))
    results = [
        Result("DCV.nominal", np.array([0.1, 10.0]), decimals=3, **in_table),
        Result("DCV.error", error, **in_table, **judged),
        Result("display", display, "V", as_read=True),
        Result("rise", bounded, "°C", kind="temperature difference", by_distribution=True),
    ]
    expected = {
        "DCV.nominal": {"value": [0.1, 10], "u": [0, 0], "dof": None},
        "DCV.error": {"value": [0.001, -0.02], "u": [0.005, 0.013], "dof": None},
        "display": {"value": 1.25, "u": 0.01 / math.sqrt(12), "dof": None},
        "rise": {"value": 0, "u": 0.1, "dof": None},
    }
    pages = {
        "languages": ["en", "de"],
        "columns": ["range", "nominal", "error", "U(error)"],
        "headings": [{"column": "error", "text": "Deviation"}],
        "prefixes": True,
        "plots": [{"result": "error", "against": "nominal"}],
        "budgets": ["error"],
        "translations": [{"language": "de", "original": "Deviation", "text": "Abweichung"}],
    }
    about = details(
        "A-3",
        items=[{"name": "Meter", "serial": "1", "row": "low"}],
        calibrated_by="Technician",
        order="4711",
        procedure={"name": "Meter", "version": "2", "deviations": ["Two points only"]},
        conditions=[
            {"name": "Temperature", "text": "(23.0 ± 0.2) °C (k = 2)"},
            {"name": "Humidity", "text": "40 % to 50 %"},
        ],
        pages=pages,
    )
    upstream = {"issuer": "Example Institute", "cites": ["b" * 64], "for_drift": ["b" * 64]}
    paper = {"status": "unsigned", "checked_by": "Quality manager", "due": date(2026, 11, 1)}
    cited = [Citation(id="N-3", digest="a" * 64, **upstream, **paper)]
    earlier = [Citation(issuer="Example Institute", id="N-2", digest="b" * 64, drift_only=True)]
    return to_record(Certificate(about, results, cited, earlier)), expected


def curve():
    """The line through (-1, 0.9), (0, 2.2) and (1, 2.9), by least squares: 2 + x, s² = 0.06."""
    sizes = [math.sqrt(0.06 / 3), math.sqrt(0.06 / 2)]
    a, b = dcc.multiple_ureal([2, 1], sizes, 1, ["a", "b"])
    line = CertifiedCurve(
        name="line",
        results=("line.a", "line.b"),
        y={"name": "y", "text": "output", "unit": "V", "points": (0.9, 2.2, 2.9)},
        variables=[{"name": "x", "unit": "A", "low": (-1,), "high": (1,), "points": (-1, 0, 1)}],
        expression="a + b * x",
        parameters=("a", "b"),
        s=(math.sqrt(0.06),),
        dof=(1,),
        marks=(sizes[0],),
        residuals=(-0.1, 0.2, -0.1),
    )
    results = [Result("line.a", a, "V", curve=line), Result("line.b", b, "V/A")]
    expected = {
        "line.a": {"value": 2, "u": sizes[0], "dof": 1},
        "line.b": {"value": 1, "u": sizes[1], "dof": 1},
    }
    table = {"curve": "line", "step": 0.5, "start": 1.5, "end": 2.5, "inverse": True}
    about = details("A-4", pages={"residuals": ["line"], "lookups": [table]})
    return to_record(Certificate(about, results)), expected


def shortened():
    """A third, stated as 0.33, which a reader of 1.0 would take for a contradiction."""
    record = to_record(Certificate(details("A-5"), [Result("ratio", 1 / 3, decimals=2)]))
    return record, {"ratio": {"value": 1 / 3, "u": 0, "dof": None}}


def edited(record, old, new, signer):
    text = json.dumps(record.tree, ensure_ascii=False)
    assert old in text, old
    return sign_json(json.loads(text.replace(old, new, 1)), signer)


def vectors(signer):
    """Each file, its bytes and what a reader must find."""
    made = {make.__name__: make() for make in (meter, curve, shortened)}
    for name, (record, numbers) in made.items():
        digest = hashlib.sha256(rfc8785.dumps(record.tree)).hexdigest()
        expected = {"signature": "intact", "digest": digest, "numbers": numbers}
        for format in ("json", "xml"):
            yield f"{name}.{format}", write_certificate(record, format, signer), expected
    short = made["shortened"][0]
    for name, (old, new, cause) in {
        "not-required.json": ('"1.1-required"', '"1.1"', "needs 1.1-required"),
        "too-old.json": ('"1.1-required"', '"1.0"', "declares version 1.0"),
        "newer-required.json": ('"1.1-required"', '"1.999-required"', "version 1.999-required"),
        "misrounded.json": ('"0.33"', '"0.34"', "contradicts itself"),
    }.items():
        yield name, edited(short, old, new, signer), {"signature": "intact", "refused": cause}
    unsigned = write_certificate(made["meter"][0], "xml", None)
    two_faced = unsigned.replace(b">DCV.error: 2<", b">DCV.error: 1<")
    yield "two-faced.xml", two_faced, {"signature": "unsigned", "refused": "contradicts itself"}


if __name__ == "__main__":
    signer = Signer.generate("Test vectors", "DE")
    made = list(vectors(signer))
    FOLDER.mkdir()
    for name, data, _ in made:
        (FOLDER / name).write_bytes(data)
    (FOLDER / "signer.pem").write_bytes(signer.certificates_pem())
    document = json.dumps({"files": {name: expected for name, _, expected in made}}, indent=1)
    (FOLDER / "expected.json").write_bytes(document.encode() + b"\n")
