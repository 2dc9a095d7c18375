"""A pandas column of uncertain numbers keeps their correlations."""

import io
import math
import subprocess
import sys
from pathlib import Path

import GTC
import numpy as np
import pandas as pd
import pytest

import dcc
from chain.comparison import compare
from dcc.workspace import new_workspace

READINGS = [1.0, 2.0, 4.0, 8.0, None]
SITES = ["a", "a", "b", "b", "b"]


@pytest.fixture
def frame():
    """Each reading has u = 0.3 of its own, and all share an offset of u = 0.4."""
    own = [x and dcc.ureal(x, 0.3) for x in READINGS]
    return pd.DataFrame({"site": SITES, "t": pd.Series(own, dtype="uncertain") + dcc.ureal(0, 0.4)})


@pytest.mark.parametrize(
    "means",
    [
        lambda frame: frame.groupby("site").t.mean(),
        lambda frame: frame.groupby("site").mean().t,
        lambda frame: frame.groupby("site").t.agg(lambda group: group.mean()),
        lambda frame: frame.pivot_table("t", "site").t,
    ],
)
def test_a_shared_offset_survives_the_mean_of_a_group_and_cancels_between_groups(frame, means):
    a, b = means(frame)
    assert (a.x, b.x) == (1.5, 6.0)
    assert (a.u, (b - a).u) == pytest.approx((math.hypot(0.3 / 2**0.5, 0.4), 0.3))


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (lambda t: t.sum(), sum),
        (lambda t: t.mean(), lambda t: sum(t) / 4),
        (lambda t: t.std(), lambda t: GTC.sqrt(sum((x - sum(t) / 4) ** 2 for x in t) / 3)),
        (lambda t: t.max(), lambda t: t[3]),
        (lambda t: t.cumsum()[2], lambda t: sum(t[:3])),
        (lambda t: t.diff()[3], lambda t: t[3] - t[2]),
        (lambda t: (np.log(t) / t)[1], lambda t: GTC.log(t[1]) / t[1]),
        (lambda t: (2**t - t.shift())[2], lambda t: 2 ** t[2] - t[1]),
        (lambda t: t.rolling(3).mean()[3], lambda t: sum(t[1:]) / 3),
        (lambda t: pd.concat([t, -t.iloc[:1]]).sum(), lambda t: sum(t[1:])),
    ],
)
def test_a_column_agrees_with_gtc(frame, ours, theirs):
    offset = GTC.ureal(0, 0.4)
    found, expected = ours(frame.t), theirs([GTC.ureal(x, 0.3) + offset for x in READINGS[:4]])
    assert (found.x, found.u) == pytest.approx((expected.x, expected.u))


def _log(t):
    times = pd.date_range("2026-01-01", periods=12, freq="7h").delete([3, 8, 9])
    return pd.DataFrame({"site": [*"abbaab", None, *"ab"], "t": t, "plain": 1.0}, times)


@pytest.mark.parametrize(
    "work",
    [
        lambda log: log.t.rolling(3).mean(),
        lambda log: log.t.rolling(4, min_periods=1, center=True).sum(),
        lambda log: log.t.rolling(2, min_periods=0, closed="left", step=2).sum(),
        lambda log: log.t.rolling("1D").mean(),
        lambda log: log.t.rolling(3, min_periods=2).max(),
        lambda log: log.t.rolling(4, min_periods=2).std(),
        lambda log: log.t.expanding().var(ddof=2),
        lambda log: log.t.expanding(2).mean(),
        lambda log: log.t.expanding().sum(),
        lambda log: log.rolling(2).mean(numeric_only=True).eval("t + plain"),
        lambda log: log.groupby("site").t.rolling(2, min_periods=1).mean(),
        lambda log: log.groupby("site").t.expanding().sum(),
        *(
            lambda log, how=how: log.groupby("site").t.agg(how)
            for how in ("sum", "mean", "prod", "std", "var", "sem", "min", "max", "first", "last")
        ),
        *(
            lambda log, how=how: log.groupby("site").t.transform(how)
            for how in ("mean", "cumsum", "cumprod", "cummax", "diff")
        ),
        lambda log: log.groupby("site").t.sum(min_count=4),
        lambda log: log.t.resample("12h").mean(),
        lambda log: log.t.interpolate("time"),
        lambda log: log.t.resample("7h").asfreq().interpolate(limit=1),
        lambda log: log.t.cummin(),
        lambda log: log.t.fillna(log.t.mean()).pct_change(),
        lambda log: log[["t", "plain"]].sum(axis=1),
        lambda log: log.merge(log.groupby("site").t.mean(), on="site").eval("t_x - t_y"),
        lambda log: log.describe().t[["count", "mean", "std", "min", "max"]],
    ],
)
def test_the_covariance_is_that_of_the_derivatives_of_pandas_own_result(work):
    x = np.array([1.0, 2.5, 4.0, np.nan, 8.0, 3.0, 7.0, 6.0, 2.0])
    u = np.linspace(0.1, 0.5, len(x))
    readings = dcc.ureal_array(np.nan_to_num(x), u) + dcc.ureal(0, 0.4)
    found = work(_log(pd.array(readings, dtype="uncertain")).mask(_log(x).isna()))
    expected = work(_log(x))
    pd.testing.assert_series_equal(found.uncertain.x, expected)
    steps = 1e-5 * np.eye(len(x))
    slopes = np.transpose([(work(_log(x + h)) - work(_log(x - h))) / 2e-5 for h in steps])
    slopes = slopes[expected.notna()]
    covariance = slopes @ (np.diag(u * u) + 0.4**2) @ slopes.T
    assert found.dropna().uncertain.array.covariance() == pytest.approx(covariance, 1e-7, 1e-7)


@pytest.mark.parametrize("held", [list, dcc.la.uarray, lambda t: pd.array(t, dtype="uncertain")])
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (lambda f: f.t.mean(), lambda t: sum(t) / 4),
        (lambda f: f.groupby("site").mean().t["b"], lambda t: (t[2] + t[3]) / 2),
        (lambda f: f.groupby("site").t.std()["b"], lambda t: (t[3] - t[2]) / 2**0.5),
        (lambda f: f.pivot_table("t", "site", margins=True).t["All"], lambda t: sum(t) / 4),
        (lambda f: f.t.rolling(3).mean()[3], lambda t: sum(t[1:]) / 3),
        (lambda f: f.groupby("site").t.expanding().sum()["b", 3], lambda t: t[2] + t[3]),
        (lambda f: f.round(1).t[1], lambda t: t[1] - 0.04),
        (lambda f: (f[["t", "plain"]] * f.t[1]).plain[0], lambda t: 3 * t[1]),
    ],
)
def test_however_a_column_was_assigned_it_agrees_with_gtc(held, ours, theirs):
    def readings(m):
        offset = m.ureal(0, 0.4, 7)
        return [m.ureal(x, 0.3, 4) + offset for x in (1.0, 2.04, 4.0, 8.0)]

    frame, own, gtcs = pd.DataFrame({"site": SITES[:4], "plain": 3.0}), readings(dcc), readings(GTC)
    frame["t"] = held(own)
    found, expected = ours(frame), theirs(gtcs)
    assert (found.x, found.u, found.df, found.get_covariance(own[3])) == pytest.approx(
        (expected.x, expected.u, expected.df, expected.get_covariance(gtcs[3]))
    )
    assert frame.t.dtype == pd.Series(held(own)).dtype


@new_workspace()
def test_csv_keeps_every_digit_of_objects():
    z, long = dcc.ucomplex(1 / 3 - 2j / 3, (0.1, 0.2)), dcc.ureal("1.000000000000000000015", 1e-21)
    text = pd.DataFrame({"t": [z, long, z.real, "none"]}).to_csv()
    *again, word = pd.read_csv(io.StringIO(text)).t
    for cell, number in zip(map(dcc.parse, again), (z, long, z.real), strict=True):
        assert (cell.x, cell.u) == (number.x, number.u)
    assert word == "none"


def test_other_columns_are_as_pandas_has_them(frame):
    frame["plain"] = [0.14, 0.26, 0.4, 1.0, 2.0]
    assert frame.rolling(2).sum(numeric_only=True).plain[3:].tolist() == [1.4, 3.0]
    assert frame.plain.rolling(3).median()[4] == frame.describe().plain["75%"] == 1.0
    assert frame.round({"plain": 1}).plain[:2].tolist() == [0.1, 0.3]
    with pytest.raises(pd.errors.DataError, match="No numeric types"):
        frame.site.rolling(2).mean()


def test_a_missing_entry_stays_missing(frame):
    assert (1 / frame.t).isna().tolist() == [False] * 4 + [True]
    assert math.isnan(np.sign(frame.t)[4])
    assert math.isnan(frame.t.mean(skipna=False))
    assert frame.t.rolling(2).mean().isna().tolist() == [True, False, False, False, True]


@pytest.mark.parametrize("decimals", [1, {"t": 1}, pd.Series({"t": 1})])
def test_rounding_keeps_the_uncertainty(frame, decimals):
    rounded = (frame[["t"]] / 3).round(decimals).t
    assert rounded.uncertain.x[:2].tolist() == [0.3, 0.7]
    assert rounded.uncertain.u[0] == pytest.approx(0.5 / 3)


@pytest.mark.parametrize("nominal", [0, 1e14])
def test_csv_keeps_every_digit(frame, nominal):
    frame["t"] = frame.t / 3 + nominal
    again = pd.read_csv(io.StringIO(frame.to_csv()), dtype={"t": "uncertain"})
    for part in ("x", "u"):
        assert getattr(again.t.uncertain, part).equals(getattr(frame.t.uncertain, part))


@pytest.mark.parametrize(
    ("use", "words"),
    [
        (lambda t: t.astype(float), "would lose the uncertainty"),
        (lambda t: t.median(), "'median'"),
        (lambda t: t.quantile(0.5), "'quantile'"),
        (lambda t: t.groupby(SITES).median(), "'median'"),
        (lambda t: t.interpolate("cubic"), "linearly"),
        (lambda t: t.rolling(2).median(), "Rolling.median"),
        (lambda t: t.rolling(2).apply(sum), "Rolling.apply"),
        (lambda t: t.rolling(2).cov(t), "method of Rolling"),
        (lambda t: t.ewm(span=2).mean(), "ExponentialMovingWindow.mean"),
    ],
)
def test_nothing_drops_the_uncertainty_silently(frame, use, words):
    with pytest.raises((TypeError, pd.errors.DataError), match=words):
        use(frame.t)


def test_an_array_becomes_a_column_and_comes_back():
    array = dcc.ureal_array([1.0, 2.0], 0.1, label="x")
    series = array.to_pandas()
    assert (series.dtype, series.name) == ("uncertain", "x")
    assert not (series.uncertain.array - array).u.any()
    assert not (dcc.la.uarray(pd.Series(array, dtype="uncertain")) - array).u.any()


@pytest.mark.parametrize("imports", ["dcc, pandas", "pandas, dcc"])
def test_the_type_is_known_whichever_is_imported_first(imports):
    program = f"import {imports}; t = pandas.Series([1.0], dtype='uncertain')\n"
    program += "print(t.rolling(1).sum().dtype)"
    root = Path(__file__).resolve().parents[2]
    done = subprocess.run([sys.executable, "-c", program], cwd=root, capture_output=True, text=True)
    assert done.stdout.strip() == "uncertain", done.stderr


def test_a_comparison_takes_a_data_frame():
    shared = dcc.ureal(0, 0.4)
    results = [dcc.ureal(x, 0.1) + shared for x in (10.0, 10.2)]
    linked = pd.DataFrame({"lab": ["A", "B"], "value": pd.Series(results, dtype="uncertain")})
    plain = pd.DataFrame({"value": [10.0, 10.2], "u": 0.1}, index=["A", "B"])
    for given in (linked, plain):
        found = compare(given)
        assert (found.reference.value, found["B"].En) == pytest.approx((10.1, 0.5**0.5))
    assert compare(linked).reference.u == pytest.approx(math.hypot(0.4, 0.1 / 2**0.5))
