"""pandas' own tests of an extension array."""

import operator
import re

import numpy as np
import pandas as pd
import pytest
from pandas.tests.extension import base
from pandas.tests.extension.conftest import *  # noqa: F403

import dcc

_UNSUPPORTED = {
    "test_round": "the test rounds each scalar, and those have no round(), as in GTC",
    "test_groupby_extension_transform": "a group's name must be hashable, and a scalar is not",
    "test_groupby_extension_apply": "a group's name must be hashable, and a scalar is not",
}
_LENGTH = 10
if pd.__version__.startswith("2."):
    _LENGTH = 100
    _UNSUPPORTED["test_sort_values_frame"] = "a sort by several columns hashes their entries"


def column(*values):
    return pd.array([x and dcc.ureal(x, 0.01 * x) for x in values], dtype="uncertain")


@pytest.fixture
def dtype():
    return pd.api.types.pandas_dtype("uncertain")


@pytest.fixture
def data():
    return column(*np.linspace(1.0, 10.0, _LENGTH))


@pytest.fixture
def data_for_twos():
    return column(*[2.0] * _LENGTH)


@pytest.fixture
def data_missing():
    return column(None, 1.0)


@pytest.fixture
def data_for_sorting():
    return column(2.0, 3.0, 1.0)


@pytest.fixture
def data_missing_for_sorting():
    return column(2.0, None, 1.0)


@pytest.fixture
def data_for_grouping():
    return column(2.0, 2.0, None, None, 1.0, 1.0, 2.0, 3.0)


@pytest.fixture
def na_cmp():
    return lambda a, b: np.isnan(a) and np.isnan(b)


@pytest.fixture(params=[operator.eq, operator.ne, operator.gt, operator.le])
def comparison_op(request):
    return request.param


@pytest.fixture
def using_nan_is_na():
    return True


def fixture_of(*names):
    return pytest.fixture(params=names)(lambda request: request.param)


_OPERATORS = ("add", "sub", "mul", "truediv", "floordiv", "pow", "mod")
_REDUCTIONS = ("count", "sum", "mean", "prod", "min", "max", "std", "var", "sem")
_REFUSED = ("median", "skew", "kurt")
all_arithmetic_operators = fixture_of(*(f"__{r}{name}__" for name in _OPERATORS for r in ("", "r")))
all_numeric_accumulations = fixture_of("cumsum", "cumprod", "cummin", "cummax")
all_numeric_reductions = fixture_of(*_REDUCTIONS, *_REFUSED)
sort_by_key = fixture_of(None, lambda values: values)
all_boolean_reductions = fixture_of("all", "any")
all_reductions = fixture_of(*_REFUSED, "all", "any")


# A column has one axis, and a plot needs floats.
_SUITES = [s for s in base.ExtensionTests.__bases__ if not re.search("Dim2|Plotting", s.__name__)]


class TestColumn(*_SUITES):
    @pytest.fixture(autouse=True)
    def _known_to_fail(self, request):
        if reason := _UNSUPPORTED.get(request.node.originalname):
            request.applymarker(pytest.mark.xfail(reason=reason))

    def _get_expected_exception(self, op_name, obj, other):
        return TypeError if "floordiv" in op_name or "divmod" in op_name else None

    def _supports_accumulation(self, ser, op_name):
        return True

    def _supports_reduction(self, ser, op_name):
        return op_name in _REDUCTIONS

    def check_accumulate(self, ser, op_name, skipna):
        found, expected = (getattr(s, op_name)(skipna=skipna) for s in (ser, ser.uncertain.x))
        pd.testing.assert_series_equal(found.uncertain.x, expected)

    def check_reduce(self, ser, op_name, skipna):
        options = {} if op_name == "count" else {"skipna": skipna}
        found, expected = (getattr(s, op_name)(**options) for s in (ser, ser.uncertain.x))
        assert dcc.value(found) == pytest.approx(expected)
