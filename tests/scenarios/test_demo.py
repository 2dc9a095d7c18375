import json
import math
import re
from pathlib import Path
from types import SimpleNamespace

import pytest
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat
from joserfc import jws
from joserfc.jwk import ECKey
from joserfc.util import urlsafe_b64encode
from rfc8785 import dumps as canonical

from tests import checkers
from tests.laboratories import run

ISSUERS = {"NMI": "institute", "A": "lab-a", "B": "lab-b", "C": "lab-c", "USER": "user"}


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo") / "with space"
    done = run("demo", folder)
    certificates = folder / "certificates"
    xml = sorted(certificates.glob("*.xml"))
    assert len(xml) == 9
    return SimpleNamespace(folder=folder, out=done.out, err=done.err, files=certificates, xml=xml)


def test_the_reference_resistor_cancels_in_the_difference(demo):
    each, reference = 0.008328004, 0.0025
    assert demo.out.count("0.008328") == 2
    assert f"u = {math.sqrt(2 * (each**2 - reference**2)):.6f} Ω, as the" in demo.out
    assert f"u = {math.sqrt(2) * each:.6f} Ω, with it counted twice" in demo.out
    assert demo.err == ""


def test_the_reference_thermometer_survives_averaging_and_cancels_between_sites(demo):
    components = re.findall(r"(?:reading|readings|forest) +\S+ (?:°C|K) +\S+ +(\S+)", demo.out)
    assert components == ["0.0200", "0.0200", "0.0000"]


def test_the_comparison_fails_only_when_the_shared_standard_is_known(demo):
    assert "p = 0.0062: NOT consistent" in demo.out
    assert "p = 0.35: consistent" in demo.out


def test_the_files_that_it_names_are_there_and_its_jobs_can_be_run_again(demo):
    named = re.findall(rf"^  ({re.escape(str(demo.folder))}\S+)", demo.out, re.MULTILINE)
    assert {".pdf", ".html"} <= {Path(path).suffix for path in named}
    assert all((demo.folder / path).exists() for path in named)
    assert run("--lab", demo.folder / "user", "verify", demo.files / "A-2026-0142.pdf").code == 0
    again = run("--lab", demo.folder / "user", "eval", demo.folder / "jobs" / "difference.toml")
    assert "0.01123" in again.out


def test_the_scatter_of_a_fit_is_not_called_a_point(demo):
    report = (demo.folder / "reports" / "sensors.html").read_text(encoding="utf-8")
    assert ("line scatter[1]" in report, "] is point" in report) == (True, False)


def test_it_ends_with_the_command_that_opens_it_in_a_browser(demo):
    assert demo.out.splitlines()[-1].strip() == f'dcc --lab "{demo.folder / "pressure-lab"}" serve'


def test_a_gauge_is_reviewed_and_reproduced_and_another_waits(demo):
    def there(*arguments, **options):
        return run("--lab", demo.folder / "pressure-lab", *arguments, **options)

    assert "from its technical record: every stated figure agrees" in demo.out
    assert there("reproduce", "P-0001", "--json").json["agrees"]
    assert there("standard", "show", "PC-1").out.count("NMI-P-") >= 4
    name, password = re.search(r"(Head of laboratory) +password (\S+)", demo.out).groups()
    signed_in = {"DCC_USER": name, "DCC_PASSWORD": password}
    there("review", "reject", "2", "--reason", "Read it again.", env=signed_in)


def test_it_overwrites_nothing(demo):
    assert "is in use" in run("demo", demo.folder, code=1).err


@checkers.needs_dcclib
def test_its_certificates_pass_ptbs_xsd_and_schematron(demo):
    for file in demo.xml:
        data = file.read_bytes()
        assert checkers.ptb_xsd_errors(data) + checkers.ptb_schematron_errors(data) == [], file
        assert checkers.published_schema_errors(data) == [], file


@checkers.needs_xmlsec
def test_its_xml_verifies_in_xmlsec_until_a_value_is_changed(demo, tmp_path):
    for file in demo.xml:
        pem = demo.folder / ISSUERS[file.name.split("-")[0]] / "signer.pem"
        assert checkers.verifies_in_xmlsec(file, pem), file
        edited = tmp_path / file.name
        edited.write_bytes(file.read_bytes().replace(b">0.9545<", b">0.99<", 1))
        assert not checkers.verifies_in_xmlsec(edited, pem), file


def test_its_json_verifies_in_a_jose_library(demo):
    envelope = json.loads((demo.files / "B-2026-0057.json").read_bytes())
    signer = x509.load_pem_x509_certificate((demo.folder / "lab-b" / "signer.pem").read_bytes())
    key = signer.public_key().public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo)
    (signature,) = envelope["signatures"]
    payload = canonical(envelope["document"])
    registry = jws.JWSRegistry(strict_check_header=False)
    registry.max_header_length = 8192
    parts = (signature["protected"], urlsafe_b64encode(payload).decode(), signature["signature"])
    checked = jws.deserialize_compact(".".join(parts), ECKey.import_key(key), registry=registry)
    assert checked.payload == payload
