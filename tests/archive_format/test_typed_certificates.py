import math
import re

import pytest

from dcc.errors import FormatError
from tests.plain_dccs import (
    definitions_of,
    record_of,
    results_of,
    thermometer,
    warnings_of,
)

PAPER = """
[certificate]
id = "K-1"
issuer = "Example calibration"
date = 2025-03-04

[results]
t = { value = [0, 100, 200], unit = "°C", role = "reference" }
e = { value = [100, 300, "−100"], U = [40, 60, 100], k = 2, unit = "mK", role = "error" }
"""


def test_a_name_typed_in_a_code_page_is_shown_as_it_was_read():
    typed = PAPER.replace("Example", "Exämple").replace("−", "-")
    assert '"Exämple calibration"; if that is wrong' in warnings_of(typed.encode("cp1252"))
    assert warnings_of(typed.encode()) == warnings_of(typed.encode("utf-16")) == ""


def test_a_list_with_decimal_commas_does_not_pass_unremarked_for_twice_as_many_values():
    typed = PAPER.partition("t = {")[0] + "e = { value = [1,5, 2,5], U = 1, k = 2 }"
    assert "line 8: the list seems to have decimal commas" in warnings_of(typed.encode())


def test_a_typed_certificate_shares_the_influences_of_the_dcc():
    assert definitions_of(PAPER.encode()) == definitions_of(thermometer())
    resaved = ("# typed in March\n" + PAPER.replace(" = ", "=")).replace("\n", "\r\n")
    assert record_of(resaved.encode("utf-16")).digest == record_of(PAPER.encode()).digest


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("issuer", "laboratory", "did you mean issuer?"),
        ("date = ", "date =\u00a0", "replace the non-breaking space"),
        ("2025-03-04", "04.03.2025", "write a date as"),
        ("k = 2, ", "", "give U with its k"),
        ("k = 2", "k = 2.87", "give the stated probability"),
        ("[40, 60, 100]", "[40, 60]", "U has 2 entries for 3 values"),
        ("[0, 100, 200]", "[0, 100]", "e has 3 values and t has 2"),
        ("[40, 60, 100]", '"0,04"', "write a decimal point"),
        ("[40, 60, 100]", "nan", "not a number"),
        ('"mK"', '"millikelvn"', "not understood"),
        ("[results]", "[model]", "is a job"),
        ('id = "K-1"', "", "certificate.id"),
    ],
)
def test_a_mistake_in_a_typed_certificate_is_named(old, new, cause):
    with pytest.raises(FormatError, match=re.escape(cause)):
        record_of(PAPER.replace(old, new).encode())


def typed(result):
    return f'[certificate]\nid = "P"\nissuer = "X"\n[results]\nm = {result}\n'.encode()


def test_typed_digits_may_stand_in_threes_and_dof_may_be_infinite():
    number = results_of(typed('{ value = "12 000.000 21", u = 0.1, dof = inf }'))["m"].number
    assert (number.x, number.df) == (12000.00021, math.inf)


@pytest.mark.parametrize(
    ("result", "cause"),
    [
        ('{ value = "10 20 30" }', "a list such as"),
        ('{ value = "1.5 2" }', "a list such as"),
        ('{ value = 1, u = "0.1 mg", unit = "g" }', "in the result's unit"),
        ("1.0", "write a table of keys"),
    ],
)
def test_a_slip_in_a_typed_result_is_named(result, cause):
    with pytest.raises(FormatError, match=cause):
        record_of(typed(result))
