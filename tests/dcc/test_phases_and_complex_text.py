import numpy as np
import pytest

import dcc
from dcc.uncertain.array import UncertainArray
from dcc.workspace import new_workspace


def test_unwrapping_adds_whole_turns_and_keeps_the_influences():
    offset = dcc.ureal(0, 0.01)
    turning = np.linspace(0, 15, 12)
    wrapped = UncertainArray([np.angle(np.exp(1j * angle)) + offset for angle in turning])
    unwrapped = np.unwrap(wrapped)
    assert unwrapped.x == pytest.approx(turning)
    assert (unwrapped - offset).u == pytest.approx(0)
    assert np.unwrap(np.degrees(wrapped), period=360).x == pytest.approx(np.degrees(turning))


@new_workspace()
def test_a_complex_value_as_text_keeps_every_digit():
    z = dcc.ucomplex("1.00000000000000000003 - 2e0j", 1e-21)
    assert float((z.real - 1).x) == pytest.approx(3e-20, rel=1e-6, abs=0)
    assert z.imag.x == -2
    assert dcc.ucomplex("1+2j", "1e-21").u == (1e-21, 1e-21)


@pytest.mark.parametrize("text", ["(1-2j)", "2j", "-j", "1.5", "1e-3-2E+2J"])
@new_workspace()
def test_complex_text_is_read_as_python_reads_it(text):
    assert complex(dcc.ucomplex(text, 0.1).x) == complex(text)


@pytest.mark.parametrize("text", ["volts", "1,5+2j", "1+2", ""])
def test_other_text_is_no_complex_value(text):
    with pytest.raises(TypeError, match="must be a number"):
        dcc.ucomplex(text, 0.1)
