"""Tables of plain DCCs, among them those that have a quantity for each cell."""

import re

import numpy as np
import pytest

import archive_format
import dcc
from tests.laboratories import Laboratory
from tests.plain_dccs import column, document, quantity, real, table

POINTS = [(0, 0.1, 0.04), (100, 0.3, 0.06), (200, -0.1, 0.10)]
BY_COLUMNS = [
    table(*(quantity(real(x, r"\volt")) for x, _, _ in POINTS), title="Reference"),
    table(*(quantity(real(e, r"\volt", U)) for _, e, U in POINTS), title="Error"),
]
BY_ROWS = [
    table(
        quantity(real(x, r"\volt"), title="Reference"),
        quantity(real(e, r"\volt", U), title="Error"),
    )
    for x, e, U in POINTS
]


def holding(folder, *data):
    laboratory = Laboratory(folder, "A")
    (folder / "k.xml").write_bytes(document(*data))
    laboratory.receive(folder / "k.xml", "--unverified")
    return laboratory


def job(model, **inputs):
    lines = [f'{name} = {{ certificate = "K-1", {keys} }}' for name, keys in inputs.items()]
    return "\n".join(["[inputs]", *lines, "[model]", f'y = "{model}"', "[results]", "y = {}"])


def evaluated(laboratory, body):
    done = laboratory.run("eval", laboratory.job("J", body), "--json")
    (result,) = done.json["results"]
    return result["value"], result["u"], done.err


@pytest.fixture(params=[BY_COLUMNS, BY_ROWS], ids=["columns", "rows"])
def laboratory(request, tmp_path):
    return holding(tmp_path, *request.param)


def test_it_is_shown_as_a_table_and_each_cell_stays_a_result(laboratory):
    lines = [line.split() for line in laboratory.run("show", "K-1").out.splitlines()]
    assert ["2", "1", "100", "0.300", "0.060", "2.00"] in lines
    keys = {result["key"] for result in laboratory.json("show", "K-1")["results"]}
    assert keys == {f"{stem}_{n}" for stem in ("Reference", "Error") for n in (1, 2, 3)}


def test_it_is_interpolated_and_certified(laboratory):
    body = job("e", e='at = "125 V"')
    expected = (0.75 * 0.3 - 0.25 * 0.1, 0.75 * 0.03 + 0.25 * 0.05)
    assert evaluated(laboratory, body)[:2] == pytest.approx(expected)
    laboratory.issue("A-1", body)
    assert [own["id"] for own in laboratory.json("impact", "K-1")["certificates"]] == ["A-1"]


@pytest.mark.parametrize("r", [0, 0.6])
def test_a_point_is_the_same_by_its_column_and_by_its_own_key(laboratory, r):
    a, b = 'result = "Error", index = 1', 'result = "Error_2"'
    body = job("a - b", a=f"{a}, correlation = {r}", b=f"{b}, correlation = {r}")
    assert evaluated(laboratory, body)[:2] == pytest.approx((0, 0), abs=1e-15)


def test_a_cell_with_no_uncertainty_is_not_taken_as_exact_among_others_that_have_one(tmp_path):
    errors = table(quantity(real(0)), quantity(real(1, U=0.2)), quantity(real(2, U=0.2)), title="e")
    laboratory = holding(tmp_path, BY_COLUMNS[0], errors)
    assert evaluated(laboratory, job("e", e='at = "150 V"'))[:2] == pytest.approx((1.5, 0.1))
    refused = laboratory.refuses("eval", laboratory.job("J", job("e", e='at = "50 V"')))
    assert "no uncertainty at point 1 (index 0)" in refused


def test_the_one_exact_column_whose_unit_fits_is_the_axis(tmp_path):
    columns = quantity(column("10 30", r"\hertz"), id="f"), quantity(column("1 2", U=0.2), id="x")
    laboratory = holding(tmp_path, table(*columns))
    assert evaluated(laboratory, job("x", x='at = "15 Hz"'))[:2] == pytest.approx((1.25, 0.1))


def test_an_unusable_result_does_not_leave_another_as_the_only_one(tmp_path):
    both = quantity(real(1, U=0.2, k=None), id="a"), quantity(real(2, U=0.2), id="b")
    laboratory = holding(tmp_path, *both)
    body = job("x", x='description = "Either"')
    assert "several results" in laboratory.refuses("eval", laboratory.job("J", body))


@pytest.mark.parametrize(
    "keys",
    ['at = "5 m"', 'at = "0.3 m"', "index = 0, correlation = 0.5", 'at = "2 m", correlation = 0.1'],
)
def test_an_assumption_gives_no_smaller_k_than_the_certificates(tmp_path, keys):
    x = quantity(column("0 10"), role="basic_referenceValue")
    laboratory = holding(tmp_path, table(x, quantity(column("1 2", U=0.287, k=2.87, p=0.9545))))
    laboratory.issue("A-1", job("e", e=keys))
    laboratory.issue("A-2", job("2 * e", e='result = "y"').replace("K-1", "A-1"))
    with laboratory.open() as lab:
        with pytest.warns(dcc.errors.DccWarning) as caught:
            e = lab.result("K-1", at="5 m")
        assert "more degrees of freedom" in str(caught[-1].message)
        lab.certify([dcc.certificate.Result("y", e * np.array([1, 2]), "m")], id="A-3")
        stated = [lab.certificate(f"A-{n}").record.results[0].stated for n in (1, 2, 3)]
    assert [(own.k, own.coverage) for own in stated] == [(("2.87",), ("0.9545",))] * 3


@pytest.mark.parametrize("method", ["linear", "second-order"])
def test_a_tables_points_are_one_term_of_the_welch_satterthwaite_formula(tmp_path, method):
    x = quantity(column("0 10"), role="basic_referenceValue")
    laboratory = holding(tmp_path, table(x, quantity(column("1 2", U=0.287, k=2.87, p=0.9545))))
    body = job("e + d", e='at = "5 m"')
    body = body.replace("[model]", 'd = { value = 0, u = 0.1, unit = "m" }\n[model]')
    (result,) = laboratory.json("eval", laboratory.job("J", body), "--method", method)["results"]
    assert result["k"] == pytest.approx(2.17, abs=0.005)  # GUM table G.2, at 4 × 2² = 16 dof


@pytest.mark.parametrize(
    ("keys", "k", "coverage"),
    [("", 2.87, 0.9545), ('k = "distribution", ', 2.87, 0.9545), ("k = 2, ", 2, 0.8839)],
)
def test_every_figure_has_the_dof_of_the_interpolated_table(tmp_path, keys, k, coverage):
    """U = 0.287 at k = 2.87 is u = 0.1 with 4 dof, for which ±2u holds 88.39 %."""
    x = quantity(column("0 10"), role="basic_referenceValue")
    laboratory = holding(tmp_path, table(x, quantity(column("-1 1", U=0.287, k=2.87, p=0.9545))))
    body = job("e", e='at = "5 m"').replace("y = {}", f"y = {{ {keys}tolerance = 0.2 }}")
    assert "dof = 4," in laboratory.run("eval", laboratory.job("A-1", body)).out
    (shown,) = laboratory.json("show", laboratory.issue("A-1", body))["results"]
    assert (shown["dof"], shown["k"]) == pytest.approx((4, k), abs=0.01)
    with laboratory.open() as lab:
        y = lab.results("A-1")["y"]
    assert (y.coverage, *y.conformity.probability) == pytest.approx((coverage, 0.8839), abs=2e-4)


def test_the_other_methods_keep_the_dof_of_the_interpolated_table(tmp_path):
    x = quantity(column("0 10"), role="basic_referenceValue")
    laboratory = holding(tmp_path, table(x, quantity(column("-1 1", U=0.287, k=2.87, p=0.9545))))
    file = laboratory.job("A-1", job("e", e='at = "5 m"'))
    (limits,) = laboratory.json("eval", file, "--method", "limits")["results"]
    assert limits["limit"] == pytest.approx(0.2776, abs=1e-3)  # t for 95 % and 4 dof is 2.776.
    sampled = laboratory.run("eval", file, "--method", "monte-carlo", "--trials", "2000").out
    assert re.search(r"First order +-0.287\d* +0.287", sampled)


def test_a_column_of_plain_ratios_says_where_to_interpolate(tmp_path):
    x = quantity(column("0 1", r"\one"), role="basic_referenceValue")
    laboratory = holding(tmp_path, table(x, quantity(column("1 2", U=0.2))))
    (tmp_path / "rows.csv").write_text("r\n0.25\n")
    own = '[table]\nfile = "rows.csv"\n[inputs]\nr = { column = "r", unit = "1" }'
    assert evaluated(laboratory, job("e", e='at_column = "r"').replace("[inputs]", own))[0] == [
        1.25
    ]


def test_a_column_with_no_stage_is_the_axis_of_every_stage(tmp_path):
    x = quantity(column("0 10"), role="basic_referenceValue")
    found = quantity(column("5 7", U=0.2), role="basic_asFound", id="before")
    left = quantity(column("1 2", U=0.2), role="basic_asLeft", id="after")
    laboratory = holding(tmp_path, table(x, found, left))
    body = job("e", e='result = "after", at = "5 m"')
    assert evaluated(laboratory, body)[:2] == pytest.approx((1.5, 0.1))


def test_the_index_into_a_matrix_is_the_one_that_is_shown(tmp_path):
    laboratory, file = Laboratory(tmp_path, "A"), tmp_path / "K-1.json"
    file.write_bytes(archive_format.dumps({"m": dcc.ureal_array([[1.0, 2], [3, 4]], 0.1)}))
    laboratory.receive(file, "--unverified")
    lines = [line.split()[:3] for line in laboratory.run("show", "K-1").out.splitlines()]
    assert ["3", "2", "3.00"] in lines
    assert evaluated(laboratory, job("x", x="index = 2"))[:2] == pytest.approx((3, 0.1))


def test_cells_with_more_digits_than_a_float_are_not_rounded_into_a_column(tmp_path):
    cells = [quantity(real(f"42922800422987{n}.123", r"\hertz", 0.002)) for n in range(3)]
    laboratory = holding(tmp_path, BY_COLUMNS[0], table(*cells, title="f"))
    assert "429228004229871.1230" in laboratory.run("show", "K-1").out
