"""What `chain` promises is what the manual shows."""

import re
from operator import attrgetter
from pathlib import Path

import pytest

import chain
from tests.laboratories import Laboratory, standard

MANUAL = (Path(__file__).resolve().parents[2] / "docs/python-laboratory.md").read_text("utf-8")
SHOWN = set(re.findall(r"`(?:chain\.|(?=Lab\.))([\w.]+)`", MANUAL))


def test_every_name_that_the_manual_shows_exists():
    assert len(SHOWN) > 40
    assert all(attrgetter(name)(chain) is not None for name in SHOWN)


@pytest.mark.parametrize("module", ["", "jobs", "keys", "timestamping", "trusting"])
def test_the_manual_shows_every_exported_name(module):
    exported = (getattr(chain, module) if module else chain).__all__
    assert {f"{module}.{name}".lstrip(".") for name in exported} - SHOWN <= {"Lab"}


def test_names_that_load_at_first_use_can_be_completed():
    assert {"Lab", "jobs", "show"} <= set(dir(chain))


def test_a_program_shows_a_file_or_an_id(tmp_path):
    nmi = Laboratory(tmp_path, "NMI")
    file = nmi.issue("N", standard(u=0.003))
    with nmi.open() as lab:
        assert (chain.show(file).status, chain.show("N", lab).status) == ("untrusted", "verified")
    assert chain.show(file).results[0].number.u == pytest.approx(0.003)
