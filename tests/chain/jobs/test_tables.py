"""Jobs whose inputs and results are columns."""

import csv
import math

import numpy as np
import openpyxl
import pytest

from chain.jobs import JobError, evaluate, load_job
from dcc.errors import DccError, DccWarning
from tests.job_files import evaluated, numbers
from tests.laboratories import run

approx = pytest.approx

DATA = """sensor,site,reading,u
007,north,20.1,0.01
008,north,20.5,0.02
009,south,22.0,0.01
=1+1,south,23.0,0.04
"""
READINGS, U = np.array([20.1, 20.5, 22.0, 23.0]), np.array([0.01, 0.02, 0.01, 0.04])

JOB = """
[table]
file = "data.csv"
key = "sensor"

[inputs]
reading = { column = "reading", u_column = "u" }
offset = { value = 0.5, u = 0.05 }

[model]
T = "reading - offset"
T_site = "mean(T, by=site)"
anomaly = "T - mean(T)"
local = "T - T_site"
contrast = 'T_site["south"] - T_site["north"]'

[results]
T = {}
T_site = {}
anomaly = {}
local = {}
contrast = {}
"""


def test_columns_are_independent_by_row_and_share_single_inputs():
    evaluation, warned = evaluated(JOB, data=DATA)
    T, T_site, anomaly, local, contrast = evaluation.results
    V = np.diag(U**2) + 0.05**2
    by_site = np.array([[1, 1, 0, 0], [0, 0, 1, 1]]) / 2
    maps = [np.eye(4), by_site, np.eye(4) - 1 / 4, np.eye(4) - by_site[[0, 0, 1, 1]]]
    for result, A in zip((T, T_site, anomaly, local), maps, strict=True):
        assert result.number.x == approx(A @ (READINGS - 0.5))
        assert result.number.covariance() == approx(A @ V @ A.T, abs=1e-15)
    assert (T.rows, T.row_name) == (("007", "008", "009", "=1+1"), "sensor")
    assert (T_site.rows, T_site.row_name, warned) == (("north", "south"), "site", [])
    assert (contrast.number.x, contrast.number.u) == (approx(2.2), approx(math.hypot(*U) / 2))


def written(folder, job=JOB, data=DATA, name="out.csv", code=0):
    (folder / "data.csv").write_text(data, "utf-8")
    (folder / "job.toml").write_text(job, "utf-8")
    done = run("eval", folder / "job.toml", "--out", folder / name, code=code)
    if code or name.endswith(".xlsx"):
        return done
    return list(csv.DictReader((folder / name).read_text("utf-8-sig").splitlines()))


def test_out_adds_a_value_and_an_uncertainty_to_each_row(tmp_path):
    rows = written(tmp_path)
    assert list(rows[0])[:8] == [
        "sensor",
        "site",
        "reading",
        "u",
        "T",
        "u(T)",
        "T_site",
        "u(T_site)",
    ]
    assert rows[0]["sensor"] == "007"
    assert [float(row["u(T)"]) for row in rows] == approx(np.hypot(U, 0.05))
    assert [float(row["T_site"]) for row in rows] == approx([19.8, 19.8, 22, 22])


def test_out_writes_a_workbook_in_which_text_is_no_formula(tmp_path):
    written(tmp_path, name="out.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert [(c.value, c.data_type) for c in sheet["A"][1::3]] == [("007", "s"), ("=1+1", "s")]
    assert sheet["E2"].value == approx(19.6)


def test_out_has_a_row_for_each_group_or_result_where_none_is_by_row(tmp_path):
    head = JOB.partition("[results]")[0].replace('key = "sensor"', "")
    rows = written(tmp_path, head + "[results]\nT_site = {}")
    assert [(row["site"], float(row["T_site"])) for row in rows] == [
        ("north", approx(19.8)),
        ("south", 22),
    ]
    (row,) = written(tmp_path, head + "[results]\ncontrast = {}")
    assert (row["result"], float(row["value"])) == ("contrast", approx(2.2))


def test_a_refusal_leaves_files_as_they_were(tmp_path):
    (tmp_path / "out.csv").write_text("earlier")
    written(tmp_path, data=DATA.replace("22.0", "n/a"), code=1)
    assert (tmp_path / "out.csv").read_text() == "earlier"
    assert "own table" in written(tmp_path, name="data.csv", code=1).err
    assert (tmp_path / "data.csv").read_text() == DATA


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("008", "007", "row 3, column 'sensor': '007' is repeated"),
        ("20.5", "", "row 3, column 'reading'"),
        ("0.04", "-0.04", "row 5, column 'u' is -0.04"),
        ('"reading - offset"', '"1 / (reading - 22)"', "T: in row 4 of"),
        ('"reading - offset"', '"sqrt(23 - reading)"', "T: in row 5 of"),
        ("by=site", "by=sight", "no column 'sight'"),
        ('["south"]', '["suoth"]', "did you mean 'south'?"),
        ("mean(T)", "mean(offset)", "needs a column"),
        ("mean(T)", "mean(T_site, by=sensor)", "more than one sensor"),
        ("data.csv", "none.csv", "none.csv"),
        ('[table]\nfile = "data.csv"\nkey = "sensor"', "", "needs a [table]"),
    ],
)
def test_a_fault_is_named_by_its_row_and_column(old, new, message):
    with pytest.raises(DccError) as caught:
        evaluated(JOB.replace(old, new), data=DATA.replace(old, new))
    assert message in str(caught.value)


POINTS = """
table.file = "data.csv"
[inputs]
reference = { column = "reference", U_column = "U", k = 2, unit = "°C" }
indicated = { column = "indicated", resolution = 0.1, unit = "°C" }
[model]
error = "indicated - reference"
[results]
reference = {}
indicated = {}
error = { unit = "mK" }
"""


def test_calibration_points_are_one_table_with_reference_types():
    data = "reference [°C];indicated;U [mK]\n0,02;0,1;20\n99,95;100,2;40\n"
    results = evaluated(POINTS, data=data)[0].results
    roles = ["basic_referenceValue", "basic_measuredValue", "basic_measurementError"]
    assert [result.role for result in results] == roles
    assert len({result.table for result in results}) == 1
    assert results[2].number.x == approx([80, 250])
    assert results[2].number.u == approx(np.hypot([10, 20], 100 / math.sqrt(12)))


def test_a_heading_in_another_unit_is_refused():
    with pytest.raises(DccError, match="headed K, but the job gives °C"):
        numbers(POINTS, data="reference [K],indicated,U\n273.17,0.1,0.02\n")


def test_a_branch_that_a_row_does_not_take_may_have_no_value():
    job = JOB.replace('"reading - offset"', '"where(reading > 21, log(reading - 21), 0 * offset)"')
    T = numbers(job, data=DATA)["T"]
    assert (T.x, T.u) == (approx([0, 0, 0, math.log(2)]), approx([0, 0, 0.01, 0.02]))


def test_a_long_result_is_summarised(tmp_path):
    rows = "".join(f"S{i},site {i % 2},{i},0.1\n" for i in range(600))
    (tmp_path / "data.csv").write_text("sensor,site,reading,u\n" + rows)
    (tmp_path / "job.toml").write_text(JOB.replace("north", "site 0").replace("south", "site 1"))
    text = run("eval", tmp_path / "job.toml").out
    assert ("600 points" in text, "S599" in text, "S250" in text) == (True, True, False)
    assert len(run("eval", tmp_path / "job.toml", "--json").json["results"][0]["u"]) == 600


def one_column(headings, keys=""):
    job = f'table.file = "data.csv"\ninputs.x = {{ column = "x", u_column = "u"{keys} }}\n'
    evaluation, warned = evaluated(job + "results.x = {}", data=f"{headings}\n50,2\n")
    return evaluation.results[0].number.u[0], warned


@pytest.mark.parametrize(
    ("headings", "keys", "u"),
    [
        ("x [%],u [%]", "", 2),
        ("x [V],u [mV]", "", 0.002),
        ("x,u [%]", ", relative = true", 1),
        ("x,u [ppm]", ', unit = "1"', 2e-6),
    ],
)
def test_a_column_of_uncertainties_is_in_the_unit_of_its_heading(headings, keys, u):
    assert one_column(headings, keys)[0] == approx(u)


def test_a_unit_that_only_the_heading_gives_draws_a_warning():
    (warning,) = one_column("x [mbar],u")[1]
    assert 'add unit = "mbar"' in warning


@pytest.mark.parametrize("headings", ["x,u [%]", "x [V],u [ppm]"])
def test_a_percentage_is_not_taken_for_an_absolute_uncertainty(headings):
    with pytest.raises(DccError, match="relative = true"):
        one_column(headings)


def test_a_capital_u_read_for_a_small_one_draws_a_warning():
    u, (warning,) = one_column("X,U")
    assert u == 2
    assert "standard or expanded" in warning


def test_out_adds_U_with_its_floor_and_k_and_the_unit_after_all_other_columns(tmp_path):
    job = """table.file = "data.csv"
    inputs.x = { column = "x", u_column = "U(y)", unit = "V" }
    model = { y = "x", z = "2 * x" }
    results = { y = { k = 3, U_floor = 0.5, tolerance = 9 }, z = { unit = "mV", k = 2 } }"""
    rows = written(tmp_path, job, "x,U(y)\n1,0.1\n2,0.2\n")
    earlier = ["x", "U(y)", "y", "u(y)", "conformity(y)", "z", "u(z)"]
    assert list(rows[0]) == [
        *earlier,
        "U(y) (result)",
        "k(y)",
        "unit(y)",
        "U(z)",
        "k(z)",
        "unit(z)",
    ]
    assert [float(row["U(y) (result)"]) for row in rows] == approx([0.5, 0.6])
    assert [(float(row["U(z)"]), row["unit(z)"]) for row in rows] == [(400, "mV"), (800, "mV")]

    again = 'table.file = "data.csv"\ninputs.z = { column = "z", u_column = "u(z)" }\nmodel.w = "z"'
    rows = written(tmp_path, again, (tmp_path / "out.csv").read_text("utf-8-sig"))
    assert [float(row["u(w)"]) for row in rows] == approx([200, 400])

    job = "inputs = { a = { value = 1, u = 0.1, dof = 3 }, b = 2 }\nresults = { a = {}, b = {} }"
    a, b = written(tmp_path, job)
    assert list(a) == ["result", "value", "u", "unit", "U", "k"]
    # JCGM 100, table G.2.
    assert (float(a["U"]), float(a["k"]), b["k"]) == (approx(0.331, 2e-3), approx(3.31, 2e-3), "")


def test_a_budget_says_how_its_labels_count_points(tmp_path):
    job = 'table.file = "data.csv"\ninputs.x = { column = "x", u_column = "u" }\nmodel.y = "2 * x"'
    done = written(tmp_path, job, "x,u\n1,0.1\n2,0.2\n", name="out.xlsx")
    assert "so x[1] is point 2." in done.out


def test_a_model_that_picks_the_zero_row_says_when_there_is_none():
    text = b"""
    table.file = "t.csv"
    inputs.p = { column = "p" }
    inputs.x = { column = "x", u = 0.1 }
    model.is_zero = "where(abs(p) <= 0, 1, 0)"
    model.y = "x - sum(is_zero * x) / sum(is_zero)"
    """

    def zeroed(rows):
        return evaluate(load_job("j.toml", {"j.toml": text, "t.csv": rows})).results[0].number

    assert zeroed(b"p,x\n0,1\n2,4\n").x.tolist() == [0, 3]
    with pytest.raises(JobError, match=r"y: no row meets the condition of where\(abs\(p\) <= 0"):
        zeroed(b"p,x\n1,1\n2,4\n")


@pytest.mark.parametrize("other", ["dcv", "DCV.", "DC V", "\uff24\uff23\uff36"])
def test_groups_whose_names_look_alike_draw_a_warning(other):
    text = b'table.file = "t.csv"\ninputs.x.column = "x"\nmodel.y = "mean(x, by=function)"'
    files = {"j.toml": text, "t.csv": f"function,x\nDCV,1\n{other},2\n".encode()}
    with pytest.warns(DccWarning, match="look alike, but are two groups"):
        evaluate(load_job("j.toml", files))
