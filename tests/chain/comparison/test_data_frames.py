"""A data frame gives what the same table gives as a file."""

import io
import math
from decimal import Decimal

import pandas as pd
import pytest
from pytest import approx  # noqa: PT013

import dcc
from chain.comparison import Options, Request, compare, compare_complex, compare_files
from chain.comparison import compare_points as points
from dcc.errors import DccError
from dcc.workspace import Workspace

PLAIN = "lab,value,u\nA,10.0,0.1\nB,10.2,0.1\nC,10.5,0.2\n"
TABLES = [
    (PLAIN, {}),
    ("Laboratory,Value [mm],U [µm],k\nA,1.001,2,2\nB,1.002,6,3\nKCRV,1.001,1,2\n", {}),
    ("lab,value,u,U,k,unit\nA,1.5,0.1,,,V\n-B,1400,,200,2,mV\nC,1.7,,0.3,3,V\n", {}),
    ("lab,value,u,dof\n1,1,0.1,4\n2,1.2,0.1,\n3,1.5,0.2,inf\n", {"method": "linear-pool"}),
    ("lab,value,u,exclude\nA,1,0.1,\nB,2,0.1,1\nC,1.1,0.1,0\n", {}),
    ("lab,value,u,include\nA,1,0.1,True\nB,2,0.1,False\nC,1.1,0.1,True\n", {}),
    ("lab,value,u\nA,1,\nB,2,0.1\nC,1.1,\n", {"method": "median"}),
    ("lab,value,U_rel [%],k\nRef,10,1,2\nB,10.2,2,2\n", {"assigned": "Ref", "sigma_pt": 0.1}),
    ("lab,point [kHz],value,u\nA,1,1,0.1\nB,1,2,0.1\nA,2.5,1,0.2\nB,2.5,3,0.1\n", {}),
    (
        "lab,value,u,u_sys,date\nP,0,1,0.5,2024-01-10\nA,2,1,,2024-03-04\nP,3,1,0.5,2024-09-02\n",
        {},
    ),
]
FORMS = {
    "as read": lambda frame: frame,
    "nullable": lambda frame: frame.convert_dtypes(),
    "objects": lambda frame: frame.astype(object),
    "named index": lambda frame: frame.set_index(frame.columns[0]),
    "bare index": lambda frame: frame.set_index(frame.columns[0]).rename_axis(None),
    "two levels": lambda frame: frame.set_index(list(frame.columns[:2])),
    "categories": lambda frame: frame.astype({frame.columns[0]: "category"}),
    "float32": lambda frame: frame.astype(dict.fromkeys(frame.select_dtypes(float), "float32")),
    "decimal": lambda frame: frame.map(lambda x: Decimal(repr(x)) if type(x) is float else x),
    "dates": lambda frame: frame.astype({"date": "datetime64[s]"} if "date" in frame else {}),
}


def figures(comparisons):
    return [
        (c.point, c.unit, c.reference.value, c.reference.U, c.chi2, c.date, p.lab, p.d, p.U_d, p.z)
        for c in comparisons
        for p in c.participants
    ]


def frame_of(table):
    return pd.read_csv(io.StringIO(table))


@pytest.mark.parametrize(("table", "choices"), TABLES)
def test_a_frame_gives_the_figures_of_its_file(table, choices):
    with Workspace(lambda notice: None):
        request = Request(["t.csv"], Options(**choices), files={"t.csv": table.encode()})
        expected = figures(compare_files(request).comparisons)
        for name, form in FORMS.items():
            assert figures(points(form(frame_of(table)), **choices)) == expected, name


def test_decimals_keep_the_digits_that_a_float_would_lose():
    values = [Decimal("429228004229873.12"), Decimal("429228004229873.14")]
    found = compare(pd.DataFrame({"value": values, "u": 0.01}, index=["A", "B"]))
    assert found["B"].d == approx(0.01, rel=1e-9)


@pytest.mark.parametrize("dtype", [object, "uncertain"])
def test_an_uncertain_column_keeps_its_correlations(dtype):
    shared = dcc.ureal(0, 0.4)
    numbers = [dcc.ureal(x, 0.1) + shared for x in (-99.0, -10.0, -10.2)]
    series = pd.Series(numbers, ["KCRV", "A", "B"], dtype)
    with pytest.warns(UserWarning, match="row 1: left out"):
        found = compare(series.to_frame("value").assign(unit="mV"), unit="µV")
    assert (found.reference.value, found["A"].En) == approx((-10100, 0.5**0.5))
    assert compare(series[1:]).reference.u == approx(math.hypot(0.4, 0.1 / 2**0.5))


def test_uncertain_numbers_keep_their_own_units():
    series = pd.Series({"A": dcc.ureal(1, 0.1, unit="V"), "B": dcc.ureal(1200, 100, unit="mV")})
    assert compare(series).reference.value == approx(1.1)
    with pytest.raises(DccError, match="is in mV, and not in V"):
        compare(series.to_frame("value").assign(unit="V"))


def test_so_do_complex_ones():
    a, b = dcc.ucomplex(1 + 1j, 0.1, unit="V"), dcc.ucomplex(1000 + 1200j, 100, unit="mV")
    assert compare_complex({"A": a, "B": b})[0].reference.x == approx(1 + 1.1j)


def test_complex_results_are_given_by_their_parts_or_as_numbers():
    parts = frame_of("lab,real,imag,u\nA,1,1,0.1\nB,1,1.2,0.1\n")
    numbers = pd.Series({"A": dcc.ucomplex(1 + 1j, 0.1), "B": dcc.ucomplex(1 + 1.2j, 0.1)})
    for given in (parts, numbers):
        (found,) = compare_complex(given)
        assert (found.reference.x, found.test.chi2) == approx((1 + 1.1j, 2))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f: f.assign(value=[1, None, 2]), "row 2, column 'value': the cell is empty"),
        (lambda f: f.assign(u=[1, 1, pd.NA]), "row 3, column 'u': the uncertainty is missing"),
        (lambda f: f.assign(value=[1, math.inf, 2]), "row 2, column 'value'"),
        (lambda f: f.assign(lab=["A", None, "C"]), "row 2, column 'lab'"),
        (lambda f: f.assign(lab="A"), "A is repeated"),
        (lambda f: f.drop(columns="lab"), "has no column 'lab'"),
        (lambda f: f.rename(columns={"u": "U"}), "no coverage factor"),
        (lambda f: f.assign(value=dcc.ureal(1, 1)), "so 'u' would not be used"),
        (lambda f: f.assign(u=dcc.ureal(1, 1)), "only the values"),
        (lambda f: f[["lab"]].assign(value=[dcc.ureal(1, 1), None, 2]), "row 2, column 'value'"),
        (lambda f: f[["lab"]].assign(value=[dcc.ureal(1, 1), 1, 2]), "B .* zero uncertainty"),
        (lambda f: f[:0], "is empty"),
    ],
)
def test_a_fault_is_named(change, message):
    with pytest.raises(DccError, match=message):
        compare(change(frame_of(PLAIN)))
