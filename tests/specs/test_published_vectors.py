import json
import math
from decimal import Decimal

import numpy as np
import pytest

import dcc
from archive_format import loads
from archive_format.certificates import load_results
from archive_format.document import check_signature, read_certificate
from archive_format.records.versions import later_members
from dcc.certificate.fields import Record, Since
from dcc.errors import FormatError, IdentityConflict
from dcc.uncertain.extended import to_decimal
from tests.checkers import SPECS, published_schema_errors
from tests.release import assert_release_reads, read_by_release

FOLDER = SPECS / "vectors"
EXPECTED = json.loads((FOLDER / "expected.json").read_bytes())
FILES = {
    (listing.parent / name).relative_to(FOLDER).as_posix(): own
    for listing in sorted(FOLDER.rglob("expected.json"))
    for name, own in json.loads(listing.read_bytes())["files"].items()
}


def vectors(member):
    chosen = {name: own[member] for name, own in FILES.items() if member in own}
    return pytest.mark.parametrize(("name", "expected"), chosen.items(), ids=list(chosen))


def numbers_in(name):
    data = (FOLDER / name).read_bytes()
    if name.startswith("archive"):
        return loads(data)
    return {key: r.number for key, r in load_results(read_certificate(data, name)).items()}


@vectors("signature")
def test_signatures(name, expected):
    assert check_signature((FOLDER / name).read_bytes(), name).state == expected


@vectors("digest")
def test_digests(name, expected):
    data = (FOLDER / name).read_bytes()
    assert read_certificate(data, name).digest == expected
    assert published_schema_errors(data) == []


@vectors("numbers")
def test_numbers(name, expected):
    numbers = numbers_in(name)
    assert numbers.keys() == expected.keys()
    for key, own in expected.items():
        y = numbers[key]
        y = dcc.ureal_array(y, 0) if isinstance(y, np.ndarray | float) else y
        if isinstance(own["value"], str):
            assert to_decimal(y.x) == Decimal(own["value"])
        else:
            value = [y.x.real, y.x.imag] if isinstance(y.x, complex) else y.x
            assert value == pytest.approx(own["value"])
        assert np.ravel(y.u) == pytest.approx(np.ravel(own["u"]))
        assert y.df == pytest.approx(own["dof"] or math.inf)


@vectors("refused")
def test_refusals(name, expected):
    with pytest.raises(FormatError, match=expected):
        numbers_in(name)


@vectors("conflicts_with")
def test_conflicts(name, expected):
    held = numbers_in(expected)
    with pytest.raises(IdentityConflict):
        numbers_in(name)
    assert held["R"].u == 0.3


def test_files_loaded_together_share_their_influences():
    (case,) = EXPECTED["together"]
    a, b = (numbers_in(name)[key] for name, key in zip(case["files"], case["keys"], strict=True))
    assert dcc.get_covariance(a, b) == pytest.approx(case["covariance"])


def test_an_ensemble_in_a_block_has_one_dof():
    archive = json.loads((FOLDER / "archive.json").read_bytes())
    archive["blocks"][0] |= {"ensembles": "0 0 -1 -1", "dof": "3.0 4.0 inf inf"}
    with pytest.raises(FormatError, match="differ in dof"):
        loads(json.dumps(archive))


def test_every_member_that_a_later_version_added_is_in_a_vector():
    models = [Record]
    for model in models:
        models += model.__subclasses__()
    added = {
        name
        for model in models
        for name, field in model.model_fields.items()
        if any(isinstance(mark, Since) for mark in field.metadata)
    }
    good = (name for name, own in FILES.items() if "digest" in own)
    records = (read_certificate((FOLDER / name).read_bytes(), name) for name in good)
    assert {name for record in records for name, _ in later_members(record)} == added


def test_the_release_reads_version_1_1_or_refuses_it_by_name():
    assert_release_reads(*FOLDER.glob("1.1/meter.*"), *FOLDER.glob("1.1/curve.*"))
    as_xml, as_json = read_by_release(*FOLDER.glob("1.1/shortened.*"))
    assert all("1.1-required" in found["refused"] for found in (as_xml, as_json))
