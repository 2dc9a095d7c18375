"""Small files that ask for much are refused by name. benchmarks/oversized.py measures the cost."""

import os
import threading

import numpy as np
import pytest

from archive_format.bundles import file_stem
from archive_format.files import read_file
from archive_format.pdf.attachment import attached_certificate
from archive_format.records import tree
from chain.jobs import evaluate, load_job
from chain.jobs.computing import correlations
from tests.laboratories import Laboratory, laboratories
from tests.oversized import CASES, as_pdf, elements, ensemble, pdf, png, table, workbook


@pytest.mark.parametrize("name", CASES)
def test_it_is_refused_with_its_cause_and_nothing_changes(tmp_path, name):
    lab, (make, cause) = Laboratory(tmp_path, "A"), CASES[name]
    message = " ".join(lab.refuses(*make(lab)).split())
    assert cause in message
    is_fixed = any(words in name for words in ("key", "namespace", "attributes", "as a job"))
    assert is_fixed or "DCC_SIZE_LIMITS to off" in message


LIFTED = {"DCC_SIZE_LIMITS": "off"}


def test_a_mean_of_many_readings_opens_where_its_signer_or_the_file_is_trusted(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(tree, "ALWAYS_IN_RUNS", 1000)
    (tmp_path / "log.csv").write_text("x\n" + "1\n3\n" * 5000)
    issuer, customer = laboratories(tmp_path, "A", "B")
    body = 'table.file = "log.csv"\ninputs.x = { column = "x", u = 1 }\nmodel.y = "mean(x)"'
    file, stranger = issuer.issue("1", body), Laboratory(tmp_path, "C")
    assert "DCC_SIZE_LIMITS" in stranger.refuses("show", file)
    assert "cannot be read" not in customer.run("verify", file).err
    assert "2.000 ± 0.020" in customer.run("show", file).out
    customer.receive(file)
    stranger.run("import", "--unverified", file, env=LIFTED)
    assert "2.000 ± 0.020" in stranger.run("show", "1").out


def test_a_job_past_a_limit_is_evaluated_once_that_is_lifted(tmp_path, monkeypatch):
    monkeypatch.setattr(correlations, "MAX_PAIRS_IN_JOB", 2)
    lab = Laboratory(tmp_path, "A")
    stray_cell = table("a.xlsx", lambda: workbook("Z40000", stray_value=" "))(lab)
    for words in (["eval", lab.job("1", ensemble([[1, 2, 4]] * 3))], stray_cell):
        assert "DCC_SIZE_LIMITS" in lab.refuses(*words)
        lab.run(*words, env=LIFTED)


def test_what_is_within_the_limits_is_taken(tmp_path):
    assert attached_certificate(pdf(elements(100_000), 3), "a.pdf") == elements(100_000)
    lab = Laboratory(tmp_path, "A")
    lab.run(*as_pdf(lambda: png(1001), method="x" * 2000)(lab))
    assert lab.states() == {"1": "current"}


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_read_to_its_end(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    data = os.urandom(3_000_000)
    threading.Thread(target=pipe.write_bytes, args=[data], daemon=True).start()
    assert read_file(pipe) == data


@pytest.mark.filterwarnings("ignore::dcc.errors.DccWarning")
def test_a_large_ensemble_is_registered_with_few_queries_and_every_correlation(tmp_path):
    readings = np.random.default_rng(1).normal(size=(100, 5)).round(3)
    lab, queries = Laboratory(tmp_path, "A"), []
    job = lab.job("1", ensemble(readings.tolist()))
    assert evaluate(load_job(job)).results[0].number.u == pytest.approx(
        readings[:2].sum(0).std(ddof=1) / 5**0.5
    )
    with lab.open() as opened:
        opened.issue(job)
        opened.registry.database.connection.set_trace_callback(queries.append)
        again = opened.certify({"z": 2 * opened.result("1")}, id="2")
    assert np.sort(again.record.manifest.correlations.r) == pytest.approx(
        np.sort(np.corrcoef(readings)[np.triu_indices(100, 1)])
    )
    assert sum(query.startswith("SELECT") for query in queries) < 100 * 99 / 2


@pytest.mark.parametrize("control", "\u202e\u202b\u2067\u200f\u061c\u200b\ufeff\x85\u2028")
def test_no_invisible_character_can_disguise_a_files_name(control):
    assert file_stem(f"A{control}lmx.exe") == "A_lmx.exe"


def test_names_in_other_scripts_are_kept():
    assert [file_stem(id) for id in ("证书-1", "گواهی\u200cنامه")] == ["证书-1", "گواهی\u200cنامه"]
