"""A form reads a number by the rule that tables do."""

import pytest
from flask import Flask

from cli.web.forms import Form
from cli.web.visit import Fault


def numeral(typed):
    with Flask(__name__).test_request_context():
        return Form({"x": typed}, action="none").numeral("x")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("−0,50", "-0.50"), ("1.234", "1.234"), ("1.234,5", "1234.5"), ("10 000.053", "10000.053")],
)
def test_either_decimal_mark_and_groups_of_digits_are_read(typed, meant):
    assert numeral(typed) == meant


@pytest.mark.parametrize(
    ("typed", "cause"), [("1,234", "write 1234 or 1.234"), ("1.2.3", "not a number")]
)
def test_nothing_is_guessed(typed, cause):
    with pytest.raises(Fault, match=cause):
        numeral(typed)
