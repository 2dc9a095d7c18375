import json

import numpy as np
import pytest

import dcc
from archive_format import dumps
from archive_format.certificates import to_record
from archive_format.document import write_certificate
from dcc.certificate import Certificate, Details, Laboratory, Result
from specs.write_schemas import schemas
from tests.checkers import SPECS, published_schema_errors


@pytest.mark.parametrize(("name", "content"), schemas().items(), ids=list(schemas()))
def test_the_published_schemas_are_those_of_the_records(name, content):
    assert (SPECS / name).read_text(encoding="utf-8") == content, "run specs/write_schemas.py"


@pytest.mark.parametrize("format", ["json", "xml"])
def test_the_schemas_refuse_a_number_that_is_none(format):
    data = dumps({"x": dcc.ureal(1.0, 0.25)}, format)
    assert published_schema_errors(data) == []
    assert published_schema_errors(data.replace(b"0.25", b"0,25"))


@pytest.mark.parametrize("format", ["json", "xml"])
def test_the_schemas_take_a_range_that_starts_below_zero(format):
    details = Details(id="1", laboratory=Laboratory(name="A", country="DE"), issued="2026-01-01")
    result = Result("y", np.array([120.0, 12.0, 1.2]), decimals=np.array([-1, 0, 1]))
    data = write_certificate(to_record(Certificate(details, [result])), format, None)
    assert b"-1..1" in data
    assert published_schema_errors(data) == []


def test_the_text_names_every_member_of_the_schemas():
    text = "".join(page.read_text(encoding="utf-8") for page in SPECS.glob("*.md"))
    records = json.loads((SPECS / "dcc-chain-1.schema.json").read_bytes())["$defs"].values()
    members = {name for record in records for name in record.get("properties", ())}
    assert {name for name in members if f"`{name}`" not in text} == set()
