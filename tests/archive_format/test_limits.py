"""Each limit in the manual refuses a file before the work that the file asks for is done."""

import json
import tracemalloc

import numpy as np
import pytest

import dcc
from archive_format import dumps, loads
from archive_format.document import read_certificate
from archive_format.gtc import writing as gtc
from archive_format.ptb.reading import results
from dcc.errors import FormatError
from dcc.workspace import new_workspace
from tests.plain_dccs import column, document, quantity, real, record_of, si, table


def archive(**members):
    return json.dumps({"kind": "archive", "version": "1.0", **members}).encode()


def uuid(number):
    return f"6f1d0c52-7b0e-4c59-9a53-{number:012}"


def blocks(count, length):
    members = {"counters": f"0..{length - 1}", "u": f"{length}*0.1"}
    return archive(blocks=[{"uuid": uuid(number), **members} for number in range(count)])


def neighbours(count, pairs):
    """Influences of which the first `pairs` are each correlated with the next."""
    return archive(
        influences=[{"uid": f"{uuid(count)}:{counter}", "u": "1"} for counter in range(count)],
        correlations={"first": f"0..{pairs - 1}", "second": f"1..{pairs}", "r": f"{pairs}*0.1"},
    )


def scalar(**members):
    return archive(numbers=[{"key": "x", "real": {"kind": "plain", **members}}])


def array(shape, **part):
    members = {"shape": shape, "real": {"values": "1", **part}}
    return archive(numbers=[{"key": "x", "array": members}])


TERM = {"influences": "0", "positions": "0", "coefficients": "1"}
SMALL_FILES = {
    "a block": (blocks(1, 20_000_001), "20000001 elements are over the limit of 20000000"),
    "a huge block": (blocks(1, 10**12), "over the limit of 20000000"),
    "many full blocks": (blocks(6, 20_000_000), "limit of 200000000 elements in all"),
    "a shape": (array("5000 5000"), "over the limit of 20000000"),
    "axes": (array("33*1"), "more than 32 axes"),
    "terms": (array("1", terms=[TERM] * 1001), "at most 1000 items"),
    "a correlated group": (neighbours(5001, 5000), "group is over the limit of 5000"),
    "precision": (scalar(value="1", precision="12001"), "precision.*12000"),
    "a huge precision": (scalar(value="0.1", precision="1000000000000"), "precision.*12000"),
    "digits": (scalar(value="0." + "1" * 4000, precision="100"), "value.*4000"),
    "nested XML": (document("<dcc:list>" * 100 + "</dcc:list>" * 100), "nested deeper"),
    "nested JSON": (b'{"leaf_nodes":' * 100_000, "nested deeper"),
    "nested TOML": (b"[certificate]\nid = " + b"[" * 100_000, "nested too deeply"),
    "a paper certificate": (b"[certificate]" + b" " * (4 << 20), "limit of 4 MiB for a paper"),
}


@pytest.mark.parametrize("name", SMALL_FILES)
def test_a_small_file_that_asks_for_much_is_refused_in_little_memory(name):
    data, cause = SMALL_FILES[name]
    with pytest.raises(FormatError, match=cause):
        record_of(data)  # also imports all that it needs, which is not to be counted
    tracemalloc.start()
    try:
        with pytest.raises(FormatError):
            record_of(data)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 30e6  # one full vector takes 160 MB, and the matrix of a full group 200 MB


@new_workspace()
def test_the_limits_leave_what_is_within_them():
    assert len(record_of(neighbours(5002, 10)).manifest.influences) == 5002
    half = loads(scalar(value="0.5", precision="12000"))["x"]
    assert half == 0.5
    sixth = dcc.ureal("0.5", 0.1) / 3
    assert f"0.1{'6' * 3000}" in repr(sixth)
    assert loads(dumps({"x": sixth}))["x"].x == sixth.x
    label = "0..999999999999"
    assert loads(dumps({"x": dcc.ureal(1, 0.1, label=label)}))["x"].label == label


def never(*_):
    pytest.fail("The work began before the limit was checked.")


@pytest.mark.parametrize(
    ("one", "count", "cause"),
    [
        (quantity(real(1)), 50_001, "limit of 50000 results"),
        (table(quantity(si("hybrid", real(1), real(1)))), 50_001, "limit of 50000 results"),
        (quantity(column("1 " * 500_001)), 1, "limit of 500000 values"),
        (quantity(column("1 " * 1000)), 501, "limit of 500000 values"),
    ],
    ids=["results", "hybrids in lists", "one list", "many lists"],
)
def test_a_plain_dcc_is_counted_before_it_is_read(monkeypatch, one, count, cause):
    monkeypatch.setattr(results, "read_quantity", never)
    with pytest.raises(FormatError, match=cause):
        read_certificate(document(one * count), "file", quiet=True)


def test_a_plain_dcc_at_its_limits_is_read_and_a_hybrid_counts_once(monkeypatch):
    monkeypatch.setattr(results, "MAX_PLAIN_RESULTS", 2)
    monkeypatch.setattr(results, "MAX_PLAIN_POINTS", 4)
    hybrid = quantity(si("hybrid", column("1 2 3"), column("1000 2000 3000", "mm")))
    assert len(record_of(document(hybrid, quantity(real(1)))).results) == 2
    with pytest.raises(FormatError, match="limit of 2 results"):
        record_of(document(quantity(si("list", *[si("realList", real(1))] * 3))))


@pytest.mark.parametrize("format", ["gtc-json", "gtc-xml"])
def test_gtcs_components_are_counted_before_they_are_written(monkeypatch, format):
    monkeypatch.setattr(gtc, "component_of", never)
    x = dcc.ureal_array(np.arange(2300.0), 0.1)
    for numbers in (x - x.mean(), np.broadcast_to(1.0, 5_000_001)):
        with pytest.raises(FormatError, match="more than 5000000 components"):
            dumps({"x": numbers}, format)
